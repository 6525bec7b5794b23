"""The lab's measurement standards, as their certificates describe them."""

import datetime
from collections.abc import Iterator
from typing import ClassVar, Self

from pydantic import ConfigDict, model_validator

from procedures.budget import Component, normal, rectangular
from procedures.model import Date, Line, Model, Name, Positive
from procedures.rounding import plain
from procedures.text import InputError, Text


def _keys_in(suffix: str) -> ConfigDict:
    """In files the accuracy keys carry their unit: ``mpe_pa``, ``expanded_uncertainty_s``."""
    return ConfigDict(
        alias_generator=lambda key: (
            f"{key}_{suffix}" if key in ("mpe", "expanded_uncertainty") else key
        ),
        serialize_by_alias=True,
    )


class Standard(Model):
    purpose: ClassVar[Text]
    unit: ClassVar[str]

    name: Name
    serial: Name
    range: Line = ""
    certificate: Name
    valid_until: Date
    mpe: Positive | None = None
    expanded_uncertainty: Positive | None = None
    k: Positive | None = None

    @classmethod
    def key(cls, field: str) -> str:
        """What a field is called in a file."""
        generate = cls.model_config.get("alias_generator")
        return generate(field) if callable(generate) else field

    @model_validator(mode="after")
    def _one_statement_of_accuracy(self) -> Self:
        by_uncertainty = self.expanded_uncertainty is not None
        if (self.mpe is not None) == by_uncertainty or (self.k is not None) != by_uncertainty:
            raise InputError(
                "give either {mpe}, or {expanded} with k",
                mpe=self.key("mpe"),
                expanded=self.key("expanded_uncertainty"),
            )
        return self

    @property
    def accuracy(self) -> float:
        """The MPE or U, whichever the certificate gives."""
        return self.mpe or self.expanded_uncertainty or 0

    @property
    def accuracy_text(self) -> str:
        amount = f"{plain(self.accuracy)} {self.unit}"
        return f"U = {amount} (k = {plain(self.k)})" if self.k else f"MPE ±{amount}"

    def component(self, sensitivity: float) -> Component:
        if self.k:
            return normal(self.purpose, self.accuracy / self.k, self.unit, sensitivity)
        return rectangular(self.purpose, self.accuracy, self.unit, sensitivity)


class PressureStandard(Standard):
    model_config = _keys_in("pa")
    purpose = Text("Pressure standard")
    unit = "Pa"

    span_pa: Positive | None = None
    temperature_coefficient_pct: Positive | None = None

    @model_validator(mode="after")
    def _coefficient_has_a_span(self) -> Self:
        if self.temperature_coefficient_pct and not self.span_pa:
            raise InputError("temperature_coefficient_pct needs span_pa")
        return self


class TimeStandard(Standard):
    model_config = _keys_in("s")
    purpose = Text("Time standard")
    unit = "s"


class Bell(Standard):
    model_config = _keys_in("pct")
    purpose = Text("Bell prover")
    unit = "%"


class Balance(Standard):
    model_config = _keys_in("g")
    purpose = Text("Balance")
    unit = "g"

    division_g: Positive


class Thermometer(Standard):
    model_config = _keys_in("c")
    purpose = Text("Thermometer")
    unit = "°C"


class Hygrometer(Standard):
    model_config = _keys_in("pct")
    purpose = Text("Hygrometer")
    unit = "%RH"


class Barometer(Standard):
    model_config = _keys_in("hpa")
    purpose = Text("Barometer")
    unit = "hPa"


ROLES: dict[str, type[Standard]] = {
    "pressure": PressureStandard,
    "timer": TimeStandard,
    "bell": Bell,
    "balance": Balance,
    "thermometer": Thermometer,
    "hygrometer": Hygrometer,
    "barometer": Barometer,
}


class Standards(Model):
    """The standards of one job, by the role each plays."""

    pressure: PressureStandard | None = None
    timer: TimeStandard | None = None
    bell: Bell | None = None
    balance: Balance | None = None
    thermometer: Thermometer | None = None
    hygrometer: Hygrometer | None = None
    barometer: Barometer | None = None

    def items(self) -> Iterator[tuple[str, Standard]]:
        return ((role, standard) for role, standard in self if standard is not None)

    def need(self, role: str) -> Standard:
        standard: Standard | None = getattr(self, role)
        if standard is None:
            raise InputError(
                "standards.{role}: this procedure needs a standard: {purpose}",
                role=role,
                purpose=ROLES[role].purpose,
            )
        return standard

    def check_valid(self, day: datetime.date) -> None:
        for role, standard in self.items():
            if day > standard.valid_until:
                raise InputError(
                    "standards.{role}.valid_until: {name} ({serial}) expired on {last}, "
                    "before the day of calibration, {day}",
                    role=role,
                    name=standard.name,
                    serial=standard.serial,
                    last=standard.valid_until,
                    day=day,
                )
