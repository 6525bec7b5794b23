"""What the screens share: the home, the instruments, who is at the bench, and the way to each."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from firmware_host.bench.instruments import wire
from firmware_host.home import Home
from firmware_host.i18n import _
from firmware_host.lab import people
from firmware_host.lab.people import Person
from firmware_host.store import search, standards
from firmware_host.store.records import Record
from firmware_host.sync.courier import Courier
from firmware_host.sync.standing import usable_address
from firmware_host.system.commands import is_kiosk
from firmware_host.system.sticks import Sticks
from hal.bench import Bench
from hal.live import Watch
from hal.settings import Wiring
from tui import wrapping
from tui.screens import memory
from tui.screens.attended import AttendedApp
from tui.screens.home import HomePage
from tui.screens.page import Keyed
from tui.screens.pinyin import Pinyin
from tui.screens.station import Station
from tui.screens.steward import Steward
from tui.screens.theme import THEME
from tui.screens.watcher import Watcher

if TYPE_CHECKING:
    from firmware_host.demo.hands import Hands


class BenchApp(AttendedApp):
    """Screens other than the first are imported when they are opened, to start sooner."""

    CSS_PATH = Path(__file__).with_name("app.tcss")
    ENABLE_COMMAND_PALETTE = False
    ALLOW_SELECT = False
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (130, "-wide")]  # noqa: RUF012 - as Textual has it
    VERTICAL_BREAKPOINTS = [(0, "-short"), (36, "-tall")]  # noqa: RUF012

    def __init__(self, home: Home, bench: Bench, hands: "Hands | None" = None) -> None:
        super().__init__(home)
        self.bench, self.hands = bench, hands
        self.courier = Courier(home.folder, usable_address(home))
        self.sticks, self.pinyin = Sticks(), Pinyin()
        self.animation_level = "none"
        self.register_theme(THEME)
        self.stylesheet.set_variables(self.get_css_variables())
        wrapping.install()
        self._watchers: dict[str, Watcher] = {}
        self._tidied_for = self._obeyed_at

    def get_default_screen(self) -> HomePage:
        return HomePage()

    def on_ready(self) -> None:
        self.courier.start()
        self.set_interval(0.5, self._tidy_in_a_pause)
        self.set_interval(2, Steward(self).tend)
        self.screen.call_after_refresh(self._welcome, self.screen)

    def _tidy_in_a_pause(self) -> None:
        if self._tidied_for < self._obeyed_at < time.monotonic() - memory.QUIET_S:
            self._tidied_for = self._obeyed_at
            memory.tidy()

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

    def wire(self, wiring: Wiring) -> None:
        for watcher in self._watchers.values():  # the next ones wait for these to let go
            watcher.stop()
        wire(self.home, self.bench, wiring)

    def obey_settings(self) -> None:
        self.wire(self.home.settings)
        self.courier.redirect(usable_address(self.home))

    def _welcome(self, page: HomePage) -> None:
        memory.started()
        store, lab = self.home.store, self.home.settings.lab
        if unfinished := list(search.jobs(store, states=("open",), limit=1)):
            from tui.screens.dialogs import Question

            question = _(
                "{number} ({customer}, {serial}) is not finished. Resume it?", **unfinished[0]
            )
            resume = (_("Resume"), partial(self.open_job, unfinished[0].number))
            self.push_screen(Question(question, resume, (_("Later"), None)))
        elif not (
            lab.name and lab.address and people.everyone(self.home) and standards.current(store)
        ):
            from tui.screens.first_start import walk_through

            walk_through(page)

    def new_job(self) -> None:
        from tui.screens.new_job import choose_procedure

        choose_procedure(self)

    def open_job(self, number: str, *, stay: bool = False) -> None:
        """With ``stay``, leaving the job comes back to this screen, and not to the list."""
        from firmware_host.jobs import life
        from firmware_host.jobs.runner import Runner
        from tui.screens.bindings import before_measuring
        from tui.screens.job import JobPage
        from tui.screens.run.page import RunPage
        from tui.screens.sign_in import ask_who

        if not stay:
            self.back_to_the_list()

        def measure(person: Person) -> None:
            self.push_screen(RunPage(Runner(self.home, self.bench, number, person)))

        def prepare(person: Person) -> None:
            go_on = partial(self.signed_in, life.roles_for("measure"), measure)
            before_measuring(self, record.header, person, go_on)

        def take_over(person: Person) -> None:
            self.person = person
            prepare(person)

        record = Record(self.home.store, number)
        returned = record.signature("returned")
        if not (rule := life.offered(record).get("measure")):
            self.push_screen(JobPage(number))
        elif returned and not (self.person and self.person.is_called(record.header.calibrator)):
            # Whoever sent it back may be a calibrator too, and could then no longer sign it.
            title = _("{person} sent this back: {remark}", **dict(returned))
            first = people.called(self.home.store, record.header.calibrator).name
            ask_who(self, title, rule.roles, take_over, first=first)
        else:
            self.signed_in(rule.roles, prepare)


if TYPE_CHECKING:
    _is_a_station: type[Station] = BenchApp
