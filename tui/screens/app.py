"""What the screens share: the home, the instruments, who is at the bench, and the way to each."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING

from textual.app import App

from firmware_host.home import Home
from firmware_host.i18n import _
from firmware_host.store import search
from firmware_host.store.records import Record
from firmware_host.sync.client import configured_address
from firmware_host.sync.courier import Courier
from hal.bench import Bench
from hal.live import Watch
from tui.screens.dialogs import Choice
from tui.screens.home import HomePage
from tui.screens.page import Keyed
from tui.screens.watcher import Watcher

if TYPE_CHECKING:
    from firmware_host.demo.hands import Hands


class BenchApp(App[None]):
    """Screens other than the first are imported when they are opened, to start sooner."""

    CSS_PATH = "app.tcss"
    ENABLE_COMMAND_PALETTE = False
    ALLOW_SELECT = False

    def __init__(self, home: Home, bench: Bench, hands: "Hands | None" = None) -> None:
        super().__init__()
        self.home, self.bench, self.hands = home, bench, hands
        self.operator = "校准员甲"
        self.courier = Courier(home.folder, configured_address(home.folder, home.settings))
        self.animation_level = "none"
        self._watchers: dict[str, Watcher] = {}

    def on_mount(self) -> None:
        self.push_screen(HomePage())
        self.courier.start()
        self.call_after_refresh(self._offer_to_resume)

    def on_unmount(self) -> None:
        self.courier.stop()
        for watcher in self._watchers.values():
            watcher.stop()

    def _print_error_renderables(self) -> None:
        """No traceback reaches the operator: ``serve`` hands the error to the command instead."""

    def serve(self) -> None:
        self.run()
        if self._exception:
            raise self._exception

    def action_help_quit(self) -> None:
        if isinstance(self.screen, Keyed):
            self.screen.say(_("To quit, press Ctrl+Q. Saved readings are kept."))

    def watch_instruments(self, watches: Mapping[str, Callable[[], Watch]]) -> dict[str, Watcher]:
        """These take over from whatever was being watched."""
        before = list(self._watchers.values())
        self._watchers = {name: Watcher(watch, after=before) for name, watch in watches.items()}
        return self._watchers

    def _offer_to_resume(self) -> None:
        for row in list(search.jobs(self.home.store, states=("open",), limit=1)):
            question = _("{number} ({customer}, {serial}) is not finished.", **row)
            resume = (_("Resume"), partial(self.open_job, row["number"]))
            self.push_screen(Choice(question, resume, (_("Later"), None)))

    def new_job(self) -> None:
        from tui.screens.new_job import choose_procedure

        choose_procedure(self)

    def open_job(self, number: str) -> None:
        from firmware_host.runner import Runner
        from tui.screens.job import JobPage
        from tui.screens.run.page import RunPage

        while len(self.screen_stack) > 2:  # back to the list, above Textual's own base screen
            self.pop_screen()
        if Record(self.home.store, number).state == "open":
            self.push_screen(RunPage(Runner(self.home, self.bench, number, self.operator)))
        else:
            self.push_screen(JobPage(number))
