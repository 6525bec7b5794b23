"""Describes a recorded change to a setting, using the labels of the settings screens."""

from collections.abc import Mapping

from firmware_host.api import PICTURES, Settings
from procedures import PROCEDURES
from procedures.core.procedure import Procedure
from procedures.core.text import Text
from tui.language import _, translate
from tui.screens.settings import instruments, lab_settings, requirements, stated_repeatability
from tui.screens.settings.certificate_details import TEXT_SETTINGS
from tui.screens.settings.groups import Setting, SettingsGroup, value_at_path

# The labels of the lab's settings that appear on its certificates, by key.
ON_THE_CERTIFICATE = (
    TEXT_SETTINGS
    | PICTURES
    | {"accredited": Text("Accredited for"), "declarations": Text("Declarations")}
)


def all_settings_groups(
    settings: Settings, offered: Mapping[str, Procedure] = PROCEDURES
) -> list[SettingsGroup]:
    """Return every settings group: for the lab, steadiness, procedures and instruments."""
    first = lab_settings.lab(settings), lab_settings.steadiness_and_timing(settings)
    return [
        *first,
        *lab_settings.procedures(settings, offered),
        *instruments.settings_groups(settings),
    ]


def describe_change(
    sheets: list[SettingsGroup], key: str, was: object, now: object
) -> tuple[str, str] | None:
    """Return a title and an "old → new" description for a change to the setting ``key``.

    ``sheets`` are the settings groups that supply the labels. ``key`` is dotted, and may name a
    whole table. Return None if no screen offers the setting.
    """
    for group in sheets:
        lines = []
        for setting in group.settings:
            dotted = f"{group.section}.{setting.key}".strip(".")
            if f"{dotted}.".startswith(f"{key}."):
                old, new = (value_at_path(value, dotted[len(key) + 1 :]) for value in (was, now))
                if old != new:
                    lines.append(setting.difference(old, new))
        if lines:
            return translate(group.title), "  ".join(lines)
    section, _dot, name = key.rpartition(".")
    if name == "repeatability":
        return _("Stated repeatability"), "  ".join(stated_repeatability.differences(was, now))
    if key == "conformity.requirements":
        changed = requirements.differences(was, now, PROCEDURES)
        return translate(requirements.TITLE), "  ".join(changed)
    if section == "lab" and name in ON_THE_CERTIFICATE:
        if name == "accredited":
            was, now = _procedure_titles(sheets, was), _procedure_titles(sheets, now)
        setting = Setting(key, ON_THE_CERTIFICATE[name])
        return _("The lab's certificate"), setting.difference(was, now)
    return None


def _procedure_titles(groups: list[SettingsGroup], names: object) -> list[str]:
    """Return the translated titles of the procedures in a list of names, or [] if it is no list."""
    listed = names if isinstance(names, list) else []
    titles = {group.section: group.title for group in groups}
    return [translate(titles.get(f"procedures.{name}") or str(name)) for name in listed]
