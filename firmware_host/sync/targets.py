"""Where files are sent. Any call here may hang, so only the worker process makes them."""

import errno
import hashlib
import os
import re
import shutil
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import BinaryIO, cast

from firmware_host.errors import RefusedError
from firmware_host.files import sync_folder
from firmware_host.sync.faults import dropped, full, unreachable

CHUNK = 256 * 1024
MARKER = "calbench-share.json"
FULL = (errno.ENOSPC, errno.EDQUOT)
GONE = (errno.ENOTCONN, errno.ESTALE, errno.EHOSTDOWN, errno.EHOSTUNREACH, errno.ENODEV)


def spool(folder: Path) -> BinaryIO:
    """For a file on its way to the share. Unless it is large, it never touches the SD card."""
    return cast(BinaryIO, tempfile.SpooledTemporaryFile(8_000_000, dir=str(folder)))


class Target(ABC):
    """Names are relative, with / between their parts. ``beat`` is told of each bit of progress."""

    def __init__(self, address: str, beat: Callable[[], None]) -> None:
        self.address, self.beat = address, beat

    @abstractmethod
    def open(self, name: str, *, write: bool = False) -> AbstractContextManager[BinaryIO]:
        """To write, it makes the folders on the way."""

    @abstractmethod
    def replace(self, source: str, name: str) -> None: ...

    @abstractmethod
    def remove(self, name: str) -> None: ...

    @abstractmethod
    def listdir(self, name: str) -> list[str]: ...

    @abstractmethod
    def flush(self, file: BinaryIO) -> None: ...

    def free_bytes(self) -> int | None:
        return None

    def on_the_disk_of(self, folder: Path) -> bool:
        return False

    def is_a_mount(self) -> bool:
        return False

    def names(self, folder: str) -> list[str]:
        self.beat()
        try:
            return sorted(self.listdir(folder))
        except OSError as error:
            if error.errno in (errno.ENOENT, errno.ENOTDIR):
                return []
            raise

    def names_if_allowed(self, folder: str) -> list[str]:
        """For a folder that may be somebody else's, such as #recycle."""
        try:
            return self.names(folder)
        except OSError:
            return []

    def chunks(self, name: str) -> Iterator[bytes]:
        self.beat()
        with self.open(name) as file:
            while chunk := file.read(CHUNK):
                self.beat()
                yield chunk

    def read(self, name: str) -> bytes | None:
        try:
            return b"".join(self.chunks(name))
        except OSError as error:
            if error.errno == errno.ENOENT:
                return None
            raise

    def put(self, name: str, source: BinaryIO) -> str:
        """The file gets its name only when it has been read back whole. Gives its SHA-256."""
        folder, slash, leaf = name.rpartition("/")
        partial = f"{folder}{slash}~{leaf}.part"
        try:
            sent = self._write(partial, source)
            if self.sha256(partial) != sent:
                raise RefusedError(
                    "{name} read back differently from how it was sent.",
                    code="share-file-differs",
                    name=name,
                )
            self.replace(partial, name)
        except (OSError, RefusedError) as error:
            with suppress(OSError, RefusedError):
                self.remove(partial)
            if isinstance(error, OSError) and error.errno in FULL:
                raise full(self.address) from None
            raise
        return sent

    def sha256(self, name: str) -> str:
        digest = hashlib.sha256()
        for chunk in self.chunks(name):
            digest.update(chunk)
        return digest.hexdigest()

    def _write(self, name: str, source: BinaryIO) -> str:
        sent = hashlib.sha256()
        with self.open(name, write=True) as file:
            while chunk := source.read(CHUNK):
                sent.update(chunk)
                file.write(chunk)
                self.flush(file)
                self.beat()
        return sent.hexdigest()

    def sweep(self, folder: str) -> list[str]:
        """Its names, once the part files of a run that was cut short are gone."""
        names = self.names(folder)
        for name in (parts := [each for each in names if re.fullmatch(r"~.*\.part", each)]):
            with suppress(OSError):
                self.remove(f"{folder}/{name}")
        return [name for name in names if name not in parts]


class Folder(Target):
    """A mounted share or a USB stick."""

    _was_marked = False

    def _path(self, name: str) -> Path:
        """A mount that drops in mid-sync leaves a bare folder, which would take anything."""
        try:
            Path(self.address, MARKER).stat()
            self._was_marked = True
        except OSError as error:
            if error.errno in GONE:
                raise unreachable(self.address, error.strerror) from None
            if self._was_marked:
                raise dropped(self.address) from None
        return Path(self.address, name)

    def free_bytes(self) -> int | None:
        usage = shutil.disk_usage(self._path(""))
        return usage.free if usage.total else None

    def on_the_disk_of(self, folder: Path) -> bool:
        there = next(each for each in (Path(self.address) / "x").parents if each.exists())
        return _disk(there) == _disk(folder)

    def is_a_mount(self) -> bool:
        return os.path.ismount(os.path.realpath(self.address))

    def open(self, name: str, *, write: bool = False) -> BinaryIO:
        if not write:
            return self._path(name).open("rb")
        self._path(name).parent.mkdir(parents=True, exist_ok=True)
        return self._path(name).open("wb")

    def flush(self, file: BinaryIO) -> None:
        file.flush()
        os.fsync(file.fileno())
        if hasattr(os, "posix_fadvise"):  # so that reading back asks the disk, and not our cache
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

    def replace(self, source: str, name: str) -> None:
        self._path(source).replace(self._path(name))
        with suppress(OSError):  # not every network file system can sync a folder
            sync_folder(self._path(name).parent)

    def remove(self, name: str) -> None:
        self._path(name).unlink()

    def listdir(self, name: str) -> list[str]:
        return [each.name for each in self._path(name).iterdir()]


def _disk(path: Path) -> Path:
    """Partitions of one card count as one."""
    number = path.stat().st_dev
    device = Path(f"/sys/dev/block/{os.major(number)}:{os.minor(number)}").resolve()
    return device.parent if (device / "partition").exists() else device
