"""How many certificates the lab issued in a period, and how many days they took."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

from firmware_host.lab import methods, people
from firmware_host.store import customers, listings
from firmware_host.store.database import Row, Store
from procedures.core.text import NO_FIGURE, Text

Grouping = Literal["month", "procedure", "client", "calibrator", "checker", "approver"]
GROUPINGS: dict[Grouping, Text] = {
    "month": Text("Month"),
    "procedure": Text("Procedure"),
    "client": Text("Client"),
    "calibrator": Text("Calibrated by"),
    "checker": Text("Checked by"),
    "approver": Text("Approved by"),
}


@dataclass(frozen=True)
class Totals:
    """The totals of one month, procedure, client or person."""

    name: Text | str
    certificates: int  # not counting amendments
    amendments: int
    withdrawn: int  # how many of either have been withdrawn since
    with_receipt: int  # how many certificates have a date of receipt; the days are theirs
    mean_days: float | None  # from receipt to issue
    longest_days: int | None

    HEADINGS = (
        Text("Certificates"),
        Text("Amendments"),
        Text("Withdrawn since"),
        Text("With a date of receipt"),
        Text("Mean days to issue"),
        Text("Most days to issue"),
    )

    @property
    def figures(self) -> tuple[float | None, ...]:
        """The figures that go under ``HEADINGS``."""
        counts = (self.certificates, self.amendments, self.withdrawn, self.with_receipt)
        return (*counts, self.mean_days, self.longest_days)

    @classmethod
    def of(cls, name: Text | str, rows: Sequence[Row]) -> Self:
        """Add up rows of ``listings.issue_totals``."""
        counts = ("certificates", "amendments", "withdrawn", "with_receipt")
        sums = {key: sum(row[key] for row in rows) for key in counts}
        timed = [row for row in rows if row["with_receipt"]]
        total_days = sum(row["total_days"] for row in timed)
        return cls(
            name,
            **sums,
            mean_days=round(total_days / sums["with_receipt"], 1) if timed else None,
            longest_days=max((row["longest_days"] for row in timed), default=None),
        )


@dataclass(frozen=True)
class Statistics:
    """The totals of each group, and of all of them together."""

    groups: tuple[Totals, ...]  # months in order, and anything else with the largest first
    overall: Totals


def of_period(store: Store, by: Grouping, first: datetime.date, last: datetime.date) -> Statistics:
    """Return the statistics of the certificates that were issued from one day to another."""
    rows = listings.issue_totals(store, by, first, last)
    by_name: dict[Text | str, list[Row]] = defaultdict(list)
    for row in rows:
        by_name[_present_name(store, by, row["name"] or NO_FIGURE)].append(row)
    groups = [Totals.of(name, its_rows) for name, its_rows in by_name.items()]
    if by != "month":
        groups.sort(key=lambda totals: -totals.certificates)
    return Statistics(tuple(groups), Totals.of(Text("Total"), rows))


def _present_name(store: Store, by: Grouping, name: str) -> Text | str:
    """Return the name to show for a group, so that a renamed client or person is counted once."""
    if by == "month":
        return name
    if by == "procedure":
        return methods.title(store, name)
    if by == "client":
        return customers.present(store, name).name
    return people.find_or_unregistered(store, name).name
