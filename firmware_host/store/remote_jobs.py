"""Remote jobs, which the share has and this database lacks, and the disputes about them.

All of this is learned from the share, so it is kept outside the audit log.
"""

from collections.abc import Iterable
from dataclasses import replace

from firmware_host.i18n import dump
from firmware_host.store.database import Store
from firmware_host.store.rows import VOID_OR_ABANDONED, JobRow, Signature
from procedures.core.fields import Model
from procedures.core.text import Text


def reserve(store: Store, folder: str) -> None:
    """Reserve a job number that is used on the share, so that this bench never gives it out.

    The number is given as its folder's name.
    """
    store.execute("INSERT OR IGNORE INTO taken VALUES (?)", [folder])


def save_jobs(store: Store, rows: list[JobRow]) -> None:
    """Remember jobs that another copy of this home wrote, and reserve their numbers permanently."""
    with store.transaction():
        for row in rows:
            reserve(store, row.folder)
        known = {row.folder: row for row in (*list_jobs(store), *rows) if row.number}
        store.set_fact("elsewhere", [replace(row, id=0) for row in known.values()])


def list_jobs(store: Store) -> list[JobRow]:
    """Return the remote jobs, with any that this bench has withdrawn marked as withdrawn."""
    rows = map(JobRow.of, store.fact("elsewhere") or ())
    withdrawn = withdrawals(store)
    return [replace(row, state="withdrawn") if row.number in withdrawn else row for row in rows]


def find(store: Store, number: str) -> JobRow | None:
    """Return the remote job with this number, or None."""
    return next((row for row in list_jobs(store) if row.number == number), None)


def withdrawals(store: Store) -> dict[str, Signature]:
    """Return the signatures with which this bench withdrew remote certificates, by job number."""
    stored = store.fact("withdrawn_elsewhere") or {}
    return {number: Signature.model_validate(signature) for number, signature in stored.items()}


def withdraw(store: Store, number: str, signature: Signature) -> None:
    """Record the withdrawal of a remote certificate, and mark every target's index as stale."""
    with store.transaction():
        updated = withdrawals(store) | {number: signature}
        store.set_fact("withdrawn_elsewhere", {key: dump(value) for key, value in updated.items()})
        store.execute("UPDATE targets SET indexed = NULL")


class Dispute(Model):
    """A conflict between what two copies of a home did to a certificate, for a person to settle."""

    number: str  # the job to withdraw, amend or abandon, if the lab so decides
    text: Text
    other: str = ""  # a remote certificate whose withdrawal would also end the dispute
    for_signers: bool = False  # it is only shown to the job's signers, as a caution
    settled: Text | None = None  # who accepted the dispute, and why


def disputes(store: Store, number: str | None = None) -> list[Dispute]:
    """Return all recorded disputes, settled or not, or only those about job ``number``."""
    recorded = map(Dispute.model_validate, store.fact("disputes") or ())
    return [dispute for dispute in recorded if number in (None, dispute.number)]


def _save_disputes(store: Store, all_disputes: Iterable[Dispute]) -> None:
    """Replace the stored list of disputes."""
    store.set_fact("disputes", list(map(dump, all_disputes)))


def add_dispute(store: Store, new: Dispute) -> None:
    """Record a dispute, unless its job already has one with the same text."""
    if new.text not in (dispute.text for dispute in disputes(store, new.number)):
        _save_disputes(store, [*disputes(store), new])


def is_dispute_obsolete(store: Store, dispute: Dispute) -> bool:
    """Return whether one of a dispute's jobs is void or abandoned, which ends the conflict."""
    local_state = store.value("SELECT state FROM jobs WHERE number = ?", dispute.number)
    remote = find(store, dispute.number)
    other = find(store, dispute.other)
    state = remote.state if remote else local_state
    return state in VOID_OR_ABANDONED or (other is not None and other.state in VOID_OR_ABANDONED)


def unsettled_disputes(store: Store) -> list[Dispute]:
    """Return the disputes that still need a decision: not accepted, obsolete or only a caution."""
    return [
        dispute
        for dispute in disputes(store)
        if not (dispute.settled or dispute.for_signers or is_dispute_obsolete(store, dispute))
    ]


def accept_dispute(store: Store, dispute: Dispute, how: Text) -> None:
    """Mark a dispute as accepted. ``how`` says who accepted it and why."""
    settled = dispute.model_copy(update={"settled": how})
    with store.transaction():
        _save_disputes(store, (settled if other == dispute else other for other in disputes(store)))


def save_duplicate_numbers(store: Store, twins: dict[str, str]) -> None:
    """Store which of our job numbers another bench has also used.

    ``twins`` maps each such number to the other bench's ID.
    """
    if twins != (store.fact("twins") or {}):
        store.set_fact("twins", twins)


def bench_with_same_number(store: Store, number: str) -> str | None:
    """Return the ID of another bench that has also used this job number, or None."""
    bench_by_number: dict[str, str] = store.fact("twins") or {}
    return bench_by_number.get(number)
