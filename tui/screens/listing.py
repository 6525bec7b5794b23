"""A table of things, one of which is selected."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Generic, TypeVar

from rich.text import Text as Styled
from textual.app import ComposeResult
from textual.widgets import DataTable

from procedures.text import Text
from tui import look
from tui.language import _
from tui.screens.page import Key, Page
from tui.tables import JobNumber, StateName, harmless

T = TypeVar("T")
Rows = Iterable[Sequence[str]]
WIDEST_CELL = 30


class Listing(DataTable[Styled], Generic[T]):
    def __init__(self, *labels: str, empty: str = "") -> None:
        """``empty`` says what to do when there is nothing to list."""
        super().__init__(cursor_type="row", zebra_stripes=True, classes="card")
        self.labels, self.empty = labels, empty
        self._things: list[T] = []

    @property
    def selected(self) -> T | None:
        row = self.cursor_row  # -1, once it has been moved in an empty table
        return self._things[row] if 0 <= row < len(self._things) else None

    def move_to(self, wanted: Callable[[T], bool]) -> None:
        rows = (n for n, each in enumerate(self._things) if wanted(each))
        self.move_cursor(row=next(rows, self.cursor_row))

    def fill(
        self, things: Iterable[T], cells: Callable[[T], Sequence[str]], widest: int = WIDEST_CELL
    ) -> None:
        row, self._things = self.cursor_row, list(things)
        self.clear(columns=True)
        self.show_header = self.show_cursor = bool(self._things)
        if not self._things:
            width = max(20, (self.size.width or self.app.size.width) - 8)
            words = Styled(f"\n{self.empty}", look.FAINT).wrap(self.app.console, width)
            self.add_column("", width=width)
            self.add_row(Styled("\n").join(words), height=len(words))
            return
        rows = [[_cell(text, widest) for text in cells(thing)] for thing in self._things]
        for n, label in enumerate(map(Styled, self.labels)):
            # Left to measure them itself, the table can paint and cache rows before it has.
            self.add_column(
                label, width=max(each.cell_len for each in (label, *(row[n] for row in rows)))
            )
        self.add_rows(rows)
        self.move_cursor(row=row)


def _cell(text: str, widest: int) -> Styled:
    style = (
        f"bold {look.STATES[text.state]}" if isinstance(text, StateName) else look.colour_of(text)
    )
    cell = Styled(harmless(text), style)
    cell.truncate(widest, overflow="ellipsis")
    return cell


class TablePage(Page):
    """Rows to look at. Enter opens the job that a row names, if it names one."""

    HELP_TEXT = Text("↑ and ↓ move through the list, and ← and → show what does not fit.")

    def __init__(
        self, title: str, labels: Sequence[str], rows: Rows | Callable[[], Rows], empty: str = ""
    ) -> None:
        """Rows from a function are read again after a job was opened, and perhaps changed."""
        super().__init__()
        self._title, self._rows = title, rows if callable(rows) else list(rows).copy
        self._list = Listing[Sequence[str]](*labels, empty=empty)

    def title_text(self) -> str:
        return self._title

    def body(self) -> ComposeResult:
        yield self._list

    def load(self) -> None:
        self._list.fill(self._rows(), list)

    def keys(self) -> Iterator[Key]:
        for cell in self._list.selected or ():
            if isinstance(cell, JobNumber):
                yield Key(
                    "enter", _("Open"), partial(self.bench_app.open_job, str(cell), stay=True)
                )
        yield self.leave_key()
