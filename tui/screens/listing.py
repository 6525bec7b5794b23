"""A table of things, one of which is selected."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Generic, TypeVar

from rich.text import Text as Styled
from textual.app import ComposeResult
from textual.widgets import DataTable

from firmware_host.i18n import _
from procedures.text import Text
from tui.screens.page import Key, Page
from tui.tables import harmless

T = TypeVar("T")
Rows = Iterable[Sequence[str]]
WIDEST_CELL = 30


class Listing(DataTable[Styled], Generic[T]):
    def __init__(self, *labels: str) -> None:
        super().__init__(cursor_type="row")
        self._labels = labels
        self._things: list[T] = []

    @property
    def selected(self) -> T | None:
        row = self.cursor_row  # -1, once it has been moved in an empty table
        return self._things[row] if 0 <= row < len(self._things) else None

    def fill(self, things: Iterable[T], cells: Callable[[T], Sequence[str]]) -> None:
        row, self._things = self.cursor_row, list(things)
        self.clear(columns=True)
        rows = [[_cell(text) for text in cells(thing)] for thing in self._things]
        for n, label in enumerate(map(Styled, self._labels)):
            # Left to measure them itself, the table can paint and cache rows before it has.
            self.add_column(
                label, width=max(each.cell_len for each in (label, *(row[n] for row in rows)))
            )
        self.add_rows(rows)
        self.move_cursor(row=row)


def _cell(text: str) -> Styled:
    cell = Styled(harmless(text), "bold #ff6b6b" if text.startswith("✗ ") else "")
    cell.truncate(WIDEST_CELL, overflow="ellipsis")
    return cell


class TablePage(Page):
    """Rows to look at. Enter opens the job that a row names, if it names one."""

    HELP_TEXT = Text("↑ and ↓ move through the list, and ← and → show what does not fit.")

    def __init__(self, title: str, labels: Sequence[str], rows: Rows | Callable[[], Rows]) -> None:
        """Rows from a function are read again after a job was opened, and perhaps changed."""
        super().__init__()
        self._title, self._rows = title, rows if callable(rows) else list(rows).copy
        self._list = Listing[Sequence[str]](*labels)
        self._number_at = labels.index(_("Number")) if _("Number") in labels else None

    def title_text(self) -> str:
        return self._title

    def body(self) -> ComposeResult:
        yield self._list

    def load(self) -> None:
        self._list.fill(self._rows(), list)

    def keys(self) -> Iterator[Key]:
        if self._number_at is not None and (row := self._list.selected):
            yield Key(
                "enter",
                _("Open"),
                partial(self.bench_app.open_job, row[self._number_at], stay=True),
            )
        yield self.leave_key()
