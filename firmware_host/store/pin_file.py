"""The PIN hashes. They have a private file of their own, so no copy of the database holds one."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import astuple, dataclass
from pathlib import Path

FILE = "pins.db"


@dataclass(frozen=True)
class Pin:
    """A PIN's salted scrypt hash, with the count of wrong tries."""

    salt: bytes
    # n, r and p are scrypt's cost, block size and parallelism.
    n: int
    r: int
    p: int
    hash: bytes
    failures: int = 0
    failed_at: float = 0  # the time of the last wrong try


@dataclass(frozen=True)
class PinFile:
    """An open connection to the file of PIN hashes."""

    db: sqlite3.Connection

    def get(self, name: str) -> Pin | None:
        """Return a person's stored PIN hash, or None if they have no PIN."""
        row = self.db.execute("SELECT * FROM pins WHERE name = ?", (name,)).fetchone()
        return Pin(*row[1:]) if row else None

    def put(self, name: str, pin: Pin) -> None:
        """Store a person's PIN hash and count of wrong tries, replacing any earlier ones."""
        self.db.execute("REPLACE INTO pins VALUES (?, ?, ?, ?, ?, ?, ?, ?)", (name, *astuple(pin)))

    def clear_failures(self, name: str) -> None:
        """Reset a person's count of wrong PIN tries to zero."""
        self.db.execute("UPDATE pins SET failures = 0 WHERE name = ?", (name,))


@contextmanager
def open_pin_file(folder: Path) -> Iterator[PinFile]:
    """Open the PIN file in ``folder`` for one write transaction.

    A missing file is created, readable only by its owner.
    """
    os.close(os.open(folder / FILE, os.O_CREAT | os.O_RDONLY, 0o600))
    with closing(sqlite3.connect(folder / FILE, timeout=10)) as db, db:
        db.execute("BEGIN IMMEDIATE")
        db.execute("""CREATE TABLE IF NOT EXISTS pins (
            name TEXT PRIMARY KEY, salt BLOB, n INTEGER, r INTEGER, p INTEGER, hash BLOB,
            failures INTEGER DEFAULT 0, failed_at REAL DEFAULT 0)""")
        yield PinFile(db)
