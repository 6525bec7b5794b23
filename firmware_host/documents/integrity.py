"""Finding damage and edits. It streams, so its memory does not grow with the database."""

from collections.abc import Iterator

from firmware_host.documents import archive
from firmware_host.errors import RefusedError, damaged
from firmware_host.home import DOCUMENTS, Home
from firmware_host.store import chain
from firmware_host.store.chain import Progress
from procedures.text import Text


def problems(home: Home, progress: Progress = lambda done, total: None) -> Iterator[Text]:
    store = home.store
    store.db.begin()  # one snapshot, whoever is writing
    try:
        if (found := store.value("PRAGMA integrity_check(1)")) != "ok":
            yield damaged(found)
            return
        yield from chain.problems(store, progress)
        yield from _documents(home)
    finally:
        store.db.rollback()


def _documents(home: Home) -> Iterator[Text]:
    for row in home.store.rows("SELECT * FROM documents"):
        try:
            archive.read_issued(home.folder, row)
        except RefusedError as error:
            yield error
    for folder in (home.folder / DOCUMENTS).glob("*/*/"):
        if not home.store.value("SELECT 1 FROM jobs WHERE folder = ?", folder.name):
            yield Text(
                "{path} holds documents of a job that the database lacks.",
                path=folder.relative_to(home.folder),
            )
