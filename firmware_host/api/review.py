"""A stored job as front ends get it, and everything that its signers must see."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from types import MappingProxyType
from typing import Self

from firmware_host.documents.printing import printable
from firmware_host.jobs import amendments, correcting, history, life, queries, trail
from firmware_host.jobs.briefing import Briefing, before_withdrawing
from firmware_host.jobs.details import ASSET
from firmware_host.lab import repeatability
from firmware_host.lab.permissions import Roles
from firmware_host.store import jobs
from firmware_host.store.records import Origin, Outcome, Record, Signature
from firmware_host.store.rows import AWAITING, VOID, JobState
from procedures.job import AnyHeader, AnyJob, Observation
from procedures.procedure import Procedure
from procedures.result import NO_FIGURE, Particular, Section, Statement
from procedures.standards import Standards
from procedures.text import Text

MOST_EARLIER_JOBS = 10


@dataclass(frozen=True)
class JobRecord:
    """A job as it was stored at one moment."""

    number: str
    state: JobState
    folder_name: str  # its number, as a name that any file system accepts
    procedure: Procedure
    job: AnyJob  # the header and every observation
    origin: Origin
    standards: Standards  # those that its documents list
    signatures: tuple[Signature, ...]
    outcome: Outcome | None  # None while it is being measured

    @property
    def header(self) -> AnyHeader:
        return self.job.header

    @classmethod
    def of(cls, record: Record) -> Self:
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
        )


def readable(records: Iterable[Record]) -> Iterator[JobRecord]:
    """Yield those of the jobs that can be read.

    A damaged job is left out wherever it would stop work on another, as in a signer's queue or an
    instrument's history. Opening it, or verifying the records, reports the damage.
    """
    for record in records:
        with suppress(ValueError):
            yield JobRecord.of(record)


def is_readable(record: Record) -> bool:
    """Return whether a stored job can be read."""
    return next(readable([record]), None) is not None


@dataclass(frozen=True)
class Review:
    """What a signer must see of a job. Signing is refused if any of it has changed since."""

    record: JobRecord
    digest: str

    # To be shown first.
    notices: tuple[Text, ...]  # such as that it is void, or amends another
    remarks: tuple[Text, ...]  # why it was sent back or corrected
    replaced_readings: int  # how many were taken again or corrected
    queries: tuple[Statement, ...]  # likely slips, whether or not a checker has accepted them
    accepted_queries: tuple[Statement, ...]
    cautions: tuple[Statement, ...]  # none once it is issued; the trail then has them

    # What the certificate says beside the results.
    cover: tuple[Particular, ...]
    notes_on_standards: tuple[Text, ...]
    amendment_changes: Section | None
    before_adjustment: JobRecord | None  # as the certificate quotes it
    before_adjustment_now: JobRecord | None  # if that job has changed since

    # How it came about.
    earlier_jobs: tuple[JobRecord, ...]  # on the same instrument, latest first
    corrections: tuple[Section, ...]  # of the details, and every signature
    trail: tuple[Section, ...]  # those, with every observation, query and caution
    notes_on_trail: tuple[Text, ...]

    # What can be done next.
    actions: Mapping[life.Verb, Roles]
    correctable: tuple[Observation, ...]
    printable: tuple[str, ...]  # the names of its documents
    replacement: str | None  # the number of its amendment, if this bench has that
    withdrawal_warnings: tuple[Text, ...]
    adds_to_repeatability: bool

    @property
    def number(self) -> str:
        return self.record.number

    @classmethod
    def of(cls, briefing: Briefing) -> Self:
        record, issued = briefing.record, bool(briefing.record.documents)
        rules, replaced_by = life.offered(record), record.replaced_by
        corrections = trail.header_corrections(record), trail.signatures(record)
        newer = None if issued else briefing.newer
        has_series = repeatability.has_series(record)
        return cls(
            record=JobRecord.of(record),
            digest=briefing.digest,
            notices=tuple(trail.subject(record)),
            remarks=_remarks(record),
            replaced_readings=len(record.job.observations) - len(record.job.positions),
            queries=briefing.queries,
            accepted_queries=queries.accepted(record),
            cautions=() if issued else briefing.cautions,
            cover=_cover(record.header),
            notes_on_standards=tuple(trail.about_standards(record)),
            amendment_changes=amendments.changes(record),
            before_adjustment=JobRecord.of(briefing.before) if briefing.before else None,
            before_adjustment_now=JobRecord.of(newer) if newer else None,
            earlier_jobs=tuple(readable(history.earlier(record)[:MOST_EARLIER_JOBS])),
            corrections=tuple(section for section in corrections if section.rows),
            trail=tuple(trail.sections(record)),
            notes_on_trail=tuple(trail.remarks(record)),
            actions=MappingProxyType({action: rule.roles for action, rule in rules.items()}),
            correctable=tuple(correcting.correctable(record)),
            printable=tuple(printable(record)),
            replacement=replaced_by if jobs.exists(record.store, replaced_by or "") else None,
            withdrawal_warnings=tuple(before_withdrawing(record)) if "withdraw" in rules else (),
            adds_to_repeatability=has_series and record.state in ("checked", "issued"),
        )


def _remarks(record: Record) -> tuple[Text, ...]:
    """A signer sees each send-back and correction, and anyone else the last thing that was done."""
    if record.state in VOID:
        return ()
    shown = record.signatures if record.state in AWAITING else record.signatures[-1:]
    remarks = (
        Text(
            "{action} ({person}): {remark}",
            action=trail.SIGNATURE_NAMES[signature.action],
            person=signature.person,
            remark=signature.remark,
        )
        for signature in shown
        if signature.remark
    )
    return tuple(dict.fromkeys(remarks))


def _cover(header: AnyHeader) -> tuple[Particular, ...]:
    said = (
        (Text("Client"), header.customer.name),
        (Text("Address"), header.customer.address),
        (Text("Model"), header.instrument.model),
        (Text("Manufacturer"), header.instrument.maker),
        (ASSET, header.instrument.asset),
        (Text("Place of calibration"), header.place),
        (Text("Date of calibration"), header.days),
        (Text("Date of receipt"), header.received),
        (Text("Specification"), header.options.designation),
        (Text("Calibrated by"), header.calibrator),
    )
    return tuple(Particular(label=label, value=str(value or NO_FIGURE)) for label, value in said)
