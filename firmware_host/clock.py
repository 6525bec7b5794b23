"""Whether the date can be believed, and putting it right. Most Pis have no battery clock."""

import ctypes
import datetime
import re
import time
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from firmware_host.errors import RefusedError
from firmware_host.home import Home, now, stamp
from firmware_host.store import events, jobs
from firmware_host.store.database import FIRST_START
from firmware_host.system import timedate
from procedures.text import InputError, Text

BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
SAME_S = 60
YEARS = range(2026, 2100)
LONG_UNUSED_DAYS = 25  # less than a month, so that a slip in the month is asked about
TIME_ERROR = 5  # adjtimex(2): the clock is not synchronised


def synchronised() -> bool:
    query = ctypes.create_string_buffer(512)  # a zeroed struct timex changes nothing
    adjtimex = getattr(ctypes.CDLL(None), "adjtimex", None)
    return adjtimex is not None and adjtimex(query) not in (-1, TIME_ERROR)


def _is_ahead(recorded: str | None) -> bool:
    limit = now() + datetime.timedelta(seconds=SAME_S)
    return recorded is not None and datetime.datetime.fromisoformat(recorded).astimezone() > limit


def behind(home: Home) -> Text | None:
    """Compared with the last records only, so that one wrong date does not haunt the bench."""
    job = jobs.newest(home.store)
    for newest in (job.row.date if job else None, home.store.last_written_at()):
        if newest and _is_ahead(newest):
            at = datetime.datetime.fromisoformat(newest)
            return Text(
                "The clock is earlier than the newest record: it shows {now}, "
                "and the record {newest}.",
                now=stamp(now()),
                newest=stamp(at) if at.tzinfo else newest,
            )
    return None


class Setting(NamedTuple):
    """How the clock is set. Time's passing does not change this."""

    boot: str
    began: int  # when the clock says that the boot did
    offset_s: int  # of its zone

    @classmethod
    def present(cls) -> "Setting":
        began = round(time.time() - time.clock_gettime(time.CLOCK_BOOTTIME))
        return cls(BOOT_ID.read_text().strip(), began, time.localtime().tm_gmtoff)

    def holds(self, within_s: int = SAME_S) -> bool:
        boot, began, offset_s = self.present()
        return (boot, offset_s) == (self.boot, self.offset_s) and abs(began - self.began) < within_s


def _vouching(home: Home) -> events.Event | None:
    """Someone's word for the clock holds until the next boot, or until it is set some other way."""
    event = events.latest(home.store, "clock-set", "clock-confirmed", "zone-set")
    if not event or event.kind == "zone-set" or not Setting(*event.details["setting"]).holds():
        return None
    newest = home.store.last_written_at()  # it may have been set forward, and back again
    return None if newest != event.details["newest"] and _is_ahead(newest) else event


def _unsure(home: Home) -> Text | None:
    if found := behind(home):
        return found
    if home.settings.simulated or home.settings.bench.battery_clock or synchronised():
        return None
    return Text("The clock has not been set from the network. It shows {now}.", now=stamp(now()))


def doubt(home: Home) -> Text | None:
    """Why somebody must look at the clock before anything is dated."""
    return None if _vouching(home) else _unsure(home)


def was_ever_asked(home: Home) -> bool:
    return events.latest(home.store, "clock-set", "clock-confirmed") is not None


def note(home: Home) -> Text | None:
    """What a new job's record says of a date that rests on somebody's word."""
    if not (_unsure(home) and (event := _vouching(home))):
        return None
    why = behind(home) or Text("The clock has not been set from the network.")
    person = Text("The bench's first user") if event.changed_by == FIRST_START else event.changed_by
    return settled(why, person or "", now().date())


def settled(why: Text, person: Text | str, day: datetime.date) -> Text:
    """The screen gives only today. Format 1's could give a job another day than the clock's."""
    if day == now().date():
        return Text("{why} {person} confirmed the date.", why=why, person=person)
    return Text(
        "{why} {person} corrected the date to {day}; the times in this record are the clock's.",
        why=why,
        person=person,
        day=day,
    )


def _vouch(home: Home, kind: events.Kind, by: str, **details: object) -> None:
    newest = home.store.last_written_at()
    events.add(home.store, kind, by, setting=Setting.present(), newest=newest, **details)


def confirm(home: Home, by: str) -> None:
    _vouch(home, "clock-confirmed", by)


def set_zone(home: Home, name: str, by: str) -> None:
    """The time is then in doubt again, since it may have been confirmed in the wrong zone."""
    known = {each.lower(): each for each in timedate.zones()}
    if not (zone := known.get(unicodedata.normalize("NFKC", name).strip().lower())):
        raise InputError("“{text}” is no time zone. One is like Asia/Tokyo.", text=name[:40])
    if (was := timedate.zone()) != zone:
        timedate.set_zone(zone)
        events.add(home.store, "zone-set", by, was=was, now=zone)


def set_time(home: Home, to: datetime.datetime, by: str) -> None:
    if synchronised():
        raise RefusedError(
            "The network sets this clock, and would set it back. If the hour is wrong, change "
            "the time zone; otherwise tell whoever looks after the network.",
            code="clock-set-by-network",
        )
    was, before = now(), Setting.present()
    try:
        timedate.set_time(to)
    except RefusedError:
        if not before.holds(within_s=2):  # it was set, and network time did not resume
            _vouch(home, "clock-set", by, was=stamp(was), now=stamp(to))
        raise
    _vouch(home, "clock-set", by, was=stamp(was), now=stamp(to))


def oddities(home: Home, day: datetime.date) -> list[Text]:
    """What makes a date look like a typing slip."""
    last = jobs.newest(home.store)
    days = (day - (datetime.date.fromisoformat(last.row.date) if last else now().date())).days
    if last and days < 0:
        return [Text("{day} is {days} days before the newest job.", day=day, days=-days)]
    if abs(days) <= LONG_UNUSED_DAYS:
        return []
    if last:
        return [Text("{day} is {days} days after the newest job.", day=day, days=days)]
    return [Text("{day} is {days} days from what the clock shows.", day=day, days=abs(days))]


def check_year(day: datetime.date) -> None:
    if day.year not in YEARS:
        raise InputError("the year must be {first} to {last}", first=YEARS[0], last=YEARS[-1])


def time_of_day(text: str) -> datetime.time:
    """14:05; or 14.05 or 1405, as a keypad can type it."""
    plain = unicodedata.normalize("NFKC", text).replace(" ", "").replace("。", ".")
    found = re.fullmatch(r"(\d\d?)[:.时点](\d\d)分?(?:[:.](\d\d))?", plain)
    if found := found or re.fullmatch(r"(\d\d?)(\d\d)()", plain):
        with suppress(ValueError):
            return datetime.time(int(found[1]), int(found[2]), int(found[3] or 0))
    raise InputError("“{text}” is not a time of day; write it like 14:05 or 1405", text=text[:40])
