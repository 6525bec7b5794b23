"""Judges a job's printed results against the limits that its client asked for."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Self

from procedures.core.conformity import rules
from procedures.core.conformity.request import ConformityRequest
from procedures.core.conformity.rules import VERDICT_NAMES, DecisionRule, Verdict
from procedures.core.conformity.statement import Conformity, ConformityItem
from procedures.core.job import AnyJob
from procedures.core.limits import Limits
from procedures.core.option_fields import OptionField
from procedures.core.result import Measurand, Result
from procedures.core.text import Text


@dataclass(frozen=True)
class LimitedFigure:
    """A figure that the certificate prints, and the limits that the client asked for it."""

    key: str
    label: Text
    value: str
    unit: str
    limits: Limits
    measurand: Measurand | None = None  # None if it has no uncertainty

    @classmethod
    def of_error(cls, measurand: Measurand, limit: float) -> Self:
        """Return a measurand's error, with a limit about zero."""
        label = Text("{what}, {part}", what=measurand.label, part=Text("error"))
        value = measurand.reported.error
        return cls(measurand.key, label, value, measurand.unit, Limits(limit), measurand)

    @property
    def expanded_uncertainty(self) -> str | None:
        """Its printed U, or None if it has none."""
        return self.measurand.reported.expanded_uncertainty if self.measurand else None

    def verdict(self, rule: DecisionRule) -> Verdict:
        """Return its verdict under a decision rule."""
        return rules.decide(rule, self.value, self.expanded_uncertainty, self.limits)

    @property
    def probability(self) -> float | None:
        """Its probability of conformity, or None if it has no uncertainty."""
        expanded = float(self.expanded_uncertainty or 0)
        if not (self.measurand and expanded):
            return None
        standard_uncertainty = expanded / self.measurand.coverage_factor
        return rules.probability_of_conformity(float(self.value), standard_uncertainty, self.limits)


@dataclass(frozen=True, kw_only=True)
class ConformitySupport:
    """What a procedure supplies so that its jobs can have statements of conformity."""

    # The limits that a request can set. There are none if the procedure brings its own.
    limit_fields: tuple[OptionField, ...] = ()
    # The requirements that come with the procedure, given the lab's options for it.
    requirements: Callable[[Any], Iterable[ConformityRequest]]
    # The figures that a job's request covers, given the job and its result.
    figures: Callable[[AnyJob, Any], Iterable[LimitedFigure]]
    # The same figures before they are measured, with the U that readings with no scatter give.
    expected_figures: Callable[[AnyJob], Iterable[LimitedFigure]]


def obstacle_to_passing(result: Result) -> Text | None:
    """Return why a job cannot pass although all its figures might, or None if nothing stops it."""
    if result.findings:
        return Text("The job has a finding, so the item cannot be stated to pass.")
    if any(deviation.code == "point-skipped" for deviation in result.deviations):
        return Text("A point was skipped, so the item cannot be stated to pass.")
    return None


def assess(
    request: ConformityRequest, figures: Iterable[LimitedFigure], result: Result
) -> Conformity:
    """Return the verdict on each figure, and on the job. The job's is its worst figure's.

    A job with a finding or a skipped point, or with nothing to judge, is undecided at best.
    """
    items = tuple(_judged(figure, request.rule) for figure in figures)
    verdicts = [item.verdict for item in items]
    if obstacle_to_passing(result) or not items:
        verdicts.append("undecided")
    worst = max(verdicts, key=list(VERDICT_NAMES).index)
    return Conformity(
        requirement=request.requirement, rule=request.rule, verdict=worst, items=items
    )


def _judged(figure: LimitedFigure, rule: DecisionRule) -> ConformityItem:
    """Return a figure with its verdict, in the form that is stored."""
    lower, upper = figure.limits.interval
    return ConformityItem(
        key=figure.key,
        label=figure.label,
        value=figure.value,
        expanded_uncertainty=figure.expanded_uncertainty,
        unit=figure.unit,
        lower_limit=lower,
        upper_limit=upper,
        verdict=figure.verdict(rule),
        probability=figure.probability,
    )
