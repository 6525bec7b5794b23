"""Checking the ledger against its hash chain, and the list of jobs against the ledger."""

import json
import sqlite3
from collections.abc import Callable, Iterator
from itertools import islice

from sqlite_utils import Database

from firmware_host.errors import RefusedError, explain
from firmware_host.i18n import in_each_language
from firmware_host.store.database import Row, Store, link
from firmware_host.store.journal import folder_name
from firmware_host.store.records import STATE_AFTER
from firmware_host.store.schema import LEDGER, migrations
from procedures.text import Text

Progress = Callable[[int, int], None]
JOB_TABLES = ("headers", "observations", "results", "signatures", "documents", "cautions")


def problems(store: Store, progress: Progress) -> Iterator[Text]:
    yield from _guards(store)
    yield from (problem for _, problem in broken_links(store, 0, progress))
    yield from _unchained(store)
    yield from wrongly_listed(store)


def first_problems(store: Store) -> list[Text]:
    """With the file or with the ledger. Empty if the database is sound."""
    try:
        with store.snapshot():
            store.check_file(thorough=True)
            return list(islice(problems(store, lambda done, total: None), 3))
    except RefusedError as error:
        return [error]
    except sqlite3.DatabaseError as error:
        return [Text.load(in_each_language(explain(error)))]


def of_job(store: Store, job_id: int) -> Iterator[Text]:
    """The same for one job, at the cost of that job alone."""
    for table in JOB_TABLES:
        sql = f"""SELECT {table}.*, own.hash AS own, coalesce(before.hash, '') AS before
            FROM {table} LEFT JOIN chain own ON own.source = ? AND own.row = {table}.id
            LEFT JOIN chain before ON before.id = own.id - 1 WHERE {table}.job = ?"""
        for row in store.rows(sql, table, job_id):
            own, before = row.pop("own"), row.pop("before")
            if link(before, table, row) != own:
                yield Text("{what} was altered.", what=_name(store, table, row["id"], job_id, row))
    yield from wrongly_listed(store, job_id)


def _guards(store: Store) -> Iterator[Text]:
    fresh = Database(memory=True, execute_plugins=False)
    migrations.apply(fresh)
    present = store.db.triggers_dict
    if missing := [name for name, sql in fresh.triggers_dict.items() if present.get(name) != sql]:
        yield Text(
            "The database's guards were removed or changed: {names}", names=", ".join(missing)
        )


def _name(store: Store, table: str, row_id: int, job: int | None, row: Row | None) -> str:
    number = store.value("SELECT number FROM headers WHERE job = ?", job) or store.value(
        "SELECT number FROM jobs WHERE id = ?", job
    )
    which = next(
        (row[key] for key in ("key", "action", "name", "serial") if row and key in row), None
    )
    return " ".join(str(part) for part in (number, f"{table} #{row_id}", which) if part)


def broken_links(
    store: Store, after: int, progress: Progress = lambda done, total: None
) -> Iterator[tuple[int, Text]]:
    """Among the links that follow that one: where, and what is wrong."""
    length = max(
        store.head()[0], store.value("SELECT seq FROM sqlite_sequence WHERE name = 'chain'") or 0
    )
    previous_id, previous = after, store.hash_at(after)
    for each in store.rows("SELECT * FROM chain WHERE id > ? ORDER BY id", after):
        table, follows_on = each["source"], each["id"] == previous_id + 1
        if not follows_on:
            yield each["id"], _gap(previous_id + 1, each["id"] - 1)
        row = (
            store.row(f"SELECT * FROM {table} WHERE id = ?", each["row"])
            if table in LEDGER
            else None
        )
        if row is None:
            what = _name(store, table, each["row"], each["job"], None)
            yield each["id"], Text("{what} is missing.", what=what)
        elif follows_on and link(previous, table, row) != each["hash"]:
            what = _name(store, table, each["row"], each["job"], row)
            yield each["id"], Text("{what} was altered.", what=what)
        previous_id, previous = each["id"], each["hash"]
        progress(previous_id, length)
    if previous_id < length:
        yield length, _gap(previous_id + 1, length)


def _gap(first: int, last: int) -> Text:
    return Text("Links {first} to {last} of the hash chain are missing.", first=first, last=last)


def _unchained(store: Store) -> Iterator[Text]:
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
                what=_name(store, table, row["id"], row.get("job"), row),
            )


def _listings(store: Store, job_id: int | None) -> Iterator[tuple[Row, Row | None]]:
    """Each row of the list of jobs, and what the ledger says of it."""
    sql = """SELECT jobs.*, headers.number AS true_number, header, origin,
            (SELECT action FROM signatures WHERE job = jobs.id ORDER BY id DESC LIMIT 1) AS action
        FROM jobs
        LEFT JOIN headers ON headers.id = (SELECT max(id) FROM headers WHERE job = jobs.id)"""
    for row in store.rows(f"{sql} WHERE jobs.id = ?", job_id) if job_id else store.rows(sql):
        try:
            header = json.loads(row["header"])
            expected = {key: header[key] for key in ("procedure", "date", "simulated")} | {
                "number": row["true_number"],
                "folder": folder_name(row["true_number"]),
                "state": STATE_AFTER[row["action"]] if row["action"] else "open",
                "customer": header["customer"]["name"],
                "serial": header["instrument"]["serial"],
                "amends": json.loads(row["origin"])["amends"],
            }
        except (TypeError, ValueError, KeyError):
            yield row, None
        else:
            yield row, expected


def listing(store: Store, job_id: int) -> Row | None:
    """What the list of jobs should say of one."""
    return next((expected for _, expected in list(_listings(store, job_id))), None)


def wrongly_listed(store: Store, job_id: int | None = None) -> Iterator[Text]:
    for row, expected in _listings(store, job_id):
        if (
            wrong := [key for key in expected if row[key] != expected[key]]
            if expected
            else ["header"]
        ):
            yield Text(
                "{what} was altered.",
                what=f"{row['true_number'] or row['number']} jobs.{', '.join(wrong)}",
            )
