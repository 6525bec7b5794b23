"""Numbers as people type them: full-width digits, a Chinese full stop, a unit or none."""

import re
import unicodedata
from decimal import Decimal

from procedures import times
from procedures.quantities import Quantity
from procedures.text import InputError

MAX_LENGTH = times.MAX_LENGTH
_PRESSURES = {"Pa": 1, "hPa": 100, "mbar": 100, "kPa": 1000, "MPa": 10**6, "帕": 1, "千帕": 1000}
_FAMILIES: tuple[dict[str, int], ...] = (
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
_NUMBER = re.compile(r"([-+]?) *([0-9.,]*[0-9]\.?) *(.*)")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?")
_PLAIN = re.compile(r"[0-9]+\.?[0-9]*|\.[0-9]+")


def scales(unit: str) -> dict[str, Decimal]:
    """What one of each accepted unit is in ``unit``."""
    family = next((each for each in _FAMILIES if unit in each), {unit: 1})
    return {name.lower(): Decimal(size) / family[unit] for name, size in family.items()}


def half_width(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(_PUNCTUATION).strip()


def numbers(text: str, unit: str) -> list[float]:
    """Every value in ``unit`` that the text can mean: 2,970 has two."""
    if "s" in scales(unit) and (found_s := times.seconds(text, in_hours=unit == "h")):
        return [float(round(each * scales(unit)["s"], 9)) for each in found_s]
    clean = half_width(text[: MAX_LENGTH + 1])
    found = _NUMBER.fullmatch(clean) if times.is_plain(text) else None
    sign, digits, typed_unit = found.groups() if found else ("", "", "")
    spellings = [digits.replace(",", "")] if _GROUPED.fullmatch(digits) else []
    if _PLAIN.fullmatch(digits.replace(",", ".")):
        spellings.append(digits.replace(",", "."))
    if not spellings:
        raise InputError("“{text}” is not a number", text=text[:MAX_LENGTH])
    scale = scales(unit).get(typed_unit.replace(" ", "").lower() or unit.lower())
    if scale is None:
        raise InputError("“{text}” is not a number in {unit}", text=text, unit=unit)
    return [float(Decimal(sign + each) * scale) for each in spellings]


def number(text: str, unit: str) -> float:
    """The one value that the text means, where there is nobody to ask."""
    if found := re.match(r"[-+]?\d\.?\d{0,20}[eE][-+]?\d\d?\b", text):  # as spreadsheets write
        text = f"{Decimal(found[0]):f}{text[found.end() :]}"
    first, *others = numbers(text, unit)
    if others and "," not in half_width(text):
        raise times.ambiguous(text, first, others[0])
    if others:
        raise InputError(
            "“{text}” could be {one:g} or {other:g}; write it without the comma",
            text=text,
            one=first,
            other=others[0],
        )
    return first


def readings(text: str, quantity: Quantity) -> list[float]:
    """The possible meanings of a typed reading. A vacuum needs no minus sign."""
    values = numbers(text, quantity.unit)
    if quantity.high <= 0:
        return [0 - abs(value) for value in values]
    return values


def reading(text: str, quantity: Quantity) -> float:
    """The same, where there is nobody to ask."""
    number(text, quantity.unit)  # refuses what is ambiguous
    return readings(text, quantity)[0]
