"""Shutting down and restarting. Anyone may, since anyone could pull the plug."""

from collections.abc import Callable
from functools import partial

from tui.language import _
from tui.screens.dialogs import Question
from tui.screens.page import Page
from tui.screens.working import ProgressDialog


def choose(page: Page) -> None:
    def do(label: str, act: Callable[[], None]) -> None:
        def asked(_nothing: None) -> None:
            page.hint(f"{label} …")

        page.app.push_screen(ProgressDialog(label, lambda _: act(), asked, stores=True))

    question = _(
        "Shut the bench down? Every reading is saved. Once the screen has been dark for ten "
        "seconds, the power can be switched off."
    )
    off, again = _("Shut down"), _("Restart")
    page.app.push_screen(
        Question(
            question,
            (off, partial(do, off, page.visitor.computer.shut_down)),
            (_("No"), None),
            (again, partial(do, again, page.visitor.computer.restart)),
        )
    )
