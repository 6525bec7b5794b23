"""USB sticks, through udisks2. People pull them out, so one is mounted only while in use."""

import json
import os
import re
import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from firmware_host.errors import MOUNTED_UNDER, RefusedError, log
from firmware_host.system import commands
from firmware_host.system.commands import CommandError
from firmware_host.system.names import readable
from procedures.text import Text

SERVICE = Text("a service for USB sticks")
FORMATS = ("vfat", "exfat", "ntfs", "ext2", "ext3", "ext4")
COLUMNS = "PATH,TRAN,SIZE,FSTYPE,LABEL,MODEL,UUID,PARTTYPENAME,MOUNTPOINTS"
FLUSH_S = 120


@dataclass(frozen=True)
class Stick:
    """A volume. Most sticks have one."""

    device: str
    name: str
    uuid: str = ""  # empty if it has no file system that we can read
    folder: Path | None = None  # where it is mounted
    disk: str = ""

    def holds(self, path: Path) -> bool:
        return self.folder is not None and path.is_relative_to(self.folder)


def unreadable(stick: Stick) -> RefusedError:
    return RefusedError(
        "The USB stick {name} cannot be read. Check it on an office computer: it must be FAT32, "
        "exFAT or NTFS, and not encrypted.",
        code="stick-unreadable",
        name=stick.name,
    )


def may_go(stick: Stick) -> Text:
    return Text("The USB stick {name} can be pulled out now.", name=stick.name)


def _parts(block: dict[str, Any]) -> Iterator[dict[str, Any]]:
    yield block
    for child in block.get("children", ()):
        yield from _parts(child)


def _name(part: dict[str, Any], disk: dict[str, Any]) -> str:
    label = os.fsencode(part["label"] or "")
    raw = re.sub(rb"\\x([0-9a-f]{2})", lambda code: bytes([int(code[1], 16)]), label)
    return readable(raw).strip() or (disk["model"] or "").strip() or Path(disk["path"]).name


def plugged_in() -> list[Stick]:
    """Largest volume first. Never a disk that the system itself uses: a Pi may boot from USB."""
    listed = commands.run(SERVICE, "lsblk", "--json", "--tree", "--bytes", "--output", COLUMNS)
    found = []
    for disk in json.loads(listed, strict=False)["blockdevices"]:
        parts = list(_parts(disk))
        points = [each for part in parts for each in part["mountpoints"] if each]
        is_free = all(each.startswith(MOUNTED_UNDER) for each in points)
        if disk["tran"] == "usb" and disk["size"] and is_free:  # an empty card reader has no size
            found += [
                Stick(
                    part["path"],
                    _name(part, disk),
                    part["uuid"] or part["path"],
                    next(map(Path, filter(None, part["mountpoints"])), None),
                    disk["path"],
                )
                for part in sorted(parts, key=lambda part: -part["size"])
                if part["fstype"] in FORMATS and "EFI" not in (part["parttypename"] or "")
            ] or [Stick(disk["path"], _name(disk, disk), disk=disk["path"])]
    return found


def check() -> None:
    commands.run(SERVICE, "udisksctl", "status")
    commands.need_leave("org.freedesktop.udisks2.filesystem-mount")


def _udisksctl(verb: str, stick: Stick) -> None:
    words = verb, "--no-user-interaction", "--block-device", stick.device
    commands.run(SERVICE, "udisksctl", *words, timeout_s=FLUSH_S)


class Sticks:
    """What is plugged in, and what we have mounted. Every method waits: call it in a thread."""

    def __init__(self) -> None:
        self.seen: list[Stick] = []
        self.faults: dict[Stick, RefusedError] = {}  # not tried again until it is replugged
        self._ours: set[str] = set()
        self._met: set[tuple[str, str]] = set()
        self._lock = threading.RLock()

    @property
    def any_ours(self) -> bool:
        return bool(self._ours)

    def mounted_with(self, stick: Stick) -> list[Stick]:
        """The volumes that keep it from being pulled out."""
        return [each for each in self.seen if each.disk == stick.disk and each.folder]

    def in_words(self, path: Path) -> Text | str:
        """Where a stick is mounted means nothing to an operator. This alone does not wait."""
        for stick in self.seen:
            if stick.folder and stick.holds(path):
                inside = "".join(f" / {each}" for each in path.relative_to(stick.folder).parts)
                return Text("the USB stick {name}{inside}", name=stick.name, inside=inside)
        return str(path)

    def look(self) -> list[Stick]:
        with self._lock:
            self.seen = [] if not commands.find("lsblk") else plugged_in()
            self.faults = {each: why for each, why in self.faults.items() if each in self.seen}
            self._ours &= {each.device for each in self.seen if each.folder}
            return self.seen

    def mount_all(self) -> list[Stick]:
        """Those that are then mounted."""
        with self._lock:
            new = [each for each in self.look() if not each.folder and each not in self.faults]
            for stick in new:
                self._mount(stick)
            return [each for each in (self.look() if new else self.seen) if each.folder]

    def _mount(self, stick: Stick) -> None:
        try:
            if not stick.uuid:
                raise unreadable(stick)
            _udisksctl("mount", stick)
            self._ours.add(stick.device)
        except CommandError as error:
            log.warning("stick: %s", error)
            self.faults = self.faults | {stick: unreadable(stick)}
        except RefusedError as error:
            self.faults = self.faults | {stick: error}

    def mount_one(self) -> Path:
        """For what is written with no choice of a folder."""
        self.faults = {}
        mounted = self.mount_all()
        if len({each.disk for each in mounted}) == 1 and mounted[0].folder:
            return mounted[0].folder
        if mounted:
            raise RefusedError(
                "Several USB sticks are plugged in. Leave only one, and try again.",
                code="several-sticks",
            )
        raise next(
            iter(self.faults.values()),
            RefusedError("Plug in a USB stick, and try again.", code="no-stick"),
        )

    def release(self, stick: Stick) -> None:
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
                self.look()

    def release_ours(self, but: Path | None = None) -> list[Stick]:
        """All ``but`` the one that holds this folder."""
        released = []
        with self._lock:
            for stick in self.look():
                if stick.device in self._ours and not (but and stick.holds(but)):
                    with suppress(RefusedError):  # it is tried again
                        self.release(stick)
                        released.append(stick)
        return released

    def tend(self, share: Path | None) -> list[Stick]:
        """While nothing uses a stick. One that holds the share is mounted once, and stays so."""
        with self._lock:
            plugged = {(each.device, each.uuid) for each in self.look()}
            if share and str(share).startswith(MOUNTED_UNDER) and plugged - self._met:
                self.mount_all()
            self._met = plugged
            return self.release_ours(but=share) if self._ours else []

    def done_with(self, path: Path, but: Path | None = None) -> Text | None:
        """After writing there. If it is on a stick, releases that, and says so."""
        stick = next((each for each in self.look() if each.holds(path)), None)
        if stick is None or (but and any(each.holds(but) for each in self.mounted_with(stick))):
            return None
        for volume in self.mounted_with(stick):
            self.release(volume)
        return may_go(stick)
