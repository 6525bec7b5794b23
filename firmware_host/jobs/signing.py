"""What checkers and approvers do."""

from collections.abc import Iterator
from contextlib import contextmanager

from firmware_host.home import Home, now
from firmware_host.inputs.printable import check_printable
from firmware_host.jobs import briefing, life, queries
from firmware_host.jobs.life import Seen
from firmware_host.lab import people
from firmware_host.lab.people import Person
from firmware_host.store import elsewhere, journal
from firmware_host.store.records import Record, Signature
from procedures.text import Text


def check(home: Home, number: str, person: Person, seen: Seen = None, accept: str = "") -> None:
    """``accept`` is the reason for signing in spite of the job's queries."""
    with home.store.transaction():
        with life.taking(home, number, "check", person, accept, seen) as record:
            accepted = queries.standing(record)
        signed = Record(home.store, number)  # whose quotation is now up to date
        journal.add_cautions(signed, briefing.cautions(signed), accepted)


def send_back(home: Home, number: str, person: Person, reason: str, seen: Seen = None) -> None:
    life.take(home, number, "send-back", person, reason, seen)


@contextmanager
def approving(home: Home, number: str, person: Person, seen: Seen) -> Iterator[Record]:
    """Gives the job as signed. The signature stands only if its documents are then made."""
    with home.store.transaction():
        with life.taking(home, number, "approve", person, seen=seen) as record:
            cautions = briefing.cautions(record)
        journal.add_cautions(Record(home.store, number), cautions)
        if record.origin.amends:
            life.take(home, record.origin.amends, "supersede", person, number)
        yield Record(home.store, number)


def withdraw(home: Home, number: str, person: Person, reason: str, seen: Seen = None) -> None:
    if only_on_the_share(home, number):
        name = people.entitled(home, person, *life.roles_for("withdraw"))
        remark = check_printable(life.reason_from(reason))
        signature = Signature(action="withdrawn", person=name, remark=remark, at=now())
        elsewhere.withdraw(home.store, number, signature)
    else:
        life.take(home, number, "withdraw", person, reason, seen)


def let_stand(home: Home, dispute: elsewhere.Dispute, person: Person, reason: str) -> None:
    how = Text(
        "Let stand on {day} by {person}: {reason}",
        day=now().date(),
        person=people.entitled(home, person, *life.roles_for("withdraw")),
        reason=life.reason_from(reason),
    )
    elsewhere.settle(home.store, dispute, how)


def only_on_the_share(home: Home, number: str) -> bool:
    """A valid certificate that another copy of this home issued. It can only be withdrawn."""
    row = elsewhere.find(home.store, number)
    return row is not None and row.state == "issued"
