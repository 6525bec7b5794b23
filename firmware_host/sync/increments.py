"""The rows that the ledger has gained since its last backup, as a small zip.

about.json says which link they follow, rows.jsonl has one on each line, and the settings' files
are there if they have changed.
"""

import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

from firmware_host.errors import RefusedError
from firmware_host.store import replica
from firmware_host.store.database import Store, as_json, formats
from procedures.model import Model

ABOUT, ROWS = "about.json", "rows.jsonl"
UNREADABLE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError),
    *(KeyError, ValueError, TypeError),
)


class About(Model, extra="ignore"):
    format: int
    after: tuple[int, str]
    head: tuple[int, str]
    jobs: list[dict[str, Any]]


def pack(store: Store, since: int, after: int, files: Mapping[str, Path], into: IO[bytes]) -> None:
    """Call it inside a snapshot of the store. Links from ``since`` to ``after`` are left out for
    damage, but their jobs are named.
    """
    about = About(
        format=len(formats()),
        after=(after, store.hash_at(after)),
        head=store.head(),
        jobs=replica.jobs_changed(store, since),
    )
    with zipfile.ZipFile(into, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as packed:
        packed.writestr(ABOUT, about.model_dump_json())
        with packed.open(ROWS, "w", force_zip64=True) as rows:
            for entry in replica.entries(store, after):
                rows.write(as_json(entry).encode() + b"\n")
        for name, path in files.items():
            packed.write(path, name)
    into.seek(0)


def about(packed: zipfile.ZipFile) -> About:
    found = About.model_validate_json(packed.read(ABOUT))
    if found.format > len(formats()):
        raise RefusedError(
            "The backup was written by a newer calbench. Upgrade calbench.", code="newer-format"
        )
    return found


def replay(store: Store, packed: zipfile.ZipFile, found: About) -> None:
    if not store.has(found.head):
        with packed.open(ROWS) as rows:
            replica.replay(store, found.jobs, map(json.loads, rows))
