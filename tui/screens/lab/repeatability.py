"""The screen for the lab's own pooled repeatability."""

from collections.abc import Iterator
from functools import partial

from textual.app import ComposeResult

from firmware_host.api import MIN_SERIES, Person, PooledRepeatability, permissions
from procedures.core.text import Text
from tui import tables
from tui.language import _, translate
from tui.widgets.dialogs import ask_to_confirm
from tui.widgets.listing import Listing
from tui.widgets.page import Key, Label, Page


class RepeatabilityPage(Page):
    """Lists the pooled repeatability beside the figures in use, and lets an approver adopt it."""

    HELP_TEXT = Text(
        "A job with no repeat series uses a figure for its kind of gauge, at first annex D.7's "
        "example. Here the lab's own checked series are pooled. With {count} or more at a point, "
        "an approver can adopt the pooled figure.",
        count=MIN_SERIES,
    )
    _can_adopt = False

    def title_text(self) -> str:
        return _("The lab's own repeatability")

    def body(self) -> ComposeResult:
        self._list = Listing[PooledRepeatability](
            *tables.pooled_labels(),
            empty=_("No series yet. Take a repeat series in a job, and have it checked."),
        )
        yield Label(translate(self.HELP_TEXT), id="subject")
        yield self._list

    def load(self) -> None:
        """List the pooled figures, and note whether any can be adopted."""
        rows = self.visitor.settings.pooled_repeatability()
        self._can_adopt = any(row.can_be_adopted for row in rows)
        self._list.fill(rows, tables.pooled_row)

    def keys(self) -> Iterator[Key]:
        """Yield the key that adopts the pooled figures, if any can be adopted, and Esc to leave."""
        if self._can_adopt:
            why = _("Only an approver changes the lab's figures.")
            yield Key(
                "a",
                _("Adopt"),
                partial(
                    self.bench_app.require_role,
                    permissions.CHANGE_SETTINGS,
                    self._ask_to_adopt,
                    why,
                ),
            )
        yield self.leave_key()

    def _ask_to_adopt(self, person: Person) -> None:
        """Ask for confirmation, then adopt the pooled figures in this person's name."""

        def adopt() -> None:
            self.show_message(self.session_of(person).settings.adopt_repeatability(), good=True)
            self.on_screen_resume()

        ask_to_confirm(self, _("Use the pooled figures for new jobs?"), _("Adopt"), adopt)
