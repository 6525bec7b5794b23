"""Requests single readings from a digital gauge, over a text protocol or over Modbus."""

import math
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from typing import NamedTuple, Protocol

import serial

from hal.errors import DeviceError
from hal.modbus import NoValidAnswerError, Slave
from hal.modbus_presets import GAUGES
from hal.pressure.dialects import DIALECTS, pascals_in
from hal.serial_line import legible, open_line
from hal.settings import GaugeMap, GaugeSettings

WAIT_S = 1.0  # for an answer; an XP2i takes up to half a second
READ_S = 0.05  # the timeout of one read from the port
MAX_ANSWER = 200  # bytes
# The raw values, by register type, that mean that the pressure is outside the device's range.
SATURATED = {
    "int16": (-0x8000, 0x7FFF),
    "uint16": (0xFFFF,),
    "int32": (-(2**31), 2**31 - 1),
    "uint32": (2**32 - 1,),
}


class GaugeReading(NamedTuple):
    """One reading as a gauge displays it, in the gauge's own unit."""

    value: float
    step: float  # the value of the last digit; 0 if the device sends a float
    unit: str
    frame: str  # what the gauge sent, in printable form

    @property
    def scale(self) -> float:
        """The pascals in one of the gauge's units. Raises DeviceError if the unit is unknown."""
        if (scale := pascals_in(self.unit)) is None:
            raise DeviceError(
                "The gauge shows “{unit}”, which is not a known unit. Set it to Pa or kPa.",
                unit=self.unit,
            )
        return scale


class Source(Protocol):
    """A connection to a gauge, whatever its protocol."""

    def shown(self) -> GaugeReading:
        """Return the present reading; raise NoValidAnswerError if another try may succeed."""

    def serial_number(self) -> str | None:
        """Return the gauge's serial number, or None if it gives none."""


class _TextSource:
    """A gauge that answers text commands on an open serial line."""

    def __init__(self, line: serial.Serial, settings: GaugeSettings) -> None:
        self._line = line
        self._port = settings.port
        self._dialect = DIALECTS[settings.dialect]

    def _ask(self, command: str, *patterns: str, until_quiet: bool = False) -> str:
        """Send a command, and return what is received until it matches a pattern or time runs out.

        With ``until_quiet``, also wait for the line to fall silent, for an answer of several lines.
        """
        self._line.reset_input_buffer()
        self._line.write(command.encode("ascii"))
        received = ""
        deadline = time.monotonic() + WAIT_S
        while time.monotonic() < deadline and len(received) < MAX_ANSWER:
            data = self._line.read(min(self._line.in_waiting or 1, MAX_ANSWER))
            received += data.decode("latin-1")
            if not (until_quiet and data) and any(
                re.search(pattern, received) for pattern in patterns
            ):
                break
        return received

    def serial_number(self) -> str | None:
        dialect = self._dialect
        received = self._ask(dialect.ask_serial, dialect.serial, dialect.refusal, until_quiet=True)
        match = re.search(dialect.serial, received)
        return "".join(match["serial"].split()) if match else None

    def shown(self) -> GaugeReading:
        dialect = self._dialect
        received = self._ask(dialect.ask, dialect.reading, dialect.refusal)
        frame = legible(received.encode("latin-1").strip(b"\0\r\n").replace(b"\r\n", b"|"))
        if dialect.low_battery and dialect.low_battery in received:
            raise DeviceError("The gauge's battery is low. Change it.")
        if match := re.search(dialect.reading, received):
            value = Decimal(match["value"].replace(" ", ""))
            return GaugeReading(
                float(value), 10.0 ** int(value.as_tuple().exponent), match["unit"], frame
            )
        if not received:
            raise NoValidAnswerError(
                "The gauge on {port} does not answer. Check that it is on, its cable, and "
                "its dialect and baud rate under More → Settings. [→ bench.toml: "
                "gauge.dialect, gauge.baud]",
                port=self._port,
            )
        raise NoValidAnswerError(
            "The gauge answers “{frame}”, which is no pressure. Check its display, and its "
            "dialect, baud rate and framing under More → Settings. [→ bench.toml: "
            "gauge.dialect, gauge.baud, gauge.framing]",
            frame=frame[:60],
        )


class _ModbusSource:
    """A gauge or transmitter that is read through its Modbus registers."""

    def __init__(self, settings: GaugeSettings) -> None:
        preset = GAUGES[settings.dialect]
        self._map = settings.map or GaugeMap.model_validate(preset.map)
        self._slave = Slave(settings, preset.baud, preset.framing)

    def serial_number(self) -> str | None:
        """Return the serial number, or None if it cannot be read.

        Errors are ignored: not every model has one, and a real fault shows at the first reading.
        """
        with suppress(DeviceError):
            if self._map.serial:
                return str(int(self._slave.read(self._map.serial, attempts=2)[0]))
        return None

    def shown(self) -> GaugeReading:
        """Return the present reading, or raise DeviceError if the registers hold no valid pressure.

        The unit and the decimals are read each time, because the device's keypad can change them.
        """
        layout = self._map
        wanted = (layout.unit_code, layout.decimals, layout.value)
        values = iter(self._slave.read(*filter(None, wanted), attempts=2, polled=True))
        code, decimals, raw = (next(values) if register else 0 for register in wanted)
        if math.isnan(raw):
            raise DeviceError("The transmitter reports an error instead of a pressure.")
        if math.isinf(raw) or raw in SATURATED.get(layout.value.type, ()):
            raise DeviceError("The pressure is outside the transmitter's range.")
        if layout.value.type == "float32" and raw and not 1e-20 < abs(raw) < 1e9:
            raise DeviceError(
                "The transmitter's value reads as {value:g}. Check its dialect, or its data "
                "type and byte order, under More → Settings. [→ bench.toml: gauge.dialect, "
                "or the map's type and order]",
                value=raw,
            )
        unit = layout.units.get(int(code)) if layout.unit_code else layout.unit
        if unit is None or not 0 <= decimals <= 6:
            raise DeviceError(
                "The transmitter gives unit code {code:g} and {decimals:g} decimals, which "
                "its map does not know. Set it to Pa or kPa, and check its dialect under "
                "More → Settings. [→ bench.toml: gauge.dialect]",
                code=code,
                decimals=decimals,
            )
        digit = layout.value.scale / 10**decimals
        step = 0 if layout.value.type == "float32" else abs(digit)
        value = raw * digit + layout.value.offset
        return GaugeReading(value, step, unit, f"{raw:.7g} → {value:.7g} {unit}")


@contextmanager
def open_source(settings: GaugeSettings) -> Iterator[Source]:
    """Connect to the gauge with the protocol of its dialect, for the length of a ``with`` block."""
    if (dialect := DIALECTS.get(settings.dialect)) is None:
        yield _ModbusSource(settings)
        return
    baud, framing = settings.line_for(dialect.baud, dialect.framing)
    with open_line(settings.port, baud, framing, READ_S) as line:
        yield _TextSource(line, settings)
