"""Bringing a new SD card back to work from the share alone."""

import hashlib
import os
import re
from contextlib import suppress
from pathlib import Path

from firmware_host.errors import RefusedError
from firmware_host.files import sync_folder, write_whole
from firmware_host.home import DATABASE, DOCUMENTS, SETTINGS, Changes, Home
from firmware_host.inputs.addresses import understood
from firmware_host.lab import keys
from firmware_host.settings import side_files
from firmware_host.store import documents, jobs
from firmware_host.store.keys import current
from firmware_host.sync import backup, claim, losses, patrol
from firmware_host.sync.catching_up import CatchingUp
from firmware_host.sync.delivery import scratch_folder
from firmware_host.sync.recovery import Recovery
from firmware_host.sync.standing import usable_address
from firmware_host.sync.succession import ASIDE
from firmware_host.sync.tally import Tally
from firmware_host.sync.targets import MARKER, Target
from procedures.text import InputError, Text


def restore(folder: Path, target: Target, tally: Tally, bench: str) -> None:
    """The home is put together aside, so a restore that is cut short can simply be run again."""
    _check_empty(folder)
    if target.read(MARKER) is None:
        raise RefusedError(
            "{address} is not marked as calbench's share. Check that it is mounted, and give the "
            "folder that holds calbench-share.json.",
            code="share-not-marked",
            address=target.address,
        )
    bench = _which_bench(target, bench)
    with scratch_folder(folder / ".restoring") as scratch:
        staged = scratch / "home"
        recovery = Recovery(target, bench, staged, tally)
        recovery.run()
        with Home(staged, new=True) as home:
            _mend_settings(home, target.address, tally)
            _fetch_documents(home, target, bench, tally)
            found = claim.found_claim(target, bench)
            tally.warnings += losses.of_entries(home.store, found)
            if ASIDE not in bench:
                CatchingUp(home, target, bench, tally).learn()
            tally.warnings += losses.of_jobs(home.store, recovery.lost_jobs)
            if (key := current(home.store)) and not (folder / keys.file_of(key)).exists():
                tally.warnings.append(keys.refusal(keys.MISSING))
            home.store.set_fact("restored", True)
            home.store.set_fact("restored_past", found and found.head[1])
        with tally.busy():
            _move_in(staged, folder)
    tally.remedy = "confirm"


def _check_empty(folder: Path) -> None:
    """A first start makes a home, so one with no jobs counts as empty."""
    if (folder / DATABASE).exists() or any((folder / DOCUMENTS).glob("*")):
        with Home(folder) as home:
            if jobs.newest(home.store) or any((folder / DOCUMENTS).glob("*")):
                raise RefusedError(
                    "{folder} holds jobs. Restore into an empty home.",
                    code="home-not-empty",
                    folder=folder,
                )


def _which_bench(target: Target, wanted: str) -> str:
    """``wanted`` may be a folder that a take-over set aside."""

    def has_backup(name: str) -> bool:
        return any(map(backup.SNAPSHOT.fullmatch, target.names_if_allowed(f"{name}/backup")))

    if re.fullmatch(rf"[\w-]+(/{ASIDE}\w*)?", wanted) and has_backup(wanted):
        return wanted
    benches = [name for name in target.names("") if "." not in name and has_backup(name)]
    if not benches:
        raise RefusedError("{address} holds no backup.", code="no-backup", address=target.address)
    if not wanted and len(benches) == 1:
        return benches[0]
    raise RefusedError(
        "Choose a bench with --bench: {names}", code="bench-not-chosen", names=", ".join(benches)
    )


def _mend_settings(home: Home, address: str, tally: Tally) -> None:
    """The pictures and the table come back into the home, wherever they were."""
    try:  # a folder inside the old home has not come along
        stands = understood(home.settings.share.target).startswith(("smb://", "/", "~"))
    except InputError:
        stands = False
    changes: Changes = {} if stands else {("share", "target"): address}
    for key, name in side_files(home.settings).items():
        if (kept := home.folder / ".".join(key)).exists():
            place = home.folder / Path(name).name
            if place.exists():  # two of one name, from different folders
                place = place.with_name(f"{key[1]}-{place.name}")
            changes[key] = kept.rename(place).name
    home.change_settings(changes)
    if (own := usable_address(home)) != address:
        tally.warnings.append(
            Text(
                "This home's share is {own}, not {address}. If the share has moved, change "
                "share.target. If that one has newer records, restore from there instead.",
                own=own,
                address=address,
            )
        )


def _fetch_documents(home: Home, target: Target, bench: str, tally: Tally) -> None:
    """Only the bytes that were issued, from wherever a take-over has put them."""
    own = bench.partition("/")[0]
    places = [own, *(f"{own}/{name}" for name in target.names(own) if name.startswith(ASIDE))]
    tally.total = documents.count(home.store)
    for row in documents.every(home.store):
        path = row.path.removeprefix(DOCUMENTS + "/")
        if data := _as_issued(target, places, path, row.sha256):
            write_whole(home.folder / DOCUMENTS / path, data)
        else:
            tally.problems.append(
                Text(
                    "{name} on the share is missing or altered, or cannot be read. "
                    "The rest was restored.",
                    name=f"{own}/{path}",
                )
            )
        tally.done += 1


def _as_issued(target: Target, places: list[str], path: str, sha256: str) -> bytes | None:
    if ".." in Path(path).parts or path.startswith("/"):
        return None
    for place in places:
        with suppress(PermissionError):
            data = target.read(f"{place}/{path}") or b""
            if hashlib.sha256(data).hexdigest() == sha256:
                return data
    return None


def _move_in(staged: Path, folder: Path) -> None:
    for old in folder.glob(f"{DATABASE}*"):
        old.replace(old.with_name(f"before-restore-{old.name}"))
    last = [staged / DATABASE, staged / SETTINGS]
    for path in [*(each for each in staged.iterdir() if each not in last), *last]:
        if path.is_file():
            with path.open("rb") as file:
                os.fsync(file.fileno())
        path.replace(folder / path.name)
    sync_folder(folder)
    patrol.look_again_soon(folder)
