"""Looking for damage in the database, so that it is known on the day and never backed up."""

import time
from pathlib import Path

from firmware_host.errors import lines
from firmware_host.store.database import Store
from firmware_host.sync import notes
from procedures.model import Model
from procedures.text import Text

FILE = ".patrol.json"
ALWAYS_UP_TO_LINKS = 25_000  # about 500 jobs
EVERY_S = 2 * 3600  # beyond that


class _Round(Model):
    period: int | None = None
    found: tuple[Text, ...] = ()


def look(store: Store, *, due_or_not: bool = False) -> Text | None:
    from firmware_host.store import chain  # noqa: PLC0415 - the first screen needs only ``damage``

    path, period = store.path.with_name(FILE), int(time.time() // EVERY_S)
    last = notes.read(path, _Round)
    due = last.found or last.period != period or store.head()[0] <= ALWAYS_UP_TO_LINKS
    if due or due_or_not:
        found = tuple(chain.first_problems(store))
        notes.write(path, _Round(period=period, found=found))
        return _in_words(found)
    return None


def look_again_soon(folder: Path) -> None:
    (folder / FILE).unlink(missing_ok=True)


def is_due(folder: Path) -> bool:
    return not (folder / FILE).exists()


def damage(folder: Path) -> Text | None:
    """As of the last look."""
    return _in_words(notes.read(folder / FILE, _Round).found)


def _in_words(found: tuple[Text, ...]) -> Text | None:
    if not found:
        return None
    return Text(
        "The records on this bench are damaged. Have them restored from the share today; no backup "
        "there is being replaced.\n{message}",
        message=lines(list(found)),
    )
