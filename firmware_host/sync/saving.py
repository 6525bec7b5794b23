"""Which backup is due on one target: new rows after each change, and a snapshot once a day."""

from pathlib import Path
from typing import BinaryIO

from firmware_host.errors import RefusedError
from firmware_host.files import sha256_of
from firmware_host.home import Home, now
from firmware_host.store import chain
from firmware_host.store.outbox import Outbox, Saved
from firmware_host.sync import backup, increments, patrol
from firmware_host.sync.faults import full
from firmware_host.sync.tally import Tally
from firmware_host.sync.targets import Target


class Saving:
    """Prepared before the jobs are listed and sent after them, a backup never names a document
    that the share has not been offered.
    """

    def __init__(self, home: Home, target: Target, outbox: Outbox, tally: Tally) -> None:
        self._home, self._target, self._outbox, self._tally = home, target, outbox, tally
        self._bench, self._saved = home.settings.bench.id, Saved.on(outbox)
        self._head = home.store.head()
        self._files = {name: sha256_of(path) for name, path in backup.files(home).items()}
        self._rows: BinaryIO | None = None
        self._snapshot: Path | None = None

    def _note(self, **changes: object) -> None:
        self._saved = self._saved.model_copy(update=changes)
        self._saved.keep(self._outbox)

    def look(self, *, closely: bool = False) -> None:
        """If the target has lost any of it, everything goes again."""
        target, saved = self._target, self._saved
        there = set(backup.listed(target, self._bench, backup.ANY))
        whole = there >= saved.sent.keys() and self._home.store.has(saved.head)
        if whole and closely:
            rotten = [name for name, digest in saved.sent.items() if target.sha256(name) != digest]
            self._tally.warnings += map(backup.damaged, rotten)
            whole = not rotten
        if not whole:
            self._saved = Saved(size=saved.size)

    def pack_rows(self, file: BinaryIO, *, damaged: bool) -> None:
        """A damaged ledger still gives the rows after the damage: an older snapshot mends it."""
        store, saved = self._home.store, self._saved
        if not (saved.sent or (damaged and backup.generations(self._target, self._bench))):
            return
        with self._tally.busy(), store.snapshot():
            self._head, after = store.head(), saved.head[0]
            if (self._head, self._files) == (saved.head, saved.files):
                return
            if broken := [link for link, _ in chain.broken_links(store, after)]:
                after = broken[-1]
                self._saved = saved.model_copy(update={"day": ""})  # the target has a gap
                patrol.look_again_soon(self._home.folder)
            changed = {
                name: path
                for name, path in backup.files(self._home).items()
                if self._files.get(name) != saved.files.get(name)
            }
            increments.pack(store, saved.head[0], after, changed, file)
        self._rows = file

    def pack_snapshot(self, scratch: Path) -> None:
        saved = self._saved
        changed = self._rows or len(saved.sent) != 1
        if saved.day and not (changed and saved.day != now().date().isoformat()):
            return
        check_room(self._target, saved.size)  # or the card would be written for nothing
        try:
            with self._tally.busy():
                self._snapshot = backup.pack(self._home, scratch)
        except RefusedError:
            patrol.look_again_soon(self._home.folder)
            raise
        self._note(size=self._snapshot.stat().st_size)

    def send_rows(self) -> None:
        if self._rows:
            name = backup.next_name(self._target, self._bench, "rows")
            sent = self._saved.sent | {name: self._target.put(name, self._rows)}
            self._note(head=self._head, files=self._files, sent=sent)

    def send_snapshot(self) -> None:
        if self._snapshot:
            name = backup.send(self._target, self._bench, self._snapshot)
            sent, day = {name: sha256_of(self._snapshot)}, now().date().isoformat()
            self._note(head=self._head, files=self._files, sent=sent, day=day)


def check_room(target: Target, needed: int) -> None:
    if needed and (free := target.free_bytes()) is not None and free < needed:
        raise full(target.address)
