"""Mounts USB sticks through udisks2. People pull them out, so one is mounted only while in use."""

import json
import os
import re
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from firmware_host.errors import MOUNT_PREFIXES, RefusedError, log
from firmware_host.system import commands
from firmware_host.system.commands import CommandError, decode_name
from procedures.core.text import Text

SERVICE = Text("a service for USB sticks")
FORMATS = ("vfat", "exfat", "ntfs", "ext2", "ext3", "ext4")
COLUMNS = "PATH,TRAN,SIZE,FSTYPE,LABEL,MODEL,UUID,PARTTYPENAME,MOUNTPOINTS"
FLUSH_S = 120  # unmounting may take this long to write everything out


@dataclass(frozen=True)
class Stick:
    """One volume on a USB stick. Most sticks have only one."""

    device: str
    name: str
    uuid: str = ""  # empty if it has no file system that we can read
    folder: Path | None = None  # where it is mounted
    disk: str = ""  # the device of the whole stick

    def holds(self, path: Path) -> bool:
        """Return whether the volume is mounted and a path lies on it."""
        return self.folder is not None and path.is_relative_to(self.folder)


def unreadable_error(stick: Stick) -> RefusedError:
    """Return the error for a stick that cannot be mounted."""
    return RefusedError(
        "The USB stick {name} cannot be read. Check it on an office computer: it must be FAT32, "
        "exFAT or NTFS, and not encrypted.",
        code="stick-unreadable",
        name=stick.name,
    )


def safe_to_remove_message(stick: Stick) -> Text:
    """Return the message that a stick can be pulled out."""
    return Text("The USB stick {name} can be pulled out now.", name=stick.name)


def _with_descendants(block: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield a block device from lsblk's tree, and then all its partitions and other descendants."""
    yield block
    for child in block.get("children", ()):
        yield from _with_descendants(child)


def _volume_name(part: dict[str, Any], disk: dict[str, Any]) -> str:
    """Return the name to show for a volume: its label, or else its disk's model or device name."""
    label = os.fsencode(part["label"] or "")
    raw = re.sub(rb"\\x([0-9a-f]{2})", lambda code: bytes([int(code[1], 16)]), label)
    return decode_name(raw).strip() or (disk["model"] or "").strip() or Path(disk["path"]).name


def plugged_in() -> list[Stick]:
    """Return the volumes of the USB sticks that are plugged in, each stick's largest first.

    A stick with no readable volume is listed once, with no ``uuid``. A disk that the system itself
    uses is never listed: a Pi may boot from USB.
    """
    listed = commands.run(SERVICE, "lsblk", "--json", "--tree", "--bytes", "--output", COLUMNS)
    sticks = []
    for disk in json.loads(listed, strict=False)["blockdevices"]:
        parts = list(_with_descendants(disk))
        mount_points = [point for part in parts for point in part["mountpoints"] if point]
        is_free = all(point.startswith(MOUNT_PREFIXES) for point in mount_points)
        if disk["tran"] == "usb" and disk["size"] and is_free:  # an empty card reader has no size
            volumes = [
                Stick(
                    part["path"],
                    _volume_name(part, disk),
                    part["uuid"] or part["path"],
                    next(map(Path, filter(None, part["mountpoints"])), None),
                    disk["path"],
                )
                for part in sorted(parts, key=lambda part: -part["size"])
                if part["fstype"] in FORMATS and "EFI" not in (part["parttypename"] or "")
            ]
            sticks += volumes or [Stick(disk["path"], _volume_name(disk, disk), disk=disk["path"])]
    return sticks


def check() -> None:
    """Raise ServiceAbsentError unless udisks2 is running and this session may mount sticks."""
    commands.run(SERVICE, "udisksctl", "status")
    commands.check_permission("org.freedesktop.udisks2.filesystem-mount")


def _udisksctl(verb: str, stick: Stick) -> None:
    """Run udisksctl's "mount" or "unmount" on a volume."""
    arguments = verb, "--no-user-interaction", "--block-device", stick.device
    commands.run(SERVICE, "udisksctl", *arguments, timeout_s=FLUSH_S)


class Sticks:
    """Tracks which USB sticks are plugged in, and which of them this program has mounted.

    Methods that run a system command block, so call them in a thread.
    """

    def __init__(self) -> None:
        self.seen: list[Stick] = []
        # Why a volume failed to mount. It is not tried again until it is replugged.
        self.faults: dict[Stick, RefusedError] = {}
        self._own_mounts: set[str] = set()  # the devices that this object mounted
        # The (device, uuid) of each volume that was plugged in at the last ``release_when_idle``.
        self._last_plugged: set[tuple[str, str]] = set()
        self._lock = threading.RLock()

    @property
    def has_own_mounts(self) -> bool:
        """Whether any volume that this object mounted is still mounted."""
        return bool(self._own_mounts)

    def mounted_on_same_disk(self, stick: Stick) -> list[Stick]:
        """Return the mounted volumes of the same physical stick, which prevent its removal."""
        return [volume for volume in self.seen if volume.disk == stick.disk and volume.folder]

    def describe_path(self, path: Path) -> Text | str:
        """Describe a path for the operator, naming its USB stick instead of the mount point.

        Where a stick is mounted means nothing to an operator. This method does not block.
        """
        for stick in self.seen:
            if stick.folder and stick.holds(path):
                inside = "".join(f" / {part}" for part in path.relative_to(stick.folder).parts)
                return Text("the USB stick {name}{inside}", name=stick.name, inside=inside)
        return str(path)

    def refresh(self) -> list[Stick]:
        """List the volumes that are plugged in now, remember them in ``seen``, and return them."""
        with self._lock:
            self.seen = plugged_in() if commands.find("lsblk") else []
            self.faults = {
                stick: error for stick, error in self.faults.items() if stick in self.seen
            }
            self._own_mounts &= {stick.device for stick in self.seen if stick.folder}
            return self.seen

    def mount_all(self) -> list[Stick]:
        """Mount every volume that can be mounted, and return all that are then mounted.

        Failures are kept in ``faults``, and not raised.
        """
        with self._lock:
            new = [
                stick for stick in self.refresh() if not stick.folder and stick not in self.faults
            ]
            for stick in new:
                self._mount(stick)
            return [stick for stick in (self.refresh() if new else self.seen) if stick.folder]

    def _mount(self, stick: Stick) -> None:
        """Mount one volume, or record in ``faults`` why it cannot be mounted."""
        try:
            if not stick.uuid:
                raise unreadable_error(stick)
            _udisksctl("mount", stick)
            self._own_mounts.add(stick.device)
        except CommandError as error:
            log.warning("stick: %s", error)
            self.faults = self.faults | {stick: unreadable_error(stick)}
        except RefusedError as error:
            self.faults = self.faults | {stick: error}

    def mount_one(self) -> Path:
        """Mount the only stick and return its folder; raise RefusedError for none or several.

        This is for files that are written with no choice of a folder.
        """
        self.faults = {}
        mounted = self.mount_all()
        if len({stick.disk for stick in mounted}) == 1 and mounted[0].folder:
            return mounted[0].folder
        if mounted:
            raise RefusedError(
                "Several USB sticks are plugged in. Leave only one, and try again.",
                code="several-sticks",
            )
        if errors := list(self.faults.values()):
            raise errors[0]
        raise RefusedError("Plug in a USB stick, and try again.", code="no-stick")

    def release(self, stick: Stick) -> None:
        """Unmount a volume, or raise RefusedError if it is still in use."""
        with self._lock:
            try:
                _udisksctl("unmount", stick)
            except CommandError as error:
                log.warning("stick: %s", error)
                raise RefusedError(
                    "The USB stick {name} is still in use. Do not pull it out yet.",
                    code="stick-in-use",
                    name=stick.name,
                ) from None
            finally:
                self.refresh()

    def release_own_mounts(self, but: Path | None = None) -> list[Stick]:
        """Unmount the volumes that this object mounted, and return those that were unmounted.

        The one that holds the folder ``but`` stays mounted, and so does any that is still in use.
        """
        released = []
        with self._lock:
            for stick in self.refresh():
                if stick.device in self._own_mounts and not (but and stick.holds(but)):
                    with suppress(RefusedError):  # the next call tries it again
                        self.release(stick)
                        released.append(stick)
        return released

    def release_when_idle(self, share: Path | None) -> list[Stick]:
        """Unmount what this object mounted, except the ``share`` folder's volume; return those.

        Call it while nothing uses a stick. If the share is on a stick, newly plugged sticks are
        mounted first, so that the share's is mounted once and stays so.
        """
        with self._lock:
            plugged = {(stick.device, stick.uuid) for stick in self.refresh()}
            if share and str(share).startswith(MOUNT_PREFIXES) and plugged - self._last_plugged:
                self.mount_all()
            self._last_plugged = plugged
            return self.release_own_mounts(but=share) if self._own_mounts else []

    def release_after_writing(self, path: Path, but: Path | None = None) -> Text | None:
        """Unmount the stick that holds a path, and return the message that it can be removed.

        Do nothing and return None if the path is on no stick, or if that stick also holds the
        folder ``but``.
        """
        stick = next((volume for volume in self.refresh() if volume.holds(path)), None)
        if stick is None or (
            but and any(volume.holds(but) for volume in self.mounted_on_same_disk(stick))
        ):
            return None
        for volume in self.mounted_on_same_disk(stick):
            self.release(volume)
        return safe_to_remove_message(stick)
