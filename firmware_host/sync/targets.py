"""Where files are sent. Any call here may hang, so only the worker process makes them."""

import errno
import hashlib
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import BinaryIO

from firmware_host.errors import RefusedError
from firmware_host.files import sync_folder

CHUNK = 256 * 1024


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

    def names(self, folder: str) -> list[str]:
        self.beat()
        try:
            return sorted(self.listdir(folder))
        except OSError as error:
            if error.errno in (errno.ENOENT, errno.ENOTDIR):
                return []
            raise

    def chunks(self, name: str) -> Iterator[bytes]:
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

    def put(self, name: str, source: BinaryIO) -> None:
        """The file gets its name only when it has been read back whole."""
        folder, slash, leaf = name.rpartition("/")
        partial, sent, back = f"{folder}{slash}~{leaf}.part", hashlib.sha256(), hashlib.sha256()
        with self.open(partial, write=True) as file:
            while chunk := source.read(CHUNK):
                sent.update(chunk)
                file.write(chunk)
                self.flush(file)
                self.beat()
        try:
            for chunk in self.chunks(partial):
                back.update(chunk)
            if back.digest() != sent.digest():
                raise RefusedError("{name} read back differently from how it was sent.", name=name)
            self.replace(partial, name)
        except (OSError, RefusedError):
            with suppress(OSError):
                self.remove(partial)
            raise


class Folder(Target):
    """A mounted share or a USB stick."""

    def _path(self, name: str) -> Path:
        return Path(self.address, name)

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
