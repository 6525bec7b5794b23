"""A sheet as rows of text, whatever it was saved as, and the limits on its size."""

import datetime
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from procedures.text import InputError

MAX_UNPACKED_BYTES = 50_000_000
MAX_ROWS, MAX_COLUMNS = 20_000, 200
LAST_ROW = MAX_ROWS + 60  # a table has a title, a header and a footer besides
MAX_CELLS = LAST_ROW * MAX_COLUMNS
Grid = list[tuple[int, list[str]]]  # each row with its number in the file

# Pasted from chats and web pages: zero-width spaces, soft hyphens and marks of direction.
_UNSEEN = re.compile("[\u00ad\u061c\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_KEPT_AS_TEXT = re.compile(r"""^="(.*)"$|^'(\d+)$""")


class Dated(str):
    """What a cell shows, when it holds a day: 03/05/27 is then not ambiguous."""

    day: datetime.date

    @classmethod
    def of(cls, text: str, day: datetime.date) -> "Dated":
        cell = cls(text)
        cell.day = day
        return cell


class Uncalculated(str):
    """A formula that was saved without its result."""


@dataclass
class Line:
    number: int  # in the file, from 1
    cells: list[str]
    hidden: bool = False
    struck: bool = False
    spanning: bool = False  # it has a cell that is merged across columns
    is_the_header: bool = False  # for want of a better one
    fault: InputError | None = None


@dataclass(frozen=True)
class Merge:
    """Counted from 0."""

    row: int
    column: int
    rows: int
    columns: int


@dataclass
class Sheet:
    name: str = ""
    lines: list[Line] = field(default_factory=list)
    hidden: bool = False
    hidden_columns: set[int] = field(default_factory=set)
    delimited: bool = False  # a stray comma would have shifted its cells

    def add(
        self, number: int, cells: list[str], *, hidden: bool = False, struck: Collection[int] = ()
    ) -> None:
        """``struck`` are the columns that are struck through. Half of them strike the row."""
        if any(cells := cells[:MAX_COLUMNS]):
            check_extent(number, 1)
            marks = [n in struck for n, cell in enumerate(cells) if cell] if struck else [False]
            self.lines.append(Line(number, cells, hidden, 2 * sum(marks) >= len(marks)))

    def fill_down(self, merges: Iterable[Merge]) -> None:
        """A cell that is merged down belongs to each of its rows."""
        lines, filled = {line.number - 1: line for line in self.lines}, 0
        for merge in merges:
            top, column = lines.get(merge.row), merge.column
            if top is None or column >= len(top.cells) or not top.cells[column]:
                continue
            top.spanning |= merge.columns > 1
            rows = range(merge.row + 1, min(merge.row + merge.rows, self.lines[-1].number))
            if (filled := filled + len(rows)) > MAX_CELLS:
                raise too_large()
            for line in filter(None, map(lines.get, rows)):
                line.cells += [""] * (column + 1 - len(line.cells))
                line.cells[column] = top.cells[column]


def too_many_rows() -> InputError:
    return InputError("has more than {limit} rows", limit=MAX_ROWS)


def too_large() -> InputError:
    return InputError(
        "is larger than the limit of {megabytes:g} MB", megabytes=MAX_UNPACKED_BYTES / 1e6
    )


def check_extent(rows: int, columns: int) -> None:
    """Before a library is asked to lay out that many cells."""
    if rows > LAST_ROW:
        raise too_many_rows()
    if rows * columns > MAX_CELLS:
        raise InputError("has more than {limit} columns", limit=MAX_COLUMNS)


def tidy(text: str) -> str:
    """Without the ="0041" or '0041 that people use to keep Excel from dropping zeros."""
    text = _UNSEEN.sub("", text).replace("\xa0", " ").strip()
    return _KEPT_AS_TEXT.sub(lambda found: found[1] or found[2] or "", text)
