"""Reads and sets the computer's clock and time zone, through systemd-timedated."""

import datetime
import time
from functools import partial

from firmware_host.system import commands
from procedures.core.text import Text

RELOAD_S = 120  # switching network time makes systemd read all its units again
_timedatectl = partial(commands.run, Text("a clock service"), "timedatectl", "--no-ask-password")


def _read_property(name: str) -> str:
    """Return one of timedatectl's properties, such as "Timezone" or "NTP"."""
    return _timedatectl("show", "--value", f"--property={name}").strip()


def zone() -> str:
    """Return the computer's time zone; raise ServiceAbsentError if its clock cannot be set."""
    name = _read_property("Timezone")
    commands.check_permission("org.freedesktop.timedate1.set-time")
    time.tzset()  # it may have been changed from a shell
    return name


def zones() -> list[str]:
    """Return the names of all the time zones that the computer knows."""
    return _timedatectl("list-timezones").split()


def set_zone(name: str) -> None:
    """Set the computer's time zone, and apply it to this process too."""
    _timedatectl("set-timezone", name)
    time.tzset()  # or this process would keep the old one


def set_time(to: datetime.datetime) -> None:
    """Set the computer's clock, given the right time at the moment of the call.

    Network time, if it is on, is paused for the change and resumed afterwards.
    """
    began = time.monotonic()
    uses_ntp = _read_property("NTP") == "yes"
    try:
        if uses_ntp:
            _timedatectl("set-ntp", "false", timeout_s=RELOAD_S)
        adjusted = to + datetime.timedelta(seconds=time.monotonic() - began)
        _timedatectl("set-time", f"{adjusted.astimezone():%Y-%m-%d %H:%M:%S}")
    finally:
        if uses_ntp:
            _timedatectl("set-ntp", "true", timeout_s=RELOAD_S)
