"""Parses numbers as people type them: full-width digits, a Chinese full stop, a unit or none."""

import re
import unicodedata
from decimal import Decimal

from procedures import times
from procedures.quantities import Quantity
from procedures.text import InputError

MAX_LENGTH = times.MAX_LENGTH
_PRESSURES = {"Pa": 1, "hPa": 100, "mbar": 100, "kPa": 1000, "MPa": 10**6, "帕": 1, "千帕": 1000}
# The units of one family can be converted into each other. Each has its size in the family's
# smallest unit.
_UNIT_FAMILIES: tuple[dict[str, int], ...] = (
    _PRESSURES,
    {"mL": 1, "cm3": 1, "L": 1000, "dm3": 1000, "m3": 10**6, "毫升": 1, "升": 1000},
    {"mg": 1, "g": 1000, "kg": 10**6, "克": 1000, "千克": 10**6},
    {
        "ms": 1,
        "s": 1000,
        "min": 60_000,
        "h": 3_600_000,
        "秒": 1000,
        "分钟": 60_000,
        "小时": 3_600_000,
    },
    {"°C": 1, "C": 1, "度": 1},
    {"%RH": 1, "%": 1},
    {"V": 1000, "mV": 1},
)
_PUNCTUATION = str.maketrans("。−–—", ".---")
_NUMBER = re.compile(r"([-+]?) *([0-9.,]*[0-9]\.?) *(.*)")  # sign, digits and unit
_WITH_THOUSANDS_COMMAS = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?")
_PLAIN_DECIMAL = re.compile(r"[0-9]+\.?[0-9]*|\.[0-9]+")


def unit_factors(unit: str) -> dict[str, Decimal]:
    """Return the factor that converts each accepted unit to ``unit``, by its lower-case name."""
    family = next((units for units in _UNIT_FAMILIES if unit in units), {unit: 1})
    return {name.lower(): Decimal(size) / family[unit] for name, size in family.items()}


def to_half_width(text: str) -> str:
    """Return the text trimmed, with full-width characters, "。" and dashes turned into ASCII."""
    return unicodedata.normalize("NFKC", text).translate(_PUNCTUATION).strip()


def possible_numbers(text: str, unit: str) -> list[float]:
    """Return every value, in ``unit``, that typed text can mean: "2,970" is 2970 or 2.97.

    The text may carry any unit that converts to ``unit``, and a time may be written as a stopwatch
    shows it. Raise InputError if it is not such a number.
    """
    if "s" in unit_factors(unit) and (
        times_s := times.possible_durations_s(text, in_hours=unit == "h")
    ):
        return [float(round(value_s * unit_factors(unit)["s"], 9)) for value_s in times_s]
    clean = to_half_width(text[: MAX_LENGTH + 1])
    match = _NUMBER.fullmatch(clean) if times.is_parsable(text) else None
    sign, digits, typed_unit = match.groups() if match else ("", "", "")
    spellings = [digits.replace(",", "")] if _WITH_THOUSANDS_COMMAS.fullmatch(digits) else []
    if _PLAIN_DECIMAL.fullmatch(digits.replace(",", ".")):
        spellings.append(digits.replace(",", "."))
    if not spellings:
        raise InputError("“{text}” is not a number", text=text[:MAX_LENGTH])
    scale = unit_factors(unit).get(typed_unit.replace(" ", "").lower() or unit.lower())
    if scale is None:
        raise InputError("“{text}” is not a number in {unit}", text=text, unit=unit)
    return [float(Decimal(sign + spelling) * scale) for spelling in spellings]


def parse_number(text: str, unit: str) -> float:
    """Return the one value, in ``unit``, that the text means; raise InputError if it is ambiguous.

    This is for input where nobody can be asked which meaning was intended.
    """
    # Spreadsheets write some numbers with an exponent, such as 1.5E-03.
    if exponential := re.match(r"[-+]?\d\.?\d{0,20}[eE][-+]?\d\d?\b", text):
        text = f"{Decimal(exponential[0]):f}{text[exponential.end() :]}"
    first, *others = possible_numbers(text, unit)
    if others and "," not in to_half_width(text):
        raise times.ambiguous_time_error(text, first, others[0])
    if others:
        raise InputError(
            "“{text}” could be {one:g} or {other:g}; write it without the comma",
            text=text,
            one=first,
            other=others[0],
        )
    return first


def possible_readings(text: str, quantity: Quantity) -> list[float]:
    """Return every value that a typed reading can mean. A vacuum may be typed without its sign."""
    values = possible_numbers(text, quantity.unit)
    if quantity.high <= 0:
        return [0 - abs(value) for value in values]
    return values


def parse_reading(text: str, quantity: Quantity) -> float:
    """Return the one value that a typed reading means; raise InputError if it is ambiguous."""
    parse_number(text, quantity.unit)  # called only to reject ambiguous text
    return possible_readings(text, quantity)[0]
