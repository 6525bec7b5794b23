"""The home folder: settings, the database and the documents of one bench."""

import datetime
import logging
import os
from contextlib import AbstractContextManager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import Self

import platformdirs

from firmware_host.errors import (
    DISK_ERRORS,
    RefusedError,
    database_damaged_error,
    error_context,
    log,
)
from firmware_host.files import exclusive_lock, write_atomically
from firmware_host.importers.text_files import parse_toml, read_text
from firmware_host.settings import (
    TEMPLATE,
    Settings,
    Value,
    flatten_for_audit_log,
    is_recorded,
    load_settings,
    with_value,
)
from firmware_host.store import documents
from firmware_host.store.database import SHELL, Store
from firmware_host.store.settings import latest, save_if_changed
from procedures.core.text import InputError

# The names of the files and folders inside a home.
SETTINGS = "bench.toml"
DATABASE = "calbench.db"
DOCUMENTS = "documents"
LOG = "calbench.log"

SettingChanges = dict[tuple[str, str], Value]  # new values for bench.toml, by (section, key)


def default_folder() -> Path:
    """Return the default home folder: $CALBENCH_HOME, or else calbench's user data folder."""
    return Path(os.environ.get("CALBENCH_HOME") or platformdirs.user_data_path("calbench"))


def now() -> datetime.datetime:
    """Return the current local time, with its time zone, in whole seconds."""
    return datetime.datetime.now().astimezone().replace(microsecond=0)


def format_timestamp(at: datetime.datetime) -> str:
    """Format a time as the records show it, such as 2026-12-21 17:30:05 +08:00."""
    text = (at if at.tzinfo else at.astimezone()).isoformat(" ", "seconds")
    return f"{text[:19]} {text[19:]}"


def lock_bench(folder: Path) -> AbstractContextManager[None]:
    """Return a context manager that locks the bench against other copies of calbench.

    Entering it raises RefusedError if another copy holds the lock.
    """
    busy = RefusedError(
        "The bench is in use by another copy of calbench. Close that one first; "
        "for the bench's own display: sudo systemctl stop calbench",
        code="bench-in-use",
    )
    return exclusive_lock(folder / ".bench.lock", busy)


class Home:
    """An open home folder: one bench's settings and its database connection.

    It serves one thread. Every other thread or process opens its own.
    """

    def __init__(self, folder: Path, *, new: bool = False) -> None:
        """Open a home. ``new`` is for one being created or restored, which may have no database."""
        self.folder = folder.absolute()
        if not (folder / SETTINGS).is_file():
            raise InputError("{folder} has no bench.toml. Run: calbench init", folder=folder)
        self.settings = load_settings(folder / SETTINGS, defer_options=True)
        _log_to_file(self.folder / LOG)
        database = self.folder / DATABASE
        was_opened_before = (self.folder / DOCUMENTS).exists()
        if was_opened_before and not new and not (database.exists() and database.stat().st_size):
            raise database_damaged_error("missing or empty")
        self.store = Store(database, simulated=self.settings.simulated)
        self._check_options()
        # Once the documents folder exists, a missing database counts as damage, not as a new home.
        if not was_opened_before:
            (self.folder / DOCUMENTS).mkdir(exist_ok=True)
        if not new:
            with suppress(*DISK_ERRORS):  # a full disk must not stop anyone from reading
                self._record_settings(self.settings, SHELL)
                documents.publish_staged(self.store)

    def _check_options(self) -> None:
        """Validate the procedures' options, unless they were validated when they were recorded.

        Skipping the check spares the first screen from importing every procedure.
        """
        with suppress(*DISK_ERRORS):
            if is_recorded(self.settings, self.folder, latest(self.store)):
                return
        try:
            with error_context(self.folder / SETTINGS):
                self.settings.check_options()
        except InputError:
            self.store.close()
            raise

    @classmethod
    def create(cls, folder: Path, changes: SettingChanges, by: str = SHELL) -> Self:
        """Create and open a new home, with the default settings and these changes to them.

        Raise RefusedError if the folder is a home already.
        """
        if (folder / SETTINGS).exists() or (folder / DATABASE).exists():
            raise RefusedError(
                "{folder} is a home already. Nothing was changed.",
                code="home-exists",
                folder=folder,
            )
        _write_settings(folder, TEMPLATE.read_text("utf-8"), changes)
        home = cls(folder, new=True)
        home._record_settings(home.settings, by)
        return home

    def change_settings(self, changes: SettingChanges, by: str = SHELL) -> None:
        """Save changes to bench.toml, and record them in the audit log under the name ``by``."""
        path = self.folder / SETTINGS
        if by != SHELL:  # An earlier edit by hand must not be recorded as this person's.
            self._record_settings(load_settings(path), SHELL)
        _write_settings(self.folder, read_text(path), changes)
        self.settings = load_settings(path)
        self._record_settings(self.settings, by)

    def preview_settings(self, changes: SettingChanges) -> Settings:
        """Return the validated settings that these changes would give, without saving them."""
        _text, settings = _apply_changes(read_text(self.folder / SETTINGS), changes)
        return settings

    def reload_lab_settings(self) -> None:
        """Reload the [lab] section of bench.toml, and record any edit by hand in the audit log.

        Signing must follow that section as it is now, not as it was when the program started. An
        edit to any other section takes effect after a restart.
        """
        settings = load_settings(self.folder / SETTINGS)
        self._record_settings(settings, SHELL)
        self.settings = self.settings.model_copy(update={"lab": settings.lab})

    def _record_settings(self, settings: Settings, by: str) -> None:
        """Append the settings to the audit log, unless they match those that were last recorded."""
        if not is_recorded(settings, self.folder, latest(self.store)):
            save_if_changed(self.store, flatten_for_audit_log(settings, self.folder), by)

    def lock_bench(self) -> AbstractContextManager[None]:
        """Return a context manager that locks this bench against other copies of calbench."""
        return lock_bench(self.folder)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.store.close()


def _apply_changes(text: str, changes: SettingChanges) -> tuple[str, Settings]:
    """Apply changes to the text of bench.toml, and return (new text, validated settings)."""
    for (section, key), value in changes.items():
        text = with_value(text, section, key, value)
    return text, Settings.model_validate(parse_toml(text))


def _write_settings(folder: Path, text: str, changes: SettingChanges) -> None:
    """Apply changes to the text of bench.toml, validate the result, and write it to the folder."""
    new_text, _settings = _apply_changes(text, changes)
    write_atomically(folder / SETTINGS, new_text.encode())


class _QuietLogHandler(RotatingFileHandler):
    """A rotating log file that stays silent when it cannot be written."""

    def handleError(self, record: logging.LogRecord) -> None:  # noqa: N802
        """Ignore the error. A full disk is reported where the work fails, not by the log."""


def _log_to_file(path: Path) -> None:
    """Send the log to this file, in place of the log file of any other home."""
    for old in [handler for handler in log.handlers if isinstance(handler, _QuietLogHandler)]:
        if old.baseFilename == str(path):
            return
        log.removeHandler(old)
        old.close()
    handler = _QuietLogHandler(
        path, maxBytes=1_000_000, backupCount=4, encoding="utf-8", delay=True
    )
    handler.setFormatter(
        logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S %z")
    )
    log.addHandler(handler)
    log.setLevel(logging.INFO)
