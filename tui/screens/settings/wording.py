"""A change to a setting, in the words of the screens that make it."""

from firmware_host.api import PICTURES, Settings
from procedures import PROCEDURES
from procedures.text import Text
from tui.language import _, translate
from tui.screens.certificate import TEXTS
from tui.screens.settings import figures, instruments, stated
from tui.screens.settings.sheet import Setting, Sheet, inside

ON_THE_CERTIFICATE = (
    TEXTS | PICTURES | {"accredited": Text("Accredited for"), "declarations": Text("Declarations")}
)


def every_sheet(settings: Settings) -> list[Sheet]:
    first = figures.lab(settings), figures.judging(settings)
    return [*first, *figures.procedures(settings), *instruments.sheets(settings)]


def in_words(sheets: list[Sheet], key: str, was: object, now: object) -> tuple[str, str] | None:
    """Its subject, and what changed. None for a setting that no screen offers."""
    for sheet in sheets:
        lines = []
        for each in sheet.settings:
            dotted = f"{sheet.section}.{each.key}".strip(".")
            if f"{dotted}.".startswith(f"{key}."):
                old, new = (inside(value, dotted[len(key) + 1 :]) for value in (was, now))
                lines += [each.difference(old, new)] * (old != new)
        if lines:
            return translate(sheet.title), "  ".join(lines)
    section, _dot, name = key.rpartition(".")
    if name == "repeatability":
        return _("Stated repeatability"), "  ".join(stated.differences(was, now))
    if section == "lab" and name in ON_THE_CERTIFICATE:
        if name == "accredited":
            was, now = _titles(was), _titles(now)
        setting = Setting(key, ON_THE_CERTIFICATE[name])
        return _("The lab's certificate"), setting.difference(was, now)
    return None


def _titles(names: object) -> list[str]:
    listed = names if isinstance(names, list) else []
    return [translate(each.title) for name, each in PROCEDURES.items() if name in listed]
