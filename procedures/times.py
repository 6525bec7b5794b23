"""Parses times as a stopwatch shows them: 2:08.10, 2′08″10, 2分08.1秒, or 2.08.10 on a keypad."""

import datetime
import re
import unicodedata
from decimal import Decimal

from procedures.text import InputError

MAX_LENGTH = 40  # characters in any typed number
_MARKS = str.maketrans("。′’‘”“", ".'''\"\"")
_SECONDS = r"""(?P<s>\d\d?)(?:(?:[.,"秒]|'')(?P<part>\d{1,6}))?(?:s|秒|"|'')?"""
# In these patterns, ``part`` is the decimals of a second, and ``whole`` is seconds with no minutes.
_SPELLINGS = (
    rf"(?:(?P<h>\d{{1,2}})(?::|h|小?时))?(?P<m>\d{{1,4}})(?:(?::|')(?=\d\d)|min|m|分钟?){_SECONDS}",
    rf"(?P<m>\d{{1,4}})'{_SECONDS}",
    r"(?P<m>\d{1,4})[.:](?P<s>\d\d)[.:](?P<part>\d\d?)",
    r"(?P<h>\d{1,3})(?:h|小?时)(?P<m>\d\d?)(?:min|分钟?)?",
    r"(?P<m>\d{1,4})(?:'|分)",
    r"""(?P<whole>\d{1,5})(?:"|''|秒)(?P<part>\d{1,6})""",
)
_HOURS_AND_MINUTES = r"(?P<h>\d{1,3}):(?P<m>\d\d)"


def is_parsable(text: str) -> bool:
    """Return whether a typed number is short enough to parse, and has no character like ² or ½.

    Unicode normalisation would turn the ² of "2²" into a plain digit.
    """
    return len(text) <= MAX_LENGTH and "No" not in map(unicodedata.category, text)


def possible_durations_s(text: str, *, in_hours: bool = False) -> list[Decimal]:
    """Return every duration, in seconds, that the text can mean; none if it is not a time.

    "2:08:10" has two meanings. With ``in_hours``, "2:30" is two and a half hours. Raise InputError
    if the minutes or seconds exceed 59.
    """
    if not is_parsable(text):
        return []
    clean = "".join(unicodedata.normalize("NFKC", text).translate(_MARKS).lower().split())
    spellings = (_HOURS_AND_MINUTES, *_SPELLINGS) if in_hours else _SPELLINGS
    matches = [match for pattern in spellings if (match := re.fullmatch(pattern, clean, re.ASCII))]
    meanings = []
    for match in matches[:1] if in_hours else matches:
        parts = match.groupdict()
        h, m, s, whole = (int(parts.get(group) or 0) for group in ("h", "m", "s", "whole"))
        if s < 60 and (m < 60 or not parts.get("h")):
            meanings.append(3600 * h + 60 * m + s + whole + Decimal(f"0.{parts.get('part') or 0}"))
    if matches and not meanings:
        raise InputError("“{text}” is not a time: minutes and seconds stop at 59", text=text)
    return sorted(set(meanings))


def ambiguous_time_error(text: str, one: float, other: float) -> InputError:
    """Return the error to raise for a typed time that has two meanings, given in seconds."""
    return InputError(
        "“{text}” could be {one:g} or {other:g} s; write it like 2:08.10",
        text=text,
        one=one,
        other=other,
    )


def parse_worksheet_time(value: object) -> object:
    """Convert a worksheet's stopwatch time to seconds, and return any other value unchanged.

    TOML reads 00:02:08.10 as a time of day, so that type is converted too. Raise InputError if the
    time is ambiguous.
    """
    text = value.isoformat("microseconds") if isinstance(value, datetime.time) else value
    if not isinstance(text, str) or not (meanings := possible_durations_s(text)):
        return value
    first, *others = map(float, meanings)
    if others:
        raise ambiguous_time_error(text, first, others[0])
    return first
