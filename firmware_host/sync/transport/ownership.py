"""The two small files that establish who may write to a target.

The marker says that the target is calbench's share. The claim, bench.json, says which home writes
to a bench's folder on it.
"""

import io
import uuid
from pathlib import Path

from pydantic import ValidationError

from firmware_host.files import check_exportable
from firmware_host.home import Home
from firmware_host.store.database import Store
from firmware_host.store.outbox import Outbox
from firmware_host.sync.errors import ShareError, not_mounted_error
from firmware_host.sync.transport.targets import MARKER, Folder, Target
from procedures.core.fields import Model

CLAIM = "bench.json"


class Claim(Model, extra="ignore"):
    """The contents of bench.json: which home writes to a bench's folder, and how far it has got."""

    identity: str  # the ID of the home that writes here
    target: str  # this target's ID; an emptied folder gets a new one, so everything is sent again
    head: tuple[int, str] = (0, "")  # the position and hash of the latest entry at the last sync
    turn: int = 0  # goes up by one each time that a copy of the home takes over
    numbers: str = ""  # the pattern for job numbers, with the bench's ID filled in


def mark(target: Target) -> None:
    """Write the marker file that identifies a target as calbench's share, if it has none."""
    if target.read(MARKER) is None:
        target.put(MARKER, io.BytesIO(b'{"calbench_share": 1}\n'))


def check_marked(target: Target) -> None:
    """Raise ShareError if the target has no marker file."""
    if target.read(MARKER) is None:
        raise ShareError(
            "{address} is not marked as calbench's share. Check that it is mounted. If it "
            "is new, say so under More → Share. [→ calbench sync --init]",
            address=target.address,
        ).with_remedy("init")


def check_or_mark_target(
    target: Target, home: Home, *, init: bool = False, replaced: bool = False
) -> None:
    """Raise ShareError unless the target is a marked share, marking it first if asked to.

    ``init`` marks a new target, and ``replaced`` marks one that replaces a target used before. A
    dropped mount leaves an empty folder behind, which must never be taken for a new share, so the
    addresses that were seen on another disk are remembered.
    """
    store = home.store
    address = target.address
    seen_on_other_disk: list[str] = store.fact("off_the_card") or []
    if target.read(MARKER) is None:
        if address in seen_on_other_disk and target.on_the_disk_of(home.folder):
            raise ShareError(
                "{address} is now a bare folder on the bench's own disk: the share or the stick "
                "is not mounted. Have it put back.",
                address=address,
            )
        was_used_before = Outbox.for_address(store, address).target
        if was_used_before and not (replaced or (init and target.is_a_mount())):
            raise not_mounted_error(address)
        if init or replaced:
            if isinstance(target, Folder):
                check_exportable(Path(address))
            mark(target)
        check_marked(target)
    if address not in seen_on_other_disk and not target.on_the_disk_of(home.folder):
        store.set_fact("off_the_card", [*seen_on_other_disk, address])


def read_claim(target: Target, bench: str) -> Claim | None:
    """Return a bench's claim, or None if it has none. Raise ShareError if the file is damaged."""
    data = target.read(f"{bench}/{CLAIM}")
    try:
        return None if data is None else Claim.model_validate_json(data)
    except ValidationError:
        error = ShareError("{name} on the share is damaged.", name=f"{bench}/{CLAIM}")
        raise _with_takeover_advice(error) from None


def read_claim_or_none(target: Target, bench: str) -> Claim | None:
    """Return a bench's claim, or None if it is missing, unreadable or damaged."""
    try:
        return read_claim(target, bench)
    except OSError:
        return None
    except ShareError as error:
        if error.remedy != "take-over":
            raise
        return None


def _with_takeover_advice(error: ShareError) -> ShareError:
    """Return the error with advice to take the share over, and with that as its remedy."""
    return ShareError(
        "{message} If this is the real bench, take the share over under More → Share. "
        "Nothing on it is lost. [→ calbench sync --take-over]",
        message=error,
    ).with_remedy("take-over")


def is_ours_and_known(store: Store, found: Claim) -> bool:
    """Return whether this home wrote the claim ``found``, and still has the entry that it names.

    That entry was the latest in the audit log then, so nothing written before it has been lost.
    """
    return found.identity == store.fact("identity") and store.has_entry(found.head)


def check(target: Target, bench: str, store: Store) -> Claim | None:
    """Return the bench's claim after checking that this home may write to its folder.

    Return None if the folder is unused. Raise ShareError if another bench has our ID, if this copy
    of the home has fallen behind or been replaced, or if the folder has jobs but no claim.
    """
    # Windows takes b1 and B1 for one folder, even if this mount does not.
    names = target.names_if_allowed("")
    folder = bench
    if bench not in names:
        folder = next((name for name in names if name.lower() == bench.lower()), bench)
    existing = read_claim(target, folder)
    if existing is None and any(name.isdigit() for name in target.names(folder)):
        raise _with_takeover_advice(
            ShareError(
                "{bench} on the share holds jobs, but no note of which bench wrote them. [→ "
                "bench.json]",
                bench=folder,
            )
        )
    if existing is None:
        return None
    if existing.identity != store.fact("identity"):
        raise _with_takeover_advice(
            ShareError(
                "Another bench uses the ID {bench} on this share. If there are two, one of "
                "them needs a new ID, under More → Settings. [→ bench.id]",
                bench=bench,
            )
        )
    if not is_ours_and_known(store, existing) and existing.head[1] != store.fact("restored_past"):
        raise _with_takeover_advice(
            ShareError(
                "The share holds work of bench {bench} that this database lacks: another copy of "
                "this home has been used, or the database was put back.",
                bench=bench,
            )
        )
    if existing.turn > (store.fact("turn") or 0) and not store.fact("restored"):
        raise _with_takeover_advice(
            ShareError("Another copy of this home has been made bench {bench}.", bench=bench)
        )
    return existing


def acquire(target: Target, bench: str, store: Store, numbers: str = "") -> Claim:
    """Check that this home may write to the bench's folder, then update and return its claim.

    ``numbers`` is the bench's pattern for job numbers, which other benches compare with theirs.
    """
    return write(target, bench, store, check(target, bench, store), numbers)


def write(target: Target, bench: str, store: Store, found: Claim | None, numbers: str) -> Claim:
    """Write and return this home's claim to the bench's folder, without checking that it may.

    ``found`` is the existing claim, if any, and ``numbers`` is the bench's pattern for job numbers.
    Nothing is written if the claim is already up to date.
    """
    ours = Claim(
        identity=store.fact("identity"),
        target=found.target if found else uuid.uuid4().hex,
        head=store.latest_entry(),
        turn=store.fact("turn") or 0,
        numbers=numbers,
    )
    if ours != found:
        target.put(f"{bench}/{CLAIM}", io.BytesIO(ours.model_dump_json(indent=2).encode()))
    return ours
