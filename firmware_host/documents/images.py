"""Sets the lab's pictures and people's signature pictures, after checking that they will print."""

import hashlib
from pathlib import Path

from firmware_host.documents import pdf
from firmware_host.errors import error_context
from firmware_host.files import write_atomically
from firmware_host.home import Home
from firmware_host.importers.pictures import is_blank, suffix_of
from firmware_host.lab import people
from firmware_host.settings import PICTURES
from firmware_host.store import people as register
from procedures.core.text import InputError

MAX_KEPT_BYTES = 2_000_000  # an SVG can hold a whole photograph


def _read_checked_picture(path: Path, key: str) -> bytes:
    """Return a picture ready to print. Raise InputError if it is unusable, blank or too big."""
    picture = pdf.read_picture(path, key)
    with error_context(path):
        if is_blank(picture):
            raise InputError("shows nothing on white paper")
        if len(picture) > MAX_KEPT_BYTES:
            limit = MAX_KEPT_BYTES / 1e6
            raise InputError("is larger than the limit of {megabytes:g} MB", megabytes=limit)
    return picture


def set_picture(home: Home, key: str, path: Path | None, by: str) -> None:
    """Set the lab's logo, seal or accreditation mark from a file, or remove it if ``path`` is None.

    ``key`` is the picture's setting. A copy is kept in the home folder, since the file may be on a
    USB stick.
    """
    name = ""
    if path:
        picture = _read_checked_picture(path, key)
        stem = "".join(filter(str.isalnum, path.stem))[:30]
        name = f"{key}-{stem}-{hashlib.sha256(picture).hexdigest()[:8]}{suffix_of(picture)}"
        write_atomically(home.folder / name, picture)
    home.change_settings({("lab", key): name}, by)


def set_signature_picture(home: Home, name: str, path: Path | None, by: str) -> None:
    """Set a person's signature picture from a file, or remove it if ``path`` is None."""
    person = people.find(home, name)
    picture = _read_checked_picture(path, "signature") if path else b""
    if picture != people.signature_picture(home.store, person):
        register.save_signature_picture(home.store, person.names[0], picture, by)


def check_pictures(home: Home) -> None:
    """Raise an error if the lab's logo, seal or accreditation mark cannot be read or printed."""
    for key in PICTURES:
        pdf.read_lab_picture(home.folder, getattr(home.settings.lab, key), key)
