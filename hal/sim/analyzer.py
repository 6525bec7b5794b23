"""A sieve analyzer with known errors, and the transducer on its lid."""

import math
import random
from dataclasses import dataclass

from hal.settings import Wiring
from hal.sim.clock import SimClock
from hal.sim.pins import Wire


@dataclass(frozen=True)
class AnalyzerTruth:
    gauge_offset_pa: float = -40
    gauge_gain_pct: float = 1.5
    hysteresis_pa: float = 50
    gauge_noise_pa: float = 10
    timer_error_s: float = -0.4  # set minus actual
    timer_noise_s: float = 0.04
    transducer_offset_pa: float = 35
    transducer_gain_pct: float = 0
    ripple_pa: float = 40
    noise_pa: float = 6
    lag_s: float = 0.4

    def gauge_error_pa(self, pressure_pa: float, falling: bool) -> float:
        """The needle trails the pressure by half the hysteresis."""
        slack_pa = self.hysteresis_pa / 2 * (1 if falling else -1)
        return self.gauge_offset_pa + pressure_pa * self.gauge_gain_pct / 100 + slack_pa


class SimAnalyzer:
    def __init__(
        self,
        truth: AnalyzerTruth,
        wiring: Wiring,
        relay: Wire,
        clock: SimClock,
        noise: random.Random,
    ) -> None:
        self.truth, self.knob_pa = truth, 0.0
        self._wiring, self._relay, self._clock, self._noise = wiring, relay, clock, noise
        self._from_pa = self._turned_at_s = self._friction_pa = self._busy_until_s = 0.0
        self._falling = True

    @property
    def pressure_pa(self) -> float:
        left = math.exp((self._turned_at_s - self._clock.now()) / self.truth.lag_s)
        return self.knob_pa + (self._from_pa - self.knob_pa) * left

    def turn_to(self, knob_pa: float) -> None:
        knob_pa = max(-9500, min(0, knob_pa))
        if knob_pa != self.knob_pa:
            self._from_pa, self._turned_at_s = self.pressure_pa, self._clock.now()
            self._falling, self.knob_pa = knob_pa < self.knob_pa, knob_pa
            self._friction_pa = self._noise.gauss(0, self.truth.gauge_noise_pa)

    def gauge_pa(self, division_pa: float = 500) -> float:
        """The dial, read to a tenth of a division."""
        pressure_pa = self.pressure_pa
        if pressure_pa > -100:
            return 0
        needle_pa = pressure_pa + self.truth.gauge_error_pa(pressure_pa, self._falling)
        return round((needle_pa + self._friction_pa) / (division_pa / 10)) * division_pa / 10

    def volts(self, channel: int) -> float:
        truth, settings = self.truth, self._wiring.pressure
        if channel != settings.channel:
            return 0
        pressure_pa = self.pressure_pa
        ripple_pa = truth.ripple_pa * math.sin(math.pi * self._clock.now()) * (pressure_pa < -100)
        sensed_pa = (pressure_pa + ripple_pa) * (1 + truth.transducer_gain_pct / 100)
        sensed_pa += truth.transducer_offset_pa + self._noise.gauss(0, truth.noise_pa)
        zero_v, full_v = settings.ends_v
        return zero_v + (full_v - zero_v) * sensed_pa / settings.full_pa

    def start_timer(self, set_s: float) -> None:
        if self._clock.now() < self._busy_until_s:
            return
        run_s = set_s - self._noise.gauss(self.truth.timer_error_s, self.truth.timer_noise_s)
        self._busy_until_s = self._clock.now() + run_s + 4
        if self._wiring.relay.signal == "mains":
            self._relay.pulse(0.5, run_s, period_s=0.01, duty=0.85)
        else:
            self._relay.switch_after(0.5, True)
            self._relay.switch_after(0.5 + run_s, False)

    def stop_timer(self) -> None:
        self._busy_until_s = 0
        self._relay.set(False)
