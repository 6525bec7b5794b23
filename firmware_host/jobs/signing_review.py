"""The signing review: what a checker or an approver is shown, so that only that gets signed."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Self

from firmware_host.files import sha256_of_text
from firmware_host.jobs import (
    accreditation,
    adjustment,
    copied_readings,
    drift,
    history,
    numbers,
    queries,
    register_queries,
    request_cautions,
)
from firmware_host.lab import standards
from firmware_host.store import jobs, remote_jobs
from firmware_host.store.records import Record
from firmware_host.store.rows import STATE_NAMES
from procedures.core.result import Statement
from procedures.core.text import Text


@dataclass(frozen=True)
class SigningReview:
    """A snapshot of a job, its cautions and its queries, as they are shown to a signer.

    Create it before anything is shown. Whatever is read later can then only be newer than the
    snapshot, and signing is refused if the job no longer matches the snapshot.
    """

    record: Record
    signatures: int  # how many the job has; every change to a measured job adds one
    before: Record | None  # the job before adjustment, in the version that this job references
    newer: Record | None  # the same job as it is now, if its results have changed since
    cautions: tuple[Statement, ...]
    queries: tuple[Statement, ...] = ()  # whether or not they were accepted
    # The instrument's other jobs, which are kept so that they are looked up only once.
    other_jobs: history.OtherJobs | None = field(default=None, compare=False)

    @classmethod
    def of(cls, record: Record) -> Self:
        """Return the signing review of a job as it is now."""
        signature_count = len(record.signatures)
        before = adjustment.before_adjustment(record)
        is_outdated = adjustment.is_reference_outdated(record)
        newer = adjustment.find_earlier_job(record) if is_outdated else None
        others = history.other_jobs(record)
        return cls(
            record,
            signature_count,
            before,
            newer,
            cautions=cautions(record, others),
            queries=queries.current(record),
            other_jobs=others,
        )

    def same_as(self, other: "SigningReview") -> bool:
        """Return whether the two reviews show the same job, with nothing changed between them."""
        return self.digest == other.digest

    @property
    def digest(self) -> str:
        """A SHA-256 hash that changes whenever the job, its cautions or its queries change.

        It represents the review in another thread or process, which has its own database
        connection.
        """
        revisions = [job.revision if job else None for job in (self.before, self.newer)]
        shown = self.record.number, self.signatures, revisions, self.cautions, self.queries
        return sha256_of_text(repr(shown))


def cautions(record: Record, others: history.OtherJobs | None = None) -> tuple[Statement, ...]:
    """Return the cautions for a job's signers: what they should know, although it stops nothing.

    For an issued job, return those that its approver was shown. An abandoned job has none.
    ``others`` are the instrument's other jobs, if the caller has them already.
    """
    if (issue_position := record.signature_index("issued")) is not None:
        return record.cautions.get(issue_position, ())
    if record.state == "abandoned":
        return ()
    printed_jobs = filter(None, (record, adjustment.before_adjustment(record)))
    about_standards = (
        caution
        for job in printed_jobs
        for caution in standards.changed_since(
            job.store, job.header.standards, job.lineage()[-1].first_log_position
        )
    )
    return (
        *dict.fromkeys(about_standards),
        *register_queries.unregistered_standard_cautions(record),
        *register_queries.unused_coefficient_cautions(record),
        *record.procedure.cautions(record.job),
        *request_cautions.cautions(record),
        *drift.of_job(record, others).cautions,
        *copied_readings.cautions(record),
        *accreditation.cautions(record),
        *_cautions_about_earlier_job(record),
        *_cautions_from_share(record),
    )


def _cautions_from_share(record: Record) -> Iterator[Statement]:
    """Yield cautions for the job's unresolved disputes, and if its number is taken."""
    for dispute in remote_jobs.disputes(record.store, record.number):
        if not remote_jobs.is_dispute_obsolete(record.store, dispute):
            yield Statement(code="disputed", text=dispute.text)
    if why := numbers.why_taken(record):
        yield Statement(code="number-in-use", text=why)


def _cautions_about_earlier_job(record: Record) -> Iterator[Statement]:
    """Yield cautions if the job before adjustment was retracted, changed or is being amended."""
    latest = adjustment.find_earlier_job(record)
    if latest and latest.state in adjustment.RETRACTED_STATES:
        text = Text(
            "The job before adjustment, {number}, is “{state}”, so none of its results are quoted.",
            number=latest.number,
            state=STATE_NAMES[latest.state],
        )
        yield Statement(code="earlier-job-taken-back", text=text)
    elif latest and adjustment.is_reference_outdated(record):
        text = Text(
            "The results before adjustment have changed since this job was checked: see job "
            "{number}. The certificate quotes the old ones, unless this job is checked again.",
            number=latest.number,
        )
        yield Statement(code="earlier-job-changed", text=text)
    if latest and latest.state == "issued" and (amendment := jobs.amendment(latest)):
        text = Text(
            "The job before adjustment, {number}, is being amended by {other}: {reason}. "
            "Until that is issued, the old results are quoted.",
            number=latest.number,
            other=amendment.number,
            reason=amendment.origin.reason,
        )
        yield Statement(code="earlier-job-being-amended", text=text)


def withdrawal_warnings(record: Record) -> Iterator[Text]:
    """Yield the warnings to show someone who is about to withdraw a certificate."""
    yield Text("A withdrawal cannot be undone. To put a certificate right, amend it instead.")
    if amendment := jobs.amendment(record):
        yield Text("Its amendment, {number}, can then only be abandoned.", number=amendment.number)
