"""What the screens share: the lab, the instruments, who is at the bench, and the way to each."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from firmware_host.api import Lab, Person, is_kiosk
from hal.live import Watch
from hal.settings import Wiring
from tui import wrapping
from tui.language import _, language, translate
from tui.screens import memory
from tui.screens.attended import IdleLockApp
from tui.screens.home import HomePage
from tui.screens.page import Keyed
from tui.screens.pinyin import Pinyin
from tui.screens.station import Station
from tui.screens.steward import Steward
from tui.screens.theme import THEME
from tui.screens.watcher import Watcher


class TerminalApp(IdleLockApp):
    """Screens other than the first are imported when they are opened, to start sooner."""

    CSS_PATH = Path(__file__).with_name("app.tcss")
    ENABLE_COMMAND_PALETTE = False
    ALLOW_SELECT = False
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (130, "-wide")]  # noqa: RUF012 - as Textual has it
    VERTICAL_BREAKPOINTS = [(0, "-short"), (36, "-tall")]  # noqa: RUF012

    def __init__(self, lab: Lab) -> None:
        """The lab's bench must have been claimed."""
        super().__init__(lab)
        self.bench = self.visitor.instruments.bench()
        self.hands = self.visitor.instruments.simulated_hands()
        self.pinyin = Pinyin()
        self.animation_level = "none"
        self.register_theme(THEME)
        self.stylesheet.set_variables(self.get_css_variables())
        wrapping.install()
        self._watchers: dict[str, Watcher] = {}
        self._tidied_for = self._obeyed_at

    def get_default_screen(self) -> HomePage:
        return HomePage()

    def on_ready(self) -> None:
        self.lab.start_background_work()
        self.set_interval(0.5, self._tidy_in_a_pause)
        self.set_interval(2, Steward(self).tend)
        self.screen.call_after_refresh(self._welcome, self.screen)

    def _tidy_in_a_pause(self) -> None:
        if self._tidied_for < self._obeyed_at < time.monotonic() - memory.QUIET_S:
            self._tidied_for = self._obeyed_at
            memory.tidy()

    def on_unmount(self) -> None:
        self.lab.stop_background_work()
        for watcher in self._watchers.values():
            watcher.stop()

    def _print_error_renderables(self) -> None:
        """No traceback reaches the operator: ``serve`` hands the error to the command instead."""

    def serve(self) -> None:
        self.run()
        if self._exception:
            raise self._exception

    async def action_quit(self) -> None:
        """The bench's own display would only start again, and a measurement would be lost."""
        if not is_kiosk():
            self.exit()

    def action_help_quit(self) -> None:
        if not is_kiosk() and isinstance(self.screen, Keyed):
            self.screen.say(_("To quit, press Ctrl+Q. Saved readings are kept."))

    def watch_instruments(self, watches: Mapping[str, Callable[[], Watch]]) -> dict[str, Watcher]:
        """These take over from whatever was being watched."""
        before = list(self._watchers.values())
        self._watchers = {name: Watcher(watch, after=before) for name, watch in watches.items()}
        return self._watchers

    def wire(self, wiring: Wiring, by: Person | None = None) -> None:
        """Rewire the instruments. A wiring that is not saved is tried ``by`` an approver."""
        for watcher in self._watchers.values():  # the next ones wait for these to let go
            watcher.stop()
        (self.session_of(by) if by else self.visitor).instruments.wire(wiring)

    def obey_settings(self) -> None:
        self.wire(self.visitor.settings.current())
        for session in (self.visitor, *self.sessions):
            session.language = language()

    def _welcome(self, page: HomePage) -> None:
        memory.started()
        if unfinished := self.visitor.search.jobs(states=("open",), limit=1):
            from tui.screens.dialogs import Question

            question = _(
                "{number} ({customer}, {serial}) is not finished. Resume it?", **vars(unfinished[0])
            )
            resume = (_("Resume"), partial(self.open_job, unfinished[0].number))
            self.push_screen(Question(question, resume, (_("Later"), None)))
        elif self.visitor.status.next_to_set_up():
            from tui.screens.first_start import walk_through

            walk_through(page)

    def new_job(self) -> None:
        from tui.screens.new_job import choose_procedure

        choose_procedure(self)

    def open_job(self, number: str, *, stay: bool = False) -> None:
        """With ``stay``, leaving the job comes back to this screen, and not to the list."""
        from tui.screens.bindings import before_measuring
        from tui.screens.job import JobPage
        from tui.screens.run.page import RunPage
        from tui.screens.sign_in import ask_who

        if not stay:
            self.back_to_the_list()

        if (job := self.visitor.measuring.unfinished(number)) is None:
            # If the job cannot be read, the error is shown on the screen that is open.
            self.push_screen(JobPage(number, self.visitor.jobs.review(number)))
            return

        def measure(person: Person) -> None:
            self.push_screen(RunPage(self.session_of(person).measuring.resume(number)))

        def prepare(person: Person) -> None:
            before_measuring(self, job.header, person, partial(self.signed_in, job.roles, measure))

        def take_over(person: Person) -> None:
            self.person = person
            prepare(person)

        if job.sent_back and not (self.person and self.person.is_called(job.header.calibrator)):
            # Whoever sent it back may be a calibrator too, and could then no longer sign it.
            first = self.visitor.people.called(job.header.calibrator).name
            ask_who(self, translate(job.sent_back), job.roles, take_over, first=first)
        else:
            self.signed_in(job.roles, prepare)


if TYPE_CHECKING:
    _is_a_station: type[Station] = TerminalApp
