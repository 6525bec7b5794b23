"""Correcting a job before it is issued, and amending it afterwards. Nothing is overwritten."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from firmware_host.errors import NothingChangedError, nothing_changed
from firmware_host.home import Home, now
from firmware_host.i18n import dump
from firmware_host.inputs.text_files import blaming, folded
from firmware_host.jobs import adjustment, life, measuring, results
from firmware_host.jobs.life import Seen, Who
from firmware_host.lab.clients import address_for
from firmware_host.lab.people import Person
from firmware_host.store import journal
from firmware_host.store.records import Origin, Record
from firmware_host.store.standards import in_use
from procedures import typed
from procedures.job import AnyHeader, AnyJob, Observation
from procedures.model import filled_line
from procedures.text import InputError

FIXED = ("procedure", "simulated", "calibrator")
ANSWER = re.compile(r"true|false|yes|no|是|否|[-+−]?[\d.]+ ?(k?pa|m?l|s|g)?")  # and no remark
FOLLOWS = "origin.follows"  # the job before an adjustment; empty if there was none


@contextmanager
def _correcting(
    home: Home, number: str, person: Person, reason: str, seen: Seen
) -> Iterator[Record]:
    """The result is worked out again, and an earlier check no longer stands."""
    with life.taking(home, number, "correct", person, reason, seen) as record:
        yield record
        results.work_out(Record(home.store, number), life.name_of(home, person))


def correctable(record: Record) -> list[Observation]:
    """Numbers, and the remarks on findings and skipped steps, in the order first taken."""
    first = {each.slot.key: n for n, each in reversed(list(enumerate(record.job.observations)))}
    found = filter(can_correct, record.job.standing)
    return sorted(found, key=lambda each: first[each.slot.key])


def can_correct(observation: Observation) -> bool:
    return _is_number(observation) or bool(observation.remark)


def _is_number(observation: Observation) -> bool:
    return observation.slot.quantity is not None and observation.value is not None


def details_among(record: Record, changes: Mapping[str, object]) -> dict[str, object]:
    """Return those of the changes that are to a job's details, and not to its readings."""
    readings = record.job.positions
    return {key: value for key, value in changes.items() if key not in readings}


def correct(
    home: Home,
    number: str,
    person: Person,
    changes: Mapping[str, object],
    reason: str,
    seen: Seen = None,
) -> bool:
    """Correct readings and details together, by their keys. Return whether anything changed.

    A value that is stored already is passed over, so it voids no check.
    """
    changed = False
    with home.store.transaction():
        record = Record(home.store, number)
        life.allow(home, record, "correct", person, seen)
        if details := details_among(record, changes):
            with suppress(NothingChangedError):
                correct_details(home, number, person, details, reason)
                changed = True
        for key in (key for key in changes if key not in details):
            changed |= correct_reading(home, number, person, key, str(changes[key]), reason)
    return changed


def correct_reading(
    home: Home, number: str, person: Person, key: str, text: str, reason: str, seen: Seen = None
) -> bool:
    """Correct one reading. Return False, with nothing stored, if it has that value already."""
    with suppress(NothingChangedError), _correcting(home, number, person, reason, seen) as record:
        old = next((each for each in correctable(record) if each.slot.key == key), None)
        if old is None:
            raise _unknown(record, key)
        new = corrected(record.job, old, text, life.name_of(home, person), reason)
        check_differs(old, new)
        journal.add_observation(record, len(record.job.observations), new, {})
        return True
    return False


def check_differs(old: Observation, new: Observation) -> None:
    """Raise NothingChangedError if a correction has the value and the remark that it replaces."""
    if (new.value, new.remark) == (old.value, old.remark):
        raise nothing_changed()


def corrected(job: AnyJob, old: Observation, text: str, by: str, reason: str) -> Observation:
    """What replaces ``old``. What the bench warned of at the time still holds for a typed one."""
    value, remark = old.value, old.remark
    with blaming(old.slot.label):
        if old.slot.quantity and _is_number(old):
            value = old.slot.quantity.check(typed.reading(text, old.slot.quantity))
        elif ANSWER.fullmatch(folded(text.strip())):
            raise InputError(
                "only the remark can be corrected here, so “{text}” would be printed as that. "
                "To change the answer itself, the job must be done or imported again.",
                text=text,
            )
        else:
            remark = filled_line(text)
    return Observation(
        slot=old.slot,
        value=value,
        remark=remark,
        by=by,
        at=now(),
        reason=life.reason_from(reason),
        warnings=old.warnings if old.source == "typed" else (),
        supersedes=(job.positions[old.slot.key],),
    )


def correct_details(
    home: Home,
    number: str,
    person: Person,
    changes: Mapping[str, object],
    reason: str,
    seen: Seen = None,
) -> None:
    """``changes`` has dotted keys of the header, such as customer.name."""
    with _correcting(home, number, person, reason, seen) as record:
        _change_details(home, record, life.name_of(home, person), changes, reason)


def revise_details(
    home: Home, number: str, who: Who, changes: Mapping[str, object], reason: str
) -> None:
    """The same for a job that is being measured, which stays open."""
    with life.taking(home, number, "revise", who, reason) as record:
        _change_details(home, record, life.name_of(home, who), changes, reason)
        record.procedure.check_standards(Record(home.store, number).header)


def corrected_header(record: Record, changes: Mapping[str, object]) -> AnyHeader:
    """Return the header that a job would have with these details changed. Nothing is stored."""
    fields = dump(record.header)
    for key, value in changes.items():
        if key == FOLLOWS:
            continue
        if key.partition(".")[0] in FIXED:
            raise _unknown(record, key)
        _set(record, fields, key, value)
    client, was = fields["customer"], record.header.customer
    if client["name"] != was.name and "customer.address" not in changes:
        client["address"] = address_for(record.store, client["name"], was.address)
    return record.procedure.header(fields)


def _change_details(
    home: Home, record: Record, by: str, changes: Mapping[str, object], reason: str
) -> None:
    header = corrected_header(record, changes)
    origin = _origin(home, record, header, changes.get(FOLLOWS, record.origin.follows))
    if (header, origin) == (record.header, record.origin):
        raise nothing_changed()
    journal.add_header(record, header, origin, by, life.reason_from(reason))


def _set(record: Record, fields: dict[str, Any], key: str, value: object) -> None:
    """An empty value clears what is optional. A standard as a whole is named by its serial."""
    *parents, leaf = key.split(".")
    table, model = fields, record.header
    for parent in parents:
        if not isinstance(table.get(parent), dict):
            raise _unknown(record, key)
        table, model = table[parent], getattr(model, parent)
    known = {each.alias or name: each for name, each in type(model).model_fields.items()}
    if leaf not in known or (isinstance(table.get(leaf), dict) and parents != ["standards"]):
        raise _unknown(record, key)
    if value == "" and known[leaf].default is None:
        value = None
    elif parents == ["standards"] and isinstance(value, str):
        value = dump(in_use(record.store, leaf, value.strip()))
    table[leaf] = value


def _origin(home: Home, record: Record, header: AnyHeader, follows: object) -> Origin:
    follows = str(follows or "").strip() or None
    if follows and follows != record.origin.follows:
        adjustment.check_no_circle(measuring.check_follows(home, header, follows), record)
    return record.origin.model_copy(update={"follows": follows})


def _unknown(record: Record, key: str) -> InputError:
    return InputError(
        "{key} is nothing that can be corrected. [→ calbench show {number} --json]",
        key=key,
        number=record.number,
    )


def amend(home: Home, number: str, person: Person, reason: str, seen: Seen = None) -> str:
    """A copy under a new number, to be corrected and signed. Issuing it supersedes the old one."""
    with life.taking(home, number, "amend", person, reason, seen) as old:
        origin = old.origin.model_copy(
            update={"amends": number, "reason": life.reason_from(reason)}
        )
        new = copy(home, old, origin)
        measuring.finish(home, new.number, person)
    return new.number


def copy(home: Home, old: Record, origin: Origin) -> Record:
    """An open job under a new number, with the same readings and their evidence."""
    measuring.check_space(home)
    new = journal.add_job(home.store, home.settings, old.header, origin)
    for position, observation in enumerate(old.job.observations):
        journal.add_observation(new, position, observation, old.evidence(position))
    return new
