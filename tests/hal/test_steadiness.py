"""The signals here are made apart from the simulator, and with other kinds of wander."""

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

RELEASED = tomllib.loads((ROOT / "tests/fixtures/home-format-1/bench.toml").read_text())["pressure"]


class Vacuum:
    def __init__(self, seed, *, size=1, ripple_pa=60, rpm=30, smooth=False, knob=lambda _: -4000):
        self.draw, self.size, self.knob = random.Random(seed), size, knob
        self.ripple_pa, self.rpm, self.smooth = ripple_pa, rpm, smooth
        self.waves = [(self.draw.uniform(5, 30), self.draw.uniform(0, 7)) for _ in range(8)]
        self.walk, self.at_s, self.now_pa = self.draw.gauss(0, 20), 0, 0

    def volts(self, t):
        kept = math.exp((self.at_s - t) / 4)
        self.walk, self.at_s = kept * self.walk + self.draw.gauss(0, 20 * (1 - kept**2) ** 0.5), t
        waves = 10 * sum(math.sin(math.tau * t / period + phase) for period, phase in self.waves)
        self.now_pa = self.knob(t) + self.size * (waves if self.smooth else self.walk)
        turn = math.tau * self.rpm / 60 * t
        ripple = self.ripple_pa * (math.sin(turn) + 0.3 * math.sin(2 * turn))
        return 4.5 + (self.now_pa + self.size * (ripple + self.draw.gauss(0, 25))) / 2500

    def watched(self, seconds, **settings):
        """Each report once three turns have passed, with the true pressure then."""
        with World(pressure=RELEASED | {"enabled": True} | settings) as world:
            world.adc.volts = lambda _: self.volts(world.clock.now())
            lives = islice(world.bench.transducer.watch(0), 36, round(seconds * 23 / 4))
            return [(live, self.now_pa) for live in lives]


def reports(seconds=25, runs=24, **kind):
    return [each for seed in range(runs) for each in Vacuum(seed, **kind).watched(seconds)]


def covered(pairs):
    return fmean(abs(found.value - true_pa) <= 2 * found.uncertainty for found, true_pa in pairs)


@pytest.mark.parametrize("kind", [{"rpm": 31}, {"smooth": True}, {"ripple_pa": 250, "rpm": 28}])
@pytest.mark.long
def test_a_middling_analyzer_is_steady_and_its_uncertainty_holds(kind):
    assert RELEASED["steady_pa"] == 10
    found = reports(**kind)
    steady = [(live.measurement, true_pa) for live, true_pa in found if live.measurement]
    assert len(steady) > 0.9 * len(found)
    assert 0.92 < covered(steady) < 0.995
    assert not any(each.approach for each, _ in steady)


@pytest.mark.long
def test_the_first_steady_reading_after_a_turn_of_the_knob():
    """Its uncertainty holds, and the turn itself has not swollen it."""
    first = []
    for seed in range(60):
        vacuum = Vacuum(seed, knob=lambda t: -4000 + 2000 * math.exp(-max(0, t - 7) / 0.4))
        found = vacuum.watched(20)[15:]
        first.append(next((live.measurement, now_pa) for live, now_pa in found if live.measurement))
    assert covered(first) > 0.92 and fmean(each.uncertainty for each, _ in first) < 22


def test_a_rough_analyzer_always_has_a_reading_to_keep():
    found = [(live.measurement or live.unsettled, true_pa) for live, true_pa in reports(size=2)]
    unsettled = [pair for pair in found if pair[0].spread]
    assert 0 < len(unsettled) < len(found) / 2 and all(each.spread > 60 for each, _ in unsettled)
    assert covered(found) > 0.92 and covered(unsettled) > 0.9
    assert fmean(bool(each.approach) for each, _ in found) < 0.005


@pytest.mark.parametrize("pa_per_s", [-40, 100])
def test_a_knob_that_is_still_turning_is_not_steady(pa_per_s):
    found = reports(runs=6, knob=lambda t: -5000 + pa_per_s * t)
    assert {live.state for live, _ in found} == {State.MOVING}
    assert covered([(live.unsettled, true_pa) for live, true_pa in found]) > 0.9


@pytest.mark.parametrize(
    ("past_pa", "approach"), [(-4300, "rising"), (-4140, None), (-4000, "falling")]
)
def test_a_clear_approach_is_still_seen(past_pa, approach):
    vacuum = Vacuum(1, knob=lambda t: -2000 if t < 3 else past_pa if t < 7 else -4000)
    assert (
        next(live for live, _ in vacuum.watched(20)[30:] if live.measurement).measurement.approach
        == approach
    )


def test_a_limit_that_the_lab_chose_is_kept():
    assert PressureSettings(steady_pa=10).steady_limit_pa == 60
    assert fmean(bool(live.measurement) for live, _ in Vacuum(1).watched(60, steady_pa=12)) < 0.3


def test_a_closing_zero_is_taken_however_far_it_has_drifted(world):
    world.adc.volts = lambda _: 4.5 - 300 / 2500
    with pytest.raises(DeviceError, match="too much for a zero"):
        first_measurement(world.bench.transducer.zero())
    assert first_measurement(world.bench.transducer.closing_zero()).value == pytest.approx(
        -300, abs=1
    )
