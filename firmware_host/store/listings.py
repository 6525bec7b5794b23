"""The office's lists of jobs: filtered, by order, by the day they are due, and by day of issue.

Each query reads only as many rows as its caller takes, so that a page costs the same in a large
lab as in a small one.
"""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Literal, Self

from firmware_host.store import search
from firmware_host.store.database import Row, Store, as_json
from firmware_host.store.deliveries import IS_NOT_CANCELLED
from firmware_host.store.rows import SENT_BACK, STATE_NAMES, JobState, ListedJob, state_name
from procedures.core.text import Text

INTERVAL_YEARS = 1  # the recommended recalibration interval: clause 9 of both specifications
# A notice of findings is no calibration. The "+" keeps SQLite from choosing the index of states.
IS_VALID_CALIBRATION = """+state = 'issued' AND NOT (
    SELECT instr(substr(result, 1, 20), '"measurands":[]') FROM results
    WHERE job = jobs.id ORDER BY id DESC LIMIT 1)"""


def due_sql(interval_years: int) -> str:
    """Return an SQL expression for the day on which a job's instrument is due again.

    That is so many years after the job's date, or the month's last day if there is no such date.
    """
    later = f"'+{interval_years:d} year'"
    return f"min(date(date, {later}), date(date, 'start of month', {later}, '+1 month', '-1 day'))"


# A filter may also ask for these, which are narrower than a job's state.
Stage = Literal["sent-back", "to-deliver", "to-tell"]
# What a filter's ``state`` may be, in the order of a job's life.
STAGE_NAMES: dict[str, Text] = {
    "open": STATE_NAMES["open"],
    "sent-back": SENT_BACK,
    **{str(state): name for state, name in STATE_NAMES.items()},
    "to-deliver": Text("Issued, but not delivered"),
    "to-tell": Text("Withdrawn, but the client is not told"),
}
_IS_TOLD = f"""EXISTS (SELECT 1 FROM deliveries
    WHERE job = jobs.id AND kind = 'told' AND {IS_NOT_CANCELLED})"""
_STAGE_CONDITIONS: dict[str, str] = {
    "open": f"state = 'open' AND NOT ({search.IS_SENT_BACK})",
    "sent-back": search.IS_SENT_BACK,
    "to-deliver": "state = 'issued' AND delivered IS NULL",
    "to-tell": f"state = 'withdrawn' AND NOT {_IS_TOLD}",
}
_COLUMNS = f"""jobs.*, {search.IS_SENT_BACK} AS sent_back, {_IS_TOLD} AS told,
    (SELECT substr(at, 1, 10) FROM signatures WHERE job = jobs.id AND action = 'issued') AS issued,
    CASE WHEN {IS_VALID_CALIBRATION} THEN {due_sql(INTERVAL_YEARS)} END AS due"""


@dataclass(frozen=True)
class JobListing:
    """A job as the office's lists show it. Days are ISO dates, or None if there is none."""

    number: str
    procedure: str
    state: JobState
    sent_back: bool
    simulated: bool
    customer: str
    order_number: str
    instrument: str
    model: str
    serial: str
    calibrator: str
    received: str | None
    date: str  # of calibration
    issued: str | None
    delivered: str | None
    due: str | None  # for recalibration; only a valid certificate has one
    told: bool  # whether the client was told of its withdrawal

    @classmethod
    def of(cls, row: Row) -> Self:
        """Build a listing from a database row. Raise RefusedError if its state is damaged."""
        flags = {name: bool(row[name]) for name in ("sent_back", "told")}
        values: Row = row | ListedJob.of(row) | flags
        return cls(*(values[name] for name in _FIELD_NAMES))

    @property
    def state_name(self) -> Text:
        """The name to show for its state."""
        return state_name(self.state, sent_back=self.sent_back)


_FIELD_NAMES = [field.name for field in fields(JobListing)]


@dataclass(frozen=True)
class JobFilter:
    """Which jobs to list. A job must meet every field that is given.

    The first five match any part of their text, in any case or width.
    """

    text: str = ""  # its number, its date, or any of the next four
    client: str = ""  # also by pinyin initials
    order_number: str = ""
    instrument: str = ""  # its name or serial number
    model: str = ""
    state: JobState | Stage | None = None
    calibrator: str = ""
    procedure: str = ""
    first_day: datetime.date | None = None  # of calibration
    last_day: datetime.date | None = None


def matching(
    store: Store, wanted: JobFilter, calibrators: Sequence[str], skip: int, limit: int
) -> list[JobListing]:
    """Return up to ``limit`` jobs that pass a filter, newest first, after the first ``skip``.

    ``calibrators`` holds every name that the filter's calibrator has had.
    """
    terms = search.match_terms(wanted.text, None)
    for column in ("client", "order_number", "instrument", "model"):
        terms += search.match_terms(getattr(wanted, column), column)
    # Each condition has one parameter, and applies only if that is given.
    optional = {
        "search MATCH ?": " AND ".join(terms),
        "state = ?": None if wanted.state in _STAGE_CONDITIONS else wanted.state,
        "procedure = ?": wanted.procedure,
        "date >= ?": wanted.first_day and wanted.first_day.isoformat(),
        "date <= ?": wanted.last_day and wanted.last_day.isoformat(),
    }
    conditions = [condition for condition, value in optional.items() if value]
    values = list(filter(None, optional.values()))
    if calibrators:
        conditions.append(f"calibrator IN ({', '.join('?' * len(calibrators))})")
        values += calibrators
    conditions.append(_STAGE_CONDITIONS.get(wanted.state or "", "1"))
    source, order = _source_and_order(wanted, has_text=bool(terms))
    sql = f"""SELECT {_COLUMNS} FROM {source} WHERE {" AND ".join(conditions)}
        ORDER BY {order} LIMIT ? OFFSET ?"""
    return list(map(JobListing.of, store.rows(sql, *values, limit, skip)))


def _source_and_order(wanted: JobFilter, *, has_text: bool) -> tuple[str, str]:
    """Return what a filter's query reads, and an order that spares it from sorting many rows."""
    if has_text:
        return "search CROSS JOIN jobs ON jobs.id = search.rowid", "search.rowid DESC"
    if wanted.state == "to-deliver":
        return "jobs INDEXED BY jobs_to_deliver", "id DESC"
    if wanted.state not in (None, "issued"):  # Few jobs are in any other state.
        return "jobs INDEXED BY jobs_by_state", "id DESC"
    if wanted.first_day or wanted.last_day:
        return "jobs INDEXED BY jobs_by_date", "date DESC, id DESC"
    return "jobs", "id DESC"


def numbered(store: Store, numbers: list[str]) -> list[JobListing]:
    """Return the jobs that have these numbers, oldest first."""
    sql = f"""SELECT {_COLUMNS} FROM jobs WHERE number IN (SELECT value FROM json_each(?))
        ORDER BY id"""
    return list(map(JobListing.of, store.rows(sql, as_json(numbers))))


def signed(store: Store) -> Iterator[Row]:
    """Return the row of each job that has a signature, with a listing's columns, newest first."""
    return store.rows(
        f"SELECT {_COLUMNS} FROM jobs WHERE id IN (SELECT job FROM signatures) ORDER BY id DESC"
    )


def calibrators(store: Store) -> Iterator[str]:
    """Yield each name that is a job's calibrator. It reads one entry of the index for each."""
    name = ""
    while name := store.value("SELECT min(calibrator) FROM jobs WHERE calibrator > ?", name):
        yield name


def orders(store: Store, text: str) -> Iterator[tuple[str, str]]:
    """Yield the number and the client of each order with a job that matches a text, newest first.

    Two clients may use one order number, and then those are two orders.
    """
    sql = """SELECT order_number, customer FROM jobs INDEXED BY jobs_with_order
        WHERE order_number != '' ORDER BY id DESC"""
    values = []
    if terms := search.match_terms(text, None):
        sql = """SELECT jobs.order_number, customer
            FROM search CROSS JOIN jobs ON jobs.id = search.rowid
            WHERE search MATCH ? AND jobs.order_number != '' ORDER BY search.rowid DESC"""
        values = [" AND ".join(terms)]
    seen = set()
    for order in store.execute(sql, values):
        if order not in seen:
            seen.add(order)
            yield order


def of_order(store: Store, number: str, client: str) -> list[JobListing]:
    """Return the jobs of one client's order, oldest first."""
    sql = f"""SELECT {_COLUMNS} FROM jobs INDEXED BY jobs_by_order
        WHERE order_number != '' AND order_number = ? AND customer = ? ORDER BY id"""
    return list(map(JobListing.of, store.rows(sql, number, client)))


def falling_due(store: Store, first: datetime.date, last: datetime.date) -> Iterator[JobListing]:
    """Yield the valid certificates whose interval ends in a period, soonest first."""
    # The wider range of dates lets SQLite use an index. It allows for 29 February.
    sql = f"""SELECT {_COLUMNS} FROM jobs
        WHERE date BETWEEN date(?1, ?3, '-1 day') AND date(?2, ?3, '+1 day')
        AND due BETWEEN ?1 AND ?2 ORDER BY date, id"""
    rows = store.rows(sql, first.isoformat(), last.isoformat(), f"-{INTERVAL_YEARS} year")
    return map(JobListing.of, rows)


def issue_totals(store: Store, by: str, first: datetime.date, last: datetime.date) -> list[Row]:
    """Return totals of the certificates that were issued in a period, for each value of ``by``.

    ``by`` is "month", "procedure", "client", "calibrator", "checker" or "approver". The days from
    receipt to issue are those of original certificates that have a date of receipt.
    """
    group = {
        "month": "substr(at, 1, 7)",
        "procedure": "procedure",
        "client": "customer",
        "calibrator": "calibrator",
        "checker": """(SELECT person FROM signatures WHERE job = jobs.id AND action = 'checked'
            ORDER BY id DESC LIMIT 1)""",
        "approver": "person",
    }[by]
    sql = f"""SELECT name, sum(amends IS NULL) AS certificates, count(amends) AS amendments,
            sum(state = 'withdrawn') AS withdrawn, count(days) AS with_receipt,
            coalesce(sum(days), 0) AS total_days, max(days) AS longest_days
        FROM (SELECT {group} AS name, amends, state, CASE WHEN amends IS NULL THEN
                CAST(julianday(substr(at, 1, 10)) - julianday(received) AS INTEGER) END AS days
            FROM signatures INDEXED BY signatures_of_issue CROSS JOIN jobs ON jobs.id = job
            WHERE action = 'issued' AND at >= ? AND at < ?)
        GROUP BY name ORDER BY name"""
    # A time follows its date after a "T", and "U" sorts after that.
    return list(store.rows(sql, first.isoformat(), f"{last.isoformat()}U"))
