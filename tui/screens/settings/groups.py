"""Settings as form fields: a Setting is one value, and a SettingsGroup is what one form edits.

Only what was changed is written, so the comments in the settings file are kept.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from firmware_host.api import SettingChanges, error_context
from procedures.core import number_input
from procedures.core.option_fields import OptionKind, unusual_value_warnings
from procedures.core.rounding import format_number
from procedures.core.text import InputError, Text
from tui.language import _, translate
from tui.tables import with_unit
from tui.widgets.dialogs import Field, Values, yes_no_field


@dataclass(frozen=True)
class Setting:
    """One editable setting: its label, and how its value is converted to and from a form's text."""

    key: str  # dotted, within its section
    label: Text
    kind: OptionKind = "text"
    unit: str = ""
    choices: Sequence[tuple[str, Text | str]] = ()  # (text, label)
    when: Callable[[Values], object] | None = None  # if given, it is shown only while this holds
    optional: bool = False  # if it is left empty, it is left out of the settings file
    usual: tuple[float, float] | None = None  # outside this range it is probably in another unit

    @property
    def title(self) -> str:
        """The translated label, with its unit."""
        return with_unit(self.label, self.unit)

    def to_text(self, value: object) -> str:
        """Convert a stored value to the text that a form's field holds."""
        if isinstance(value, bool):
            return "yes" if value else ""
        if isinstance(value, tuple | list):
            return "; ".join(map(str, value))
        if value is None:
            return ""
        shown = format_number(value) if isinstance(value, float) else str(value)
        return shown.replace("\x1b", "<ESC>")

    def display_text(self, text: str) -> str:
        """Return a field's text for display: Yes or No, a choice's label, the text, or "None"."""
        if self.kind == "flag":
            return _("Yes") if text else _("No")
        return translate(dict(self.choices).get(text, text)) or _("None")

    def difference(self, was: object, now: object) -> str:
        """Describe a change of this setting's value as "title: old → new"."""
        shown = (self.display_text(self.to_text(value)) for value in (was, now))
        return _("{what}: {message}", what=self.title, message=" → ".join(shown))

    def field(self, text: str) -> Field:
        """Build the form field for this setting, holding ``text``."""
        if self.kind == "flag":
            choices = yes_no_field("", "").choices
        else:
            choices = [(key, translate(label)) for key, label in self.choices]
            if choices and text and text not in dict(choices):
                choices.append((text, text))  # The current value is always on offer.
        required = not (self.optional or choices)
        return Field(self.key, self.title, text, required, choices=choices, when=self.when)

    def parse(self, text: str) -> Any:
        """Parse a field's text into the value to store, or raise InputError.

        Empty text gives None, or False for a flag. Points are vacuums, so they are made negative.
        """
        if self.kind == "flag":
            return bool(text)
        if not text or self.kind == "text":
            return text or None
        if self.kind == "formula":
            with suppress(InputError):
                return _parse_number(text, self.unit)
            return text
        with error_context(self.title):
            if self.kind == "points":
                parts = re.split(r"(?:[,;、/]|\s+(?=[-\d]))+", number_input.to_half_width(text))
                points = [
                    -abs(_parse_whole_number(part, self.unit)) for part in parts if part.strip()
                ]
                if max(points, default=-100) > -100:
                    raise InputError("they are in Pa; for kPa, write the unit, like 4 kPa")
                return points
            if self.kind == "whole":
                return _parse_whole_number(text, self.unit)
            return _parse_number(text, self.unit)


def _parse_number(text: str, unit: str) -> float:
    """Parse a number in ``unit``, ignoring a leading ±. A whole number is returned as an int."""
    value = number_input.parse_number(text.removeprefix("±"), unit)
    return int(value) if value.is_integer() else value


def _parse_whole_number(text: str, unit: str) -> int:
    """Parse a whole number, decimal or like 0x1F, or raise InputError."""
    if re.fullmatch(r"(?i)0x[\da-f]{1,4}", text):  # Manuals give registers in hexadecimal.
        return int(text, 16)
    if not isinstance(value := _parse_number(text, unit), int):
        raise InputError("must be a whole number")
    return value


@dataclass(frozen=True)
class SettingsGroup:
    """A group of settings that one form edits, with the model that holds their current values.

    ``section`` is their table in bench.toml. If it is empty, each key names its own table.
    """

    title: Text
    section: str
    settings: Sequence[Setting]
    current: BaseModel
    note: Text | None = None

    @property
    def identity(self) -> tuple[str, str]:
        """The section and the first key, which identify this group whatever its values are."""
        return self.section, self.settings[0].key

    @property
    def texts(self) -> Values:
        """The current value of each setting as a field's text, by key."""
        return {
            setting.key: setting.to_text(value_at_path(self.current, setting.key))
            for setting in self.settings
        }

    def fields(self) -> list[Field]:
        """Build the form fields for the settings, holding their current values."""
        return [setting.field(self.texts[setting.key]) for setting in self.settings]

    def display_rows(self) -> list[tuple[str, str]]:
        """Return the title and the displayed value of each setting that currently applies."""
        texts = self.texts
        return [
            (setting.title, setting.display_text(texts[setting.key]))
            for setting in self._applicable(texts)
        ]

    def _applicable(self, values: Values) -> Iterator[Setting]:
        """Return the settings that a form with these values shows."""
        return (setting for setting in self.settings if not setting.when or setting.when(values))

    def changed(self, values: Values) -> list[Setting]:
        """Return the visible settings whose value in the form differs from the current one.

        Another spelling of the same value, such as 1.0 for 1, is not a change.
        """
        changed = []
        for setting in self._applicable(values):
            old, new = self.texts[setting.key], values[setting.key]
            if new != old and setting.to_text(setting.parse(new)) != old:
                changed.append(setting)
        return changed

    def changes(self, values: Values) -> SettingChanges:
        """Return what to write to the settings for a form's values, keyed by (section, key).

        A key inside a nested table, such as cmc.timer_s, rewrites that whole table.
        """
        changes: SettingChanges = {}
        for setting in self.changed(values):
            value = setting.parse(values[setting.key])
            top, *inner = setting.key.split(".")
            if not self.section:
                section, key = (top, inner[0]) if inner else ("", top)
                changes[section, key] = value
            elif inner:
                before = self.current.model_dump(mode="json", exclude_unset=True).get(top)
                table = changes.get((self.section, top), before)
                changes[self.section, top] = _with_nested_value(table, inner, value) or None
            else:
                changes[self.section, top] = value
        return changes

    def warnings(self, values: Values) -> Iterator[Text]:
        """Yield a warning for each changed value outside its usual range: likely a wrong unit."""
        for setting in self.changed(values):
            value = setting.parse(values[setting.key])
            if not setting.usual or value in (None, []):
                continue
            if isinstance(value, list):
                value = min(value)
            yield from unusual_value_warnings(setting.title, value, setting.usual)

    def differences(self, values: Values) -> str:
        """Return a "title: old → new" line for each setting that the form's values change."""
        return "\n".join(
            setting.difference(
                value_at_path(self.current, setting.key), setting.parse(values[setting.key])
            )
            for setting in self.changed(values)
        )


def value_at_path(found: object, dotted: str) -> object:
    """Return the value at a dotted path in ``found``, through dicts or objects; None if absent."""
    for name in filter(None, dotted.split(".")):
        found = found.get(name) if isinstance(found, dict) else getattr(found, name, None)
    return found


def _with_nested_value(table: Any, keys: Sequence[str], value: object) -> dict[str, Any]:
    """Return a copy of a nested table with ``value`` set at the path ``keys``.

    A value of None removes its key, and an inner table that this leaves empty is removed too.
    """
    table = dict(table or {})
    first, *rest = keys
    if rest:
        table[first] = _with_nested_value(table.get(first), rest, value) or None
    else:
        table[first] = value
    return {key: item for key, item in table.items() if item is not None}
