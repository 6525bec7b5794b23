"""Looks up the lab's past jobs: an instrument's earlier calibrations, and which are due again."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

from firmware_host.errors import DamagedRowError
from firmware_host.home import now
from firmware_host.importers.text_files import comparison_key
from firmware_host.jobs import adjustment
from firmware_host.store import customers, jobs, listings
from firmware_host.store.database import Store
from firmware_host.store.listings import JobListing
from firmware_host.store.records import Record
from firmware_host.store.rows import UNISSUED, DueJob
from procedures import PROCEDURES
from procedures.core.procedure import Procedure
from procedures.core.quantities import Quantity
from procedures.core.standards import same_serial, serial_search_key
from procedures.registry import is_for_same_instrument

ORDER_DAYS = 7  # how long after a client's last job its order number is offered for the next
Sizes = Mapping[str, float]  # by the keys of an instrument's details


def _jobs_with_serial(store: Store, procedure: Procedure, serial: str) -> Iterator[Record]:
    """Yield the jobs on the procedure's kind of instrument with this serial number, latest first.

    Jobs of other procedures count too: two methods may calibrate one kind of instrument.
    """
    for row in jobs.with_serial(store, serial):
        if is_for_same_instrument(row.procedure, procedure):
            yield Record(store, row.number)


def _sizes(procedure_name: str, details: Mapping[str, Any]) -> Sizes:
    """Return those of an instrument's details that no repair changes, such as its nominal volume.

    For a method file, those are all its numbers about the instrument.
    """
    procedure = PROCEDURES.get(procedure_name)
    declared = procedure.instrument.details if procedure else ()
    changeable = {detail.key for detail in declared if not detail.fixed}
    numbers = {key: value for key, value in details.items() if isinstance(value, int | float)}
    return {key: value for key, value in numbers.items() if key not in changeable}


def _agree(one: Mapping[str, object], other: Mapping[str, object]) -> bool:
    """Return whether two sets of details agree wherever both have a value.

    Two revisions of a method may ask for different details.
    """
    return all(one[key] == other[key] for key in one.keys() & other.keys())


def details_differ(one: Record, other: Record) -> bool:
    """Return whether two jobs on an instrument describe it differently, as after a new gauge."""

    def details(job: Record) -> dict[str, object]:
        instrument = job.header.instrument
        return {detail.key: getattr(instrument, detail.key) for detail in instrument.details}

    return not _agree(details(one), details(other))


@dataclass
class _Instrument:
    """What tells apart instruments of one kind. An empty maker is unknown."""

    serial: str
    maker: str
    sizes: Sizes

    @classmethod
    def of(cls, procedure_name: str, details: Mapping[str, Any]) -> Self:
        """Return the instrument that has these details in a job's header."""
        maker = comparison_key(details["maker"])
        return cls(details["serial"], maker, _sizes(procedure_name, details))

    @classmethod
    def of_job(cls, job: Record) -> Self:
        """Return a job's instrument."""
        return cls.of(job.row.procedure, dict(job.header.instrument))

    def could_be(self, other: Self) -> bool:
        """Return whether both may be the same instrument. An empty maker matches any maker.

        Makers reuse each other's serial numbers, and their own for other sizes.
        """
        makers_agree = self.maker == other.maker or "" in (self.maker, other.maker)
        sizes_agree = _agree(self.sizes, other.sizes)
        return makers_agree and sizes_agree and same_serial(self.serial, other.serial)


def latest_job_per_instrument(store: Store, procedure: Procedure, serial: str) -> list[Record]:
    """Return the latest job for each maker and size of instrument that has this serial number.

    A job with exactly that spelling of the number is preferred to a later one with another.
    Abandoned jobs are left out.
    """
    candidates = [
        job for job in _jobs_with_serial(store, procedure, serial) if job.state != "abandoned"
    ]
    latest: list[tuple[Record, _Instrument]] = []
    for job in sorted(candidates, key=lambda job: job.row.serial != serial):
        found = _Instrument.of_job(job)
        if not any(found.maker == known.maker and found.could_be(known) for _, known in latest):
            latest.append((job, found))
    return [job for job, _ in latest]


def _is_on_same_instrument(one: Record, other: Record) -> bool:
    """Return whether two jobs are on one instrument. If a maker is unknown, the client decides."""
    first, second = _Instrument.of_job(one), _Instrument.of_job(other)
    if not first.could_be(second):
        return False
    if (first.maker and second.maker) or one.row.customer == other.row.customer:
        return True
    renamed = customers.former_names(one.store)
    return one.row.customer in customers.all_names(other.row.customer, renamed)


def _position_in_time(job: Record, visited: tuple[str, ...] = ()) -> tuple[str, list[int]]:
    """Return a key that orders jobs as they were measured.

    Within a day that is the order in which their originals were entered, except that a job after an
    adjustment always comes after the one before it. ``visited`` stops a cycle of such jobs.
    """
    position = job.row.date, [job.lineage()[-1].id]
    if job.number not in visited and (before := adjustment.find_earlier_job(job)):
        day, order = _position_in_time(before, (*visited, job.number))
        return max(position, (day, [*order, job.id]))
    return position


@dataclass(frozen=True)
class OtherJobs:
    """The other jobs on a job's instrument, each list with the latest first."""

    earlier: list[Record]
    later: list[Record]

    @property
    def earlier_with_results(self) -> list[Record]:
        """The earlier jobs that are finished, and were neither abandoned nor withdrawn."""
        return [job for job in self.earlier if job.state in ("measured", "checked", "issued")]


def other_jobs(this: Record) -> OtherJobs:
    """Return the other jobs on the same instrument, without superseded or damaged ones.

    Any other version of this job, such as the certificate that it amends, is left out too. So is an
    amendment that is not yet issued, because its original still stands.
    """
    own_position = _position_in_time(this)
    own_versions = {version.number for version in this.lineage()}
    placed = []
    for job in _jobs_with_serial(this.store, this.procedure, this.header.instrument.serial):
        is_draft_amendment = job.row.amends and job.state in UNISSUED
        if job.state == "superseded" or is_draft_amendment:
            continue
        with suppress(DamagedRowError):
            is_own = any(version.number in own_versions for version in job.lineage())
            if not is_own and _is_on_same_instrument(job, this):
                placed.append((_position_in_time(job), job))
    placed.sort(key=lambda pair: pair[0], reverse=True)
    return OtherJobs(
        earlier=[job for position, job in placed if position < own_position],
        later=[job for position, job in placed if position > own_position],
    )


def earlier_jobs(this: Record) -> list[Record]:
    """Return the finished jobs on the same instrument that came before this one, latest first."""
    return other_jobs(this).earlier_with_results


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

    An instrument is due when the interval of its latest certificate ends.
    """
    until = now().date() + datetime.timedelta(days=within_days)
    found = (job for job in latest_certificates(store) if job.due <= until.isoformat())
    return sorted(found, key=lambda job: job.due, reverse=True)


def latest_certificates(store: Store) -> Iterator[DueJob]:
    """Return the latest valid certificate of each instrument, latest first."""
    return _latest_of_each_instrument(jobs.calibrations(store), customers.former_names(store))


def due_between(store: Store, first: datetime.date, last: datetime.date) -> Iterator[JobListing]:
    """Yield the latest certificate of each instrument that is due in a period, soonest first."""
    renamed = customers.former_names(store)
    for listing in listings.falling_due(store, first, last):
        names = customers.all_names(listing.customer, renamed)
        similar = jobs.calibrations(store, DueJob.of(vars(listing)), names)
        if listing.number in (job.number for job in _latest_of_each_instrument(similar, renamed)):
            yield listing


def _latest_of_each_instrument(
    calibrations: Iterable[tuple[DueJob, dict[str, Any]]], renamed: Mapping[str, str]
) -> Iterator[DueJob]:
    """Yield the first certificate of each instrument, from what ``jobs.calibrations`` yields.

    One client may own two instruments with one serial number, if their makers or sizes differ. A
    maker that was left empty is taken to be any maker, as it is after an adjustment. ``renamed``
    gives the present name of each client that had another.
    """
    known: dict[tuple[str, str, str], list[_Instrument]] = defaultdict(list)
    for job, details in calibrations:
        instrument = _Instrument.of(job.procedure, details)
        client = renamed.get(job.customer, job.customer)
        candidates = known[client, details["name"], serial_search_key(job.serial)]
        if seen_later := next(filter(instrument.could_be, candidates), None):
            # Fill in an empty maker, which would otherwise go on matching every maker.
            seen_later.maker = seen_later.maker or instrument.maker
            continue
        candidates.append(instrument)
        yield job
