"""The simulated instruments, wired to a Bench of real drivers."""

import random
import tempfile
from pathlib import Path
from typing import Self

from hal.bench import Bench
from hal.settings import (
    AmbientSettings,
    BalanceSettings,
    PressureSettings,
    RelaySettings,
    StrokeSettings,
    Wiring,
)
from hal.sim.adc import SimAds1115
from hal.sim.analyzer import AnalyzerTruth, SimAnalyzer
from hal.sim.balance import SicsBalance, Terminal
from hal.sim.clock import SimClock
from hal.sim.pins import Wire, sim_factory
from hal.sim.syringe import SimSyringe, SyringeTruth


class World:
    def __init__(
        self,
        analyzer: AnalyzerTruth | None = None,
        syringe: SyringeTruth | None = None,
        *,
        seed: int | None = None,
        **sections: object,
    ) -> None:
        """``sections`` replace those of the default wiring, which has every instrument."""
        syringe, noise = syringe or SyringeTruth(), random.Random(seed)
        self.clock, pins = SimClock(), sim_factory()
        self._folder = tempfile.TemporaryDirectory(prefix="calbench-sim-")
        self.balance: SicsBalance = SicsBalance(lambda: self.syringe.load())
        self.terminal = Terminal(self.balance.answer)
        wiring = Wiring.model_validate(
            {
                "pressure": PressureSettings(),
                "relay": RelaySettings(),
                "stroke": StrokeSettings(),
                "balance": BalanceSettings(port=self.terminal.port),
                "ambient": _sensor_files(Path(self._folder.name), syringe.water_c),
            }
            | sections
        )
        self.relay = Wire(pins.pin(wiring.relay.pin), self.clock, wiring.relay.active, noise)
        self.start_stop, self.end_stop = (
            Wire(pins.pin(number), self.clock, wiring.stroke.active, noise)
            for number in (wiring.stroke.start_pin, wiring.stroke.end_pin)
        )
        self.analyzer = SimAnalyzer(
            analyzer or AnalyzerTruth(), wiring, self.relay, self.clock, noise
        )
        self.syringe: SimSyringe = SimSyringe(
            syringe, self.start_stop, self.end_stop, self.clock, noise
        )
        self.adc = SimAds1115(self.clock, self.analyzer.volts)
        self.bench = Bench(
            wiring, clock=self.clock, open_bus=lambda _: self.adc, open_pins=lambda _: pins
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.terminal.close()
        self._folder.cleanup()


def _sensor_files(folder: Path, water_c: float) -> AmbientSettings:
    """A BME280 and a DS18B20, as the kernel shows them."""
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
