"""Listing jobs, orders, and the instruments that are due."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, fields
from itertools import islice
from typing import Any, Self

from firmware_host.api.service_base import Service, check_choice, check_period
from firmware_host.lab import people
from firmware_host.lab.methods import method_titles
from firmware_host.store import customers, listings, search, search_repair
from firmware_host.store.listings import JobFilter, JobListing
from firmware_host.store.rows import VOID_OR_ABANDONED, JobState
from procedures.core.text import InputError, Text

MAX_DAYS_AHEAD = 3660
CHECK_INDEX_UP_TO_JOBS = 500


@dataclass(frozen=True)
class JobSummary:
    """One line of a list of jobs."""

    number: str
    procedure: str
    state: JobState
    date: str
    customer: str
    serial: str
    simulated: bool
    _: KW_ONLY
    sent_back: bool = False  # whether it is open because a signer sent it back

    @classmethod
    def of(cls, row: Mapping[str, Any], sent_back: Container[str] = ()) -> Self:
        """Return the summary of a job from its row. ``sent_back`` has the numbers of such jobs."""
        columns = {field.name: row[field.name] for field in fields(cls) if not field.kw_only}
        return cls(**columns, sent_back=row["number"] in sent_back)

    def as_json(self) -> dict[str, Any]:
        """Return it as JSON values. Only a job that was sent back has the key that says so."""
        return {key: value for key, value in vars(self).items() if value or key != "sent_back"}


@dataclass(frozen=True)
class DueInstrument:
    """An instrument's latest certificate, and the day on which the next is due."""

    number: str
    customer: str
    serial: str
    procedure: str
    date: str
    due: str


@dataclass(frozen=True)
class Order:
    """The jobs that one client ordered under one order number, oldest first."""

    number: str
    client: str
    jobs: tuple[JobListing, ...]

    @property
    def live_jobs(self) -> list[JobListing]:
        """Its jobs that have a valid certificate, or may still get one."""
        return [job for job in self.jobs if job.state not in VOID_OR_ABANDONED]


class Search(Service):
    """``session.search``: lists of jobs."""

    def jobs(
        self, text: str = "", states: tuple[JobState, ...] = (), limit: int | None = None
    ) -> tuple[JobSummary, ...]:
        """Return the jobs whose number, client, serial or date contain every word, newest first."""
        if text:
            self._check_search_index()
        rows = search.jobs(self._home.store, text, states, -1 if limit is None else limit)
        sent_back = search.sent_back_numbers(self._home.store)
        return tuple(JobSummary.of(row, sent_back) for row in rows)

    def filtered(self, wanted: JobFilter, limit: int, skip: int = 0) -> tuple[JobListing, ...]:
        """Return up to ``limit`` jobs that pass a filter, newest first, leaving out ``skip``."""
        store = self._home.store
        if wanted.state:
            check_choice("state", wanted.state, listings.STAGE_NAMES)
        if wanted.first_day and wanted.last_day:
            check_period(wanted.first_day, wanted.last_day)
        self._check_search_index()
        names: tuple[str, ...] = ()
        if wanted.calibrator:
            names = people.find_or_unregistered(store, wanted.calibrator).names
            names = names or (wanted.calibrator,)
        former_clients = []
        if wanted.client and (renamed := customers.former_names(store)):
            matching = {client.name for client in customers.find(store, wanted.client)}
            former_clients = [former for former, name in renamed.items() if name in matching]
        return tuple(listings.matching(store, wanted, skip, limit, names, former_clients))

    def numbered(self, numbers: Iterable[str]) -> tuple[JobListing, ...]:
        """Return the jobs that have these numbers, oldest first. Unknown numbers are left out."""
        return tuple(listings.numbered(self._home.store, list(numbers)))

    def calibrators(self) -> tuple[str, ...]:
        """Return the present name of everyone who has calibrated, registered or not."""
        store = self._home.store
        names = (
            people.find_or_unregistered(store, name).name for name in listings.calibrators(store)
        )
        return tuple(dict.fromkeys(names))

    def orders(self, text: str, limit: int, skip: int = 0) -> tuple[Order, ...]:
        """Return up to ``limit`` orders with a job that matches the text, newest first."""
        self._check_search_index()
        renamed = customers.former_names(self._home.store)
        found = list(islice(listings.orders(self._home.store, text, renamed), skip, skip + limit))
        return tuple(self._order(number, client, renamed) for number, client in found)

    def order(self, number: str, client: str) -> Order:
        """Return a client's order. It has no jobs if the client has no such order."""
        return self._order(number, client, customers.former_names(self._home.store))

    def _order(self, number: str, client: str, renamed: Mapping[str, str]) -> Order:
        """Return an order under its client's present name, spelt as in its first job."""
        names = customers.all_names(client, renamed)
        jobs = tuple(listings.of_order(self._home.store, number, names))
        return Order(jobs[0].order_number if jobs else number, names[0], jobs)

    def _check_search_index(self) -> None:
        """Repair a small search index, once. A large one is left to the periodic check."""
        if self._shared.has_checked_search_index:
            return
        store = self._home.store
        self._shared.has_checked_search_index = True
        if store.last_row_ids("jobs")[0] <= CHECK_INDEX_UP_TO_JOBS:
            search_repair.repair_if_damaged(store)

    def method_titles(self) -> Mapping[str, Text]:
        """Return the title of every method that was ever released, to show beside its jobs."""
        return method_titles(self._home.store)

    def count(self, state: JobState) -> int:
        """Return how many jobs are in a state."""
        return search.count(self._home.store, state)

    def due(self, within_days: int) -> tuple[DueInstrument, ...]:
        """Return the instruments due for calibration within that many days, latest first."""
        from firmware_host.jobs import history

        if not 0 <= within_days <= MAX_DAYS_AHEAD:
            raise InputError("Look 0 to {count} days ahead.", count=MAX_DAYS_AHEAD)
        return tuple(DueInstrument(**row) for row in history.due(self._home.store, within_days))
