"""A stored job as front ends get it, and everything that its signers must see."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Self

from firmware_host.documents import archive
from firmware_host.documents.printing import printable
from firmware_host.errors import RefusedError
from firmware_host.jobs import (
    amendment_changes,
    audit_trail,
    drift,
    history,
    queries,
    results,
    workflow,
)
from firmware_host.jobs.corrections import correctable
from firmware_host.jobs.drift import InstrumentHistory
from firmware_host.jobs.header_text import describe_request
from firmware_host.jobs.signing_review import SigningReview, withdrawal_warnings
from firmware_host.lab import repeatability
from firmware_host.lab.permissions import Roles
from firmware_host.store import jobs
from firmware_host.store.records import Origin, Outcome, Record
from firmware_host.store.rows import (
    AWAITING_SIGNATURE,
    VOID_STATES,
    JobState,
    Signature,
    state_name,
)
from procedures.core.conformity.report_tables import STATEMENT
from procedures.core.header_fields import with_values
from procedures.core.interval import INTERVAL_LABEL
from procedures.core.job import AnyHeader, AnyJob, Observation
from procedures.core.procedure import Procedure
from procedures.core.result import Particular, Section, Statement
from procedures.core.standards import Standards
from procedures.core.text import NO_FIGURE, Text

MAX_EARLIER_JOBS = 10


@dataclass(frozen=True)
class JobRecord:
    """A read-only snapshot of a stored job."""

    number: str
    state: JobState
    folder_name: str  # its number, as a name that any file system accepts
    procedure: Procedure
    job: AnyJob  # the header and every observation
    origin: Origin  # how it began, such as which job it amends or follows
    standards: Standards  # the standards that its documents list
    signatures: tuple[Signature, ...]
    outcome: Outcome | None  # its result; None while it is being measured
    sent_back: bool = False  # whether it is open because a signer sent it back

    @property
    def header(self) -> AnyHeader:
        """The job's details, such as its client, instrument, date and standards."""
        return self.job.header

    @property
    def state_name(self) -> Text:
        """The name to show for its state."""
        return state_name(self.state, sent_back=self.sent_back)

    @classmethod
    def of(cls, record: Record) -> Self:
        """Return a snapshot of a job in the database."""
        return cls(
            record.number,
            record.state,
            record.row.folder,
            record.procedure,
            record.job,
            record.origin,
            record.standards,
            tuple(record.signatures),
            record.outcome,
            record.sent_back,
        )


def readable_jobs(records: Iterable[Record]) -> Iterator[JobRecord]:
    """Yield a snapshot of each job, skipping those that are too damaged to read.

    A damaged job is left out wherever it would stop work on another, as in a signer's queue or an
    instrument's history. Opening it, or verifying the records, reports the damage.
    """
    for record in records:
        with suppress(ValueError):
            yield JobRecord.of(record)


def is_readable(record: Record) -> bool:
    """Return whether a stored job can be read."""
    return next(readable_jobs([record]), None) is not None


@dataclass(frozen=True)
class Review:
    """Everything that a signer must see of a job. Signing is refused if any has changed since."""

    record: JobRecord
    digest: str  # a hash of what is shown, by which a later change is detected

    # To be shown first.
    notices: tuple[Text, ...]  # such as that it is void, or amends another
    remarks: tuple[Text, ...]  # why it was sent back or corrected
    replaced_readings: int  # how many were taken again or corrected
    queries: tuple[Statement, ...]  # likely mistakes, whether or not they were accepted
    accepted_queries: tuple[Statement, ...]
    cautions: tuple[Statement, ...]  # empty once it is issued; ``trail`` then has them

    # What the certificate says beside the results.
    cover: tuple[Particular, ...]  # the client, the instrument, the dates and so on
    notes_on_standards: tuple[Text, ...]
    amendment_changes: Section | None  # how it differs from the certificate that it amends
    before_adjustment: JobRecord | None  # the earlier job, as the certificate prints it
    before_adjustment_now: JobRecord | None  # that job's current version, if it has changed since

    # The job's history.
    earlier_jobs: tuple[JobRecord, ...]  # on the same instrument, latest first
    corrections: tuple[Section, ...]  # corrections of the details, and every signature
    trail: tuple[Section, ...]  # the same, with every observation, query and caution
    notes_on_trail: tuple[Text, ...]

    # What can be done next.
    # Each possible action, and the roles that may take it.
    actions: Mapping[workflow.WorkflowAction, Roles]
    correctable: tuple[Observation, ...]
    printable: tuple[str, ...]  # the names of its documents
    replacement: str | None  # the number of its amendment, if this bench has that
    withdrawal_warnings: tuple[Text, ...]
    adds_to_repeatability: bool  # it is checked, and has a repeat series for the pooled figures

    history: InstrumentHistory  # the instrument's results up to this job, and their drift

    @property
    def number(self) -> str:
        """The job's number."""
        return self.record.number

    @classmethod
    def of(cls, signing_review: SigningReview) -> Self:
        """Build a Review from the internal signing review of a job."""
        record = signing_review.record
        issued = bool(record.documents)
        rules = workflow.available_actions(record)
        replaced_by = record.replaced_by
        corrections = (audit_trail.header_corrections(record), audit_trail.signatures(record))
        before = signing_review.before
        newer = None if issued else signing_review.newer
        has_series = repeatability.has_series(record)
        others = signing_review.other_jobs or history.other_jobs(record)
        return cls(
            record=JobRecord.of(record),
            digest=signing_review.digest,
            notices=(*audit_trail.status_notices(record), *_notices_on_documents(record)),
            remarks=_remarks(record),
            replaced_readings=len(record.job.observations) - len(record.job.positions),
            queries=signing_review.queries,
            accepted_queries=queries.accepted(record),
            cautions=() if issued else signing_review.cautions,
            cover=_cover(record.header),
            notes_on_standards=tuple(audit_trail.standard_remarks(record)),
            amendment_changes=amendment_changes.changes(record),
            before_adjustment=_as_before_adjustment(before),
            before_adjustment_now=_as_before_adjustment(newer),
            earlier_jobs=tuple(readable_jobs(others.earlier_with_results[:MAX_EARLIER_JOBS])),
            corrections=tuple(section for section in corrections if section.rows),
            trail=tuple(audit_trail.sections(record)),
            notes_on_trail=(*audit_trail.remarks(record), *audit_trail.import_notes(record)),
            actions=MappingProxyType({action: rule.roles for action, rule in rules.items()}),
            correctable=tuple(correctable(record)),
            printable=tuple(printable(record)),
            replacement=replaced_by if jobs.exists(record.store, replaced_by or "") else None,
            withdrawal_warnings=tuple(withdrawal_warnings(record)) if "withdraw" in rules else (),
            adds_to_repeatability=has_series and record.state in ("checked", "issued"),
            history=drift.of_job(record, others),
        )


def _as_before_adjustment(record: Record | None) -> JobRecord | None:
    """Return a snapshot of a job as a later certificate prints it, or None if there is no job."""
    if record is None:
        return None
    outcome = results.as_before_adjustment(record.outcome) if record.outcome else None
    return replace(JobRecord.of(record), outcome=outcome)


def _notices_on_documents(record: Record) -> Iterator[Text]:
    """Yield notices that a job's issued files are about to be replaced, or are damaged."""
    if record.state == "issued" and (amendment := jobs.amendment(record)):
        yield Text("Its amendment, {number}, is not yet issued.", number=amendment.number)
    for row in record.documents:
        try:
            archive.read_issued(record.store.path.parent, row)
        except RefusedError as error:
            yield Text("! {message}", message=error)


def _remarks(record: Record) -> tuple[Text, ...]:
    """Return the remarks to show from a job's signatures, such as why it was sent back.

    A job that awaits a signature shows them all, a void one none, and any other only the latest.
    """
    if record.state in VOID_STATES:
        return ()
    shown = record.signatures if record.state in AWAITING_SIGNATURE else record.signatures[-1:]
    remarks = (
        Text(
            "{action} ({person}): {remark}",
            action=audit_trail.SIGNATURE_NAMES[signature.action],
            person=signature.person,
            remark=signature.remark,
        )
        for signature in shown
        if signature.remark
    )
    return tuple(dict.fromkeys(remarks))


def _cover(header: AnyHeader) -> tuple[Particular, ...]:
    """Return the labelled details on a certificate's cover page, and what the client asked for."""
    details = (
        (Text("Client"), header.customer.name),
        (Text("Address"), header.customer.address),
        (Text("Model"), header.instrument.model),
        (Text("Manufacturer"), header.instrument.maker),
        *((field.label, text) for field, text in with_values(header)),
        (Text("Place of calibration"), header.place),
        (Text("Date of calibration"), header.days),
        (Text("Date of receipt"), header.received),
        (Text("Specification"), header.options.designation),
        (Text("Calibrated by"), header.calibrator),
    )
    cover = [Particular(label=label, value=str(value or NO_FIGURE)) for label, value in details]
    if header.interval_months:
        cover.append(Particular(label=INTERVAL_LABEL, value=str(header.interval_months)))
    if header.conformity:
        cover.append(Particular(label=STATEMENT, value=describe_request(header)))
    return tuple(cover)
