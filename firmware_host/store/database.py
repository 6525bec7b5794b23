"""Opening the database, transactions, and the hash chain."""

import datetime
import hashlib
import json
import sqlite3
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from firmware_host.errors import RefusedError, damaged
from firmware_host.inputs.printable import check_printable

if TYPE_CHECKING:
    from sqlite_utils import Database

FORMAT = 6  # the last of the migrations in schema.py
Row = dict[str, Any]
SHELL = "shell"  # who made a change, if it was by a command or an editor and no name was given
FIRST_START = "first start"  # at the screen, before anyone could sign in
CODE_HOLDER = "recovery code"  # whoever gave it: that does not show who they are


class NewerFormatError(RefusedError):
    """Not damage: newer software can read it."""

    code = "newer-format"


def link(previous: str, table: str, row: Mapping[str, object]) -> str:
    """Empty columns are left out, so that a migration can add one without breaking the chain."""
    content = {
        name: hashlib.sha256(value).hexdigest() if isinstance(value, bytes) else value
        for name, value in row.items()
        if value is not None
    }
    return hashlib.sha256(
        json.dumps([previous, table, content], sort_keys=True).encode()
    ).hexdigest()


def as_json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def formats() -> set[str]:
    """Return the names of the migrations that this software knows."""
    return {f"format_{n}" for n in range(1, FORMAT + 1)}


class Store:
    def __init__(self, path: Path, *, simulated: bool) -> None:
        self.path = path
        self._afterwards: list[Callable[[], None]] = []
        # Outside ``transaction``, each statement is committed by itself.
        self._connection = sqlite3.connect(path, timeout=10, isolation_level=None)
        try:
            self._prepare(simulated)
        except BaseException:
            self.close()
            raise

    @cached_property
    def db(self) -> "Database":
        """The same connection through sqlite-utils, for migrations and for reading the schema.

        It is imported only then, since it loads numpy, and the two are a fifth of our start.
        """
        from sqlite_utils import Database  # noqa: PLC0415

        return Database(self._connection, execute_plugins=False)

    def _prepare(self, simulated: bool) -> None:
        tables = {row["name"] for row in self.rows("SELECT name FROM sqlite_master")}
        sql = "SELECT name FROM _sqlite_migrations WHERE migration_set = 'calbench'"
        applied = (
            {row["name"] for row in self.rows(sql)} if "_sqlite_migrations" in tables else set()
        )
        known = formats()
        if applied - known:
            raise NewerFormatError(
                "{path} was written by a newer calbench, and has not been touched. "
                "Upgrade calbench.",
                path=self.path,
            )
        if not applied and tables:
            raise damaged("not a calbench database")
        if self.value("PRAGMA journal_mode") != "wal":
            self.value("PRAGMA journal_mode = WAL")
        self.execute("PRAGMA recursive_triggers = ON")
        self.execute("PRAGMA synchronous = FULL")
        self.execute("PRAGMA foreign_keys = ON")
        if known - applied:
            from firmware_host.store.schema import migrations  # noqa: PLC0415

            with self.transaction():
                if applied and migrations.pending(self.db):  # another program may just have done it
                    self.copy_to(self.path.with_name(f"calbench-before-format-{len(known)}.db"))
                migrations.apply(self.db)
                if self.fact("identity") is None:
                    self.set_fact("identity", uuid.uuid4().hex)
                    self.set_fact("simulated", simulated)
        if self.fact("simulated") != simulated:
            raise RefusedError(
                "“simulated” in bench.toml does not match the database. "
                "Real and simulated jobs never share a home.",
                code="simulated-mismatch",
            )

    def close(self) -> None:
        self._connection.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Takes the write lock at once: a read that later upgrades can fail without waiting."""
        if self._connection.in_transaction:
            with self._savepoint():
                yield
            return
        self.execute("BEGIN IMMEDIATE")
        try:
            yield
            self._connection.commit()
        except BaseException:
            self._connection.rollback()
            raise
        finally:
            while self._afterwards:
                self._afterwards.pop()()

    @contextmanager
    def _savepoint(self) -> Iterator[None]:
        """Nest a transaction: if it fails, only its own writes are undone."""
        self.execute("SAVEPOINT nested")
        try:
            yield
        except BaseException:
            if self._connection.in_transaction:  # a full disk undoes the whole transaction
                self.execute("ROLLBACK TO nested")
            raise
        finally:
            if self._connection.in_transaction:
                self.execute("RELEASE nested")

    def afterwards(self, then: Callable[[], None]) -> None:
        """For when the outermost transaction has ended, whichever way."""
        self._afterwards.append(then)

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Reads that agree with each other, whoever is writing."""
        self.execute("BEGIN")
        try:
            yield
        finally:
            self._connection.rollback()

    def execute(self, sql: str, values: Sequence[object] = ()) -> sqlite3.Cursor:
        return self._connection.execute(sql, values)

    def rows(self, sql: str, *values: object) -> Iterator[Row]:
        cursor = self.execute(sql, values)
        names = [column[0] for column in cursor.description]
        return (dict(zip(names, row, strict=True)) for row in cursor)

    def row(self, sql: str, *values: object) -> Row | None:
        return next(iter(list(self.rows(sql, *values))), None)

    def value(self, sql: str, *values: object) -> Any:
        found = self.execute(sql, values).fetchall()
        return found[0][0] if found else None

    def insert(self, table: str, **row: object) -> int:
        sql = f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
        return self.execute(sql, list(row.values())).lastrowid or 0

    def append(self, table: str, **row: object) -> None:
        """Add a row to the ledger, stamped and chained as SQLite has stored it."""
        for value in row.values():
            if isinstance(value, str):  # any of it may be printed one day
                check_printable(value)
        row.setdefault("at", datetime.datetime.now().astimezone().isoformat(timespec="seconds"))
        with self.transaction():
            row_id = self.insert(table, **row)
            stored = self.row(f"SELECT * FROM {table} WHERE id = ?", row_id) or {}
            self.insert(
                "chain",
                source=table,
                row=row_id,
                job=row.get("job"),
                hash=link(self.head()[1], table, stored),
            )

    def linked_rows(self, table: str) -> Iterator[Row]:
        """A register's rows, oldest first, each with its place in the chain as ``link``."""
        sql = f"""SELECT {table}.*, coalesce(chain.id, 0) AS link FROM {table}
            LEFT JOIN chain ON source = ? AND row = {table}.id ORDER BY {table}.id"""
        return self.rows(sql, table)

    def head(self) -> tuple[int, str]:
        """The chain's length and its last hash, which stand for everything ever recorded."""
        last = self.row("SELECT id, hash FROM chain ORDER BY id DESC LIMIT 1")
        return (last["id"], last["hash"]) if last else (0, "")

    def last_rows(self, *tables: str) -> list[int]:
        """They change whenever one of these tables does."""
        return [self.value(f"SELECT max(id) FROM {table}") or 0 for table in tables]

    def hash_at(self, length: int) -> str:
        return str(self.value("SELECT hash FROM chain WHERE id = ?", length) or "")

    def has(self, head: tuple[int, str]) -> bool:
        """Whether the chain once had this head."""
        return self.hash_at(head[0]) == head[1]

    def last_written_at(self) -> str | None:
        """Settings and events do not count: they are written whatever the clock shows."""
        last = self.row("""SELECT source, row FROM chain
            WHERE +source NOT IN ('settings', 'events') ORDER BY id DESC LIMIT 1""")
        sql = "SELECT at FROM {source} WHERE id = ?"
        return self.value(sql.format(**last), last["row"]) if last else None

    def check_file(self, *, thorough: bool = False) -> None:
        pragma = "integrity_check" if thorough else "quick_check"
        if (found := self.value(f"PRAGMA {pragma}(1)")) != "ok":
            raise damaged(found)

    def fact(self, name: str) -> Any:
        return json.loads(self.value("SELECT value FROM facts WHERE name = ?", name) or "null")

    def set_fact(self, name: str, value: object) -> None:
        self.execute("INSERT OR REPLACE INTO facts VALUES (?, ?)", [name, as_json(value)])

    def copy_to(self, path: Path) -> None:
        """A consistent snapshot of what has been committed, whoever is writing."""
        with closing(sqlite3.connect(self.path)) as source, closing(sqlite3.connect(path)) as copy:
            source.backup(copy)
