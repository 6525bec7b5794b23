"""The database writes that make up a job. Callers combine them in one transaction."""

import datetime
import zlib
from collections.abc import Iterable, Mapping

from firmware_host import __version__
from firmware_host.i18n import dump
from firmware_host.importers.text_files import comparison_key
from firmware_host.settings import Settings
from firmware_host.store import customers, search
from firmware_host.store.database import Row, Store, as_json
from firmware_host.store.numbering import folder_name, next_number
from firmware_host.store.records import STATE_AFTER, Origin, Record
from firmware_host.store.rows import Action
from firmware_host.version import build_id
from procedures.core.job import AnyHeader, Observation
from procedures.core.result import Result, Statement


def job_list_columns(header: AnyHeader) -> Row:
    """Return the columns of the job list that are copied from a job's header."""
    return {
        "procedure": header.procedure,
        "date": header.date.isoformat(),
        "customer": header.customer.name,
        "serial": header.instrument.serial,
        "simulated": header.simulated,
        "order_number": header.order,
        "order_key": comparison_key(header.order),
        "instrument": header.instrument.name,
        "model": header.instrument.model,
        "calibrator": header.calibrator,
        "received": header.received.isoformat() if header.received else None,
        "interval_ends": header.due.isoformat(),
    }


def add_job(store: Store, settings: Settings, header: AnyHeader, origin: Origin) -> Record:
    """Create an open job under the next free number, and return its record."""
    number, sequence = next_number(store, settings, header.date.year)
    store.insert(
        "jobs",
        number=number,
        folder=folder_name(number),
        year=header.date.year,
        sequence=sequence,
        state="open",
        amends=origin.amends,
        **job_list_columns(header),
    )
    add_header(Record(store, number), header, origin, header.calibrator)
    return Record(store, number)


def add_header(
    record: Record, header: AnyHeader, origin: Origin, person: str, reason: str = ""
) -> None:
    """Append a job's first or corrected header, and update the client register and the job list."""
    store = record.store
    # An address goes into the register only when it is newly entered, not when it is carried over
    # from the job's earlier header or from the certificate that it amends.
    previous = None
    if store.value("SELECT 1 FROM headers WHERE job = ?", record.id):
        previous = record.header.customer
    elif origin.amends:
        previous = Record(store, origin.amends).header.customer
    carried_over = previous is not None and previous.address == header.customer.address
    store.append(
        "headers",
        job=record.id,
        number=record.number,
        header=as_json(dump(header)),
        origin=as_json(dump(origin)),
        person=person,
        reason=reason,
    )
    initials = customers.remember(
        store,
        header.customer.name,
        "" if carried_over else header.customer.address,
        instead_of=previous.address if previous and previous.name == header.customer.name else "",
    )
    update_job_list(
        store, record.id, job_list_columns(header) | {"number": record.number}, initials
    )


def update_job_list(store: Store, job_id: int, columns: Row, initials: str) -> None:
    """Update a job's row in the job list and its entry in the search index.

    ``initials`` are the pinyin initials of the client's name, by which the job can also be found.
    """
    assignments = ", ".join(f"{name} = ?" for name in columns)
    store.execute(f"UPDATE jobs SET {assignments} WHERE id = ?", [*columns.values(), job_id])
    search.index_job(store, job_id, columns, initials)


def add_observation(
    record: Record, position: int, observation: Observation, evidence: Mapping[str, object]
) -> None:
    """Append an observation to a job, with the raw instrument data behind it as ``evidence``.

    ``position`` is its index among the job's observations.
    """
    details = dump(observation)
    record.store.append(
        "observations",
        job=record.id,
        position=position,
        key=observation.slot.key,
        value=details.pop("value"),
        source=details.pop("source"),
        person=details.pop("by"),
        at=details.pop("at"),
        details=as_json(details),
        evidence=zlib.compress(as_json(evidence).encode()) if evidence else None,
    )


def add_result(record: Record, result: Result | None = None) -> None:
    """Append a job's result and its printable forms, calculating the result if none is given."""
    result = result or record.procedure.result(record.job)
    record.store.append(
        "results",
        job=record.id,
        version=f"{__version__}+{build_id()}",
        result=as_json(dump(result)),
        forms=as_json(dump(record.procedure.complete_forms(record.job, result))),
    )


def add_signature(
    record: Record,
    action: Action,
    person: str,
    remark: str = "",
    at: datetime.datetime | None = None,
) -> None:
    """Append a signature to a job, move the job to its new state, and queue it for the share.

    Every change of state goes through here, so it is signed and queued in the same transaction.
    """
    store = record.store
    when = {"at": at.isoformat(timespec="seconds")} if at else {}
    store.append("signatures", job=record.id, action=action, person=person, remark=remark, **when)
    store.execute("UPDATE jobs SET state = ? WHERE id = ?", [STATE_AFTER[action], record.id])
    store.insert("outbox", job=record.id)
    if action in ("issued", "withdrawn"):  # The client is told of these, so they must not be lost.
        store.after_transaction(store.checkpoint)


def add_cautions(
    record: Record, cautions: Iterable[Statement], accepted: Iterable[Statement] = ()
) -> None:
    """Record the cautions shown, and the queries ``accepted``, at the job's latest signature."""
    record.store.append(
        "cautions",
        job=record.id,
        signature=len(record.signatures) - 1,
        cautions=as_json([dump(caution) for caution in cautions]),
        queries=as_json([dump(query) for query in accepted]),
    )
