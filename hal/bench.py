"""The instruments of one bench. No driver is imported or opened until it is used."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from hal.ambient import read_sensor
from hal.clock import Clock
from hal.errors import DeviceError
from hal.live import Live, Measurement, State, Watch
from hal.pressure.ads1115 import Bus
from hal.settings import Device, RoomMap, SerialDevice, Wiring
from hal.timing.by_hand import KeyStopwatch
from hal.timing.pins import Factory, Pins, lgpio_factory

if TYPE_CHECKING:
    from hal.balance.reader import Balance
    from hal.pressure.curve import Curve
    from hal.pressure.gauge import Gauge
    from hal.pressure.transducer import Transducer
    from hal.timing.timers import Piston, Relay

SerialT = TypeVar("SerialT", bound=SerialDevice)


def open_smbus(number: int) -> Bus:
    from smbus2 import SMBus

    return SMBus(number)


class Bench:
    def __init__(
        self,
        wiring: Wiring,
        *,
        table: Callable[[], "Curve"] | None = None,
        clock: Clock | None = None,
        open_bus: Callable[[int], Bus] = open_smbus,
        open_pins: Callable[[int | None], Factory] = lgpio_factory,
    ) -> None:
        self.wiring, self.clock = wiring, clock or Clock()
        self._table, self._open_bus = table, open_bus
        self._points: Sequence[tuple[float, float]] = ()
        self._pins = Pins(lambda: open_pins(self.wiring.gpio.chip))
        self.stopwatch = KeyStopwatch(wiring.stopwatch, self.clock)
        self._gauges: dict[str, Gauge] = {}
        self._frame_lengths: set[int] = set()

    def rewire(self, wiring: Wiring, table: Callable[[], "Curve"] | None = None) -> None:
        """Every instrument is opened afresh when it is next used."""
        if wiring.gpio != self.wiring.gpio:
            self._pins.close()
        self.wiring, self._table, self._points = wiring, table, ()
        self.stopwatch = KeyStopwatch(wiring.stopwatch, self.clock)
        self._gauges, self._frame_lengths = {}, set()
        vars(self).pop("transducer", None)

    @cached_property
    def transducer(self) -> "Transducer":
        from hal.pressure.curve import Curve
        from hal.pressure.transducer import Transducer

        settings = self.wiring.pressure
        _check_enabled(settings, "pressure")
        if self._points or not self._table:
            curve = Curve(self._points or settings.line)
        else:
            curve = self._table()
        return Transducer(settings, curve, self._open_bus, self.clock)

    @property
    def gauge(self) -> "Gauge":
        from hal.pressure.gauge import Gauge

        settings = self._plugged_in(self.wiring.gauge, "gauge")
        new = Gauge(settings, self.wiring.pressure, self.clock)
        return self._gauges.setdefault(settings.port, new)  # it keeps the motor's time

    def _plugged_in(self, settings: SerialT, section: str) -> SerialT:
        from hal.serial_names import find

        _check_enabled(settings, section)
        others = [each.port for name, each in self.wiring.serial_devices.items() if name != section]
        return settings.model_copy(update={"port": find(settings.port, others)})

    def use_table(self, points: Sequence[tuple[float, float]]) -> None:
        """These volts and pascals replace whatever table or line the transducer had."""
        if points != self._points:
            self._points = points
            vars(self).pop("transducer", None)

    @property
    def relay(self) -> "Relay":
        from hal.timing.timers import Relay

        _check_enabled(self.wiring.relay, "relay")
        return Relay(self.wiring.relay, self._pins, self.clock)

    @property
    def piston(self) -> "Piston":
        from hal.timing.timers import Piston

        _check_enabled(self.wiring.stroke, "stroke")
        return Piston(self.wiring.stroke, self._pins, self.clock)

    @property
    def balance(self) -> "Balance":
        from hal.balance.reader import Balance

        settings = self._plugged_in(self.wiring.balance, "balance")
        return Balance(settings, self.clock, self._frame_lengths)

    @property
    def sensors(self) -> dict[str, str]:
        return self.wiring.sensors

    def sense(self, sensor: str) -> Watch:
        if self.wiring.room.enabled and sensor in RoomMap.model_fields:
            from hal.room import Room

            measurement = Room(self._plugged_in(self.wiring.room, "room")).read(sensor)
        else:
            measurement = read_sensor(sensor, self.sensors[sensor])
        yield Live(State.STEADY, measurement.value, measurement)

    def hold(self, duration_s: float) -> Watch:
        began_s = self.clock.now()
        while (held_s := self.clock.now() - began_s) < duration_s:
            yield Live(State.RUNNING, held_s)
            self.clock.sleep(0.2)
        yield Live(State.STEADY, held_s, Measurement(int(held_s)))


def _check_enabled(device: Device, section: str) -> None:
    if not device.enabled:
        raise DeviceError(
            "This instrument is not set up: see More → Settings. [→ bench.toml: {section}]",
            section=section,
        )
