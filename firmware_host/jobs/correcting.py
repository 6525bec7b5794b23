"""Correcting a job before it is issued, and amending it afterwards. Nothing is overwritten."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from firmware_host.errors import RefusedError
from firmware_host.home import Home, now
from firmware_host.i18n import dump
from firmware_host.inputs.text_files import blaming
from firmware_host.jobs import measuring, trail
from firmware_host.lab.people import Person
from firmware_host.store import jobs, journal
from firmware_host.store.records import Record
from firmware_host.store.rows import State
from procedures import typed
from procedures.job import Observation
from procedures.model import filled_line
from procedures.text import InputError, Text

FIXED = ("procedure", "simulated", "calibrator")


def _reason(text: str) -> str:
    with blaming(Text("Reason")):
        return filled_line(text)


@contextmanager
def _correcting(home: Home, number: str, person: Person, reason: str) -> Iterator[Record]:
    """The result is worked out again, and an earlier check no longer stands."""
    person.need("calibrator")
    sent_back: list[State] = ["open"] if Record(home.store, number).signatures else []
    with measuring.changing(home, number, "measured", "checked", *sent_back) as record:
        yield record
        journal.add_result(Record(home.store, number))
        journal.add_signature(record, "corrected", person.name, _reason(reason))


def correctable(record: Record) -> list[Observation]:
    """Numbers, and the remarks on findings and skipped steps."""
    return [each for each in record.job.standing if _is_number(each) or each.remark]


def _is_number(observation: Observation) -> bool:
    return observation.slot.quantity is not None and observation.value is not None


def correct_reading(
    home: Home, number: str, person: Person, key: str, text: str, reason: str
) -> None:
    with _correcting(home, number, person, reason) as record:
        old = next((each for each in correctable(record) if each.slot.key == key), None)
        if old is None:
            raise _unknown(record, key)
        value, remark = old.value, old.remark
        with blaming(old.slot.label):
            if old.slot.quantity and _is_number(old):
                typed.number(text, old.slot.quantity.unit)  # refuses what is ambiguous
                value = old.slot.quantity.check(typed.readings(text, old.slot.quantity)[0])
            else:
                remark = filled_line(text)
        new = Observation(
            slot=old.slot,
            value=value,
            remark=remark,
            by=person.name,
            at=now(),
            reason=_reason(reason),
            supersedes=(record.job.positions[key],),
        )
        journal.add_observation(record, len(record.job.observations), new, {})


def correct_details(
    home: Home, number: str, person: Person, changes: Mapping[str, object], reason: str
) -> None:
    """``changes`` has dotted keys of the header, such as customer.name."""
    with _correcting(home, number, person, reason) as record:
        fields = dump(record.header)
        for key, value in changes.items():
            if key in FIXED or key not in dict(trail.flattened(fields)):
                raise _unknown(record, key)
            *parents, leaf = key.split(".")
            table: dict[str, Any] = fields
            for parent in parents:
                table = table[parent]
            table[leaf] = value
        header = record.procedure.header(fields)
        if header == record.header:
            raise InputError("Nothing was changed.")
        journal.add_header(record, header, record.origin, person.name, _reason(reason))


def _unknown(record: Record, key: str) -> InputError:
    return InputError(
        "{key} is nothing that can be corrected. See: calbench show {number} --json",
        key=key,
        number=record.number,
    )


def amend(home: Home, number: str, person: Person, reason: str) -> str:
    """A copy under a new number, to be corrected and signed. Issuing it supersedes the old one."""
    person.need("calibrator")
    with measuring.changing(home, number, "issued") as old:
        if other := jobs.amendment(old):
            raise RefusedError(
                "{number} is already being amended by {other}.", number=number, other=other.number
            )
        origin = old.origin.model_copy(update={"amends": number, "reason": _reason(reason)})
        new = Record(home.store, measuring.start(home, old.header, origin))
        for position, observation in enumerate(old.job.observations):
            journal.add_observation(new, position, observation, old.evidence(position))
        measuring.finish(home, new.number, person.name)
    return new.number
