"""The screen that shows the raw data behind each of a job's captured readings."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from textual.app import ComposeResult
from textual.containers import VerticalScroll

from firmware_host.api import Evidence, JobRecord
from procedures.core.text import Text
from tui import tables
from tui.language import _
from tui.widgets.file_chooser import folder_chooser, report_written
from tui.widgets.listing import Listing
from tui.widgets.page import Key, Label, Page
from tui.widgets.progress_dialog import ProgressDialog


class EvidencePage(Page):
    """Lists a job's captured readings, and shows the raw data of the selected one."""

    HELP_TEXT = Text(
        "Each reading that the bench captured is stored with the data that its instrument gave. "
        "↑ and ↓ choose a reading. Long series are shortened here; e writes them in full into a "
        "spreadsheet."
    )
    AUTO_FOCUS = "Listing"

    def __init__(self, record: JobRecord) -> None:
        super().__init__()
        self._record = record

    def title_text(self) -> str:
        return f"{self._record.number}  {_('Raw data')}"

    def body(self) -> ComposeResult:
        self._list = Listing[Evidence](
            *tables.evidence_labels(), empty=_("The bench captured none of this job's readings.")
        )
        yield self._list
        with VerticalScroll(id="detail", can_focus=False):
            yield Label()

    def load(self) -> None:
        self._list.fill(self.visitor.jobs.evidence(self._record.number), tables.evidence_row)
        self._show_selected()

    def on_data_table_row_highlighted(self) -> None:
        """Show the raw data of the newly selected reading."""
        self._show_selected()

    def _show_selected(self) -> None:
        """Show the selected reading's raw data beneath the list."""
        selected = self._list.selected
        self.query_one("#detail Label", Label).show(tables.raw_data(selected) if selected else "")

    def keys(self) -> Iterator[Key]:
        """Yield the keys that export the raw data, and leave."""
        if self._list.selected:
            yield Key("e", _("Export"), self._export)
        yield self.leave_key()

    def _export(self) -> None:
        """Ask for a folder, and write the raw data into the job's subfolder of it."""

        def export(chosen: Path) -> None:
            folder = chosen / self._record.folder_name
            work = partial(self.visitor.documents.export_evidence, self._record.number, folder)
            done = partial(report_written, self, folder)
            self.app.push_screen(ProgressDialog(_("Export"), work, lambda _result: done()))

        self.app.push_screen(folder_chooser(_("Export"), export))
