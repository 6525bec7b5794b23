"""The recommended recalibration interval, and the day on which it ends."""

import calendar
import datetime
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from procedures.core.fields import reject_boolean
from procedures.core.text import Text

USUAL_MONTHS = 12  # clause 9 of both specifications
INTERVAL_LABEL = Text("Interval (months)")
# A job's interval. The usual one is kept as None, which is left out of the job's JSON.
Months = Annotated[
    Annotated[int, Field(ge=1, le=120), BeforeValidator(reject_boolean)] | None,
    AfterValidator(lambda months: None if months == USUAL_MONTHS else months),
]


def add_months(start: datetime.date, months: int) -> datetime.date:
    """Return the same day so many months later, or that month's last day if it is too short."""
    years, month_index = divmod(start.month - 1 + months, 12)
    year, month = start.year + years, month_index + 1
    return datetime.date(year, month, min(start.day, calendar.monthrange(year, month)[1]))


def due_date(calibrated: datetime.date, months: int | None) -> datetime.date:
    """Return the day on which a calibration's interval ends. None is the usual interval."""
    return add_months(calibrated, months or USUAL_MONTHS)


def recommendation(months: int | None) -> Text:
    """Return the sentence that recommends an interval. None is the usual one."""
    if months is None:
        return Text("Recommended recalibration interval: {years} year", years=1)
    if months == 1:
        return Text("Recommended recalibration interval: 1 month")
    return Text("Recommended recalibration interval: {months} months", months=months)


def as_iso_duration(months: int | None) -> str:
    """Return an interval as ISO 8601 writes it, such as "P1Y" or "P6M". None is the usual one."""
    return f"P{months}M" if months else "P1Y"
