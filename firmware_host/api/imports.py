"""Importing the office's own list of standards or clients. It is previewed, and then stored."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import Any, Literal

from firmware_host.api.service import Service, check_choice
from firmware_host.inputs.reading import Answers, Keys, RowId
from firmware_host.inputs.tables import Book
from firmware_host.lab import permissions
from firmware_host.lab.imports import CUSTOMERS, STANDARDS, Register
from firmware_host.lab.imports.plan import Action, Item, Plan
from firmware_host.system.worker import Progress, no_progress
from procedures.text import InputError, Text

RegisterName = Literal["standards", "clients"]
REGISTERS = {"standards": STANDARDS, "clients": CUSTOMERS}


@dataclass(frozen=True)
class ImportRow:
    """One row of the file, and what would become of it."""

    id: RowId
    sheet: str
    number: int
    place: Text | str
    subject: str
    action: Action
    gist: Text | str  # the part of ``understood`` that a list has room for
    understood: tuple[tuple[Text, Text | str], ...]
    detail: Text | None  # what changes, or why nothing does
    doubts: tuple[Text, ...]
    needs_a_look: bool
    _item: Item = field(repr=False, compare=False)

    @property
    def cells(self) -> tuple[str, ...]:
        """The text of each cell that is not empty."""
        return tuple(self._item.found.row.filled)

    def about(self, message: Text) -> Text:
        """Return a message with this row's place and subject before it."""
        return self._item.said(message)


@dataclass(frozen=True)
class ImportColumn:
    """One column of the file, and what it is taken for."""

    table: int
    index: int
    sheet: str
    header_row: int
    header_place: Text | str
    letters: str
    heading: str
    label: str  # its heading, or its letters if it has none
    taken_for: tuple[Text, ...]  # nothing, if it is ignored
    example: str


@dataclass(frozen=True)
class ImportPreview:
    """What importing a file would do. Exactly this is stored, or nothing."""

    path: Path
    _register: Register = field(repr=False)
    _book: Book = field(repr=False)
    _answers: Answers = field(repr=False)
    _plan: Plan = field(repr=False)

    @cached_property
    def rows(self) -> tuple[ImportRow, ...]:
        return tuple(
            ImportRow(
                item.found.id,
                item.found.row.table.sheet,
                item.found.row.line.number,
                item.found.row.place,
                item.found.subject,
                item.action,
                item.gist,
                tuple(item.understood),
                item.detail,
                tuple(item.doubts),
                item.needs_a_look,
                item,
            )
            for item in self._plan.items
        )

    @cached_property
    def columns(self) -> tuple[ImportColumn, ...]:
        return tuple(
            ImportColumn(
                n,
                column.index,
                table.sheet,
                table.header_row,
                table.place(table.header_row),
                column.letters,
                column.heading.text,
                column.label,
                tuple(self._plan.labels[key] for key in self._plan.used_as(table, column)),
                next(filter(None, (r.raw(column) for r in table.rows() if not r.is_a_remark)), ""),
            )
            for n, table, column in self._plan.columns()
        )

    @cached_property
    def findings(self) -> "ImportFindings":
        plan = self._plan
        return ImportFindings(
            plan.summary(),
            plan.refusal(),
            tuple(plan.reading.faults),
            tuple(plan.faults),
            tuple(plan.reading.remarks),
            tuple(plan.doubts),
            tuple(plan.told()),
            tuple(plan.ignored()),
            plan.absent,
        )

    @property
    def column_uses(self) -> Mapping[Keys, Text]:
        """What a column can be said to hold."""
        return MappingProxyType(self._register.uses)

    @property
    def is_answered(self) -> bool:
        """Whether anyone has said something about a row or a column."""
        return bool(self._answers.columns or any(self._answers.rows.values()))

    @property
    def retires_absent(self) -> bool:
        return self._answers.retire_absent

    def answerable(self, row: ImportRow) -> tuple[tuple[str, Text, str], ...]:
        """Return the key, the label and the file's own text of each cell that can be typed over."""
        cells, found = self._register.answerable.items(), row._item.found
        return tuple((key, label, self._register.text_of(found.row, key)) for key, label in cells)

    def answer_to(self, row: ImportRow) -> Mapping[str, str]:
        """Return what has been said about a row so far."""
        return MappingProxyType(self._answers.rows.get(row.id, {}))

    def key_at_fault(self, row: ImportRow) -> str:
        """Return the key of the cell that keeps a row from being read, if one does."""
        return self._register.key_at_fault(row._item, self.answer_to(row))

    def as_json(self, *, stored: bool) -> dict[str, Any]:
        return self._plan.as_json(stored=stored)


@dataclass(frozen=True)
class ImportFindings:
    """What there is to say about an import as a whole."""

    summary: Text
    refusal: InputError | None  # why it cannot be stored as it is
    file_faults: tuple[Text, ...]
    faults: tuple[Text, ...]  # those, and the faults of single rows
    remarks: tuple[Text, ...]
    doubts: tuple[Text, ...]  # what somebody should agree to before it is stored
    news: tuple[Text, ...]  # what somebody who did not look at the preview should still hear
    ignored_columns: tuple[str, ...]
    absent: int  # entries that the file lacks, and that could be retired


class Imports(Service):
    """``session.imports``: an answer gives a new preview, and never changes the file."""

    def preview(
        self, register: RegisterName, path: Path | str, progress: Progress = no_progress
    ) -> ImportPreview:
        """Read a file, and return what importing it would do."""
        check_choice("register", register, REGISTERS)
        reader, answers = REGISTERS[register], Answers()
        book = reader.open(Path(path))
        plan = reader.plan(self._home.store, book, answers, progress)
        return ImportPreview(Path(path), reader, book, answers, plan)

    def answer_row(
        self,
        preview: ImportPreview,
        row: ImportRow,
        answer: Mapping[str, str],
        progress: Progress = no_progress,
    ) -> ImportPreview:
        """Say what a row's cells hold. Under "take", say to "skip", "use" or "insist" on it."""
        rows = {**preview._answers.rows, row.id: dict(answer)}
        return self._again(preview, replace(preview._answers, rows=rows), progress)

    def answer_column(
        self,
        preview: ImportPreview,
        column: ImportColumn,
        use: Keys | None,
        progress: Progress = no_progress,
    ) -> ImportPreview:
        """Say which of ``column_uses`` a column has. Give () to ignore it, and None to unsay."""
        columns = preview._answers.with_column(column.table, column.index, use)
        return self._again(preview, replace(preview._answers, columns=columns), progress)

    def retire_absent(
        self, preview: ImportPreview, retire: bool, progress: Progress = no_progress
    ) -> ImportPreview:
        """Say whether the entries that the file lacks are to be retired."""
        return self._again(preview, replace(preview._answers, retire_absent=retire), progress)

    def store(self, preview: ImportPreview, progress: Progress = no_progress) -> Text:
        """Store what the preview showed, and return a summary."""
        of_clients = preview._register is CUSTOMERS
        by = self._require(
            permissions.CHANGE_CLIENTS if of_clients else permissions.CHANGE_STANDARDS
        )
        return preview._register.carry_out(self._home.store, preview._plan, by, progress)

    def _again(self, preview: ImportPreview, answers: Answers, progress: Progress) -> ImportPreview:
        plan = preview._register.plan(self._home.store, preview._book, answers, progress)
        return replace(preview, _answers=answers, _plan=plan)
