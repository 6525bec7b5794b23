"""Checking, confirming and setting the system clock, by which every record is dated.

Most Pis have no battery clock, so without network time a person must confirm the time.
"""

import ctypes
import datetime
import re
import time
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from firmware_host.errors import RefusedError
from firmware_host.home import Home, format_timestamp, now
from firmware_host.store import events, jobs
from firmware_host.store.database import FIRST_START
from firmware_host.system import timedate
from procedures.core.text import InputError, Text

BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
# Two clock readings this close together count as the same.
TOLERANCE_S = 60
# The years that may be typed when the clock is set.
YEARS = range(2026, 2100)
# A typed date that is further than this from the newest job gets a warning. It is less than a
# month, so that a mistyped month is caught.
LONG_UNUSED_DAYS = 25
TIME_ERROR = 5  # adjtimex(2): the clock is not synchronised


def is_synchronised() -> bool:
    """Return whether the kernel reports that the clock is synchronised with network time."""
    timex = ctypes.create_string_buffer(512)  # a zeroed struct timex changes nothing
    adjtimex = getattr(ctypes.CDLL(None), "adjtimex", None)
    return adjtimex is not None and adjtimex(timex) not in (-1, TIME_ERROR)


def _is_in_future(recorded: str | None) -> bool:
    """Return whether a recorded date or time is in the future, by more than the tolerance."""
    limit = now() + datetime.timedelta(seconds=TOLERANCE_S)
    return recorded is not None and datetime.datetime.fromisoformat(recorded).astimezone() > limit


def warning_if_behind(home: Home) -> Text | None:
    """Return a warning if the clock is earlier than the newest job or record, or else None.

    Only the most recent ones are compared, so one wrong date in the past does not cause warnings
    for ever.
    """
    job = jobs.newest(home.store)
    for newest in (job.row.date if job else None, home.store.last_written_at()):
        if newest and _is_in_future(newest):
            recorded_at = datetime.datetime.fromisoformat(newest)
            return Text(
                "The clock is earlier than the newest record: it shows {now}, "
                "and the record {newest}.",
                now=format_timestamp(now()),
                newest=format_timestamp(recorded_at) if recorded_at.tzinfo else newest,
            )
    return None


class ClockState(NamedTuple):
    """A snapshot of how the clock is set, for detecting a later reboot or change of time or zone.

    The normal passing of time does not change it.
    """

    boot: str  # the kernel's boot ID
    began: int  # the Unix time of the boot, according to the clock
    offset_s: int  # the time zone's offset from UTC

    @classmethod
    def current(cls) -> "ClockState":
        """Return a snapshot of how the clock is set now."""
        began = round(time.time() - time.clock_gettime(time.CLOCK_BOOTTIME))
        return cls(BOOT_ID.read_text().strip(), began, time.localtime().tm_gmtoff)

    def is_unchanged(self, within_s: int = TOLERANCE_S) -> bool:
        """Return whether the boot and the zone are the same, and the clock has not been set since.

        A change of less than ``within_s`` seconds is ignored.
        """
        boot, began, offset_s = self.current()
        return (boot, offset_s) == (self.boot, self.offset_s) and abs(began - self.began) < within_s


def _valid_confirmation(home: Home) -> events.Event | None:
    """Return the event in which someone confirmed or set the clock, if it is still valid.

    A confirmation is valid until the next boot, or until the clock is set some other way.
    """
    event = events.latest(home.store, "clock-set", "clock-confirmed", "zone-set")
    if (
        not event
        or event.kind == "zone-set"
        or not ClockState(*event.details["setting"]).is_unchanged()
    ):
        return None
    # A later record that is dated in the future shows that the clock was set forward and back.
    newest = home.store.last_written_at()
    return None if newest != event.details["newest"] and _is_in_future(newest) else event


def _why_unreliable(home: Home) -> Text | None:
    """Return why the clock cannot be trusted without a person's confirmation, or None if it can."""
    if warning := warning_if_behind(home):
        return warning
    if home.settings.simulated or home.settings.bench.battery_clock or is_synchronised():
        return None
    return Text(
        "The clock has not been set from the network. It shows {now}.", now=format_timestamp(now())
    )


def why_unconfirmed(home: Home) -> Text | None:
    """Return why someone must confirm the clock before anything is dated, or else None."""
    return None if _valid_confirmation(home) else _why_unreliable(home)


def was_ever_confirmed(home: Home) -> bool:
    """Return whether anyone has ever confirmed or set this bench's clock."""
    return events.latest(home.store, "clock-set", "clock-confirmed") is not None


def confirmation_note(home: Home) -> Text | None:
    """Return the note for a new job's record that says who confirmed the date, and why.

    Return None if the clock needs no confirmation, or has none.
    """
    if not (_why_unreliable(home) and (event := _valid_confirmation(home))):
        return None
    why = warning_if_behind(home) or Text("The clock has not been set from the network.")
    person = Text("The bench's first user") if event.changed_by == FIRST_START else event.changed_by
    return describe_confirmation(why, person or "", now().date())


def describe_confirmation(why: Text, person: Text | str, day: datetime.date) -> Text:
    """Return a sentence that says why the clock was unreliable, and who confirmed the date.

    If ``day`` is not today, it says that the person corrected the date. The screen only ever passes
    today; in format 1, a job could be dated differently from the clock.
    """
    if day == now().date():
        return Text("{why} {person} confirmed the date.", why=why, person=person)
    return Text(
        "{why} {person} corrected the date to {day}; the times in this record are the clock's.",
        why=why,
        person=person,
        day=day,
    )


def _record_confirmation(home: Home, kind: events.Kind, by: str, **details: object) -> None:
    """Record a clock event, with the clock's state and the time of the newest record."""
    newest = home.store.last_written_at()
    events.add(home.store, kind, by, setting=ClockState.current(), newest=newest, **details)


def confirm(home: Home, by: str) -> None:
    """Record in the audit log that the person ``by`` has confirmed the date and the time."""
    _record_confirmation(home, "clock-confirmed", by)


def set_zone(home: Home, name: str, by: str) -> None:
    """Set the time zone by its name, such as Asia/Tokyo, and record the change in the audit log.

    A change makes the clock unconfirmed again, since it may have been confirmed in the wrong zone.
    """
    known = {zone_name.lower(): zone_name for zone_name in timedate.zones()}
    if not (zone := known.get(unicodedata.normalize("NFKC", name).strip().lower())):
        raise InputError("“{text}” is no time zone. One is like Asia/Tokyo.", text=name[:40])
    if (was := timedate.zone()) != zone:
        timedate.set_zone(zone)
        events.add(home.store, "zone-set", by, was=was, now=zone)


def set_time(home: Home, to: datetime.datetime, by: str) -> None:
    """Set the system clock and record that in the audit log, which also confirms the clock.

    Raise RefusedError if the network sets the clock.
    """
    if is_synchronised():
        raise RefusedError(
            "The network sets this clock, and would set it back. If the hour is wrong, change "
            "the time zone; otherwise tell whoever looks after the network.",
            code="clock-set-by-network",
        )
    was = now()
    state_before = ClockState.current()
    try:
        timedate.set_time(to)
    except RefusedError:
        # If the clock has changed, the time was set, and only resuming network time failed.
        if not state_before.is_unchanged(within_s=2):
            _record_confirmation(
                home, "clock-set", by, was=format_timestamp(was), now=format_timestamp(to)
            )
        raise
    _record_confirmation(home, "clock-set", by, was=format_timestamp(was), now=format_timestamp(to))


def date_warnings(home: Home, day: datetime.date) -> list[Text]:
    """Return a warning if a typed date looks like a typing error, or else an empty list.

    It does if it is before the newest job or long after it. With no job, it does if it is far from
    the clock's date.
    """
    newest_job = jobs.newest(home.store)
    reference_day = datetime.date.fromisoformat(newest_job.row.date) if newest_job else now().date()
    days = (day - reference_day).days
    if newest_job and days < 0:
        return [Text("{day} is {days} days before the newest job.", day=day, days=-days)]
    if abs(days) <= LONG_UNUSED_DAYS:
        return []
    if newest_job:
        return [Text("{day} is {days} days after the newest job.", day=day, days=days)]
    return [Text("{day} is {days} days from what the clock shows.", day=day, days=abs(days))]


def check_year(day: datetime.date) -> None:
    """Raise InputError unless the date's year is one that the clock may be set to."""
    if day.year not in YEARS:
        raise InputError("the year must be {first} to {last}", first=YEARS[0], last=YEARS[-1])


def parse_time_of_day(text: str) -> datetime.time:
    """Parse a typed time such as 14:05, or raise InputError. A keypad's 14.05 and 1405 work too."""
    plain = unicodedata.normalize("NFKC", text).replace(" ", "").replace("。", ".")
    match = re.fullmatch(r"(\d\d?)[:.时点](\d\d)分?(?:[:.](\d\d))?", plain)
    if match := match or re.fullmatch(r"(\d\d?)(\d\d)()", plain):
        with suppress(ValueError):
            return datetime.time(int(match[1]), int(match[2]), int(match[3] or 0))
    raise InputError("“{text}” is not a time of day; write it like 14:05 or 1405", text=text[:40])
