"""The results of an evaluation: figures for programs, and forms that lay them out for people."""

from collections.abc import Iterable
from typing import Any

from pydantic import ConfigDict, SerializerFunctionWrapHandler, model_serializer, model_validator

from procedures.core import coverage
from procedures.core.budget import COVERAGE_FACTOR, COVERAGE_PROBABILITY, Component, combined
from procedures.core.fields import Model, optional
from procedures.core.rounding import (
    denoise,
    format_with_unit,
    numbers_in,
    report_uncertainty,
    report_value,
)
from procedures.core.text import Text

Cell = Text | str  # a translatable message, or text that is the same in every language


class Statement(Model):
    """A deviation, finding, query or note. In JSON, ``text`` is Chinese, ``text_en`` English."""

    code: str
    text: Text

    @model_serializer(mode="wrap")
    def _flatten(self, dump: SerializerFunctionWrapHandler) -> dict[str, str]:
        """Serialise the two languages as the keys ``text`` and ``text_en``."""
        wording = dump(self)["text"]
        return {"code": self.code, "text": wording["zh"], "text_en": wording["en"]}

    @property
    def comparison_key(self) -> object:
        """The code and the numbers in the text, which stay the same if a release rewords it."""
        return self.code, numbers_in(self.text)

    @model_validator(mode="before")
    @classmethod
    def _unflatten(cls, data: Any) -> Any:
        """Read the serialised keys ``text`` and ``text_en`` back into one Text."""
        if isinstance(data, dict) and "text_en" in data:
            return {"code": data["code"], "text": {"zh": data["text"], "en": data["text_en"]}}
        return data


class Reported(Model):
    """An error and its expanded uncertainty, rounded as the certificate prints them."""

    error: str
    expanded_uncertainty: str


class Figure(Model):
    """A rounded figure that the certificate gives beside a measurand's error."""

    label: Text
    value: str
    unit: str
    is_error: bool = False  # the measurand's U applies to it


class Measurand(Model):
    """One measured error with its uncertainty budget, in the same shape for every procedure."""

    key: str  # such as "timer" or "pressure.-2000"
    label: Text
    nominal: float
    nominal_unit: str
    unit: str  # of the error and its uncertainty
    error: float
    reference_limit: float | None  # of the error, for information: a certificate has no verdict
    budget: tuple[Component, ...]
    combined_uncertainty: float
    expanded_uncertainty: float  # never below the CMC
    cmc: float | None = optional()  # the lab's calibration and measurement capability
    degrees_of_freedom: float | None = None  # effective; None if infinite
    # The probability that ±U covers the true value. Results from before format 7 have none.
    coverage_probability: float | None = None
    reported: Reported
    companions: tuple[Figure, ...] = ()  # printed beside the error, such as the hysteresis

    @classmethod
    def of(
        cls,
        key: str,
        label: Text,
        *,
        nominal: tuple[float, str],
        error: tuple[float, str],
        budget: Iterable[Component],
        reference_limit: float | None = None,
        cmc: float | None = None,
    ) -> "Measurand":
        """Build a measurand from its error and budget, working out uc, U and the rounded figures.

        ``nominal`` and ``error`` are each a value and its unit. U is twice uc, or ``cmc`` if that
        is larger.
        """
        components = tuple(budget)
        uc = combined(components)
        expanded = max(COVERAGE_FACTOR * uc, cmc or 0)  # ILAC P14
        freedom = coverage.effective_degrees_of_freedom(components)
        real_k = expanded / uc if uc else COVERAGE_FACTOR  # a CMC widens the interval
        return cls(
            key=key,
            label=label,
            nominal=nominal[0],
            nominal_unit=nominal[1],
            error=error[0],
            unit=error[1],
            reference_limit=reference_limit,
            budget=components,
            combined_uncertainty=uc,
            expanded_uncertainty=expanded,
            cmc=cmc,
            degrees_of_freedom=freedom,
            coverage_probability=coverage.coverage_probability(real_k, freedom),
            reported=Reported(
                error=report_value(error[0], expanded),
                expanded_uncertainty=report_uncertainty(expanded),
            ),
        )

    def report(self, value: float) -> str:
        """Return a value, such as the hysteresis, rounded at the same place as the error."""
        return report_value(value, self.expanded_uncertainty)

    def figure(self, label: Text, value: float, *, is_error: bool = False) -> Figure:
        """Return a labelled figure in the error's unit, rounded at the same place as the error."""
        return Figure(label=label, value=self.report(value), unit=self.unit, is_error=is_error)

    def with_companions(self, *companions: Figure) -> "Measurand":
        """Return a copy that has these companion figures, to be printed beside its error."""
        return self.model_copy(update={"companions": companions})

    @property
    def evaluated_uncertainty(self) -> float:
        """The expanded uncertainty that the budget gives, before it is raised to any CMC."""
        return COVERAGE_FACTOR * self.combined_uncertainty

    @property
    def kind(self) -> str:
        """The first part of the key, which one table's points share, such as "pressure"."""
        return self.key.partition(".")[0]

    @property
    def raised_to_cmc(self) -> bool:
        """Whether U is the lab's CMC, because the budget gave a smaller value."""
        return self.expanded_uncertainty > self.evaluated_uncertainty

    @property
    def has_low_coverage(self) -> bool:
        """Whether ±U covers so much less than 95 % that the documents state the real figure."""
        return (self.coverage_probability or COVERAGE_PROBABILITY) < coverage.LOW_COVERAGE

    @property
    def coverage_pct(self) -> int:
        """The coverage probability as a whole percentage, which is never rounded up to 100."""
        return min(99, round(100 * (self.coverage_probability or COVERAGE_PROBABILITY)))

    @property
    def nominal_text(self) -> str:
        """The nominal value with its unit, such as "3 L" or "100 mL"."""
        return format_with_unit(self.nominal, self.nominal_unit)

    @property
    def beyond_limit(self) -> bool:
        """Whether there is a reference limit, and the magnitude of the error exceeds it."""
        return self.reference_limit is not None and denoise(abs(self.error)) > self.reference_limit


class Comparison(Model):
    """An instrument's indication beside the reference value, both in the nominal value's unit."""

    title: Text  # of the table that it is a row of
    name: str  # that table's name, for programs
    point: str = ""  # as the certificate prints it, where that is not the measurand's nominal
    indicated: str
    reference: str
    error: str  # as reported
    beside: tuple[Figure, ...] = ()  # further figures in the same row


class Result(Model):
    """The result of evaluating a job: its measurands, deviations, findings, notes and queries.

    A procedure's subclass adds its own figures. When a result is read back from storage, those
    become pydantic's extra fields.
    """

    model_config = ConfigDict(extra="allow")

    measurands: tuple[Measurand, ...] = ()
    deviations: tuple[Statement, ...] = ()
    findings: tuple[Statement, ...] = ()
    notes: tuple[Statement, ...] = ()
    queries: tuple[Statement, ...] = ()  # likely mistakes; never printed on a certificate


class Column(Model):
    """The heading of a column in a table."""

    label: Text
    group: Text | None = None  # adjacent columns of one group share this heading


class Section(Model):
    """One item of a form: a sentence, a table, or both. A None cell merges with the one above."""

    title: Text
    text: Cell | None = None
    unit: str = ""
    columns: tuple[Column, ...] = ()
    rows: tuple[tuple[Cell | None, ...], ...] = ()
    prose: bool = False  # its cells are mostly words, not figures
    struck: tuple[int, ...] = ()  # the indexes of rows that are void, and are struck through


class Particular(Model):
    """A labelled value at the head of a form, such as the client or the serial number."""

    label: Text
    value: Cell
    wide: bool = False  # it takes a whole row


class Forms(Model):
    """The content of the raw record and the certificate's results page, already rounded.

    It follows the forms that the specification recommends.
    """

    record_title: Text
    particulars: tuple[Particular, ...]
    environment: tuple[Particular, ...]
    record: tuple[Section, ...]
    certificate: tuple[Section, ...]

    @property
    def ambient_numbers(self) -> object:
        """The numbers in the ambient conditions, to compare two forms whatever their wording."""
        return [numbers_in(particular.value) for particular in self.environment]


def columns(*labels: Text | Column) -> tuple[Column, ...]:
    """Return table columns, making a Column of each plain label."""
    return tuple(label if isinstance(label, Column) else Column(label=label) for label in labels)
