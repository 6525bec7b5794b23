"""The ledger's list of issued documents."""

import hashlib
from collections.abc import Iterator

from firmware_host.store.database import Store
from firmware_host.store.records import Record
from firmware_host.store.rows import Document


def add(record: Record, name: str, path: str, data: bytes) -> None:
    sha256 = hashlib.sha256(data).hexdigest()
    record.store.append("documents", job=record.id, name=name, path=path, sha256=sha256)


def every(store: Store) -> Iterator[Document]:
    return map(Document.of, store.rows("SELECT * FROM documents"))


def count(store: Store) -> int:
    return int(store.value("SELECT count(*) FROM documents"))
