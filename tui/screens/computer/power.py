"""Shutting down and restarting. Anyone may, since anyone could pull the plug."""

from collections.abc import Callable
from functools import partial

from firmware_host.errands import Progress
from firmware_host.home import Home
from firmware_host.i18n import _
from firmware_host.system import power
from firmware_host.system.commands import leave_alone_if
from tui.screens.dialogs import Question
from tui.screens.page import Page
from tui.screens.working import Working


def state(home: Home) -> str:
    leave_alone_if(home.settings.simulated)
    power.check()
    return ""


def choose(page: Page) -> None:
    def do(label: str, act: Callable[[], None]) -> None:
        def work(home: Home, _progress: Progress) -> None:
            state(home)
            act()

        def asked(_nothing: None) -> None:
            page.hint(f"{label} …")

        page.app.push_screen(Working(label, work, asked, stores=True, runs="homeless"))

    question = _(
        "Shut the bench down? Every reading is saved. Once the screen has been dark for ten "
        "seconds, the power can be switched off."
    )
    off, again = _("Shut down"), _("Restart")
    page.app.push_screen(
        Question(
            question,
            (off, partial(do, off, power.shut_down)),
            (_("No"), None),
            (again, partial(do, again, power.restart)),
        )
    )
