"""An instrument's results over the years, and the straight line that shows how each one drifts."""

import datetime
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from statistics import linear_regression
from typing import Any

from firmware_host.errors import DamagedRowError
from firmware_host.jobs import adjustment, history
from firmware_host.store.records import Record
from firmware_host.store.rows import VOID_OR_ABANDONED
from procedures.core.limits import Limits
from procedures.core.result import Measurand, Result, Statement
from procedures.core.rounding import format_number
from procedures.core.text import Text, sentences

MIN_RESULTS = 3  # for a line
MIN_DAYS_FOR_CAUTION = 30  # over a shorter time, a slope is only the results' scatter
MAX_JOBS = 30  # a history has only the latest
DAYS_PER_YEAR = 365.25
NEGLIGIBLE_RATE = 1e-9  # per year, as a fraction of the largest error: it is floating-point noise


@dataclass(frozen=True)
class PastResult:
    """One job's result for one measurand."""

    number: str
    date: datetime.date
    measurand: Measurand
    # Whether the instrument was adjusted or altered between the previous result and this one.
    follows_adjustment: bool


@dataclass(frozen=True)
class Trend:
    """The least-squares line through some results, against their dates."""

    per_year: float
    start: datetime.date  # the first result's date
    at_start: float  # the line's value on that date

    def value_on(self, day: datetime.date) -> float:
        """Return the line's value on a day."""
        return self.at_start + self.per_year * (day - self.start).days / DAYS_PER_YEAR

    def day_of(self, value: float) -> datetime.date | None:
        """Return the day on which a sloping line has a value, or None if that is after 9999."""
        ordinal = self.start.toordinal() + DAYS_PER_YEAR * (value - self.at_start) / self.per_year
        if ordinal > datetime.date.max.toordinal():
            return None
        return datetime.date.fromordinal(max(1, round(ordinal)))


def fit(results: Sequence[PastResult]) -> Trend | None:
    """Return the line through results, oldest first, or None if they are too few or of one day."""
    if len(results) < MIN_RESULTS or results[0].date == results[-1].date:
        return None
    start = results[0].date
    years = [(result.date - start).days / DAYS_PER_YEAR for result in results]
    errors = [result.measurand.error for result in results]
    per_year, at_start = linear_regression(years, errors)
    is_level = abs(per_year) <= NEGLIGIBLE_RATE * max(map(abs, errors))
    return Trend(0 if is_level else per_year, start, at_start)


@dataclass(frozen=True)
class MeasurandHistory:
    """The history of one of a job's measurands, up to that job."""

    measurand: Measurand  # the job's own
    limits: Limits  # those that the job's client asked for, or else the reference limits
    results: tuple[PastResult, ...]  # oldest first
    since_adjustment: tuple[PastResult, ...]  # the last of those, which the line goes through
    trend: Trend | None

    @property
    def limit_ahead(self) -> float | None:
        """The limit that the line is heading for, or None if there is none on that side."""
        if not (self.trend and self.trend.per_year):
            return None
        lower, upper = self.limits.interval
        return upper if self.trend.per_year > 0 else lower

    @property
    def reaches_limit(self) -> datetime.date | None:
        """The day on which the line meets that limit, which may be past; None if it never does."""
        if self.trend is None or self.limit_ahead is None:
            return None
        return self.trend.day_of(self.limit_ahead)

    @property
    def summary(self) -> Text:
        """The rate of drift and when the line meets a limit, or why there is no rate."""
        if self.trend is None:
            return Text(
                "A rate of drift needs {count} results since the last adjustment, from more than "
                "one day.",
                count=MIN_RESULTS,
            )
        unit = self.measurand.unit
        rate = f"{Decimal(f'{self.trend.per_year:.1e}'):+f}" if self.trend.per_year else "0"
        text = Text(
            "Drift: {rate} a year, from {count} results.",
            rate=f"{rate} {unit}".strip(),
            count=len(self.since_adjustment),
        )
        if not self.limits.contain(self.trend.value_on(self.since_adjustment[-1].date)):
            limit = f"{self.limits.text} {unit}".strip()
            beyond = Text("The line is already beyond the limit of {limit}.", limit=limit)
            return sentences(text, beyond)
        if self.limit_ahead is None or self.reaches_limit is None:
            return text
        return Text(
            "{first} The line meets the limit of {limit} on {day}.",
            first=text,
            limit=f"{format_number(self.limit_ahead)} {unit}".strip(),
            day=self.reaches_limit,
        )

    def as_json(self) -> dict[str, Any]:
        """Return the results since the last adjustment, and their line, as JSON values."""
        results = [
            {
                "number": result.number,
                "date": str(result.date),
                "error": result.measurand.error,
                "expanded_uncertainty": result.measurand.expanded_uncertainty,
            }
            for result in self.since_adjustment
        ]
        return {
            "key": self.measurand.key,
            "unit": self.measurand.unit,
            "results": results,
            "per_year": self.trend.per_year if self.trend else None,
            "reaches_limit": str(self.reaches_limit) if self.reaches_limit else None,
        }


@dataclass(frozen=True)
class InstrumentHistory:
    """The history of each of a job's measurands, up to that job."""

    due: datetime.date  # the next calibration, by the job's interval
    measurands: tuple[MeasurandHistory, ...]
    latest_certificate: str | None  # the instrument's, if that is later than this job

    @property
    def comparable(self) -> list[MeasurandHistory]:
        """The histories that have two results or more, and so are worth a chart."""
        return [item for item in self.measurands if len(item.results) > 1]

    def reaches_limit_by_due(self, item: MeasurandHistory) -> bool:
        """Return whether a measurand's line meets a limit by the next calibration.

        A line through results that span only a few days does not count.
        """
        if item.reaches_limit is None:
            return False
        span = item.since_adjustment[-1].date - item.since_adjustment[0].date
        return span.days >= MIN_DAYS_FOR_CAUTION and item.reaches_limit <= self.due

    @property
    def cautions(self) -> list[Statement]:
        """A caution for each measurand whose line meets a limit by the next calibration."""
        texts = (
            Text(
                "{what}: {drift} The next calibration is due on {day}.",
                what=item.measurand.label,
                drift=item.summary,
                day=self.due,
            )
            for item in filter(self.reaches_limit_by_due, self.measurands)
        )
        return [Statement(code="drift", text=text) for text in texts]


@dataclass(frozen=True)
class _Visit:
    """One job on an instrument, as its history needs it."""

    job: Record
    result: Result | None  # None if it does not count, as when it is withdrawn or unissued
    follows_adjustment: bool


def _numbers_that_count(this: Record, earlier: Sequence[Record]) -> set[str]:
    """Return the numbers of the jobs whose results are, or will be, on a valid certificate."""
    printed = [job for job in earlier if job.state == "issued"]
    if this.state not in VOID_OR_ABANDONED:
        printed.append(this)
    numbers = {job.number for job in printed}
    for job in printed:
        with suppress(DamagedRowError):
            if before := adjustment.before_adjustment(job):
                numbers.add(before.number)
    return numbers


def _visits(this: Record, earlier: Sequence[Record]) -> Iterator[_Visit]:
    """Yield this job and the instrument's earlier ones, oldest first.

    An adjustment counts whatever became of the job after it. A change of details, such as a new
    type of gauge, counts as an adjustment too.
    """
    numbers = _numbers_that_count(this, earlier)
    previous = None  # the last job with a result that counts
    for job in (*reversed(earlier), this):
        result = _readable_result(job) if job.number in numbers else None
        is_adjusted = bool(job.origin.follows)
        if result:
            is_adjusted |= previous is not None and history.details_differ(previous, job)
            previous = job
        yield _Visit(job, result, is_adjusted)


def _readable_result(job: Record) -> Result | None:
    """Return a job's result, or None if it has none or is too damaged to read."""
    try:
        return job.outcome.result if job.outcome else None
    except DamagedRowError:
        return None


def _history_of(measurand: Measurand, limits: Limits, visits: Sequence[_Visit]) -> MeasurandHistory:
    """Return one measurand's history, from the visits that have a comparable result."""
    results: list[PastResult] = []
    first_since_adjustment = 0
    is_adjusted = False
    for visit in visits:
        if visit.follows_adjustment:
            is_adjusted, first_since_adjustment = True, len(results)
        if visit.result and (counterpart := visit.result.counterpart_of(measurand)):
            job = visit.job
            results.append(PastResult(job.number, job.header.date, counterpart, is_adjusted))
            is_adjusted = False
    recent = tuple(results[first_since_adjustment:])
    return MeasurandHistory(measurand, limits, tuple(results), recent, fit(recent))


def of_job(this: Record, others: history.OtherJobs | None = None) -> InstrumentHistory:
    """Return the history of a job's instrument, up to that job. A job with no result has none.

    A caller that has already looked up the instrument's other jobs passes them, to save time.
    """
    if this.outcome is None:
        return InstrumentHistory(this.header.due, (), None)
    others = others or history.other_jobs(this)
    visits = list(_visits(this, others.earlier[: MAX_JOBS - 1]))
    result = this.outcome.result
    return InstrumentHistory(
        this.header.due,
        tuple(_history_of(item, result.limits_of(item), visits) for item in result.measurands),
        next((job.number for job in others.later if job.state == "issued"), None),
    )
