"""Deciding which backup a target is due: an increment after each change, a snapshot once a day."""

from pathlib import Path
from typing import BinaryIO

from firmware_host.errors import RefusedError
from firmware_host.files import sha256_of
from firmware_host.home import Home, now
from firmware_host.store import hash_chain
from firmware_host.store.outbox import BackupState, Outbox
from firmware_host.sync import integrity_check
from firmware_host.sync.backup import increments, snapshots
from firmware_host.sync.errors import share_full_error
from firmware_host.sync.progress import SyncProgress
from firmware_host.sync.transport.targets import Target


class BackupRun:
    """Prepares and sends the backups that are due to one target in one sync.

    A backup is packed before the waiting jobs are listed, and sent after them. So it never names a
    document that the share has not been offered. Warnings go to ``tally``, the sync's progress.
    """

    def __init__(self, home: Home, target: Target, outbox: Outbox, tally: SyncProgress) -> None:
        self._home = home
        self._target = target
        self._outbox = outbox
        self._progress = tally
        self._bench = home.settings.bench.id
        self._saved = BackupState.load(outbox)
        self._latest_entry = home.store.latest_entry()
        self._file_hashes = {
            name: sha256_of(path) for name, path in snapshots.settings_files(home).items()
        }
        self._increment: BinaryIO | None = None
        self._snapshot: Path | None = None

    def _update_state(self, **changes: object) -> None:
        """Change fields of the target's backup state, and store it."""
        self._saved = self._saved.model_copy(update=changes)
        self._saved.save(self._outbox)

    def check_last_backup(self, *, closely: bool = False) -> None:
        """Check that the target still has the last backup, and plan a new snapshot if it does not.

        With ``closely``, the backup's files are also read back and their hashes compared.
        """
        target = self._target
        saved = self._saved
        present = set(snapshots.list_files(target, self._bench, snapshots.SNAPSHOT_OR_INCREMENT))
        is_complete = present >= saved.sent.keys() and self._home.store.has_entry(saved.head)
        if is_complete and closely:
            corrupt = [name for name, digest in saved.sent.items() if target.sha256(name) != digest]
            self._progress.warnings += map(snapshots.damage_message, corrupt)
            is_complete = not corrupt
        if not is_complete:
            self._saved = BackupState(size=saved.size)

    def pack_increment(self, file: BinaryIO, *, damaged: bool) -> None:
        """Write an increment to ``file`` if the audit log or the settings have changed.

        Nothing is written if the target has no snapshot to add to. A damaged audit log still gives
        the entries after the damage, since an older snapshot has those before it intact.
        """
        store = self._home.store
        saved = self._saved
        if not (saved.sent or (damaged and snapshots.list_snapshots(self._target, self._bench))):
            return
        with self._progress.busy(), store.read_transaction():
            self._latest_entry = store.latest_entry()
            after = saved.head[0]
            if (self._latest_entry, self._file_hashes) == (saved.head, saved.files):
                return
            if broken := [position for position, _ in hash_chain.broken_entries(store, after)]:
                after = broken[-1]
                # The target's increments will have a gap, so it needs a new snapshot.
                self._saved = saved.model_copy(update={"day": ""})
                integrity_check.request_check(self._home.folder)
            changed = {
                name: path
                for name, path in snapshots.settings_files(self._home).items()
                if self._file_hashes.get(name) != saved.files.get(name)
            }
            increments.pack(store, saved.head[0], after, changed, file)
        self._increment = file

    def pack_snapshot(self, scratch: Path) -> None:
        """Make a snapshot in ``scratch`` if one is due.

        It is due if the target has no usable one, or if its last is from another day and something
        has changed since.
        """
        saved = self._saved
        # With no change since the last snapshot, that is the only file that has been sent.
        changed = self._increment or len(saved.sent) != 1
        if saved.day and (not changed or saved.day == now().date().isoformat()):
            return
        # Check for space first, so that the SD card is not written to for nothing.
        check_free_space(self._target, saved.size)
        try:
            with self._progress.busy():
                self._snapshot = snapshots.pack(self._home, scratch)
        except RefusedError:
            integrity_check.request_check(self._home.folder)
            raise
        self._update_state(size=self._snapshot.stat().st_size)

    def send_increment(self) -> None:
        """Upload the increment, if one was packed, and record that it was sent."""
        if self._increment:
            name = snapshots.next_name(self._target, self._bench, "rows")
            sent = self._saved.sent | {name: self._target.put(name, self._increment)}
            self._update_state(head=self._latest_entry, files=self._file_hashes, sent=sent)

    def send_snapshot(self) -> None:
        """Upload the snapshot, if one was packed, and record that it was sent."""
        if self._snapshot:
            name = snapshots.send(self._target, self._bench, self._snapshot)
            sent = {name: sha256_of(self._snapshot)}
            day = now().date().isoformat()
            self._update_state(head=self._latest_entry, files=self._file_hashes, sent=sent, day=day)


def check_free_space(target: Target, needed: int) -> None:
    """Raise ShareFullError if the target is known to have fewer than ``needed`` bytes free."""
    if needed and (free := target.free_bytes()) is not None and free < needed:
        raise share_full_error(target.address)
