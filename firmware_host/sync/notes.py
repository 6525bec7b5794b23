"""Small files in the home, through which the screen, the timer and the commands tell each other
how syncing went. They work when the database does not, and losing one costs a repeated try.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from firmware_host.files import write_whole
from firmware_host.i18n import dump
from procedures.model import Model

Note = TypeVar("Note", bound=Model)


def read(path: Path, kind: type[Note]) -> Note:
    try:
        return kind.model_validate(json.loads(path.read_bytes()))
    except (OSError, ValueError):
        return kind()


def write(path: Path, note: Model) -> None:
    """Only if it is news, to spare the SD card."""
    data = json.dumps(dump(note)).encode()
    with suppress(OSError):
        if not path.exists() or path.read_bytes() != data:
            write_whole(path, data, mode=0o600)
