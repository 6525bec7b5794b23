"""An instrument's history on the screen: a chart of each result over the years, and its drift."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from rich.console import Group, RenderableType
from rich.text import Text as Styled
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.widgets import Static

from firmware_host.api import InstrumentHistory, Review
from procedures.core.text import Text
from tui import colours, tables
from tui.language import _, translate
from tui.widgets import charts
from tui.widgets.file_chooser import folder_chooser, report_written
from tui.widgets.page import Key, Page, add_frame
from tui.widgets.progress_dialog import ProgressDialog


def render_history(history: InstrumentHistory, width: int) -> Iterator[RenderableType]:
    """Yield a chart and the drift of each measurand that has two results or more."""
    for item in history.comparable:
        yield tables.heading(
            _("{what}: {message}", what=_("History"), message=item.measurand.label)
        )
        yield from charts.history_bars(item, width)
        mark = "! " if history.reaches_limit_by_due(item) else ""
        yield colours.colour_by_marks(mark + translate(item.summary))
    if history.comparable:
        yield Styled(_("● result  ├─┤ ±U  ┆ limit"), style="dim")
    if number := history.latest_certificate:
        yield Styled(_("This instrument has a later certificate: {number}", number=number))


class HistoryPage(Page):
    """Shows the history of a job's instrument, and exports it as a PDF."""

    HELP_TEXT = Text(
        "Each line is one valid certificate of this instrument, up to this job. The drift is a "
        "straight line through the results since the last adjustment. e writes it all as a PDF."
    )

    def __init__(self, review: Review) -> None:
        super().__init__()
        self._review = review

    def title_text(self) -> str:
        return f"{self._review.record.header.instrument.serial}  {_('History')}"

    def body(self) -> ComposeResult:
        with add_frame(VerticalScroll(id="results"), self._review.number):
            yield Static(Group(*render_history(self._review.history, self.app.size.width - 6)))

    def keys(self) -> Iterator[Key]:
        """Yield the keys that export the history, and leave."""
        yield Key("e", _("Export"), self._export)
        yield self.leave_key()

    def _export(self) -> None:
        """Ask for a folder, and write the history into it as a PDF."""

        def export(folder: Path) -> None:
            path = folder / f"历史-history-{self._review.record.folder_name}.pdf"
            work = partial(self.visitor.documents.write_history, self._review.number, path)
            done = partial(report_written, self, path)
            self.app.push_screen(ProgressDialog(_("Export"), work, lambda _result: done()))

        self.app.push_screen(folder_chooser(_("Export"), export))
