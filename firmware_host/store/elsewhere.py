"""What the share holds and this ledger does not. It is known from there, so it is not chained."""

from dataclasses import replace

from firmware_host.i18n import dump
from firmware_host.store import jobs
from firmware_host.store.database import Store
from firmware_host.store.records import VOID, Signature
from firmware_host.store.rows import JobRow
from procedures.model import Model
from procedures.text import Text


def keep(store: Store, rows: list[JobRow]) -> None:
    """Jobs that another copy of this home wrote. Their numbers are taken for good."""
    with store.transaction():
        for row in rows:
            jobs.reserve(store, row.folder)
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
        store.db.execute("UPDATE targets SET indexed = NULL")


class Dispute(Model):
    """Two copies of a home did things to a certificate that cannot both stand."""

    number: str  # the one to withdraw, amend or abandon, if the lab so decides
    text: Text
    settled: bool = False


def disputes(store: Store, number: str | None = None) -> list[Dispute]:
    every = map(Dispute.model_validate, store.fact("disputes") or ())
    return [each for each in every if number in (None, each.number)]


def add_dispute(store: Store, number: str, text: Text) -> None:
    if text not in (each.text for each in disputes(store, number)):
        store.set_fact(
            "disputes", [*map(dump, (*disputes(store), Dispute(number=number, text=text)))]
        )


def unsettled(store: Store) -> list[Text]:
    """Until that certificate is void, or an approver lets it stand."""

    def stands(number: str) -> bool:
        theirs = find(store, number)
        state = (
            theirs.state
            if theirs
            else store.value("SELECT state FROM jobs WHERE number = ?", number)
        )
        return state not in ("abandoned", *VOID)

    return [each.text for each in disputes(store) if not each.settled and stands(each.number)]


def settle(store: Store) -> None:
    store.set_fact("disputes", [dump(each) | {"settled": True} for each in disputes(store)])


def note_twins(store: Store, twins: dict[str, str]) -> None:
    """Our numbers that another bench has used as well, with which bench."""
    if twins != (store.fact("twins") or {}):
        store.set_fact("twins", twins)


def twin_of(store: Store, number: str) -> str | None:
    found: dict[str, str] = store.fact("twins") or {}
    return found.get(number)
