"""Parsing a standard's corrections.

They are either a constant, such as +5 Pa, -0.2 % or ×1.004, or a table of readings and their
corrections, such as -2000: +5; -4000: +8.
"""

import re
from collections.abc import Collection
from decimal import Decimal

from firmware_host.importers.registers.accuracy import other_scales
from firmware_host.importers.tables.headings import unit_in
from firmware_host.importers.tables.rows import Cell
from procedures.core import number_input, ranges
from procedures.core.standards import Standard
from procedures.core.text import InputError

TIMES = "×"  # marks a factor, by which the reading is multiplied
FACTOR_LIMITS = (0.9, 1.1)  # the range of a plausible factor
# Hardly anyone adds a bare 1.004 or 0.998, whatever its heading says, but many multiply by it.
FACTOR_DECIMALS = 3
# The quantities whose name leaves no doubt about the unit.
UNIT_BY_QUANTITY = {"温度": "°C", "湿度": "%RH", "时间": "s"}
# A label before an entry: 修正值:, 温度修正值, C=. Group 1 is any quantity that it names.
_LABEL = re.compile(r"(?i)(温度|湿度|时间)?(?:气压|[修校订]正[值量]|c(?= *[:=+-]))* *[:=]? *")
# What marks a factor: ×, 修正因子:, K=.
_FACTOR_MARK = re.compile(r"(?i)(?:[×x*]|乘以?|(?:[修校订]正)?(?:因[子数]|系数) *[:=]?|[kf] *=) *")
# What separates entries. A comma does so unless it is between two digits.
_ENTRY_SEPARATOR = re.compile(r"[;\n、]|,(?!\d)|(?<!\d),")


def entries_of(text: str, unit: str = "") -> list[list[str]]:
    """Split a text into its entries, each [correction] or [reading, correction].

    A bare number gets the unit that its label implies, or else ``unit``. A factor begins with
    TIMES.
    """
    entries = []
    for written in _ENTRY_SEPARATOR.split(number_input.to_half_width(text)):
        label = _LABEL.match(written.strip())
        assert label is not None  # it matches an empty label too
        if not (entry := _FACTOR_MARK.sub(TIMES, written.strip()[label.end() :])):
            continue
        # A reading and its correction are written like 10: +0.1, 10→+0.1 or 10时+0.1.
        parts = [part.strip() for part in re.split(":|→|时", entry)]
        own_unit = UNIT_BY_QUANTITY.get(label[1]) or unit_in(unit)
        if own_unit and (_is_bare(parts[-1]) or parts[-1].lower().endswith(own_unit.lower())):
            parts = [f"{part} {own_unit}" if _is_bare(part) else part for part in parts]
        entries.append(parts)
    return entries


def _is_bare(number: str) -> bool:
    """Return whether a number has no unit, and is not marked as a factor."""
    return number[-1:].isdigit() and not number.startswith(TIMES)


def at_point(point: str, entry: list[str]) -> list[str]:
    """Return a correction as an entry for a point. A bare one takes the point's °C or %RH."""
    [correction] = entry
    unit = re.search("(?i)(°c|%rh)$", point)
    return [point, f"{correction} {unit[0]}" if unit and _is_bare(correction) else correction]


def as_factor(entry: list[str]) -> list[str]:
    """Return an entry with its correction marked as a factor, if that is a bare number."""
    *reading, correction = entry
    return [*reading, TIMES + correction] if _is_bare(correction) else entry


def is_relative(entry: list[str]) -> bool:
    """Return whether an entry's correction is a factor or a percentage."""
    return entry[-1].startswith(TIMES) or entry[-1].endswith("%")


def may_be_factors(text: str, least_decimals: int = 0) -> bool:
    """Return whether a text has a correction with no sign and no unit that is a plausible factor.

    With ``least_decimals``, a number with fewer decimals does not count.
    """
    low, high = FACTOR_LIMITS
    numbers = (entry[-1] for entry in entries_of(text) if re.fullmatch(r"\d(\.\d+)?", entry[-1]))
    return any(
        low <= float(number) <= high and len(number.partition(".")[2]) >= least_decimals
        for number in numbers
    )


def unit_of(entry: list[str]) -> str:
    """Return the unit of an entry's correction in lower case: what follows its last digit."""
    return re.sub(r".*[\d ]", "", entry[-1]).lower()


def lacks_a_unit(text: str) -> bool:
    """Return whether any correction in a text has no unit that would show whose it is."""
    return not all(map(unit_of, entries_of(text)))


def _percent(correction: str) -> float:
    """Return a factor or a percentage in percent. Raise InputError for an implausible factor."""
    if not correction.startswith(TIMES):
        return number_input.parse_number(correction, "%")
    factor = number_input.parse_number(correction.removeprefix(TIMES), "")
    low, high = FACTOR_LIMITS
    if not low <= factor <= high:
        raise InputError(
            "“{text}” is no factor; those lie from {low} to {high}. Write a percentage with %",
            text=correction,
            low=low,
            high=high,
        )
    return float((Decimal(str(factor)) - 1) * 100)


def _check_against_range(readings: list[float], range_text: str, unit: str) -> None:
    """Raise InputError if the readings of a table of corrections do not fit the range.

    Pressures in kPa that were taken for Pa would all lie next to zero.
    """
    if not (spans := ranges.parse_spans(range_text, unit)) or len(readings) < 2:
        return
    low = min(span.low for span in spans)
    high = max(span.high for span in spans)
    width = high - low
    are_all_near_zero = unit == "Pa" and max(map(abs, readings)) < width / 100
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
    rows = [row for row in entries_of(cell.text, cell.heading.unit) if unit_of(row) not in others]
    if not rows and others:
        return {}
    is_a_table = {len(row) for row in rows} == {2}
    is_a_constant = len(rows) == 1 and len(rows[0]) == 1
    if not (is_a_table or is_a_constant):
        raise InputError("give one value, or pairs like 10: +0.1; 20: +0.2")
    unit = kind.reading_unit()
    if unit == "%RH" and any(row[-1].startswith(TIMES) for row in rows):
        raise InputError("a hygrometer's correction is added; give it in %RH")
    in_percent = {is_relative(row) and unit != "%RH" for row in rows}
    has_bare_number = any(_is_bare(row[-1]) for row in rows)
    if len(in_percent) > 1 or (has_bare_number and kind.unit != unit):
        raise InputError("end each correction with the same unit, {unit} or %", unit=unit)
    if may_be_factors(cell.text, FACTOR_DECIMALS):
        raise InputError(
            "“{text}” could be added, or be a factor. Give it a unit, or write it like ×1.004",
            code="unclear-correction",
            text=cell.text,
        )
    are_relative = in_percent.pop()
    prefix = "relative_" if are_relative else ""
    amounts = [
        _percent(row[-1]) if are_relative else number_input.parse_number(row[-1], unit)
        for row in rows
    ]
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
        number_input.parse_number(row[0].removesuffix(" %") if are_relative else row[0], unit)
        for row in rows
    ]
    _check_against_range(readings, range_text, unit)
    return {kind.key(f"{prefix}corrections"): list(zip(readings, amounts, strict=True))}
