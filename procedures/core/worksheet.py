"""The parts of a worksheet that all procedures share. A worksheet holds readings taken on paper."""

from collections.abc import Iterator
from typing import Any, ClassVar, Self

from pydantic import model_validator

from procedures.core import conditions
from procedures.core.conformity.request import ConformityRequest
from procedures.core.fields import Day, Line, Model, Name
from procedures.core.interval import Months
from procedures.core.job import Customer, Instrument, Observation, Slot
from procedures.core.number_input import typed_decimals
from procedures.core.quantities import AirPressure, AirTemperature, Humidity, Soak
from procedures.core.standards import Standards
from procedures.core.text import InputError


class Environment(Model):
    """The place, the ambient conditions and the soak time on a worksheet."""

    place: Name
    temperature_c: AirTemperature
    humidity_pct: Humidity
    pressure_kpa: AirPressure | None = None
    soak_h: Soak


class Checks(Model):
    """The appearance check on a worksheet."""

    appearance: bool  # true if nothing was wrong
    remark: Line = ""
    ended: bool = False  # the job was ended at this finding

    @model_validator(mode="after")
    def _ends_only_at_a_finding(self) -> Self:
        """Raise InputError if the job is marked as ended although the appearance was good."""
        if self.ended and self.appearance:
            raise InputError("ended = true needs a finding")
        return self


def observations_for(slot: Slot, value: float | None, remark: str = "") -> Iterator[Observation]:
    """Yield the observation for a worksheet's value, or nothing if the value was left out."""
    if value is not None:
        yield Observation(slot=slot, value=value, remark=remark, decimals=typed_decimals(value))


class Worksheet(Model):
    """A job that was recorded on paper. A procedure's subclass adds its own readings."""

    # The fields that are options of the procedure. They are named as in bench.toml.
    option_keys: ClassVar[tuple[str, ...]] = ("designation",)

    procedure: str
    date: Day
    received: Day | None = None
    calibrator: Name
    order: Line = ""  # the order's number
    paper_original: Line = ""  # where the paper record can be found, such as its number
    designation: Name | None = None
    interval_months: Months = None
    conformity: ConformityRequest | None = None
    customer: Customer
    instrument: Instrument
    environment: Environment
    checks: Checks
    standards: Standards

    def options(self) -> dict[str, Any]:
        """Return the procedure's options that this worksheet sets."""
        given = {key: getattr(self, key) for key in self.option_keys}
        return {key: value for key, value in given.items() if value is not None}

    def under(self, lab: Any) -> Self:
        """Return the worksheet adapted to a lab's options. The base class changes nothing."""
        return self

    def header_fields(self) -> dict[str, Any]:
        """Return the fields from which the job's header is built."""
        shared = ("date", "received", "calibrator", "order", "customer", "instrument", "standards")
        fields = {name: getattr(self, name) for name in shared}
        return fields | {
            "place": self.environment.place,
            "paper_original": self.paper_original,
            "interval_months": self.interval_months,
            "conformity": self.conformity,
            "options": self.options(),
        }

    def observations(self) -> Iterator[Observation]:
        """Yield the worksheet's readings and checks as observations of a job."""
        yield from observations_for(conditions.TEMPERATURE.start, self.environment.temperature_c)
        yield from observations_for(conditions.HUMIDITY.start, self.environment.humidity_pct)
        yield from observations_for(conditions.PRESSURE.start, self.environment.pressure_kpa)
        yield from observations_for(conditions.SOAK, self.environment.soak_h)
        yield from self.inspections()

    def inspections(self) -> Iterator[Observation]:
        """Yield the worksheet's yes or no checks as observations of a job."""
        yield from observations_for(
            conditions.APPEARANCE, self.checks.appearance, self.checks.remark
        )
        if self.checks.ended:
            yield from observations_for(conditions.GO_ON, False)
