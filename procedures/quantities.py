"""What is measured: its unit, and the values it can physically take."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from procedures.model import Model, not_a_flag
from procedures.rounding import plain
from procedures.text import InputError, Text
from procedures.times import on_paper


class Quantity(Model):
    """The bounds say what is possible. The specification's conditions are narrower."""

    unit: str
    low: float
    high: float
    decimals: int

    def check(self, value: float) -> float:
        if not self.low <= value <= self.high:
            raise InputError(
                "{value} {unit} cannot be right: it must lie between {low} and {high} {unit}",
                value=f"{value:.10g}",
                unit=self.unit,
                low=plain(self.low),
                high=plain(self.high),
            )
        return value

    def show(self, value: float) -> str:
        return f"{value:z.{self.decimals}f}"

    def in_full(self, value: float) -> str:
        """With all its stored digits, and at least those that its instrument shows."""
        return max(plain(value), self.show(value), key=len)


VACUUM = Quantity(unit="Pa", low=-101325, high=0, decimals=0)
ZERO_OFFSET = Quantity(unit="Pa", low=-1000, high=1000, decimals=1)
DURATION = Quantity(unit="s", low=0.01, high=86400, decimals=2)
SOAK = Quantity(unit="h", low=0, high=10000, decimals=1)
AIR_TEMPERATURE = Quantity(unit="°C", low=-40, high=80, decimals=1)
WATER_TEMPERATURE = Quantity(unit="°C", low=0, high=40, decimals=2)  # Tanaka's range
HUMIDITY = Quantity(unit="%RH", low=0, high=100, decimals=0)
AIR_PRESSURE = Quantity(unit="kPa", low=50, high=120, decimals=2)
VOLUME = Quantity(unit="L", low=0.001, high=1000, decimals=4)
BELL_READING = Quantity(unit="L", low=0, high=1e7, decimals=4)
MASS = Quantity(unit="g", low=1, high=1e6, decimals=2)
TARED_MASS = Quantity(unit="g", low=-0.02, high=0.02, decimals=2)


def _checked(quantity: Quantity) -> tuple[Any, Any]:
    return AfterValidator(quantity.check), BeforeValidator(not_a_flag)


# The same bounds for the fields of a worksheet.
Vacuum = Annotated[float, *_checked(VACUUM)]
Duration = Annotated[float, *_checked(DURATION), BeforeValidator(on_paper)]
Soak = Annotated[float, *_checked(SOAK)]
AirTemperature = Annotated[float, *_checked(AIR_TEMPERATURE)]
WaterTemperature = Annotated[float, *_checked(WATER_TEMPERATURE)]
Humidity = Annotated[float, *_checked(HUMIDITY)]
AirPressure = Annotated[float, *_checked(AIR_PRESSURE)]
Volume = Annotated[float, *_checked(VOLUME)]
BellReading = Annotated[float, *_checked(BELL_READING)]
Mass = Annotated[float, *_checked(MASS)]


# What each sensor of the room's air is called, and what it measures.
AIR_SENSORS = {
    "temperature_c": (Text("Air temperature"), AIR_TEMPERATURE),
    "humidity_pct": (Text("Relative humidity"), HUMIDITY),
    "pressure_kpa": (Text("Air pressure"), AIR_PRESSURE),
}
