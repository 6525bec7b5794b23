"""Reading a job, and what people do to it once it is measured: signing, correcting, amending."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from firmware_host.api.clock import require_confirmed_clock
from firmware_host.api.review import JobRecord, Review, is_readable
from firmware_host.api.search import JobSummary
from firmware_host.api.service_base import Service
from firmware_host.errors import EXPECTED_ERRORS, RefusedError, error_context, explain
from firmware_host.home import Home
from firmware_host.i18n import in_each_language
from firmware_host.importers.fonts import check_printable
from firmware_host.importers.worksheets import read_worksheet
from firmware_host.jobs import (
    audit_trail,
    drift,
    evidence,
    json_report,
    measuring,
    queries,
    signing,
    workflow,
)
from firmware_host.jobs.corrections import amend, correct, warnings_before_correcting
from firmware_host.jobs.drift import InstrumentHistory
from firmware_host.jobs.evidence import Evidence
from firmware_host.jobs.signing_review import SigningReview
from firmware_host.jobs.workflow import WorkflowAction
from firmware_host.lab import methods, people, permissions
from firmware_host.lab.people import Person
from firmware_host.progress_callback import Progress, ignore_progress
from firmware_host.store import search
from firmware_host.store.database import SHELL
from firmware_host.store.records import Record
from firmware_host.store.rows import AWAITING_SIGNATURE
from procedures.core.fields import one_line
from procedures.core.result import Statement
from procedures.core.text import InputError, Text

SIGNING_ACTIONS: tuple[WorkflowAction, ...] = ("check", "approve")


def _approve(number: str, person: Person, digest: str, home: Home, progress: Progress) -> None:
    """Approve a job and issue its documents. This task may run in the worker process."""
    from firmware_host.documents import issuing

    progress(1, 4)
    issuing.approve(home, number, person, digest, progress)


def _approve_all(
    digests: Mapping[str, str], person: Person, home: Home, progress: Progress
) -> dict[str, Text]:
    """Approve jobs, given as {number: digest}, and return why any of them could not be approved.

    This task may run in the worker process.
    """
    from firmware_host.documents import issuing

    refusals = {}
    for done, (number, digest) in enumerate(digests.items()):
        progress(done, len(digests))
        try:
            issuing.approve(home, number, person, digest)
        except EXPECTED_ERRORS as error:
            refusals[number] = Text.load(in_each_language(explain(error)))
    return refusals


def _number_and_digest(job: Review | str) -> tuple[str, str | None]:
    """Return a job's number and its review's digest, which is None if only a number was given."""
    return (job, None) if isinstance(job, str) else (job.number, job.digest)


def _check_reviewed(review: Review) -> None:
    """Raise InputError if the caller passed anything but a Review, such as a job's number."""
    if not isinstance(review, Review):
        raise InputError("Only a job that has been reviewed can be signed.", code="review-needed")


class Jobs(Service):
    """``session.jobs``: reading, signing, correcting and amending one job at a time.

    A method that acts on a ``Review`` raises RefusedError if the job has changed since then.
    """

    def get(self, number: str) -> JobRecord:
        """Return a job as it is stored now."""
        return JobRecord.of(self._record(number))

    def review(self, number: str) -> Review:
        """Return everything that a signer must see of a job.

        The lab's details are first read again from bench.toml, and an edit by hand is logged.
        """
        with suppress(*EXPECTED_ERRORS):  # Signing will report what is wrong with bench.toml.
            # Signing does the same, so the drafts show what will be signed.
            self._home.reload_lab_settings()
        return Review.of(SigningReview.of(self._record(number)))

    def review_as_shown(self, number: str, digest: str) -> Review:
        """Return a job's review again, or raise RefusedError if its digest is no longer this one.

        This is for a front end that cannot keep a ``Review`` between showing it and signing it.
        """
        if (review := self.review(number)).digest != digest:
            raise workflow.job_changed_error(number)
        return review

    def as_json(self, number: str) -> dict[str, Any]:
        """Return a job as JSON values, in the form of its result.json."""
        return json_report.record_as_json(self._record(number))

    def queries(self, number: str) -> tuple[Statement, ...]:
        """Return a job's queries: likely mistakes in its figures, which a checker must accept."""
        return queries.current(self._record(number))

    def history(self, number: str) -> InstrumentHistory:
        """Return the results of a job's instrument up to that job, and how they drift."""
        return drift.of_job(self._record(number))

    def evidence(self, number: str) -> tuple[Evidence, ...]:
        """Return a job's captured readings, each with the raw data that its instrument gave."""
        return tuple(evidence.of_job(self._record(number)))

    def reference_warning(self, number: str) -> Text | None:
        """Return a warning if certificates use this job as their results before adjustment."""
        return audit_trail.referenced_by_notice(self._record(number))

    def is_only_on_the_share(self, number: str) -> bool:
        """Return whether this is a valid certificate that another copy of this home issued.

        Such a certificate is only on the share, so all that can be done here is to withdraw it.
        """
        return signing.is_valid_remote_certificate(self._home, number)

    def waiting_for_me(self) -> tuple[JobSummary, ...]:
        """Return the jobs that the signed-in person may check or approve now, oldest first."""
        person = self._signed_in()
        waiting = (
            record
            for record in self._awaiting_signature()
            if self._signing_action_for(person, record)
        )
        return tuple(JobSummary.of(record.row) for record in waiting)

    def my_signing_action(self, number: str) -> WorkflowAction | None:
        """Return "check" or "approve" if the signed-in person may do that to the job, or None."""
        return self._signing_action_for(self._signed_in(), self._record(number))

    def signers_with_work(self) -> tuple[Person, ...]:
        """Return the people who have at least one job waiting for their check or approval."""
        queue = list(self._awaiting_signature())
        signers = people.with_a_role(self._home, permissions.SIGN)
        return tuple(
            person
            for person in signers
            if any(self._signing_action_for(person, job) for job in queue)
        )

    def who_may(self, job: Review | str, action: WorkflowAction) -> tuple[Person, ...]:
        """Return the people who may take an action on a job.

        Raise RefusedError if the job does not allow the action, or if everyone with the role is
        barred because they worked on the job.
        """
        record = self._record(_number_and_digest(job)[0])
        rule = workflow.check_allowed(self._home, record, action)
        allowed = workflow.eligible_people(self._home, record, rule)
        holders = people.with_a_role(self._home, rule.roles)
        if holders and not any(
            holder.has_role(rule.roles, record.row.procedure) for holder in holders
        ):
            raise RefusedError(
                "Nobody has the role {role} for this procedure. An approver can change that, "
                "under More → People.",
                code="role-limited",
                role=people.describe_roles(rule.roles),
            )
        if holders and not allowed:
            raise RefusedError(
                "Everyone with the role {role} has worked on this job, so none of them can sign "
                "it. An approver can give the role to someone else, under More → People.",
                code="own-work",
                role=people.describe_roles(rule.roles),
            )
        return tuple(allowed)

    def ensure_allowed(
        self,
        job: Review | str,
        action: WorkflowAction,
        name: str | None = None,
        accept: str | None = None,
    ) -> None:
        """Raise an error if the job or the person's role forbids an action. Nothing is stored.

        Call it before asking for a PIN. ``name`` is who intends to act, and ``accept`` their reason
        for accepting the job's queries; leave that out if they have not been asked yet. The clock
        is not checked.
        """
        number, digest = _number_and_digest(job)
        record = self._record(number)
        person = self._identity.person if name is None else people.find(self._home, name)
        rule = workflow.check_allowed(self._home, record, action, person, digest)
        if not rule.accepts_queries:
            return
        if accept is None:
            workflow.check_acceptable(queries.current(record))
        else:
            workflow.acceptance_reason(record, accept)

    def import_worksheet(
        self,
        path: Path | str,
        after: str | None = None,
        progress: Progress = ignore_progress,
        *,
        paper_original: str = "",
    ) -> str:
        """Store a worksheet as a measured job, and return its number.

        ``after`` is the number of the job on the same instrument before it was adjusted.
        ``paper_original`` says where the paper record can be found, in place of the worksheet's own
        key of that name.
        """
        by = self._require(permissions.MEASURE)
        require_confirmed_clock(self._identity)
        job = read_worksheet(
            Path(path), self._home.settings.procedures, methods.available(self._home.store)
        )
        if person := self._identity.person:
            people.authorise(
                self._home, person, *permissions.MEASURE, procedure=job.header.procedure
            )
        with error_context(Text("Paper original")):
            if reference := check_printable(one_line(paper_original)):
                job = replace(
                    job, header=job.header.model_copy(update={"paper_original": reference})
                )
        progress(1, 2)
        with error_context(path):
            number = measuring.import_job(self._home, job, after, "" if by == SHELL else by)
        self._shared.sync_soon()
        return number

    def check(self, review: Review, accept: str = "") -> None:
        """Sign a job as checked. ``accept`` is the reason for signing in spite of its queries."""
        _check_reviewed(review)
        with self._acting_on(review) as (number, person, digest):
            signing.check(self._home, number, person, digest, accept)

    def approve(self, review: Review, progress: Progress = ignore_progress) -> None:
        """Approve a checked job, and issue its documents."""
        _check_reviewed(review)
        with self._acting_on(review) as (number, person, _digest):
            task = partial(_approve, number, person, review.digest)
            self._shared.run_heavy(task, progress, stores=True)

    def approve_all(
        self, reviews: Sequence[Review], progress: Progress = ignore_progress
    ) -> Mapping[str, Text]:
        """Approve several jobs, and return why any could not be approved, by its number.

        One refusal does not stop the others. This is quicker than calling ``approve`` for each.
        """
        person = self._signed_in()
        require_confirmed_clock(self._identity)
        for review in reviews:
            _check_reviewed(review)
        task = partial(_approve_all, {review.number: review.digest for review in reviews}, person)
        try:
            return self._shared.run_heavy(task, progress, stores=True)
        finally:
            self._shared.sync_soon()

    def send_back(self, job: Review | str, reason: str) -> None:
        """Send a job back to its calibrator."""
        with self._acting_on(job) as (number, person, digest):
            signing.send_back(self._home, number, person, reason, digest)

    def finish(self, job: Review | str) -> None:
        """Mark a job that was sent back as measured again, and recompute its result."""
        with self._acting_on(job) as (number, person, digest):
            measuring.finish(self._home, number, person, digest)

    def warnings_for_correction(
        self, job: Review | str, changes: Mapping[str, Any]
    ) -> tuple[Statement, ...]:
        """Return the warnings to show before these corrections are made to a job."""
        record = self._record(_number_and_digest(job)[0])
        return tuple(warnings_before_correcting(record, dict(audit_trail.flattened(dict(changes)))))

    def correct(self, job: Review | str, changes: Mapping[str, Any], reason: str) -> bool:
        """Correct a job's readings and details, given by dotted keys or as nested tables.

        Return False if the job has those values already. Then nothing is stored, and any check
        stays valid.
        """
        with self._acting_on(job) as (number, person, digest):
            flat = dict(audit_trail.flattened(dict(changes)))
            return correct(self._home, number, person, flat, reason, digest)

    def abandon(self, job: Review | str, reason: str) -> None:
        """Abandon a job that has not been issued. Its readings are kept."""
        with self._acting_on(job) as (number, person, digest):
            measuring.abandon(self._home, number, person, reason, digest)

    def amend(self, job: Review | str, reason: str) -> str:
        """Copy an issued job under a new number, to be corrected and signed. Return that number."""
        with self._acting_on(job) as (number, person, digest):
            return amend(self._home, number, person, reason, digest)

    def renumber(self, job: Review | str) -> str:
        """Continue a job whose number is taken under a new number, and return that number."""
        with self._acting_on(job) as (number, person, digest):
            return signing.renumber(self._home, number, person, digest)

    def withdraw(self, job: Review | str, reason: str) -> None:
        """Withdraw an issued certificate, even one that is only on the share."""
        with self._acting_on(job) as (number, person, digest):
            signing.withdraw(self._home, number, person, reason, digest)

    @contextmanager
    def _acting_on(self, job: Review | str) -> Iterator[tuple[str, Person, str | None]]:
        """Yield (number, person, digest) for an action on a job, and wake the sync afterwards.

        It first requires a signed-in person and a confirmed clock. The workflow checks the rest.
        """
        person = self._signed_in()
        require_confirmed_clock(self._identity)
        number, digest = _number_and_digest(job)
        yield number, person, digest
        self._shared.sync_soon()

    def _record(self, number: str) -> Record:
        return Record(self._home.store, number)

    def _awaiting_signature(self) -> Iterator[Record]:
        """Yield the readable jobs that await a check or an approval, oldest first."""
        newest_first = list(search.jobs(self._home.store, states=AWAITING_SIGNATURE))
        records = (self._record(row.number) for row in reversed(newest_first))
        return filter(is_readable, records)

    def _signing_action_for(self, person: Person, record: Record) -> WorkflowAction | None:
        """Return "check" or "approve" if this person may do that to the job now, or else None."""
        rules = workflow.available_actions(record)
        for action in SIGNING_ACTIONS:
            if action not in rules:
                continue
            if person in workflow.eligible_people(self._home, record, rules[action]):
                return action
        return None
