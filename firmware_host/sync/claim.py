"""The two small files that say a target is ours, and that a bench's folder is this bench's."""

import io
import uuid
from pathlib import Path

from pydantic import ValidationError

from firmware_host.files import check_exportable
from firmware_host.home import Home
from firmware_host.store.database import Store
from firmware_host.store.outbox import Outbox
from firmware_host.sync.faults import ShareError, dropped
from firmware_host.sync.targets import MARKER, Folder, Target
from procedures.model import Model

CLAIM = "bench.json"


class Claim(Model, extra="ignore"):
    identity: str  # of the home that writes here
    target: str  # new if the folder is emptied, so that everything is sent again
    head: tuple[int, str] = (0, "")  # of the hash chain, when it last sent
    turn: int = 0  # rises each time that a copy of the home takes over
    numbers: str = ""  # its pattern, with its ID filled in


def mark(target: Target) -> None:
    if target.read(MARKER) is None:
        target.put(MARKER, io.BytesIO(b'{"calbench_share": 1}\n'))


def check_marked(target: Target) -> None:
    if target.read(MARKER) is None:
        raise ShareError(
            "{address} is not marked as calbench's share. Check that it is mounted. If it "
            "is new, say so under More → Share. [→ calbench sync --init]",
            address=target.address,
        ).mended_by("init")


def enter(target: Target, home: Home, *, init: bool = False, replaced: bool = False) -> None:
    """A mount that has dropped leaves a bare folder, which must never be taken for a new share."""
    store, address = home.store, target.address
    off_the_card: list[str] = store.fact("off_the_card") or []
    if target.read(MARKER) is None:
        if address in off_the_card and target.on_the_disk_of(home.folder):
            raise ShareError(
                "{address} is now a bare folder on the bench's own disk: the share or the stick "
                "is not mounted. Have it put back.",
                address=address,
            )
        used = Outbox.at(store, address).target
        if used and not (replaced or (init and target.is_a_mount())):
            raise dropped(address)
        if init or replaced:
            if isinstance(target, Folder):
                check_exportable(Path(address))
            mark(target)
        check_marked(target)
    if address not in off_the_card and not target.on_the_disk_of(home.folder):
        store.set_fact("off_the_card", [*off_the_card, address])


def read_claim(target: Target, bench: str) -> Claim | None:
    data = target.read(f"{bench}/{CLAIM}")
    try:
        return None if data is None else Claim.model_validate_json(data)
    except ValidationError:
        error = ShareError("{name} on the share is damaged.", name=f"{bench}/{CLAIM}")
        raise _theirs(error) from None


def found_claim(target: Target, bench: str) -> Claim | None:
    """For those who can do without."""
    try:
        return read_claim(target, bench)
    except OSError:
        return None
    except ShareError as error:
        if error.remedy != "take-over":
            raise
        return None


def _theirs(error: ShareError) -> ShareError:
    return ShareError(
        "{message} If this is the real bench, take the share over under More → Share. "
        "Nothing on it is lost. [→ calbench sync --take-over]",
        message=error,
    ).mended_by("take-over")


def knows(store: Store, found: Claim) -> bool:
    """Whether this ledger holds all that the share's writer had written."""
    return found.identity == store.fact("identity") and store.has(found.head)


def check(target: Target, bench: str, store: Store) -> Claim | None:
    """Refuses another bench with our ID, and a copy of this home that has fallen behind."""
    # Windows takes b1 and B1 for one folder, even if this mount does not.
    names = target.names_if_allowed("")
    folder = (
        bench if bench in names else next((n for n in names if n.lower() == bench.lower()), bench)
    )
    found = read_claim(target, folder)
    if found is None and any(name.isdigit() for name in target.names(folder)):
        raise _theirs(
            ShareError(
                "{bench} on the share holds jobs, but no note of which bench wrote them. [→ "
                "bench.json]",
                bench=folder,
            )
        )
    if found is None:
        return None
    if found.identity != store.fact("identity"):
        raise _theirs(
            ShareError(
                "Another bench uses the ID {bench} on this share. If there are two, one of "
                "them needs a new ID, under More → Settings. [→ bench.id]",
                bench=bench,
            )
        )
    if not knows(store, found) and found.head[1] != store.fact("restored_past"):
        raise _theirs(
            ShareError(
                "The share holds work of bench {bench} that this database lacks: another copy of "
                "this home has been used, or the database was put back.",
                bench=bench,
            )
        )
    if found.turn > (store.fact("turn") or 0) and not store.fact("restored"):
        raise _theirs(
            ShareError("Another copy of this home has been made bench {bench}.", bench=bench)
        )
    return found


def claim(target: Target, bench: str, store: Store, numbers: str = "") -> Claim:
    return write(target, bench, store, check(target, bench, store), numbers)


def write(target: Target, bench: str, store: Store, found: Claim | None, numbers: str) -> Claim:
    ours = Claim(
        identity=store.fact("identity"),
        target=found.target if found else uuid.uuid4().hex,
        head=store.head(),
        turn=store.fact("turn") or 0,
        numbers=numbers,
    )
    if ours != found:
        target.put(f"{bench}/{CLAIM}", io.BytesIO(ours.model_dump_json(indent=2).encode()))
    return ours
