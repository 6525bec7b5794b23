"""USB sticks. People pull them out, so one is mounted only while it is in use."""

from dataclasses import dataclass
from pathlib import Path

from firmware_host.api.service import Service
from firmware_host.api.status import UsbStick, describe_stick
from firmware_host.lab import permissions
from firmware_host.sync import to_a_stick
from firmware_host.system import sticks
from firmware_host.system.worker import Progress, no_progress
from procedures.text import Text


@dataclass(frozen=True)
class LastBackup:
    day: str  # empty if there never was one
    is_due: bool  # a job has been signed since
    text: Text


class Usb(Service):
    """``session.usb``. Methods that look, mount or release wait, so a screen uses a thread."""

    def describe(self, path: Path) -> Text | str:
        """Return a path as an operator knows it, by the stick's name if it is on one."""
        return self._resources.sticks.in_words(path)

    def is_on_a_stick(self, path: Path) -> bool:
        """Return whether a path is on a stick that was mounted at the last look."""
        return any(stick.holds(path) for stick in self._resources.sticks.seen)

    def any_mounted_by_us(self) -> bool:
        """Return whether we have mounted a stick that is not yet released."""
        return self._resources.sticks.any_ours

    def check_service(self) -> None:
        """Raise AbsentError if sticks cannot be used from here."""
        sticks.check()

    def look(self) -> tuple[UsbStick, ...]:
        """Return the sticks that are plugged in now."""
        self.check_service()
        known = self._resources.sticks
        return tuple(describe_stick(known, stick) for stick in known.look())

    def mount_all(self) -> tuple[Text, ...]:
        """Mount every stick, and return why any could not be."""
        self._resources.sticks.mount_all()
        return tuple(self._resources.sticks.faults.values())

    def release_after_writing(self, path: Path) -> Text | None:
        """Make the stick that holds a path safe to pull out, and say so. The share's stays."""
        return self._resources.sticks.done_with(path, but=self._resources.courier.folder)

    def release_unused(self) -> tuple[Text, ...]:
        """Release what we have mounted, but for the share's stick, and say which can go."""
        return tuple(
            map(sticks.may_go, self._resources.sticks.tend(self._resources.courier.folder))
        )

    def eject_all(self) -> tuple[Text, ...]:
        """Release every stick, whoever mounted it, and say which can go."""
        plugged_in = self._resources.sticks.look()
        for stick in plugged_in:
            if stick.folder:
                self._resources.sticks.release(stick)
        return tuple(map(sticks.may_go, plugged_in))

    def last_backup(self) -> LastBackup:
        """Return when a stick last got a whole backup, and whether another is due."""
        is_due, text = to_a_stick.standing(self._home)
        return LastBackup(to_a_stick.last_day(self._home), is_due, text)

    def back_up(self, progress: Progress = no_progress) -> tuple[Path, tuple[Text, ...]]:
        """Copy every document and a backup to the one stick. Return its folder and any warnings."""
        self._require(permissions.BACK_UP)
        folder = self._resources.sticks.mount_one()
        return folder, to_a_stick.back_up(self._home, folder, progress)
