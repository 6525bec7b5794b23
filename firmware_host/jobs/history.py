"""Looks up the lab's past jobs: an instrument's earlier calibrations, and which are due again."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from firmware_host.home import now
from firmware_host.importers.text_files import comparison_key
from firmware_host.store import customers, jobs, listings
from firmware_host.store.database import Store
from firmware_host.store.listings import INTERVAL_YEARS as INTERVAL_YEARS
from firmware_host.store.listings import JobListing
from firmware_host.store.records import Record
from firmware_host.store.rows import DueJob
from procedures import PROCEDURES
from procedures.core.procedure import Procedure
from procedures.core.quantities import Quantity
from procedures.core.standards import same_serial, serial_search_key

ORDER_DAYS = 7  # how long after a client's last job its order number is offered for the next


def _normalised_maker(job: Record) -> str:
    """Return the instrument's maker, normalised for comparison."""
    return comparison_key(job.header.instrument.maker)


def _jobs_with_serial(store: Store, procedure: Procedure, serial: str) -> Iterator[Record]:
    """Yield the jobs on the procedure's kind of instrument with this serial number, latest first.

    Jobs of other procedures count too: two methods may calibrate one kind of instrument.
    """
    for row in jobs.with_serial(store, serial):
        other = PROCEDURES.get(row.procedure)
        if row.procedure == procedure.name or (other and other.calibrates_the_same_as(procedure)):
            yield Record(store, row.number)


def latest_job_per_maker(store: Store, procedure: Procedure, serial: str) -> list[Record]:
    """Return the latest job on each maker's instrument that has this serial number.

    Makers reuse each other's serial numbers, so there may be several. A job with exactly that
    spelling of the number is preferred to a later one with another. Abandoned jobs are left out.
    """
    candidates = [
        job for job in _jobs_with_serial(store, procedure, serial) if job.state != "abandoned"
    ]
    latest_by_maker: dict[str, Record] = {}
    for candidate in sorted(candidates, key=lambda job: job.row.serial != serial):
        latest_by_maker.setdefault(_normalised_maker(candidate), candidate)
    return list(latest_by_maker.values())


def earlier_jobs(this: Record) -> list[Record]:
    """Return the finished jobs on the same instrument that came before this one, latest first.

    Makers reuse each other's serial numbers, so the maker must match too. The certificate that this
    job amends is left out.
    """
    header = this.header
    return [
        job
        for job in _jobs_with_serial(this.store, this.procedure, header.instrument.serial)
        if (job.header.date, job.id) < (header.date, this.id)
        and job.state in ("measured", "checked", "issued")
        and job.number != this.origin.amends
        and _normalised_maker(job) == _normalised_maker(this)
    ]


def recent_room_reading(record: Record, quantity: Quantity) -> float | None:
    """Return the previous job's last room reading of this quantity, such as the temperature.

    Return None unless that job was measured on the bench, in the same place, and the reading is at
    most an hour old.
    """
    previous = jobs.created_before(record)
    if previous is None or previous.origin.imported or previous.header.place != record.header.place:
        return None
    for reading in reversed(previous.job.current_observations):
        slot = reading.slot
        if slot.quantity == quantity and slot.key.startswith("environment.") and reading.at:
            is_recent = abs(now() - reading.at) <= datetime.timedelta(hours=1)
            return reading.value if is_recent else None
    return None


def current_order(store: Store, client: str) -> str:
    """Return the order number of a client's latest job if that is recent, and otherwise ""."""
    latest = jobs.newest_of_client(store, client)
    if latest is None:
        return ""
    recorded_at = datetime.datetime.fromisoformat(latest.header_rows[-1].at)
    is_recent = abs(now() - recorded_at) <= datetime.timedelta(days=ORDER_DAYS)
    return latest.header.order if is_recent else ""


def due(store: Store, within_days: int) -> list[DueJob]:
    """Return the instruments that are due for recalibration within that many days, latest first.

    An instrument is due when its latest certificate is a year old.
    """
    return due_by(store, INTERVAL_YEARS, now().date() + datetime.timedelta(days=within_days))


@dataclass
class _Instrument:
    """What tells apart a client's instruments of one name. An empty maker is unknown."""

    serial: str
    maker: str

    def could_be(self, other: "_Instrument") -> bool:
        """Return whether both may be the same instrument. An empty maker matches any maker."""
        makers_agree = self.maker == other.maker or "" in (self.maker, other.maker)
        return makers_agree and same_serial(self.serial, other.serial)


def due_by(store: Store, interval_years: int, until: datetime.date) -> list[DueJob]:
    """Return the latest certificate of each instrument, if it is due by that day."""
    renamed = customers.former_names(store)
    latest = _latest_of_each_instrument(jobs.calibrations(store, interval_years), renamed)
    return [job for job in latest if job.due <= until.isoformat()]


def due_between(store: Store, first: datetime.date, last: datetime.date) -> Iterator[JobListing]:
    """Yield the latest certificate of each instrument that is due in a period, soonest first."""
    renamed = customers.former_names(store)
    for listing in listings.falling_due(store, first, last):
        names = customers.all_names(listing.customer, renamed)
        similar = jobs.calibrations(store, INTERVAL_YEARS, DueJob.of(vars(listing)), names)
        if listing.number in (job.number for job in _latest_of_each_instrument(similar, renamed)):
            yield listing


def _latest_of_each_instrument(
    calibrations: Iterable[tuple[DueJob, str, str]], renamed: Mapping[str, str]
) -> Iterator[DueJob]:
    """Yield the first certificate of each instrument, from what ``jobs.calibrations`` yields.

    One client may own two instruments with one serial number, if their makers differ. A maker
    that was left empty is taken to be any maker, as it is after an adjustment. ``renamed`` gives
    the present name of each client that had another.
    """
    known: dict[tuple[str, str, str], list[_Instrument]] = defaultdict(list)
    for job, name, maker in calibrations:
        instrument = _Instrument(job.serial, comparison_key(maker))
        client = renamed.get(job.customer, job.customer)
        candidates = known[client, name, serial_search_key(job.serial)]
        if seen_later := next(filter(instrument.could_be, candidates), None):
            # Fill in an empty maker, which would otherwise go on matching every maker.
            seen_later.maker = seen_later.maker or instrument.maker
            continue
        candidates.append(instrument)
        yield job
