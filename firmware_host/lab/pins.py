"""Setting and trying PINs."""

import hashlib
import hmac
import math
import os
import re
import time
import unicodedata
from dataclasses import replace
from pathlib import Path

from firmware_host.errors import RefusedError, log
from firmware_host.store import pin_file
from firmware_host.store.pin_file import Pin
from procedures.text import InputError

COST = (2**14, 8, 5)  # scrypt's N, r and p: one of OWASP's settings, and it needs only 16 MB
FREE_TRIES, FIRST_WAIT_S, LONGEST_WAIT_S = 3, 5, 900


class WrongPinError(RefusedError):
    code = "wrong-pin"


def _digits(pin: str) -> str:
    return unicodedata.normalize("NFKC", pin).strip()


def hashed(pin: str, salt: bytes, n: int, r: int, p: int) -> bytes:
    return hashlib.scrypt(_digits(pin).encode(errors="replace"), salt=salt, n=n, r=r, p=p)


def check_form(pin: str) -> None:
    if not re.fullmatch("[0-9]{6,64}", _digits(pin)):
        raise InputError("A PIN is 6 to 64 digits.")


def set_pin(folder: Path, name: str, pin: str) -> None:
    check_form(pin)
    salt = os.urandom(16)
    kept = Pin(salt, *COST, hashed(pin, salt, *COST))
    with pin_file.opened(folder) as file:
        file.put(name, kept)


def verify(folder: Path, name: str, pin: str) -> None:
    """A try is counted before it is judged, so neither killing nor racing it gains a guess."""
    with pin_file.opened(folder) as file:
        if (kept := file.get(name)) is None:
            raise RefusedError(
                "{name} has no PIN on this bench. An approver sets one under More → People; "
                "after a restore, the recovery code gives an approver the first. [→ calbench "
                "people pin {name}]",
                code="no-pin",
                name=name,
            )
        if kept.failures >= FREE_TRIES:
            wait_s = min(LONGEST_WAIT_S, FIRST_WAIT_S << min(kept.failures - FREE_TRIES, 10))
            left_s = wait_s - abs(time.time() - kept.failed_at)  # the clock may go backwards
            if left_s > 0:
                raise RefusedError(
                    "Too many wrong PINs. Wait {seconds} s.",
                    code="too-many-wrong-pins",
                    seconds=math.ceil(left_s),
                )
        file.put(name, replace(kept, failures=kept.failures + 1, failed_at=time.time()))
    if not hmac.compare_digest(hashed(pin, kept.salt, kept.n, kept.r, kept.p), kept.hash):
        log.warning("wrong PIN for %s", name)
        raise WrongPinError("The PIN is wrong.")
    with pin_file.opened(folder) as file:
        file.clear_failures(name)
