"""Sending what is waiting: jobs' files, the ledger's new rows, drafts, the index, a snapshot."""

import io
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from firmware_host.documents import archive, notice
from firmware_host.errors import FORESEEN, RefusedError, explain, lines
from firmware_host.home import Home
from firmware_host.i18n import Message
from firmware_host.jobs import report
from firmware_host.store import chain, elsewhere, jobs
from firmware_host.store.journal import folder_name
from firmware_host.store.outbox import Outbox, Saved
from firmware_host.store.records import Record
from firmware_host.store.rows import VOID
from firmware_host.sync import claim, patrol
from firmware_host.sync.drafts import Drafts
from firmware_host.sync.faults import ShareError, ShareFullError
from firmware_host.sync.found import RESULT, as_withdrawn
from firmware_host.sync.index import INDEX, write_index
from firmware_host.sync.neighbours import Neighbours
from firmware_host.sync.saving import Saving, check_room
from firmware_host.sync.tally import Tally
from firmware_host.sync.targets import Target, spool
from procedures.text import Text

PROBE_BYTES = 256 * 1024  # about one job's documents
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


def probe(home: Home, target: Target) -> Text | None:
    """Does what a sync does, with a file of its own. Gives what is only worth a warning."""
    bench = home.settings.bench.id
    claim.enter(target, home)
    claim.check(target, bench, home.store)
    years = [name for name in target.names(bench) if name.isdecimal()]
    for folder in (bench, f"{bench}/backup", *(f"{bench}/{year}" for year in years[-1:])):
        name = f"{folder}/~probe.part"  # so that it is swept up if this fails
        try:
            target.put(name, io.BytesIO(b"calbench"))
            target.put(name, io.BytesIO(os.urandom(PROBE_BYTES)))  # replacing takes other rights
            target.remove(name)
        finally:
            target.sweep(folder)
    outbox = Outbox.at(home.store, target.address)
    check_room(target, Saved.on(outbox).size)
    if held := outbox.holds_back():
        raise RefusedError(
            "These jobs could not be sent: {numbers}. A sync says why.",
            code="jobs-held-back",
            numbers=", ".join(held[:5]),
        )
    if disputes := elsewhere.unsettled(home.store):
        return lines([each.text for each in disputes])
    return Neighbours(home, target).warning()


class Delivery:
    def __init__(self, home: Home, target: Target, tally: Tally) -> None:
        self._home, self._target, self._tally = home, target, tally
        self._bench = home.settings.bench.id
        claim.enter(target, home)
        for folder in (self._bench, f"{self._bench}/backup"):  # they may be what fills the share
            target.sweep(folder)
        ours = claim.claim(target, self._bench, home.store, home.settings.numbers)
        self._outbox = Outbox(home.store, ours.target)
        self._outbox.seen_at(target.address)
        self._drafts = Drafts(home, target, self._outbox, tally)

    def send(self, *, everything: bool = False) -> None:
        tally, damaged = self._tally, bool(patrol.damage(self._home.folder))
        if everything:
            self._outbox.set("sent", 0)
        saving = Saving(self._home, self._target, self._outbox, tally)
        with (
            scratch_folder(self._home.folder / ".sending") as scratch,
            spool(scratch) as rows,
        ):
            with self._noting(tally.problems, Text("Backup"), full_too=True):
                saving.look(closely=everything)
                saving.pack_rows(rows, damaged=damaged)
                if not damaged:
                    saving.pack_snapshot(scratch)
            numbers = [number for _, number in self._outbox.waiting()]
            with self._noting(tally.problems, Text("Sending"), full_too=True):
                self._jobs()
            with self._noting(tally.problems, Text("Backup"), full_too=True):
                saving.send_rows()
            with self._noting(tally.warnings, Text("Drafts")):
                self._drafts.bring_up_to_date()
            with self._noting(
                tally.warnings, Text("index.xlsx is out of date; it may be open in Excel")
            ):
                self._index(damaged=damaged)
            with self._noting(tally.problems, Text("Backup")):
                saving.send_snapshot()
        disputes = (each.text for each in elsewhere.unsettled(self._home.store))
        tally.warnings[:0] = [each for each in disputes if each not in tally.warnings]
        neighbours = Neighbours(self._home, self._target)
        if twins := neighbours.about(numbers):
            tally.problems.append(twins)
        elif warning := neighbours.warning():
            tally.warnings.append(warning)

    @contextmanager
    def _noting(
        self, troubles: list[Message], what: Text | str, *, full_too: bool = False
    ) -> Iterator[None]:
        """A fault of the whole share ends the sync, unless something smaller may still fit."""
        try:
            yield
        except ShareError as error:
            if not (full_too and isinstance(error, ShareFullError)):
                raise
            self._tally.fail(error)
        except FORESEEN as error:
            troubles.append(Text("{what}: {message}", what=what, message=explain(error)))

    def _jobs(self) -> None:
        tally, failures = self._tally, 0
        waiting = self._outbox.waiting()
        tally.total = len(waiting)
        self._notices([number for _, number in waiting])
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

    def _notices(self, numbers: list[str]) -> None:
        """Before anything else, so that no fault and no lack of room holds one back."""
        store, target = self._home.store, self._target
        for row in jobs.among(store, map(folder_name, numbers)):
            if row.state in VOID and not any(chain.of_job(store, row.id)):
                with suppress(OSError):  # its job says so
                    record = Record(store, row.number)
                    self._notify(f"{self._bench}/{record.folder}", notice.files(record))
        for number, signature in elsewhere.withdrawals(store).items():
            if (theirs := elsewhere.find(store, number)) is None:
                continue
            folder = f"{self._bench}/{theirs.year}/{theirs.folder}"
            with self._noting(self._tally.problems, number):
                if data := target.read(f"{folder}/{RESULT}"):
                    self._notify(folder, notice.files_for(theirs, signature))
                    self._notify(folder, {RESULT: as_withdrawn(data, signature)})

    def _notify(self, folder: str, files: dict[str, bytes]) -> None:
        for name, data in files.items():
            if self._target.read(f"{folder}/{name}") != data:
                self._target.put(f"{folder}/{name}", io.BytesIO(data))

    def _job(self, record: Record) -> None:
        if record.issued_elsewhere:
            return
        target, folder = self._target, f"{self._bench}/{record.folder}"
        for problem in chain.of_job(self._home.store, record.id):  # its files there may be good
            raise RefusedError("{message}", code="job-damaged", message=problem)
        present = target.sweep(folder)
        self._drafts.doubt(folder, present)
        self._notify(folder, notice.files(record))
        files = {RESULT: report.pretty(report.stored(record)).encode()}
        files |= archive.issued(self._home, record)
        clashes = []
        for name, data in reversed(files.items()):  # result.json last: scripts may wait for it
            there = target.read(f"{folder}/{name}") if name in present else None
            if there is None or (there != data and name == RESULT):
                target.put(f"{folder}/{name}", io.BytesIO(data))
            elif there != data:
                clashes.append(name)
        if clashes:
            raise RefusedError(
                "{names} on the share differs from what was issued, and was not overwritten. "
                "Find out why, then move it away and sync again.",
                code="share-file-differs",
                names=", ".join(clashes),
            )

    def _index(self, *, damaged: bool) -> None:
        store, latest = self._home.store, self._outbox.end()
        if self._outbox.index_is_stale() or INDEX not in self._target.names(self._bench):
            with self._tally.busy():
                write_index(store, made := io.BytesIO(), damaged=damaged)
            made.seek(0)
            self._target.put(f"{self._bench}/{INDEX}", made)
            self._outbox.set("indexed", latest)
