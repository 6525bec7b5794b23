"""A standard's corrections: a constant, +5 Pa or -0.2 %; or a table, -2000: +5; -4000: +8."""

import re
from collections.abc import Collection
from dataclasses import replace

from firmware_host.inputs.accuracy import other_scales
from firmware_host.inputs.rows import Cell
from procedures import ranges, typed
from procedures.standards import Standard
from procedures.text import InputError

_LABEL = re.compile(r"^(?:修正值|温度|湿度|气压|c)+ *[:=]? *", re.IGNORECASE)
# A comma parts entries where it cannot be part of a number.
_BETWEEN = re.compile(r"[;\n、]|,(?!\d)|(?<!\d),")


def _with_units(cell: Cell, entry: str) -> list[str]:
    """The heading's unit is for an entry that gives no other."""
    parts = [each.strip() for each in re.split(":|→|时", entry)]
    if parts[-1][-1:].isdigit() or parts[-1].lower().endswith(cell.heading.unit.lower()):
        return [replace(cell, text=each).amount for each in parts]
    return parts


def _check_against_range(at: list[float], range_text: str, unit: str) -> None:
    """Readings in kPa that were taken for Pa would all lie next to zero."""
    if unit != "Pa" or not (spans := ranges.spans(range_text, unit)) or len(at) < 2:
        return
    low, high = min(each.low for each in spans), max(each.high for each in spans)
    span = high - low
    if (
        max(map(abs, at)) < span / 100
        or not low - span / 4 <= min(at) <= max(at) <= high + span / 4
    ):
        raise InputError(
            "its readings do not fit the measuring range; give each with its sign and its unit"
        )


def corrections_of(
    kind: type[Standard], cell: Cell, range_text: str = "", others: Collection[str] = ()
) -> dict[str, object]:
    """``others`` are units that belong to another standard in the same row."""
    entries = (_LABEL.sub("", each.strip()) for each in _BETWEEN.split(typed.half_width(cell.text)))
    rows = [
        _with_units(cell, entry)
        for entry in entries
        if entry and re.sub(r".*[\d ]", "", entry).lower() not in others
    ]
    if not rows and others:
        return {}
    if {len(row) for row in rows} != {2} and [len(row) for row in rows] != [1]:
        raise InputError("give one value, or pairs like 10: +0.1; 20: +0.2")
    unit = kind.reading_unit()
    in_percent = {row[-1].endswith("%") and unit != "%RH" for row in rows}
    bare = any(row[-1][-1:].isdigit() for row in rows)
    if len(in_percent) > 1 or (bare and kind.unit != unit):
        raise InputError("end each correction with the same unit, {unit} or %", unit=unit)
    prefix, its_unit = ("relative_", "%") if in_percent.pop() else ("", unit)
    amounts = [typed.number(row[-1], its_unit) for row in rows]
    others_could_be = other_scales(range_text, unit) if bare and unit != "s" else []
    if any(
        0 < max(map(abs, amounts)) * float(e) <= kind.largest_correction for e in others_could_be
    ):
        raise InputError(
            "“{text}” has no unit, and could mean several things; add it", text=cell.text
        )
    if len(rows[0]) == 1:
        return {kind.key(f"{prefix}correction"): amounts[0] or None}
    at = [typed.number(row[0].removesuffix(" %") if prefix else row[0], unit) for row in rows]
    _check_against_range(at, range_text, unit)
    return {kind.key(f"{prefix}corrections"): list(zip(at, amounts, strict=True))}
