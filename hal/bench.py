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
from hal.timing.pins import Factory, Pins, lgpio_factory
from hal.timing.stopwatch import KeyStopwatch

if TYPE_CHECKING:
    from hal.balance.reader import Balance
    from hal.pressure.curve import Curve
    from hal.pressure.gauge import Gauge
    from hal.pressure.transducer import Transducer
    from hal.timing.timers import Piston, Relay

SerialT = TypeVar("SerialT", bound=SerialDevice)


def open_smbus(number: int) -> Bus:
    """Open the computer's I2C bus with this number."""
    from smbus2 import SMBus

    return SMBus(number)


class Bench:
    """Gives access to the driver of each instrument, as the wiring settings describe it.

    Asking for an instrument that is not enabled raises DeviceError. ``table`` loads the
    transducer's calibration curve. A simulation replaces ``clock``, ``open_bus`` and ``open_pins``.
    """

    def __init__(
        self,
        wiring: Wiring,
        *,
        table: Callable[[], "Curve"] | None = None,
        clock: Clock | None = None,
        open_bus: Callable[[int], Bus] = open_smbus,
        open_pins: Callable[[int | None], Factory] = lgpio_factory,
    ) -> None:
        self.wiring = wiring
        self.clock = clock or Clock()
        self._table, self._open_bus = table, open_bus
        self._points: Sequence[tuple[float, float]] = ()
        self._pins = Pins(lambda: open_pins(self.wiring.gpio.chip))
        self.stopwatch = KeyStopwatch(wiring.stopwatch, self.clock)
        self._gauges: dict[str, Gauge] = {}
        self._frame_lengths: set[int] = set()

    def rewire(self, wiring: Wiring, table: Callable[[], "Curve"] | None = None) -> None:
        """Switch to new wiring settings, so that every instrument is opened afresh when next used.

        ``table`` loads the transducer's calibration curve, if it has one.
        """
        if wiring.gpio != self.wiring.gpio:
            self._pins.close()
        self.wiring = wiring
        self._table = table
        self._points = ()
        self.stopwatch = KeyStopwatch(wiring.stopwatch, self.clock)
        self._gauges = {}
        self._frame_lengths = set()
        self._forget_transducer()

    def _forget_transducer(self) -> None:
        """Clear the cached ``transducer`` property, so that it is built again when next used."""
        vars(self).pop("transducer", None)

    @cached_property
    def transducer(self) -> "Transducer":
        """The driver of the pressure transducer.

        Its curve is the points given to ``use_table``, or else the ``table``, or else the straight
        line of the settings.
        """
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
        """The driver of the digital pressure gauge."""
        from hal.pressure.gauge import Gauge

        settings = self._with_resolved_port(self.wiring.gauge, "gauge")
        new = Gauge(settings, self.wiring.pressure, self.clock)
        # The same driver is reused, because it tracks how long the motor has run.
        return self._gauges.setdefault(settings.port, new)

    def _with_resolved_port(self, settings: SerialT, section: str) -> SerialT:
        """Return a serial instrument's settings with its port resolved to the device to open.

        Raise DeviceError if the instrument is not enabled, or if its port is ambiguous.
        """
        from hal.serial_names import resolve_port

        _check_enabled(settings, section)
        others = [
            device.port for name, device in self.wiring.serial_devices.items() if name != section
        ]
        return settings.model_copy(update={"port": resolve_port(settings.port, others)})

    def use_table(self, points: Sequence[tuple[float, float]]) -> None:
        """Make these (volts, pascals) points the transducer's curve, replacing any other."""
        if points != self._points:
            self._points = points
            self._forget_transducer()

    @property
    def relay(self) -> "Relay":
        """The driver that times the analyzer's run from its relay."""
        from hal.timing.timers import Relay

        _check_enabled(self.wiring.relay, "relay")
        return Relay(self.wiring.relay, self._pins, self.clock)

    @property
    def piston(self) -> "Piston":
        """The driver that times the syringe's stroke from its two end switches."""
        from hal.timing.timers import Piston

        _check_enabled(self.wiring.stroke, "stroke")
        return Piston(self.wiring.stroke, self._pins, self.clock)

    @property
    def balance(self) -> "Balance":
        """The driver of the balance."""
        from hal.balance.reader import Balance

        settings = self._with_resolved_port(self.wiring.balance, "balance")
        return Balance(settings, self.clock, self._frame_lengths)

    @property
    def sensors(self) -> dict[str, str]:
        """The air and water sensors that are set up, each mapped to its file or its port."""
        return self.wiring.sensors

    def sense(self, sensor: str) -> Watch:
        """Read one air or water sensor, such as "temperature_c", and yield a single report."""
        if self.wiring.room.enabled and sensor in RoomMap.model_fields:
            from hal.thermo_hygrometer import ThermoHygrometer

            measurement = ThermoHygrometer(self._with_resolved_port(self.wiring.room, "room")).read(
                sensor
            )
        else:
            measurement = read_sensor(sensor, self.sensors[sensor])
        yield Live(State.STEADY, measurement.value, measurement)

    def hold(self, duration_s: float) -> Watch:
        """Wait for ``duration_s``, yielding the time so far, and finally the time measured."""
        began_s = self.clock.now()
        while (held_s := self.clock.now() - began_s) < duration_s:
            yield Live(State.RUNNING, held_s)
            self.clock.sleep(0.2)
        yield Live(State.STEADY, held_s, Measurement(int(held_s)))


def _check_enabled(device: Device, section: str) -> None:
    """Raise DeviceError, naming its section of the settings, if an instrument is not enabled."""
    if not device.enabled:
        raise DeviceError(
            "This instrument is not set up: see More → Settings. [→ bench.toml: {section}]",
            section=section,
        )
