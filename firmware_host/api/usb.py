"""USB sticks. People pull them out, so one is mounted only while it is in use."""

from dataclasses import dataclass
from pathlib import Path

from firmware_host.api.service_base import Service
from firmware_host.api.status import UsbStick, describe_stick
from firmware_host.lab import permissions
from firmware_host.progress_callback import Progress, ignore_progress
from firmware_host.sync.backup import usb_backup
from firmware_host.system import usb_sticks
from procedures.core.text import Text


@dataclass(frozen=True)
class LastBackup:
    """When a USB stick last got a full backup, and whether another is due."""

    day: str  # empty if there never was one
    is_due: bool  # whether a job has been signed since
    text: Text


class Usb(Service):
    """``session.usb``: finding, mounting and ejecting USB sticks, and backing up to one.

    The methods that scan, mount or unmount can block, so a screen calls them in a thread.
    """

    def describe(self, path: Path) -> Text | str:
        """Describe a path for the operator, using the USB stick's name if the path is on one."""
        return self._shared.sticks.describe_path(path)

    def is_on_a_stick(self, path: Path) -> bool:
        """Return whether a path is on a USB stick that was mounted at the last scan."""
        return any(stick.holds(path) for stick in self._shared.sticks.seen)

    def any_mounted_by_us(self) -> bool:
        """Return whether this program has mounted a USB stick and not yet unmounted it."""
        return self._shared.sticks.has_own_mounts

    def check_service(self) -> None:
        """Raise ServiceAbsentError if this computer has no service for mounting USB sticks."""
        usb_sticks.check()

    def scan(self) -> tuple[UsbStick, ...]:
        """Scan for USB sticks, and return those that are plugged in now."""
        self.check_service()
        sticks = self._shared.sticks
        return tuple(describe_stick(sticks, stick) for stick in sticks.refresh())

    def mount_all(self) -> tuple[Text, ...]:
        """Mount every USB stick, and return an error message for each that could not be mounted."""
        self._shared.sticks.mount_all()
        return tuple(self._shared.sticks.faults.values())

    def release_after_writing(self, path: Path) -> Text | None:
        """Unmount the USB stick that holds a path, and return a message that it can be pulled out.

        Return None if the path is not on a stick, or if that stick holds the share and so stays
        mounted.
        """
        return self._shared.sticks.release_after_writing(
            path, but=self._shared.sync_scheduler.folder
        )

    def release_unused(self) -> tuple[Text, ...]:
        """Unmount the USB sticks that this program mounted, except one that holds the share.

        Return a message for each that can now be pulled out.
        """
        released = self._shared.sticks.release_when_idle(self._shared.sync_scheduler.folder)
        return tuple(map(usb_sticks.safe_to_remove_message, released))

    def eject_all(self) -> tuple[Text, ...]:
        """Unmount every USB stick, whoever mounted it, and return a message for each."""
        plugged_in = self._shared.sticks.refresh()
        for stick in plugged_in:
            if stick.folder:
                self._shared.sticks.release(stick)
        return tuple(map(usb_sticks.safe_to_remove_message, plugged_in))

    def last_backup(self) -> LastBackup:
        """Return when a USB stick last got a full backup, and whether another is due."""
        is_due, text = usb_backup.backup_status(self._home)
        return LastBackup(usb_backup.last_backup_date(self._home), is_due, text)

    def back_up(self, progress: Progress = ignore_progress) -> tuple[Path, tuple[Text, ...]]:
        """Copy every document and a database backup to the only USB stick that is plugged in.

        Return the stick's folder and any warnings.
        """
        self._require(permissions.BACK_UP)
        folder = self._shared.sticks.mount_one()
        return folder, usb_backup.back_up(self._home, folder, progress)
