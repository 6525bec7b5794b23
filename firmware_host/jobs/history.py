"""What the lab already knows of an instrument."""

import datetime
from collections.abc import Iterator

from firmware_host.home import now
from firmware_host.store import jobs
from firmware_host.store.database import Store
from firmware_host.store.records import Record
from firmware_host.store.rows import DueJob
from procedures import PROCEDURES
from procedures.procedure import Procedure
from procedures.quantities import Quantity

INTERVAL_YEARS = 1  # clause 9 of both specifications


def _with_serial(store: Store, procedure: Procedure, serial: str) -> Iterator[Record]:
    """Latest first. The bell and the balance calibrate the same syringes."""
    for row in jobs.with_serial(store, serial):
        if PROCEDURES[row.procedure].instrument is procedure.instrument:
            yield Record(store, row.number)


def last_visit(store: Store, procedure: Procedure, serial: str) -> Record | None:
    return next(iter(visitors(store, procedure, serial)), None)


def visitors(store: Store, procedure: Procedure, serial: str) -> list[Record]:
    """The last visit of each instrument with that serial number, since makers reuse them."""
    found: dict[str, Record] = {}
    for each in _with_serial(store, procedure, serial):
        if each.state != "abandoned":
            found.setdefault(each.header.instrument.maker, each)
    return list(found.values())


def earlier(this: Record) -> list[Record]:
    """Finished jobs on the same instrument before this one, latest first.

    Makers reuse each other's serial numbers, so the maker must match too.
    """
    header = this.header
    return [
        each
        for each in _with_serial(this.store, this.procedure, header.instrument.serial)
        if (each.header.date, each.id) < (header.date, this.id)
        and each.state in ("measured", "checked", "issued")
        and each.number != this.origin.amends
        and each.header.instrument.maker == header.instrument.maker
    ]


def room_lately(record: Record, quantity: Quantity) -> float | None:
    """What the job before this one last read in the same place, within the hour."""
    last = jobs.before(record)
    if last is None or last.origin.imported or last.header.place != record.header.place:
        return None
    for each in reversed(last.job.standing):
        if each.slot.quantity == quantity and each.slot.key.startswith("environment.") and each.at:
            return each.value if abs(now() - each.at) <= datetime.timedelta(hours=1) else None
    return None


def due(store: Store, within_days: int) -> list[DueJob]:
    """Instruments whose latest certificate is a year old by then, the most recent first."""
    return jobs.due(store, INTERVAL_YEARS, now().date() + datetime.timedelta(days=within_days))
