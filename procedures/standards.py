"""The lab's measurement standards, as their certificates describe them."""

import datetime
import math
import re
import unicodedata
from collections.abc import Container, Iterator
from itertools import pairwise
from typing import Annotated, ClassVar, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from procedures.budget import Component, normal, rectangular
from procedures.model import Date, Line, Model, Name, Number, Positive, optional
from procedures.rounding import plain
from procedures.text import InputError, Text

MAX_CORRECTIONS = 50


def _keys_in(suffix: str, reading: str = "") -> ConfigDict:
    """In files the keys carry their unit: ``mpe_pa``, ``expanded_uncertainty_s``."""
    keys = {key: f"{key}_{suffix}" for key in ("mpe", "expanded_uncertainty")}
    for key in ("correction", "corrections"):
        keys[key] = f"{key}_{reading or suffix}"
        if (reading or suffix) != "pct":  # a hygrometer's is in %RH, and is added
            keys[f"relative_{key}"] = f"{key}_pct"
    return ConfigDict(alias_generator=lambda key: keys.get(key, key), serialize_by_alias=True)


Rows = tuple[tuple[float, float], ...]


def _in_order(rows: Rows) -> Rows:
    ordered = tuple(sorted(set(rows)))
    if len(ordered) == 1:
        raise InputError("a table needs two rows or more; for one, give a constant")
    for (one, _), (other, _) in pairwise(ordered):
        if one == other:
            raise InputError("the reading {value} has two corrections", value=plain(one))
    return ordered


def _interpolated(rows: Rows, reading: float) -> float:
    """Beyond an end, that end's correction holds."""
    for (low, at_low), (high, at_high) in pairwise(rows):
        if reading <= high:
            return at_low + (at_high - at_low) * max(0, reading - low) / (high - low)
    return rows[-1][1]


_Amount = Annotated[Number, Field(ge=-1e9, le=1e9)]
_Percent = Annotated[Number, Field(ge=-50, le=50)]
_TABLE = Field(max_length=MAX_CORRECTIONS), AfterValidator(_in_order)


CORRECTIONS = ("correction", "corrections", "relative_correction", "relative_corrections")


class Standard(Model):
    purpose: ClassVar[Text]
    unit: ClassVar[str]  # of its accuracy
    finest: ClassVar[float] = 0  # none that exists is more accurate
    largest_correction: ClassVar[float] = math.inf  # of a sound one, in ``reading_unit``

    name: Name
    serial: Name
    model: Line = optional("")
    range: Line = ""
    certificate: Name
    valid_until: Date
    issuer: Line = optional("")  # of its certificate
    mpe: Positive | None = None
    expanded_uncertainty: Positive | None = None
    k: Positive | None = None
    correction: _Amount | None = optional()
    corrections: Annotated[tuple[tuple[_Amount, _Amount], ...], *_TABLE] = optional(())
    relative_correction: _Percent | None = optional()
    relative_corrections: Annotated[tuple[tuple[_Amount, _Percent], ...], *_TABLE] = optional(())

    @classmethod
    def reading_unit(cls) -> str:
        return cls.unit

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

    @model_validator(mode="after")
    def _one_kind_of_correction(self) -> Self:
        given = [self.key(each) for each in CORRECTIONS if getattr(self, each) not in (None, ())]
        if len(given) > 1:
            raise InputError("give only one of {keys}", keys=", ".join(given))
        return self

    @property
    def table(self) -> Rows:
        return self.corrections or self.relative_corrections

    def corrected(self, reading: float) -> float:
        """In ``reading_unit``."""
        added = _interpolated(self.corrections, reading) if self.corrections else self.correction
        rows = self.relative_corrections
        percent = _interpolated(rows, reading) if rows else self.relative_correction
        return reading * (1 + (percent or 0) / 100) + (added or 0)

    @property
    def corrections_text(self) -> str:
        """As the form takes it: +5 Pa, or -4000: +8 Pa; -2000: +5 Pa."""
        relative = self.relative_correction or self.relative_corrections
        unit = "%" if relative else self.reading_unit()

        def signed(value: float) -> str:
            return f"{'+' * (value > 0)}{plain(value)} {unit}"

        if constant := self.correction or self.relative_correction:
            return signed(constant)
        return "; ".join(f"{plain(reading)}: {signed(each)}" for reading, each in self.table)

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
    finest, largest_correction = 0.2, 500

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
    finest, largest_correction = 1e-6, 2


class Bell(Standard):
    model_config = _keys_in("pct", reading="l")
    purpose = Text("Bell prover")
    unit = "%"
    finest, largest_correction = 0.02, 0.05

    division_l: Positive | None = optional()

    @classmethod
    def reading_unit(cls) -> str:
        return "L"


class Balance(Standard):
    model_config = _keys_in("g")
    purpose = Text("Balance")
    unit = "g"
    finest, largest_correction = 0.0001, 10

    division_g: Positive


class Thermometer(Standard):
    model_config = _keys_in("c")
    purpose = Text("Thermometer")
    unit = "°C"
    finest, largest_correction = 0.001, 3


class Hygrometer(Standard):
    model_config = _keys_in("pct")
    purpose = Text("Hygrometer")
    unit = "%RH"
    finest, largest_correction = 0.2, 15


class Barometer(Standard):
    model_config = _keys_in("hpa")
    purpose = Text("Barometer")
    unit = "hPa"
    finest, largest_correction = 0.01, 20


ROLES: dict[str, type[Standard]] = {
    "pressure": PressureStandard,
    "timer": TimeStandard,
    "bell": Bell,
    "balance": Balance,
    "thermometer": Thermometer,
    "hygrometer": Hygrometer,
    "barometer": Barometer,
}


_WORDS = re.compile(r"[^\W_]+")
_NEEDLESS_SPACE = re.compile(r"(?<=\D) | (?=\D)")
_LEADING_ZEROS = re.compile(r"^0+(?=.)|(?<=\D)0+(?=\d)")


def _plain_serial(serial: str) -> str:
    """Return a serial number's letters and digits, with a space where two numbers were parted."""
    folded = unicodedata.normalize("NFKC", serial).casefold()
    return _NEEDLESS_SPACE.sub("", " ".join(_WORDS.findall(folded))) or "".join(folded.split())


def serial_search_key(serial: str) -> str:
    """Return what every spelling of a serial number has, to find candidates for ``same_serial``."""
    return _plain_serial(serial).replace(" ", "").replace("0", "")


def same_serial(one: str, other: str, registered: Container[str] = ()) -> bool:
    """Return whether two serial numbers name the same instrument.

    Case, width, spaces, punctuation and leading zeros are ignored: balances pad their numbers with
    zeros, spreadsheets drop them, and people leave hyphens out. Only where both are parted into
    several numbers must those agree, so 1-23 is 123 but is not 12-3.

    ``registered`` holds the serial numbers of a register. Two of its entries are never the same
    instrument, however alike they are, so an exact match always wins.
    """
    if one in registered and other in registered:
        return one == other
    one, other = _plain_serial(one), _plain_serial(other)
    if not (" " in one and " " in other):
        one, other = one.replace(" ", ""), other.replace(" ", "")
    return _LEADING_ZEROS.sub("", one) == _LEADING_ZEROS.sub("", other)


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
                "This procedure needs a standard: {purpose} [→ standards.{role}]",
                role=role,
                purpose=ROLES[role].purpose,
            )
        return standard

    def check_valid(self, day: datetime.date) -> None:
        for role, standard in self.items():
            if day > standard.valid_until:
                raise InputError(
                    "{name} ({serial}) expired on {last}, before the day of calibration, "
                    "{day} [→ standards.{role}.valid_until]",
                    role=role,
                    name=standard.name,
                    serial=standard.serial,
                    last=standard.valid_until,
                    day=day,
                )
