"""Converts between volts and pascals, for a transducer and its ADC calibrated together."""

from collections.abc import Iterable

import numpy as np

from hal.settings import PressureSettings, SettingError

# A table may end this far short of 0 Pa: a reference open to the air seldom reads exactly 0.
NEAR_ZERO_PA = 50


class Curve:
    """A transducer's calibration curve: straight lines between points of volts and pascals."""

    def __init__(self, points: Iterable[tuple[float, float]]) -> None:
        """Take (volts, pascals) points in any order; raise SettingError if they are unusable."""
        table = np.array(sorted(points), dtype=float).reshape(-1, 2)
        self._volts, self._pascals = table[:, 0], table[:, 1]
        rises = np.diff(self._pascals)
        if len(table) < 2 or not (
            all(np.diff(self._volts) > 0) and (all(rises > 0) or all(rises < 0))
        ):
            raise SettingError(
                "the table needs two rows or more, and its pascals must only rise or only fall "
                "as its volts rise"
            )
        self.low_pa, top_pa = float(self._pascals.min()), float(self._pascals.max())
        self.high_pa = max(top_pa, 0.0)
        # This catches a table in kilopascals, which would otherwise be taken for pascals.
        if self.low_pa > -1000 or top_pa < -NEAR_ZERO_PA:
            raise SettingError(
                "the table must run from 0 Pa down to -1000 Pa or beyond; check its unit"
            )
        self._slopes = rises / np.diff(self._volts)

    @classmethod
    def nominal(cls, settings: PressureSettings) -> "Curve":
        """Return the straight line between the two ends of the signal that the settings give."""
        return cls(settings.line)

    @property
    def points(self) -> tuple[tuple[float, float], ...]:
        """The (volts, pascals) points, in order of rising voltage."""
        return tuple(zip(self._volts.tolist(), self._pascals.tolist(), strict=True))

    def _segment(self, volts: float) -> int:
        """Return the index of the line segment that holds a voltage, or of the nearest one."""
        return min(max(int(self._volts.searchsorted(volts)) - 1, 0), len(self._slopes) - 1)

    def pa_per_volt(self, volts: float) -> float:
        """Return the slope of the curve at a voltage."""
        return float(self._slopes[self._segment(volts)])

    def pascals(self, volts: float) -> float:
        """Convert a voltage to a pressure.

        The curve is extrapolated past its ends, so that the caller sees by how much a value is
        outside.
        """
        segment = self._segment(volts)
        return float(
            self._pascals[segment] + self._slopes[segment] * (volts - self._volts[segment])
        )

    def volts(self, pascals: float) -> float:
        """Convert a pressure to a voltage: the inverse of ``pascals``."""
        nearest = int(np.abs(self._pascals[:-1] + self._pascals[1:] - 2 * pascals).argmin())
        inside = (self._pascals[:-1] - pascals) * (self._pascals[1:] - pascals) <= 0
        segment = int(inside.argmax()) if inside.any() else nearest
        return float(
            self._volts[segment] + (pascals - self._pascals[segment]) / self._slopes[segment]
        )

    def shift_v(self, zero_pa: float) -> float:
        """Return the transducer's offset in volts, given the pressure it read with no vacuum."""
        return zero_pa / self.pa_per_volt(self.zero_v)

    @property
    def zero_v(self) -> float:
        """The voltage at 0 Pa."""
        return self.volts(0)
