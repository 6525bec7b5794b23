"""Small JSON files in the home folder that record how syncing went.

The screen, the system timer and the commands share this state through them. They work even when the
database does not, and losing one only causes a repeated try.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from firmware_host.files import write_atomically
from firmware_host.i18n import dump
from procedures.core.fields import Model

Note = TypeVar("Note", bound=Model)


def read(path: Path, kind: type[Note]) -> Note:
    """Load a JSON file as the model ``kind``; return a default one if it is missing or invalid."""
    try:
        return kind.model_validate(json.loads(path.read_bytes()))
    except (OSError, ValueError):
        return kind()


def write(path: Path, note: Model) -> None:
    """Save the model ``note`` as a private JSON file, ignoring disk errors.

    The file is written only if its contents would change, to spare the SD card.
    """
    data = json.dumps(dump(note)).encode()
    with suppress(OSError):
        if not path.exists() or path.read_bytes() != data:
            write_atomically(path, data, mode=0o600)
