"""Measured, checked, issued."""

from collections.abc import Iterator
from contextlib import contextmanager

from firmware_host.errors import RefusedError
from firmware_host.home import Home, now
from firmware_host.jobs import history
from firmware_host.jobs.measuring import changing
from firmware_host.lab import people
from firmware_host.lab.people import Person
from firmware_host.store import journal
from firmware_host.store.records import Record
from procedures.model import filled_line


def _may_sign(home: Home, record: Record, person: Person, seen: int | None) -> None:
    """``seen`` is how many signatures the job had when the person looked at it."""
    if seen not in (None, len(record.signatures)):
        raise RefusedError("The job was changed elsewhere. Leave it and open it again.")
    measurers = {record.header.calibrator, *(each.by for each in record.job.observations)}
    measurers |= {
        each.person for each in record.signatures if each.action in ("measured", "corrected")
    }
    if not home.settings.lab.allow_self_signing and any(
        people.same_name(person.name, each) for each in measurers
    ):
        raise RefusedError(
            "{name} measured or corrected this job, so someone else must sign it.", name=person.name
        )
    if not record.header.customer.address:
        raise RefusedError("A certificate needs the client's address. Correct the job first.")
    if now().date() < record.header.date:
        raise RefusedError(
            "The clock shows {now}, before the day of calibration, {day}. "
            "Set the clock, or correct the job.",
            now=now().date(),
            day=record.header.date,
        )


def check(home: Home, number: str, person: Person, seen: int | None = None) -> None:
    person.need("checker")
    with changing(home, number, "measured") as record:
        _may_sign(home, record, person, seen)
        journal.add_signature(record, "checked", person.name)


def send_back(home: Home, number: str, person: Person, reason: str) -> None:
    with changing(home, number, "measured", "checked") as record:
        person.need(
            "approver" if record.state == "checked" and "checker" not in person.roles else "checker"
        )
        journal.add_signature(record, "returned", person.name, filled_line(reason))


@contextmanager
def approving(home: Home, number: str, person: Person, seen: int | None) -> Iterator[Record]:
    """Gives the job as signed. The signature stands only if its documents are then made."""
    person.need("approver")
    with changing(home, number, "checked") as record:
        _may_sign(home, record, person, seen)
        if not (home.settings.lab.name and home.settings.lab.address):
            raise RefusedError("A certificate needs lab.name and lab.address in bench.toml.")
        if record.issued_elsewhere:
            raise RefusedError(
                "{number} was issued before the restore: its certificate is on the share.",
                number=number,
            )
        if record.origin.follows:
            before = history.before_adjustment(record)
            if before is None or before.state not in ("checked", "issued"):
                raise RefusedError(
                    "The results before adjustment, job {number}, must be checked first.",
                    number=record.origin.follows,
                )
        journal.add_signature(record, "issued", person.name)
        if record.origin.amends:
            journal.add_signature(
                Record(home.store, record.origin.amends), "superseded", person.name, number
            )
        yield Record(home.store, number)
