"""Finding damage and edits. It streams, so its memory does not grow with the database."""

from collections.abc import Iterator

from firmware_host.documents import archive
from firmware_host.errors import RefusedError
from firmware_host.home import DOCUMENTS, Home
from firmware_host.store import chain, documents, jobs
from firmware_host.store.chain import Progress
from procedures.text import Text


def problems(home: Home, progress: Progress = lambda done, total: None) -> Iterator[Text]:
    with home.store.snapshot():
        try:
            home.store.check_file(thorough=True)
        except RefusedError as error:
            yield error
            return
        yield from chain.problems(home.store, progress)
        yield from _documents(home)


def _documents(home: Home) -> Iterator[Text]:
    for row in documents.every(home.store):
        try:
            archive.read_issued(home.folder, row)
        except RefusedError as error:
            yield error
    for folder in (home.folder / DOCUMENTS).glob("*/*/"):
        if not jobs.in_folder(home.store, folder.name):
            yield Text(
                "{path} holds documents of a job that the database lacks.",
                path=folder.relative_to(home.folder),
            )
