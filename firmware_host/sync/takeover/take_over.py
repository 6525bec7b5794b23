"""Takeover: one copy of a home replaces another on the share, losing nothing that either wrote."""

import io

from firmware_host.errors import log
from firmware_host.home import Home
from firmware_host.i18n import in_each_language
from firmware_host.store import jobs
from firmware_host.store.outbox import BackupState, Outbox
from firmware_host.sync.backup.snapshots import increments_after, list_snapshots
from firmware_host.sync.progress import SyncProgress
from firmware_host.sync.takeover.reconcile import Reconciler
from firmware_host.sync.takeover.remote_job import RESULT, RemoteJob
from firmware_host.sync.transport import ownership
from firmware_host.sync.transport.targets import Target, spool
from procedures.core.text import Text

# The start of a set-aside folder's name.
SET_ASIDE_PREFIX = "set-aside-"


def take_over_share(
    home: Home, target: Target, tally: SyncProgress, found: ownership.Claim | None
) -> None:
    """Make this home the one that writes to the bench's folder, in place of another copy.

    The database is reconciled with the share, and the other copy's newest backup and conflicting
    files are set aside. ``found`` is the existing claim, if any, and warnings go to ``tally``, the
    sync's progress. Our claim is written last, so that an interrupted takeover can be repeated.
    """
    store = home.store
    bench = home.settings.bench.id
    reconciler = Reconciler(home, target, bench, tally)
    has_diverged = found is None or not ownership.is_ours_and_known(store, found)
    reconciler.reconcile()
    backups = _newest_backup_paths(target, bench) if has_diverged else []
    if backups or reconciler.in_the_way:
        latest_hash = found.head[1] if found else store.latest_entry()[1]
        aside = _SetAsideFolder(home, target, f"{bench}/{SET_ASIDE_PREFIX}{latest_hash[:8]}")
        for name in backups:
            aside.copy(name)
        for job in reconciler.in_the_way:
            aside.move(job)
        aside.write_readme(tally)
    store.set_fact("turn", max(store.fact("turn") or 0, found.turn if found else 0) + 1)
    if found:
        outbox = Outbox(store, found.target)
        outbox.set("indexed", None)
        BackupState().save(outbox)
        if has_diverged or reconciler.in_the_way:
            outbox.set("sent", 0)
    ownership.write(target, bench, store, found, home.settings.bench_number_pattern)
    store.set_fact("restored_past", None)
    log.info("share: this home now writes for %s on %s", bench, target.address)


def _newest_backup_paths(target: Target, bench: str) -> list[str]:
    """Return the paths of the newest snapshot and of the increments that follow it."""
    if not (snapshots := list_snapshots(target, bench)):
        return []
    return [snapshots[-1], *increments_after(target, bench, snapshots[-1])]


class _SetAsideFolder:
    """The folder that keeps the other copy's files.

    It is laid out like a bench's folder, so that it can be restored from.
    """

    def __init__(self, home: Home, target: Target, folder: str) -> None:
        self._home = home
        self._target = target
        self._folder = folder

    def copy(self, name: str) -> str:
        """Copy a file from the bench's folder into this one, and return its SHA-256."""
        with spool(self._home.folder) as file:
            for chunk in self._target.chunks(name):
                file.write(chunk)
            file.seek(0)
            return self._target.put(f"{self._folder}/{name.partition('/')[2]}", file)

    def move(self, job: RemoteJob) -> None:
        """Copy a remote job's files here, and delete the originals that we did not issue.

        result.json is deleted last, since it is what shows that the folder holds another's work.
        """
        record = jobs.in_folder(self._home.store, job.name)
        our_hashes = {document.sha256 for document in record.documents} if record else set()
        folder = f"{self._home.settings.bench.id}/{job.folder}"
        hashes = {name: self.copy(f"{folder}/{name}") for name in job.files}
        for name in sorted(job.files, key=lambda name: name == RESULT):
            if hashes[name] not in our_hashes:
                self._target.remove(f"{folder}/{name}")

    def write_readme(self, progress: SyncProgress) -> None:
        """Warn that files were set aside, and write all the warnings to a README.txt here."""
        progress.warnings.append(
            Text("What the other copy wrote is kept in {folder}.", folder=self._folder)
        )
        lines = (
            line for warning in progress.warnings for line in in_each_language(warning).values()
        )
        text = "".join(f"{line}\r\n" for line in lines)
        self._target.put(f"{self._folder}/README.txt", io.BytesIO(text.encode("utf-8-sig")))
