"""Pairing office browsers with a short-lived code, recognising them, and revoking them.

A paired browser keeps a random token in a cookie. The bench keeps only the token's hash.
"""

import hmac
import re
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel, ValidationError

from firmware_host.errors import RefusedError, field_context, log
from firmware_host.files import sha256_of_text, write_atomically
from firmware_host.home import Home, now
from firmware_host.importers.fonts import check_printable
from firmware_host.importers.text_files import comparison_key, folded
from firmware_host.lab.office import FOLDER
from firmware_host.store import events
from procedures.core.fields import nonempty_line
from procedures.core.text import InputError, Text

FILE = f"{FOLDER}/browsers.json"
CODE_DIGITS = 8
CODE_MINUTES = 10
MAX_WRONG_CODES = 10  # after this many, the code no longer works
MAX_NAME_LENGTH = 40


@dataclass(frozen=True)
class Browser:
    """A paired browser."""

    name: str
    paired_by: str  # who gave out its code
    paired_at: str


class _Code(BaseModel):
    """The pairing code that is waiting to be used."""

    digits: str
    made_by: str
    made_at: float  # as Unix time
    wrong_tries: int = 0

    @property
    def is_valid(self) -> bool:
        """Whether it has neither expired nor been guessed at too often."""
        age_s = abs(time.time() - self.made_at)  # The clock may have been set back.
        return age_s < 60 * CODE_MINUTES and self.wrong_tries < MAX_WRONG_CODES


class _Pairings(BaseModel):
    """The contents of browsers.json."""

    browsers: dict[str, Browser] = {}  # by the SHA-256 of their token
    code: _Code | None = None

    def hash_of(self, name: str) -> str | None:
        """Return the token hash of the browser with this name, in any spelling, or None."""
        wanted = comparison_key(name)
        named = self.browsers.items()
        return next((key for key, known in named if comparison_key(known.name) == wanted), None)


def _read(folder: Path) -> _Pairings:
    """Read a home's pairings. A damaged file lets nobody in, and the next pairing replaces it."""
    try:
        return _Pairings.model_validate_json((folder / FILE).read_bytes())
    except FileNotFoundError:
        return _Pairings()
    except ValidationError:
        log.warning("%s is damaged, so every browser must be paired again", FILE)
        return _Pairings()


@contextmanager
def _editing(home: Home) -> Iterator[_Pairings]:
    """Yield the pairings, and save them unless the block raises.

    The database's write lock keeps other programs from editing them meanwhile.
    """
    with home.store.transaction():
        pairings = _read(home.folder)
        yield pairings
        write_atomically(home.folder / FILE, pairings.model_dump_json().encode(), mode=0o600)


def paired(folder: Path) -> list[Browser]:
    """Return the paired browsers, oldest first."""
    return list(_read(folder).browsers.values())


def with_token(folder: Path, token: str) -> Browser | None:
    """Return the paired browser that has this token, or None."""
    return _read(folder).browsers.get(sha256_of_text(token))


def make_code(home: Home, by: str) -> str:
    """Make and return a code that pairs one browser. Any earlier code stops working."""
    digits = f"{secrets.randbelow(10**CODE_DIGITS):0{CODE_DIGITS}}"
    with _editing(home) as pairings:
        pairings.code = _Code(digits=digits, made_by=by, made_at=time.time())
    return f"{digits[:4]} {digits[4:]}"


def pair(home: Home, typed_code: str, name: str) -> str:
    """Use up the pairing code to pair a browser under a name, and return its token."""
    with field_context("name", Text("This computer's name")):
        name = check_printable(nonempty_line(name))
        if len(name) > MAX_NAME_LENGTH:
            raise InputError("is longer than {limit} characters", limit=MAX_NAME_LENGTH)
    wrong_code = RefusedError(
        "That code is wrong, used or too old. Ask an approver for a new one.", code="wrong-code"
    )
    # With no code to guess, a stranger's tries must not take the write lock from the bench.
    if not ((waiting := _read(home.folder).code) and waiting.is_valid):
        raise wrong_code
    typed_digits = re.sub(r"[\s-]", "", folded(typed_code)).encode(errors="replace")
    with _editing(home) as pairings:
        code = pairings.code
        if code and code.is_valid and hmac.compare_digest(code.digits.encode(), typed_digits):
            return _add(home, pairings, name, code.made_by)
        if code:
            code.wrong_tries += 1
    log.warning("wrong pairing code")
    raise wrong_code


def _add(home: Home, pairings: _Pairings, name: str, by: str) -> str:
    """Add a browser in exchange for the code, and return its new token."""
    with field_context("name", Text("This computer's name")):
        if pairings.hash_of(name):
            raise InputError("another paired browser has that name")
    token = secrets.token_urlsafe(32)
    pairings.browsers[sha256_of_text(token)] = Browser(name, by, now().isoformat())
    pairings.code = None
    events.add(home.store, "browser-paired", by, name=name)
    return token


def revoke(home: Home, name: str, by: str) -> None:
    """Revoke a browser. Its next request is treated as a stranger's."""
    with _editing(home) as pairings:
        if (token_hash := pairings.hash_of(name)) is None:
            raise InputError(
                "No paired browser is called {name}. [→ calbench browsers list]",
                code="unknown-browser",
                name=name,
            )
        events.add(home.store, "browser-revoked", by, name=pairings.browsers.pop(token_hash).name)
