"""A simulated syringe of known volume, which feeds a bell prover and a beaker on the balance."""

import math
import random
from dataclasses import dataclass

from hal.sim.clock import SimClock
from hal.sim.pins import Wire

BEAKER_G = 412.37
DRAIN_S = 0.5  # the time constant with which the last water drips into the beaker


@dataclass(frozen=True)
class SyringeTruth:
    """The true errors and conditions of a simulated syringe, bell prover and balance."""

    error_pct: float = 0.7  # (nominal - true) / true
    stroke_noise_pct: float = 0.06
    bell_error_pct: float = 0
    balance_error_pct: float = 0
    stroke_s: float = 15
    water_c: float = 21.3


def grams_a_litre(water_c: float) -> float:
    """Return what a balance shows for a litre of water: Kell's 1975 density, less air buoyancy."""
    coefficients = (
        999.83952,
        16.945176,
        -7.9870401e-3,
        -46.170461e-6,
        105.56302e-9,
        -280.54253e-12,
    )
    density = sum(a * water_c**n for n, a in enumerate(coefficients)) / (1 + 16.879850e-3 * water_c)
    return (density - 1.2) / (1 - 1.2 / 8000)


class SimSyringe:
    """A simulated calibration syringe, with its two end switches, a bell prover and a beaker."""

    def __init__(
        self, truth: SyringeTruth, start: Wire, end: Wire, clock: SimClock, noise: random.Random
    ) -> None:
        self.truth = truth
        self._start, self._end, self._clock, self._noise = start, end, clock, noise
        self._bell_l = 12.345  # the bell's reading before the present stroke
        self._stroke_l = 0.0
        self._stroke_s = 1.0
        self._pushed_at_s = 0.0
        self._is_pulled_out = False
        self.pull()

    def pull(self) -> None:
        """Pull the piston out, and empty the beaker."""
        self._bell_l = self.bell_l()
        self._stroke_l = 0
        self._is_pulled_out = True
        self._end.set(False)
        self._start.set(True)

    def set_bell(self, litres: float) -> None:
        """Pull the piston out, and set the bell prover's reading to ``litres``."""
        self.pull()
        self._bell_l = litres

    def push(self, nominal_l: float) -> None:
        """Start one stroke of a syringe of this nominal volume, if its piston is pulled out."""
        if not self._is_pulled_out:
            return
        self._is_pulled_out = False
        truth = self.truth
        true_l = nominal_l / (1 + truth.error_pct / 100)
        self._stroke_l = true_l * self._noise.gauss(1, truth.stroke_noise_pct / 100)
        self._stroke_s = truth.stroke_s * self._noise.uniform(0.93, 1.07)
        self._pushed_at_s = self._clock.now() + 0.5
        self._start.switch_after(0.5, False)
        self._end.switch_after(0.5 + self._stroke_s, True)
        self._start.disturb(0.5, self._stroke_s)

    def _delivered_l(self) -> float:
        """Return the true volume that the present stroke has delivered so far."""
        fraction = (self._clock.now() - self._pushed_at_s) / self._stroke_s
        return self._stroke_l * max(0, min(1, fraction))

    def bell_l(self) -> float:
        """Return what the bell prover reads now, in litres."""
        return round(self._bell_l + self._delivered_l() * (1 + self.truth.bell_error_pct / 100), 4)

    def load(self) -> tuple[float, bool]:
        """Return the grams on the balance's pan, and whether the balance would call them stable.

        The last drops come slowly enough for the balance to call itself stable too soon.
        """
        since_s = self._clock.now() - self._pushed_at_s - self._stroke_s
        dripping_g = 20 * math.exp(-max(0, since_s) / DRAIN_S) if self._delivered_l() > 0 else 0
        water_g = self._delivered_l() * grams_a_litre(self.truth.water_c)
        water_g *= 1 + self.truth.balance_error_pct / 100
        return BEAKER_G + max(0, water_g - dripping_g), dripping_g < 2
