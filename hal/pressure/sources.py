"""Asking a digital gauge what it shows: in text, or over Modbus."""

import math
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from typing import NamedTuple, Protocol

import serial

from hal.errors import DeviceError
from hal.modbus import SilentError, Slave
from hal.modbus_presets import GAUGES
from hal.pressure.dialects import DIALECTS, pascals_in
from hal.serial_line import legible, open_line
from hal.settings import GaugeMap, GaugeSettings

WAIT_S = 1.0  # an XP2i takes up to half a second
READ_S = 0.05
MAX_ANSWER = 200
SATURATED = {
    "int16": (-0x8000, 0x7FFF),
    "uint16": (0xFFFF,),
    "int32": (-(2**31), 2**31 - 1),
    "uint32": (2**32 - 1,),
}


class Shown(NamedTuple):
    value: float
    step: float
    unit: str
    frame: str

    @property
    def scale(self) -> float:
        if (scale := pascals_in(self.unit)) is None:
            raise DeviceError(
                "The gauge shows “{unit}”, which is not a known unit. Set it to Pa or kPa.",
                unit=self.unit,
            )
        return scale


class Source(Protocol):
    def shown(self) -> Shown:
        """Raises SilentError for what another try may cure."""

    def serial_number(self) -> str | None: ...


class _Text:
    def __init__(self, line: serial.Serial, settings: GaugeSettings) -> None:
        self._line, self._port, self._dialect = line, settings.port, DIALECTS[settings.dialect]

    def _ask(self, command: str, *answers: str, whole: bool = False) -> str:
        """With ``whole``, an answer of several lines is waited out."""
        self._line.reset_input_buffer()
        self._line.write(command.encode("ascii"))
        heard, deadline = "", time.monotonic() + WAIT_S
        while time.monotonic() < deadline and len(heard) < MAX_ANSWER:
            data = self._line.read(min(self._line.in_waiting or 1, MAX_ANSWER))
            heard += data.decode("latin-1")
            if not (whole and data) and any(re.search(each, heard) for each in answers):
                break
        return heard

    def serial_number(self) -> str | None:
        dialect = self._dialect
        heard = self._ask(dialect.ask_serial, dialect.serial, dialect.refusal, whole=True)
        found = re.search(dialect.serial, heard)
        return "".join(found["serial"].split()) if found else None

    def shown(self) -> Shown:
        dialect = self._dialect
        heard = self._ask(dialect.ask, dialect.reading, dialect.refusal)
        frame = legible(heard.encode("latin-1").strip(b"\0\r\n").replace(b"\r\n", b"|"))
        if dialect.low_battery and dialect.low_battery in heard:
            raise DeviceError("The gauge's battery is low. Change it.")
        if found := re.search(dialect.reading, heard):
            value = Decimal(found["value"].replace(" ", ""))
            return Shown(float(value), 10.0 ** int(value.as_tuple().exponent), found["unit"], frame)
        if not heard:
            raise SilentError(
                "The gauge on {port} does not answer. Check that it is on, its cable, and "
                "its dialect and baud rate under More → Settings. [→ bench.toml: "
                "gauge.dialect, gauge.baud]",
                port=self._port,
            )
        raise SilentError(
            "The gauge answers “{frame}”, which is no pressure. Check its display, and its "
            "dialect, baud rate and framing under More → Settings. [→ bench.toml: "
            "gauge.dialect, gauge.baud, gauge.framing]",
            frame=frame[:60],
        )


class _Modbus:
    def __init__(self, settings: GaugeSettings) -> None:
        preset = GAUGES[settings.dialect]
        self._map = settings.map or GaugeMap.model_validate(preset.map)
        self._slave = Slave(settings, preset.baud, preset.framing)

    def serial_number(self) -> str | None:
        """Not every model has it, and a fault shows at the first reading."""
        with suppress(DeviceError):
            if self._map.serial:
                return str(int(self._slave.read(self._map.serial, attempts=2)[0]))
        return None

    def shown(self) -> Shown:
        """The unit and the decimals are read each time: the keypad can change them."""
        layout = self._map
        wanted = (layout.unit_code, layout.decimals, layout.value)
        found = iter(self._slave.read(*filter(None, wanted), attempts=2, polled=True))
        code, decimals, raw = (next(found) if each else 0 for each in wanted)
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
        return Shown(value, step, unit, f"{raw:.7g} → {value:.7g} {unit}")


@contextmanager
def open_source(settings: GaugeSettings) -> Iterator[Source]:
    if (dialect := DIALECTS.get(settings.dialect)) is None:
        yield _Modbus(settings)
        return
    baud, framing = settings.line_for(dialect.baud, dialect.framing)
    with open_line(settings.port, baud, framing, READ_S) as line:
        yield _Text(line, settings)
