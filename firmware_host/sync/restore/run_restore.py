"""Restoring a bench from its backup, onto a new SD card or in place of damaged records."""

import hashlib
import re
from collections.abc import Collection
from contextlib import ExitStack, suppress
from pathlib import Path

from firmware_host.errors import RefusedError
from firmware_host.files import sha256_of, write_atomically
from firmware_host.home import DOCUMENTS, Home, SettingChanges
from firmware_host.importers.share_address import normalize_share_address
from firmware_host.lab import signing_key
from firmware_host.lab.office import service
from firmware_host.settings import referenced_files
from firmware_host.store import confirmation, documents, keys
from firmware_host.store.database import SHELL
from firmware_host.sync.backup import snapshots
from firmware_host.sync.progress import BenchBackup, SyncProgress
from firmware_host.sync.restore import losses
from firmware_host.sync.restore.rebuild import Recovery
from firmware_host.sync.restore.replace_home import STAGED_HOME, check_replaceable, move_into_home
from firmware_host.sync.sending.upload import scratch_folder
from firmware_host.sync.status import usable_address
from firmware_host.sync.takeover.reconcile import Reconciler
from firmware_host.sync.takeover.take_over import SET_ASIDE_PREFIX
from firmware_host.sync.transport import ownership
from firmware_host.sync.transport.targets import MARKER, Target
from procedures.core.text import InputError, Text


def restore(
    folder: Path, target: Target, tally: SyncProgress, bench: str, *, options: Collection[str] = ()
) -> None:
    """Restore a bench's database, settings and documents from the target into a home folder.

    The home is assembled in a scratch folder, so an interrupted restore can simply be run again.
    The restored home sends and issues nothing until a person confirms that it is the bench.
    ``tally`` collects the progress, problems and warnings. ``options`` may hold "keep-share", so
    that the target never becomes the home's share, and "again", so that an earlier restore that is
    still unconfirmed may be replaced. With "ask-first", nothing is restored if that would leave out
    work from a database that can still be read; the remedy is then "accept-loss".
    """
    with tally.busy():
        check_replaceable(folder, again="again" in options)
    bench = _choose_bench(target, bench)
    staged = folder / STAGED_HOME
    with scratch_folder(staged.parent), ExitStack() as locks:
        recovery = Recovery(target, bench, staged, tally)
        recovery.run()
        with tally.busy():  # The office must add nothing to the old database once that is read.
            locks.enter_context(service.stopped(folder))
        old = recovery.inspect_old_home(folder)
        is_complete = recovery.add_later_work(folder, old)
        if "ask-first" in options and old.is_readable and not is_complete:
            if recovery.lost_jobs:
                tally.warnings.append(losses.jobs_at_risk_message(recovery.lost_jobs))
            tally.remedy = "accept-loss"
            return
        with Home(staged, new=True) as home:
            home.accept_settings(SHELL)
            _adapt_file_settings(home)
            keep_share = "keep-share" in options
            source_as_share = "" if keep_share else _adapt_share(home, target.address, tally)
            _fetch_documents(home, folder, target, bench, tally)
            share_claim = ownership.read_claim_or_none(target, bench)
            tally.warnings += losses.report_lost_entries(home.store, share_claim)
            if SET_ASIDE_PREFIX not in bench:
                Reconciler(home, target, bench, tally).reconcile()
            tally.warnings += losses.record_lost_jobs(home.store, recovery.lost_jobs)
            key = keys.current(home.store)
            if key and not (folder / signing_key.relative_path_of(key)).exists():
                tally.warnings.append(signing_key.unusable_key_error(signing_key.MISSING))
            kept_own_jobs = old.continues_backup and old.has_own_jobs
            confirmation.mark_restored(home.store, source_as_share, kept_own_jobs=kept_own_jobs)
            home.store.set_fact("restored_past", share_claim.head[1] if share_claim else None)
        with tally.busy():
            replaced_documents = move_into_home(staged, folder, old.foreign_documents)
    tally.warnings += (
        Text(
            "This card's documents of {number} differed from the backup's, and were moved to "
            "{path}. If they were not damaged, two certificates have this number. Ask the office "
            "to compare them.",
            number=path.name,
            path=path.as_posix(),
        )
        for path in sorted({document.parent for document in replaced_documents})
    )
    tally.remedy = "confirm"


def list_backups(target: Target) -> tuple[BenchBackup, ...]:
    """Return each bench that has a backup on a target, with its date, or raise RefusedError."""
    return tuple(
        BenchBackup(bench, snapshots.day_of(snapshots.list_snapshots(target, bench)[-1]))
        for bench in _benches_with_backups(target)
    )


def _benches_with_backups(target: Target) -> list[str]:
    """Return the IDs of the benches that have a backup on a target, or raise RefusedError."""
    if target.read(MARKER) is None:
        raise RefusedError(
            "{address} is not marked as calbench's share. Check that it is mounted, and give the "
            "folder that holds calbench-share.json.",
            code="share-not-marked",
            address=target.address,
        )
    benches = [name for name in target.names("") if "." not in name and _has_backup(target, name)]
    if not benches:
        raise RefusedError("{address} holds no backup.", code="no-backup", address=target.address)
    return benches


def _has_backup(target: Target, bench: str) -> bool:
    """Return whether a bench's folder on the target has a snapshot."""
    return any(map(snapshots.SNAPSHOT.fullmatch, target.names_if_allowed(f"{bench}/backup")))


def _choose_bench(target: Target, wanted: str) -> str:
    """Return the bench folder to restore from: ``wanted``, or else the only one with a backup.

    ``wanted`` may be a folder that a takeover set aside. Raise RefusedError if there is no backup,
    or if the user must choose.
    """
    benches = _benches_with_backups(target)
    if re.fullmatch(rf"[\w-]+(/{SET_ASIDE_PREFIX}\w*)?", wanted) and _has_backup(target, wanted):
        return wanted
    if not wanted and len(benches) == 1:
        return benches[0]
    raise RefusedError(
        "Choose a bench with --bench: {names}", code="bench-not-chosen", names=", ".join(benches)
    )


def _adapt_file_settings(home: Home) -> None:
    """Put the restored pictures and transducer's table in the home, wherever they were."""
    changes: SettingChanges = {}
    for key, name in referenced_files(home.settings).items():
        if (restored := home.folder / ".".join(key)).exists():
            destination = home.folder / Path(name).name
            if destination.exists():  # two of one name, from different folders
                destination = destination.with_name(f"{key[1]}-{destination.name}")
            changes[key] = restored.rename(destination).name
    home.change_settings(changes)


def _adapt_share(home: Home, address: str, progress: SyncProgress) -> str:
    """Make ``address`` the share if the restored settings name none that is usable, and return it.

    A share that was a folder inside the old home is not restored. If the settings do name a share,
    return "", and warn if it is another one.
    """
    with suppress(InputError):
        if normalize_share_address(home.settings.share.target).startswith(("smb://", "/", "~")):
            if (configured := usable_address(home)) != address:
                progress.warnings.append(
                    Text(
                        "This home's share is {own}, not {address}. If the share has moved, change "
                        "it under More → Settings. If that one has newer records, restore from "
                        "there instead. [→ share.target]",
                        own=configured,
                        address=address,
                    )
                )
            return ""
    home.change_settings({("share", "target"): address})
    return address


def _fetch_documents(
    home: Home, folder: Path, target: Target, bench: str, progress: SyncProgress
) -> None:
    """Download every issued document that still has its issued hash, and report the others.

    The folders that a takeover set aside are searched too. A document that the old home in
    ``folder`` still has intact is not downloaded.
    """
    bench_id = bench.partition("/")[0]
    set_aside = [name for name in target.names(bench_id) if name.startswith(SET_ASIDE_PREFIX)]
    places = [bench_id, *(f"{bench_id}/{name}" for name in set_aside)]
    progress.total = documents.count(home.store)
    for row in documents.all_rows(home.store):
        path = row.path.removeprefix(DOCUMENTS + "/")
        if sha256_of(folder / row.path) == row.sha256:
            progress.beat()
        elif data := _find_intact_copy(target, places, path, row.sha256):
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
