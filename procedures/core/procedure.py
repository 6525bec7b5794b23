"""The definition of a calibration procedure, and the operations that all procedures share."""

import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pydantic import create_model

from procedures.core import readings, review, work_periods
from procedures.core.conformity import advice
from procedures.core.conformity.assessment import ConformitySupport, assess
from procedures.core.conformity.report_tables import with_statement
from procedures.core.conformity.request import ConformityRequest
from procedures.core.general_standards import Role, standards_class
from procedures.core.header_fields import HeaderField, declared_in
from procedures.core.job import AnyHeader, AnyJob, Header, Instrument, Job, Options
from procedures.core.option_fields import OptionField
from procedures.core.readings import Values
from procedures.core.repeatability import RepeatabilityRules
from procedures.core.result import Comparison, Forms, Measurand, Particular, Result, Statement
from procedures.core.standards import Standard, Standards
from procedures.core.steps import Step
from procedures.core.text import InputError, Text
from procedures.core.worksheet import Worksheet

if TYPE_CHECKING:
    from procedures.core.validation import CaseGroups

Statements = Callable[[AnyJob], Iterable[Statement]]
# Takes an array of deviations for each line of a budget, and returns the result in each trial.
MeasurementModel = Callable[[Sequence[Any]], Any]


@dataclass(frozen=True)
class DemoData:
    """The made-up client, instrument and standards that the demo uses for a procedure."""

    client: Mapping[str, str]
    instrument: Mapping[str, Any]
    standards: Mapping[str, Mapping[str, Any]]  # by their role in the register
    optional_standards: tuple[str, ...] = ()  # the optional roles that the demo's job fills
    size_key: str = ""  # the detail that the simulated instrument needs, such as its division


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
    # Those of its roles that it defines itself, for standards of any quantity.
    own_roles: Mapping[str, Role] = field(default_factory=dict)
    method_sha256: str = ""  # for a method file, the hash of the revision that this is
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
    # The results that can be given before the job is finished, by the slot key that they follow.
    interim_results: Callable[[AnyJob], Mapping[str, Sequence[Particular]]] = lambda job: {}
    # A measurand's measurement model, for a Monte Carlo check. Without it, the budget is used.
    measurement_model: Callable[[AnyJob, Measurand], MeasurementModel] | None = None
    # The checks that ``calbench validate`` runs for it, by the title of their group.
    validation_cases: Callable[[], "CaseGroups"] = dict
    repeatability: RepeatabilityRules | None = None  # if the lab can pool its own series
    conformity: ConformitySupport | None = None  # if a client can ask for a statement
    demo: DemoData | None = None

    @cached_property
    def standards_class(self) -> type[Standards]:
        """The model for the standards of this procedure's jobs."""
        return standards_class(self.own_roles)

    @cached_property
    def header_class(self) -> type[AnyHeader]:
        """The model for the header of this procedure's jobs."""
        model: type[AnyHeader] = Header[self.instrument, self.options]  # type: ignore[name-defined]
        if self.own_roles or self.method_sha256:
            model = create_model("Header", __base__=model, standards=self.standards_class)
            model.defined_by = self
        return model

    @property
    def header_fields(self) -> tuple[HeaderField, ...]:
        """The optional lines of text that its jobs' headers declare, such as the asset number."""
        return declared_in(self.header_class)

    def header(self, fields: dict[str, Any]) -> AnyHeader:
        """Validate a job's details, and return them as a header of this procedure."""
        identity = {"procedure": self.name, "method_sha256": self.method_sha256}
        given = {"options": {}, **fields, **identity}
        if self.own_roles and isinstance(given.get("standards"), Standards):
            given["standards"] = dict(given["standards"])
        header = self.header_class.model_validate(given)
        if header.conformity:
            self.check_request(header.conformity)
        return header

    @property
    def limit_fields(self) -> tuple[OptionField, ...]:
        """The limits that a request for a statement of conformity can set."""
        return self.conformity.limit_fields if self.conformity else ()

    def check_request(self, request: ConformityRequest) -> None:
        """Raise InputError unless this procedure can give the statement that is asked for."""
        if self.conformity is None:
            raise InputError(
                "{title} has no limits, so it can give no statement of conformity. In a method "
                "file, give a result a limit, and release the file again.",
                code="conformity-limits",
                title=self.title,
            )
        request.check_limits(self.limit_fields)

    @property
    def roles(self) -> tuple[str, ...]:
        """The roles of all the standards that a job may have: the required ones, then the rest."""
        return (*self.standards, *self.optional_standards)

    def purpose(self, role: str) -> Text:
        """Return what one of its roles is called."""
        return self.standards_class.purpose(role)

    def register_roles(self, role: str) -> tuple[str, ...]:
        """Return the roles in the register whose standards can fill one of this procedure's."""
        return self.own_roles[role].register_roles if role in self.own_roles else (role,)

    def calibrates_the_same_as(self, other: "Procedure") -> bool:
        """Return whether two procedures, or revisions of one, are for one kind of instrument."""
        return self.name == other.name or self.instrument is other.instrument

    def check_standards(self, header: AnyHeader, until: datetime.date | None = None) -> None:
        """Raise InputError if a required standard is missing, or any was not valid for the job.

        For a job that is still being measured, ``until`` is today. Its standards may then have
        certificates that are newer than its readings so far.
        """
        for role in self.standards:
            header.standards.need(role)
        header.standards.check_valid(header.date, until)

    def result(self, job: AnyJob) -> Result:
        """Validate and evaluate a job, and return its result with its queries, notes and verdicts.

        Every result is made here, for a worksheet as for a job at the bench. Raise InputError if a
        standard is missing or expired, or a reading is missing or impossible.
        """
        self.check_standards(job.header)
        for observation in job.current_observations:
            observation.slot.check(observation.value)
        result = self.evaluate(job)
        notes = (*result.notes, *review.notes(job))
        conformity = None
        if (request := job.header.conformity) and self.conformity:
            figures = list(self.conformity.figures(job, result))
            conformity = assess(request, figures, result)
            notes = (*notes, *advice.after_measuring(request.rule, figures))
        return result.model_copy(
            update={"queries": self.queries(job), "notes": notes, "conformity": conformity}
        )

    def complete_forms(self, job: AnyJob, result: Result) -> Forms:
        """Return the procedure's own forms for a result, with any statement of conformity."""
        return with_statement(self.forms(job, result), result)

    def conformity_forecast(self, job: AnyJob) -> tuple[Statement, ...]:
        """Return what the U that can be foreseen means for the statement that a job is to give."""
        if (request := job.header.conformity) and self.conformity:
            with suppress(InputError):  # Such a job cannot be finished either, and that says why.
                expected = self.conformity.expected_figures(job)
                return tuple(advice.before_measuring(request.rule, expected))
        return ()

    def unusual_limit_cautions(self, header: AnyHeader) -> list[Statement]:
        """Return a caution for each of a client's limits that is probably in another unit."""
        request = header.conformity
        texts = request.unusual_limits(self.limit_fields) if request else ()
        return [Statement(code="unusual-limit", text=text) for text in texts]

    def request_warnings(self, job: AnyJob) -> list[Statement]:
        """Return the warnings about a client's request: odd limits, and any that cannot be met."""
        forecast = self.conformity_forecast(job)
        unreachable = [item for item in forecast if item.code == advice.CANNOT_PASS]
        return [*self.unusual_limit_cautions(job.header), *unreachable]

    def queries(self, job: AnyJob) -> tuple[Statement, ...]:
        """Return a job's queries, its figures that look like mistakes, without duplicates.

        The same review is made of each reading at the bench, and of the whole job wherever it is
        signed.
        """
        found = (
            *self.slips(job),
            *review.queries(job, self.values(job)),
            *self._unapplied_correction_queries(job),
        )
        return tuple(dict.fromkeys(found))

    def _unapplied_correction_queries(self, job: AnyJob) -> Iterable[Statement]:
        """Return a query for each required standard with corrections that no reading declares."""
        roles = {role for role, item in job.header.standards.items() if item.corrections_text}
        roles &= set(self.standards) - set(self.unused(job))
        if not (roles and work_periods.measurements(job)):
            return ()
        slots = [
            *(slot for slot, _ in (*self.planned(job.header), *self.values(job))),
            *(slot for step in self.steps(job) for slot in step.slots),
        ]
        unapplied = sorted(roles - set(map(readings.role_of, slots)))
        return map(review.unapplied_correction_query, map(job.header.standards.need, unapplied))

    def concerns(self, job: AnyJob) -> tuple[Statement, ...]:
        """Return a job's queries, its deviations and notes so far, and warnings on its request."""
        return (*self.queries(job), *self.so_far(job), *self.request_warnings(job))

    def concerns_before_start(self, header: AnyHeader) -> tuple[Statement, ...]:
        """Return the concerns that a header raises before any reading is taken."""
        job = Job(header)
        range_queries = review.reading_range_queries(
            readings.standard_readings(job, self.planned(header))
        )
        return (*self.concerns(job), *range_queries)

    def standards_used(self, job: AnyJob) -> Standards:
        """Return the job's standards, without those that measured nothing."""
        return job.header.standards.model_copy(update=dict.fromkeys(self.unused(job)))
