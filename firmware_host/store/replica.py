"""The ledger's rows on their way to a backup, and back. The chain vouches for each."""

import base64
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from firmware_host.store import chain, customers, journal
from firmware_host.store.database import Row, Store, link
from firmware_host.store.schema import LEDGER


def entries(store: Store, after: int) -> Iterator[Row]:
    """What has been added since that link, as JSON values."""
    for each in store.rows("SELECT * FROM chain WHERE id > ? ORDER BY id", after):
        row = store.row(f"SELECT * FROM {each['source']} WHERE id = ?", each["row"]) or {}
        yield {
            "link": each["id"],
            "hash": each["hash"],
            "table": each["source"],
            "row": {
                name: {"base64": base64.b64encode(value).decode()}
                if isinstance(value, bytes)
                else value
                for name, value in row.items()
                if value is not None
            },
        }


def jobs_changed(store: Store, after: int) -> list[Row]:
    """Their rows in the list of jobs, which is outside the chain."""
    sql = "SELECT * FROM jobs WHERE id IN (SELECT job FROM chain WHERE id > ?)"
    return list(store.rows(sql, after))


@contextmanager
def _as_bad_rows() -> Iterator[None]:
    try:
        yield
    except sqlite3.IntegrityError as error:
        raise ValueError(error) from None


def replay(store: Store, jobs: list[Row], added: Iterable[Row]) -> None:
    """All or nothing. A ValueError says that they are not the rows that come next."""
    columns = {table: set(store.db[table].columns_dict) for table in ("jobs", *LEDGER)}

    def insert(table: str, row: Row) -> None:
        if not row.keys() <= columns.get(table, set()):  # these names go into the SQL
            raise ValueError(table)
        store.insert(table, **row)

    with _as_bad_rows(), store.transaction():
        for job in jobs:
            if not store.value("SELECT 1 FROM jobs WHERE id = ?", job["id"]):
                insert("jobs", job)
        for entry in added:
            (length, last), table = store.head(), entry["table"]
            if store.has((entry["link"], entry["hash"])):
                continue
            row = {
                name: base64.b64decode(value["base64"]) if isinstance(value, dict) else value
                for name, value in entry["row"].items()
            }
            if link(last, table, row) != entry["hash"]:
                raise ValueError(entry["link"])
            insert(table, row)
            place = {"id": length + 1, "source": table, "row": row["id"], "job": row.get("job")}
            store.insert("chain", **place, hash=entry["hash"])
            if table == "signatures":
                store.insert("outbox", job=row["job"])
        for job in jobs:
            _relist(store, job["id"])


def _relist(store: Store, job_id: int) -> None:
    """From the ledger, since no hash vouches for the row that was sent."""
    if (listed := chain.listing(store, job_id)) is None:
        raise ValueError(job_id)
    journal.relist(store, job_id, listed, customers.initials_of(store, listed["customer"]))
