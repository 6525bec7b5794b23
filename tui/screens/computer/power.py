"""Shutting the computer down and restarting it. Anyone may, since anyone could pull the plug."""

from collections.abc import Callable
from functools import partial

from tui.language import _
from tui.widgets.dialogs import Question
from tui.widgets.page import Page
from tui.widgets.progress_dialog import ProgressDialog


def ask_to_shut_down(page: Page) -> None:
    """Ask whether to shut the computer down or restart it, and do so."""

    def carry_out(label: str, act: Callable[[], None]) -> None:
        def show_under_way(_nothing: None) -> None:
            page.hint(f"{label} …")

        page.app.push_screen(
            ProgressDialog(label, lambda _progress: act(), show_under_way, stores=True)
        )

    question = _(
        "Shut the bench down? Every reading is saved. Once the screen has been dark for ten "
        "seconds, the power can be switched off."
    )
    shut_down, restart = _("Shut down"), _("Restart")
    page.app.push_screen(
        Question(
            question,
            (shut_down, partial(carry_out, shut_down, page.visitor.computer.shut_down)),
            (_("No"), None),
            (restart, partial(carry_out, restart, page.visitor.computer.restart)),
        )
    )
