"""Sending what is waiting: each job's files, then the backup, then the index."""

import io
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from firmware_host.documents import archive, notice
from firmware_host.errors import FORESEEN, RefusedError, explain
from firmware_host.home import Home
from firmware_host.i18n import Message
from firmware_host.jobs import report
from firmware_host.store.outbox import Outbox
from firmware_host.store.records import Record
from firmware_host.sync import backup, claim
from firmware_host.sync.index import INDEX, write_index
from firmware_host.sync.tally import Tally
from firmware_host.sync.targets import Target
from procedures.text import Text

FAILURES_IN_A_ROW = 5  # then it is the share that is at fault, and not the jobs


@contextmanager
def scratch_folder(path: Path) -> Iterator[Path]:
    """Under a fixed name, so that what a killed run left is cleared by the next."""
    shutil.rmtree(path, ignore_errors=True)
    path.mkdir(mode=0o700, parents=True)
    try:
        yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)


def probe(home: Home, target: Target) -> None:
    """Whether a sync would be let in, and could write."""
    claim.check_marked(target)
    claim.check(target, home.settings.bench.id, home.store)
    name = f"~{home.settings.bench.id}-probe"
    target.put(name, io.BytesIO(b"calbench"))
    target.remove(name)


class Delivery:
    def __init__(self, home: Home, target: Target, tally: Tally) -> None:
        self._home, self._target, self._tally = home, target, tally
        self._bench = home.settings.bench.id
        claim.check_marked(target)
        self._outbox = Outbox(home.store, claim.claim(target, self._bench, home.store).target)
        self._outbox.seen_at(target.address)

    def send(self, *, everything: bool = False) -> None:
        if everything:
            self._outbox.set("sent", 0)
        with scratch_folder(self._home.folder / ".sending") as scratch:
            # Taken before the jobs are listed and sent after them, a backup never names a
            # document that the share has not been offered.
            fingerprint, packed = backup.fingerprint(self._home), None
            if fingerprint != self._outbox.get("backed_up") or not backup.generations(
                self._target, self._bench
            ):
                with self._noting(self._tally.problems, Text("Backup")), self._tally.busy():
                    packed = backup.pack(self._home, scratch)
            self._jobs()
            if packed:
                with self._noting(self._tally.problems, Text("Backup")):
                    backup.send(self._target, self._bench, packed)
                    self._outbox.set("backed_up", fingerprint)
            with self._noting(
                self._tally.warnings, Text("index.xlsx is out of date; it may be open in Excel")
            ):
                self._index(scratch / INDEX)

    @contextmanager
    def _noting(self, troubles: list[Message], what: Text | str) -> Iterator[None]:
        try:
            yield
        except FORESEEN as error:
            troubles.append(Text("{what}: {message}", what=what, message=explain(error)))

    def _jobs(self) -> None:
        tally, failures = self._tally, 0
        waiting = self._outbox.waiting()
        tally.total = len(waiting)
        for place, number in waiting:
            record, delivered = Record(self._home.store, number), False
            with self._noting(tally.problems, number):
                self._job(record)
                delivered = True
            self._outbox.settle(place, record.id, delivered=delivered)
            tally.done += delivered
            tally.beat()
            failures = 0 if delivered or not place else failures + 1  # a held job has no place
            if failures == FAILURES_IN_A_ROW:
                return

    def _job(self, record: Record) -> None:
        if record.issued_elsewhere:
            return
        target, folder = self._target, f"{self._bench}/{record.folder}"
        present = target.names(folder)
        for name, data in notice.files(record).items():  # first, whatever goes wrong with the rest
            if name not in present or target.read(f"{folder}/{name}") != data:
                target.put(f"{folder}/{name}", io.BytesIO(data))
        files = {"result.json": report.pretty(report.stored(record)).encode()}
        files |= archive.issued(self._home, record)
        clashes = []
        for name, data in reversed(files.items()):  # result.json last: scripts may wait for it
            there = target.read(f"{folder}/{name}") if name in present else None
            if there is None or (there != data and name == "result.json"):
                target.put(f"{folder}/{name}", io.BytesIO(data))
            elif there != data:
                clashes.append(name)
        if clashes:
            raise RefusedError(
                "{names} on the share differs from what was issued, and was not overwritten. "
                "Find out why, then move it away and sync again.",
                names=", ".join(clashes),
            )

    def _index(self, path: Path) -> None:
        latest = self._outbox.end()
        if latest != self._outbox.get("indexed") or INDEX not in self._target.names(self._bench):
            with self._tally.busy():
                write_index(self._home.store, path)
            with path.open("rb") as source:
                self._target.put(f"{self._bench}/{INDEX}", source)
            self._outbox.set("indexed", latest)
