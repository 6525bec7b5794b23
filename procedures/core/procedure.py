"""The definition of a calibration procedure, and the operations that all procedures share."""

import datetime
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from procedures.core import readings, review
from procedures.core.job import AnyHeader, AnyJob, Header, Instrument, Job, Options
from procedures.core.readings import Values
from procedures.core.result import Comparison, Forms, Measurand, Result, Statement
from procedures.core.standards import Standard, Standards
from procedures.core.steps import Step
from procedures.core.text import Text
from procedures.core.worksheet import Worksheet

Statements = Callable[[AnyJob], Iterable[Statement]]


@dataclass(frozen=True, kw_only=True)
class Procedure:
    """A calibration procedure: its steps, its evaluation and its forms, as functions of a job."""

    name: str
    title: Text
    instrument_name: str  # as the specification calls it; the new-job form starts with this
    instrument: type[Instrument]
    options: type[Options]
    standards: tuple[str, ...]  # the roles of the standards that a job must have
    optional_standards: tuple[str, ...] = ()
    steps: Callable[[AnyJob], Iterable[Step]]  # the whole plan, given what is known so far
    evaluate: Callable[[AnyJob], Result]
    forms: Callable[[AnyJob, Any], Forms]
    worksheet: type[Worksheet] | None = None

    # The next eight functions may be called at any stage of a job, even before its first reading.

    # The queries that only this procedure raises: figures that look like mistakes.
    slips: Statements = lambda job: ()
    # What its signers should know of the readings, although it is probably no mistake.
    cautions: Statements = lambda job: ()
    # What an assessor would object to on a certificate that carries the accreditation mark.
    accreditation_cautions: Statements = lambda job: ()
    # The deviations and notes so far, which the documents will have to state.
    so_far: Statements = lambda job: ()
    # The job's numeric readings, with any values that are derived from them.
    values: Callable[[AnyJob], Values] = readings.observed
    # Roughly what the standards will read, so that their ranges can be checked beforehand.
    planned: Callable[[AnyHeader], Values] = lambda header: ()
    # The deviations that a standard would cause in a given role, by not being accurate enough.
    unfit: Callable[[str, Standard], Iterable[Statement]] = lambda role, standard: ()
    # The roles of the job's standards that measured nothing.
    unused: Callable[[AnyJob], Iterable[str]] = lambda job: ()

    # For each kind of measurand, the sentence in the documents that defines its error.
    conventions: tuple[tuple[str, Text], ...] = ()
    # The indications and reference values that a measurand's error was calculated from.
    comparisons: Callable[[AnyJob, Measurand], Iterable[Comparison]] = lambda job, measurand: ()

    # A code for each of a measurand's companion figures, in their order. The XML names them by it.
    figure_codes: Callable[[AnyJob, Measurand], Iterable[str]] | None = None

    def header(self, fields: dict[str, Any]) -> AnyHeader:
        """Validate a job's details, and return them as a header of this procedure."""
        model: type[AnyHeader] = Header[self.instrument, self.options]  # type: ignore[name-defined]
        return model.model_validate({"options": {}, **fields, "procedure": self.name})

    def check_standards(self, header: AnyHeader, until: datetime.date | None = None) -> None:
        """Raise InputError if a required standard is missing, or any was not valid for the job.

        For a job that is still being measured, ``until`` is today. Its standards may then have
        certificates that are newer than its readings so far.
        """
        for role in self.standards:
            header.standards.need(role)
        header.standards.check_valid(header.date, until)

    def result(self, job: AnyJob) -> Result:
        """Validate and evaluate a job, and return its result with its queries and notes.

        Every result is made here, for a worksheet as for a job at the bench. Raise InputError if a
        standard is missing or expired, or a reading is missing or impossible.
        """
        self.check_standards(job.header)
        for observation in job.current_observations:
            observation.slot.check(observation.value)
        result = self.evaluate(job)
        notes = (*result.notes, *review.notes(job))
        return result.model_copy(update={"queries": self.queries(job), "notes": notes})

    def queries(self, job: AnyJob) -> tuple[Statement, ...]:
        """Return a job's queries, its figures that look like mistakes, without duplicates.

        The same review is made of each reading at the bench, and of the whole job wherever it is
        signed.
        """
        return tuple(dict.fromkeys((*self.slips(job), *review.queries(job, self.values(job)))))

    def concerns(self, job: AnyJob) -> tuple[Statement, ...]:
        """Return a job's queries, and the deviations and notes that it has so far."""
        return (*self.queries(job), *self.so_far(job))

    def concerns_before_start(self, header: AnyHeader) -> tuple[Statement, ...]:
        """Return the queries and deviations that a header shows before any reading is taken."""
        job = Job(header)
        range_queries = review.reading_range_queries(
            readings.standard_readings(job, self.planned(header))
        )
        return (*self.concerns(job), *range_queries)

    def standards_used(self, job: AnyJob) -> Standards:
        """Return the job's standards, without those that measured nothing."""
        return job.header.standards.model_copy(update=dict.fromkeys(self.unused(job)))
