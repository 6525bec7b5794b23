"""What a signer is shown, so that only that is signed."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from firmware_host.jobs import adjustment, queries
from firmware_host.lab import standards
from firmware_host.store import elsewhere, jobs
from firmware_host.store.records import Record
from firmware_host.store.rows import STATE_NAMES
from procedures.result import Statement
from procedures.text import Text


@dataclass(frozen=True)
class Briefing:
    """Make it before anything is shown. What is read later can only be newer, and is refused."""

    record: Record
    signatures: int  # every change to a measured job adds one
    before: Record | None  # the results before adjustment, as they are quoted
    newer: Record | None  # and as they are now, if that differs
    cautions: tuple[Statement, ...]
    queries: tuple[Statement, ...] = ()  # accepted or not

    @classmethod
    def of(cls, record: Record) -> Self:
        return cls(
            record,
            len(record.signatures),
            adjustment.before_adjustment(record),
            adjustment.earlier(record) if adjustment.outdated(record) else None,
            cautions(record),
            queries.standing(record),
        )

    def same_as(self, other: "Briefing") -> bool:
        return self.digest == other.digest

    @property
    def digest(self) -> str:
        """It stands for the briefing in another thread or process, which has another store."""
        quoted = [each and each.revision for each in (self.before, self.newer)]
        marks = self.record.number, self.signatures, quoted, self.cautions, self.queries
        return hashlib.sha256(repr(marks).encode()).hexdigest()


def cautions(record: Record) -> tuple[Statement, ...]:
    """What has happened outside the job that bears on it; once issued, what its approver knew."""
    if (issued := record.place_of("issued")) is not None:
        return record.cautions.get(issued, ())
    if record.state == "abandoned":
        return ()
    printed = filter(None, (record, adjustment.before_adjustment(record)))
    about_standards = (
        caution
        for job in printed
        for caution in standards.changed_since(
            job.store, job.header.standards, job.lineage()[-1].first_link
        )
    )
    return (*dict.fromkeys(about_standards), *_quoted(record), *_from_the_share(record))


def _from_the_share(record: Record) -> Iterator[Statement]:
    for each in elsewhere.disputes(record.store, record.number):
        if not elsewhere.is_moot(record.store, each):
            yield Statement(code="disputed", text=each.text)
    if bench := elsewhere.twin_of(record.store, record.number):
        text = Text(
            "Bench {bench} has also used the number {number}.", bench=bench, number=record.number
        )
        yield Statement(code="number-in-use", text=text)


def _quoted(record: Record) -> Iterator[Statement]:
    latest = adjustment.earlier(record)
    if latest and latest.state in adjustment.TAKEN_BACK:
        text = Text(
            "The job before adjustment, {number}, is “{state}”, so none of its results are quoted.",
            number=latest.number,
            state=STATE_NAMES[latest.state],
        )
        yield Statement(code="earlier-job-taken-back", text=text)
    elif latest and adjustment.outdated(record):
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


def before_withdrawing(record: Record) -> Iterator[Text]:
    yield Text("A withdrawal cannot be undone. To put a certificate right, amend it instead.")
    if amendment := jobs.amendment(record):
        yield Text("Its amendment, {number}, can then only be abandoned.", number=amendment.number)
