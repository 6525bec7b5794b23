"""A table of things, one of which is selected."""

from collections.abc import Callable, Iterable, Sequence
from typing import Generic, TypeVar

from rich.text import Text as Styled
from textual.widgets import DataTable

T = TypeVar("T")
WIDEST_CELL = 30


class Listing(DataTable[Styled], Generic[T]):
    def __init__(self, *labels: str) -> None:
        super().__init__(cursor_type="row")
        self._labels = labels
        self._things: list[T] = []

    @property
    def selected(self) -> T | None:
        return self._things[self.cursor_row] if self.cursor_row < len(self._things) else None

    def fill(self, things: Iterable[T], cells: Callable[[T], Sequence[str]]) -> None:
        row, self._things = self.cursor_row, list(things)
        self.clear(columns=True)
        self.add_columns(*map(Styled, self._labels))
        self.add_rows([_cell(text) for text in cells(thing)] for thing in self._things)
        self.move_cursor(row=row)


def _cell(text: str) -> Styled:
    cell = Styled(text)
    cell.truncate(WIDEST_CELL, overflow="ellipsis")
    return cell
