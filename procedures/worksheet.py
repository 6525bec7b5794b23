"""The part of a paper worksheet that all procedures share."""

from collections.abc import Iterator
from typing import Any, ClassVar, Self

from pydantic import model_validator

from procedures import conditions
from procedures.job import Customer, Instrument, Observation, Slot
from procedures.model import Day, Line, Model, Name
from procedures.quantities import AirPressure, AirTemperature, Humidity, Soak
from procedures.standards import Standards
from procedures.text import InputError


class Environment(Model):
    place: Name
    temperature_c: AirTemperature
    humidity_pct: Humidity
    pressure_kpa: AirPressure | None = None
    soak_h: Soak


class Checks(Model):
    appearance: bool
    remark: Line = ""
    ended: bool = False

    @model_validator(mode="after")
    def _ends_only_at_a_finding(self) -> Self:
        if self.ended and self.appearance:
            raise InputError("ended = true needs a finding")
        return self


def written(slot: Slot, value: float | None, remark: str = "") -> Iterator[Observation]:
    """The observation for a key of the worksheet, or none if the key was left out."""
    if value is not None:
        yield Observation(slot=slot, value=value, remark=remark)


class Worksheet(Model):
    option_keys: ClassVar[tuple[str, ...]] = ("designation",)  # named as in bench.toml

    procedure: str
    date: Day
    received: Day | None = None
    calibrator: Name
    designation: Name | None = None
    customer: Customer
    instrument: Instrument
    environment: Environment
    checks: Checks
    standards: Standards

    def options(self) -> dict[str, Any]:
        given = {key: getattr(self, key) for key in self.option_keys}
        return {key: value for key, value in given.items() if value is not None}

    def under(self, lab: Any) -> Self:
        """As it is read in a lab that has these options."""
        return self

    def header_fields(self) -> dict[str, Any]:
        shared = ("date", "received", "calibrator", "customer", "instrument", "standards")
        fields = {name: getattr(self, name) for name in shared}
        return fields | {"place": self.environment.place, "options": self.options()}

    def observations(self) -> Iterator[Observation]:
        yield from written(conditions.TEMPERATURE.start, self.environment.temperature_c)
        yield from written(conditions.HUMIDITY.start, self.environment.humidity_pct)
        yield from written(conditions.PRESSURE.start, self.environment.pressure_kpa)
        yield from written(conditions.SOAK, self.environment.soak_h)
        yield from written(conditions.APPEARANCE, self.checks.appearance, self.checks.remark)
        if self.checks.ended:
            yield from written(conditions.GO_ON, False)
