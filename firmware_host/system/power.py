"""Shutting down and restarting, through systemd-logind."""

from functools import partial

from firmware_host.system import commands
from procedures.text import Text

_systemctl = partial(commands.run, Text("a power service"), "systemctl", "--no-ask-password")


def check() -> None:
    _systemctl("show", "--property=Version")
    commands.need_leave("org.freedesktop.login1.power-off")


def shut_down() -> None:
    _systemctl("--check-inhibitors=no", "poweroff")  # or a login over SSH would prevent it


def restart() -> None:
    _systemctl("--check-inhibitors=no", "reboot")
