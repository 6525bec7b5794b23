"""Tests of the read and doctor commands, and of the screen that shows live instrument values."""

import random
import re
from contextlib import closing, contextmanager
from dataclasses import replace

import pytest

from firmware_host.diagnostics import doctor
from firmware_host.home import Home
from firmware_host.store.records import Record
from hal.settings import GaugeSettings
from hal.sim.balance import Terminal
from hal.sim.clock import SimClock
from hal.sim.gauges import GAUGES, ROOMS
from hal.sim.world import ON_SITE_WIRING, World
from tests.helpers import WEIGHED, cli, cli_json, start_runner, work_until
from tests.tui.driver import at_the_bench


def doctor_checks(home, status):
    """Run the doctor command, expecting this exit status, and return its checks by name."""
    return {
        check["name"]: check for check in cli_json("doctor", home=home, status=status)["checks"]
    }


def test_read_balance_needs_no_home():
    terminal = Terminal(lambda command: b"ST,+02971.12  g\r\n" if command == b"S" else b"")
    try:
        for _ in range(2):  # A port with parity can be opened a second time.
            assert cli_json("read", "balance", "--port", terminal.port, "--dialect", "and") == {
                "grams": 2971.12
            }
        assert (
            "dialect"
            in cli("read", "balance", "--port", terminal.port, "--dialect", "x", status=2).stderr
        )
    finally:
        terminal.close()


@pytest.mark.parametrize(
    ("what", "key", "value", "within"),
    [
        ("pressure", "pascals", 35, 5),
        ("relay", "seconds", 10.4, 0.3),
        ("stroke", "seconds", 15, 1.1),
        ("ambient", "humidity_pct", 48, 0),
    ],
)
def test_read_on_the_simulated_bench_is_marked_as_simulated(demo_home, what, key, value, within):
    reading = cli_json("read", what, home=demo_home)
    assert reading["simulated"] and reading[key] == pytest.approx(value, abs=within)


@pytest.mark.parametrize("what", ["pressure", "gauge", "relay", "stroke", "ambient", "balance"])
def test_read_names_the_setting_of_an_instrument_that_is_not_set_up(home, what):
    assert f"bench.toml: {what}" in cli("read", what, home=home, status=1).stderr


def test_doctor_passes_a_working_bench(demo_home):
    results = doctor_checks(demo_home, 0)
    assert "off the card" in results.pop("share")["message"]
    assert results.pop("gauge")["status"] == "off"
    assert {check["status"] for check in results.values()} == {"ok"}


def test_doctor_says_what_to_check(home, tmp_path):
    assert doctor_checks(home, 1)["instruments"]["status"] == "failed"
    changes = {
        ("pressure", "enabled"): True,
        ("pressure", "bus"): "9999",
        ("balance", "enabled"): True,
    }
    home.change_settings(
        changes | {("balance", "port"): str(tmp_path / "tty"), ("share", "target"): "gone"}
    )
    results = doctor_checks(home, 1)
    assert "i2c group" in results["pressure"]["message"]
    assert "Check the cable" in results["balance"]["message"]
    assert "mounted" in results["share"]["message"]
    assert results["relay"]["status"] == "off"


@pytest.fixture
def examine_world(demo_home, monkeypatch):
    """A function that runs the doctor on a simulated world, and returns each verdict by name."""

    def examine(world):
        opened = contextmanager(lambda _: iter([(world.bench, None)]))
        monkeypatch.setattr(doctor, "open_bench", opened)
        return {
            check.name: f"{check.status}: {check.message}" for check in doctor.run_checks(demo_home)
        }

    return examine


def test_doctor_detects_an_ads1015(examine_world, world):
    world.adc.bits = 12
    assert re.match("failed.*ADS1015", examine_world(world)["pressure"])


# A transducer whose signal rises with the vacuum.
RISING_SIGNAL = {"zero_v": 0.5, "full_v": 4.5, "zero_ma": 4, "full_ma": 20}


@pytest.mark.parametrize(
    ("settings", "volts", "verdict"),
    [
        ({}, 0.54, "failed.*open input"),
        ({}, 4.7, "failed.*lost ground"),
        ({}, 4.98, "failed.*ground wire"),
        (RISING_SIGNAL, 4.98, "failed.*lost ground"),
        (RISING_SIGNAL, 0.54, "warning.*open one floats"),
        (RISING_SIGNAL, 0.505, "ok"),
        ({"signal": "current"}, 3.375, "failed.*22.5 mA"),
        ({"signal": "current"} | RISING_SIGNAL, 3.375, "failed.*22.5 mA"),
    ],
)
@pytest.mark.long
def test_doctor_judges_the_transducers_signal_at_zero(examine_world, settings, volts, verdict):
    with World(pressure=settings) as world:
        noise = random.Random(1)
        world.adc.volts = lambda _: noise.gauss(volts, 0.001)
        assert re.match(verdict, examine_world(world)["pressure"])


def test_doctor_checks_the_instruments_of_an_on_site_visit(examine_world, monkeypatch):
    with World(seed=1, **ON_SITE_WIRING) as world:
        verdicts = examine_world(world)
        assert re.match("ok.*Pa, serial number SIM-P01", verdicts["gauge"])
        assert verdicts["humidity_pct"] == "ok: 48 %RH" and "±0.3 s" in verdicts["stopwatch"]
        world.analyzer.truth = replace(world.analyzer.truth, transducer_offset_pa=101_000)
        assert re.match("warning.*not absolute", examine_world(world)["gauge"])
        monkeypatch.setattr("hal.sim.gauges.SERIAL", "211H0999")
        assert re.match("warning.*211H0999.*SIM-P01", examine_world(world)["gauge"])


def test_doctor_warns_of_a_gauge_that_shows_too_few_digits(examine_world):
    with closing(Terminal(lambda _: b"001:F:MRMD:0.00:MPA\0")) as gauge:
        settings = GaugeSettings(port=gauge.port, dialect="additel")
        with World(gauge=settings) as world:
            assert re.match("warning.*10000 Pa", examine_world(world)["gauge"])


def test_read_a_gauge_and_a_room_with_no_home(monkeypatch):
    monkeypatch.setattr("hal.bench.Clock", SimClock)
    with closing(GAUGES["additel"](lambda: -4012)) as gauge:
        assert cli_json("read", "pressure", "--port", gauge.port, "--dialect", "Additel") == {
            "pascals": -4012
        }
        assert "its dialect" in cli("read", "pressure", "--port", gauge.port, status=2).stderr
    with closing(ROOMS["xy-md02"](21.5, 48)) as room:
        reading = cli_json("read", "ambient", "--port", room.port, "--dialect", "xy-md02")
    assert reading == {"temperature_c": 21.5, "humidity_pct": 48}


def test_a_second_copy_is_told_that_the_bench_is_in_use(demo_home):
    with Home(demo_home.folder) as other, other.lock_bench():
        assert "in use" in cli("demo", "--auto", home=demo_home, status=1).stderr
        assert cli_json("list", home=demo_home) == []


def test_another_balance_is_warned_of_and_its_serial_kept(demo_home, world, monkeypatch):
    monkeypatch.setattr("hal.sim.balance.SERIAL", "B999")
    runner = work_until(start_runner(demo_home, world, WEIGHED), world, None)
    assert "B999" in str(runner.result().notes[0].text)
    position = runner.job.positions["runs.1.mass_g"]
    assert Record(demo_home.store, runner.number).evidence(position)["serial"] == "B999"
    assert {"environment.pressure_kpa", "environment.end.pressure_kpa"} <= set(runner.job.positions)


async def test_the_live_page_and_the_home_screen_show_each_input(demo_home, world):
    volts = world.adc.volts
    world.adc.volts = lambda _: 0
    async with at_the_bench(demo_home, world) as me:
        await me.at("(?s)✗ Pressure.*✓ Timing.*✓ Stroke.*✓ Balance.*✓ Air", "i")
        await me.until(r"(?s)Broken wire.*Off.*At the start switch.*412.37 g.*21.5 °C")
        world.adc.volts = volts
        world.relay.set(True)
        await me.press("enter")
        assert await me.until(r"(?s)transducer +\d+ Pa.*Timing signal +On")


async def test_the_live_page_shows_frames_and_has_a_stopwatch(demo_home):
    with World(seed=1, **ON_SITE_WIRING) as world:
        async with at_the_bench(demo_home, world) as me:
            await me.at("- Pressure transducer +✓ Digital gauge", "i")
            await me.until(r"(?s)001:F:MRMD:·+0.0\d\d:KPA.*S·S·····412.37·g.*48 %RH")
            await me.at("Space starts and stops", "space")
            await me.at(r"Stopwatch +[2-9]\d*\.\d s …", "space")
            assert await me.until(r"Stopwatch +\d+\.\d\d s")


async def test_the_live_page_does_not_keep_the_pace_of_the_demos_last_step(demo_home, world):
    async with at_the_bench(demo_home, world) as me:
        real_pace = world.clock.speed
        me.app.hands.prepare(None)
        assert world.clock.speed > real_pace
        await me.at("Pressure transducer", "i")
        await me.until("Space starts and stops")
        assert world.clock.speed == real_pace
