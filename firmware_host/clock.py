"""Whether the date can be believed. Most Pis have no battery clock."""

import ctypes
import datetime

from firmware_host.home import Home, now, stamp
from firmware_host.store import jobs
from procedures.text import Text

TIME_ERROR = 5  # adjtimex(2): the clock is not synchronised


def synchronised() -> bool:
    query = ctypes.create_string_buffer(512)  # a zeroed struct timex changes nothing
    adjtimex = getattr(ctypes.CDLL(None), "adjtimex", None)
    return adjtimex is not None and adjtimex(query) not in (-1, TIME_ERROR)


def behind(home: Home) -> Text | None:
    """Compared with the last records only, so that one wrong date does not haunt the bench."""
    present, job = now(), jobs.newest(home.store)
    for newest in filter(None, (job.row.date if job else None, home.store.last_written_at())):
        at = datetime.datetime.fromisoformat(newest)
        if at.astimezone() > present + datetime.timedelta(minutes=1):
            return Text(
                "The clock is earlier than the newest record: it shows {now}, "
                "and the record {newest}.",
                now=stamp(present),
                newest=stamp(at) if at.tzinfo else newest,
            )
    return None


def doubt(home: Home) -> Text | None:
    if found := behind(home):
        return found
    if home.settings.simulated or home.settings.bench.battery_clock or synchronised():
        return None
    return Text(
        "The clock has not been set from the network. It shows {now}.",
        now=stamp(now()),
    )


def settled(why: Text, person: str, day: datetime.date) -> Text:
    """What the record says of a date that the operator had to vouch for."""
    if day == now().date():
        return Text("{why} {person} confirmed the date.", why=why, person=person)
    return Text(
        "{why} {person} corrected the date to {day}; the times in this record are the clock's.",
        why=why,
        person=person,
        day=day,
    )
