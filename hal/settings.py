"""How the instruments are wired. These are the device sections of bench.toml."""

import re
import unicodedata
from collections.abc import Collection
from itertools import combinations
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from hal import modbus_presets
from hal.balance.dialects import DIALECTS
from hal.errors import DeviceError
from hal.pressure import dialects as gauges
from procedures.core.units import PASCALS_IN

RANGES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256)  # in the order of the ADS1115's gain bits
Pin = Annotated[int, Field(ge=0, le=27)]
Baud = Annotated[int, Field(ge=50, le=1_000_000)]
Framing = Literal["8N1", "8N2", "8E1", "8O1", "7E1", "7E2", "7O1", "7O2", "7N2"]
STEADY_PA = 60  # the default for the largest wander of a steady pressure


class SettingError(DeviceError, ValueError):
    """A setting that cannot work."""

    code = "invalid-input"


class Section(BaseModel):
    """Base class of a section of the settings: immutable, and with unknown keys refused."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @field_validator(
        "signal", "active", "dialect", "framing", "type", "order", mode="before", check_fields=False
    )
    @classmethod
    def _normalise_choice(cls, value: object, info: ValidationInfo) -> object:
        """Normalise the case, spaces and full-width letters of a setting that names a choice."""
        if not isinstance(value, str):
            return value
        word = unicodedata.normalize("NFKC", value).strip()
        return word.upper() if info.field_name in ("framing", "order") else word.lower()


class Device(Section):
    """The settings of an instrument that can be enabled or disabled."""

    enabled: bool = True


class PressureSettings(Device):
    """The pressure transducer's ADC and signal, and the limits that any pressure meter uses."""

    bus: int = Field(1, ge=0)
    address: int = Field(0x48, ge=0x48, le=0x4B)
    channel: int = Field(0, ge=0, le=3)
    range_v: float = 6.144  # the ADC's full scale
    signal: Literal["voltage", "current"] = "voltage"
    # The signal with no vacuum (zero) and at full_pa (full), in volts or in milliamps.
    zero_v: float = 4.5
    full_v: float = 0.5
    zero_ma: float = 20
    full_ma: float = 4
    shunt_ohm: float = Field(150, gt=0)
    full_pa: float = Field(-10000, le=-1000)
    table: str = ""  # the file of a calibration table, which replaces the straight line
    steady_pa: float = Field(STEADY_PA, gt=0)
    zero_limit_pa: float = Field(200, gt=0, le=1000)

    @property
    def steady_limit_pa(self) -> float:
        """The largest wander at which a pressure counts as steady.

        A setting of 10 is replaced by the default. Every bench.toml of storage format 1 was written
        with 10: no lab chose it, and no analyzer meets it.
        """
        return STEADY_PA if self.steady_pa == 10 else self.steady_pa

    @property
    def step_v(self) -> float:
        """The volts in one step of the ADC."""
        return self.range_v / 32768

    @property
    def ends_v(self) -> tuple[float, float]:
        """The volts at the ADC for no vacuum, and for ``full_pa``."""
        if self.signal == "voltage":
            return self.zero_v, self.full_v
        return self.zero_ma * self.shunt_ohm / 1000, self.full_ma * self.shunt_ohm / 1000

    @property
    def line(self) -> tuple[tuple[float, float], ...]:
        """The transducer's nominal straight line, as (volts, pascals) at both ends."""
        return tuple(zip(self.ends_v, (0.0, self.full_pa), strict=True))

    @model_validator(mode="after")
    def _check_signal_fits_adc(self) -> Self:
        """Raise SettingError unless the transducer's signal lies within a range of the ADC."""
        if self.range_v not in RANGES_V:
            raise SettingError("{key} must be one of {choices}", key="range_v", choices=RANGES_V)
        if self.ends_v[0] == self.ends_v[1] or max(self.ends_v) >= self.range_v:
            raise SettingError(
                "the signal's two ends must differ, and lie below the ADC's range [→ range_v]"
            )
        return self


class RelaySettings(Device):
    """The GPIO input that shows when the analyzer is running: a dry contact, or mains pulses."""

    pin: Pin = 17
    signal: Literal["contact", "mains"] = "contact"
    active: Literal["low", "high"] = "low"


class StrokeSettings(Device):
    """The GPIO inputs of the switches at the start and the end of the syringe's stroke."""

    start_pin: Pin = 27
    end_pin: Pin = 22
    active: Literal["low", "high"] = "low"


class GpioSettings(Section):
    """Which GPIO chip to use. With None, the chip of the Pi's pin header is found by its label."""

    chip: int | None = Field(None, ge=0)


class StopwatchSettings(Section):
    """The reaction time to allow for when a person times an interval with a key."""

    reaction_s: float = Field(0.3, ge=0.05, le=2)


def _one_of(key: str, choices: Collection[str]) -> AfterValidator:
    """Return a validator that raises SettingError unless a value is among ``choices``."""

    def check(name: str) -> str:
        if name not in choices:
            raise SettingError(
                "{key} must be one of {choices}", key=key, choices=", ".join(choices)
            )
        return name

    return AfterValidator(check)


def _parse_command(text: str | None) -> str | None:
    """Return a balance command with any spelling of ESC made the real character, or None if empty.

    In single-quoted TOML, and on a command line, nothing has yet interpreted the escape. Raise
    SettingError unless the command is at most 20 ASCII characters.
    """
    text = re.sub(r"(?i)\\(u001b|x1b|033|e)|<esc>", "\x1b", text or "")
    if not re.fullmatch("[\x01-\x7e]{0,20}", text):
        raise SettingError("must be at most 20 ASCII characters")
    return text or None


Command = Annotated[str | None, AfterValidator(_parse_command)]


class SerialDevice(Device):
    """The settings of an instrument on a serial port. Its dialect names the protocol it speaks."""

    port: str = ""
    dialect: str = ""
    baud: Baud | None = None
    framing: Framing | None = None

    def line_for(self, baud: int, framing: str) -> tuple[int, str]:
        """Return the baud rate and framing: the lab's own if set, or else the given defaults."""
        return self.baud or baud, self.framing or framing


class BalanceSettings(SerialDevice):
    """The balance's port, protocol and timeouts, and any commands that replace its dialect's."""

    port: str = "/dev/calbench-balance"
    dialect: Annotated[str, _one_of("dialect", DIALECTS)] = "sics"
    request_command: Command = None
    tare_command: Command = None
    timeout_s: float = Field(15, gt=0, le=3600)
    settle_s: float = Field(5, ge=1, le=600)  # how long a weight must stay the same

    @property
    def only_listens(self) -> bool:
        """Whether no command requests a weight, so the bench waits for the balance to send."""
        return not (self.request_command or DIALECTS[self.dialect].ask_now)


class Register(Section):
    """Where a number is in a Modbus device, and how to decode it: raw × scale + offset."""

    number: int = Field(ge=0, le=0xFFFE)  # as it goes over the wire: 40001 is 0
    function: Literal[3, 4] = 3
    type: Literal["int16", "uint16", "int32", "uint32", "float32"] = "int16"
    order: Literal["ABCD", "CDAB", "BADC", "DCBA"] = "ABCD"  # of four bytes; A is the highest
    scale: float = 1
    offset: float = 0

    @model_validator(mode="after")
    def _check_scale_is_not_zero(self) -> Self:
        if not self.scale:
            raise SettingError("the factor must not be 0 [→ scale]")
        return self


def _check_pressure_unit(unit: str) -> str:
    """Return the unit, or raise SettingError if no gauge is known to show it."""
    if gauges.pascals_in(unit) is None:
        choices = ", ".join(PASCALS_IN)
        raise SettingError("{key} must be one of {choices}", key="unit", choices=choices)
    return unit


Unit = Annotated[str, AfterValidator(_check_pressure_unit)]


class GaugeMap(Section):
    """The Modbus registers of a pressure gauge. Its unit is either fixed or read as a code."""

    value: Register
    unit: Unit | None = None
    unit_code: Register | None = None
    units: dict[int, Unit] = {}  # by code: makers number them differently
    decimals: Register | None = None
    serial: Register | None = None

    @model_validator(mode="after")
    def _check_one_source_of_unit(self) -> Self:
        """Raise SettingError unless the unit is either fixed or read from a register."""
        if bool(self.unit) == bool(self.unit_code) or bool(self.units) != bool(self.unit_code):
            raise SettingError(
                "give either a unit, or a register that holds it [→ unit, or unit_code with units]"
            )
        return self


class RoomMap(Section):
    """The Modbus registers of a thermo-hygrometer."""

    temperature_c: Register
    humidity_pct: Register


class ModbusDevice(SerialDevice):
    """The settings of a serial instrument that may speak Modbus, and so has an address."""

    address: int = Field(1, ge=1, le=255)

    @model_validator(mode="after")
    def _check_complete(self) -> Self:
        """Require a port and a dialect, and a register map if and only if the dialect is custom."""
        if self.enabled and not (self.port and self.dialect):
            raise SettingError("an instrument that is enabled needs its port and its dialect")
        has_map = bool(getattr(self, "map", None))
        if self.enabled and (self.dialect == modbus_presets.CUSTOM_DIALECT) != has_map:
            raise SettingError(
                "registers of its own go with the Modbus dialect, and that needs them [→ map, "
                'dialect = "modbus"]'
            )
        return self


class GaugeSettings(ModbusDevice):
    """The digital pressure gauge's port and protocol, which is text or Modbus."""

    dialect: Annotated[str, _one_of("dialect", [*gauges.DIALECTS, *modbus_presets.GAUGES])] = ""
    timeout_s: float = Field(3, gt=0, le=3600)
    map: GaugeMap | None = None


class RoomSettings(ModbusDevice):
    """The port and protocol of the Modbus thermo-hygrometer that measures the room's air."""

    dialect: Annotated[str, _one_of("dialect", modbus_presets.ROOMS)] = ""
    map: RoomMap | None = None


class AmbientSettings(Section):
    """The path of each air or water sensor's kernel file. Without one, the operator types it."""

    temperature_c: str = ""
    humidity_pct: str = ""
    pressure_kpa: str = ""
    water_c: str = ""


class Wiring(Section):
    """The settings of all the bench's instruments. Those that are left out are disabled."""

    pressure: PressureSettings = Field(default_factory=lambda: PressureSettings(enabled=False))
    relay: RelaySettings = Field(default_factory=lambda: RelaySettings(enabled=False))
    stroke: StrokeSettings = Field(default_factory=lambda: StrokeSettings(enabled=False))
    balance: BalanceSettings = Field(default_factory=lambda: BalanceSettings(enabled=False))
    ambient: AmbientSettings = Field(default_factory=AmbientSettings)
    gpio: GpioSettings = Field(default_factory=GpioSettings)
    gauge: GaugeSettings = Field(default_factory=lambda: GaugeSettings(enabled=False))
    room: RoomSettings = Field(default_factory=lambda: RoomSettings(enabled=False))
    stopwatch: StopwatchSettings = Field(default_factory=StopwatchSettings)

    @property
    def serial_devices(self) -> dict[str, SerialDevice]:
        """The serial instruments that are enabled, by the name of their section."""
        return {
            name: section
            for name, section in self
            if isinstance(section, SerialDevice) and section.enabled
        }

    @property
    def sensors(self) -> dict[str, str]:
        """The air and water sensors that are set up, each mapped to its file or its port."""
        room = dict.fromkeys(RoomMap.model_fields, self.room.port) if self.room.enabled else {}
        return room | {sensor: path for sensor, path in self.ambient if path}

    @model_validator(mode="after")
    def _check_one_source_for_air(self) -> Self:
        """Raise SettingError if both a thermo-hygrometer and other sensors measure the air."""
        if self.room.enabled and (self.ambient.temperature_c or self.ambient.humidity_pct):
            raise SettingError(
                "a thermo-hygrometer and other sensors cannot both give the air's "
                "temperature and humidity [→ with room, leave out ambient.temperature_c and "
                "ambient.humidity_pct]"
            )
        return self

    @model_validator(mode="after")
    def _check_ports_differ(self) -> Self:
        """Refuse two instruments on one port, except Modbus devices at different addresses."""
        on_one_bus = (
            self.gauge.dialect in modbus_presets.GAUGES and self.gauge.address != self.room.address
        )
        for (one, first), (other, second) in combinations(self.serial_devices.items(), 2):
            if first.port == second.port and not (on_one_bus and (one, other) == ("gauge", "room")):
                raise SettingError(
                    "two instruments have the same port; only Modbus devices with different "
                    "addresses can share one [→ {one}, {other}]",
                    one=one,
                    other=other,
                )
        return self

    @model_validator(mode="after")
    def _check_pins_differ(self) -> Self:
        """Raise SettingError if two timing signals use the same GPIO pin."""
        pins = [self.relay.pin] if self.relay.enabled else []
        pins += [self.stroke.start_pin, self.stroke.end_pin] if self.stroke.enabled else []
        if len(set(pins)) < len(pins):
            raise SettingError(
                "the pins of the timing signal and of the two stroke switches must all differ "
                "[→ relay.pin, stroke.start_pin and stroke.end_pin]"
            )
        return self
