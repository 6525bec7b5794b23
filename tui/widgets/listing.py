"""A table widget with one selected row, and a page that shows such a table."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Generic, TypeVar

from rich.text import Text as Styled
from textual.app import ComposeResult
from textual.widgets import DataTable

from procedures.core.text import Text
from tui import colours
from tui.language import _
from tui.tables import JobNumber, StateName, without_control_characters
from tui.widgets.page import Key, Page

T = TypeVar("T")
Rows = Iterable[Sequence[str]]
WIDEST_CELL = 30  # the default limit on a column's width, in terminal cells


class Listing(DataTable[Styled], Generic[T]):
    """A table with a row for each of a list of objects, one of which is selected."""

    def __init__(self, *labels: str, empty: str = "") -> None:
        """Create a table with these column headings, which shows ``empty`` when it has no rows."""
        super().__init__(cursor_type="row", zebra_stripes=True, classes="card")
        self.labels, self.empty = labels, empty
        self._items: list[T] = []

    @property
    def selected(self) -> T | None:
        """The object in the selected row, or None if the table is empty."""
        row = self.cursor_row  # It is -1 once the cursor has been moved in an empty table.
        return self._items[row] if 0 <= row < len(self._items) else None

    def move_to(self, wanted: Callable[[T], bool]) -> None:
        """Select the first row whose object satisfies ``wanted``. With none, keep the selection."""
        rows = (n for n, item in enumerate(self._items) if wanted(item))
        self.move_cursor(row=next(rows, self.cursor_row))

    def fill(
        self, things: Iterable[T], cells: Callable[[T], Sequence[str]], widest: int = WIDEST_CELL
    ) -> None:
        """Replace the rows with one for each of ``things``, keeping the cursor's position.

        ``cells`` returns the texts of an object's row. Each is cut to ``widest`` terminal cells.
        """
        cursor_row = self.cursor_row
        self._items = list(things)
        self.clear(columns=True)
        self.show_header = self.show_cursor = bool(self._items)
        if not self._items:
            width = max(20, (self.size.width or self.app.size.width) - 8)
            lines = Styled(f"\n{self.empty}", colours.FAINT).wrap(self.app.console, width)
            self.add_column("", width=width)
            self.add_row(Styled("\n").join(lines), height=len(lines))
            return
        rows = [[_cell(text, widest) for text in cells(item)] for item in self._items]
        for n, label in enumerate(map(Styled, self.labels)):
            # Give the width, or DataTable may paint and cache rows before it has measured them.
            column = [label, *(row[n] for row in rows)]
            self.add_column(label, width=max(cell.cell_len for cell in column))
        self.add_rows(rows)
        self.move_cursor(row=cursor_row)


def _cell(text: str, widest: int) -> Styled:
    """Return a text as a table cell: sanitised, coloured by its state or mark, and truncated."""
    style = (
        f"bold {colours.STATES[text.state]}"
        if isinstance(text, StateName)
        else colours.colour_of(text)
    )
    cell = Styled(without_control_characters(text), style)
    cell.truncate(widest, overflow="ellipsis")
    return cell


class TablePage(Page):
    """A page with a read-only table. Enter opens the job that a row names, if it names one."""

    HELP_TEXT = Text("↑ and ↓ move through the list, and ← and → show what does not fit.")

    def __init__(
        self, title: str, labels: Sequence[str], rows: Rows | Callable[[], Rows], empty: str = ""
    ) -> None:
        """Create the page. ``empty`` is the text shown when there are no rows.

        If ``rows`` is a function, it is called whenever the page is shown again, because a job that
        was opened from it may have changed.
        """
        super().__init__()
        self._title = title
        self._read_rows = rows if callable(rows) else list(rows).copy
        self._list = Listing[Sequence[str]](*labels, empty=empty)

    def title_text(self) -> str:
        return self._title

    def body(self) -> ComposeResult:
        yield self._list

    def load(self) -> None:
        self._list.fill(self._read_rows(), list)

    def keys(self) -> Iterator[Key]:
        """Yield Enter to open the selected row's job, if it names one, and Esc to leave."""
        for cell in self._list.selected or ():
            if isinstance(cell, JobNumber):
                yield Key(
                    "enter", _("Open"), partial(self.bench_app.open_job, str(cell), stay=True)
                )
        yield self.leave_key()
