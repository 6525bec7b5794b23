"""What the lab already knows of an instrument."""

import datetime
from collections.abc import Iterator

from firmware_host.home import now
from firmware_host.store.database import Row, Store
from firmware_host.store.records import Record
from procedures import PROCEDURES
from procedures.procedure import Procedure
from procedures.quantities import Quantity

INTERVAL_YEARS = 1  # clause 9 of both specifications


def _with_serial(store: Store, procedure: Procedure, serial: str) -> Iterator[Record]:
    """Latest first. The bell and the balance calibrate the same syringes."""
    sql = """SELECT number, procedure FROM jobs WHERE serial = ? COLLATE NOCASE
        ORDER BY date DESC, id DESC"""
    for row in list(store.rows(sql, serial)):
        if PROCEDURES[row["procedure"]].instrument is procedure.instrument:
            yield Record(store, row["number"])


def last_visit(store: Store, procedure: Procedure, serial: str) -> Record | None:
    found = _with_serial(store, procedure, serial)
    return next((each for each in found if each.state != "abandoned"), None)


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


def before_adjustment(record: Record) -> Record | None:
    """The job that this one repeats or, if that has been amended, its replacement."""
    number = record.origin.follows
    sql = "SELECT number FROM jobs WHERE amends = ? AND state IN ('issued', 'superseded')"
    while number and (replacement := record.store.value(sql, number)):
        number = replacement
    first = Record(record.store, number) if number else None
    return first if first and first.outcome else None


def room_lately(record: Record, quantity: Quantity) -> float | None:
    """What the job before this one last read in the same place, within the hour."""
    number = record.store.value(
        "SELECT number FROM jobs WHERE id < ? ORDER BY id DESC LIMIT 1", record.id
    )
    last = Record(record.store, number) if number else None
    if last is None or last.origin.imported or last.header.place != record.header.place:
        return None
    for each in reversed(last.job.standing):
        if each.slot.quantity == quantity and each.slot.key.startswith("environment.") and each.at:
            return each.value if abs(now() - each.at) <= datetime.timedelta(hours=1) else None
    return None


def due(store: Store, within_days: int) -> list[Row]:
    """Instruments whose latest certificate is a year old by then, the most recent first."""
    sql = f"""
        SELECT number, customer, serial, procedure, max(date) AS date,
            date(max(date), '+{INTERVAL_YEARS} year') AS due
        FROM jobs WHERE state = 'issued'
        GROUP BY customer, serial COLLATE NOCASE,
            (SELECT json_extract(header, '$.instrument.name') FROM headers
             WHERE job = jobs.id ORDER BY id DESC LIMIT 1)
        HAVING due <= ? ORDER BY due DESC"""
    until = now().date() + datetime.timedelta(days=within_days)
    return list(store.rows(sql, until.isoformat()))
