"""Adapters for the released functions, methods and constants of ``firmware_host``."""

import datetime
import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from firmware_host.api import AuditEntry
from firmware_host.errors import error_context
from firmware_host.home import Home
from firmware_host.importers.registers.parsed_file import Answers
from firmware_host.importers.tables.rows import Column, Table
from firmware_host.jobs import history
from firmware_host.jobs.runner import Runner
from firmware_host.jobs.workflow import wrong_state_error
from firmware_host.lab import people, permissions
from firmware_host.lab.change_log import Change
from firmware_host.lab.imports import CUSTOMERS, STANDARDS, Importer
from firmware_host.lab.imports.plan import Plan
from firmware_host.lab.people import Person
from firmware_host.progress_callback import Progress, ignore_progress
from firmware_host.store.database import SHELL, Store
from firmware_host.store.records import Record
from firmware_host.store.rows import DueJob, JobState
from procedures.core.interval import due_date, recommendation
from procedures.core.procedure import Procedure
from procedures.core.text import Text
from tui.language import language

if TYPE_CHECKING:
    from firmware_host.documents.validation_report import Cases

INTERVAL_YEARS = 1
INTERVAL = recommendation(None)


def was_overruled(note: Text | None) -> bool:
    """Return whether a job's note about the clock says that a person corrected the date."""
    return str(note).endswith("the times in this record are the clock's.")


def keeper(home: Home, person: Person) -> str:
    """Return a person's name, or raise RefusedError unless they are a checker or an approver."""
    return people.authorise(home, person, *permissions.CHANGE_STANDARDS)


def due(store: Store, interval_years: int, until: datetime.date) -> list[DueJob]:
    """Return the latest certificate of each instrument that is due for calibration by a day.

    Every instrument is taken to have this interval, whatever its job says.
    """

    def with_interval(job: DueJob) -> DueJob:
        day = due_date(datetime.date.fromisoformat(job.date), 12 * interval_years)
        return DueJob.of(job | {"due": day.isoformat()})

    latest = map(with_interval, history.latest_certificates(store))
    return [job for job in latest if job.due <= until.isoformat()]


def validation_as_json(cases: "Cases") -> dict[str, Any]:
    """Return the validation report as JSON values, in the current language."""
    from firmware_host.documents.validation_report import to_json

    return to_json(cases, language())


@contextmanager
def changing(home: Home, number: str, *states: JobState) -> Iterator[Record]:
    """Yield a job inside a transaction, or raise RefusedError if it is in none of the states."""
    with home.store.transaction():
        record = Record(home.store, number)
        if record.state not in states:
            raise wrong_state_error(record)
        yield record


def last_visit(store: Store, procedure: Procedure, serial: str) -> Record | None:
    """Return the latest job on an instrument with this serial number, or None."""
    return next(iter(history.latest_job_per_instrument(store, procedure, serial)), None)


def preview(self: Importer, store: Store, path: Path, progress: Progress = ignore_progress) -> Plan:
    """Read a file, and return the plan for importing it. Nothing is stored."""
    return self.plan(store, self.open(path), Answers(), progress)


def load(self: Importer, store: Store, path: Path, by: str = SHELL) -> Text:
    """Import a file into a register without a preview, and return a summary."""
    plan = preview(self, store, path)
    with error_context(path):
        return self.apply_plan(store, plan, by)


def import_standards(store: Store, path: Path, by: str = SHELL) -> Text:
    """Import an equipment list into the register of standards, and return a summary."""
    return load(STANDARDS, store, path, by)


def import_customers(store: Store, path: Path) -> Text:
    """Import a client list into the register of clients, and return a summary."""
    return load(CUSTOMERS, store, path)


def use_in_words(self: Plan, table: Table, column: Column) -> str:
    """Return the fields that a column of an imported file is read as, or "ignored" if none."""
    from tui.tables import column_use

    return column_use(self.labels[key] for key in self.used_as(table, column))


def change_as_json(self: Change) -> dict[str, object]:
    """Return one change in the change history as JSON values."""
    return AuditEntry.of(self).as_json()


def _home_of(runner: Runner) -> Home:
    """Return the home in which a runner stores its answers."""
    return runner._home


runner_home = property(_home_of)


def backup_fingerprint(home: Home) -> str:
    """Return a hash that changes whenever the audit log or a backed-up settings file does."""
    from firmware_host.sync.backup.snapshots import settings_files

    digest = hashlib.sha256(home.store.latest_entry()[1].encode())
    for path in settings_files(home).values():
        digest.update(path.read_bytes())
    return digest.hexdigest()
