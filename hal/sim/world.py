"""The simulated instruments, wired to a Bench of real drivers."""

import random
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Self

from hal.bench import Bench
from hal.settings import (
    AmbientSettings,
    BalanceSettings,
    PressureSettings,
    RelaySettings,
    StrokeSettings,
    Wiring,
)
from hal.sim import gauges
from hal.sim.adc import SimAds1115
from hal.sim.analyzer import ROUGH, AnalyzerTruth, SimAnalyzer
from hal.sim.balance import SicsBalance, Terminal
from hal.sim.clock import SimClock
from hal.sim.pins import ROUGH_WIRES, Wire, sim_factory
from hal.sim.syringe import SimSyringe, SyringeTruth

# The wiring for a visit to a client: USB cables only, and nothing wired into the timer.
ON_SITE_WIRING: dict[str, Any] = {
    "pressure": {"enabled": False},
    "relay": {"enabled": False},
    "gauge": {"dialect": "additel"},
    "room": {"dialect": "rs-ws-n01"},
}


class World:
    """A whole simulated bench. Its ``bench`` runs the real drivers on simulated hardware.

    Use it in a ``with`` block, which closes its terminals and removes its sensor files.
    """

    def __init__(
        self,
        analyzer: AnalyzerTruth | None = None,
        syringe: SyringeTruth | None = None,
        *,
        seed: int | None = None,
        rough: bool = False,
        **sections: object,
    ) -> None:
        """Build the simulated instruments, with the true errors in ``analyzer`` and ``syringe``.

        ``rough`` makes the signals noisier. ``sections`` replace those of the default wiring, which
        is a lab's own bench. A gauge or a room among them is simulated too, unless it names its
        port.
        """
        syringe = syringe or SyringeTruth()
        noise = random.Random(seed)
        self.clock = SimClock()
        pins = sim_factory()
        self._folder = tempfile.TemporaryDirectory(prefix="calbench-sim-")
        self.balance: SicsBalance = SicsBalance(lambda: self.syringe.load())
        self.terminal = Terminal(self.balance.answer)
        self._terminals = [self.terminal]
        self._plug_in(sections, "gauge", gauges.GAUGES, lambda: self.analyzer.sensed_pa())
        self._plug_in(sections, "room", gauges.ROOMS, 21.5, 48)
        sensors = _sensor_files(Path(self._folder.name), syringe.water_c)
        if "room" in sections:
            sensors = sensors.model_copy(update={"temperature_c": "", "humidity_pct": ""})
        wiring = Wiring.model_validate(
            {
                "pressure": PressureSettings(),
                "relay": RelaySettings(),
                "stroke": StrokeSettings(),
                "balance": BalanceSettings(port=self.terminal.port),
                "ambient": sensors,
            }
            | sections
        )
        self.relay = Wire(pins.pin(wiring.relay.pin), self.clock, wiring.relay.active, noise)
        self.start_stop, self.end_stop = (
            Wire(pins.pin(number), self.clock, wiring.stroke.active, noise)
            for number in (wiring.stroke.start_pin, wiring.stroke.end_pin)
        )
        self.analyzer: SimAnalyzer = SimAnalyzer(
            analyzer or (ROUGH if rough else AnalyzerTruth()), wiring, self.relay, self.clock, noise
        )
        self.syringe: SimSyringe = SimSyringe(
            syringe, self.start_stop, self.end_stop, self.clock, noise
        )
        self.adc = SimAds1115(self.clock, self.analyzer.volts)
        if rough:
            self.adc.slowness = 1.1 * 7 / 6  # a slow clone
            self.clock.slew_ppm = 133
            for wire in (self.relay, self.start_stop, self.end_stop):
                wire.roughness = ROUGH_WIRES
        self.bench = Bench(
            wiring, clock=self.clock, open_bus=lambda _: self.adc, open_pins=lambda _: pins
        )

    @property
    def vacuum_source(self) -> SimAnalyzer:
        """What makes the vacuum and runs the timer, for code that knows no particular procedure."""
        return self.analyzer

    @property
    def piston(self) -> SimSyringe:
        """What pushes the air, for code that knows no particular procedure."""
        return self.syringe

    def _plug_in(
        self,
        sections: dict[str, object],
        name: str,
        makes: Mapping[str, Callable[..., Terminal]],
        *inputs: object,
    ) -> None:
        """Start a simulated serial instrument for the section ``name``, if that has no port.

        ``makes`` builds one for each dialect, from ``inputs``. Its port is written into
        ``sections``.
        """
        if isinstance(section := sections.get(name), dict) and "port" not in section:
            terminal = makes[section["dialect"]](*inputs)
            self._terminals.append(terminal)
            sections[name] = section | {"port": terminal.port}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for terminal in self._terminals:
            terminal.close()
        self._folder.cleanup()


def _sensor_files(folder: Path, water_c: float) -> AmbientSettings:
    """Write the kernel files of a BME280 and a DS18B20, and return settings that point to them."""
    sixteenths = round(water_c * 16)
    scratchpad = sixteenths.to_bytes(2, "little").hex(" ") + " 4b 46 7f ff 0c 10 1c"
    probe = f"{scratchpad} : crc=1c YES\n{scratchpad} t={sixteenths * 1000 // 16}"
    files = {
        "temperature_c": ("in_temp_input", "21500"),
        "humidity_pct": ("in_humidityrelative_input", "48000"),
        "pressure_kpa": ("in_pressure_input", "100.720000000"),
        "water_c": ("w1_slave", probe),
    }
    for name, content in files.values():
        (folder / name).write_text(content + "\n")
    return AmbientSettings(**{sensor: str(folder / name) for sensor, (name, _) in files.items()})


def world_after_years(years: int) -> World:
    """Return a simulated bench whose analyzer's gauge has drifted for so many years."""
    return World(AnalyzerTruth(gauge_gain_pct=years - 0.5), seed=years)
