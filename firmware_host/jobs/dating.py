"""Dates a job at the bench by its measurements, and not by the day on which it was opened."""

import datetime
import json
import re

from firmware_host.store import job_writes
from firmware_host.store.records import Record
from procedures.core import work_periods
from procedures.core.job import AnyHeader, AnyJob

# The reason recorded when a job's date is changed to that of its measurements.
REASON = "按测量的时间确定 Dated by its measurements"


def _opened_on(record: Record) -> datetime.date:
    """Return the date in the job's first header, before any correction."""
    return datetime.date.fromisoformat(json.loads(record.header_rows[0].header)["date"])


def clock_was_wrong(record: Record) -> bool:
    """Return whether the operator dated the job differently from the clock, as format 1 allowed.

    Database format 1 stored no code for this, only a note. Whatever its wording, that note then
    holds the day that was given, with no time after it. Any other day in a note is a later
    record's.
    """
    original = record.lineage()[-1]
    if original.origin.clock is None:
        return False
    days_named = re.findall(r"\d{4}-\d\d-\d\d(?! \d\d:)", str(original.origin.clock))
    opened_on = str(_opened_on(original))
    is_another_day = opened_on != original.header_rows[0].at[:10]
    return is_another_day and any(day <= opened_on for day in days_named)


def measured_on(record: Record, job: AnyJob) -> tuple[datetime.date, datetime.date] | None:
    """Return the first and the last day of a job's measurements, from the times of its readings.

    Return None if those times cannot tell, as for an imported job or one with a wrong clock.
    """
    if record.origin.imported or clock_was_wrong(record):
        return None
    return work_periods.first_and_last_day(job)


def redate(record: Record, job: AnyJob, person: str) -> AnyHeader:
    """Set a job's dates to the days of its measurements, and return its header, changed or not.

    A change is stored under ``person``. The date never moves to before the job was opened, since
    that would come from a clock which a power cut has set back.
    """
    header = job.header
    days = measured_on(record, job)
    if days is None or days[0] < _opened_on(record) or days == (header.first_day, header.date):
        return header
    first_day, last_day = days
    began = first_day if first_day < last_day else None
    header = header.model_copy(update={"date": last_day, "began": began})
    job_writes.add_header(record, header, record.origin, person, REASON)
    return header
