"""Tests of the pressure transducer's driver: the ADC, the calibration table and averaging."""

import itertools
import random
from itertools import islice

import numpy as np
import pytest
from pytest import approx

from hal.errors import DeviceError
from hal.live import State, first_measurement
from hal.pressure.ads1115 import Ads1115
from hal.pressure.curve import Curve
from hal.pressure.window import last_window
from hal.settings import PressureSettings, SettingError
from hal.sim.world import World

# A calibration table of (volts, pascals).
TABLE = [(4.49, 0), (3.0, -4000), (1.3, -8000)]


def read(world):
    """Return the first steady measurement of the world's transducer."""
    return first_measurement(world.bench.transducer.read())


def adc(world, **settings):
    """Return an ADS1115 driver for the world's simulated chip."""
    return Ads1115(world.adc, PressureSettings(**settings), world.clock)


@pytest.mark.parametrize("signal", [{}, {"signal": "current", "range_v": 4.096}])
def test_a_pressure_is_zeroed_and_averaged(signal):
    with World(seed=1, pressure=signal) as world:
        zero = first_measurement(world.bench.transducer.zero())
        world.analyzer.turn_to(-6000)
        measured = first_measurement(world.bench.transducer.watch(zero.value))
    assert zero.value == approx(35, abs=3) and zero.uncertainty < 2
    assert measured.value == approx(-6000, abs=50)
    assert measured.approach == "falling"


def test_twelve_milliamps_is_half_the_span():
    with World(pressure={"signal": "current", "shunt_ohm": 100, "range_v": 2.048}) as world:
        world.adc.volts = lambda _: 1.2
        assert read(world).value == approx(-5000, abs=0.3)


def test_whole_turns_cancel_the_ripple_though_samples_come_late():
    jitter = random.Random(1)
    times = np.cumsum([jitter.choice([0.03, 0.04, 0.09]) for _ in range(120)])
    window = last_window(times, 100 * np.sin(np.pi * times + 1) + 30 * np.sin(2 * np.pi * times))
    assert (window.mean, window.wander) == approx((0, 0), abs=0.6)


def test_a_gap_or_a_short_record_gives_no_window():
    assert last_window([0, 0.1, 0.2], [1, 1, 1]) is None
    assert last_window([*np.arange(0, 3, 0.1), 4, 4.1], [1] * 32) is None


def test_a_drifting_pressure_is_never_steady(world):
    world.adc.volts = lambda _: 4 - 0.008 * world.clock.now()  # 20 Pa a second
    with pytest.raises(DeviceError, match="does not settle"):
        read(world)


@pytest.mark.parametrize(("volts", "pascals"), [(3.745, -2000), (3.0, -4000), (2.15, -6000)])
def test_the_standards_table_is_interpolated(world, volts, pascals):
    world.bench._table = lambda: Curve(TABLE)
    world.adc.volts = lambda _: volts
    assert read(world).value == approx(pascals, abs=0.5)
    assert read(world).evidence["volts"] == approx(volts, abs=0.0002)


def test_a_zero_shifts_the_volts_and_not_the_table(world):
    world.bench._table = lambda: Curve(TABLE)
    world.adc.volts = lambda _: 4.49 + 0.05
    zero_pa = first_measurement(world.bench.transducer.zero()).value
    world.adc.volts = lambda _: 2.15 + 0.05
    assert first_measurement(world.bench.transducer.watch(zero_pa)).value == approx(-6000, abs=0.6)


def test_a_value_outside_the_table_is_refused(world):
    world.bench._table = lambda: Curve(TABLE)
    world.adc.volts = lambda _: 1.29
    updates = list(islice(world.bench.transducer.watch(0), 60))
    assert updates[-1].state is State.OUT_OF_RANGE and not any(live.measurement for live in updates)
    with pytest.raises(DeviceError, match="outside the standard's calibrated range"):
        read(world)


@pytest.mark.parametrize(
    "points",
    [
        [(1, 0)],
        [(1, 0), (2, -5), (3, -1)],
        [(1, 0), (1, -5)],
        [(1, 0), (2, 5)],
        [(4.5, 0), (0.5, -10)],
    ],
)
def test_an_impossible_table_is_refused(points):
    with pytest.raises(SettingError):
        Curve(points)


def test_a_zero_is_refused_while_the_motor_is_on(world):
    world.analyzer.turn_to(-2000)
    with pytest.raises(DeviceError, match="Switch the motor off"):
        first_measurement(world.bench.transducer.zero())


def test_a_conversion_of_the_previous_input_is_never_used(world):
    world.adc.volts = lambda channel: {0: 3.0, 1: 1.0}[channel]
    # Leave the chip converting AIN1 continuously, 8 times a second.
    world.adc.write_word_data(0x48, 1, 0x0350)
    assert adc(world).read() == 16000


def test_a_reset_to_the_2_volt_range_is_noticed(world):
    world.adc.volts = lambda _: 1.5
    world.clock.after(0.01, world.adc.reset)
    assert adc(world).read() == 8000
    for n in range(100):
        world.clock.after(0.01 * n, world.adc.reset)
    with pytest.raises(DeviceError, match="keeps resetting"):
        adc(world).read()


@pytest.mark.parametrize("slowness", [0.9, 1.1 * 7 / 6, 2])
def test_a_slow_clone_is_polled_until_it_is_done(world, slowness):
    world.adc.slowness = slowness
    world.adc.volts = lambda _: 3.0
    assert read(world).value == -3750


def test_0xffff_is_minus_one_step(world):
    world.adc.volts = lambda _: -6.144 / 32768
    assert adc(world).read() == -1


@pytest.mark.parametrize(
    ("signal", "volts", "named"),
    [
        ("voltage", 7, "out of range"),
        ("voltage", -7, "out of range"),
        ("voltage", 0, "Broken wire"),
        ("voltage", -0.0002, "Broken wire"),
        ("current", 0, "Broken wire"),
        ("current", 0.5, "Broken wire"),
        ("current", 3.375, "22.5 mA"),
        ("voltage", 4.95, "ground wire"),
    ],
)
def test_a_dead_signal_is_an_error_that_names_its_cause(signal, volts, named):
    with World(pressure={"signal": signal}) as world:
        world.adc.volts = lambda _: volts
        with pytest.raises(DeviceError, match=named):
            read(world)


def test_one_wild_sample_is_not_averaged_in(world):
    samples = iter([3.0] * 80 + [0] + [3.0] * 200)
    world.adc.volts = lambda _: next(samples)
    assert read(world).value == -3750


@pytest.mark.parametrize("trouble", ["a dead sample", "a stall"])
def test_the_window_restarts_after_a_dead_sample_or_a_stall(world, trouble):
    count = itertools.count()

    def volts(_):
        if next(count) == 50:
            if trouble == "a dead sample":
                return 0.0
            world.clock._now += 1
        return 3.0

    world.adc.volts = volts
    assert read(world).value == -3750 and world.clock.now() > 50 / 23 + 6


@pytest.mark.parametrize(("bits", "twelve"), [(16, False), (12, True)])
def test_an_ads1015_is_recognised(world, bits, twelve):
    world.adc.bits = bits
    assert world.bench.transducer.has_twelve_bits() is twelve


@pytest.mark.parametrize("errno", [121, 5, 19])
def test_loose_wiring_is_retried_and_then_reported(world, errno):
    read_word_data = world.adc.read_word_data
    failures_left = 2

    def read_with_failures(*arguments):
        nonlocal failures_left
        failures_left -= 1
        if failures_left >= 0:
            raise OSError(errno, "I/O")
        return read_word_data(*arguments)

    world.adc.read_word_data = read_with_failures
    world.adc.volts = lambda _: 3.0
    assert adc(world).read() == 16000
    failures_left = 99
    with pytest.raises(DeviceError, match="bus 1 at 0x48"):
        adc(world).read()


def test_the_motors_time_runs_across_steps_and_ends_with_the_vacuum(world):
    def motor_on_s_after(seconds):
        return list(islice(world.bench.transducer.watch(0), round(seconds * 23 / 4)))[-1].motor_on_s

    world.analyzer.turn_to(-4000)
    assert [motor_on_s_after(30), motor_on_s_after(30)] == approx([30, 60], abs=2)
    world.analyzer.turn_to(0)
    assert motor_on_s_after(10) == 0
