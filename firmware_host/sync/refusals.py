"""A login that was refused waits for a person: offices lock an account after about five tries."""

import hashlib
import time
from pathlib import Path
from urllib.parse import urlsplit

from pydantic import Field

from firmware_host.sync import notes
from firmware_host.sync.faults import ShareError
from firmware_host.sync.login import LOGIN_FILE, read_login
from procedures.model import Model
from procedures.text import Text

REFUSALS_FILE = ".refused.json"
MOST_GUESSES = 3  # with one password, even by a person
FORGOTTEN_S = 3600  # servers commonly forget a wrong password after half an hour


class _Refusal(Model):
    why: Text
    guesses: int
    at: float
    entered: int  # when the login had been saved

    @property
    def recent_guesses(self) -> int:
        return self.guesses if abs(time.time() - self.at) < FORGOTTEN_S else 0


class _Refusals(Model):
    logins: dict[str, _Refusal] = Field(default_factory=dict)


def _key(folder: Path, address: str) -> str:
    """Long enough to tell a new password from the old, and too short to find either by."""
    login = (urlsplit(address).netloc.lower(), *read_login(folder))
    return hashlib.sha256(ascii(login).encode()).hexdigest()[:5]


def _entered(folder: Path) -> int:
    path = folder / LOGIN_FILE
    return path.stat().st_mtime_ns if path.exists() else 0


def _read(folder: Path) -> dict[str, _Refusal]:
    return notes.read(folder / REFUSALS_FILE, _Refusals).logins


def note_refusal(folder: Path, address: str, why: Text, *, guess: bool) -> None:
    logins, key = _read(folder), _key(folder, address)
    before = logins[key].recent_guesses if key in logins else 0
    logins[key] = _Refusal(
        why=why, guesses=before + guess, at=time.time(), entered=_entered(folder)
    )
    notes.write(folder / REFUSALS_FILE, _Refusals(logins=logins))


def forget_refusal(folder: Path, address: str) -> None:
    if (logins := _read(folder)).pop(_key(folder, address), None):
        notes.write(folder / REFUSALS_FILE, _Refusals(logins=logins))


def check_may_try(folder: Path, address: str, *, unattended: bool) -> None:
    refusal = _read(folder).get(_key(folder, address))
    if refusal and refusal.recent_guesses >= MOST_GUESSES:
        raise ShareError(
            "{message}\nThis password is not tried again for an hour, or the account would be "
            "locked.",
            message=refusal.why,
        ).mended_by("login")
    if refusal and unattended and refusal.entered == _entered(folder):
        raise ShareError(
            "{message}\nThe bench does not try again by itself. When that is done, send "
            "under More → Share. [→ calbench sync]",
            message=refusal.why,
        ).mended_by("login")
