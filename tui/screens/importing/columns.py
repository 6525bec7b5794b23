"""What each of a file's columns is taken for."""

from collections.abc import Iterator
from functools import partial

from textual.app import ComposeResult

from firmware_host.i18n import _, translate
from firmware_host.inputs.rows import Column, Table
from procedures.text import Text
from tui.screens.dialogs import Choice, Option
from tui.screens.importing.draft import Draft
from tui.screens.listing import Listing
from tui.screens.page import Key, Page
from tui.tables import harmless

Placed = tuple[int, Table, Column]
MOST_COLUMNS = 400


class ColumnsPage(Page):
    HELP_TEXT = Text(
        "Each column of the file, and what calbench takes it for. Enter changes that, for this "
        "import only. The file itself is never changed."
    )

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft

    def title_text(self) -> str:
        return _("Columns")

    def body(self) -> ComposeResult:
        self._list = Listing[Placed](_("Column"), _("Heading"), _("Taken for"), _("For example"))
        yield self._list

    def load(self) -> None:
        self._list.fill(list(self._draft.plan.columns())[:MOST_COLUMNS], self._cells)

    def _cells(self, placed: Placed) -> list[str]:
        _n, table, column = placed
        texts = (row.raw(column) for row in table.rows() if not row.is_a_remark)
        return [
            f"{table.sheet} {column.letters}{table.header_row}".strip(),
            column.heading.text,
            self._draft.plan.use_in_words(table, column),
            next(filter(None, texts), ""),
        ]

    def keys(self) -> Iterator[Key]:
        if placed := self._list.selected:
            yield Key("enter", _("Change"), partial(self._choose, *placed))
        yield self.leave_key()

    def _choose(self, n: int, _table: Table, column: Column) -> None:
        assign = partial(self._assign, n, column.index)
        options: list[Option] = [
            (_("What its heading says"), partial(assign, None)),
            (_("Nothing: ignore it"), partial(assign, ())),
        ]
        for keys, label in self._draft.register.uses.items():
            options.append((translate(label), partial(assign, keys)))
        question = _("What does column “{column}” hold?", column=harmless(column.label))
        self.app.push_screen(Choice(question, *options))

    def _assign(self, n: int, index: int, keys: tuple[str, ...] | None) -> None:
        self._draft.revise(self, columns=self._draft.answers.with_column(n, index, keys))
