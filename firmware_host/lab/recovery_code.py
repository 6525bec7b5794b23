"""The recovery code: a way back in for an approver who has forgotten their PIN.

It is kept on paper, and works once. Its hash is in the audit log, so it survives a restore. It is
20 random digits hashed with scrypt, so even someone who has a backup cannot guess it.
"""

import datetime
import hmac
import os
import re
import secrets
import unicodedata

from firmware_host.errors import RefusedError, log
from firmware_host.home import Home, now
from firmware_host.lab import people, permissions, pins
from firmware_host.lab.people import Person
from firmware_host.store import events
from firmware_host.store.database import CODE_HOLDER
from procedures.core.text import InputError, Text

NAME = Text("Recovery code")
DIGITS = 20
# How long the first screen reports that the code was used.
USE_WARNING_PERIOD = datetime.timedelta(days=7)


def generate_code() -> str:
    """Return a new random recovery code, in groups of four digits. Nothing is stored."""
    return " ".join(re.findall("....", f"{secrets.randbelow(10**DIGITS):0{DIGITS}}"))


def normalise_code(code: str) -> str:
    """Return a typed recovery code as bare digits, or raise InputError if it is not 20 digits."""
    plain = re.sub(r"[\s.。-]", "", unicodedata.normalize("NFKC", code))
    if not re.fullmatch(f"[0-9]{{{DIGITS}}}", plain):
        raise InputError("{what}: must be {count} digits", what=NAME, count=DIGITS)
    return plain


def activate_code(home: Home, code: str, by: Person) -> None:
    """Store the hash of a recovery code, which puts it into effect and cancels any earlier code.

    Raise RefusedError unless ``by`` is an approver.
    """
    salt = os.urandom(16)
    code_hash = pins.hash_pin(normalise_code(code), salt, *pins.COST)
    with home.store.transaction():
        name = people.authorise(home, by, *permissions.CHANGE_PEOPLE)
        events.add(
            home.store, "code-made", name, salt=salt.hex(), cost=pins.COST, hash=code_hash.hex()
        )


def current(home: Home) -> events.Event | None:
    """Return the event that created the valid recovery code, or None if there is no valid code.

    A code ends when it is used, or when its maker stops being an approver, since they have seen it.
    """
    event = events.latest(home.store, "code-made", "code-used")
    if event and event.kind == "code-made":
        maker = people.find_or_unregistered(home.store, event.changed_by or "")
        return event if maker.has_role(permissions.APPROVER) else None
    return None


def require_current(home: Home) -> events.Event:
    """Return the event that created the valid recovery code, or raise RefusedError if none is."""
    if not (event := current(home)):
        raise RefusedError(
            "This bench has no recovery code. Another approver can set a new PIN under More → "
            "People; if there is none, ask whoever installed the bench. [→ calbench people pin]",
            code="no-recovery-code",
        )
    return event


def recover(home: Home, code: str, name: str, pin: str) -> Person:
    """Use up the recovery code to give the approver ``name`` a new PIN, and return that person."""
    pins.check_format(pin)
    event = require_current(home)
    stored = event.details
    typed_hash = pins.hash_pin(normalise_code(code), bytes.fromhex(stored["salt"]), *stored["cost"])
    with home.store.transaction():
        if (
            not hmac.compare_digest(typed_hash.hex(), stored["hash"])
            or require_current(home).link != event.link
        ):
            log.warning("wrong recovery code")
            raise RefusedError(
                "{what}: it is wrong. Only the newest works, and only once.",
                code="wrong-recovery-code",
                what=NAME,
            )
        person = people.find(home, name)
        person.require_role(*permissions.APPROVER)
        events.add(home.store, "code-used", CODE_HOLDER, name=person.name)
        people.change(home, person.name, CODE_HOLDER, pin=pin)
    return person


def warnings(home: Home) -> list[Text]:
    """Return warnings that the code was used recently, or that the only approver has no code.

    They are for the first screen, where the lab will notice a use that none of its staff made.
    """
    messages = []
    if used := events.latest(home.store, "code-used"):
        at = datetime.datetime.fromisoformat(used.at)
        if abs(now() - at) < USE_WARNING_PERIOD:
            message = Text(
                "On {day} the recovery code gave {name} a new PIN.",
                day=at.date(),
                name=used.details["name"],
            )
            messages.append(message)
    has_one_approver = len(people.with_a_role(home, permissions.APPROVER)) == 1
    if has_one_approver and not (home.settings.simulated or current(home)):
        messages.append(
            Text("The only approver has no recovery code: make one under More → Forgotten PIN.")
        )
    return messages
