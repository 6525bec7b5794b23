"""What an evaluation gives: figures for programs, and the same laid out for people."""

from collections.abc import Iterable
from typing import Any

from pydantic import ConfigDict, SerializerFunctionWrapHandler, model_serializer, model_validator

from procedures.budget import COVERAGE_FACTOR, Component, combined
from procedures.model import Model, optional
from procedures.rounding import amount, denoise, numbers_in, report_uncertainty, report_value
from procedures.text import NO_FIGURE as NO_FIGURE
from procedures.text import Text

Cell = Text | str


class Statement(Model):
    """A deviation, finding, query or note. In JSON, ``text`` is Chinese, ``text_en`` English."""

    code: str
    text: Text

    @model_serializer(mode="wrap")
    def _flatten(self, dump: SerializerFunctionWrapHandler) -> dict[str, str]:
        wording = dump(self)["text"]
        return {"code": self.code, "text": wording["zh"], "text_en": wording["en"]}

    @property
    def gist(self) -> object:
        """What stays the same when a later release words it otherwise."""
        return self.code, numbers_in(self.text)

    @model_validator(mode="before")
    @classmethod
    def _unflatten(cls, data: Any) -> Any:
        if isinstance(data, dict) and "text_en" in data:
            return {"code": data["code"], "text": {"zh": data["text"], "en": data["text_en"]}}
        return data


class Reported(Model):
    error: str
    expanded_uncertainty: str


class Figure(Model):
    """A rounded figure that the certificate gives beside a measurand's error."""

    label: Text
    value: str
    unit: str
    is_error: bool = False  # the measurand's U applies to it


class Measurand(Model):
    """One calibrated error with its budget, in the same shape for every procedure."""

    key: str
    label: Text
    nominal: float
    nominal_unit: str
    unit: str
    error: float
    reference_limit: float | None
    budget: tuple[Component, ...]
    combined_uncertainty: float
    expanded_uncertainty: float  # never below the CMC
    cmc: float | None = optional()
    reported: Reported
    companions: tuple[Figure, ...] = ()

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
        lines = tuple(budget)
        expanded = max(COVERAGE_FACTOR * combined(lines), cmc or 0)  # ILAC P14
        return cls(
            key=key,
            label=label,
            nominal=nominal[0],
            nominal_unit=nominal[1],
            error=error[0],
            unit=error[1],
            reference_limit=reference_limit,
            budget=lines,
            combined_uncertainty=combined(lines),
            expanded_uncertainty=expanded,
            cmc=cmc,
            reported=Reported(
                error=report_value(error[0], expanded),
                expanded_uncertainty=report_uncertainty(expanded),
            ),
        )

    def report(self, value: float) -> str:
        """Round a companion figure, such as hysteresis, as the error is rounded."""
        return report_value(value, self.expanded_uncertainty)

    def figure(self, label: Text, value: float, *, is_error: bool = False) -> Figure:
        return Figure(label=label, value=self.report(value), unit=self.unit, is_error=is_error)

    def beside(self, *companions: Figure) -> "Measurand":
        return self.model_copy(update={"companions": companions})

    @property
    def evaluated_uncertainty(self) -> float:
        """U as the budget gives it."""
        return COVERAGE_FACTOR * self.combined_uncertainty

    @property
    def kind(self) -> str:
        """What the points of one table share: "pressure", of "pressure.-2000"."""
        return self.key.partition(".")[0]

    @property
    def raised_to_cmc(self) -> bool:
        return self.expanded_uncertainty > self.evaluated_uncertainty

    @property
    def nominal_text(self) -> str:
        return amount(self.nominal, self.nominal_unit)

    @property
    def beyond_limit(self) -> bool:
        return self.reference_limit is not None and denoise(abs(self.error)) > self.reference_limit


class Comparison(Model):
    """What the instrument indicated and what the standard gave, in the nominal value's unit."""

    title: Text  # of the table that it is a row of
    name: str  # the same, for programs
    point: str = ""  # as the certificate prints it, where that is not the measurand's nominal
    indicated: str
    reference: str
    error: str  # as reported
    beside: tuple[Figure, ...] = ()


class Result(Model):
    """A procedure's subclass adds its own figures; read back from storage, they are extras."""

    model_config = ConfigDict(extra="allow")

    measurands: tuple[Measurand, ...] = ()
    deviations: tuple[Statement, ...] = ()
    findings: tuple[Statement, ...] = ()
    notes: tuple[Statement, ...] = ()
    queries: tuple[Statement, ...] = ()  # more likely slips than results; on no certificate


class Column(Model):
    label: Text
    group: Text | None = None  # neighbours in one group share a heading


class Section(Model):
    """An item of a form: a sentence, a table, or both. A None cell joins the one above it."""

    title: Text
    text: Cell | None = None
    unit: str = ""
    columns: tuple[Column, ...] = ()
    rows: tuple[tuple[Cell | None, ...], ...] = ()
    prose: bool = False  # its cells are mostly words, not figures
    struck: tuple[int, ...] = ()  # rows that no longer count


class Particular(Model):
    label: Text
    value: Cell
    wide: bool = False


class Forms(Model):
    """The content of a specification's recommended forms, already rounded."""

    record_title: Text
    particulars: tuple[Particular, ...]
    environment: tuple[Particular, ...]
    record: tuple[Section, ...]
    certificate: tuple[Section, ...]

    @property
    def room(self) -> object:
        """The environment's figures, however they are written."""
        return [numbers_in(each.value) for each in self.environment]


def columns(*labels: Text | Column) -> tuple[Column, ...]:
    return tuple(each if isinstance(each, Column) else Column(label=each) for each in labels)
