"""Checking the ledger against its hash chain, and the list of jobs against the ledger."""

import json
from collections.abc import Callable, Iterator

from sqlite_utils import Database

from firmware_host.store.database import Row, Store, link
from firmware_host.store.records import STATE_AFTER
from firmware_host.store.schema import LEDGER, migrations
from procedures.text import Text

Progress = Callable[[int, int], None]


def problems(store: Store, progress: Progress) -> Iterator[Text]:
    yield from _guards(store)
    yield from _chain(store, progress)
    yield from _unchained(store)
    yield from _index(store)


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


def _chain(store: Store, progress: Progress) -> Iterator[Text]:
    length = max(
        store.head()[0], store.value("SELECT seq FROM sqlite_sequence WHERE name = 'chain'") or 0
    )
    previous_id, previous = 0, ""
    for each in store.rows("SELECT * FROM chain ORDER BY id"):
        table, follows_on = each["source"], each["id"] == previous_id + 1
        if not follows_on:
            yield _gap(previous_id + 1, each["id"] - 1)
        row = (
            store.row(f"SELECT * FROM {table} WHERE id = ?", each["row"])
            if table in LEDGER
            else None
        )
        if row is None:
            yield Text(
                "{what} is missing.", what=_name(store, table, each["row"], each["job"], None)
            )
        elif follows_on and link(previous, table, row) != each["hash"]:
            yield Text(
                "{what} was altered.", what=_name(store, table, each["row"], each["job"], row)
            )
        previous_id, previous = each["id"], each["hash"]
        progress(previous_id, length)
    if previous_id < length:
        yield _gap(previous_id + 1, length)


def _gap(first: int, last: int) -> Text:
    return Text("Links {first} to {last} of the hash chain are missing.", first=first, last=last)


def _unchained(store: Store) -> Iterator[Text]:
    for table in LEDGER:
        sql = f"""SELECT * FROM {table}
            WHERE NOT EXISTS (SELECT 1 FROM chain WHERE source = ? AND row = {table}.id)"""
        for row in store.rows(sql, table):
            yield Text(
                "{what} is not in the hash chain.",
                what=_name(store, table, row["id"], row.get("job"), row),
            )


def _index(store: Store) -> Iterator[Text]:
    """The list of jobs must say what the ledger says."""
    for row in store.rows(
        "SELECT DISTINCT number FROM headers WHERE job NOT IN (SELECT id FROM jobs)"
    ):
        yield Text("{what} is missing.", what=row["number"])
    sql = """SELECT jobs.*, headers.number AS true_number, header, origin,
            (SELECT action FROM signatures WHERE job = jobs.id ORDER BY id DESC LIMIT 1) AS action
        FROM jobs
        LEFT JOIN headers ON headers.id = (SELECT max(id) FROM headers WHERE job = jobs.id)"""
    for row in store.rows(sql):
        try:
            header = json.loads(row["header"])
            expected = {key: header[key] for key in ("procedure", "date", "simulated")} | {
                "number": row["true_number"],
                "state": STATE_AFTER[row["action"]] if row["action"] else "open",
                "customer": header["customer"]["name"],
                "serial": header["instrument"]["serial"],
                "amends": json.loads(row["origin"])["amends"],
            }
            wrong = [key for key, value in expected.items() if row[key] != value]
        except (TypeError, ValueError, KeyError):
            wrong = ["header"]
        if wrong:
            yield Text(
                "{what} was altered.",
                what=f"{row['true_number'] or row['number']} jobs.{', '.join(wrong)}",
            )
