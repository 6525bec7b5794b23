"""Adapters for the released apps, which took a Home, and for their screens' properties."""

from typing import TYPE_CHECKING, Any

import tui.widgets  # noqa: F401 - tui must set Textual up before that is imported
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
    """The app with an idle lock, which takes a Home as well as a Lab."""

    def __init__(self, home: Home | Lab) -> None:
        super().__init__(home if isinstance(home, Lab) else Lab(home))

    @property
    def home(self) -> Home:
        """The calling thread's open home folder."""
        return home_of(self.lab)

    @property
    def courier(self) -> SyncScheduler:
        """The scheduler of the background sync."""
        return self.lab._shared.sync_scheduler

    @property
    def sticks(self) -> Sticks:
        """The object that finds and mounts USB sticks."""
        return self.lab._shared.sticks

    def as_calibrator(self, then: PersonCallback) -> None:
        """Call ``then`` with a calibrator, asking one to sign in if necessary."""
        self.require_sign_in(permissions.CALIBRATOR, then)

    def session_of(self, who: Person | str) -> Session:
        """Return a session for a person or a name, without asking for a PIN."""
        return trusted_session(self.lab, who)


class BenchApp(TerminalApp, AttendedApp):
    """The terminal app, built from a Home and a Bench. ``hands`` is the simulated operator."""

    def __init__(self, home: Home, bench: Bench, hands: "SimulatedOperator | None" = None) -> None:
        super().__init__(Lab(home, bench, hands))

    def wire(self, wiring: Wiring, by: Person | None = None) -> None:
        """Connect the instruments as ``wiring`` describes. With no ``by``, act as an approver."""
        super().wire(wiring, by or Person("", permissions.CHANGE_SETTINGS))


def _home_of_screen(screen: BaseScreen) -> Home:
    """Return the open home folder of a screen's app."""
    return home_of(screen.bench_app.lab)


def _record_of_page(page: Any) -> Record:
    """Return the stored job that a job's page shows."""
    return Record(_home_of_screen(page).store, page.review.number)


screen_home = property(_home_of_screen)
job_page_record = property(_record_of_page)
