"""The preconditions of a job's workflow actions. Each raises RefusedError if it is not met.

All take the same parameters. ``name`` is the person acting, or None before anyone has been asked.
"""

from collections.abc import Callable

from firmware_host.errors import RefusedError, join_lines
from firmware_host.home import Home, now
from firmware_host.jobs import adjustment, numbers, queries
from firmware_host.lab import faults, people, signing_key
from firmware_host.store import confirmation, hash_chain, jobs, numbering
from firmware_host.store.records import Record

# A precondition, which takes the home, the job and the name of the person acting.
Condition = Callable[[Home, Record, str | None], None]


def _worker_names(record: Record) -> set[str]:
    """Return the names of everyone who measured or corrected the job.

    An amendment is still the work of those who made the original, so they are included.
    """
    names = {record.header.calibrator, *(observation.by for observation in record.job.observations)}
    names.update(people.names_in(record.header.calibrator))
    names |= {row.person for job in record.lineage() for row in job.header_rows}
    return names | {
        signature.person
        for job in record.lineage()
        for signature in job.signatures
        if signature.action in ("measured", "corrected")
    }


def undamaged(home: Home, record: Record, name: str | None) -> None:
    """Raise RefusedError if the job, or its job before adjustment, fails its hash check.

    A flipped bit would otherwise be printed as a figure.
    """

    def check_hashes(job: Record) -> None:
        for problem in hash_chain.job_problems(home.store, job.id):
            raise RefusedError(
                "{message} The job is damaged, and nothing can be issued from it. "
                "Restore the bench from its backup.",
                code="job-damaged",
                message=problem,
            )

    check_hashes(record)
    if earlier_job := adjustment.before_adjustment(record):
        check_hashes(earlier_job)


def is_own_work(home: Home, record: Record, name: str) -> bool:
    """Return whether a person is barred from signing a job for having measured or corrected it.

    That is never so if the lab allows people to sign their own work.
    """
    person = people.find_or_unregistered(home.store, name)
    worked_on_it = any(person.is_called(worker) for worker in _worker_names(record))
    return worked_on_it and not home.settings.lab.allow_self_signing


def not_own_work(home: Home, record: Record, name: str | None) -> None:
    """Raise RefusedError if the person measured or corrected the job, and so may not sign it."""
    if name is not None and is_own_work(home, record, name):
        raise RefusedError(
            "{name} measured or corrected this job, so someone else must sign it.",
            code="own-work",
            name=name,
        )


def client_has_address(home: Home, record: Record, name: str | None) -> None:
    """Raise RefusedError if the job has no address for its client."""
    if not record.header.customer.address:
        raise RefusedError(
            "A certificate needs the client's address. Correct the job first.",
            code="client-address-missing",
        )


def not_dated_in_future(home: Home, record: Record, name: str | None) -> None:
    """Raise RefusedError if the job's date of calibration is later than today."""
    if now().date() < record.header.date:
        raise RefusedError(
            "The clock shows {now}, before the day of calibration, {day}. "
            "Set the clock under More → This computer, or correct the job.",
            code="job-dated-in-future",
            now=now().date(),
            day=record.header.date,
        )


def original_not_void(home: Home, record: Record, name: str | None) -> None:
    """Raise RefusedError if the job amends a certificate that is already void.

    That is one that was withdrawn, or superseded by another job.
    """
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


def earlier_job_can_be_referenced(home: Home, record: Record, name: str | None) -> None:
    """Raise RefusedError if the job before adjustment is unfinished, or does not match this job."""
    adjustment.check_can_reference(record)


def earlier_results_were_checked(home: Home, record: Record, name: str | None) -> None:
    """Raise RefusedError unless any results before adjustment passed a check of their own."""
    adjustment.check_reference_was_checked(record)


def queries_were_accepted(home: Home, record: Record, name: str | None) -> None:
    """Raise RefusedError if the job has queries that its checker has not accepted."""
    if unaccepted := queries.unaccepted(record):
        raise RefusedError(
            "Job {number} has queries that its checker has not accepted, so it must be checked "
            "again:\n{queries}",
            code="queries-not-accepted",
            number=record.number,
            queries=join_lines([query.text for query in unaccepted]),
        )


def lab_is_named(home: Home, record: Record, name: str | None) -> None:
    """Raise RefusedError if the lab's name or address is missing from the settings."""
    if not (home.settings.lab.name and home.settings.lab.address):
        raise RefusedError(
            "A certificate needs the laboratory's name and address, under More → Settings. [→ "
            "lab.name and lab.address in bench.toml]",
            code="lab-details-missing",
        )


def key_can_sign(home: Home, record: Record, name: str | None) -> None:
    """Raise RefusedError if the lab has a signing key that cannot be used."""
    signing_key.require_usable(home)


def bench_may_issue(home: Home, record: Record, name: str | None) -> None:
    """Raise RefusedError if the bench has reason to doubt its numbers, settings or standards."""
    for reason in faults.reasons_not_to_issue(home):
        raise RefusedError(
            "No certificate can be issued. {message}", code=reason.code, message=reason
        )


def number_is_free(home: Home, record: Record, name: str | None) -> None:
    """Raise RefusedError if the job's number is, or may be, on another certificate."""
    if why := numbers.why_taken(record):
        raise RefusedError(
            "{message} Give this job a new number, or abandon it if it was issued already. [→ "
            "calbench renumber {number}]",
            code="number-taken",
            message=why,
            number=record.number,
        )
    # A refused bench may since have been given a new ID. Its older jobs wait for the next sync.
    refusal = confirmation.share_refusal(home.store)
    if refusal and numbering.parse_number(refusal.pattern, record.number):
        raise refusal.error


def not_issued_elsewhere(home: Home, record: Record, name: str | None) -> None:
    """Raise RefusedError if another copy of this home issued a certificate with this number."""
    if record.is_issued_remotely:
        raise RefusedError(
            "{number} was issued before the restore or the take-over: its certificate is on the "
            "share.",
            code="issued-elsewhere",
            number=record.number,
        )


def no_other_amendment(home: Home, record: Record, name: str | None) -> None:
    """Raise RefusedError if the certificate already has an amendment that was not abandoned."""
    if other := jobs.amendment(record):
        raise RefusedError(
            "{number} is already being amended by {other}.",
            code="already-being-amended",
            number=record.number,
            other=other.number,
        )
