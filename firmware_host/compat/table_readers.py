"""The released readers of plain tables, which calbench itself has no use for."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from firmware_host.importers.spreadsheets import open_sheets
from firmware_host.importers.spreadsheets.delimited import _parse_lines
from firmware_host.importers.tables.detection import find_table, open_book
from firmware_host.importers.tables.headings import Headers, Heading, Vocabulary
from firmware_host.importers.tables.rows import Cell
from procedures.core.text import Text

Grid = list[tuple[int, list[str]]]  # each row with its number in the file


def sheets(data: bytes) -> list[Grid]:
    """Return each visible sheet of a spreadsheet file as a list of (row number, cell texts)."""
    visible = (sheet for sheet in open_sheets(data) if not sheet.hidden)
    return [[(line.number, line.cells) for line in sheet.lines] for sheet in visible]


def csv_rows(text: str, delimiter: str, *, strict: bool) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and cells of each non-empty row of CSV text.

    With ``strict``, raise InputError at a row that has a stray quote.
    """
    for line in _parse_lines(text, delimiter, strict=strict):
        if line.fault and strict:
            raise line.fault
        yield line.number, line.cells


@dataclass(frozen=True)
class TableRow:
    """One row of a simple table: its number in the file, and its cells and headings by key."""

    number: int
    cells: dict[str, str]
    headings: dict[str, str]

    def place(self, key: str) -> Text:
        """Return the row and column of the cell for ``key``, for use in a message."""
        row = Text("row {row}", row=self.number)
        return Text("{row}, column “{column}”", row=row, column=self.headings.get(key, key))

    def amount(self, key: str) -> str:
        """Return the text of the cell for ``key``, with its heading's unit after a bare number."""
        return Cell(
            self.cells.get(key, ""), "", Heading((self.headings.get(key, ""),))
        ).text_with_unit


def read_table(path: Path, headers: Headers, required: Iterable[str]) -> list[TableRow]:
    """Return the data rows of the file's one table that has the ``required`` columns.

    Titles, empty rows and columns that are not in ``headers`` are skipped.
    """
    vocabulary = Vocabulary(headers)
    data_rows = []
    for table in find_table(open_book(path, vocabulary), list(required), vocabulary):
        columns = {key: candidates[0] for key, candidates in table.by_key.items()}
        headings = {key: column.label for key, column in columns.items()}
        for row in table.rows():
            row.check_shape()
            if not (row.is_blank or row.is_not_data):
                cells = {
                    key: (row.single_cell(key) or Cell(row.raw(column), "")).text
                    for key, column in columns.items()
                }
                data_rows.append(TableRow(row.line.number, cells, headings))
    return data_rows
