"""The recovery code: a way back in for an approver who has forgotten their PIN.

It is on paper, and works once. Its hash is in the ledger, and so survives a restore: with 20 random
digits behind scrypt, whoever has a backup still cannot guess it.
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
from procedures.text import InputError, Text

NAME = Text("Recovery code")
DIGITS = 20
TOLD_FOR = datetime.timedelta(days=7)


def draw() -> str:
    return " ".join(re.findall("....", f"{secrets.randbelow(10**DIGITS):0{DIGITS}}"))


def digits(code: str) -> str:
    plain = re.sub(r"[\s.。-]", "", unicodedata.normalize("NFKC", code))
    if not re.fullmatch(f"[0-9]{{{DIGITS}}}", plain):
        raise InputError("{what}: must be {count} digits", what=NAME, count=DIGITS)
    return plain


def keep(home: Home, code: str, by: Person) -> None:
    """Any earlier code ends."""
    salt = os.urandom(16)
    hashed = pins.hashed(digits(code), salt, *pins.COST)
    with home.store.transaction():
        name = people.entitled(home, by, *permissions.CHANGE_PEOPLE)
        events.add(
            home.store, "code-made", name, salt=salt.hex(), cost=pins.COST, hash=hashed.hex()
        )


def current(home: Home) -> events.Event | None:
    """A code ends with its maker's role, since they have seen it."""
    event = events.latest(home.store, "code-made", "code-used")
    if event and event.kind == "code-made":
        maker = people.called(home.store, event.changed_by or "")
        return event if maker.has_role(permissions.APPROVER) else None
    return None


def need_one(home: Home) -> events.Event:
    if not (event := current(home)):
        raise RefusedError(
            "This bench has no recovery code. Another approver can set a new PIN under More → "
            "People; if there is none, ask whoever installed the bench. [→ calbench people pin]",
            code="no-recovery-code",
        )
    return event


def recover(home: Home, code: str, name: str, pin: str) -> Person:
    pins.check_form(pin)
    event = need_one(home)
    made = event.details
    tried = pins.hashed(digits(code), bytes.fromhex(made["salt"]), *made["cost"])
    with home.store.transaction():
        if not hmac.compare_digest(tried.hex(), made["hash"]) or need_one(home).link != event.link:
            log.warning("wrong recovery code")
            raise RefusedError(
                "{what}: it is wrong. Only the newest works, and only once.",
                code="wrong-recovery-code",
                what=NAME,
            )
        person = people.find(home, name)
        person.need(*permissions.APPROVER)
        events.add(home.store, "code-used", CODE_HOLDER, name=person.name)
        people.change(home, person.name, CODE_HOLDER, pin=pin)
    return person


def warnings(home: Home) -> list[Text]:
    """For the first screen, where a use that nobody in the lab made will be seen."""
    found = []
    if used := events.latest(home.store, "code-used"):
        at = datetime.datetime.fromisoformat(used.at)
        if abs(now() - at) < TOLD_FOR:
            told = Text(
                "On {day} the recovery code gave {name} a new PIN.",
                day=at.date(),
                name=used.details["name"],
            )
            found.append(told)
    alone = len(people.with_a_role(home, permissions.APPROVER)) == 1
    if alone and not (home.settings.simulated or current(home)):
        found.append(
            Text("The only approver has no recovery code: make one under More → Forgotten PIN.")
        )
    return found
