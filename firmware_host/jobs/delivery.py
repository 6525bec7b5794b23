"""Recording that certificates were delivered, and that clients were told of withdrawals."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from firmware_host.errors import RefusedError, field_context
from firmware_host.home import now
from firmware_host.importers.fonts import check_printable
from firmware_host.jobs.workflow import clean_reason, wrong_state_error
from firmware_host.store import customers, deliveries
from firmware_host.store.customers import Customer
from firmware_host.store.database import Store
from firmware_host.store.records import Record
from procedures.core.fields import nonempty_line, one_line, parse_date
from procedures.core.text import InputError, Text

Kind = Literal["delivered", "told"]
# The ways of delivering a certificate, and of telling a client of a withdrawal.
DELIVERY_MEANS: dict[Kind, dict[str, Text]] = {
    "delivered": {
        "collected": Text("Collected by the client"),
        "post": Text("By post or courier"),
        "visit": Text("Taken to the client"),
        "electronic": Text("Sent electronically"),
    },
    "told": {
        "telephone": Text("By telephone"),
        "letter": Text("In writing"),
        "in-person": Text("In person"),
    },
}
DELIVERY_KINDS = {
    "delivered": Text("Delivered"),
    "told": Text("Told of the withdrawal"),
    "cancelled": Text("An entry was cancelled"),
}
# The state that a job must be in for each kind of entry.
_NEEDED_STATE: dict[Kind, Literal["issued", "withdrawn"]] = {
    "delivered": "issued",
    "told": "withdrawn",
}


@dataclass(frozen=True)
class Handover:
    """When, how and to whom something was given or told, as a person typed it."""

    day: str
    means: str  # a key of ``DELIVERY_MEANS``
    recipient: str
    remark: str = ""


def record(store: Store, numbers: Sequence[str], kind: Kind, typed: Handover, by: str) -> None:
    """Record one delivery, or one notice of withdrawal, for each of these jobs or for none."""
    with field_context("day", Text("Date")):
        day = parse_date(typed.day)
        if day > now().date():
            raise InputError("must not be in the future")
    with field_context("means", Text("How")):
        if typed.means not in DELIVERY_MEANS[kind]:
            raise InputError("must be {choices}", choices=", ".join(DELIVERY_MEANS[kind]))
    with field_context("recipient", Text("To whom")):
        recipient = check_printable(nonempty_line(typed.recipient))
    with field_context("remark", Text("Remark")):
        remark = check_printable(one_line(typed.remark))
    details = {"day": day.isoformat(), "means": typed.means, "recipient": recipient}
    with store.transaction():
        records = [Record(store, number) for number in dict.fromkeys(numbers)]
        only_client(store, (job.row.customer for job in records))
        for job in records:
            _check_can_record(job, kind, day)
            if not _is_repeat(job, kind, details | {"remark": remark}):
                deliveries.add(store, job.id, kind, by, remark=remark, **details)


def _check_can_record(job: Record, kind: Kind, day: datetime.date) -> None:
    """Raise an error unless the job is in the state for this kind of entry, and was on that day."""
    if job.state != _NEEDED_STATE[kind]:
        raise wrong_state_error(job)
    since = job.signatures[-1].at.date()
    with field_context("day", Text("Date")):
        if day < since:
            raise InputError(
                "must not be before {day}, when {number} was signed", day=since, number=job.number
            )


def _is_repeat(job: Record, kind: Kind, details: dict[str, str]) -> bool:
    """Return whether one of the job's entries says just this, as after a form was sent twice."""
    wanted = details | {"kind": kind}
    counting = (entry for entry in deliveries.of_job(job) if entry.can_be_cancelled)
    return any(wanted.items() <= entry.items() for entry in counting)


def cancel(store: Store, number: str, entry_id: int, reason: str, by: str) -> None:
    """Record that one of a job's entries was a mistake. Both stay in the audit log."""
    reason = clean_reason(reason)
    with store.transaction():
        job = Record(store, number)
        if entry_id not in (entry.id for entry in deliveries.of_job(job) if entry.can_be_cancelled):
            raise RefusedError("That entry has been cancelled already.", code="nothing-to-cancel")
        details = {"day": now().date().isoformat(), "means": "", "recipient": "", "remark": reason}
        deliveries.add(store, job.id, "cancelled", by, cancels=entry_id, **details)


def only_client(store: Store, names: Iterable[str]) -> Customer:
    """Return the client that all these names refer to. Raise InputError if they are several."""
    client, *others = {customers.present(store, name) for name in names}
    if others:
        raise InputError("Hand over to one client at a time. These jobs have several.")
    return client
