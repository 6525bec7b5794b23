"""Volts against pascals: the transducer and its ADC, calibrated together."""

from collections.abc import Iterable

import numpy as np

from hal.settings import PressureSettings, SettingError

NEAR_ZERO_PA = 50  # an open reference seldom reads just 0


class Curve:
    def __init__(self, points: Iterable[tuple[float, float]]) -> None:
        """``points`` are (volts, pascals), in any order."""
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
        if self.low_pa > -1000 or top_pa < -NEAR_ZERO_PA:  # kilopascals would pass for pascals
            raise SettingError(
                "the table must run from 0 Pa down to -1000 Pa or beyond; check its unit"
            )
        self._slopes = rises / np.diff(self._volts)

    @classmethod
    def nominal(cls, settings: PressureSettings) -> "Curve":
        return cls(settings.line)

    @property
    def points(self) -> tuple[tuple[float, float], ...]:
        return tuple(zip(self._volts.tolist(), self._pascals.tolist(), strict=True))

    def _segment(self, volts: float) -> int:
        return min(max(int(self._volts.searchsorted(volts)) - 1, 0), len(self._slopes) - 1)

    def pa_per_volt(self, volts: float) -> float:
        return float(self._slopes[self._segment(volts)])

    def pascals(self, volts: float) -> float:
        """Continues past the ends, so that the caller sees by how much a value is outside."""
        n = self._segment(volts)
        return float(self._pascals[n] + self._slopes[n] * (volts - self._volts[n]))

    def volts(self, pascals: float) -> float:
        """The inverse of ``pascals``."""
        n = int(np.abs(self._pascals[:-1] + self._pascals[1:] - 2 * pascals).argmin())
        inside = (self._pascals[:-1] - pascals) * (self._pascals[1:] - pascals) <= 0
        n = int(inside.argmax()) if inside.any() else n
        return float(self._volts[n] + (pascals - self._pascals[n]) / self._slopes[n])

    def shift_v(self, zero_pa: float) -> float:
        """The transducer's offset in volts, given what it read with no vacuum."""
        return zero_pa / self.pa_per_volt(self.zero_v)

    @property
    def zero_v(self) -> float:
        return self.volts(0)
