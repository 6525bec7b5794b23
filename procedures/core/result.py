"""The results of an evaluation: figures for programs, and forms that lay them out for people."""

from collections.abc import Iterable
from typing import Any

from pydantic import ConfigDict, SerializerFunctionWrapHandler, model_serializer, model_validator

from procedures.core import coverage
from procedures.core.budget import COVERAGE_FACTOR, COVERAGE_PROBABILITY, Component, combined
from procedures.core.conformity.rules import VERDICT_MARKS
from procedures.core.conformity.statement import Conformity, ConformityItem
from procedures.core.fields import Model, optional
from procedures.core.limits import Limits as Limits
from procedures.core.rounding import (
    format_number,
    format_with_unit,
    numbers_in,
    report_uncertainty,
    report_value,
)
from procedures.core.text import NO_FIGURE, Text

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
    nominal: float | None  # None for a method's test that has no points
    nominal_unit: str
    unit: str  # of the error and its uncertainty
    error: float
    reference_limit: float | None  # of the error, for information only
    budget: tuple[Component, ...]
    combined_uncertainty: float
    expanded_uncertainty: float  # never below the CMC
    cmc: float | None = optional()  # the lab's calibration and measurement capability
    degrees_of_freedom: float | None = None  # effective; None if infinite
    # The probability that ±U covers the true value. Results from before format 7 have none.
    coverage_probability: float | None = None
    reported: Reported
    companions: tuple[Figure, ...] = ()  # printed beside the error, such as the hysteresis
    coverage_factor: float = optional(COVERAGE_FACTOR)
    chosen_probability: float | None = optional()  # if k was chosen to cover this probability
    # Reference limits that do not lie about zero.
    lower_limit: float | None = optional()
    upper_limit: float | None = optional()
    # Whether it is one of several results in a table's row. It may then be a value, not an error.
    in_row: bool = optional(False)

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

    def share_of_variance(self, line: Component) -> float:
        """Return the fraction of uc² that one line of the budget contributes."""
        return (line.contribution / (self.combined_uncertainty or 1)) ** 2

    def with_companions(self, *companions: Figure) -> "Measurand":
        """Return a copy that has these companion figures, to be printed beside its error."""
        return self.model_copy(update={"companions": companions})

    @property
    def evaluated_uncertainty(self) -> float:
        """The expanded uncertainty that the budget gives, before it is raised to any CMC."""
        return self.coverage_factor * self.combined_uncertainty

    @property
    def kind(self) -> str:
        """The first part of the key, which one table's points share, such as "pressure"."""
        return self.key.partition(".")[0]

    @property
    def raised_to_cmc(self) -> bool:
        """Whether U is the lab's CMC, because the budget gave a smaller value."""
        return self.expanded_uncertainty > self.evaluated_uncertainty

    @property
    def has_usual_coverage_factor(self) -> bool:
        """Whether k is simply 2, and was neither chosen for a probability nor set otherwise."""
        return self.coverage_factor == COVERAGE_FACTOR and not self.chosen_probability

    @property
    def coverage_factor_text(self) -> str:
        """The coverage factor as it is printed, such as "2" or "2.87"."""
        k = self.coverage_factor
        return f"{k:.2f}" if self.chosen_probability else format_number(round(k, 3))

    @property
    def has_low_coverage(self) -> bool:
        """Whether k = 2 covers so much less than 95 % that the documents state the real figure."""
        is_low = (self.coverage_probability or COVERAGE_PROBABILITY) < coverage.LOW_COVERAGE
        return is_low and self.has_usual_coverage_factor

    @property
    def stated_probability(self) -> float:
        """The coverage probability that the documents state, from 0 to 1."""
        if self.has_usual_coverage_factor:
            return self.coverage_pct / 100 if self.has_low_coverage else COVERAGE_PROBABILITY
        return self.chosen_probability or min(0.999, round(self.coverage_probability or 0, 3))

    @property
    def coverage_pct(self) -> int:
        """The coverage probability as a whole percentage, which is never rounded up to 100."""
        return min(99, round(100 * (self.coverage_probability or COVERAGE_PROBABILITY)))

    @property
    def nominal_text(self) -> str:
        """The nominal value with its unit, such as "3 L" or "100 mL"."""
        return "" if self.nominal is None else format_with_unit(self.nominal, self.nominal_unit)

    @property
    def short_label(self) -> Cell:
        """What names it in a list: its nominal value, or its label if that would not be enough."""
        return self.label if self.in_row else self.nominal_text

    @property
    def limits(self) -> "Limits":
        """Its reference limits."""
        return Limits(self.reference_limit, self.lower_limit, self.upper_limit)

    @property
    def beyond_limit(self) -> bool:
        """Whether the error is outside any of its reference limits."""
        return not self.limits.contain(self.error)

    def is_clear_of(self, limits: Limits) -> bool:
        """Return whether every value within ±U of the error is within these limits."""
        ends = (self.error - self.expanded_uncertainty, self.error + self.expanded_uncertainty)
        return all(map(limits.contain, ends))


class Comparison(Model):
    """An instrument's indication beside the reference value, both in the nominal value's unit."""

    title: Text  # of the table that it is a row of
    name: str  # that table's name, for programs
    point: str = ""  # as the certificate prints it, where that is not the measurand's nominal
    indicated: str
    reference: str
    error: str  # as reported
    beside: tuple[Figure, ...] = ()  # further figures in the same row


class RowFigure(Figure):
    """One figure in a row of a certificate's table: its point, a reading or a result."""

    key: str  # such as "point", "gauge.2" or "error"
    measurand: str = optional("")  # the key of the measurand, if it has an uncertainty


class CertificateRow(Model):
    """One row of a certificate's table, for a procedure whose rows hold several results."""

    key: str  # such as "indication.1"
    label: Text
    figures: tuple[RowFigure, ...]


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
    # Every figure that the certificate prints, if the measurands alone do not give them.
    certificate_rows: tuple[CertificateRow, ...] = optional(())
    conformity: Conformity | None = None  # only if the client asked for a statement

    @property
    def has_figures(self) -> bool:
        """Whether anything was measured. If not, the job gets a notice and no certificate."""
        return bool(self.measurands or self.certificate_rows)

    @property
    def printed_measurands(self) -> list[Measurand]:
        """The measurands that the certificate prints. The others are in the raw record only."""
        keys = {figure.measurand for row in self.certificate_rows for figure in row.figures}
        return [item for item in self.measurands if not item.in_row or item.key in keys]

    def counterpart_of(self, other: Measurand) -> Measurand | None:
        """Return the measurand that can be compared with one of another job, or None.

        It is the same quantity in the same unit, at the same point, volume or setting.
        """

        def identity(item: Measurand) -> object:
            return item.key, item.unit, item.nominal, item.nominal_unit

        return next((item for item in self.measurands if identity(item) == identity(other)), None)

    def limits_of(self, measurand: Measurand) -> Limits:
        """Return the limits that the client asked for a measurand, or else its reference limits."""
        item = self._judged(measurand)
        return item.limits if item else measurand.limits

    def limit_remark(self, measurand: Measurand) -> Cell:
        """Return a measurand's limits for a signer, with its verdict if it has one.

        Otherwise they are marked if the error is beyond them, or if its U reaches beyond them.
        """
        limit = self.limits_of(measurand).text
        if item := self._judged(measurand):
            mark, verdict = VERDICT_MARKS[item.verdict], item.verdict_name
            return Text("{mark} {verdict}, {limit}", mark=mark, verdict=verdict, limit=limit)
        if measurand.beyond_limit:
            return Text("! beyond {limit}", limit=limit)
        if self.needs_attention(measurand):
            return Text("! near {limit}", limit=limit)
        return limit or NO_FIGURE

    def needs_attention(self, measurand: Measurand) -> bool:
        """Return whether a measurand does not pass or, with no verdict, may be beyond a limit."""
        item = self._judged(measurand)
        return item.verdict != "pass" if item else not measurand.is_clear_of(measurand.limits)

    def _judged(self, measurand: Measurand) -> ConformityItem | None:
        """Return a measurand's item in the statement of conformity, or None if it has none."""
        items = self.conformity.items if self.conformity else ()
        return next((item for item in items if item.key == measurand.key), None)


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
