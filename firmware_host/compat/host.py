"""Adapters for the released functions, methods and constants of ``firmware_host``."""

import datetime
from typing import TYPE_CHECKING, Any

from firmware_host.api import AuditEntry
from firmware_host.home import Home
from firmware_host.inputs.rows import Column, Table
from firmware_host.jobs import history
from firmware_host.jobs.runner import Runner
from firmware_host.lab import people, permissions
from firmware_host.lab.imports.plan import Plan
from firmware_host.lab.logbook import Change
from firmware_host.lab.people import Person
from firmware_host.store.database import Store
from firmware_host.store.rows import DueJob
from procedures.text import Text
from tui.language import language

if TYPE_CHECKING:
    from firmware_host.validation.report import Cases


def was_overruled(note: Text | None) -> bool:
    return str(note).endswith("the times in this record are the clock's.")


def keeper(home: Home, person: Person) -> str:
    return people.entitled(home, person, *permissions.CHANGE_STANDARDS)


def due(store: Store, interval_years: int, until: datetime.date) -> list[DueJob]:
    return history.due_by(store, interval_years, until)


def validation_as_json(cases: "Cases") -> dict[str, Any]:
    from firmware_host.validation.report import to_json

    return to_json(cases, language())


def use_in_words(self: Plan, table: Table, column: Column) -> str:
    from tui.tables import column_use

    return column_use(self.labels[key] for key in self.used_as(table, column))


def change_as_json(self: Change) -> dict[str, object]:
    return AuditEntry.of(self).as_json()


def _home_of(runner: Runner) -> Home:
    return runner._home


runner_home = property(_home_of)
