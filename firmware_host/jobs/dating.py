"""A job at the bench is dated by its measurements, and not by the day that it was opened."""

import datetime
import json
import re

from firmware_host.store import journal
from firmware_host.store.records import Record
from procedures import sittings
from procedures.job import AnyHeader, AnyJob

REASON = "按测量的时间确定 Dated by its measurements"


def _opened_on(record: Record) -> datetime.date:
    return datetime.date.fromisoformat(json.loads(record.header_rows[0].header)["date"])


def clock_was_wrong(record: Record) -> bool:
    """Return whether the operator gave the job another day than the clock's, as format 1 allowed.

    Format 1 stored no code for this, only a note. Whatever its words, that note then holds the
    day that was given, with no time after it. Any other day in a note is a later record's.
    """
    first = record.lineage()[-1]
    if first.origin.clock is None:
        return False
    days_named = re.findall(r"\d{4}-\d\d-\d\d(?! \d\d:)", str(first.origin.clock))
    opened_on = str(_opened_on(first))
    is_another_day = opened_on != first.header_rows[0].at[:10]
    return is_another_day and any(day <= opened_on for day in days_named)


def measured_on(record: Record, job: AnyJob) -> tuple[datetime.date, datetime.date] | None:
    """The first day and the last, if the readings' times can tell."""
    return None if record.origin.imported or clock_was_wrong(record) else sittings.days(job)


def redate(record: Record, job: AnyJob, person: str) -> AnyHeader:
    """Never to before it was opened: that is a clock which a power cut has set back."""
    header, days = job.header, measured_on(record, job)
    if days is None or days[0] < _opened_on(record) or days == (header.first_day, header.date):
        return header
    began = days[0] if days[0] < days[1] else None
    header = header.model_copy(update={"date": days[1], "began": began})
    journal.add_header(record, header, record.origin, person, REASON)
    return header
