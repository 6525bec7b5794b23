"""Tests of when a pressure counts as steady, and that its uncertainty covers the true value.

The signals are generated independently of the simulator, with other kinds of wander.
"""

import math
import random
import tomllib
from itertools import islice
from statistics import fmean

import pytest

from hal.errors import DeviceError
from hal.live import State, first_measurement
from hal.settings import PressureSettings
from hal.sim.world import World
from tests.helpers import ROOT

# The pressure settings as they were first released.
RELEASED = tomllib.loads((ROOT / "tests/fixtures/home-format-1/bench.toml").read_text())["pressure"]


class Vacuum:
    """A vacuum with noise, ripple from the rotating nozzle, and slow wander.

    ``size`` scales all three. The wander is a sum of sine waves if ``smooth``, and otherwise a
    random walk. ``knob`` gives the set pressure at each time.
    """

    def __init__(self, seed, *, size=1, ripple_pa=60, rpm=30, smooth=False, knob=lambda _: -4000):
        self.rng = random.Random(seed)
        self.size = size
        self.knob = knob
        self.ripple_pa = ripple_pa
        self.rpm = rpm
        self.smooth = smooth
        self.waves = [(self.rng.uniform(5, 30), self.rng.uniform(0, 7)) for _ in range(8)]
        self.walk = self.rng.gauss(0, 20)
        self.at_s = 0
        self.now_pa = 0

    def volts(self, t):
        """Advance to time ``t``, and return the transducer's voltage."""
        kept = math.exp((self.at_s - t) / 4)
        self.walk = kept * self.walk + self.rng.gauss(0, 20 * (1 - kept**2) ** 0.5)
        self.at_s = t
        waves = 10 * sum(math.sin(math.tau * t / period + phase) for period, phase in self.waves)
        self.now_pa = self.knob(t) + self.size * (waves if self.smooth else self.walk)
        turn = math.tau * self.rpm / 60 * t
        ripple = self.ripple_pa * (math.sin(turn) + 0.3 * math.sin(2 * turn))
        return 4.5 + (self.now_pa + self.size * (ripple + self.rng.gauss(0, 25))) / 2500

    def watch(self, seconds, **settings):
        """Return each live update after the first three turns, with the true pressure then."""
        with World(pressure=RELEASED | {"enabled": True} | settings) as world:
            world.adc.volts = lambda _: self.volts(world.clock.now())
            updates = islice(world.bench.transducer.watch(0), 36, round(seconds * 23 / 4))
            return [(live, self.now_pa) for live in updates]


def watch_many(seconds=25, runs=24, **kind):
    """Return the (live update, true pressure) pairs of several runs with different seeds."""
    return [pair for seed in range(runs) for pair in Vacuum(seed, **kind).watch(seconds)]


def coverage(pairs):
    """Return the fraction of (measurement, true pressure) pairs that agree within 2u."""
    return fmean(
        abs(measured.value - true_pa) <= 2 * measured.uncertainty for measured, true_pa in pairs
    )


@pytest.mark.parametrize("kind", [{"rpm": 31}, {"smooth": True}, {"ripple_pa": 250, "rpm": 28}])
@pytest.mark.long
def test_a_typical_analyzer_is_steady_and_its_uncertainty_covers_the_truth(kind):
    assert RELEASED["steady_pa"] == 10
    pairs = watch_many(**kind)
    steady = [(live.measurement, true_pa) for live, true_pa in pairs if live.measurement]
    assert len(steady) > 0.9 * len(pairs)
    assert 0.92 < coverage(steady) < 0.995
    assert not any(measured.approach for measured, _ in steady)


@pytest.mark.long
def test_the_first_steady_reading_after_a_turn_of_the_knob_has_a_valid_uncertainty():
    """Its uncertainty covers the true pressure, and the turn itself has not inflated it."""
    first = []
    for seed in range(60):
        vacuum = Vacuum(seed, knob=lambda t: -4000 + 2000 * math.exp(-max(0, t - 7) / 0.4))
        pairs = vacuum.watch(20)[15:]
        first.append(next((live.measurement, now_pa) for live, now_pa in pairs if live.measurement))
    assert coverage(first) > 0.92 and fmean(measured.uncertainty for measured, _ in first) < 22


def test_a_rough_analyzer_always_has_a_reading_to_keep():
    pairs = [(live.measurement or live.unsettled, true_pa) for live, true_pa in watch_many(size=2)]
    unsettled = [pair for pair in pairs if pair[0].spread]
    assert 0 < len(unsettled) < len(pairs) / 2 and all(
        measured.spread > 60 for measured, _ in unsettled
    )
    assert coverage(pairs) > 0.92 and coverage(unsettled) > 0.9
    assert fmean(bool(measured.approach) for measured, _ in pairs) < 0.005


@pytest.mark.parametrize("pa_per_s", [-40, 100])
def test_a_knob_that_is_still_turning_is_not_steady(pa_per_s):
    pairs = watch_many(runs=6, knob=lambda t: -5000 + pa_per_s * t)
    assert {live.state for live, _ in pairs} == {State.MOVING}
    assert coverage([(live.unsettled, true_pa) for live, true_pa in pairs]) > 0.9


@pytest.mark.parametrize(
    ("past_pa", "approach"), [(-4300, "rising"), (-4140, None), (-4000, "falling")]
)
def test_a_clear_approach_is_still_seen(past_pa, approach):
    def knob(t):
        if t < 3:
            return -2000
        return past_pa if t < 7 else -4000

    pairs = Vacuum(1, knob=knob).watch(20)[30:]
    first_steady = next(live.measurement for live, _ in pairs if live.measurement)
    assert first_steady.approach == approach


def test_a_limit_that_the_lab_chose_is_kept():
    assert PressureSettings(steady_pa=10).steady_limit_pa == 60
    assert fmean(bool(live.measurement) for live, _ in Vacuum(1).watch(60, steady_pa=12)) < 0.3


def test_a_closing_zero_is_taken_however_far_it_has_drifted(world):
    world.adc.volts = lambda _: 4.5 - 300 / 2500
    with pytest.raises(DeviceError, match="too much for a zero"):
        first_measurement(world.bench.transducer.zero())
    assert first_measurement(world.bench.transducer.closing_zero()).value == pytest.approx(
        -300, abs=1
    )
