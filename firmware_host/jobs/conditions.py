"""The conditions that the table of a job's life names. Each refuses, and says why.

``name`` is who acts, or None before anyone has been asked.
"""

from collections.abc import Callable

from firmware_host.errors import RefusedError, lines
from firmware_host.home import Home, now
from firmware_host.jobs import adjustment, queries
from firmware_host.lab import keys, people
from firmware_host.store import chain, jobs
from firmware_host.store.records import Record

Condition = Callable[[Home, Record, str | None], None]


def _workers(record: Record) -> set[str]:
    """An amendment is still the work of those who made the original."""
    names = {record.header.calibrator, *(each.by for each in record.job.observations)}
    names |= {row.person for job in record.lineage() for row in job.header_rows}
    signatures = (each for job in record.lineage() for each in job.signatures)
    return names | {each.person for each in signatures if each.action in ("measured", "corrected")}


def undamaged(home: Home, record: Record, name: str | None) -> None:
    """A flipped bit would be printed as a figure."""

    def check(job: Record) -> None:
        for problem in chain.of_job(home.store, job.id):
            raise RefusedError(
                "{message} The job is damaged, and nothing can be issued from it. "
                "Have the records restored from the share.",
                code="job-damaged",
                message=problem,
            )

    check(record)
    if quoted := adjustment.before_adjustment(record):
        check(quoted)


def is_own_work(home: Home, record: Record, name: str) -> bool:
    """Unless the lab lets people sign their own."""
    theirs = any(map(people.called(home.store, name).is_called, _workers(record)))
    return theirs and not home.settings.lab.allow_self_signing


def not_own_work(home: Home, record: Record, name: str | None) -> None:
    if name is not None and is_own_work(home, record, name):
        raise RefusedError(
            "{name} measured or corrected this job, so someone else must sign it.",
            code="own-work",
            name=name,
        )


def client_has_address(home: Home, record: Record, name: str | None) -> None:
    if not record.header.customer.address:
        raise RefusedError(
            "A certificate needs the client's address. Correct the job first.",
            code="client-address-missing",
        )


def day_has_come(home: Home, record: Record, name: str | None) -> None:
    if now().date() < record.header.date:
        raise RefusedError(
            "The clock shows {now}, before the day of calibration, {day}. "
            "Set the clock under More → This computer, or correct the job.",
            code="job-dated-in-future",
            now=now().date(),
            day=record.header.date,
        )


def original_not_withdrawn(home: Home, record: Record, name: str | None) -> None:
    amends = record.origin.amends
    if amends and Record(home.store, amends).state == "withdrawn":
        raise RefusedError(
            "{number} has been withdrawn, so it cannot be amended. Abandon this job.",
            code="original-withdrawn",
            number=amends,
        )
    if amends and (other := Record(home.store, amends).replaced_by) not in (None, record.number):
        raise RefusedError(
            "{number} has already been superseded by {other}. Abandon this job.",
            code="original-superseded",
            number=amends,
            other=other,
        )


def earlier_job_is_quotable(home: Home, record: Record, name: str | None) -> None:
    adjustment.check_quotable(record)


def quotation_was_checked(home: Home, record: Record, name: str | None) -> None:
    adjustment.check_quotation_was_checked(record)


def queries_were_accepted(home: Home, record: Record, name: str | None) -> None:
    if found := queries.unaccepted(record):
        raise RefusedError(
            "Job {number} has queries that its checker has not accepted, so it must be checked "
            "again:\n{queries}",
            code="queries-not-accepted",
            number=record.number,
            queries=lines([each.text for each in found]),
        )


def lab_is_named(home: Home, record: Record, name: str | None) -> None:
    if not (home.settings.lab.name and home.settings.lab.address):
        raise RefusedError(
            "A certificate needs the laboratory's name and address, under More → Settings. [→ "
            "lab.name and lab.address in bench.toml]",
            code="lab-details-missing",
        )


def key_can_sign(home: Home, record: Record, name: str | None) -> None:
    keys.usable(home)


def not_issued_elsewhere(home: Home, record: Record, name: str | None) -> None:
    if record.issued_elsewhere:
        raise RefusedError(
            "{number} was issued before the restore or the take-over: its certificate is on the "
            "share.",
            code="issued-elsewhere",
            number=record.number,
        )


def no_other_amendment(home: Home, record: Record, name: str | None) -> None:
    if other := jobs.amendment(record):
        raise RefusedError(
            "{number} is already being amended by {other}.",
            code="already-being-amended",
            number=record.number,
            other=other.number,
        )
