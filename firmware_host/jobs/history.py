"""What the lab already knows of an instrument."""

import datetime
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from firmware_host.home import now
from firmware_host.inputs.text_files import squeezed
from firmware_host.store import jobs
from firmware_host.store.database import Store
from firmware_host.store.records import Record
from firmware_host.store.rows import DueJob
from procedures import PROCEDURES
from procedures.procedure import Procedure
from procedures.quantities import Quantity
from procedures.standards import same_serial, serial_search_key

INTERVAL_YEARS = 1  # clause 9 of both specifications


def _maker(job: Record) -> str:
    return squeezed(job.header.instrument.maker)


def _with_serial(store: Store, procedure: Procedure, serial: str) -> Iterator[Record]:
    """Latest first. The bell and the balance calibrate the same syringes."""
    for row in jobs.with_serial(store, serial):
        if PROCEDURES[row.procedure].instrument is procedure.instrument:
            yield Record(store, row.number)


def visitors(store: Store, procedure: Procedure, serial: str) -> list[Record]:
    """Return the last visit of each instrument with that serial number, since makers reuse them.

    A visit under exactly that spelling is preferred to a later one under another.
    """
    visits = [job for job in _with_serial(store, procedure, serial) if job.state != "abandoned"]
    found: dict[str, Record] = {}
    for visit in sorted(visits, key=lambda job: job.row.serial != serial):
        found.setdefault(_maker(visit), visit)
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
        and _maker(each) == _maker(this)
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
    """Return the instruments whose latest certificate is a year old by then, most recent first."""
    return due_by(store, INTERVAL_YEARS, now().date() + datetime.timedelta(days=within_days))


@dataclass
class _Instrument:
    serial: str
    maker: str

    def could_be(self, other: "_Instrument") -> bool:
        makers_agree = self.maker == other.maker or "" in (self.maker, other.maker)
        return makers_agree and same_serial(self.serial, other.serial)


def due_by(store: Store, interval_years: int, until: datetime.date) -> list[DueJob]:
    """Return the latest certificate of each instrument, if it is due by that day.

    One client may own two instruments with one serial number, if their makers differ. A maker
    that was left empty is taken to be any maker, as it is after an adjustment.
    """
    known: dict[tuple[str, str, str], list[_Instrument]] = defaultdict(list)
    found = []
    for job, name, maker in jobs.calibrations(store, interval_years):
        instrument = _Instrument(job.serial, squeezed(maker))
        candidates = known[job.customer, name, serial_search_key(job.serial)]
        if later := next(filter(instrument.could_be, candidates), None):
            later.maker = later.maker or instrument.maker  # or it would stand for every maker
            continue
        candidates.append(instrument)
        if job.due <= until.isoformat():
            found.append(job)
    return found
