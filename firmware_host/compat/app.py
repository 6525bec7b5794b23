"""The released apps, which were given a Home, and what their screens could ask of them."""

from typing import TYPE_CHECKING, Any

import tui.widgets  # noqa: F401 - it sets Textual up, before that is imported
from firmware_host.api import Lab, Person, Session, permissions
from firmware_host.compat.sessions import home_of, trusted_session
from firmware_host.home import Home
from firmware_host.store.records import Record
from firmware_host.sync.scheduler import SyncScheduler
from firmware_host.system.usb_sticks import Sticks
from hal.bench import Bench
from hal.settings import Wiring
from tui.app.idle_lock import IdleLockApp
from tui.app.terminal_app import TerminalApp
from tui.widgets.app_protocol import PersonCallback
from tui.widgets.page import BaseScreen

if TYPE_CHECKING:
    from firmware_host.demo.simulated_operator import SimulatedOperator


class AttendedApp(IdleLockApp):
    def __init__(self, home: Home | Lab) -> None:
        super().__init__(home if isinstance(home, Lab) else Lab(home))

    @property
    def home(self) -> Home:
        return home_of(self.lab)

    @property
    def courier(self) -> SyncScheduler:
        return self.lab._shared.sync_scheduler

    @property
    def sticks(self) -> Sticks:
        return self.lab._shared.sticks

    def as_calibrator(self, then: PersonCallback) -> None:
        self.signed_in(permissions.CALIBRATOR, then)

    def session_of(self, who: Person | str) -> Session:
        return trusted_session(self.lab, who)


class BenchApp(TerminalApp, AttendedApp):
    def __init__(self, home: Home, bench: Bench, hands: "SimulatedOperator | None" = None) -> None:
        super().__init__(Lab(home, bench, hands))

    def wire(self, wiring: Wiring, by: Person | None = None) -> None:
        super().wire(wiring, by or Person("", permissions.CHANGE_SETTINGS))


def _home_of_screen(screen: BaseScreen) -> Home:
    return home_of(screen.bench_app.lab)


def _record_of_page(page: Any) -> Record:
    return Record(_home_of_screen(page).store, page.review.number)


screen_home = property(_home_of_screen)
job_page_record = property(_record_of_page)
