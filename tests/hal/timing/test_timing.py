"""Tests of timing a relay, a piston's stroke and the stopwatch, and of opening the GPIO chip."""

import os
import subprocess
import sys
import tempfile
from itertools import islice
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from hal.errors import DeviceError
from hal.live import State, first_measurement
from hal.sim.pins import Roughness
from hal.sim.world import World
from hal.timing.pins import header_chip, lgpio_factory
from hal.timing.signals import Edge, Trace, contact_spans, mains_spans

MAINS = {"signal": "mains"}


def spike(wire, at_s, width_s=0.00005, on=True):
    """Schedule a brief pulse on a wire."""
    wire.set_after(at_s, on)
    wire.set_after(at_s + width_s, not on)


def switch_on_between(wire, start_s, end_s):
    """Schedule a wire to switch on at ``start_s`` and off at ``end_s``."""
    wire.switch_after(start_s, True)
    wire.switch_after(end_s, False)


def time_relay(world, nominal_s=20):
    return first_measurement(world.bench.relay.time(nominal_s))


def time_stroke(world):
    return first_measurement(world.bench.piston.time())


@pytest.mark.parametrize("active", ["low", "high"])
def test_bounce_and_spikes_do_not_move_a_contacts_time(active):
    with World(seed=1, relay={"active": active}) as world:
        switch_on_between(world.relay, 3, 23.123)
        for at_s, width_s in ((1, 0.05), (2.99, 0.00005), (23.14, 0.00005), (24, 0.05)):
            spike(world.relay, at_s, width_s)
        for at_s, width_s in ((10, 0.005), (23.11, 0.00005)):
            spike(world.relay, at_s, width_s, on=False)
        measured = time_relay(world)
    assert measured.value == 20.123
    assert 0 < measured.uncertainty < 0.008


@given(st.lists(st.floats(0.0002, 0.004), max_size=8), st.floats(1, 200))
def test_any_bounce_leaves_the_first_edge(gaps, length_s):
    gaps = gaps[: len(gaps) // 2 * 2]
    offsets = [sum(gaps[:n]) for n in range(len(gaps) + 1)]
    times = [5 + offset for offset in offsets] + [5 + length_s + offset for offset in offsets]
    [span] = contact_spans(Trace(True, [Edge(t, n % 2 == 1) for n, t in enumerate(times)]), False)
    assert span.length_s == approx(length_s)


def test_edges_that_the_kernel_merged_in_a_bounce_are_not_lost_edges():
    seen = [(1, True), (5, True), (5.008, False), (5.009, False), (25, True), (25.001, True)]
    [span] = contact_spans(Trace(True, [Edge(*edge) for edge in seen]), False)
    assert (span.start_s, span.end_s) == (5, 25)


@pytest.mark.parametrize("active", ["low", "high"])
@pytest.mark.parametrize("period_s", [1 / 50, 1 / 60, 1 / 100, 1 / 120])
@pytest.mark.parametrize("duty", [0.1, 0.45, 0.9])
def test_mains_pulses_are_timed_despite_spikes_around_them(active, period_s, duty):
    with World(seed=round(duty / period_s), relay=MAINS) as world:
        # The relay's settings still have the default polarity.
        world.relay._active_high = active == "high"
        world.relay.set(False)
        world.relay.pulse(2, 10.037, period_s, duty)
        for at_s in (1, 1.975, 12.06, 13):
            spike(world.relay, at_s)
        measured = time_relay(world, 10)
    assert measured.value == approx(10.037, abs=period_s + 0.0005)
    assert measured.uncertainty == approx(period_s / 3**0.5, rel=0.01)


def is_within_uncertainty(measured, true_s):
    """Return whether the true time is within the measurement's bounds, and these are tight."""
    return abs(measured.value - true_s) <= measured.uncertainty * 3**0.5 + 0.0005 < 0.07


@pytest.mark.parametrize("period_s", [1 / 50, 1 / 60, 1 / 100, 1 / 120])
@pytest.mark.parametrize("duty", [0.1, 0.45, 0.9])
@pytest.mark.parametrize("chatter", [0.04, 1])
def test_mains_pulses_are_timed_despite_chatter_and_missing_pulses(period_s, duty, chatter):
    with World(seed=round(duty / period_s), relay=MAINS) as world:
        world.relay.roughness = Roughness(chatter=chatter, missing=0.02)
        world.relay.pulse(1, 5.037, period_s, duty)
        measured = time_relay(world, 5)
    assert is_within_uncertainty(measured, 5.037)
    # The first or last pulse may be missing too.
    assert measured.evidence["resolution_s"] > 2.9 * period_s


@pytest.mark.parametrize(("edges", "every_s"), [(51, 0.0001), (5, 0.025), (5, 0.08), (601, 0.001)])
def test_any_bounce_adds_uncertainty_and_a_spike_in_mid_run_does_nothing(world, edges, every_s):
    for wire, at_s, on in [
        (world.relay, 1, True),
        (world.relay, 21, False),
        (world.start_stop, 30, False),
        (world.end_stop, 45, True),
    ]:
        for n in range(edges):
            wire.set_after(at_s + n * every_s, on == (n % 2 == 0))
    for wire, at_s in ((world.relay, 9), (world.start_stop, 37), (world.end_stop, 38)):
        world.clock.after(at_s, lambda wire=wire: wire.pin.spike(world.clock.now()))
    for measured, true_s in ((time_relay(world), 20), (time_stroke(world), 15)):
        assert measured.value == true_s
        assert measured.evidence["resolution_s"] == approx(2 * (edges - 1) * every_s + 0.001)


def test_a_spike_after_more_pulses_than_the_pipe_holds_is_ignored():
    with World(seed=1, relay=MAINS) as world:
        world.relay.pulse(1, 25, 0.01, 0.8)
        world.clock.after(26.5, lambda: world.relay.pin.spike(world.clock.now()))
        assert is_within_uncertainty(time_relay(world, 25), 25)


def test_a_silence_that_a_full_pipe_can_have_made_is_not_a_spike():
    edges = [Edge(n / 200, n % 2 == 1) for n in range(5001)]
    with pytest.raises(DeviceError, match="Edges were lost"):
        mains_spans(Trace(True, [*edges, Edge(26, False)]))


@pytest.mark.parametrize(("steered_s", "over_s"), [(0.002, 15), (-0.002, 0.1), (0.5, 6)])
def test_the_clocks_steering_is_taken_out(world, steered_s, over_s):
    """The clock is steered again after the stroke, and that must not be counted."""
    clock = world.clock

    def slewed_s():
        fraction_done = min(1, max(0, clock.now() - 1) / over_s)
        later_steps = 1 if clock.now() > 16.15 + steered_s else 0
        return steered_s * (fraction_done + later_steps)

    clock.slewed_s = slewed_s
    world.start_stop.set_after(1, False)
    world.end_stop.set_after(16 + steered_s, True)
    measured = time_stroke(world)
    assert measured.value == approx(15, abs=0.0005) and is_within_uncertainty(measured, 15)
    assert measured.evidence["resolution_s"] >= 0.001 + 0.0015


def test_the_stopwatch_ignores_doubled_and_held_keys(world):
    press = world.bench.stopwatch.press
    watch = world.bench.stopwatch.time()
    for at_s in (1, 1.2, *(1.7 + n / 30 for n in range(60))):
        world.clock.after(at_s, press)
    world.clock.after(121.4, lambda: press(ago_s=0.3))
    world.clock.after(121.6, press)
    measured = first_measurement(watch)
    assert (measured.value, measured.by_hand) == (120.1, True)
    assert measured.uncertainty == approx(0.3 / 3**0.5)
    assert {live.state for live in islice(world.bench.stopwatch.time(), 40)} == {State.WAITING}


def lose_an_edge(world):
    switch_on_between(world.relay, 1, 21)
    world.clock.after(5, lambda: world.relay.pin.drive(0, True, lost=True))
    world.relay.set_after(6, True)


def lose_the_last_edge(world):
    world.relay.set_after(1, True)
    world.clock.after(21, lambda: world.relay.pin.drive(0, True, lost=True))


def see_half_a_spike(world):
    """Lose a spike's second edge, so that its first edge alone would pass for the start."""

    def half_spike():
        world.relay.set(True)
        world.relay.pin.drive(0, True, lost=True)

    world.clock.after(1, half_spike)
    switch_on_between(world.relay, 5, 25)


def contact_runs(*spans):
    """Return a fault that closes the relay's contact for each (start_s, end_s)."""

    def fault(world):
        for start_s, end_s in spans:
            switch_on_between(world.relay, start_s, end_s)

    return fault


def mains_bursts(*bursts, period_s, duty):
    """Return a fault that sends mains pulses for each (start_s, length_s)."""

    def fault(world):
        for start_s, length_s in bursts:
            world.relay.pulse(start_s, length_s, period_s, duty)

    return fault


@pytest.mark.parametrize(
    ("settings", "fault", "named"),
    [
        ({}, lambda w: w.relay.set(True), "already on"),
        (MAINS, lambda w: w.relay.pulse(0, 5, 0.01, 0.8), "already on"),
        ({}, lambda w: w.relay.switch_after(1, True), "has not stopped"),
        (MAINS, lambda w: w.relay.pulse(1, 50, 0.02, 0.5), "has not stopped"),
        ({}, contact_runs((1, 9), (9.05, 21)), "dropped out"),
        ({}, contact_runs((1, 9), (15, 21)), "dropped out"),
        ({}, contact_runs((1, 1.4), (1.5, 21)), "dropped out"),
        ({}, contact_runs((1, 20.5), (20.6, 21)), "dropped out"),
        (MAINS, mains_bursts((1, 8), (9.2, 12), period_s=0.01, duty=0.8), "dropped out"),
        (MAINS, mains_bursts((1, 19.6), (20.8, 0.2), period_s=0.02, duty=0.5), "dropped out"),
        ({}, lose_an_edge, "Edges were lost"),
        ({}, lose_the_last_edge, "Edges were lost"),
        ({}, see_half_a_spike, "Edges were lost"),
        (MAINS, mains_bursts((1, 8), (9.07, 12), period_s=0.02, duty=0.5), "dropped out"),
        ({}, lambda w: w.relay.pulse(1, 20, 0.01, 0.8), 'signal = "mains"'),
        (MAINS, lambda w: switch_on_between(w.relay, 1, 21), 'signal = "contact"'),
        (MAINS, lambda w: w.relay.pulse(1, 20, 0.004, 0.5), "not mains"),
    ],
)
def test_relay_faults_are_named_and_the_next_try_works(settings, fault, named):
    with World(seed=1, relay=settings) as world:
        fault(world)
        with pytest.raises(DeviceError, match=named):
            for _, live in zip(range(1000), world.bench.relay.time(20), strict=False):
                assert live.measurement is None
        world.clock.cancel_all()
        world.analyzer.stop_timer()
        world.analyzer.start_timer(20)
        assert time_relay(world).value == approx(20.4, abs=0.2)


def test_a_stroke_is_timed_after_the_piston_is_pulled_out(world):
    world.start_stop.set(False)
    world.end_stop.set(True)
    world.end_stop.switch_after(1, False)
    switch_on_between(world.start_stop, 3, 4.8)
    switch_on_between(world.start_stop, 4.85, 5)  # The operator's hand settles on the piston.
    spike(world.end_stop, 9, 0.03)
    world.end_stop.switch_after(19.25, True)
    updates = list(world.bench.piston.time())
    assert list(dict.fromkeys(live.state for live in updates)) == [
        State.NOT_READY,
        State.WAITING,
        State.RUNNING,
        State.STEADY,
    ]
    assert updates[-1].measurement.value == 14.25


def turn_the_piston_back(world):
    world.start_stop.switch_after(1, False)
    world.start_stop.switch_after(6, True)


def begin_away_from_the_start(world):
    world.start_stop.set(False)
    world.end_stop.switch_after(5, True)


@pytest.mark.parametrize(
    ("fault", "named"),
    [
        (turn_the_piston_back, "turned back"),
        (lambda w: w.start_stop.switch_after(1, False), "stopped short"),
        (
            lambda w: w.clock.after(1, lambda: w.start_stop.pin.drive(0, True, lost=True)),
            "Edges were lost",
        ),
        (lambda w: w.end_stop.set(True), "Both end switches"),
        (begin_away_from_the_start, "did not begin"),
    ],
)
def test_stroke_faults_are_named(world, fault, named):
    fault(world)
    with pytest.raises(DeviceError, match=named):
        time_stroke(world)


def test_gpio_never_falls_back_to_another_factory(monkeypatch):
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "mock")
    with pytest.raises(DeviceError, match="GPIO cannot be opened"):
        lgpio_factory(9999)


def test_the_headers_chip_is_known_by_its_label():
    pi_5 = {0: "gpio-brcmstb@107d508500", 4: "gpio-brcmstb@107d517c00", 15: "pinctrl-rp1"}
    assert header_chip(pi_5) == 15
    assert header_chip({0: "pinctrl-bcm2711", 1: "raspberrypi-exp-gpio"}) == 0
    with pytest.raises(LookupError, match="0: ftdi-cbus"):
        header_chip({0: "ftdi-cbus"})


# A module that, like lgpio, opens a pipe in the working folder when it is imported.
LIKE_LGPIO = """
import os
open(os.environ["LG_WD"] + "/.lgd-nfy0", "w").close()
pipe = open(".lgd-nfy0")
"""
# A script that imports that module from a folder which it may not read, as happens under sudo.
UNDER_SUDO = """
import os, sys
from importlib.machinery import ModuleSpec
from hal.timing.pins import import_lgpio

class Finder:
    find_spec = lambda self, name, *_: ModuleSpec(name, self) if name == "lgpio" else None
    create_module = lambda *_: None
    exec_module = lambda _, module: exec(sys.argv[1], vars(module))

sys.meta_path.insert(0, Finder())
os.chdir(sys.argv[2])
os.chmod(sys.argv[3], 0)
if os.geteuid() == 0:
    os.setuid(65534)
import_lgpio()
print(sys.modules["lgpio"].pipe.name, os.getcwd())
"""


@pytest.mark.parametrize("within", ["", "readable"])
def test_lgpio_is_imported_from_a_folder_that_cannot_be_read(tmp_path, within):
    start = tmp_path / "private" / within
    start.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch).chmod(0o777)
        command = [sys.executable, "-c", UNDER_SUDO, LIKE_LGPIO, start, tmp_path / "private"]
        printed = subprocess.check_output(command, env=os.environ | {"TMPDIR": scratch}, text=True)
        (tmp_path / "private").chmod(0o700)
        assert not list(Path(scratch).iterdir())
    assert printed.split() == [".lgd-nfy0", str(start) if within else "/"]
