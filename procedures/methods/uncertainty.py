"""Gives one result of one row its uncertainty budget, its limits and its rounded figures."""

from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from procedures.core import budget, coverage, rounding, units
from procedures.core.budget import Component
from procedures.core.fields import check_size
from procedures.core.formulas import Formula
from procedures.core.formulas.numbers import Uncertain, plain
from procedures.core.general_standards import GeneralStandard
from procedures.core.limits import Limits
from procedures.core.result import Measurand, Reported
from procedures.core.rounding import format_number, to_nine_digits
from procedures.core.text import InputError, Text
from procedures.methods.calculation import Row, whole_number
from procedures.methods.definition import ResultDefinition, Term
from procedures.methods.name_checks import TermId

MAX_DECIMALS = 15
SMALLEST_U = 1e-18  # a smaller uncertainty is floating-point noise, and counts as zero


def value_for_accuracy(row: Row, term: Term) -> float | None:
    """Return the value, in the standard's unit, at which a term takes its standard's accuracy.

    Return None if the accuracy is the same at every value, and the term names none.
    """
    standard = row.standard(term.standard)
    if term.at:
        role_unit = row.calculation.method.file.standards[term.standard].unit
        return standard.nominal_of(units.convert(term.at.number(row), role_unit, standard.unit))
    if isinstance(standard.accuracy_rule, float):
        return None
    if values := row.readings_from(term.standard):
        return fmean(values)
    point_unit = row.test.point_unit or row.calculation.method.file.standards[term.standard].unit
    if row.point is None or not units.are_convertible(point_unit, standard.unit):
        raise InputError(
            "the accuracy of {name} depends on the value, so this term needs an “at”",
            code="at-missing",
            name=standard.name,
        )
    return units.convert(row.point, point_unit, standard.unit)


def _standard_accuracy(row: Row, term: Term, standard: GeneralStandard) -> float:
    """Return a standard's MPE or U for a term, in the standard's own unit."""
    x = value_for_accuracy(row, term)
    if x is None:
        return standard.accuracy
    if error := standard.unlisted_error(x):
        raise error
    return standard.accuracy_at(x)


def _component(row: Row, key: str, sensitivity: float) -> Component:
    """Return the line of a budget for one of a row's terms."""
    term = row.test.terms[key]
    unit = term.unit or ""
    distribution: budget.Distribution
    with row.calculating(term.label, "terms", key):
        if term.standard:
            standard = row.standard(term.standard)
            unit = row.calculation.method.file.standards[term.standard].unit
            size = _standard_accuracy(row, term, standard)
            size *= units.conversion_factor(standard.unit, unit)
            distribution = "normal" if standard.k else "rectangular"
            divisor = standard.k or budget.DIVISORS[distribution]
        else:
            formula = term.u or term.half_width
            assert formula is not None
            size = abs(formula.number(row))  # One that follows a reading may get that one's sign.
            distribution = "normal" if term.u else term.distribution or "rectangular"
            divisor = budget.DIVISORS.get(distribution, 1)
        freedom = term.df.number(row) if term.df else None
        if freedom is not None and freedom < 1:
            raise InputError("its degrees of freedom must be at least 1")
        return Component(
            source=term.label,
            distribution=distribution,
            standard_uncertainty=check_size(size / divisor),
            unit=unit,
            sensitivity=check_size(sensitivity),
            degrees_of_freedom=freedom,
        )


@dataclass(frozen=True)
class RowResult:
    """One result in one row. Each part is worked out when it is first needed."""

    row: Row
    key: str

    @property
    def definition(self) -> ResultDefinition:
        """What the method file says about this result."""
        return self.row.test.results[self.key]

    @property
    def terms(self) -> list[TermId]:
        """The terms that it rests on, in the order of its budget."""
        return self.row.calculation.method.terms_of[self.row.test_key, self.key]

    @property
    def value(self) -> float:
        """Its unrounded value."""
        return float(plain(self.row[self.key]))

    def _number(self, formula: Formula | None, field: str) -> float | None:
        """Return the value of one of the result's formulas, or None if it has no such formula."""
        with self.row.calculating(self.definition.label, "results", self.key, field):
            return check_size(formula.number(self.row)) if formula else None

    @cached_property
    def limits(self) -> Limits:
        """Its reference limits."""
        limit, lower, upper = (
            self._number(getattr(self.definition, field), field)
            for field in ("limit", "lower", "upper")
        )
        if lower is not None and upper is not None and not Limits(lower=lower).contain(upper):
            with self.row.calculating(self.definition.label, "results", self.key, "lower"):
                raise InputError("its lower limit is above its upper limit")
        return Limits(None if limit is None else abs(limit), lower, upper)

    @cached_property
    def _fixed_place(self) -> int | None:
        """The power of ten that ``decimals`` rounds it to, or None if it has no ``decimals``."""
        if (decimals := self._number(self.definition.decimals, "decimals")) is None:
            return None
        with self.row.calculating(self.definition.label, "results", self.key, "decimals"):
            return -whole_number(decimals, 0, MAX_DECIMALS)

    @cached_property
    def _place(self) -> int | None:
        """The power of ten of its last printed digit. It is None only if that rests on a U of 0."""
        if self._fixed_place is not None:
            return self._fixed_place
        if self.terms:
            return rounding.uncertainty_place(self._expanded) if self._expanded else None
        followed = self.row.calculation.method.result_followed(self.row.test_key, self.key)
        return RowResult(self.row, followed or "")._place

    @cached_property
    def reported(self) -> str:
        """Its value, rounded as the documents print it."""
        if self._place is None:
            return format_number(to_nine_digits(round(self.value, 12)))
        return rounding.to_place(self.value, self._place)

    @cached_property
    def _budget(self) -> tuple[Component, ...]:
        """Its budget. The sensitivity coefficients are the formula's partial derivatives."""
        value = self.row[self.key]
        derivatives = value.derivatives if isinstance(value, Uncertain) else {}
        return tuple(
            _component(self.row.row_of(term), term[1], derivatives.get(term, 0))
            for term in self.terms
        )

    @cached_property
    def _coverage_factor(self) -> float:
        """Its k: as the method gives it, or from Student's t for the method's probability."""
        given = self.definition.coverage
        if isinstance(given, float):
            freedom = coverage.effective_degrees_of_freedom(self._budget)
            return coverage.coverage_factor(given, freedom)
        k = self._number(given, "coverage")
        with self.row.calculating(self.definition.label, "results", self.key, "coverage"):
            if k is not None and not 1 <= k <= 20:
                raise InputError("k must be from 1 to 20; write a probability like “95 %”")
        return k or budget.COVERAGE_FACTOR

    @cached_property
    def _cmc(self) -> float | None:
        """The lab's CMC for this result in this row, if it has set one."""
        cmc = (self.row.job.header.options.cmc or {}).get(self.row.test_key, {}).get(self.key)
        if not isinstance(cmc, str):
            return float(cmc) if cmc else None
        what = Text("{what}, {part}", what=self.definition.label, part=Text("The laboratory's CMC"))
        with self.row.calculating(what, "results", self.key):
            formula = Formula.cached(cmc)
            formula.check_names(self.row.job.header.options.names_for_cmc[self.row.test_key])
            return to_nine_digits(check_size(abs(formula.number(self.row)))) or None

    @cached_property
    def _expanded(self) -> float:
        """Its unrounded U, which is never below the lab's CMC (ILAC P14)."""
        expanded = max(self._coverage_factor * budget.combined(self._budget), self._cmc or 0)
        return expanded if expanded > SMALLEST_U else 0

    @cached_property
    def measurand(self) -> Measurand | None:
        """The result with its uncertainty, or None if it rests on no term."""
        if not self.terms:
            return None
        row, definition, expanded = self.row, self.definition, self._expanded
        uc = budget.combined(self._budget)
        freedom = coverage.effective_degrees_of_freedom(self._budget)
        real_k = expanded / uc if uc and expanded else self._coverage_factor  # A CMC widens it.
        if self._fixed_place is not None:
            reported_u = rounding.up_to_place(expanded, self._fixed_place)
        else:
            reported_u = rounding.report_uncertainty(expanded) if expanded else "0"
        return Measurand(
            key=self.full_key,
            label=row.label(definition.label),
            nominal=row.point,
            nominal_unit=row.test.point_unit,
            unit=definition.unit,
            error=self.value,
            reference_limit=self.limits.about_zero,
            lower_limit=self.limits.lower,
            upper_limit=self.limits.upper,
            budget=self._budget,
            combined_uncertainty=uc,
            expanded_uncertainty=expanded,
            cmc=self._cmc,
            degrees_of_freedom=freedom,
            coverage_factor=self._coverage_factor,
            chosen_probability=definition.coverage
            if isinstance(definition.coverage, float)
            else None,
            coverage_probability=coverage.coverage_probability(real_k, freedom),
            reported=Reported(error=self.reported, expanded_uncertainty=reported_u),
            in_row=True,
        )

    @property
    def full_key(self) -> str:
        """The key that this result has in any job with the same point: "test.result.0.4"."""
        row = self.row
        key = f"{row.test_key}.{self.key}"
        if row.point is None:
            return key
        earlier = row.calculation.rows(row.test_key)[: row.number - 1]
        repeats = sum(other.point == row.point for other in earlier)
        return f"{key}.{format_number(row.point)}" + (f"#{repeats + 1}" if repeats else "")

    def check_calculable(self) -> None:
        """Raise InputError unless its value, any U and its limits can all be calculated."""
        _ = self.text, self.limits

    @property
    def text(self) -> str:
        """The rounded value with any U and its unit, such as "0.010 ± 0.012 MPa"."""
        with_u = f" ± {self.measurand.reported.expanded_uncertainty}" if self.measurand else ""
        return f"{self.reported}{with_u} {self.definition.unit}".strip()


def results_of(row: Row) -> list[RowResult]:
    """Return each of a row's results, in the file's order."""
    return [RowResult(row, key) for key in row.test.results]
