"""Sync targets: the places that files are sent to.

Any call here may hang, so only the worker process makes them.
"""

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
from firmware_host.files import fsync_folder
from firmware_host.sync.errors import not_mounted_error, share_full_error, unreachable_error

CHUNK = 256 * 1024
MARKER = "calbench-share.json"  # the file that marks a folder as calbench's share
# The errno values for a target that has no space, and for a mount whose server or device has gone.
NO_SPACE_ERRNOS = (errno.ENOSPC, errno.EDQUOT)
DISCONNECTED_ERRNOS = (
    errno.ENOTCONN,
    errno.ESTALE,
    errno.EHOSTDOWN,
    errno.EHOSTUNREACH,
    errno.ENODEV,
)


def spool(folder: Path) -> BinaryIO:
    """Return a temporary file that stays in memory up to 8 MB, and then moves to ``folder``.

    So a file on its way to the share never touches the SD card unless it is large.
    """
    return cast(BinaryIO, tempfile.SpooledTemporaryFile(8_000_000, dir=str(folder)))


class Target(ABC):
    """A place that files are synced to, such as a share or a USB stick.

    File names are relative to its root, with / between their parts. ``beat`` is called at each bit
    of progress, so that a slow transfer is not taken for a stall.
    """

    def __init__(self, address: str, beat: Callable[[], None]) -> None:
        self.address = address
        self.beat = beat

    @abstractmethod
    def open(self, name: str, *, write: bool = False) -> AbstractContextManager[BinaryIO]:
        """Open a file in binary mode. For writing, its folders are created first."""

    @abstractmethod
    def replace(self, source: str, name: str) -> None:
        """Rename ``source`` to ``name``, replacing any file that is there."""

    @abstractmethod
    def remove(self, name: str) -> None:
        """Delete a file."""

    @abstractmethod
    def listdir(self, name: str) -> list[str]:
        """Return the names in a folder, in any order. Raise OSError if it does not exist."""

    @abstractmethod
    def flush(self, file: BinaryIO) -> None:
        """Force what was written to an open file onto the target's disk."""

    def free_bytes(self) -> int | None:
        """Return the free space on the target, or None if it is unknown."""
        return None

    def on_the_disk_of(self, folder: Path) -> bool:
        """Return whether the target is on the same physical disk as a local folder."""
        return False

    def is_a_mount(self) -> bool:
        """Return whether the target's root is itself a mount point."""
        return False

    def names(self, folder: str) -> list[str]:
        """Return the sorted names in a folder, or an empty list if there is no such folder."""
        self.beat()
        try:
            return sorted(self.listdir(folder))
        except OSError as error:
            if error.errno in (errno.ENOENT, errno.ENOTDIR):
                return []
            raise

    def names_if_allowed(self, folder: str) -> list[str]:
        """Return the sorted names in a folder, or an empty list if it cannot be read.

        Use it for a folder that may be somebody else's, such as #recycle.
        """
        try:
            return self.names(folder)
        except OSError:
            return []

    def chunks(self, name: str) -> Iterator[bytes]:
        """Yield a file's contents piece by piece, signalling progress for each."""
        self.beat()
        with self.open(name) as file:
            while chunk := file.read(CHUNK):
                self.beat()
                yield chunk

    def read(self, name: str) -> bytes | None:
        """Return a file's contents, or None if it does not exist."""
        try:
            return b"".join(self.chunks(name))
        except OSError as error:
            if error.errno == errno.ENOENT:
                return None
            raise

    def put(self, name: str, source: BinaryIO) -> str:
        """Upload ``source`` as the file ``name``, and return its SHA-256.

        It is written as a part file, and renamed only after it has been read back intact. Raise
        ShareFullError if there is no space for it.
        """
        folder, slash, leaf = name.rpartition("/")
        part_name = f"{folder}{slash}~{leaf}.part"
        try:
            sent_sha256 = self._write(part_name, source)
            if self.sha256(part_name) != sent_sha256:
                raise RefusedError(
                    "{name} read back differently from how it was sent.",
                    code="share-file-differs",
                    name=name,
                )
            self.replace(part_name, name)
        except (OSError, RefusedError) as error:
            with suppress(OSError, RefusedError):
                self.remove(part_name)
            if isinstance(error, OSError) and error.errno in NO_SPACE_ERRNOS:
                raise share_full_error(self.address) from None
            raise
        return sent_sha256

    def sha256(self, name: str) -> str:
        """Read a file from the target and return its SHA-256 in hex."""
        digest = hashlib.sha256()
        for chunk in self.chunks(name):
            digest.update(chunk)
        return digest.hexdigest()

    def _write(self, name: str, source: BinaryIO) -> str:
        """Copy ``source`` to a file, flushing each piece, and return the data's SHA-256."""
        digest = hashlib.sha256()
        with self.open(name, write=True) as file:
            while chunk := source.read(CHUNK):
                digest.update(chunk)
                file.write(chunk)
                self.flush(file)
                self.beat()
        return digest.hexdigest()

    def remove_part_files(self, folder: str) -> list[str]:
        """Delete the part files left in a folder by an interrupted sync; return the other names."""
        names = self.names(folder)
        parts = [name for name in names if re.fullmatch(r"~.*\.part", name)]
        for name in parts:
            with suppress(OSError):
                self.remove(f"{folder}/{name}")
        return [name for name in names if name not in parts]


class Folder(Target):
    """A sync target in the local file system, such as a mounted share or a USB stick."""

    _was_marked = False

    def _path(self, name: str) -> Path:
        """Return the full path of a name, raising ShareError if the mount has gone.

        A mount that drops during a sync leaves an empty folder, which would accept any write.
        """
        try:
            Path(self.address, MARKER).stat()
            self._was_marked = True
        except OSError as error:
            if error.errno in DISCONNECTED_ERRNOS:
                raise unreachable_error(self.address, error.strerror) from None
            if self._was_marked:
                raise not_mounted_error(self.address) from None
        return Path(self.address, name)

    def free_bytes(self) -> int | None:
        """Return the free space on the folder's file system, or None if it reports no size."""
        usage = shutil.disk_usage(self._path(""))
        return usage.free if usage.total else None

    def on_the_disk_of(self, folder: Path) -> bool:
        """Return whether this target is on the same physical disk as ``folder``."""
        root = Path(self.address)
        nearest_existing = next(path for path in (root, *root.parents) if path.exists())
        return _disk_of(nearest_existing) == _disk_of(folder)

    def is_a_mount(self) -> bool:
        """Return whether the folder is itself a mount point."""
        return os.path.ismount(os.path.realpath(self.address))

    def open(self, name: str, *, write: bool = False) -> BinaryIO:
        """Open a file in binary mode. For writing, its folders are created first."""
        if not write:
            return self._path(name).open("rb")
        self._path(name).parent.mkdir(parents=True, exist_ok=True)
        return self._path(name).open("wb")

    def flush(self, file: BinaryIO) -> None:
        """Force a file's data onto the disk and drop it from the cache."""
        file.flush()
        os.fsync(file.fileno())
        if hasattr(os, "posix_fadvise"):  # so that reading back asks the disk, and not our cache
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)

    def replace(self, source: str, name: str) -> None:
        """Rename ``source`` to ``name``, replacing any file there, and flush the folder to disk."""
        self._path(source).replace(self._path(name))
        with suppress(OSError):  # not every network file system can sync a folder
            fsync_folder(self._path(name).parent)

    def remove(self, name: str) -> None:
        """Delete a file in the folder."""
        self._path(name).unlink()

    def listdir(self, name: str) -> list[str]:
        """Return the names in a subfolder, in any order."""
        return [path.name for path in self._path(name).iterdir()]


def _disk_of(path: Path) -> Path:
    """Return the sysfs path of the disk that holds ``path``. A disk's partitions count as one."""
    number = path.stat().st_dev
    device = Path(f"/sys/dev/block/{os.major(number)}:{os.minor(number)}").resolve()
    return device.parent if (device / "partition").exists() else device
