"""The database connection, its transactions, and appending to the hash-chained audit log."""

import datetime
import hashlib
import json
import re
import sqlite3
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from firmware_host.errors import RefusedError, database_damaged_error, decoding_stored_data
from firmware_host.files import is_read_only, sha256_of_text
from firmware_host.importers.fonts import check_printable

if TYPE_CHECKING:
    from sqlite_utils import Database

FORMAT = 10  # the number of the latest schema migration
Row = dict[str, Any]
BUSY_TIMEOUT_MS = 10_000  # how long to wait for another program's write lock
LOCK_POLL_MS = 1
CHECKPOINT_TIMEOUT_MS = 250  # how long a checkpoint may keep writers waiting for a reader
# Rows of these are only ever added, and each has a link in the hash chain.
LEDGER = (
    "headers",
    "observations",
    "results",
    "signatures",
    "documents",
    "standards",
    "customers",
    "people",
    "settings",
    "cautions",
    "bindings",
    "autographs",
    "keys",
    "events",
    "methods",
    "deliveries",
)
# The tables that record what was sent to each sync target, and other bookkeeping.
BOOKKEEPING_TABLES = ("facts", "targets", "held", "taken")

# These are recorded as the author of a change when no person's name is known.
SHELL = "shell"  # the change was made by a command or in an editor, and no name was given
FIRST_START = "first start"  # it was made at the screen, before anyone could sign in
CODE_HOLDER = "recovery code"  # it was made with the recovery code, which identifies nobody
RESTORER = "restore"  # it was made at the screen after a restore, before anyone could sign in

# The name of the paired browser that the running call came from, or None if it came from none.
ACTING_BROWSER: ContextVar[str | None] = ContextVar("acting_browser", default=None)
# The tables whose rows record that name. They hold all that a person can do from a browser.
TABLES_WITH_BROWSER = ("signatures", "customers", "methods", "events", "deliveries")


class NewerFormatError(RefusedError):
    """The database was written by newer software. It is not damaged, and an upgrade can read it."""

    code = "newer-format"


@contextmanager
def acting_from(browser: str | None) -> Iterator[None]:
    """Have the rows that this thread adds during the block name a browser, or with None none."""
    previous = ACTING_BROWSER.set(browser)
    try:
        yield
    finally:
        ACTING_BROWSER.reset(previous)


def entry_hash(previous: str, table: str, row: Mapping[str, object]) -> str:
    """Return an audit log entry's SHA-256, from the previous entry's hash, its table and its row.

    NULL columns are left out, so that a migration can add a column without breaking the chain.
    """
    content = {
        name: hashlib.sha256(value).hexdigest() if isinstance(value, bytes) else value
        for name, value in row.items()
        if value is not None
    }
    text = json.dumps([previous, table, content], sort_keys=True)
    return sha256_of_text(text)


def as_json(value: object) -> str:
    """Return a value as compact JSON, with non-ASCII characters left unescaped."""
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def migration_names() -> set[str]:
    """Return the names of the migrations that this software knows."""
    return {f"format_{n}" for n in range(1, FORMAT + 1)}


def connect_read_only(path: Path) -> sqlite3.Connection:
    """Open a database on a read-only disk, with the changes in its write-ahead log if it has one.

    SQLite would otherwise need to create its shared-memory file. It keeps that in its own memory
    under an exclusive lock, and the file system layer "unix-none" grants that lock without asking.
    """
    has_log = path.with_name(f"{path.name}-wal").exists()
    options = "mode=ro&vfs=unix-none" if has_log else "immutable=1"
    uri = f"{path.absolute().as_uri()}?{options}"
    connection = sqlite3.connect(uri, uri=True, isolation_level=None)
    connection.execute("PRAGMA locking_mode = EXCLUSIVE")
    connection.execute("PRAGMA temp_store = MEMORY")
    return connection


def _connect(path: Path) -> sqlite3.Connection:
    """Open a database so that, outside a transaction, each statement is committed by itself."""
    if is_read_only(path.parent):
        return connect_read_only(path)
    return sqlite3.connect(path, timeout=BUSY_TIMEOUT_MS / 1000, isolation_level=None)


class _StoredRow(dict[str, Any]):
    """A row as it was read. If it lacks a column, that column's name is damaged in the schema."""

    def __missing__(self, column: str) -> NoReturn:
        raise database_damaged_error(f"no column {column}")

    def __or__(self, other: Any) -> Any:
        return _StoredRow({**self, **other})


class Store:
    """An open bench database. Opening it creates or migrates the schema as needed.

    ``simulated`` must match what the database was created with, so that real and simulated jobs are
    never mixed. None accepts either kind. On a read-only disk, the database is opened read-only.
    """

    def __init__(self, path: Path, *, simulated: bool | None) -> None:
        self.path = path
        self.read_only = is_read_only(path.parent)
        self._end_callbacks: list[Callable[[], None]] = []
        self._connection = _connect(path)
        try:
            with decoding_stored_data():
                self._prepare(simulated)
        except BaseException:
            self.close()
            raise

    @cached_property
    def db(self) -> "Database":
        """The same connection wrapped by sqlite-utils, for migrations and for reading the schema.

        sqlite-utils is imported only when needed: with numpy, which it loads, it would take a fifth
        of the start-up time.
        """
        from sqlite_utils import Database  # noqa: PLC0415

        return Database(self._connection, execute_plugins=False)

    def _prepare(self, simulated: bool | None) -> None:
        """Configure the connection and apply pending migrations, after saving a copy of the file.

        Raise RefusedError if the file is from newer software, is not a calbench database, or does
        not match ``simulated``.
        """
        tables = {row["name"] for row in self.rows("SELECT name FROM sqlite_master")}
        sql = "SELECT name FROM _sqlite_migrations WHERE migration_set = 'calbench'"
        applied = (
            {row["name"] for row in self.rows(sql)} if "_sqlite_migrations" in tables else set()
        )
        known = migration_names()
        if not all(re.fullmatch("format_[0-9]+", str(name)) for name in applied):
            raise database_damaged_error("_sqlite_migrations")
        if applied - known:
            raise NewerFormatError(
                "{path} was written by a newer calbench, and has not been touched. "
                "Upgrade calbench.",
                path=self.path,
            )
        if not applied and tables:
            raise database_damaged_error("not a calbench database")
        if not self.read_only and self.value("PRAGMA journal_mode") != "wal":
            self.value("PRAGMA journal_mode = WAL")
        self.execute("PRAGMA recursive_triggers = ON")
        self.execute("PRAGMA synchronous = FULL")
        self.execute("PRAGMA foreign_keys = ON")
        if known - applied:
            from firmware_host.store.schema import migrations  # noqa: PLC0415

            with self.transaction():
                # Look again under the lock: another process may just have migrated the file.
                if applied and migrations.pending(self.db):
                    self.copy_to(self.path.with_name(f"calbench-before-format-{len(known)}.db"))
                migrations.apply(self.db)
                if self.fact("identity") is None:
                    self.set_fact("identity", uuid.uuid4().hex)
                    self.set_fact("simulated", bool(simulated))
        if simulated is not None:
            self.check_simulated(simulated)

    def check_simulated(self, simulated: bool) -> None:
        """Raise RefusedError unless the database was created as real or as simulated, as given."""
        if self.fact("simulated") != simulated:
            raise RefusedError(
                "“simulated” in bench.toml does not match the database. "
                "Real and simulated jobs never share a home.",
                code="simulated-mismatch",
            )

    def close(self) -> None:
        """Close the database connection."""
        self._connection.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Run the block in a write transaction, rolled back if it raises. Transactions may nest.

        The write lock is taken at once, because a read transaction that later upgrades to a write
        can fail without waiting for the lock.
        """
        if self._connection.in_transaction:
            with self._savepoint():
                yield
            return
        self._take_write_lock()
        try:
            yield
            self._connection.commit()
        except BaseException:
            self._connection.rollback()
            raise
        finally:
            while self._end_callbacks:
                self._end_callbacks.pop()()

    def _take_write_lock(self) -> None:
        """Begin a write transaction as soon as any other program has ended its own.

        SQLite's own waiting sleeps longer each time, which would double the delay of a reading.
        """
        deadline = time.monotonic() + BUSY_TIMEOUT_MS / 1000
        with self._busy_timeout(LOCK_POLL_MS):
            while True:
                try:
                    self.execute("BEGIN IMMEDIATE")
                    return
                except sqlite3.OperationalError as error:
                    is_busy = error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY
                    if not is_busy or time.monotonic() > deadline:
                        raise

    @contextmanager
    def _busy_timeout(self, milliseconds: int) -> Iterator[None]:
        """Have the block's statements wait only this long for a lock."""
        self.execute(f"PRAGMA busy_timeout = {milliseconds}")
        try:
            yield
        finally:
            self.execute(f"PRAGMA busy_timeout = {BUSY_TIMEOUT_MS}")

    @contextmanager
    def trial_transaction(self) -> Iterator[None]:
        """Run the block in a write transaction that is always rolled back, to see its effect."""
        with self.transaction():
            self.execute("SAVEPOINT trial")
            yield
            self.execute("ROLLBACK TO trial")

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

    def after_transaction(self, then: Callable[[], None]) -> None:
        """Register ``then`` to be called when the outermost transaction commits or rolls back."""
        self._end_callbacks.append(then)

    def checkpoint(self) -> None:
        """Move what is committed into the database file, and empty the write-ahead log.

        After a crash, SQLite silently drops everything that follows a damaged byte in that log. If
        another program is reading or the disk is full, this is left to a later checkpoint.
        """
        with self._busy_timeout(CHECKPOINT_TIMEOUT_MS), suppress(sqlite3.OperationalError):
            self.value("PRAGMA wal_checkpoint(PASSIVE)")  # This does the copying, with no lock.
            self.value("PRAGMA wal_checkpoint(TRUNCATE)")

    def keep_bookkeeping_in_memory(self) -> None:
        """Let a sync run on a read-only disk, by giving it copies of the tables that it writes.

        SQLite prefers a temporary table to a stored one of the same name.
        """
        for table in BOOKKEEPING_TABLES:
            create = self.value("SELECT sql FROM main.sqlite_master WHERE name = ?", table)
            self.execute(create.replace("CREATE TABLE", "CREATE TEMP TABLE"))
            self.execute(f"INSERT INTO temp.{table} SELECT * FROM main.{table}")

    @contextmanager
    def read_transaction(self) -> Iterator[None]:
        """Run the block in a read transaction, so that its queries all see the same data."""
        self.execute("BEGIN")
        try:
            yield
        finally:
            self._connection.rollback()

    def execute(self, sql: str, values: Sequence[object] = ()) -> sqlite3.Cursor:
        """Execute one SQL statement with its parameters, and return the cursor."""
        try:
            return self._connection.execute(sql, values)
        except UnicodeDecodeError as error:  # SQLite's own message quotes a damaged schema.
            raise sqlite3.DatabaseError("malformed database schema") from error

    def rows(self, sql: str, *values: object) -> Iterator[Row]:
        """Run a query, and return an iterator over its rows as dictionaries."""
        cursor = self.execute(sql, values)
        names = [column[0] for column in cursor.description]
        return (_StoredRow(zip(names, row, strict=True)) for row in cursor)

    def row(self, sql: str, *values: object) -> Row | None:
        """Run a query, and return its first row as a dictionary, or None if there is none."""
        rows = list(self.rows(sql, *values))
        return rows[0] if rows else None

    def value(self, sql: str, *values: object) -> Any:
        """Run a query, and return the first column of its first row, or None if there is none."""
        rows = self.execute(sql, values).fetchall()
        return rows[0][0] if rows else None

    def insert(self, table: str, **row: object) -> int:
        """Insert a row without adding it to the hash chain, and return its ID."""
        sql = f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
        return self.execute(sql, list(row.values())).lastrowid or 0

    def append(self, table: str, **row: object) -> None:
        """Add a timestamped row to an audit log table, and extend the hash chain with it.

        The hash covers the row as SQLite has stored it. Text that cannot be printed is refused.
        """
        if table in TABLES_WITH_BROWSER and (browser := ACTING_BROWSER.get()):
            row["browser"] = browser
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
                hash=entry_hash(self.latest_entry()[1], table, stored),
            )

    def is_intact(self, table: str, row: Row) -> bool:
        """Return whether a row of the audit log, with all its columns, still has its hash."""
        sql = """SELECT hash, (SELECT hash FROM chain WHERE id = own.id - 1) AS previous
            FROM chain own WHERE source = ? AND row = ?"""
        entry = self.row(sql, table, row["id"])
        return entry is not None and entry["hash"] == entry_hash(
            str(entry["previous"] or ""), table, row
        )

    def rows_with_positions(self, table: str) -> Iterator[Row]:
        """Return a table's rows, oldest first, each with its audit log position as ``link``."""
        sql = f"""SELECT {table}.*, coalesce(chain.id, 0) AS link FROM {table}
            LEFT JOIN chain ON source = ? AND row = {table}.id ORDER BY {table}.id"""
        return self.rows(sql, table)

    def browsers_by_position(self, *tables: str) -> dict[int, str]:
        """Return the browser that added each row of these tables, by its audit log position."""
        sql = """SELECT chain.id, browser FROM {0}
            JOIN chain ON source = '{0}' AND row = {0}.id WHERE browser IS NOT NULL"""
        return dict(self.execute(" UNION ALL ".join(map(sql.format, tables))))

    def latest_entry(self) -> tuple[int, str]:
        """Return the position and the hash of the newest audit log entry; (0, "") if none.

        Because the hashes are chained, the pair identifies everything recorded so far.
        """
        last = self.row("SELECT id, hash FROM chain ORDER BY id DESC LIMIT 1")
        return (last["id"], last["hash"]) if last else (0, "")

    def last_row_ids(self, *tables: str) -> list[int]:
        """Return each table's highest row ID, as a cheap way to detect that a table has grown."""
        return [self.value(f"SELECT max(id) FROM {table}") or 0 for table in tables]

    def hash_at(self, length: int) -> str:
        """Return the hash of the audit log entry at position ``length``, or "" if there is none."""
        return str(self.value("SELECT hash FROM chain WHERE id = ?", length) or "")

    def has_entry(self, head: tuple[int, str]) -> bool:
        """Return whether the audit log has an entry with this (position, hash) pair."""
        return self.hash_at(head[0]) == head[1]

    def last_written_at(self) -> str | None:
        """Return the timestamp of the newest audit log entry, or None if there is none.

        Settings and events do not count, because they are written even when the clock is wrong.
        """
        last = self.row("""SELECT source, row FROM chain
            WHERE +source NOT IN ('settings', 'events') ORDER BY id DESC LIMIT 1""")
        sql = "SELECT at FROM {source} WHERE id = ?"
        return self.value(sql.format(**last), last["row"]) if last else None

    def check_file(self, *, thorough: bool = False) -> None:
        """Raise RefusedError if SQLite finds the file corrupt. ``thorough`` checks indexes too."""
        pragma = "integrity_check" if thorough else "quick_check"
        if (verdict := self.value(f"PRAGMA {pragma}(1)")) != "ok":
            raise database_damaged_error(verdict)

    @decoding_stored_data()
    def fact(self, name: str) -> Any:
        """Return a named value from ``facts``, or None if it is not set.

        That table is a key-value store for bookkeeping, and is not part of the audit log.
        """
        return json.loads(self.value("SELECT value FROM facts WHERE name = ?", name) or "null")

    def set_fact(self, name: str, value: object) -> None:
        """Store a named JSON value in the key-value table ``facts``, replacing any earlier one."""
        self.execute("INSERT OR REPLACE INTO facts VALUES (?, ?)", [name, as_json(value)])

    def copy_to(self, path: Path) -> None:
        """Write a consistent copy of the committed data to ``path``, even while others write."""
        with closing(_connect(self.path)) as source, closing(sqlite3.connect(path)) as copy:
            source.backup(copy)
