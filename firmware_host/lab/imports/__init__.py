"""Importing the office's registers: seen first, stored whole or not at all, harmless to repeat."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from firmware_host.errors import RefusedError
from firmware_host.inputs import clients_ledger, ledger_cells, registers
from firmware_host.inputs.headings import Vocabulary
from firmware_host.inputs.reading import Answers, Keys, Progress, unwatched
from firmware_host.inputs.rows import Cell, Row
from firmware_host.inputs.tables import Book, open_book
from firmware_host.inputs.text_files import blaming
from firmware_host.lab.imports import clients, standards
from firmware_host.lab.imports.plan import Item, Plan
from firmware_host.store.database import SHELL, Store
from procedures.text import InputError, Text


def _blamed(complaint: object) -> object:
    """Return the place that a complaint is about, however it has been wrapped in others."""
    if not isinstance(complaint, Text):
        return None
    return complaint.values.get("what") or _blamed(complaint.values.get("message"))


@dataclass(frozen=True)
class Register:
    vocabulary: Vocabulary
    plan: Callable[[Store, Book, Answers, Progress], Plan]
    basis: Callable[[Store], object]
    uses: Mapping[Keys, Text]  # what a column can be said to hold
    answerable: Mapping[str, Text]  # what can be typed for a row
    cells_of: Callable[[Row, str, Mapping[str, str]], list[Cell]]

    def text_of(self, row: Row, key: str) -> str:
        """What the file says, to be typed over."""
        try:
            return "; ".join(each.text for each in self.cells_of(row, key, {}))
        except InputError:
            return ""

    def key_at_fault(self, item: Item, answer: Mapping[str, str]) -> str:
        """The one whose cell the item's complaint names, if any."""
        blamed = _blamed(item.detail)
        for key in self.answerable:
            with suppress(InputError):
                if any(cell.place == blamed for cell in self.cells_of(item.found.row, key, answer)):
                    return key
        return ""

    def open(self, path: Path) -> Book:
        with blaming(path):
            return open_book(path, self.vocabulary)

    def carry_out(
        self, store: Store, plan: Plan, by: str = SHELL, progress: Progress = unwatched
    ) -> Text:
        """Just what was shown, or nothing. ``progress`` may raise, to stop it."""
        if refusal := plan.refusal():
            raise refusal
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


STANDARDS = Register(
    registers.STANDARDS,
    standards.plan,
    standards.basis,
    ledger_cells.USES,
    ledger_cells.ANSWERABLE,
    ledger_cells.cells_of,
)
CUSTOMERS = Register(
    registers.CUSTOMERS,
    clients.plan,
    clients.basis,
    {(key,): label for key, label in clients_ledger.LABELS.items()},
    {key: clients_ledger.LABELS[key] for key in ("name", "address")},
    clients_ledger.cells_of,
)
