"""What the share holds and this ledger does not. It is known from there, so it is not chained."""

from collections.abc import Iterable
from dataclasses import replace

from firmware_host.i18n import dump
from firmware_host.store.database import Store
from firmware_host.store.rows import GIVEN_UP, JobRow
from firmware_host.store.signatures import Signature
from procedures.model import Model
from procedures.text import Text


def reserve(store: Store, folder: str) -> None:
    """For a number that is on the share and not here: it is never given out."""
    store.execute("INSERT OR IGNORE INTO taken VALUES (?)", [folder])


def keep(store: Store, rows: list[JobRow]) -> None:
    """Jobs that another copy of this home wrote. Their numbers are taken for good."""
    with store.transaction():
        for row in rows:
            reserve(store, row.folder)
        known = {row.folder: row for row in (*listed(store), *rows) if row.number}
        store.set_fact("elsewhere", [replace(row, id=0) for row in known.values()])


def listed(store: Store) -> list[JobRow]:
    rows, taken_back = map(JobRow.of, store.fact("elsewhere") or ()), withdrawals(store)
    return [replace(row, state="withdrawn") if row.number in taken_back else row for row in rows]


def find(store: Store, number: str) -> JobRow | None:
    return next((row for row in listed(store) if row.number == number), None)


def withdrawals(store: Store) -> dict[str, Signature]:
    """Of those certificates, by this bench."""
    stored = store.fact("withdrawn_elsewhere") or {}
    return {number: Signature.model_validate(each) for number, each in stored.items()}


def withdraw(store: Store, number: str, signature: Signature) -> None:
    with store.transaction():
        every = withdrawals(store) | {number: signature}
        store.set_fact("withdrawn_elsewhere", {key: dump(each) for key, each in every.items()})
        store.execute("UPDATE targets SET indexed = NULL")


class Dispute(Model):
    """Two copies of a home did things to a certificate that cannot both stand."""

    number: str  # the one to withdraw, amend or abandon, if the lab so decides
    text: Text
    other: str = ""  # one on the share, whose withdrawal does as well
    for_signers: bool = False  # it is only a caution
    settled: Text | None = None  # who let it stand, and why


def disputes(store: Store, number: str | None = None) -> list[Dispute]:
    every = map(Dispute.model_validate, store.fact("disputes") or ())
    return [each for each in every if number in (None, each.number)]


def _save(store: Store, every: Iterable[Dispute]) -> None:
    store.set_fact("disputes", list(map(dump, every)))


def add_dispute(store: Store, new: Dispute) -> None:
    if new.text not in (each.text for each in disputes(store, new.number)):
        _save(store, [*disputes(store), new])


def is_moot(store: Store, dispute: Dispute) -> bool:
    """One of its certificates is void."""
    own = store.value("SELECT state FROM jobs WHERE number = ?", dispute.number)
    theirs, other = find(store, dispute.number), find(store, dispute.other)
    states = (theirs.state if theirs else own, other and other.state)
    return any(each in GIVEN_UP for each in states)


def unsettled(store: Store) -> list[Dispute]:
    every = (each for each in disputes(store) if not (each.settled or each.for_signers))
    return [each for each in every if not is_moot(store, each)]


def settle(store: Store, dispute: Dispute, how: Text) -> None:
    settled = dispute.model_copy(update={"settled": how})
    with store.transaction():
        _save(store, (settled if each == dispute else each for each in disputes(store)))


def note_twins(store: Store, twins: dict[str, str]) -> None:
    """Our numbers that another bench has used as well, with which bench."""
    if twins != (store.fact("twins") or {}):
        store.set_fact("twins", twins)


def twin_of(store: Store, number: str) -> str | None:
    found: dict[str, str] = store.fact("twins") or {}
    return found.get(number)
