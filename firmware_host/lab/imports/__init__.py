"""Importing equipment lists and client lists into the lab's registers.

An import is previewed first, is stored whole or not at all, and is harmless to repeat.

A file is read into sheets, then tables, then rows, and the rows become a plan against the register.
The preview shows that plan, and exactly that plan is stored. The operator's answers are only
another input to the reading of the file.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from firmware_host.errors import RefusedError, error_context
from firmware_host.importers.registers import client_list, equipment_cells, known_headings
from firmware_host.importers.registers.parsed_file import Answers, Keys
from firmware_host.importers.tables.detection import Book, open_book
from firmware_host.importers.tables.headings import Vocabulary
from firmware_host.importers.tables.rows import Cell, Row
from firmware_host.lab.imports import clients, standards
from firmware_host.lab.imports.plan import Item, Plan
from firmware_host.progress_callback import Progress, ignore_progress
from firmware_host.store.database import SHELL, Store
from procedures.core.text import InputError, Text


def _location_of(message: object) -> object:
    """Return the location that a message is about, even if it is wrapped in others, or None."""
    if not isinstance(message, Text):
        return None
    return message.values.get("what") or _location_of(message.values.get("message"))


def _has_code(message: object, code: str) -> bool:
    """Return whether a message, or one that it wraps, is that of an error with this code."""
    if not isinstance(message, Text):
        return False
    return getattr(message, "code", "") == code or _has_code(message.values.get("message"), code)


@dataclass(frozen=True)
class Importer:
    """The importer for one register, standards or clients: it opens, plans and stores a file."""

    vocabulary: Vocabulary  # the column headings that it recognises
    plan: Callable[[Store, Book, Answers, Progress], Plan]  # works out what an import would do
    basis: Callable[[Store], object]  # takes a snapshot of the register, to detect later changes
    uses: Mapping[Keys, Text]  # what the operator can say that a column holds, with labels
    answerable: Mapping[str, Text]  # the fields that the operator can type for a row, with labels
    cells_of: Callable[[Row, str, Mapping[str, str]], list[Cell]]  # a row's cells for one field

    def text_of(self, row: Row, key: str) -> str:
        """Return the row's text for a field, for the operator to edit, or "" if unreadable."""
        try:
            return "; ".join(cell.text for cell in self.cells_of(row, key, {}))
        except InputError:
            return ""

    def key_with_error(self, item: Item, answer: Mapping[str, str]) -> str:
        """Return the key of the editable field whose cell the item's message is about, or ""."""
        if _has_code(item.detail, "unclear-correction"):
            return "corrections"
        location = _location_of(item.detail)
        for key in self.answerable:
            with suppress(InputError):
                if any(
                    cell.place == location for cell in self.cells_of(item.found.row, key, answer)
                ):
                    return key
        return ""

    def open(self, path: Path) -> Book:
        """Read a spreadsheet file and find its tables. Any InputError names the file."""
        with error_context(path):
            return open_book(path, self.vocabulary)

    def apply_plan(
        self, store: Store, plan: Plan, by: str = SHELL, progress: Progress = ignore_progress
    ) -> Text:
        """Store exactly what the plan showed, in one transaction, and return its summary.

        Raise InputError if the plan has errors, and RefusedError if the register has changed since
        it was made. ``by`` is who is importing. ``progress`` may raise to cancel the import, and
        nothing is then stored.
        """
        if error := plan.combined_error():
            raise error
        with store.transaction():
            if self.basis(store) != plan.basis:
                raise RefusedError(
                    "The register was changed meanwhile, so nothing was stored. Import it again.",
                    code="register-changed",
                )
            for done, write in enumerate(plan.writes, 1):
                write(store, by)
                progress(done, len(plan.writes))
        return plan.summary()


STANDARDS = Importer(
    vocabulary=known_headings.STANDARDS,
    plan=standards.plan,
    basis=standards.register_snapshot,
    uses=equipment_cells.COLUMN_CHOICES,
    answerable=equipment_cells.EDITABLE_FIELDS,
    cells_of=equipment_cells.cells_of,
)
CUSTOMERS = Importer(
    vocabulary=known_headings.CUSTOMERS,
    plan=clients.plan,
    basis=clients.register_snapshot,
    uses={(key,): label for key, label in client_list.LABELS.items()},
    answerable={key: client_list.LABELS[key] for key in ("name", "address")},
    cells_of=client_list.cells_of,
)
