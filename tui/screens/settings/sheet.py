"""A group of settings as a form. Only what was changed is written, so the comments stay."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel

from firmware_host.api import Changes, blaming
from procedures import typed
from procedures.rounding import plain
from procedures.text import InputError, Text
from tui.language import _, translate
from tui.screens.dialogs import Field, Values, yes_or_no
from tui.tables import with_unit


@dataclass(frozen=True)
class Setting:
    key: str  # dotted, within its section
    label: Text
    kind: Literal["text", "whole", "number", "flag", "points"] = "text"
    unit: str = ""
    choices: Sequence[tuple[str, Text | str]] = ()
    when: Callable[[Values], object] | None = None
    optional: bool = False  # left empty, it is left out
    usual: tuple[float, float] | None = None  # beyond this it is probably in another unit

    @property
    def title(self) -> str:
        return with_unit(self.label, self.unit)

    def text(self, value: object) -> str:
        if isinstance(value, bool):
            return "yes" * value
        if isinstance(value, tuple | list):
            return "; ".join(map(str, value))
        shown = plain(value) if isinstance(value, float) else str("" if value is None else value)
        return shown.replace("\x1b", "<ESC>")

    def in_words(self, text: str) -> str:
        if self.kind == "flag":
            return _("Yes") if text else _("No")
        return translate(dict(self.choices).get(text, text)) or _("None")

    def difference(self, was: object, now: object) -> str:
        shown = (self.in_words(self.text(each)) for each in (was, now))
        return _("{what}: {message}", what=self.title, message=" → ".join(shown))

    def field(self, text: str) -> Field:
        if self.kind == "flag":
            choices = yes_or_no("", "").choices
        else:
            choices = [(key, translate(label)) for key, label in self.choices]
            choices += [(text, text)] * bool(choices and text and text not in dict(choices))
        required = not (self.optional or choices)
        return Field(self.key, self.title, text, required, choices=choices, when=self.when)

    def value(self, text: str) -> Any:
        if self.kind == "flag":
            return bool(text)
        if not text or self.kind == "text":
            return text or None
        with blaming(self.title):
            if self.kind == "points":
                parts = re.split(r"(?:[,;、/]|\s+(?=[-\d]))+", typed.half_width(text))
                points = [-abs(_whole(each, self.unit)) for each in parts if each.strip()]
                if max(points, default=-100) > -100:
                    raise InputError("they are in Pa; for kPa, write the unit, like 4 kPa")
                return points
            return _whole(text, self.unit) if self.kind == "whole" else _number(text, self.unit)


def _number(text: str, unit: str) -> float:
    value = typed.number(text.removeprefix("±"), unit)
    return int(value) if value.is_integer() else value


def _whole(text: str, unit: str) -> int:
    if re.fullmatch(r"(?i)0x[\da-f]{1,4}", text):  # as manuals give registers
        return int(text, 16)
    if not isinstance(value := _number(text, unit), int):
        raise InputError("must be a whole number")
    return value


@dataclass(frozen=True)
class Sheet:
    """``section`` is the table in bench.toml; with none, each key names its own."""

    title: Text
    section: str
    settings: Sequence[Setting]
    current: BaseModel
    note: Text | None = None

    @property
    def identity(self) -> tuple[str, str]:
        """What tells this sheet from the others, whatever it holds: its section and first key."""
        return self.section, self.settings[0].key

    @property
    def texts(self) -> Values:
        return {each.key: each.text(inside(self.current, each.key)) for each in self.settings}

    def fields(self) -> list[Field]:
        return [each.field(self.texts[each.key]) for each in self.settings]

    def in_words(self) -> list[tuple[str, str]]:
        texts = self.texts
        shown = (each for each in self.settings if not each.when or each.when(texts))
        return [(each.title, each.in_words(texts[each.key])) for each in shown]

    def changed(self, values: Values) -> list[Setting]:
        shown = (each for each in self.settings if not each.when or each.when(values))
        retyped = (each for each in shown if values[each.key] != self.texts[each.key])
        return [e for e in retyped if e.text(e.value(values[e.key])) != self.texts[e.key]]

    def changes(self, values: Values) -> Changes:
        """A key inside a table, such as cmc.timer_s, rewrites that table."""
        found: Changes = {}
        for each in self.changed(values):
            value, (top, *inner) = each.value(values[each.key]), each.key.split(".")
            if not self.section:
                found[(top, inner[0]) if inner else ("", top)] = value
            elif inner:
                before = self.current.model_dump(mode="json", exclude_unset=True).get(top)
                table = found.get((self.section, top), before)
                found[self.section, top] = _with(table, inner, value) or None
            else:
                found[self.section, top] = value
        return found

    def doubts(self, values: Values) -> Iterator[Text]:
        for each in self.changed(values):
            value = each.value(values[each.key])
            value = min(value) if isinstance(value, list) and value else value
            if (
                each.usual
                and value not in (None, [])
                and not each.usual[0] <= value <= each.usual[1]
            ):
                yield Text(
                    "{what}: {value} is unusual; {low} to {high} is common. Check its unit.",
                    what=each.title,
                    value=value,
                    low=each.usual[0],
                    high=each.usual[1],
                )

    def differences(self, values: Values) -> str:
        return "\n".join(
            each.difference(inside(self.current, each.key), each.value(values[each.key]))
            for each in self.changed(values)
        )


def inside(found: object, dotted: str) -> object:
    for name in filter(None, dotted.split(".")):
        found = found.get(name) if isinstance(found, dict) else getattr(found, name, None)
    return found


def _with(table: Any, keys: Sequence[str], value: object) -> dict[str, Any]:
    table = dict(table or {})
    table[keys[0]] = (_with(table.get(keys[0]), keys[1:], value) or None) if keys[1:] else value
    return {key: each for key, each in table.items() if each is not None}
