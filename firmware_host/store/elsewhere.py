"""What the share holds and this ledger does not. It is read from there, so it is not chained."""

from dataclasses import replace

from firmware_host.store import jobs
from firmware_host.store.database import Store
from firmware_host.store.rows import JobRow


def keep(store: Store, rows: list[JobRow]) -> None:
    """Jobs that another copy of this home wrote. Their numbers are taken for good."""
    with store.transaction():
        for row in rows:
            jobs.reserve(store, row.folder)
        known = {row.folder: row for row in (*listed(store), *rows) if row.number}
        store.set_fact("elsewhere", [replace(row, id=0) for row in known.values()])


def listed(store: Store) -> list[JobRow]:
    return list(map(JobRow.of, store.fact("elsewhere") or ()))


def note_twins(store: Store, twins: dict[str, str]) -> None:
    """Our numbers that another bench has used as well, with which bench."""
    if twins != (store.fact("twins") or {}):
        store.set_fact("twins", twins)


def twin_of(store: Store, number: str) -> str | None:
    found: dict[str, str] = store.fact("twins") or {}
    return found.get(number)
