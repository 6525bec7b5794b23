"""How the instruments are wired. These are the device sections of bench.toml."""

import unicodedata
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

from hal.balance.dialects import DIALECTS
from hal.errors import DeviceError

RANGES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256)  # in the order of the ADS1115's gain bits
Pin = Annotated[int, Field(ge=0, le=27)]


class SettingError(DeviceError, ValueError):
    """A setting that cannot work."""


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Device(Section):
    enabled: bool = True

    @field_validator("signal", "active", "dialect", "framing", mode="before", check_fields=False)
    @classmethod
    def _in_any_case(cls, value: object, info: ValidationInfo) -> object:
        if not isinstance(value, str):
            return value
        word = unicodedata.normalize("NFKC", value).strip()
        return word.upper() if info.field_name == "framing" else word.lower()


class PressureSettings(Device):
    bus: int = Field(1, ge=0)
    address: int = Field(0x48, ge=0x48, le=0x4B)
    channel: int = Field(0, ge=0, le=3)
    range_v: float = 6.144
    signal: Literal["voltage", "current"] = "voltage"
    zero_v: float = 4.5
    full_v: float = 0.5
    zero_ma: float = 20
    full_ma: float = 4
    shunt_ohm: float = Field(150, gt=0)
    full_pa: float = Field(-10000, le=-1000)
    table: str = ""
    steady_pa: float = Field(10, gt=0)
    zero_limit_pa: float = Field(200, gt=0, le=1000)

    @property
    def ends_v(self) -> tuple[float, float]:
        """The volts at the ADC for no vacuum, and for ``full_pa``."""
        if self.signal == "voltage":
            return self.zero_v, self.full_v
        return self.zero_ma * self.shunt_ohm / 1000, self.full_ma * self.shunt_ohm / 1000

    @property
    def line(self) -> tuple[tuple[float, float], ...]:
        """(volts, pascals) at both ends."""
        return tuple(zip(self.ends_v, (0.0, self.full_pa), strict=True))

    @model_validator(mode="after")
    def _fits_the_adc(self) -> Self:
        if self.range_v not in RANGES_V:
            raise SettingError("{key} must be one of {choices}", key="range_v", choices=RANGES_V)
        if self.ends_v[0] == self.ends_v[1] or max(self.ends_v) >= self.range_v:
            raise SettingError("the signal's two ends must differ, and lie below range_v")
        return self


class RelaySettings(Device):
    pin: Pin = 17
    signal: Literal["contact", "mains"] = "contact"
    active: Literal["low", "high"] = "low"


class StrokeSettings(Device):
    start_pin: Pin = 27
    end_pin: Pin = 22
    active: Literal["low", "high"] = "low"


class GpioSettings(Section):
    chip: int | None = Field(None, ge=0)


def _known_dialect(name: str) -> str:
    if name not in DIALECTS:
        choices = ", ".join(DIALECTS)
        raise SettingError("{key} must be one of {choices}", key="dialect", choices=choices)
    return name


class BalanceSettings(Device):
    port: str = "/dev/calbench-balance"
    dialect: Annotated[str, AfterValidator(_known_dialect)] = "sics"
    baud: int | None = Field(None, ge=50, le=1_000_000)
    framing: Literal["8N1", "8N2", "8E1", "8O1", "7E1", "7E2", "7O1", "7O2", "7N2"] | None = None
    tare_command: str | None = Field(None, pattern="^[\x01-\x7e]{1,20}$")
    timeout_s: float = Field(15, gt=0, le=3600)
    settle_s: float = Field(5, ge=1, le=600)


class AmbientSettings(Section):
    """Each is the path of a kernel sensor file. What is left empty is typed."""

    temperature_c: str = ""
    humidity_pct: str = ""
    pressure_kpa: str = ""
    water_c: str = ""


class Wiring(Section):
    pressure: PressureSettings = Field(default_factory=lambda: PressureSettings(enabled=False))
    relay: RelaySettings = Field(default_factory=lambda: RelaySettings(enabled=False))
    stroke: StrokeSettings = Field(default_factory=lambda: StrokeSettings(enabled=False))
    balance: BalanceSettings = Field(default_factory=lambda: BalanceSettings(enabled=False))
    ambient: AmbientSettings = Field(default_factory=AmbientSettings)
    gpio: GpioSettings = Field(default_factory=GpioSettings)

    @model_validator(mode="after")
    def _one_signal_a_pin(self) -> Self:
        pins = [self.relay.pin] if self.relay.enabled else []
        pins += [self.stroke.start_pin, self.stroke.end_pin] if self.stroke.enabled else []
        if len(set(pins)) < len(pins):
            raise SettingError("relay.pin, stroke.start_pin and stroke.end_pin must all differ")
        return self
