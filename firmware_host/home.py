"""The home folder: settings, the database and the documents of one bench."""

import datetime
import logging
import os
from contextlib import AbstractContextManager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import Self

import platformdirs

from firmware_host.errors import DISK_FAULTS, RefusedError, damaged, log
from firmware_host.files import exclusive, write_whole
from firmware_host.inputs.text_files import blaming, parse_toml, read_text
from firmware_host.settings import (
    TEMPLATE,
    Settings,
    Value,
    for_the_ledger,
    is_recorded,
    load_settings,
    with_value,
)
from firmware_host.store import documents
from firmware_host.store.database import SHELL, Store
from firmware_host.store.settings import latest, note
from procedures.text import InputError

SETTINGS, DATABASE, DOCUMENTS, LOG = "bench.toml", "calbench.db", "documents", "calbench.log"
Changes = dict[tuple[str, str], Value]  # (section, key) of bench.toml, and the new value


def default_folder() -> Path:
    return Path(os.environ.get("CALBENCH_HOME") or platformdirs.user_data_path("calbench"))


def now() -> datetime.datetime:
    return datetime.datetime.now().astimezone().replace(microsecond=0)


def stamp(at: datetime.datetime) -> str:
    """A time as records give it: 2026-12-21 17:30:05 +08:00."""
    text = (at if at.tzinfo else at.astimezone()).isoformat(" ", "seconds")
    return f"{text[:19]} {text[19:]}"


def holding_the_bench(folder: Path) -> AbstractContextManager[None]:
    busy = RefusedError(
        "The bench is in use by another copy of calbench. Close that one first; "
        "for the bench's own display: sudo systemctl stop calbench",
        code="bench-in-use",
    )
    return exclusive(folder / ".bench.lock", busy)


class Home:
    """One thread's hold on a home. Another thread or process opens its own."""

    def __init__(self, folder: Path, *, new: bool = False) -> None:
        self.folder = folder.absolute()
        if not (folder / SETTINGS).is_file():
            raise InputError("{folder} has no bench.toml. Run: calbench init", folder=folder)
        self.settings = load_settings(folder / SETTINGS, defer_options=True)
        _keep_log(self.folder / LOG)
        database = self.folder / DATABASE
        in_use = (self.folder / DOCUMENTS).exists()
        if in_use and not new and not (database.exists() and database.stat().st_size):
            raise damaged("missing or empty")
        self.store = Store(database, simulated=self.settings.simulated)
        self._check_options()
        if not in_use:  # from now on, a missing database is a loss and not a new home
            (self.folder / DOCUMENTS).mkdir(exist_ok=True)
        if not new:
            with suppress(*DISK_FAULTS):  # a full disk must not stop anyone from reading
                self._note(self.settings, SHELL)
                documents.shelve(self.store)

    def _check_options(self) -> None:
        """Check the procedures' options, unless they were checked when they were recorded.

        That spares the first screen from importing every procedure.
        """
        with suppress(*DISK_FAULTS):
            if is_recorded(self.settings, self.folder, latest(self.store)):
                return
        try:
            with blaming(self.folder / SETTINGS):
                self.settings.check_options()
        except InputError:
            self.store.close()
            raise

    @classmethod
    def create(cls, folder: Path, changes: Changes, by: str = SHELL) -> Self:
        if (folder / SETTINGS).exists() or (folder / DATABASE).exists():
            raise RefusedError(
                "{folder} is a home already. Nothing was changed.",
                code="home-exists",
                folder=folder,
            )
        _save(folder, TEMPLATE.read_text("utf-8"), changes)
        home = cls(folder, new=True)
        home._note(home.settings, by)
        return home

    def change_settings(self, changes: Changes, by: str = SHELL) -> None:
        path = self.folder / SETTINGS
        if by != SHELL:  # an edit by hand since the start is not this person's
            self._note(load_settings(path), SHELL)
        _save(self.folder, read_text(path), changes)
        self.settings = load_settings(path)
        self._note(self.settings, by)

    def settings_after(self, changes: Changes) -> Settings:
        """Checked, and not saved."""
        return _changed(read_text(self.folder / SETTINGS), changes)[1]

    def reread_lab(self) -> None:
        """Signing obeys [lab] as the file and the ledger have it now, and not as it was at the
        start. An edit by hand to the rest of the file waits for a restart.
        """
        settings = load_settings(self.folder / SETTINGS)
        self._note(settings, SHELL)
        self.settings = self.settings.model_copy(update={"lab": settings.lab})

    def _note(self, settings: Settings, by: str) -> None:
        if not is_recorded(settings, self.folder, latest(self.store)):
            note(self.store, for_the_ledger(settings, self.folder), by)

    def holding_the_bench(self) -> AbstractContextManager[None]:
        return holding_the_bench(self.folder)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.store.close()


def _changed(text: str, changes: Changes) -> tuple[str, Settings]:
    for (section, key), value in changes.items():
        text = with_value(text, section, key, value)
    return text, Settings.model_validate(parse_toml(text))


def _save(folder: Path, text: str, changes: Changes) -> None:
    write_whole(folder / SETTINGS, _changed(text, changes)[0].encode())


class _Log(RotatingFileHandler):
    def handleError(self, record: logging.LogRecord) -> None:  # noqa: N802
        """A full disk is reported where the work fails, not as a traceback from the log."""


def _keep_log(path: Path) -> None:
    for old in [each for each in log.handlers if isinstance(each, _Log)]:
        if old.baseFilename == str(path):
            return
        log.removeHandler(old)
        old.close()
    handler = _Log(path, maxBytes=1_000_000, backupCount=4, encoding="utf-8", delay=True)
    handler.setFormatter(
        logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S %z")
    )
    log.addHandler(handler)
    log.setLevel(logging.INFO)
