"""Turns the samples of any pressure instrument into a steady, averaged pressure.

A pressure standard's driver only gives samples, so a transducer and a digital gauge are zeroed and
judged steady by the same code.
"""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import closing
from statistics import fmean
from typing import NamedTuple

from hal.clock import Clock
from hal.errors import DeviceError
from hal.live import Live, Measurement, State, Watch
from hal.pressure.steadiness import Steadiness
from hal.pressure.window import LONGEST_GAP_S, LOOKBACK_S, TURN_S, Window, last_window
from hal.settings import PressureSettings

# At this pressure or below, the analyzer's motor is taken to be running.
MOTOR_ON_PA = -500
STEADY_WITHIN_S = 30  # how long a single reading waits for the pressure to settle
LARGEST_DRIFT_PA = 1000  # the limit for a closing zero
_LONGEST_BREAK_S = 120  # after this long without a reading, the motor may have been stopped


class Sample(NamedTuple):
    """One pressure sample, with the time at which it was taken."""

    at_s: float
    pascals: float  # with the zero subtracted
    raw: float  # as the instrument gave it


# Each batch leads to one report, even if it is empty. None discards all the earlier samples.
Samples = Generator[Sequence[Sample] | None, None, None]


class Meter(ABC):
    """Base class of the pressure drivers: zeroes, averages and judges a subclass's samples."""

    longest_gap_s = LONGEST_GAP_S
    low_pa, high_pa = -math.inf, math.inf  # the calibrated range, where the driver knows it
    serial: str | None = None  # as the instrument gave it when it was last opened
    frames: tuple[str, ...] = ()  # the latest messages that the instrument sent

    def __init__(self, settings: PressureSettings, clock: Clock) -> None:
        self._settings, self._clock = settings, clock
        self._motor_since = self._motor_seen = -math.inf

    @abstractmethod
    def _samples(self, zero_pa: float) -> Samples:
        """Open the instrument and endlessly yield batches of samples, less ``zero_pa``."""

    @abstractmethod
    def _step_pa(self, samples: Sequence[Sample]) -> float:
        """Return the instrument's resolution: the smallest change that it can show."""

    @abstractmethod
    def _evidence(
        self, samples: Sequence[Sample], mean_pa: float, zero_pa: float
    ) -> dict[str, object]:
        """Return the raw data to store with a measurement that was averaged from ``samples``."""

    def watch(self, zero_pa: float) -> Watch:
        """Yield live reports of the pressure endlessly, with ``zero_pa`` subtracted.

        Whenever the pressure is steady, the report holds a measurement of the window that just
        ended.
        """
        return self._watch(zero_pa, self.low_pa, self.high_pa)

    def read(self) -> Watch:
        """Yield live reports until one steady pressure is measured, with no zero subtracted.

        The range is widened by the zero limit, because at rest the reading may lie just above the
        end of the calibration table.
        """
        return self._read(self.low_pa, self.high_pa + self._settings.zero_limit_pa)

    def zero(self) -> Watch:
        """Yield live reports until the zero is measured; raise DeviceError if it is too large."""
        return self._zero(self._settings.zero_limit_pa)

    def closing_zero(self) -> Watch:
        """Yield live reports until the zero at the end of a run is measured.

        The limit is wider than for the first zero, because the drift goes into the uncertainty
        budget.
        """
        return self._zero(LARGEST_DRIFT_PA)

    def _zero(self, limit_pa: float) -> Watch:
        """Measure one steady pressure, and raise DeviceError if it is beyond ±``limit_pa``."""
        with closing(self._read(-math.inf, math.inf)) as watch:
            for live in watch:
                if live.measurement and abs(live.measurement.value) > limit_pa:
                    raise self._zero_error(live.measurement.value)
                yield live

    def _zero_error(self, value_pa: float) -> DeviceError:
        """Return the error for a reading that is too large to be a zero."""
        return DeviceError(
            "The standard reads {value:.0f} Pa, too much for a zero. "
            "Switch the motor off and check the hose. If it is off, set the standard to zero.",
            value=value_pa,
        )

    def _read(self, low_pa: float, high_pa: float) -> Watch:
        """Yield reports until the pressure is steady; raise if it is out of range or never is."""
        deadline = self._clock.now() + STEADY_WITHIN_S
        with closing(self._watch(0, low_pa, high_pa)) as watch:
            for live in watch:
                if live.state is State.OUT_OF_RANGE:
                    raise DeviceError(
                        "About {value:.0f} Pa is outside the standard's calibrated range, "
                        "{low:.0f} to {high:.0f} Pa.",
                        value=live.value,
                        low=self.low_pa,
                        high=self.high_pa,
                    )
                if self._clock.now() > deadline:
                    raise DeviceError(
                        "The pressure does not settle. Check the hose and the wiring."
                    )
                yield live
                if live.measurement:
                    return

    def _watch(self, zero_pa: float, low_pa: float, high_pa: float) -> Watch:
        """Yield a report for each batch of samples, saying if it is steady and within range."""
        recent = deque[Sample]()
        steadiness = Steadiness()
        with closing(self._samples(zero_pa)) as batches:
            for batch in batches:
                if batch is None:
                    recent.clear()
                if not batch:
                    yield Live(State.WAITING, motor_on_s=self._motor_on_s(None))
                    continue
                for sample in batch:
                    if recent and sample.at_s - recent[-1].at_s > self.longest_gap_s:
                        recent.clear()
                    recent.append(sample)
                now_s = recent[-1].at_s
                while len(recent) > 1 and recent[1].at_s <= now_s - LOOKBACK_S:
                    recent.popleft()
                shown_pa = fmean(
                    sample.pascals for sample in recent if sample.at_s > now_s - TURN_S + 0.02
                )
                # A mean over less than one turn of the nozzle still holds the ripple.
                if recent[0].at_s <= now_s - TURN_S:
                    steadiness.add_turn_mean(shown_pa)
                state = State.MOVING
                steady = unsettled = None
                if window := self._window(recent):
                    measurement = self._measurement(recent, window, steadiness, zero_pa)
                    if not low_pa <= window.mean <= high_pa:
                        state = State.OUT_OF_RANGE
                    elif measurement.spread is None:
                        state = State.STEADY
                        shown_pa = window.mean
                        steady = measurement
                    else:
                        unsettled = measurement
                yield Live(
                    state, shown_pa, steady, self._motor_on_s(shown_pa), unsettled, self.frames
                )

    def _window(self, recent: Sequence[Sample]) -> Window | None:
        """Return the statistics of the latest samples, or None if they span too short a time."""
        if recent[-1].at_s - recent[0].at_s < LOOKBACK_S:
            return None
        times_s, pascals, _ = zip(*recent, strict=True)
        return last_window(times_s, pascals, self.longest_gap_s)

    def _measurement(
        self, recent: Sequence[Sample], window: Window, steadiness: Steadiness, zero_pa: float
    ) -> Measurement:
        """Build the measurement for a window. Its ``spread`` is set only if it is not steady."""
        now_s = recent[-1].at_s
        step_pa = self._step_pa(recent)
        # A coarse instrument flickers by one step, however still the pressure is.
        steady = steadiness.judge(now_s, window, max(self._settings.steady_limit_pa, 1.1 * step_pa))
        first = sum(sample.at_s <= now_s - 2 * window.turn_s for sample in recent) - 1
        averaged = list(recent)[max(0, first) :]
        return Measurement(
            round(window.mean, 1) + 0.0,  # adding 0.0 turns -0.0 into 0.0
            steadiness.uncertainty(window, step_pa, steady=steady),
            {
                **self._evidence(averaged, window.mean, zero_pa),
                "times_ms": [round(1000 * (sample.at_s - now_s)) for sample in averaged],
                "turn_s": round(window.turn_s, 3),
                "wander_pa": round(window.wander, 1),
            },
            approach=steadiness.approach(window, step_pa),
            serial=self.serial,
            spread=None if steady else window.wander,
        )

    def _motor_on_s(self, pressure_pa: float | None) -> float:
        """Return for how long there has been a vacuum, given the latest pressure (None if unknown).

        A short break in the readings, as between two steps of a job, does not restart the count.
        """
        now = self._clock.now()
        if pressure_pa is None:
            return 0 if now - self._motor_seen > _LONGEST_BREAK_S else now - self._motor_since
        if pressure_pa > MOTOR_ON_PA:
            self._motor_seen = -math.inf
            return 0
        if now - self._motor_seen > _LONGEST_BREAK_S:
            self._motor_since = now
        self._motor_seen = now
        return now - self._motor_since
