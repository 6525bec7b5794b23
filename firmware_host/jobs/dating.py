"""A job at the bench is dated by its measurements, and not by the day that it was opened."""

import datetime
import json

from firmware_host import clock
from firmware_host.store import journal
from firmware_host.store.records import Record
from procedures import sittings
from procedures.job import AnyHeader, AnyJob

REASON = "按测量的时间确定 Dated by its measurements"


def _opened_on(record: Record) -> datetime.date:
    return datetime.date.fromisoformat(json.loads(record.header_rows[0].header)["date"])


def clock_was_wrong(record: Record) -> bool:
    """The clock says nothing of the day if the job was given another, as format 1 allowed."""
    return clock.was_overruled(record.lineage()[-1].origin.clock)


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
