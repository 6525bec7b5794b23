"""The newest sound state that a bench's backups give."""

import errno
import io
import shutil
import zipfile
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

from firmware_host.errors import DISK_FAULTS, RefusedError, lines
from firmware_host.home import DATABASE, SETTINGS
from firmware_host.settings import SIDE_FILES, load_settings
from firmware_host.store import chain
from firmware_host.store.database import NewerFormatError, Store
from firmware_host.store.rows import JobRow
from firmware_host.sync import backup, increments
from firmware_host.sync.tally import Tally
from firmware_host.sync.targets import Target
from procedures.text import Text

FILES = {SETTINGS, *map(".".join, SIDE_FILES)}


@dataclass
class Recovery:
    target: Target
    bench: str
    staged: Path
    tally: Tally
    lost_jobs: dict[str, JobRow] = field(default_factory=dict)  # as unusable increments left them

    def run(self) -> None:
        """If every snapshot has a damaged row, the newest is still far better than nothing."""
        usable = []
        for name in reversed(backup.generations(self.target, self.bench)):
            found = self._unpack(name)
            if found == []:
                return self._replay(name)
            self.tally.warnings.append(backup.damaged(name))
            usable += [name] if found else []
        if not usable:
            raise RefusedError(
                "{address} holds no backup.", code="no-backup", address=self.target.address
            )
        self.tally.problems.append(
            Text(
                "No backup is sound. {name} was restored, with this damage:\n{message}",
                name=usable[0],
                message=lines(self._unpack(usable[0]) or []),
            )
        )
        return self._replay(usable[0])

    def _store(self) -> closing[Store]:
        simulated = load_settings(self.staged / SETTINGS).simulated
        return closing(Store(self.staged / DATABASE, simulated=simulated))

    def _unpack(self, name: str) -> list[Text] | None:
        """What is wrong with it, or None if it cannot even be opened."""
        archive = self.staged.with_name("backup.zip")
        shutil.rmtree(self.staged, ignore_errors=True)
        try:
            with archive.open("wb") as file:
                file.writelines(self.target.chunks(name))
        except PermissionError:
            return None
        try:
            with self.tally.busy(), zipfile.ZipFile(archive) as packed:
                packed.extractall(self.staged, {DATABASE, SETTINGS, *FILES & {*packed.namelist()}})
                if not (self.staged / DATABASE).stat().st_size:
                    return None
                with self._store() as store:
                    return chain.first_problems(store)
        except NewerFormatError:
            raise
        except (*increments.UNREADABLE, RefusedError, *DISK_FAULTS) as error:
            # The bench's own disk is at fault, unless it is a zip's offset that points nowhere.
            if isinstance(error, OSError) and error.errno != errno.EINVAL:
                raise
        return None

    def _replay(self, snapshot: str) -> None:
        with self._store() as store:
            for name in backup.increments_after(self.target, self.bench, snapshot):
                try:
                    self._add(store, self.target.read(name) or b"")
                except (*increments.UNREADABLE, PermissionError):
                    self.tally.warnings.append(backup.damaged(name))

    def _add(self, store: Store, data: bytes) -> None:
        with self.tally.busy(), zipfile.ZipFile(io.BytesIO(data)) as packed:
            about = increments.about(packed)
            if not store.has(about.after):
                with suppress(RefusedError):  # the row itself is damaged
                    for job in about.jobs:
                        self.lost_jobs[job["number"]] = JobRow.of(job)
                return
            files = {name: packed.read(name) for name in FILES & {*packed.namelist()}}
            increments.replay(store, packed, about)
            for name, content in files.items():
                (self.staged / name).write_bytes(content)
