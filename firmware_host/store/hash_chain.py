"""Integrity checks: the audit log against its hash chain, and the job list against the log."""

import datetime
import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from firmware_host.errors import RefusedError, database_damaged_error, explain
from firmware_host.i18n import in_each_language
from firmware_host.importers.text_files import comparison_key
from firmware_host.progress_callback import Progress
from firmware_host.store.database import LEDGER, Row, Store, entry_hash
from firmware_host.store.deliveries import DAY_OF_DELIVERY
from firmware_host.store.numbering import folder_name
from firmware_host.store.records import STATE_AFTER
from procedures.core.interval import due_date
from procedures.core.text import Text

JOB_TABLES = ("headers", "observations", "results", "signatures", "documents", "cautions")


def problems(store: Store, progress: Progress) -> Iterator[Text]:
    """Yield a message for each integrity problem in the whole database.

    It checks the append-only triggers, the hash chain, rows that are outside the chain, and the job
    list. ``progress`` is called with the number of entries checked and their total.
    """
    yield from _trigger_problems(store)
    yield from (problem for _, problem in broken_entries(store, 0, progress))
    yield from _unchained_row_problems(store)
    yield from job_list_problems(store)


def first_problems(store: Store) -> list[Text]:
    """Return up to three problems with the database file or its audit log; none if it is intact."""
    try:
        with store.read_transaction(), unreadable_rows_as_damage():
            store.check_file(thorough=True)
            return list(islice(problems(store, lambda done, total: None), 3))
    except RefusedError as error:
        return [error]
    except sqlite3.DatabaseError as error:
        return [Text.load(in_each_language(explain(error)))]


@contextmanager
def unreadable_rows_as_damage() -> Iterator[None]:
    """Raise RefusedError if a check in the block fails on a row that has the wrong shape.

    A flipped bit can change a value's type, or a column's name.
    """
    try:
        yield
    except (TypeError, KeyError, UnicodeError, MemoryError) as error:
        raise database_damaged_error("a stored value cannot be read") from error


def job_problems(store: Store, job_id: int) -> Iterator[Text]:
    """Yield a message for each altered row of one job, without reading the whole audit log."""
    for table in JOB_TABLES:
        sql = f"""SELECT {table}.*, own.hash AS own, coalesce(before.hash, '') AS before
            FROM {table} LEFT JOIN chain own ON own.source = ? AND own.row = {table}.id
            LEFT JOIN chain before ON before.id = own.id - 1 WHERE {table}.job = ?"""
        for row in store.rows(sql, table, job_id):
            stored_hash, previous_hash = row.pop("own"), row.pop("before")
            if entry_hash(previous_hash, table, row) != stored_hash:
                yield Text(
                    "{what} was altered.", what=_describe_row(store, table, row["id"], job_id, row)
                )
    yield from job_list_problems(store, job_id)


def _trigger_problems(store: Store) -> Iterator[Text]:
    """Yield a message if any of the append-only triggers has been removed or changed."""
    from sqlite_utils import Database  # noqa: PLC0415 - it loads numpy, which signing does not need

    from firmware_host.store.schema import migrations  # noqa: PLC0415

    fresh = Database(memory=True, execute_plugins=False)
    migrations.apply(fresh)
    present = store.db.triggers_dict
    if missing := [name for name, sql in fresh.triggers_dict.items() if present.get(name) != sql]:
        yield Text(
            "The database's guards were removed or changed: {names}", names=", ".join(missing)
        )


def _describe_row(store: Store, table: str, row_id: int, job: int | None, row: Row | None) -> str:
    """Return a label for a row in a message: its job's number, its table and ID, and its key."""
    number = store.value("SELECT number FROM headers WHERE job = ?", job)
    number = number or store.value("SELECT number FROM jobs WHERE id = ?", job)
    row_key = next(
        (row[key] for key in ("key", "action", "name", "serial") if row and key in row), None
    )
    return " ".join(str(part) for part in (number, f"{table} #{row_id}", row_key) if part)


def broken_entries(
    store: Store, after: int, progress: Progress = lambda done, total: None
) -> Iterator[tuple[int, Text]]:
    """Yield the position of each missing or altered audit log entry, with a message about it.

    Only the entries that follow position ``after`` are checked.
    """
    length = max(
        store.latest_entry()[0],
        store.value("SELECT seq FROM sqlite_sequence WHERE name = 'chain'") or 0,
    )
    previous_id, previous_hash = after, store.hash_at(after)
    for entry in store.rows("SELECT * FROM chain WHERE id > ? ORDER BY id", after):
        table = entry["source"]
        follows_on = entry["id"] == previous_id + 1
        if not follows_on:
            yield entry["id"], _gap_message(previous_id + 1, entry["id"] - 1)
        row = None
        if table in LEDGER:
            row = store.row(f"SELECT * FROM {table} WHERE id = ?", entry["row"])
        if row is None:
            what = _describe_row(store, table, entry["row"], entry["job"], None)
            yield entry["id"], Text("{what} is missing.", what=what)
        elif follows_on and entry_hash(previous_hash, table, row) != entry["hash"]:
            what = _describe_row(store, table, entry["row"], entry["job"], row)
            yield entry["id"], Text("{what} was altered.", what=what)
        previous_id, previous_hash = entry["id"], entry["hash"]
        progress(previous_id, length)
    if previous_id < length:
        yield length, _gap_message(previous_id + 1, length)


def _gap_message(first: int, last: int) -> Text:
    """Return the message that the audit log entries from ``first`` to ``last`` are missing."""
    return Text("Links {first} to {last} of the hash chain are missing.", first=first, last=last)


def _unchained_row_problems(store: Store) -> Iterator[Text]:
    """Yield a message for each job missing from the job list, and each row outside the chain."""
    for row in store.rows(
        "SELECT DISTINCT number FROM headers WHERE job NOT IN (SELECT id FROM jobs)"
    ):
        yield Text("{what} is missing.", what=row["number"])
    for table in LEDGER:
        sql = f"""SELECT * FROM {table}
            WHERE NOT EXISTS (SELECT 1 FROM chain WHERE source = ? AND row = {table}.id)"""
        for row in store.rows(sql, table):
            yield Text(
                "{what} is not in the hash chain.",
                what=_describe_row(store, table, row["id"], row.get("job"), row),
            )


def _actual_and_expected_rows(store: Store, job_id: int | None) -> Iterator[tuple[Row, Row | None]]:
    """Yield each row of the job list with the values that the audit log implies for it.

    The values are None if the job's header is missing or unreadable. ``job_id`` selects one job.
    """
    sql = f"""SELECT jobs.*, headers.number AS true_number, header, origin,
            (SELECT action FROM signatures WHERE job = jobs.id ORDER BY id DESC LIMIT 1) AS action,
            ({DAY_OF_DELIVERY}) AS true_delivered
        FROM jobs
        LEFT JOIN headers ON headers.id = (SELECT max(id) FROM headers WHERE job = jobs.id)"""
    rows = store.rows(f"{sql} WHERE jobs.id = ?", job_id) if job_id else store.rows(sql)
    for row in rows:
        try:
            header = json.loads(row["header"])
            calibrated = datetime.date.fromisoformat(header["date"])
            expected = {key: header[key] for key in ("procedure", "date", "simulated")} | {
                "number": row["true_number"],
                "folder": folder_name(row["true_number"]),
                "state": STATE_AFTER[row["action"]] if row["action"] else "open",
                "customer": header["customer"]["name"],
                "serial": header["instrument"]["serial"],
                "order_number": header.get("order", ""),
                "order_key": comparison_key(header.get("order", "")),
                "instrument": header["instrument"]["name"],
                "model": header["instrument"]["model"],
                "calibrator": header["calibrator"],
                "received": header.get("received"),
                "interval_ends": due_date(calibrated, header.get("interval_months")).isoformat(),
                "delivered": row["true_delivered"],
                "amends": json.loads(row["origin"])["amends"],
            }
        except (TypeError, ValueError, KeyError):
            yield row, None
        else:
            yield row, expected


def expected_job_row(store: Store, job_id: int) -> Row | None:
    """Return the values that a job's row in the job list should have, going by the audit log.

    Return None if the job is unknown or its header is unreadable.
    """
    return next((expected for _, expected in list(_actual_and_expected_rows(store, job_id))), None)


def job_list_problems(store: Store, job_id: int | None = None) -> Iterator[Text]:
    """Yield a message for each row of the job list that disagrees with the audit log.

    ``job_id`` limits the check to one job.
    """
    for row, expected in _actual_and_expected_rows(store, job_id):
        wrong = [key for key in expected if row[key] != expected[key]] if expected else ["header"]
        if wrong:
            yield Text(
                "{what} was altered.",
                what=f"{row['true_number'] or row['number']} jobs.{', '.join(wrong)}",
            )
