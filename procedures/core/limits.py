"""The limits of a result: about zero, on one side, or a range."""

from typing import NamedTuple

from procedures.core.rounding import format_number, to_nine_digits


class Limits(NamedTuple):
    """A result's limits, which include their end points. Any of them may be absent."""

    about_zero: float | None = None
    lower: float | None = None
    upper: float | None = None

    def contain(self, value: float) -> bool:
        """Return whether a value is within all the limits, ignoring floating-point noise."""
        pairs = ((abs(value), self.about_zero), (self.lower, value), (value, self.upper))
        return all(
            to_nine_digits(smaller) <= to_nine_digits(larger)
            for smaller, larger in pairs
            if smaller is not None and larger is not None
        )

    @property
    def interval(self) -> tuple[float | None, float | None]:
        """The lowest and the highest value that all the limits allow. An open end is None."""
        about_zero, lower, upper = self
        if about_zero is None:
            return lower, upper
        return (
            -about_zero if lower is None else max(lower, -about_zero),
            about_zero if upper is None else min(upper, about_zero),
        )

    @property
    def end_points(self) -> list[float]:
        """The end points of ``interval``, without an open end, lowest first."""
        return [limit for limit in self.interval if limit is not None]

    @classmethod
    def between(cls, lower: float | None, upper: float | None) -> "Limits":
        """Return the limits of an interval, as one limit about zero if it is symmetrical."""
        return cls(upper) if upper and lower == -upper else cls(None, lower, upper)

    @property
    def text(self) -> str:
        """The limits as they are printed, such as "±0.5", "≤ 5" or "46.7 ~ 50"; "" if none."""
        about_zero, lower, upper = ("" if limit is None else format_number(limit) for limit in self)
        parts = [f"±{about_zero}"] if about_zero else []
        if lower and upper:
            parts.append(f"{lower} ~ {upper}")
        elif lower or upper:
            parts.append(f"≥ {lower}" if lower else f"≤ {upper}")
        return ", ".join(parts)
