"""The released ``documents.chores``: tasks for the worker process. The API has its own."""

from itertools import islice
from pathlib import Path

from firmware_host.errors import MAX_LISTED, RefusedError, join_lines
from firmware_host.files import check_exportable
from firmware_host.home import Home
from firmware_host.lab import people, signing_key
from firmware_host.lab.people import Person
from firmware_host.progress_callback import Progress
from procedures.core.text import Text


def approve(number: str, person: Person, seen: str, home: Home, progress: Progress) -> None:
    """Approve a job and issue its documents. ``seen`` is the digest of its signing review."""
    from firmware_host.documents import issuing, pdf

    progress(1, 4)
    pdf.fonts()  # Load them before the write lock is taken.
    issuing.approve(home, number, person, seen, progress)


def export(number: str, folder: Path, home: Home, _progress: Progress) -> None:
    """Write a job's documents into a folder."""
    from firmware_host.documents import archive

    archive.export(home, number, folder)


def export_key(folder: Path, home: Home, _progress: Progress) -> Path:
    """Write the signing key's public certificate into a folder, and return the file's path."""
    check_exportable(folder)
    folder.mkdir(parents=True, exist_ok=True)
    return signing_key.export(home, folder)


def verify(home: Home, progress: Progress) -> None:
    """Verify the records, and raise RefusedError with the first few problems if there are any."""
    from firmware_host.documents import verify_records

    if problems := list(islice(verify_records.problems(home, progress), MAX_LISTED)):
        raise RefusedError("{message}", message=join_lines(problems))


def examine(path: Path, home: Home, _progress: Progress) -> tuple[bool, Text]:
    """Return whether a file is one of the lab's documents and still valid, and the reason."""
    from firmware_host.documents import verify_file

    try:
        return True, join_lines([verify_file.verify(home, path)])
    except RefusedError as refusal:
        return False, join_lines([refusal])


def set_picture(key: str, by: Person, path: Path | None, home: Home, progress: Progress) -> None:
    """Store one of the lab's pictures, or remove it with None. ``by`` must be an approver."""
    from firmware_host.documents import images

    progress(1, 2)
    images.set_picture(home, key, path, people.authorise(home, by, "approver"))


def set_autograph(name: str, by: str, path: Path | None, home: Home, progress: Progress) -> None:
    """Store a person's signature picture, or remove it with None."""
    from firmware_host.documents import images

    progress(1, 2)
    images.set_signature_picture(home, name, path, by)


def create_key(by: Person, home: Home, progress: Progress) -> list[Text]:
    """Replace any signing key with a self-signed one, as an approver. Return no warnings."""
    from firmware_host.lab import key_files

    progress(1, 2)
    key_files.create(home, people.authorise(home, by, "approver"), replace=True)
    return []


def import_key(by: Person, path: Path, password: str, home: Home, progress: Progress) -> list[Text]:
    """Import the signing key from a PKCS #12 file, as an approver, and return any warnings."""
    from firmware_host.lab import key_files

    progress(1, 2)
    return key_files.import_key(home, path, password, people.authorise(home, by, "approver"))
