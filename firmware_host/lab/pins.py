"""PINs. They live in a private file of their own, so no copy of the database can hold one."""

import hashlib
import hmac
import math
import os
import re
import sqlite3
import time
import unicodedata
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from firmware_host.errors import RefusedError, log
from procedures.text import InputError

FILE = "pins.db"
COST = (2**14, 8, 5)  # scrypt's N, r and p: one of OWASP's settings, and it needs only 16 MB
FREE_TRIES, FIRST_WAIT_S, LONGEST_WAIT_S = 3, 5, 900


@contextmanager
def _pins(folder: Path) -> Iterator[sqlite3.Connection]:
    os.close(os.open(folder / FILE, os.O_CREAT | os.O_RDONLY, 0o600))
    with closing(sqlite3.connect(folder / FILE, timeout=10)) as db, db:
        db.execute("BEGIN IMMEDIATE")
        db.execute("""CREATE TABLE IF NOT EXISTS pins (
            name TEXT PRIMARY KEY, salt BLOB, n INTEGER, r INTEGER, p INTEGER, hash BLOB,
            failures INTEGER DEFAULT 0, failed_at REAL DEFAULT 0)""")
        yield db


def _digits(pin: str) -> str:
    return unicodedata.normalize("NFKC", pin).strip()


def _hashed(pin: str, salt: bytes, n: int, r: int, p: int) -> bytes:
    return hashlib.scrypt(_digits(pin).encode(errors="replace"), salt=salt, n=n, r=r, p=p)


def check_form(pin: str) -> None:
    if not re.fullmatch("[0-9]{6,64}", _digits(pin)):
        raise InputError("A PIN is 6 to 64 digits.")


def set_pin(folder: Path, name: str, pin: str) -> None:
    check_form(pin)
    salt = os.urandom(16)
    hashed = _hashed(pin, salt, *COST)
    with _pins(folder) as db:
        db.execute("REPLACE INTO pins VALUES (?, ?, ?, ?, ?, ?, 0, 0)", (name, salt, *COST, hashed))


def verify(folder: Path, name: str, pin: str) -> None:
    """A try is counted before it is judged, so neither killing nor racing it gains a guess."""
    with _pins(folder) as db:
        row = db.execute("SELECT * FROM pins WHERE name = ?", (name,)).fetchone()
        if row is None:
            raise RefusedError(
                "{name} has no PIN on this bench. Set one with: calbench people pin {name}",
                name=name,
            )
        _, salt, n, r, p, hashed, failures, failed_at = row
        if failures >= FREE_TRIES:
            wait_s = min(LONGEST_WAIT_S, FIRST_WAIT_S << min(failures - FREE_TRIES, 10))
            if (left_s := wait_s - abs(time.time() - failed_at)) > 0:  # the clock may go backwards
                raise RefusedError(
                    "Too many wrong PINs. Wait {seconds} s.", seconds=math.ceil(left_s)
                )
        db.execute(
            "UPDATE pins SET failures = failures + 1, failed_at = ? WHERE name = ?",
            (time.time(), name),
        )
    if not hmac.compare_digest(_hashed(pin, salt, n, r, p), hashed):
        log.warning("wrong PIN for %s", name)
        raise RefusedError("The PIN is wrong.")
    with _pins(folder) as db:
        db.execute("UPDATE pins SET failures = 0 WHERE name = ?", (name,))
