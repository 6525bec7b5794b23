"""Parsing a certificate's first and last valid days, as equipment lists write them.

    validity = [至] point [止] | point (~ | - | 至) point | interval
    point    = year month [day [time]]
    interval = count (年 | 个月 | 天)

A month with no day is read as its first day, which is never too late, and is what Excel makes of
it. An interval ends on the day before its anniversary.
"""

import datetime
import re
from collections.abc import Iterator
from contextlib import suppress

from firmware_host.errors import error_context
from firmware_host.importers.spreadsheets.number_formats import EXCEL_EPOCH, LIKELY_DAYS
from firmware_host.importers.spreadsheets.sheet import DateText
from firmware_host.importers.tables.rows import Cell
from procedures.core.fields import parse_date
from procedures.core.interval import add_months
from procedures.core.number_input import to_half_width
from procedures.core.text import InputError, Text

YEARS = range(2000, 2101)  # the plausible years
LONGEST_DAYS = 3660  # the longest plausible interval between calibrations
# An optional time of day: 08:30, T08:30:00.
_TIME = r"(?:[ T]*\d\d?:\d\d(?::\d\d(?:\.\d+)?)?)?"
# A day or a month: 2027-03-05, 2027.3.5, 2027年3月5日, 2027年3月, 20270305, 202703.
_POINT = (
    rf"(?:\d{{4}} *[-/.年] *\d\d?(?: *[-/.月] *\d\d?(?!\d\d|\d[-/.年]) *[日号]?{_TIME}| *月份?)?"
    r"|20\d{6}|20\d{4})"
)
_MONTH = re.compile(r"\d{4} *[-/.年] *\d\d? *(?:月份?)?|20\d{4}")  # with no day
# An end date, perhaps after a start date: 有效期至2027.3.5止, 2026.3.6~2027.3.5.
_VALIDITY = re.compile(
    rf"(?:有效期)?[至到:自从 ]*(?:({_POINT}) *起? *(?:[-~〜至到/]+|to| ) *)?"
    rf"({_POINT}) *(?:止|前|到期)?\.?"
)
# A count and a unit, of which either may be missing: 1年, 12个月, 半年, 每年1次, 2years.
_INTERVAL = re.compile(
    r"(?i)每?(\d{1,4}(?:\.\d+)?|半)?(年|个?月|天|y(?:ears?)?|m(?:onths?)?|d(?:ays?)?)?(?:/次|1次)?"
)
_NUMERALS = str.maketrans("〇○零一壹二两三四五六七八九", "00011223456789")


def _with_arabic_digits(text: str) -> str:
    """Return the text in half-width form, with Chinese numerals as digits: 十二 becomes 12."""
    text = to_half_width(text[:80]).translate(_NUMERALS)
    return re.sub(r"(\d)?十(\d)?", lambda ten: (ten[1] or "1") + (ten[2] or "0"), text)


def _parse_point(text: str) -> datetime.date:
    """Parse a day, or a month as its first day. Raise InputError if it is invalid or ambiguous."""
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 1:  # 20270305 or 202703
        numbers = [text[:4], text[4:6], text[6:]]
    if re.fullmatch(r"\d{4}\.1", text):  # Excel drops the zero of 2027.10
        raise InputError("“{text}” could be January or October; write the day too", text=text)
    year, month, day = (*filter(None, numbers), "1")[:3]
    with suppress(ValueError):
        return datetime.date(int(year), int(month), int(day))
    return parse_date(text)  # raises an error that says what is wrong with it


def _parse_period(text: str) -> tuple[datetime.date | None, datetime.date]:
    """Parse a date or a period, and return its start and its end. A single date has no start."""
    if isinstance(text, DateText):
        return None, text.day
    # A date that has lost its format shows as Excel's count of days, such as 46451.
    if text.isdecimal() and len(text) == 5 and int(text) in LIKELY_DAYS:
        return None, EXCEL_EPOCH + datetime.timedelta(days=int(text))
    if match := _VALIDITY.fullmatch(" ".join(_with_arabic_digits(text).split())):
        start = _parse_point(match[1]) if match[1] else None
        return start, _parse_point(match[2])
    return None, parse_date(text)


def day_of(cell: Cell) -> datetime.date:
    """Return the date in a cell, or the end date if it holds a period.

    Raise InputError, naming the cell, if it is unreadable or implausible.
    """
    with error_context(cell.place):
        start, end = _parse_period(cell.text)
        if end.year not in YEARS:
            raise InputError(
                "“{text}” is in the year {year}; check it", text=cell.text, year=end.year
            )
        if start and start >= end:
            raise InputError("“{text}” ends before it begins", text=cell.text)
        return end


def _match_interval(cell: Cell) -> re.Match[str] | None:
    """Match the cell's text as an interval. Group 1 is the count, and group 2 the unit."""
    text = _with_arabic_digits(cell.text).replace(" ", "").removeprefix("1次/")
    # 1年半 (a year and a half) becomes 1.5年.
    return _INTERVAL.fullmatch(re.sub(r"(?<=\d)年半", ".5年", text))


def is_an_interval(cell: Cell) -> bool:
    """Return whether the cell holds a length of time, such as 1年 or 12个月, and not a date."""
    match = _match_interval(cell)
    return bool(match and cell.text and not re.match(r"\d{4}", match[0]))


def is_planned(cell: Cell) -> bool:
    """Return whether the cell's heading says that its date is only planned (计划)."""
    return "计划" in cell.heading.text


def _add_interval(start: datetime.date, interval: Cell) -> datetime.date:
    """Return the date that is one interval after ``start``. Raise InputError for a bad interval."""
    count = 0.0
    unit = interval.heading.unit
    if match := _match_interval(interval):
        count = 0.5 if match[1] == "半" else float(match[1] or 1)
        unit = match[2] or unit
    unit = unit.lstrip("个")[:1].lower()
    if not unit and count in (12, 18, 24, 36, 48, 60):  # months, since nobody waits twelve years
        unit = "m"
    months = count * {"年": 12, "y": 12, "月": 1, "m": 1}.get(unit, 0)
    if unit in ("天", "d") and 1 < count <= LONGEST_DAYS:
        return start + datetime.timedelta(days=count)
    if not 0 < months <= LONGEST_DAYS / 30.5 or months % 1:
        raise interval.input_error(
            Text("“{text}” is not an interval, such as 1年 or 12个月", text=interval.text[:40])
        )
    return add_months(start, int(months))


def last_valid_day(until: Cell, calibrated: Cell | None, interval: Cell | None) -> datetime.date:
    """Return a certificate's last valid day, from its expiry date or its interval.

    ``until`` may hold the date, or the interval, or be empty. An interval counts from the date in
    ``calibrated``, and ends on the day before its anniversary. Raise InputError if the cells give
    no day, or one before the calibration.
    """
    if until.text and not is_an_interval(until):
        end = day_of(until)
        start = None
        with suppress(InputError):  # the day of calibration is only a check here
            start = day_of(calibrated) if calibrated else None
        if start and end < start:
            raise until.input_error(
                Text("“{text}” is before the calibration on {day}", text=until.text, day=start)
            )
        return end
    interval = until if until.text else interval
    if not interval:
        raise until.input_error(Text("must not be empty"))
    if not calibrated:
        raise interval.input_error(
            Text("“{text}” is an interval, and no day of calibration is given", text=interval.text)
        )
    return _add_interval(day_of(calibrated), interval) - datetime.timedelta(days=1)


def exact_day(cell: Cell) -> datetime.date:
    """Return the date in a cell as ``day_of`` does, but raise InputError if it is only a month."""
    if not isinstance(cell.text, DateText) and _MONTH.fullmatch(_with_arabic_digits(cell.text)):
        raise cell.input_error(Text("“{text}” gives no day", text=cell.text))
    return day_of(cell)


def first_valid_day(until: Cell, calibrated: Cell | None) -> datetime.date | None:
    """Return the day of calibration, or else the start of a period in ``until``, or else None."""
    if calibrated:
        return exact_day(calibrated)
    if not until.text or is_an_interval(until) or isinstance(until.text, DateText):
        return None
    period = _VALIDITY.fullmatch(" ".join(_with_arabic_digits(until.text).split()))
    start = period[1] if period else None
    return _parse_point(start) if start and not _MONTH.fullmatch(start) else None


def date_warnings(last: datetime.date, calibrated: Cell, interval: Cell | None) -> Iterator[Text]:
    """Yield a warning if the calibration date is in the future, or if the interval disagrees.

    The interval should end on ``last``, the last valid day, or up to 31 days after it.
    """
    with suppress(InputError):  # beside an expiry date, these two cells need not be readable
        if (start := day_of(calibrated)) > datetime.date.today():
            yield calibrated.input_error(Text("“{text}” has not come yet", text=calibrated.text))
        if interval and not 0 <= (_add_interval(start, interval) - last).days <= 31:
            yield interval.input_error(
                Text(
                    "“{text}” from {start} does not end on {day}. Which is right?",
                    text=interval.text,
                    start=start,
                    day=last,
                )
            )
