"""Helpers for local files: atomic writes, locks, hashes, and checking where an export may go."""

import fcntl
import hashlib
import itertools
import os
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from firmware_host.errors import RefusedError


def write_atomically(path: Path, data: bytes, mode: int = 0o644) -> None:
    """Write a file atomically: after a power cut it is either the old one or the new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.part")
    partial.unlink(missing_ok=True)
    with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)
    fsync_folder(path.parent)


def is_read_only(folder: Path) -> bool:
    """Return whether an existing folder cannot be written to, as on a failed SD card."""
    return folder.exists() and not os.access(folder, os.W_OK)


def unused_path(path: Path) -> Path:
    """Return ``path`` if nothing is there, or else the first free one of path-2, path-3, …"""
    candidates = (path.with_name(f"{path.name}-{number}") for number in itertools.count(2))
    return next(free for free in itertools.chain([path], candidates) if not free.exists())


def set_aside_as_damaged(path: Path) -> Path | None:
    """Rename a file to NAME.damaged and return its new path, or None if there is no such file.

    A file that was set aside earlier is never replaced.
    """
    if not path.exists():
        return None
    return path.rename(unused_path(path.with_name(f"{path.name}.damaged")))


def check_exportable(path: Path) -> None:
    """Raise RefusedError if a path is among the issued documents, where no export may be written.

    That covers the documents folder of any home, and a bench's folders on a share.
    """
    # Try both forms, since the documents folder may be a symlink to another disk.
    for candidate in (path.absolute(), path.resolve()):
        for folder in (candidate, *candidate.parents):
            documents = folder.parent / "documents"
            in_a_home = (
                documents.with_name("calbench.db").exists()
                and folder.resolve() == documents.resolve()
            )
            on_a_share = folder.name.isdecimal() and folder.with_name("bench.json").exists()
            if in_a_home or on_a_share:
                raise RefusedError(
                    "The bench keeps the issued documents there. Choose another folder.",
                    code="folder-reserved",
                )


def fsync_folder(path: Path) -> None:
    """Flush a folder's entries to disk, so that a rename in it survives a power cut."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def exclusive_lock(
    path: Path, busy: RefusedError, wait_s: float = 0
) -> AbstractContextManager[None]:
    """Hold an exclusive lock on a file, or raise ``busy`` if it is still taken after ``wait_s``."""
    return _lock(path, fcntl.LOCK_EX, busy, wait_s)


def shared_lock(path: Path, busy: RefusedError, wait_s: float = 0) -> AbstractContextManager[None]:
    """Hold a lock that keeps out only ``exclusive_lock``, or raise ``busy`` as that does."""
    return _lock(path, fcntl.LOCK_SH, busy, wait_s)


@contextmanager
def _lock(path: Path, kind: int, busy: RefusedError, wait_s: float) -> Iterator[None]:
    """Hold a lock of one kind on a file.

    The lock ends with its process, so a crash leaves nothing to clean up. If the file is missing
    and its disk is read-only, nothing is locked.
    """
    if is_read_only(path.parent) and not path.exists():
        yield
        return
    descriptor = os.open(path, os.O_RDONLY | os.O_CREAT, 0o644)
    try:
        deadline = time.monotonic() + wait_s
        while not _try_lock(descriptor, kind):
            if time.monotonic() >= deadline:
                raise busy
            time.sleep(0.1)
        yield
    finally:
        # Closing is not enough: a child process that is starting has a copy of the descriptor.
        fcntl.flock(descriptor, fcntl.LOCK_UN)
        os.close(descriptor)


def _try_lock(descriptor: int, kind: int) -> bool:
    """Try to take the lock without waiting, and return whether that succeeded."""
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def sha256_of(path: Path) -> str:
    """Return a file's SHA-256 hash in hexadecimal, or "" if the file is missing or unreadable."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def sha256_of_text(text: str) -> str:
    """Return the SHA-256 that a UTF-8 file with this text would have."""
    return hashlib.sha256(text.encode()).hexdigest()
