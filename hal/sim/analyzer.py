"""A simulated sieve analyzer with known errors, and the transducer on its lid."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass

from hal.settings import Wiring
from hal.sim.clock import SimClock
from hal.sim.pins import Wire


@dataclass(frozen=True)
class AnalyzerTruth:
    """The true errors and noise of a simulated analyzer and its transducer.

    The defaults are an average analyzer's, as far as is known: no real recording has been found.
    """

    gauge_offset_pa: float = -40
    gauge_gain_pct: float = 1.5
    hysteresis_pa: float = 50
    gauge_noise_pa: float = 10
    timer_error_s: float = -0.4  # set minus actual
    timer_noise_s: float = 0.04
    transducer_offset_pa: float = 35
    transducer_gain_pct: float = 0
    ripple_pa: float = 60
    noise_pa: float = 25  # rms; with the motor off, a quarter of it stays
    lag_s: float = 0.4  # the time constant with which the pressure follows the knob
    wander_pa: float = 20  # rms
    wander_s: float = 3  # its correlation time
    nozzle_rpm: float = 29
    zero_drift_pa: float = 0  # of the transducer, once the motor has run

    def gauge_error_pa(self, pressure_pa: float, falling: bool) -> float:
        """Return the error of the analyzer's dial at a pressure, without its random part.

        The needle trails the pressure by half the hysteresis.
        """
        slack_pa = self.hysteresis_pa / 2 * (1 if falling else -1)
        return self.gauge_offset_pa + pressure_pa * self.gauge_gain_pct / 100 + slack_pa


ROUGH = AnalyzerTruth(ripple_pa=120, noise_pa=50, wander_pa=40, nozzle_rpm=28, zero_drift_pa=15)
MOTOR_PA = -100  # with less vacuum than this, the motor is off


class SimAnalyzer:
    """A simulated sieve analyzer: its vacuum knob, dial and timer, and the pressure at its lid."""

    def __init__(
        self,
        truth: AnalyzerTruth,
        wiring: Wiring,
        relay: Wire,
        clock: SimClock,
        noise: random.Random,
    ) -> None:
        self.truth = truth
        self.knob_pa = 0.0
        self._wiring, self._relay, self._clock, self._noise = wiring, relay, clock, noise
        self._from_pa = self._turned_at_s = self._friction_pa = self._busy_until_s = 0.0
        self._falling = True
        self._has_run = False
        self._wander = noise.gauss(0, 1)  # in units of truth.wander_pa
        self._wandered_at_s = 0.0

    @property
    def _set_pa(self) -> float:
        """The pressure without wander or ripple, as it lags behind the knob."""
        remaining = math.exp((self._turned_at_s - self._clock.now()) / self.truth.lag_s)
        return self.knob_pa + (self._from_pa - self.knob_pa) * remaining

    @property
    def pressure_pa(self) -> float:
        """The true pressure as a damped needle follows it: with the wander, but not the ripple."""
        set_pa = self._set_pa
        return set_pa + (self._wander * self.truth.wander_pa if set_pa < MOTOR_PA else 0)

    def _advance_wander(self) -> None:
        """Move the pressure's random wander on to the present time.

        This is done only when the pressure is sensed, so that looking at the dial draws no random
        number.
        """
        correlation = math.exp((self._wandered_at_s - self._clock.now()) / self.truth.wander_s)
        random_step = self._noise.gauss(0, math.sqrt(1 - correlation**2))
        self._wander = correlation * self._wander + random_step
        self._wandered_at_s = self._clock.now()

    def turn_to(self, knob_pa: float) -> None:
        """Set the vacuum knob to a pressure, limited to between -9500 and 0 Pa."""
        knob_pa = max(-9500, min(0, knob_pa))
        if knob_pa != self.knob_pa:
            self._has_run = True
            self._from_pa = self._set_pa
            self._turned_at_s = self._clock.now()
            self._falling = knob_pa < self.knob_pa
            self.knob_pa = knob_pa
            self._friction_pa = self._noise.gauss(0, self.truth.gauge_noise_pa)

    def gauge_pa(self, division_pa: float = 500) -> float:
        """Return what the analyzer's own dial shows, read to a tenth of a division."""
        pressure_pa = self.pressure_pa
        if pressure_pa > MOTOR_PA:
            return 0
        needle_pa = pressure_pa + self.truth.gauge_error_pa(pressure_pa, self._falling)
        return round((needle_pa + self._friction_pa) / (division_pa / 10)) * division_pa / 10

    def sensed_pa(self) -> float:
        """Return what the standard on the lid senses, with the ripple and its own errors."""
        self._advance_wander()
        truth = self.truth
        running = self._set_pa < MOTOR_PA
        ripple_pa = truth.ripple_pa * math.sin(math.tau * truth.nozzle_rpm / 60 * self._clock.now())
        true_pa = self.pressure_pa + (ripple_pa if running else 0)
        sensed_pa = true_pa * (1 + truth.transducer_gain_pct / 100)
        sensed_pa += truth.transducer_offset_pa + (truth.zero_drift_pa if self._has_run else 0)
        return sensed_pa + self._noise.gauss(0, truth.noise_pa * (1 if running else 0.25))

    def volts(self, channel: int) -> float:
        """Return the transducer's voltage if it is wired to this ADC channel, or else 0."""
        settings = self._wiring.pressure
        if channel != settings.channel:
            return 0
        sensed_pa = self.sensed_pa()
        zero_v, full_v = settings.ends_v
        return zero_v + (full_v - zero_v) * sensed_pa / settings.full_pa

    def start_timer(self, set_s: float, hand: Callable[[], None] | None = None) -> None:
        """Schedule the relay's signal for a run with the timer set to ``set_s``, unless one is on.

        ``hand`` presses a stopwatch key: it is called when a person would hear the motor start, and
        stop.
        """
        if self._clock.now() < self._busy_until_s:
            return
        run_s = set_s - self._noise.gauss(self.truth.timer_error_s, self.truth.timer_noise_s)
        run_s *= 1 + self._clock.slew_ppm / 1e6  # as the steered clock counts it
        start_s = 1.0 if hand else 0.5
        self._busy_until_s = self._clock.now() + run_s + 4
        self._relay.disturb(start_s, run_s)
        if hand:
            # A person expects the start and not the stop, so reacts sooner to the start.
            for at_s, late_s in ((0, 0.1), (run_s, 0.2)):
                self._clock.after(start_s + at_s + abs(self._noise.gauss(late_s, 0.07)), hand)
        if self._wiring.relay.signal == "mains":
            self._relay.pulse(start_s, run_s, period_s=0.01, duty=0.85)
        else:
            self._relay.switch_after(start_s, True)
            self._relay.switch_after(start_s + run_s, False)

    def stop_timer(self) -> None:
        """Switch the relay off, and allow a new run to start at once."""
        self._busy_until_s = 0
        self._relay.set(False)
