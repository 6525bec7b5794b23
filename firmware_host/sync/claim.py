"""The two small files that say a target is ours, and that a bench's folder is this bench's."""

import io
import uuid

from pydantic import ValidationError

from firmware_host.errors import RefusedError
from firmware_host.store.database import Store
from firmware_host.sync.targets import Target
from procedures.model import Model

MARKER, CLAIM = "calbench-share.json", "bench.json"


class Claim(Model, extra="ignore"):
    identity: str  # of the home that writes here
    target: str  # new if the folder is emptied, so that everything is sent again
    head: tuple[int, str] = (0, "")  # of the hash chain, when it last sent


def mark(target: Target) -> None:
    if target.read(MARKER) is None:
        target.put(MARKER, io.BytesIO(b'{"calbench_share": 1}\n'))


def check_marked(target: Target) -> None:
    if target.read(MARKER) is None:
        raise RefusedError(
            "{address} is not marked as calbench's share. Check that it is mounted. "
            "If it is new, run: calbench sync --init",
            address=target.address,
        )


def read_claim(target: Target, bench: str) -> Claim | None:
    data = target.read(f"{bench}/{CLAIM}")
    try:
        return None if data is None else Claim.model_validate_json(data)
    except ValidationError:
        raise RefusedError("{name} on the share is damaged.", name=f"{bench}/{CLAIM}") from None


def check(target: Target, bench: str, store: Store) -> Claim | None:
    """Refuses another bench with our ID, and a copy of this home that has fallen behind."""
    # Windows takes b1 and B1 for one folder, even if this mount does not.
    folder = next((name for name in target.names("") if name.lower() == bench.lower()), bench)
    found = read_claim(target, folder)
    if found is None and any(name.isdigit() for name in target.names(folder)):
        raise RefusedError(
            "{bench} on the share holds jobs but no bench.json. Put that file back, "
            "or give this bench another bench.id.",
            bench=folder,
        )
    if found is None:
        return None
    if found.identity != store.fact("identity"):
        raise RefusedError(
            "Another bench uses the ID {bench} on this share. Change bench.id in bench.toml; "
            "or, if this one replaces it, use calbench restore in an empty home.",
            bench=bench,
        )
    length, last = found.head
    known = store.hash_at(length)
    if known != last and last != store.fact("restored_past"):
        raise RefusedError(
            "The share holds work of bench {bench} that this database lacks: another copy of "
            "this home has been used, or the database was put back. See calbench restore.",
            bench=bench,
        )
    return found


def claim(target: Target, bench: str, store: Store) -> Claim:
    found = check(target, bench, store)
    ours = found or Claim(identity=store.fact("identity"), target=uuid.uuid4().hex)
    if (updated := ours.model_copy(update={"head": store.head()})) != found:
        target.put(f"{bench}/{CLAIM}", io.BytesIO(updated.model_dump_json(indent=2).encode()))
    return updated
