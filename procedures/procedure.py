"""What a procedure must provide, and what follows from that for all of them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from procedures import readings, review
from procedures.job import AnyHeader, AnyJob, Header, Instrument, Job, Options
from procedures.readings import Values
from procedures.result import Comparison, Forms, Measurand, Result, Statement
from procedures.standards import Standard, Standards
from procedures.steps import Step
from procedures.text import Text
from procedures.worksheet import Worksheet

Statements = Callable[[AnyJob], Iterable[Statement]]


@dataclass(frozen=True, kw_only=True)
class Procedure:
    name: str
    title: Text
    instrument_name: str  # as the specification calls it; the new-job form starts with this
    instrument: type[Instrument]
    options: type[Options]
    standards: tuple[str, ...]
    optional_standards: tuple[str, ...] = ()
    steps: Callable[[AnyJob], Iterable[Step]]  # the whole plan, given what is known so far
    evaluate: Callable[[AnyJob], Result]
    forms: Callable[[AnyJob, Any], Forms]
    worksheet: type[Worksheet] | None = None
    # These take a job at any stage, even before its first reading.
    slips: Statements = lambda job: ()  # the queries that only this procedure has
    so_far: Statements = lambda job: ()  # what the documents will have to state
    values: Callable[[AnyJob], Values] = readings.observed  # with any that are worked out
    planned: Callable[[AnyHeader], Values] = lambda header: ()  # roughly, what standards will read
    unfit: Callable[[str, Standard], Iterable[Statement]] = lambda role, standard: ()  # by role
    unused: Callable[[AnyJob], Iterable[str]] = lambda job: ()  # roles that measured nothing
    # For the documents: how each kind of measurand's error is defined, and what it was taken from.
    conventions: tuple[tuple[str, Text], ...] = ()
    comparisons: Callable[[AnyJob, Measurand], Iterable[Comparison]] = lambda job, measurand: ()

    # A code for each of a measurand's companion figures, in their order. The XML names them by it.
    figure_codes: Callable[[AnyJob, Measurand], Iterable[str]] | None = None

    def header(self, fields: dict[str, Any]) -> AnyHeader:
        typed: type[AnyHeader] = Header[self.instrument, self.options]  # type: ignore[name-defined]
        return typed.model_validate({"options": {}, **fields, "procedure": self.name})

    def check_standards(self, header: AnyHeader) -> None:
        for role in self.standards:
            header.standards.need(role)
        header.standards.check_valid(header.date)

    def result(self, job: AnyJob) -> Result:
        """The one way to a result, for a worksheet and for a job at the bench."""
        self.check_standards(job.header)
        for observation in job.standing:
            observation.slot.check(observation.value)
        result = self.evaluate(job)
        notes = (*result.notes, *review.notes(job))
        return result.model_copy(update={"queries": self.queries(job), "notes": notes})

    def queries(self, job: AnyJob) -> tuple[Statement, ...]:
        """The one review: of each reading at the bench, and of the whole wherever it is signed."""
        return tuple(dict.fromkeys((*self.slips(job), *review.queries(job, self.values(job)))))

    def concerns(self, job: AnyJob) -> tuple[Statement, ...]:
        return (*self.queries(job), *self.so_far(job))

    def foreseen(self, header: AnyHeader) -> tuple[Statement, ...]:
        """What can be told before any work is done."""
        job = Job(header)
        ahead = review.out_of_range(readings.taken(job, self.planned(header)))
        return (*self.concerns(job), *ahead)

    def standards_used(self, job: AnyJob) -> Standards:
        return job.header.standards.model_copy(update=dict.fromkeys(self.unused(job)))
