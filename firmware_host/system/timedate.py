"""The clock and the time zone, through systemd-timedated."""

import datetime
import time
from functools import partial

from firmware_host.system import commands
from procedures.text import Text

RELOAD_S = 120  # switching network time makes systemd read all its units again
_timedatectl = partial(commands.run, Text("a clock service"), "timedatectl", "--no-ask-password")


def _shown(name: str) -> str:
    return _timedatectl("show", "--value", f"--property={name}").strip()


def zone() -> str:
    """It also shows whether the clock can be set from here."""
    name = _shown("Timezone")
    commands.need_leave("org.freedesktop.timedate1.set-time")
    time.tzset()  # it may have been changed from a shell
    return name


def zones() -> list[str]:
    return _timedatectl("list-timezones").split()


def set_zone(name: str) -> None:
    _timedatectl("set-timezone", name)
    time.tzset()  # or this process would keep the old one


def set_time(to: datetime.datetime) -> None:
    """``to`` is the right time now. Network time is paused for it, and resumes afterwards."""
    began, paused = time.monotonic(), _shown("NTP") == "yes"
    try:
        if paused:
            _timedatectl("set-ntp", "false", timeout_s=RELOAD_S)
        by_now = to + datetime.timedelta(seconds=time.monotonic() - began)
        _timedatectl("set-time", f"{by_now.astimezone():%Y-%m-%d %H:%M:%S}")
    finally:
        if paused:
            _timedatectl("set-ntp", "true", timeout_s=RELOAD_S)
