"""Bringing a new SD card back to work from the share alone."""

import hashlib
import os
import shutil
import zipfile
import zlib
from pathlib import Path

from firmware_host.errors import RefusedError
from firmware_host.files import sync_folder, write_whole
from firmware_host.home import DATABASE, DOCUMENTS, SETTINGS, Changes, Home
from firmware_host.settings import side_files
from firmware_host.store import documents, jobs
from firmware_host.sync import backup, claim
from firmware_host.sync.delivery import scratch_folder
from firmware_host.sync.tally import Tally
from firmware_host.sync.targets import Target
from procedures.text import Text


def restore(folder: Path, target: Target, tally: Tally, bench: str) -> None:
    """The home is put together aside, so a restore that is cut short can simply be run again."""
    _check_empty(folder)
    claim.check_marked(target)
    bench = _which_bench(target, bench)
    with scratch_folder(folder / ".restoring") as scratch:
        staged = scratch / "home"
        _unpack_newest(target, bench, staged, tally)
        with Home(staged, new=True) as home:
            _mend_settings(home, target.address)
            _fetch_documents(home, target, bench, tally)
            _reserve_numbers(home, target, bench, tally)
            if found := claim.read_claim(target, bench):
                home.store.set_fact("restored_past", found.head[1])
        _move_in(staged, folder)


def _check_empty(folder: Path) -> None:
    """A first start makes a home, so one with no jobs counts as empty."""
    if (folder / DATABASE).exists() or any((folder / DOCUMENTS).glob("*")):
        with Home(folder) as home:
            if jobs.newest(home.store) or any((folder / DOCUMENTS).glob("*")):
                raise RefusedError(
                    "{folder} holds jobs. Restore into an empty home.", folder=folder
                )


def _which_bench(target: Target, wanted: str) -> str:
    benches = [
        name for name in target.names("") if "." not in name and backup.generations(target, name)
    ]
    if not benches:
        raise RefusedError("{address} holds no backup.", address=target.address)
    if wanted in benches or (not wanted and len(benches) == 1):
        return wanted or benches[0]
    raise RefusedError("Choose a bench with --bench: {names}", names=", ".join(benches))


def _unpack_newest(target: Target, bench: str, staged: Path, tally: Tally) -> None:
    archive = staged.with_name("backup.zip")
    for name in reversed(backup.generations(target, bench)):
        with archive.open("wb") as file:
            file.writelines(target.chunks(name))
        shutil.rmtree(staged, ignore_errors=True)
        try:
            with tally.busy(), zipfile.ZipFile(archive) as packed:
                sides = {"lab.logo", "pressure.table"} & set(packed.namelist())
                packed.extractall(staged, [DATABASE, SETTINGS, *sides])
        except (zipfile.BadZipFile, zlib.error, KeyError, EOFError):
            tally.warnings.append(Text("{name} on the share is damaged.", name=name))
        else:
            return
    raise RefusedError("{address} holds no backup.", address=target.address)


def _mend_settings(home: Home, address: str) -> None:
    """The logo and the table come back into the home, wherever they were."""
    changes: Changes = {} if home.settings.share.target else {("share", "target"): address}
    for key, name in side_files(home.settings).items():
        if (kept := home.folder / ".".join(key)).exists():
            changes[key] = kept.rename(home.folder / Path(name).name).name
    home.change_settings(changes)


def _fetch_documents(home: Home, target: Target, bench: str, tally: Tally) -> None:
    tally.total = documents.count(home.store)
    for row in documents.every(home.store):
        name = f"{bench}/{row.path.removeprefix(DOCUMENTS + '/')}"
        data = None if ".." in Path(row.path).parts else target.read(name)
        if data is None or hashlib.sha256(data).hexdigest() != row.sha256:
            tally.problems.append(
                Text("{name} on the share is missing or altered. The rest was restored.", name=name)
            )
        else:
            write_whole(home.folder / DOCUMENTS / name.partition("/")[2], data)
        tally.done += 1


def _reserve_numbers(home: Home, target: Target, bench: str, tally: Tally) -> None:
    """Jobs can reach the share and their backup not. Their numbers are never given out again."""
    for year in filter(str.isdigit, target.names(bench)):
        for name in target.names(f"{bench}/{year}"):
            job = jobs.in_folder(home.store, name)
            if job is None or (
                not job.documents and "certificate.pdf" in target.names(f"{bench}/{year}/{name}")
            ):
                jobs.reserve(home.store, name)
                tally.warnings.append(
                    Text(
                        "{name} is newer than the backup. Its files stay on the share, "
                        "and its number will not be used again.",
                        name=name,
                    )
                )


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
