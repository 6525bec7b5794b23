"""Issued documents: their rows in the ledger, and their files.

A file is written before the commit, so that none is ever lacking, but it waits under a name that
means nothing. Only after the commit does it get its own. So whenever the power fails, there is no
certificate in documents/ that the ledger does not know.
"""

import hashlib
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from firmware_host.errors import DISK_FAULTS
from firmware_host.files import sync_folder, write_whole
from firmware_host.store.database import Store
from firmware_host.store.rows import Document

if TYPE_CHECKING:
    from firmware_host.store.records import Record

WAITING = ".issuing"


def _waiting(folder: Path, path: str, sha256: str) -> Path:
    return folder / WAITING / f"{sha256}-{zlib.crc32(path.encode())}"


def add(
    record: "Record", name: str, path: str, data: bytes, signed_with: str | None = None
) -> None:
    store, sha256 = record.store, hashlib.sha256(data).hexdigest()
    with store.transaction():
        store.afterwards(partial(_try_to_shelve, store))
        write_whole(_waiting(store.path.parent, path, sha256), data)
        sync_folder(store.path.parent)
        store.append(
            "documents", job=record.id, name=name, path=path, sha256=sha256, signed_with=signed_with
        )


def _try_to_shelve(store: Store) -> None:
    with suppress(*DISK_FAULTS):  # they can be read where they wait, and each start tries again
        shelve(store)


def shelve(store: Store) -> None:
    """Give the waiting files their names if they were committed, and destroy them if not."""
    folder = store.path.parent
    if not any((folder / WAITING).glob("*")):
        return
    with store.transaction():  # so nobody is half way through issuing
        for file in list((folder / WAITING).iterdir()):
            for row in with_hash(store, file.name.partition("-")[0]):
                if file == _waiting(folder, row.path, row.sha256):
                    (folder / row.path).parent.mkdir(parents=True, exist_ok=True)
                    file.replace(folder / row.path)
                    for parent in Path(row.path).parents:
                        sync_folder(folder / parent)
            file.unlink(missing_ok=True)


def read(folder: Path, path: str, sha256: str) -> bytes:
    try:
        return _waiting(folder, path, sha256).read_bytes()
    except FileNotFoundError:
        return (folder / path).read_bytes()


def with_hash(store: Store, sha256: str) -> list[Document]:
    return list(map(Document.of, store.rows("SELECT * FROM documents WHERE sha256 = ?", sha256)))


def every(store: Store) -> Iterator[Document]:
    return map(Document.of, store.rows("SELECT * FROM documents"))


def count(store: Store, column: str = "*") -> int:
    """With a column, of those that have something in it."""
    return int(store.value(f"SELECT count({column}) FROM documents"))
