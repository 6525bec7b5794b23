"""Backup increments: the audit log entries added since the last backup, as a small zip.

In the zip, about.json says which entry they follow, and rows.jsonl has one entry on each line. The
settings files are included if they have changed.
"""

import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

from firmware_host.errors import RefusedError
from firmware_host.store import replication
from firmware_host.store.database import Store, as_json, migration_names
from procedures.core.fields import Model

ABOUT = "about.json"
ROWS = "rows.jsonl"
# The errors that reading a damaged zip, or the damaged data in it, can raise.
READ_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    NotImplementedError,
    RuntimeError,
    KeyError,
    ValueError,
    TypeError,
)


class Manifest(Model, extra="ignore"):
    """The contents of an increment's about.json, which says what part of the audit log it holds."""

    format: int  # the database format
    after: tuple[int, str]  # the position and hash of the entry that the increment follows
    head: tuple[int, str]  # the position and hash of its last entry
    jobs: list[dict[str, Any]]  # the job list's rows for the jobs that changed


def pack(store: Store, since: int, after: int, files: Mapping[str, Path], into: IO[bytes]) -> None:
    """Write the audit log entries after position ``after``, and ``files``, to ``into`` as a zip.

    ``since`` is the position that the last backup reached. Entries between it and ``after`` are
    left out because of damage, but their jobs are still listed. Call this inside a read
    transaction. ``into`` is rewound afterwards.
    """
    manifest = Manifest(
        format=len(migration_names()),
        after=(after, store.hash_at(after)),
        head=store.latest_entry(),
        jobs=replication.jobs_changed(store, since),
    )
    with zipfile.ZipFile(into, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as packed:
        packed.writestr(ABOUT, manifest.model_dump_json())
        with packed.open(ROWS, "w", force_zip64=True) as rows:
            for entry in replication.entries(store, after):
                rows.write(as_json(entry).encode() + b"\n")
        for name, path in files.items():
            packed.write(path, name)
    into.seek(0)


def read_manifest(packed: zipfile.ZipFile) -> Manifest:
    """Return an increment's about.json. Raise RefusedError if newer software wrote it."""
    manifest = Manifest.model_validate_json(packed.read(ABOUT))
    if manifest.format > len(migration_names()):
        raise RefusedError(
            "The backup was written by a newer calbench. Upgrade calbench.", code="newer-format"
        )
    return manifest


def replay(store: Store, packed: zipfile.ZipFile, found: Manifest) -> None:
    """Append an increment's entries to the database, unless it already has them.

    ``found`` is the increment's about.json.
    """
    if not store.has_entry(found.head):
        with packed.open(ROWS) as rows:
            replication.replay(store, found.jobs, map(json.loads, rows))
