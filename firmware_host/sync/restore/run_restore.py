"""Restoring a bench onto a new SD card from the share alone."""

import hashlib
import os
import re
from contextlib import suppress
from pathlib import Path

from firmware_host.errors import RefusedError
from firmware_host.files import fsync_folder, write_atomically
from firmware_host.home import DATABASE, DOCUMENTS, SETTINGS, Home, SettingChanges
from firmware_host.importers.share_address import normalize_share_address
from firmware_host.lab import signing_key
from firmware_host.settings import referenced_files
from firmware_host.store import documents, jobs, keys
from firmware_host.sync import integrity_check
from firmware_host.sync.backup import snapshots
from firmware_host.sync.progress import SyncProgress
from firmware_host.sync.restore import losses
from firmware_host.sync.restore.rebuild import Recovery
from firmware_host.sync.sending.upload import scratch_folder
from firmware_host.sync.status import usable_address
from firmware_host.sync.takeover.reconcile import Reconciler
from firmware_host.sync.takeover.take_over import SET_ASIDE_PREFIX
from firmware_host.sync.transport import ownership
from firmware_host.sync.transport.targets import MARKER, Target
from procedures.core.text import InputError, Text


def restore(folder: Path, target: Target, tally: SyncProgress, bench: str) -> None:
    """Restore a bench's database, settings and documents from the target into an empty home.

    The home is assembled in a scratch folder, so an interrupted restore can simply be run again.
    The restored home sends nothing until a person confirms that it is the bench. ``tally`` collects
    the progress, problems and warnings.
    """
    _check_empty(folder)
    if target.read(MARKER) is None:
        raise RefusedError(
            "{address} is not marked as calbench's share. Check that it is mounted, and give the "
            "folder that holds calbench-share.json.",
            code="share-not-marked",
            address=target.address,
        )
    bench = _choose_bench(target, bench)
    with scratch_folder(folder / ".restoring") as scratch:
        staged = scratch / "home"
        recovery = Recovery(target, bench, staged, tally)
        recovery.run()
        with Home(staged, new=True) as home:
            _adapt_settings(home, target.address, tally)
            _fetch_documents(home, target, bench, tally)
            share_claim = ownership.read_claim_or_none(target, bench)
            tally.warnings += losses.report_lost_entries(home.store, share_claim)
            if SET_ASIDE_PREFIX not in bench:
                Reconciler(home, target, bench, tally).reconcile()
            tally.warnings += losses.record_lost_jobs(home.store, recovery.lost_jobs)
            key = keys.current(home.store)
            if key and not (folder / signing_key.relative_path_of(key)).exists():
                tally.warnings.append(signing_key.unusable_key_error(signing_key.MISSING))
            home.store.set_fact("restored", True)
            home.store.set_fact("restored_past", share_claim.head[1] if share_claim else None)
        with tally.busy():
            _move_into_home(staged, folder)
    tally.remedy = "confirm"


def _check_empty(folder: Path) -> None:
    """Raise RefusedError if the home folder has any job or issued document.

    A first start creates a database, so a home with no jobs counts as empty.
    """
    if (folder / DATABASE).exists() or any((folder / DOCUMENTS).glob("*")):
        with Home(folder) as home:
            if jobs.newest(home.store) or any((folder / DOCUMENTS).glob("*")):
                raise RefusedError(
                    "{folder} holds jobs. Restore into an empty home.",
                    code="home-not-empty",
                    folder=folder,
                )


def _choose_bench(target: Target, wanted: str) -> str:
    """Return the bench folder to restore from: ``wanted``, or else the only one with a backup.

    ``wanted`` may be a folder that a takeover set aside. Raise RefusedError if there is no backup,
    or if the user must choose.
    """

    def has_backup(name: str) -> bool:
        return any(map(snapshots.SNAPSHOT.fullmatch, target.names_if_allowed(f"{name}/backup")))

    if re.fullmatch(rf"[\w-]+(/{SET_ASIDE_PREFIX}\w*)?", wanted) and has_backup(wanted):
        return wanted
    benches = [name for name in target.names("") if "." not in name and has_backup(name)]
    if not benches:
        raise RefusedError("{address} holds no backup.", code="no-backup", address=target.address)
    if not wanted and len(benches) == 1:
        return benches[0]
    raise RefusedError(
        "Choose a bench with --bench: {names}", code="bench-not-chosen", names=", ".join(benches)
    )


def _adapt_settings(home: Home, address: str, progress: SyncProgress) -> None:
    """Adapt the restored settings to the new home, and warn if they name another share.

    The pictures and the transducer's table go into the home folder, wherever they were before. A
    share that was a folder inside the old home is not restored, so ``address`` replaces it.
    """
    try:
        old_address = normalize_share_address(home.settings.share.target)
        is_still_valid = old_address.startswith(("smb://", "/", "~"))
    except InputError:
        is_still_valid = False
    changes: SettingChanges = {} if is_still_valid else {("share", "target"): address}
    for key, name in referenced_files(home.settings).items():
        if (restored := home.folder / ".".join(key)).exists():
            destination = home.folder / Path(name).name
            if destination.exists():  # two of one name, from different folders
                destination = destination.with_name(f"{key[1]}-{destination.name}")
            changes[key] = restored.rename(destination).name
    home.change_settings(changes)
    if (configured := usable_address(home)) != address:
        progress.warnings.append(
            Text(
                "This home's share is {own}, not {address}. If the share has moved, change "
                "share.target. If that one has newer records, restore from there instead.",
                own=configured,
                address=address,
            )
        )


def _fetch_documents(home: Home, target: Target, bench: str, progress: SyncProgress) -> None:
    """Download every issued document that still has its issued hash, and report the others.

    The folders that a takeover set aside are searched too.
    """
    bench_id = bench.partition("/")[0]
    set_aside = [name for name in target.names(bench_id) if name.startswith(SET_ASIDE_PREFIX)]
    places = [bench_id, *(f"{bench_id}/{name}" for name in set_aside)]
    progress.total = documents.count(home.store)
    for row in documents.all_rows(home.store):
        path = row.path.removeprefix(DOCUMENTS + "/")
        if data := _find_intact_copy(target, places, path, row.sha256):
            write_atomically(home.folder / DOCUMENTS / path, data)
        else:
            progress.problems.append(
                Text(
                    "{name} on the share is missing or altered, or cannot be read. "
                    "The rest was restored.",
                    name=f"{bench_id}/{path}",
                )
            )
        progress.done += 1


def _find_intact_copy(target: Target, places: list[str], path: str, sha256: str) -> bytes | None:
    """Return a file's contents from the first of ``places`` where its hash matches, or None."""
    if ".." in Path(path).parts or path.startswith("/"):
        return None
    for place in places:
        with suppress(PermissionError):
            data = target.read(f"{place}/{path}") or b""
            if hashlib.sha256(data).hexdigest() == sha256:
                return data
    return None


def _move_into_home(staged: Path, folder: Path) -> None:
    """Move the staged home into ``folder``, with the database and the settings last.

    Any database that is already there is kept under another name.
    """
    for old in folder.glob(f"{DATABASE}*"):
        old.replace(old.with_name(f"before-restore-{old.name}"))
    last = [staged / DATABASE, staged / SETTINGS]
    first = [path for path in staged.iterdir() if path not in last]
    for path in first + last:
        if path.is_file():
            with path.open("rb") as file:
                os.fsync(file.fileno())
        path.replace(folder / path.name)
    fsync_folder(folder)
    integrity_check.request_check(folder)
