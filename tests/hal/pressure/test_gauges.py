"""Tests of digital gauges with text protocols, with frames built from the makers' layouts."""

import itertools
from contextlib import closing

import pytest
from pytest import approx

from hal.errors import DeviceError
from hal.live import first_measurement
from hal.pressure.gauge import Gauge
from hal.settings import GaugeSettings, PressureSettings
from hal.sim.balance import Terminal
from hal.sim.clock import SimClock
from hal.sim.gauges import GAUGES
from hal.sim.world import World

# By dialect: the request for a pressure, the request for the serial number, and the reply of a
# gauge that gives no serial number.
COMMANDS = {
    "additel": (b"255:R:MRMD:1", b"255:R:OCODE:1", b"001:E:OCODE:1018\0"),
    "xp2i": (b"?P,U", b"?SN#", b"N,0\r\n"),
}


@pytest.fixture(autouse=True)
def _short_waits(monkeypatch):
    monkeypatch.setattr("hal.pressure.sources.WAIT_S", 0.3)


def read(dialect, *replies, serial=None):
    """Return the first measurement from a fake gauge that cycles through these replies."""
    ask, ask_serial, no_serial = COMMANDS[dialect]
    answers = itertools.cycle(replies)

    def answer(command):
        assert command in (ask, ask_serial)
        return next(answers) if command == ask else serial or no_serial

    with closing(Terminal(answer)) as terminal:
        settings = GaugeSettings(port=terminal.port, dialect=dialect, timeout_s=0.2)
        return first_measurement(Gauge(settings, PressureSettings(), SimClock()).read())


@pytest.mark.parametrize(
    ("dialect", "reply", "pascals", "step_pa"),
    [
        ("additel", b"001:F:MRMD:-4.012:KPA\0", -4012, 1),
        ("additel", b"017:F:MRMD:   -40.12:mbar\0", -4012, 1),
        ("additel", b"1:F:MRMD:-0.00401:MPA\r\n", -4010, 10),
        ("additel", b"001:F:MRMD:-0.5819:PSI\0", -4012.06, 0.69),
        ("additel", b"255:R:MRMD:1\r\n001:F:MRMD:-4012:Pa\0", -4012, 1),
        ("xp2i", b"     2478.\r\n      mbar\r\n", 247800, 100),
        ("xp2i", b"     -4.01\r\n       kPa\r\n", -4010, 10),
    ],
)
def test_a_reading_is_converted_to_pascals_and_its_last_digit_sets_the_uncertainty(
    dialect, reply, pascals, step_pa
):
    measured = read(dialect, reply)
    assert measured.value == approx(pascals, abs=0.1) and measured.serial is None
    assert measured.uncertainty == approx(step_pa / 12**0.5, rel=0.01)


def test_serial_numbers_are_read():
    assert (
        read("additel", b"001:F:MRMD:0:KPA\0", serial=b"001:F:OCODE:211H1802\0").serial
        == "211H1802"
    )
    assert read("xp2i", b"        0.\r\nmbar\r\n", serial=b"   3\r\n 12659\r\n").serial == "312659"


@pytest.mark.parametrize(
    ("dialect", "reply", "named"),
    [
        ("additel", b"001:F:MRMD:-409.1:H2O\0", "“H2O”, which is not a known unit"),
        ("additel", b"001:F:MRMD:-4.012:mPa\0", "not a known unit"),
        ("additel", b"001:F:MRMD:-4.012:\0", "no pressure"),
        ("additel", b"001:E:MRMD:1018\0", "E:MRMD:1018"),
        ("additel", b"001:F:MRMD:nan:KPA\0", "no pressure"),
        ("additel", b"", "does not answer"),
        ("additel", b"\xfe" * 900, "gauge.baud"),
        ("xp2i", b"      BATT\r\n      mbar\r\n", "battery"),
        ("xp2i", b"     -401\r\n       kPa\r\n", "no pressure"),
        ("xp2i", b"    -16.11\r\n     inH2O\r\n", "not a known unit"),
    ],
)
def test_each_bad_reply_names_its_cause(dialect, reply, named):
    with pytest.raises(DeviceError, match=named):
        read(dialect, reply)


def test_an_error_now_and_then_and_a_flickering_coarse_digit_do_not_stop_it():
    low, high = (f"001:F:MRMD:{kpa}:KPA\0".encode() for kpa in (-4.0, -4.1))
    assert read("additel", *[low] * 9, *[high] * 9, b"001:E:MRMD:1018\0").value == approx(
        -4050, abs=50
    )


@pytest.mark.parametrize("damaged", [b"-4.30:KPA", b"-4.321:KA"])
def test_an_answer_that_lost_a_byte_is_left_out(damaged):
    measured = read("additel", *[b"001:F:MRMD:-4.321:KPA\0"] * 9, b"001:F:MRMD:" + damaged + b"\0")
    assert set(measured.evidence["pascals"]) == {-4321}


def test_a_gauge_that_is_too_slow_says_so(monkeypatch):
    monkeypatch.setattr("hal.pressure.gauge.EVERY_S", 1.7)
    with pytest.raises(DeviceError, match=r"only every 1.7 s"):
        read("additel", b"001:F:MRMD:-4.321:KPA\0")


@pytest.mark.parametrize("dialect", GAUGES)
def test_each_simulated_gauge_follows_the_analyzer(dialect):
    with World(seed=1, gauge={"dialect": dialect}) as world:
        zero = first_measurement(world.bench.gauge.zero())
        world.analyzer.turn_to(-6000)
        measured = first_measurement(world.bench.gauge.watch(zero.value))
        assert zero.value == approx(35, abs=6)
        assert measured.value == approx(world.analyzer.pressure_pa, abs=3 * measured.uncertainty)
        assert measured.uncertainty < 40
