"""A certificate's last valid day, as ledgers write it.

    validity = [至] point [止] | point (~ | - | 至) point | interval
    point    = year month [day [time]]
    interval = count (年 | 个月 | 天)

A month counts to its first day, which is never too late, and is what Excel makes of it.
An interval ends on the day before its anniversary.
"""

import calendar
import datetime
import re
from collections.abc import Iterator
from contextlib import suppress

from firmware_host.inputs.grids import Dated
from firmware_host.inputs.rows import Cell
from firmware_host.inputs.spreadsheets.number_formats import EXCEL_EPOCH, LIKELY_DAYS
from firmware_host.inputs.text_files import blaming
from procedures.model import parse_date
from procedures.text import InputError, Text
from procedures.typed import half_width

YEARS = range(2000, 2101)
LONGEST_DAYS = 3660
_TIME = r"(?:[ T]*\d\d?:\d\d(?::\d\d(?:\.\d+)?)?)?"
_POINT = (
    rf"(?:\d{{4}} *[-/.年] *\d\d?(?: *[-/.月] *\d\d?(?!\d\d|\d[-/.年]) *[日号]?{_TIME}| *月份?)?"
    r"|20\d{6}|20\d{4})"
)
_VALIDITY = re.compile(
    rf"(?:有效期)?[至到:自从 ]*(?:({_POINT}) *起? *(?:[-~〜至到/]+|to| ) *)?"
    rf"({_POINT}) *(?:止|前|到期)?\.?"
)
_INTERVAL = re.compile(
    r"(?i)每?(\d{1,4}(?:\.\d+)?|半)?(年|个?月|天|y(?:ears?)?|m(?:onths?)?|d(?:ays?)?)?(?:/次|1次)?"
)
_NUMERALS = str.maketrans("〇○零一壹二两三四五六七八九", "00011223456789")


def _in_digits(text: str) -> str:
    text = half_width(text[:80]).translate(_NUMERALS)
    return re.sub(r"(\d)?十(\d)?", lambda ten: (ten[1] or "1") + (ten[2] or "0"), text)


def _point(text: str) -> datetime.date:
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 1:
        numbers = [text[:4], text[4:6], text[6:]]
    if re.fullmatch(r"\d{4}\.1", text):  # Excel drops the zero of 2027.10
        raise InputError("“{text}” could be January or October; write the day too", text=text)
    year, month, day = (*filter(None, numbers), "1")[:3]
    with suppress(ValueError):
        return datetime.date(int(year), int(month), int(day))
    return parse_date(text)  # which says why not


def _period(text: str) -> tuple[datetime.date | None, datetime.date]:
    if isinstance(text, Dated):
        return None, text.day
    if text.isdecimal() and len(text) == 5 and int(text) in LIKELY_DAYS:
        return None, EXCEL_EPOCH + datetime.timedelta(days=int(text))
    if found := _VALIDITY.fullmatch(" ".join(_in_digits(text).split())):
        return _point(found[1]) if found[1] else None, _point(found[2])
    return None, parse_date(text)


def day_of(cell: Cell) -> datetime.date:
    """Of a period, its end."""
    with blaming(cell.place):
        start, end = _period(cell.text)
        if end.year not in YEARS:
            raise InputError(
                "“{text}” is in the year {year}; check it", text=cell.text, year=end.year
            )
        if start and start >= end:
            raise InputError("“{text}” ends before it begins", text=cell.text)
        return end


def _as_an_interval(cell: Cell) -> re.Match[str] | None:
    text = _in_digits(cell.text).replace(" ", "").removeprefix("1次/")
    return _INTERVAL.fullmatch(re.sub(r"(?<=\d)年半", ".5年", text))


def is_an_interval(cell: Cell) -> bool:
    found = _as_an_interval(cell)
    return bool(found and cell.text and not re.match(r"\d{4}", found[0]))


def is_planned(cell: Cell) -> bool:
    return "计划" in cell.heading.text


def _anniversary(start: datetime.date, interval: Cell) -> datetime.date:
    found = _as_an_interval(interval)
    count = 0.5 if found and found[1] == "半" else float(found[1] or 1) if found else 0
    unit = ((found and found[2]) or interval.heading.unit).lstrip("个")[:1].lower()
    if not unit and count in (12, 18, 24, 36, 48, 60):  # nobody waits twelve years
        unit = "m"
    months = count * {"年": 12, "y": 12, "月": 1, "m": 1}.get(unit, 0)
    if unit in ("天", "d") and 1 < count <= LONGEST_DAYS:
        return start + datetime.timedelta(days=count)
    if not 0 < months <= LONGEST_DAYS / 30.5 or months % 1:
        raise interval.refusal(
            Text("“{text}” is not an interval, such as 1年 or 12个月", text=interval.text[:40])
        )
    year, month = divmod(start.year * 12 + start.month - 1 + int(months), 12)
    return datetime.date(year, month + 1, min(start.day, calendar.monthrange(year, month + 1)[1]))


def last_day(until: Cell, calibrated: Cell | None, interval: Cell | None) -> datetime.date:
    """``until`` may be empty, or may itself hold the interval."""
    if until.text and not is_an_interval(until):
        start, end = None, day_of(until)
        with suppress(InputError):  # the day of calibration is only a check here
            start = day_of(calibrated) if calibrated else None
        if start and end < start:
            raise until.refusal(
                Text("“{text}” is before the calibration on {day}", text=until.text, day=start)
            )
        return end
    interval = until if until.text else interval
    if not interval:
        raise until.refusal(Text("must not be empty"))
    if not calibrated:
        raise interval.refusal(
            Text("“{text}” is an interval, and no day of calibration is given", text=interval.text)
        )
    return _anniversary(day_of(calibrated), interval) - datetime.timedelta(days=1)


def doubts(last: datetime.date, calibrated: Cell, interval: Cell | None) -> Iterator[Text]:
    with suppress(InputError):  # beside a date, these two need not be sound
        if (start := day_of(calibrated)) > datetime.date.today():
            yield calibrated.refusal(Text("“{text}” has not come yet", text=calibrated.text))
        if interval and not 0 <= (_anniversary(start, interval) - last).days <= 31:
            yield interval.refusal(
                Text(
                    "“{text}” from {start} does not end on {day}. Which is right?",
                    text=interval.text,
                    start=start,
                    day=last,
                )
            )
