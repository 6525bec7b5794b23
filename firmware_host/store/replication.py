"""Exporting audit log entries to a backup, and replaying them. The hash chain verifies each.

Replaying works every hash out again. A restore therefore needs no trust in the share, and entries
from two copies that have diverged cannot be joined by mistake.
"""

import base64
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from firmware_host.store import customers, hash_chain, job_writes
from firmware_host.store.database import LEDGER, Row, Store, entry_hash


def entries(store: Store, after: int) -> Iterator[Row]:
    """Yield the audit log entries that follow position ``after``, in a form that JSON can hold."""
    for entry in store.rows("SELECT * FROM chain WHERE id > ? ORDER BY id", after):
        row = store.row(f"SELECT * FROM {entry['source']} WHERE id = ?", entry["row"]) or {}
        yield {
            "link": entry["id"],
            "hash": entry["hash"],
            "table": entry["source"],
            "row": {name: _encode(value) for name, value in row.items() if value is not None},
        }


def _encode(value: object) -> object:
    """Return a column's value in a form that JSON can hold: bytes become base64."""
    return {"base64": base64.b64encode(value).decode()} if isinstance(value, bytes) else value


def jobs_changed(store: Store, after: int) -> list[Row]:
    """Return the job list's rows for the jobs that have audit log entries after position ``after``.

    The job list is outside the hash chain, so these rows are backed up separately.
    """
    sql = "SELECT * FROM jobs WHERE id IN (SELECT job FROM chain WHERE id > ?)"
    return list(store.rows(sql, after))


@contextmanager
def _integrity_error_as_value_error() -> Iterator[None]:
    """Turn an SQLite constraint violation into a ValueError."""
    try:
        yield
    except sqlite3.IntegrityError as error:
        raise ValueError(error) from None


def replay(store: Store, jobs: list[Row], added: Iterable[Row]) -> None:
    """Append the entries ``added`` from a backup to the audit log, either all of them or none.

    ``jobs`` are the job list's rows for them. Entries that are already present are skipped. Raise
    ValueError if the entries do not continue this database's hash chain.
    """
    columns = {table: set(store.db[table].columns_dict) for table in ("jobs", *LEDGER)}

    def insert(table: str, row: Row) -> None:
        if not row.keys() <= columns.get(table, set()):  # these names go into the SQL
            raise ValueError(table)
        store.insert(table, **row)

    with _integrity_error_as_value_error(), store.transaction():
        for job in jobs:
            if not store.value("SELECT 1 FROM jobs WHERE id = ?", job["id"]):
                insert("jobs", job)
        for entry in added:
            length, last_hash = store.latest_entry()
            table = entry["table"]
            if store.has_entry((entry["link"], entry["hash"])):
                continue
            row = {
                name: base64.b64decode(value["base64"]) if isinstance(value, dict) else value
                for name, value in entry["row"].items()
            }
            if entry_hash(last_hash, table, row) != entry["hash"]:
                raise ValueError(entry["link"])
            insert(table, row)
            chain_row = {"id": length + 1, "source": table, "row": row["id"], "job": row.get("job")}
            store.insert("chain", **chain_row, hash=entry["hash"])
            if table == "signatures":
                store.insert("outbox", job=row["job"])
        for job in jobs:
            _rebuild_job_row(store, job["id"])


def _rebuild_job_row(store: Store, job_id: int) -> None:
    """Rebuild a job's row in the job list from the audit log, as no hash covers the backup's."""
    columns = hash_chain.expected_job_row(store, job_id)
    if columns is None:
        raise ValueError(job_id)
    initials = customers.initials_of(store, columns["customer"])
    job_writes.update_job_list(store, job_id, columns, initials)
