"""Parsing a standard's corrections.

They are either a constant, such as +5 Pa or -0.2 %, or a table of readings and their corrections,
such as -2000: +5; -4000: +8.
"""

import re
from collections.abc import Collection
from dataclasses import replace

from firmware_host.importers.registers.accuracy import other_scales
from firmware_host.importers.tables.rows import Cell
from procedures.core import number_input, ranges
from procedures.core.standards import Standard
from procedures.core.text import InputError

# A label before an entry: 修正值:, 温度修正值, C=.
_LABEL = re.compile(r"^(?:修正值|温度|湿度|气压|c)+ *[:=]? *", re.IGNORECASE)
# What separates entries. A comma does so unless it is between two digits.
_ENTRY_SEPARATOR = re.compile(r"[;\n、]|,(?!\d)|(?<!\d),")


def _split_entry(cell: Cell, entry: str) -> list[str]:
    """Split an entry into [correction] or [reading, correction], adding the heading's unit.

    That unit is added to bare numbers, and only if the entry does not end in another unit.
    """
    # A reading and its correction are written like 10: +0.1, 10→+0.1 or 10时+0.1.
    parts = [part.strip() for part in re.split(":|→|时", entry)]
    if parts[-1][-1:].isdigit() or parts[-1].lower().endswith(cell.heading.unit.lower()):
        return [replace(cell, text=part).text_with_unit for part in parts]
    return parts


def _check_against_range(readings: list[float], range_text: str, unit: str) -> None:
    """Raise InputError if the readings of a table of pressure corrections do not fit the range.

    Readings in kPa that were taken for Pa would all lie next to zero.
    """
    if unit != "Pa" or not (spans := ranges.parse_spans(range_text, unit)) or len(readings) < 2:
        return
    low = min(span.low for span in spans)
    high = max(span.high for span in spans)
    width = high - low
    are_all_near_zero = max(map(abs, readings)) < width / 100
    are_in_range = low - width / 4 <= min(readings) <= max(readings) <= high + width / 4
    if are_all_near_zero or not are_in_range:
        raise InputError(
            "its readings do not fit the measuring range; give each with its sign and its unit"
        )


def corrections_of(
    kind: type[Standard], cell: Cell, range_text: str = "", others: Collection[str] = ()
) -> dict[str, object]:
    """Parse a cell of corrections, and return them as field values for that kind of standard.

    Entries in ``others`` are ignored: those units belong to another standard in the same row. Raise
    InputError if the text is malformed or its unit is unclear.
    """
    rows = []
    for text in _ENTRY_SEPARATOR.split(number_input.to_half_width(cell.text)):
        entry = _LABEL.sub("", text.strip())
        entry_unit = re.sub(r".*[\d ]", "", entry).lower()  # what follows its last digit or space
        if entry and entry_unit not in others:
            rows.append(_split_entry(cell, entry))
    if not rows and others:
        return {}
    is_a_table = {len(row) for row in rows} == {2}
    is_a_constant = len(rows) == 1 and len(rows[0]) == 1
    if not (is_a_table or is_a_constant):
        raise InputError("give one value, or pairs like 10: +0.1; 20: +0.2")
    unit = kind.reading_unit()
    in_percent = {row[-1].endswith("%") and unit != "%RH" for row in rows}
    has_bare_number = any(row[-1][-1:].isdigit() for row in rows)
    if len(in_percent) > 1 or (has_bare_number and kind.unit != unit):
        raise InputError("end each correction with the same unit, {unit} or %", unit=unit)
    is_relative = in_percent.pop()
    prefix = "relative_" if is_relative else ""
    amounts = [number_input.parse_number(row[-1], "%" if is_relative else unit) for row in rows]
    # A bare number is ambiguous if it would also be plausible in the range's unit.
    factors = other_scales(range_text, unit) if has_bare_number and unit != "s" else []
    largest = max(map(abs, amounts))
    if any(0 < largest * float(factor) <= kind.largest_correction for factor in factors):
        raise InputError(
            "“{text}” has no unit, and could mean several things; add it", text=cell.text
        )
    if is_a_constant:
        return {kind.key(f"{prefix}correction"): amounts[0] or None}
    readings = [
        number_input.parse_number(row[0].removesuffix(" %") if is_relative else row[0], unit)
        for row in rows
    ]
    _check_against_range(readings, range_text, unit)
    return {kind.key(f"{prefix}corrections"): list(zip(readings, amounts, strict=True))}
