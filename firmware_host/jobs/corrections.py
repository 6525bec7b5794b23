"""Correcting a job before it is issued, and amending it afterwards. Nothing is overwritten."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from firmware_host.errors import (
    INPUT_ERRORS,
    NothingChangedError,
    error_context,
    nothing_changed_error,
)
from firmware_host.home import Home, now
from firmware_host.i18n import dump
from firmware_host.importers.text_files import folded
from firmware_host.jobs import adjustment, measuring, results, workflow
from firmware_host.jobs.workflow import Seen, Who
from firmware_host.lab.clients import address_for_correction
from firmware_host.lab.people import Person
from firmware_host.store import job_writes
from firmware_host.store.records import Origin, Record
from firmware_host.store.standards import in_use_among, serials_with_role
from procedures.core import number_input, work_periods
from procedures.core.conformity.request import ConformityRequest
from procedures.core.fields import nonempty_line
from procedures.core.general_standards import as_general
from procedures.core.job import AnyHeader, AnyJob, Job, Observation
from procedures.core.report_tables import format_observation
from procedures.core.result import Statement
from procedures.core.review import name_and_serial
from procedures.core.standards import same_serial
from procedures.core.text import InputError, Text

# The header fields that cannot be corrected.
UNCORRECTABLE_FIELDS = ("procedure", "method_sha256", "simulated", "calibrator")
# Matches text that looks like an answer (yes, no or a number) and not like a remark.
ANSWER_PATTERN = re.compile(r"true|false|yes|no|是|否|[-+−]?[\d.]+ ?(k?pa|m?l|s|g)?")
# The key that corrects which job came before an adjustment. An empty value means that none did.
FOLLOWS = "origin.follows"
# The header's field for the client's request for a statement of conformity.
REQUEST = "conformity"


@contextmanager
def _correcting(
    home: Home, number: str, person: Person, reason: str, seen: Seen
) -> Iterator[Record]:
    """Yield a job for the caller to correct, then compute its result again, in one transaction.

    The correction voids any earlier check.
    """
    with workflow.action_transaction(home, number, "correct", person, reason, seen) as record:
        yield record
        results.compute_and_store(Record(home.store, number), workflow.name_of(home, person))


def correctable(record: Record) -> list[Observation]:
    """Return the job's current observations that can be corrected, in the order first taken.

    Those are its numbers, and the remarks on findings and skipped steps.
    """
    first_positions: dict[str, int] = {}
    for position, observation in enumerate(record.job.observations):
        first_positions.setdefault(observation.slot.key, position)
    observations = filter(can_correct, record.job.current_observations)
    return sorted(observations, key=lambda observation: first_positions[observation.slot.key])


def can_correct(observation: Observation) -> bool:
    """Return whether an observation has a number or a remark, which a correction can change."""
    return _is_number(observation) or bool(observation.remark)


def _is_number(observation: Observation) -> bool:
    """Return whether an observation is a numeric reading that was not skipped."""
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

    A value that is stored already is skipped, so it voids no check. ``seen`` is what the person was
    shown, and the job must not have changed since.
    """
    changed = False
    with home.store.transaction():
        record = Record(home.store, number)
        workflow.check_allowed(home, record, "correct", person, seen)
        if details := details_among(record, changes):
            with suppress(NothingChangedError):
                correct_details(home, number, person, details, reason)
                changed = True
        for key, value in changes.items():
            if key not in details:
                changed |= correct_reading(home, number, person, key, str(value), reason)
    return changed


def correct_reading(
    home: Home, number: str, person: Person, key: str, text: str, reason: str, seen: Seen = None
) -> bool:
    """Correct one reading. Return False, with nothing stored, if it has that value already.

    ``key`` is the key of the reading's slot, and ``text`` is the new number or remark as typed.
    """
    with suppress(NothingChangedError), _correcting(home, number, person, reason, seen) as record:
        old = next((reading for reading in correctable(record) if reading.slot.key == key), None)
        if old is None:
            raise _unknown_key_error(record, key)
        new = build_correction(record.job, old, text, workflow.name_of(home, person), reason)
        check_differs(old, new)
        job_writes.add_observation(record, len(record.job.observations), new, {})
        return True
    return False


def check_differs(old: Observation, new: Observation) -> None:
    """Raise NothingChangedError if a correction has the value and the remark that it replaces."""
    if (new.value, new.remark) == (old.value, old.remark):
        raise nothing_changed_error()


def build_correction(job: AnyJob, old: Observation, text: str, by: str, reason: str) -> Observation:
    """Return the observation that replaces ``old``, given the typed correction. Nothing is stored.

    ``text`` is the new number, or the new remark if ``old`` has no number. A typed reading keeps
    the warnings that the bench gave at the time, since they still apply.
    """
    value, remark = old.value, old.remark
    with error_context(old.slot.label):
        if old.slot.quantity and _is_number(old):
            value = old.slot.quantity.check(number_input.parse_reading(text, old.slot.quantity))
        elif ANSWER_PATTERN.fullmatch(folded(text.strip())):
            raise InputError(
                "only the remark can be corrected here, so “{text}” would be printed as that. "
                "To change the answer itself, the job must be done or imported again.",
                text=text,
            )
        else:
            remark = nonempty_line(text)
    return Observation(
        slot=old.slot,
        value=value,
        remark=remark,
        by=by,
        at=now(),
        reason=workflow.clean_reason(reason),
        warnings=old.warnings if old.source == "typed" else (),
        supersedes=(job.positions[old.slot.key],),
        decimals=number_input.typed_decimals(value),
    )


def correct_details(
    home: Home,
    number: str,
    person: Person,
    changes: Mapping[str, object],
    reason: str,
    seen: Seen = None,
) -> None:
    """Correct a measured job's details and compute its result again.

    ``changes`` maps dotted keys of the header, such as "customer.name", to their new values. Raise
    NothingChangedError if the job has those values already.
    """
    with _correcting(home, number, person, reason, seen) as record:
        _change_details(home, record, workflow.name_of(home, person), changes, reason)


def revise_details(
    home: Home, number: str, who: Who, changes: Mapping[str, object], reason: str
) -> None:
    """Correct the details of a job that is still being measured. The job stays open.

    ``changes`` maps dotted keys of the header, such as "customer.name", to their new values.
    """
    with workflow.action_transaction(home, number, "revise", who, reason) as record:
        _change_details(home, record, workflow.name_of(home, who), changes, reason)
        record.procedure.check_standards(Record(home.store, number).header, until=now().date())


def corrected_header(record: Record, changes: Mapping[str, object]) -> AnyHeader:
    """Return the header that a job would have with these details changed. Nothing is stored."""
    fields = dump(record.header)
    for key, value in changes.items():
        if key == FOLLOWS:
            continue
        if key.partition(".")[0] in UNCORRECTABLE_FIELDS:
            raise _unknown_key_error(record, key)
        if key.partition(".")[0] == REQUEST:
            _set_request_field(record, fields, key, value)
        else:
            _set_header_field(record, fields, key, value)
    client, old_client = fields["customer"], record.header.customer
    if client["name"] != old_client.name and "customer.address" not in changes:
        client["address"] = address_for_correction(record.store, client["name"], old_client.address)
    return record.procedure.header(fields)


def _change_details(
    home: Home, record: Record, by: str, changes: Mapping[str, object], reason: str
) -> None:
    """Store a new header with these changes. Raise NothingChangedError if it equals the old one."""
    header = corrected_header(record, changes)
    origin = _corrected_origin(home, record, header, changes.get(FOLLOWS, record.origin.follows))
    if (header, origin) == (record.header, record.origin):
        raise nothing_changed_error()
    job_writes.add_header(record, header, origin, by, workflow.clean_reason(reason))


def _set_header_field(record: Record, fields: dict[str, Any], key: str, value: object) -> None:
    """Set a dotted key in ``fields``, the job's header as a dictionary, or raise InputError.

    An empty value clears an optional field. A whole standard is given by its serial number, and is
    looked up in the register.
    """
    *parents, leaf = key.split(".")
    table, model = fields, record.header
    for parent in parents:
        if not isinstance(table.get(parent), dict):
            raise _unknown_key_error(record, key)
        table, model = table[parent], getattr(model, parent)
    known = {field.alias or name: field for name, field in type(model).model_fields.items()}
    if leaf not in known or (isinstance(table.get(leaf), dict) and parents != ["standards"]):
        raise _unknown_key_error(record, key)
    if value == "" and known[leaf].default is None:
        value = None
    elif parents == ["standards"] and isinstance(value, str):
        day = None if record.is_being_measured else record.header.date
        roles = record.procedure.register_roles(leaf)
        standard = in_use_among(record.store, roles, value.strip(), day)
        value = dump(as_general(standard) if leaf in record.procedure.own_roles else standard)
    table[leaf] = value


def _set_request_field(record: Record, fields: dict[str, Any], key: str, value: object) -> None:
    """Set a dotted key of the request for a statement of conformity, which the job may not have.

    The key "conformity" itself takes a whole request. An empty value removes that, or a limit.
    """
    is_empty = value in ("", None)
    match key.split(".")[1:]:
        case [] if is_empty:
            fields.pop(REQUEST, None)
        case [] if isinstance(value, ConformityRequest):
            fields[REQUEST] = dump(value)
        case ["requirement" | "rule" as name]:
            fields.setdefault(REQUEST, {})[name] = value
        case ["limits", name] if is_empty:
            fields.get(REQUEST, {}).get("limits", {}).pop(name, None)
        case ["limits", name]:
            fields.setdefault(REQUEST, {}).setdefault("limits", {})[name] = value
        case _:
            raise _unknown_key_error(record, key)


def _corrected_origin(home: Home, record: Record, header: AnyHeader, follows: object) -> Origin:
    """Return the job's origin with ``follows`` as its job before adjustment.

    Raise InputError if that job cannot have come before this one.
    """
    follows = str(follows or "").strip() or None
    if follows and follows != record.origin.follows:
        earlier_job = measuring.require_earlier_job(home, header, follows)
        adjustment.check_no_cycle(earlier_job, record)
    return record.origin.model_copy(update={"follows": follows})


def _unknown_key_error(record: Record, key: str) -> InputError:
    """Return the error to raise for a key that names nothing which can be corrected."""
    return InputError(
        "{key} is nothing that can be corrected. [→ calbench show {number} --json]",
        key=key,
        number=record.number,
    )


def amend(home: Home, number: str, person: Person, reason: str, seen: Seen = None) -> str:
    """Start an amendment of an issued certificate, and return the amendment's job number.

    The amendment is a copy of the job, to be corrected and signed. Issuing it supersedes the old
    certificate.
    """
    with workflow.action_transaction(home, number, "amend", person, reason, seen) as old:
        origin = old.origin.model_copy(
            update={"amends": number, "reason": workflow.clean_reason(reason)}
        )
        new = copy_job(home, old, origin)
        measuring.finish(home, new.number, person)
    return new.number


def copy_job(home: Home, old: Record, origin: Origin) -> Record:
    """Store and return a copy of a job, with its readings and evidence, as a new open job."""
    measuring.check_can_start(home)
    new = job_writes.add_job(home.store, home.settings, old.header, origin)
    for position, observation in enumerate(old.job.observations):
        job_writes.add_observation(new, position, observation, old.evidence(position))
    return new


def warnings_before_correcting(
    record: Record, changes: Mapping[str, object]
) -> Iterator[Statement]:
    """Yield a warning for each proposed correction that may be a mistake.

    ``changes`` maps the dotted keys of readings and details to their new values.
    """
    if details := details_among(record, changes):
        with suppress(*INPUT_ERRORS):  # the correction itself will be refused, and will say why
            yield from _header_warnings(record, corrected_header(record, details))

    job = record.job
    for reading in job.current_observations:
        if reading.slot.key in changes and job.original(reading).source != "typed":
            text = Text(
                "{what}, {value}, was captured by the bench, and so is no typing slip. "
                "Override it by hand? The record will say so.",
                what=reading.slot.label,
                value=Text(
                    "{mark} {message}", mark=format_observation(reading), message=reading.remark
                ),
            )
            yield Statement(code="capture-overridden", text=text)


def _header_warnings(record: Record, corrected: AnyHeader) -> Iterator[Statement]:
    """Yield the warnings about a corrected header's client, standards and request."""
    job = record.job
    if corrected.conformity != job.header.conformity:
        yield from record.procedure.request_warnings(Job(corrected, job.observations))

    old, new = record.header.customer, corrected.customer
    if new.name != old.name and old.address and new.address == old.address:
        text = Text(
            "The client has changed, but the address is still {address}.", address=old.address
        )
        yield Statement(code="address-kept", text=text)

    # A typed value does not record which standard it was read from.
    was_typed = any(
        job.original(value).source == "typed" for value in work_periods.measurements(job)
    )
    serials = {role: standard.serial for role, standard in corrected.standards.items()}
    for role, standard in job.header.standards.items():
        registered = serials_with_role(record.store, standard.register_role)
        if was_typed and not same_serial(serials.get(role, ""), standard.serial, registered):
            text = Text(
                "The certificate will not name {name}. Any value that was read from it must "
                "be taken again, with *.",
                name=name_and_serial(standard),
            )
            yield Statement(code="standard-replaced", text=text)
