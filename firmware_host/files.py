"""Files on the bench's own disk."""

import fcntl
import hashlib
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from firmware_host.errors import RefusedError


def write_whole(path: Path, data: bytes, mode: int = 0o644) -> None:
    """After a power cut the file is either the old one or the new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.part")
    partial.unlink(missing_ok=True)
    with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)
    sync_folder(path.parent)


def check_exportable(path: Path) -> None:
    """Refuse a path among issued documents: in any home, or in a bench's folder on a share."""
    for spelling in (path.absolute(), path.resolve()):  # documents/ may be a link to another disk
        for folder in (spelling, *spelling.parents):
            kept = folder.parent / "documents"
            in_a_home = (
                kept.with_name("calbench.db").exists() and folder.resolve() == kept.resolve()
            )
            on_a_share = folder.name.isdecimal() and folder.with_name("bench.json").exists()
            if in_a_home or on_a_share:
                raise RefusedError(
                    "The bench keeps the issued documents there. Choose another folder.",
                    code="folder-reserved",
                )


def sync_folder(path: Path) -> None:
    """Make a rename survive a power cut."""
    folder = os.open(path, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


@contextmanager
def exclusive(path: Path, busy: RefusedError, wait_s: float = 0) -> Iterator[None]:
    """A lock that dies with its process, so a crash leaves nothing to clean up."""
    descriptor = os.open(path, os.O_RDONLY | os.O_CREAT, 0o644)
    try:
        deadline = time.monotonic() + wait_s
        while not _locked(descriptor):
            if time.monotonic() >= deadline:
                raise busy
            time.sleep(0.1)
        yield
    finally:
        # Closing is not enough: a child process that is starting has a copy of the descriptor.
        fcntl.flock(descriptor, fcntl.LOCK_UN)
        os.close(descriptor)


def _locked(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def sha256_of(path: Path) -> str:
    """Empty if there is no such file to read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return ""
