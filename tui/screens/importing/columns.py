"""The screen that maps the columns of an imported file to the register's fields."""

from collections.abc import Iterator
from functools import partial

from textual.app import ComposeResult

from firmware_host.api import ImportColumn
from procedures.core.text import Text
from tui.language import _, translate
from tui.screens.importing.pending_import import PendingImport
from tui.tables import column_use, without_control_characters
from tui.widgets.dialogs import Choice, Option
from tui.widgets.listing import Listing
from tui.widgets.page import Key, Page

MOST_COLUMNS = 400  # Any further columns are not listed.


class ColumnsPage(Page):
    """Lists which field each column of the file is read as, and lets the operator change that."""

    HELP_TEXT = Text(
        "Each column of the file, and what calbench takes it for. Enter changes that, for this "
        "import only. The file itself is never changed."
    )

    def __init__(self, draft: PendingImport) -> None:
        """Create the page for ``draft``, the import that is not yet stored."""
        super().__init__()
        self._pending = draft

    def title_text(self) -> str:
        return _("Columns")

    def body(self) -> ComposeResult:
        self._list = Listing[ImportColumn](
            _("Column"), _("Heading"), _("Taken for"), _("For example")
        )
        yield self._list

    def load(self) -> None:
        """List the columns of the latest preview."""
        self._list.fill(self._pending.preview.columns[:MOST_COLUMNS], self._cells)

    def _cells(self, column: ImportColumn) -> list[str]:
        """Return a column's row: its position in the file, its heading, its use and an example."""
        place = f"{column.sheet} {column.letters}{column.header_row}".strip()
        return [place, column.heading, column_use(column.field_labels), column.example]

    def keys(self) -> Iterator[Key]:
        """Yield the keys that change the selected column's use, and that leave the page."""
        if column := self._list.selected:
            yield Key("enter", _("Change"), partial(self._ask_column_use, column))
        yield self.leave_key()

    def _ask_column_use(self, column: ImportColumn) -> None:
        """Ask which field a column holds, and update the preview with the answer."""
        assign = partial(self._pending.answer, self, self.visitor.imports.answer_column, column)
        options: list[Option] = [
            (_("What its heading says"), partial(assign, None)),
            (_("Nothing: ignore it"), partial(assign, ())),
        ]
        for keys, label in self._pending.preview.column_uses.items():
            options.append((translate(label), partial(assign, keys)))
        question = _(
            "What does column “{column}” hold?", column=without_control_characters(column.label)
        )
        self.app.push_screen(Choice(question, *options))
