"""The office's lists of jobs: filtered, by order, by the day they are due, and by day of issue.

Each query reads only as many rows as its caller takes, so that a page costs the same in a large
lab as in a small one.
"""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Literal, Self

from firmware_host.importers.text_files import comparison_key
from firmware_host.store import search
from firmware_host.store.database import Row, Store, as_json
from firmware_host.store.deliveries import IS_NOT_CANCELLED
from firmware_host.store.rows import SENT_BACK, STATE_NAMES, JobState, ListedJob, state_name
from procedures.core.text import Text

# A notice of findings is no calibration. The "+" keeps SQLite from choosing the index of states.
IS_VALID_CALIBRATION = """+state = 'issued' AND NOT (
    SELECT instr(substr(result, 1, 20), '"measurands":[]') FROM results
    WHERE job = jobs.id ORDER BY id DESC LIMIT 1)"""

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
# Nothing is asked for a job that was in that state before deliveries could be recorded.
_IS_RECENT = "state_before_deliveries IS NOT state"
_IS_TO_DELIVER = f"state = 'issued' AND delivered IS NULL AND {_IS_RECENT}"
_IS_TO_TELL = f"state = 'withdrawn' AND NOT {_IS_TOLD} AND {_IS_RECENT}"
_STAGE_CONDITIONS: dict[str, str] = {
    "open": f"state = 'open' AND NOT ({search.IS_SENT_BACK})",
    "sent-back": search.IS_SENT_BACK,
    "to-deliver": _IS_TO_DELIVER,
    "to-tell": _IS_TO_TELL,
}
_COLUMNS = f"""jobs.*, {search.IS_SENT_BACK} AS sent_back, {_IS_TOLD} AS told,
    ({_IS_TO_DELIVER} OR {_IS_TO_TELL}) AS is_outstanding,
    EXISTS (SELECT 1 FROM jobs copy WHERE copy.amends = jobs.number
        AND copy.state IN ('open', 'measured', 'checked')) AS is_being_amended,
    (SELECT substr(at, 1, 10) FROM signatures WHERE job = jobs.id AND action = 'issued') AS issued,
    CASE WHEN {IS_VALID_CALIBRATION} THEN interval_ends END AS due"""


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
    is_outstanding: bool  # whether it has yet to be delivered, or its client told
    is_being_amended: bool

    @classmethod
    def of(cls, row: Row) -> Self:
        """Build a listing from a database row. Raise RefusedError if its state is damaged."""
        ListedJob.of(row)
        values: Row = {name: bool(row[name]) if is_flag else row[name] for name, is_flag in _FIELDS}
        return cls(**values)

    @property
    def state_name(self) -> Text:
        """The name to show for its state."""
        return state_name(self.state, sent_back=self.sent_back)


_FIELDS = [(field.name, field.type is bool) for field in fields(JobListing)]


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
    store: Store,
    wanted: JobFilter,
    skip: int,
    limit: int,
    calibrators: Sequence[str],
    former_clients: Sequence[str],
) -> list[JobListing]:
    """Return up to ``limit`` jobs that pass a filter, newest first, after the first ``skip``.

    ``calibrators`` holds every name that the filter's calibrator has had, and ``former_clients``
    the former names of the clients that match the filter's.
    """
    terms = search.match_terms(wanted.text, None)
    if client := " AND ".join(search.match_terms(wanted.client, "client")):
        former = (f"client:{search.quoted(name)}" for name in former_clients)
        terms.append(f"({' OR '.join([f'({client})', *former])})")
    for column in ("order_number", "instrument", "model"):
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


def orders(store: Store, text: str, renamed: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """Yield the number and the client of each order with a job that matches a text, newest first.

    Two clients may use one order number, and then those are two orders. The number's case, width
    and spaces do not count. ``renamed`` gives the present name of each client that had another.
    """
    sql = """SELECT order_key, order_number, customer FROM jobs INDEXED BY jobs_with_order
        WHERE order_key != '' ORDER BY id DESC"""
    values = []
    if terms := search.match_terms(text, None):
        sql = """SELECT order_key, jobs.order_number, customer
            FROM search CROSS JOIN jobs ON jobs.id = search.rowid
            WHERE search MATCH ? AND order_key != '' ORDER BY search.rowid DESC"""
        values = [" AND ".join(terms)]
    seen = set()
    for key, number, name in store.execute(sql, values):
        client = renamed.get(name, name)
        if (key, client) not in seen:
            seen.add((key, client))
            yield number, client


def of_order(store: Store, number: str, clients: list[str]) -> list[JobListing]:
    """Return the jobs of an order, oldest first. ``clients`` holds every name of its client."""
    sql = f"""SELECT {_COLUMNS} FROM jobs INDEXED BY jobs_by_order WHERE order_key != ''
        AND order_key = ? AND customer IN (SELECT value FROM json_each(?)) ORDER BY id"""
    return list(map(JobListing.of, store.rows(sql, comparison_key(number), as_json(clients))))


def falling_due(store: Store, first: datetime.date, last: datetime.date) -> Iterator[JobListing]:
    """Yield the valid certificates whose interval ends in a period, soonest first."""
    sql = f"""SELECT {_COLUMNS} FROM jobs
        WHERE interval_ends BETWEEN ? AND ? AND due IS NOT NULL ORDER BY interval_ends, id"""
    rows = store.rows(sql, first.isoformat(), last.isoformat())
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
