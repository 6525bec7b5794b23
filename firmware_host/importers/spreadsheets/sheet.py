"""A spreadsheet's sheet as rows of text, whatever its file format, and the limits on its size."""

import datetime
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from procedures.core.text import InputError

MAX_UNPACKED_BYTES = 50_000_000
MAX_ROWS = 20_000
MAX_COLUMNS = 200
LAST_ROW = MAX_ROWS + 60  # leaves room for a table's title, header and footer
MAX_CELLS = LAST_ROW * MAX_COLUMNS


# Invisible characters that get pasted from chats and web pages: zero-width spaces, soft hyphens and
# marks of text direction.
_INVISIBLE = re.compile("[\u00ad\u061c\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
# Matches ="0041" and '0041, which people type to keep Excel from dropping leading zeros.
_KEPT_AS_TEXT = re.compile(r"""^="(.*)"$|^'(\d+)$""")


class DateText(str):
    """The displayed text of a cell that holds a date, together with that date.

    Text such as 03/05/27 is ambiguous, but its ``day`` is not.
    """

    day: datetime.date

    @classmethod
    def of(cls, text: str, day: datetime.date) -> "DateText":
        """Return ``text`` as a string that also carries the date ``day``."""
        cell = cls(text)
        cell.day = day
        return cell


class UncalculatedFormula(str):
    """The text of a formula that was saved without its result."""


@dataclass
class Line:
    """One non-empty row of a sheet: the text of its cells, and how it is formatted."""

    number: int  # its row number in the file, from 1
    cells: list[str]
    hidden: bool = False
    struck: bool = False  # it is struck through
    spanning: bool = False  # it has a cell that is merged across columns
    is_the_header: bool = False  # it was taken for the header, though no heading in it is known
    fault: InputError | None = None  # why it could not be parsed, such as a stray quote in CSV
    continued: list["Line"] = field(default_factory=list)  # the rows beneath that are part of it


@dataclass(frozen=True)
class Merge:
    """A block of merged cells: its top left cell, counted from 0, and its height and width."""

    row: int
    column: int
    rows: int
    columns: int


@dataclass
class Sheet:
    """One sheet of a spreadsheet, with its non-empty rows as text."""

    name: str = ""
    lines: list[Line] = field(default_factory=list)
    hidden: bool = False
    hidden_columns: set[int] = field(default_factory=set)
    delimited: bool = False  # it is from a CSV file, where a stray comma shifts a row's cells

    def add(
        self, number: int, cells: list[str], *, hidden: bool = False, struck: Collection[int] = ()
    ) -> None:
        """Append a row, unless it is empty. Cells beyond MAX_COLUMNS are dropped.

        ``struck`` holds the indexes of the cells that are struck through. The row counts as struck
        through if at least half of its filled cells are.
        """
        if any(cells := cells[:MAX_COLUMNS]):
            check_extent(len(self.lines) + 1, 1)
            is_struck = False
            if struck:
                marks = [index in struck for index, cell in enumerate(cells) if cell]
                is_struck = 2 * sum(marks) >= len(marks)
            self.lines.append(Line(number, cells, hidden, is_struck))

    def fill_down(self, merges: Iterable[Merge]) -> None:
        """Copy the text of each vertically merged cell into every row that it covers.

        Also mark as ``spanning`` each row that has a cell merged across columns.
        """
        lines_by_index = {line.number - 1: line for line in self.lines}
        cells_filled = 0
        for merge in merges:
            top = lines_by_index.get(merge.row)
            column = merge.column
            if top is None or column >= len(top.cells) or not top.cells[column]:
                continue
            top.spanning |= merge.columns > 1
            rows = range(merge.row + 1, min(merge.row + merge.rows, self.lines[-1].number))
            cells_filled += len(rows)
            if cells_filled > MAX_CELLS:
                raise too_large()
            for line in filter(None, map(lines_by_index.get, rows)):
                line.cells += [""] * (column + 1 - len(line.cells))
                line.cells[column] = top.cells[column]


class FarCellError(InputError):
    """Raised for a sheet that is too large only because of a cell far from the others."""


def too_many_rows() -> InputError:
    """Return the error for a file that has more than MAX_ROWS rows."""
    return InputError("has more than {limit} rows", limit=MAX_ROWS)


def too_large() -> InputError:
    """Return the error for a file that unpacks to more than MAX_UNPACKED_BYTES."""
    return InputError(
        "is larger than the limit of {megabytes:g} MB", megabytes=MAX_UNPACKED_BYTES / 1e6
    )


def check_extent(rows: int, columns: int) -> None:
    """Raise InputError if a sheet with that many rows and columns would exceed the limits.

    Call it before a library is asked to lay out that many cells in memory.
    """
    if rows > LAST_ROW:
        raise too_many_rows()
    if rows * columns > MAX_CELLS:
        raise InputError("has more than {limit} columns", limit=MAX_COLUMNS)


def clean_cell_text(text: str) -> str:
    """Return a cell's text without invisible characters or surrounding spaces.

    It also unwraps ="0041" and '0041, which people type to keep Excel from dropping zeros.
    """
    text = _INVISIBLE.sub("", text).replace("\xa0", " ").strip()
    return _KEPT_AS_TEXT.sub(lambda match: match[1] or match[2] or "", text)
