"""Shutting down and restarting, through systemd-logind."""

from functools import partial

from firmware_host.system import commands
from procedures.core.text import Text

_systemctl = partial(commands.run, Text("a power service"), "systemctl", "--no-ask-password")


def check() -> None:
    """Raise ServiceAbsentError unless systemd is running and lets this session shut down."""
    _systemctl("show", "--property=Version")
    commands.check_permission("org.freedesktop.login1.power-off")


def shut_down() -> None:
    """Shut the computer down, even if somebody else is logged in."""
    # Inhibitors are ignored, because a login over SSH would otherwise prevent it.
    _systemctl("--check-inhibitors=no", "poweroff")


def restart() -> None:
    """Restart the computer, even if somebody else is logged in."""
    _systemctl("--check-inhibitors=no", "reboot")
