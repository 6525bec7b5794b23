"""Rounding for the report (GB/T 8170), done once and on decimal values."""

import re
from collections.abc import Iterable
from decimal import ROUND_HALF_EVEN, ROUND_UP, Context, Decimal

_TWO_DIGITS_UP = Context(prec=2, rounding=ROUND_UP)
_WIDE = Context(prec=60, rounding=ROUND_HALF_EVEN)


def denoise(value: float) -> float:
    """Drop binary noise, so that it cannot decide a tie or cross a limit."""
    return round(value, 9)


def plain(value: float) -> str:
    """A number as a person would write it: no exponent, no noise, no trailing zeros."""
    return f"{Decimal(f'{value:.12g}').normalize():zf}"


def _rounded_up(expanded: float) -> Decimal:
    up = _TWO_DIGITS_UP.create_decimal(f"{expanded:.10e}")
    return up.quantize(Decimal(1).scaleb(up.adjusted() - 1))


def report_uncertainty(expanded: float) -> str:
    """Two significant digits, rounded up."""
    return f"{_rounded_up(expanded):f}"


def to_place(value: float, exponent: int) -> str:
    """Rounded half to even, to a multiple of 10**exponent."""
    place = Decimal(1).scaleb(exponent)
    # Noise is absolute, not relative: 120 - 119.995 has lost five of its digits.
    decimal_value = _WIDE.quantize(Decimal(value), place.scaleb(-7))
    return f"{_WIDE.quantize(decimal_value, place):zf}"


def report_value(value: float, expanded: float) -> str:
    """A value rounded at the last digit of its reported uncertainty."""
    return to_place(value, _rounded_up(expanded).adjusted() - 1)


def aligned(values: Iterable[float], least: int = 0) -> list[str]:
    """A column with one number of decimals. Zeros are added, and no digit is dropped."""
    written = [Decimal(plain(each)) for each in values]
    places = max([least, *(len(f"{each:f}".partition(".")[2]) for each in written)])
    return [f"{each:z.{places}f}" for each in written]


def volume_unit(nominal_l: float) -> str:
    return "mL" if nominal_l < 1 else "L"


def litres_in(unit: str, litres: str) -> str:
    """The same digits, in L or in mL."""
    return f"{Decimal(litres).scaleb(3):f}" if unit == "mL" else litres


def amount(value: float, unit: str) -> str:
    """3 L, but 100 mL."""
    if unit == "L":
        unit = volume_unit(value)
        return f"{litres_in(unit, plain(value))} {unit}"
    return f"{plain(value)} {unit}"


def numbers_in(text: object) -> list[Decimal]:
    """To compare two wordings by their figures: 23 °C is 23.0 °C."""
    return [Decimal(each) for each in re.findall(r"-?\d+(?:\.\d+)?", str(text))]
