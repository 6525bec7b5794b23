"""The office's reports on a period: instruments that are due, and statistics. Both can be saved."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

from firmware_host.api.service_base import Service, check_choice, check_period
from firmware_host.files import check_exportable
from firmware_host.home import Home
from firmware_host.i18n import in_language
from firmware_host.jobs import history, statistics
from firmware_host.jobs.statistics import GROUPINGS, Grouping, Statistics
from firmware_host.progress_callback import Progress, ignore_progress
from firmware_host.store import customers
from firmware_host.store.database import Store
from firmware_host.store.listings import JobListing
from procedures.core.text import Text

MAX_KEPT_STATISTICS = 12


@dataclass(frozen=True)
class DueListing:
    """The latest certificate of an instrument that is due, and whom to call about it."""

    job: JobListing
    client: str  # its present name
    contact: str
    phone: str


def _due(store: Store, first: datetime.date, last: datetime.date) -> Iterator[DueListing]:
    """Yield the instruments that are due in a period, soonest first."""
    for job in history.due_between(store, first, last):
        client = customers.present(store, job.customer)
        yield DueListing(job, client.name, client.contact, client.phone)


def _headings(widths: Mapping[Text, int], language: str) -> dict[str, int]:
    """Return a spreadsheet's column widths by their translated headings."""
    return {in_language(heading, language): width for heading, width in widths.items()}


def _remark(home: Home, language: str) -> str | None:
    """Return the remark for each row of a spreadsheet, which marks a demo lab's as simulated."""
    return in_language(Text("SIMULATED"), language) if home.settings.simulated else None


def _write_due(
    first: datetime.date,
    last: datetime.date,
    language: str,
    path: Path,
    home: Home,
    _progress: Progress,
) -> None:
    """Write the spreadsheet of instruments that are due. This may run in the worker process."""
    from firmware_host.documents.spreadsheet import SheetRow, as_date, write

    widths = {
        Text("Recalibration due"): 20,
        Text("Client"): 36,
        Text("Contact"): 14,
        Text("Telephone"): 18,
        Text("Instrument"): 30,
        Text("Model"): 14,
        Text("Serial number"): 18,
        Text("Certificate number"): 24,
        Text("Date of calibration"): 20,
        Text("Remark"): 14,
    }

    def row(due: DueListing) -> SheetRow:
        job = due.job
        client = (due.client, due.contact, due.phone)
        instrument = (job.instrument, job.model, job.serial)
        certificate = (job.number, as_date(job.date), _remark(home, language))
        return SheetRow((as_date(job.due), *client, *instrument, *certificate))

    write(path, _headings(widths, language), map(row, _due(home.store, first, last)))


def _write_statistics(
    by: Grouping,
    first: datetime.date,
    last: datetime.date,
    language: str,
    path: Path,
    home: Home,
    _progress: Progress,
) -> None:
    """Write the spreadsheet of statistics. This may run in the worker process."""
    from firmware_host.documents.spreadsheet import Month, SheetRow, write

    widths = {
        GROUPINGS[by]: 36,
        **dict.fromkeys(statistics.Totals.HEADINGS, 22),
        Text("From"): 14,
        Text("To"): 14,
        Text("Remark"): 14,
    }

    def row(totals: statistics.Totals) -> SheetRow:
        name = in_language(totals.name, language)
        group = Month.fromisoformat(f"{name}-01") if by == "month" else name
        return SheetRow((group, *totals.figures, first, last, _remark(home, language)))

    groups = statistics.of_period(home.store, by, first, last).groups
    write(path, _headings(widths, language), map(row, groups))


class Reports(Service):
    """``session.reports``: what is due in a period, and what was issued in one.

    A period includes its first and its last day.
    """

    def due(
        self, first: datetime.date, last: datetime.date, limit: int, skip: int = 0
    ) -> tuple[DueListing, ...]:
        """Return up to ``limit`` instruments that are due in a period, leaving out ``skip``."""
        check_period(first, last)
        return tuple(islice(_due(self._home.store, first, last), skip, skip + limit))

    def statistics(self, by: Grouping, first: datetime.date, last: datetime.date) -> Statistics:
        """Return the totals of the certificates that were issued in a period, for each group.

        Adding them up reads every certificate of the period, so the answer is kept until something
        is signed or renamed.
        """
        check_choice("by", by, GROUPINGS)
        check_period(first, last)
        store, kept = self._home.store, self._shared.statistics
        key = (by, first, last, *store.last_row_ids("signatures", "customers", "people", "methods"))
        if (answer := kept.get(key)) is None:
            if len(kept) >= MAX_KEPT_STATISTICS:
                kept.clear()
            answer = kept[key] = statistics.of_period(store, by, first, last)
        return answer

    def write_due(
        self,
        first: datetime.date,
        last: datetime.date,
        path: Path | str,
        progress: Progress = ignore_progress,
    ) -> None:
        """Write every instrument that is due in a period into an xlsx file."""
        check_period(first, last)
        check_exportable(Path(path))
        task = partial(_write_due, first, last, self._identity.language, Path(path))
        self._shared.run_heavy(task, progress)

    def write_statistics(
        self,
        by: Grouping,
        first: datetime.date,
        last: datetime.date,
        path: Path | str,
        progress: Progress = ignore_progress,
    ) -> None:
        """Write the totals of each group into an xlsx file."""
        check_choice("by", by, GROUPINGS)
        check_period(first, last)
        check_exportable(Path(path))
        task = partial(_write_statistics, by, first, last, self._identity.language, Path(path))
        self._shared.run_heavy(task, progress)
