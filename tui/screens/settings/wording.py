"""Describes a recorded change to a setting, using the labels of the settings screens."""

from firmware_host.api import PICTURES, Settings
from procedures import PROCEDURES
from procedures.text import Text
from tui.language import _, translate
from tui.screens.certificate import TEXTS
from tui.screens.settings import figures, instruments, stated
from tui.screens.settings.sheet import Setting, Sheet, inside

# The labels of the lab's settings that appear on its certificates, by key.
ON_THE_CERTIFICATE = (
    TEXTS | PICTURES | {"accredited": Text("Accredited for"), "declarations": Text("Declarations")}
)


def every_sheet(settings: Settings) -> list[Sheet]:
    """Return all the settings sheets: for the lab, steadiness, procedures and instruments."""
    first = figures.lab(settings), figures.judging(settings)
    return [*first, *figures.procedures(settings), *instruments.sheets(settings)]


def in_words(sheets: list[Sheet], key: str, was: object, now: object) -> tuple[str, str] | None:
    """Return a title and an "old → new" description for a change to the setting ``key``.

    ``key`` is dotted, and may name a whole table. Return None if no screen offers the setting.
    """
    for sheet in sheets:
        lines = []
        for setting in sheet.settings:
            dotted = f"{sheet.section}.{setting.key}".strip(".")
            if f"{dotted}.".startswith(f"{key}."):
                old, new = (inside(value, dotted[len(key) + 1 :]) for value in (was, now))
                if old != new:
                    lines.append(setting.difference(old, new))
        if lines:
            return translate(sheet.title), "  ".join(lines)
    section, _dot, name = key.rpartition(".")
    if name == "repeatability":
        return _("Stated repeatability"), "  ".join(stated.differences(was, now))
    if section == "lab" and name in ON_THE_CERTIFICATE:
        if name == "accredited":
            was, now = _procedure_titles(was), _procedure_titles(now)
        setting = Setting(key, ON_THE_CERTIFICATE[name])
        return _("The lab's certificate"), setting.difference(was, now)
    return None


def _procedure_titles(names: object) -> list[str]:
    """Return the translated titles of the procedures in a list of names, or [] if it is no list."""
    listed = names if isinstance(names, list) else []
    return [translate(procedure.title) for name, procedure in PROCEDURES.items() if name in listed]
