"""A job that has been measured: its results, its readings, and what can be done with it next."""

from collections.abc import Iterator

from rich.console import Group, RenderableType
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.widgets import Static

from firmware_host import history
from firmware_host.i18n import translate
from firmware_host.store.records import STATE_NAMES, Record
from procedures.text import Text
from tui.screens import results
from tui.screens.page import Key, Label, Page


class JobPage(Page):
    HELP_TEXT = Text("↑ and ↓ scroll through the results and their budgets.")

    def __init__(self, number: str) -> None:
        super().__init__()
        self._number = number

    def title_text(self) -> str:
        return f"{self._number}  {translate(STATE_NAMES[self.record.state])}"

    def body(self) -> ComposeResult:
        self.record = Record(self.home.store, self._number)
        yield Label(id="subject")
        with VerticalScroll(id="results"):
            yield Static()

    def load(self) -> None:
        record = self.record = Record(self.home.store, self._number)
        header = record.header
        subject = (
            header.customer.name,
            header.instrument.name,
            header.instrument.serial,
            header.date,
        )
        self.query_one("#subject", Label).show("  ".join(map(str, subject)))
        self.query_one("#results > Static", Static).update(Group(*self._results()))

    def _results(self) -> Iterator[RenderableType]:
        record = self.record
        if outcome := record.outcome:
            earlier = history.earlier(self.home.store, record.header, record.number)
            yield from results.overview(
                outcome.result, outcome.forms, earlier, self.app.size.width - 4
            )

    def keys(self) -> Iterator[Key]:
        yield self.leave_key()
