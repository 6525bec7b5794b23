"""Adapters for the released functions, methods and constants of ``firmware_host``."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from firmware_host.api import AuditEntry
from firmware_host.home import Home
from firmware_host.importers.registers.parsed_file import Answers, Progress, ignore_progress
from firmware_host.importers.tables.rows import Column, Table
from firmware_host.importers.text_files import error_context
from firmware_host.jobs import history
from firmware_host.jobs.runner import Runner
from firmware_host.jobs.workflow import wrong_state_error
from firmware_host.lab import people, permissions
from firmware_host.lab.change_log import Change
from firmware_host.lab.imports import CUSTOMERS, STANDARDS, Importer
from firmware_host.lab.imports.plan import Plan
from firmware_host.lab.people import Person
from firmware_host.store.database import SHELL, Store
from firmware_host.store.records import Record
from firmware_host.store.rows import DueJob, JobState
from procedures.core.procedure import Procedure
from procedures.core.text import Text
from tui.language import language

if TYPE_CHECKING:
    from firmware_host.documents.validation_report import Cases


def was_overruled(note: Text | None) -> bool:
    return str(note).endswith("the times in this record are the clock's.")


def keeper(home: Home, person: Person) -> str:
    return people.authorise(home, person, *permissions.CHANGE_STANDARDS)


def due(store: Store, interval_years: int, until: datetime.date) -> list[DueJob]:
    return history.due_by(store, interval_years, until)


def validation_as_json(cases: "Cases") -> dict[str, Any]:
    from firmware_host.documents.validation_report import to_json

    return to_json(cases, language())


@contextmanager
def changing(home: Home, number: str, *states: JobState) -> Iterator[Record]:
    with home.store.transaction():
        record = Record(home.store, number)
        if record.state not in states:
            raise wrong_state_error(record)
        yield record


def last_visit(store: Store, procedure: Procedure, serial: str) -> Record | None:
    return next(iter(history.latest_job_per_maker(store, procedure, serial)), None)


def preview(self: Importer, store: Store, path: Path, progress: Progress = ignore_progress) -> Plan:
    return self.plan(store, self.open(path), Answers(), progress)


def load(self: Importer, store: Store, path: Path, by: str = SHELL) -> Text:
    plan = preview(self, store, path)
    with error_context(path):
        return self.apply_plan(store, plan, by)


def import_standards(store: Store, path: Path, by: str = SHELL) -> Text:
    return load(STANDARDS, store, path, by)


def import_customers(store: Store, path: Path) -> Text:
    return load(CUSTOMERS, store, path)


def use_in_words(self: Plan, table: Table, column: Column) -> str:
    from tui.tables import column_use

    return column_use(self.labels[key] for key in self.used_as(table, column))


def change_as_json(self: Change) -> dict[str, object]:
    return AuditEntry.of(self).as_json()


def _home_of(runner: Runner) -> Home:
    return runner._home


runner_home = property(_home_of)
