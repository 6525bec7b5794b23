"""What the sessions of one lab share: the database, the instruments and the background work."""

import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from firmware_host.errors import DISK_ERRORS, RefusedError
from firmware_host.home import Home
from firmware_host.store.database import ACTING_BROWSER, acting_from

if TYPE_CHECKING:
    from firmware_host.demo.simulated_operator import SimulatedOperator
    from firmware_host.jobs.statistics import Statistics
    from firmware_host.progress_callback import Progress
    from firmware_host.sync.scheduler import SyncScheduler
    from firmware_host.system.usb_sticks import Sticks
    from hal.bench import Bench

T = TypeVar("T")


def bench_not_claimed_error() -> RefusedError:
    """Return the error for using the instruments outside ``Lab.claim_bench``."""
    return RefusedError("The instruments have not been opened.", code="bench-not-claimed")


class _ThreadHome:
    """Holds one thread's open home, and closes it when that thread ends."""

    def __init__(self, folder: Path) -> None:
        self.home = Home(folder, tolerant=True)

    def __del__(self) -> None:
        # The home may have failed to open, or this may be running in another thread.
        with suppress(AttributeError, *DISK_ERRORS):
            self.home.store.close()


class SharedState:
    """The database connections, instruments and background work of one ``Lab``, for any thread."""

    def __init__(self, home: Home) -> None:
        self.folder = home.folder
        self.simulated = home.settings.simulated
        self.claimed_bench: Bench | None = None
        # Set while a demo bench is claimed.
        self.simulated_operator: SimulatedOperator | None = None
        self.works_in_background = False
        self.has_checked_search_index = False
        # The last search for unlisted documents: what it depended on, and what it found.
        self.unlisted_documents: tuple[object, RefusedError | None] = (None, None)
        # Statistics that were worked out, by what was asked, and the last signature that they saw.
        self.statistics: dict[object, Statistics] = {}
        self._is_closed = False
        self._first_home = home
        self._first_thread = threading.current_thread()
        self._other_threads = threading.local()
        self._open_homes = weakref.WeakSet([home])

    @property
    def home(self) -> Home:
        """The calling thread's own open home, since a database connection serves one thread."""
        if self._is_closed:
            raise RefusedError("The lab has been closed.", code="lab-closed")
        if threading.current_thread() is self._first_thread:
            return self._first_home
        if not hasattr(self._other_threads, "own"):
            self._other_threads.own = _ThreadHome(self.folder)
            self._open_homes.add(self._other_threads.own.home)
        home: Home = self._other_threads.own.home
        return home

    @property
    def bench(self) -> "Bench":
        """The instruments' drivers. Raises RefusedError outside ``Lab.claim_bench``."""
        if self.claimed_bench is None:
            raise bench_not_claimed_error()
        return self.claimed_bench

    @cached_property
    def sticks(self) -> "Sticks":
        """The object that finds and mounts USB sticks, created on first use."""
        from firmware_host.system.usb_sticks import Sticks

        return Sticks()

    @property
    def has_looked_for_sticks(self) -> bool:
        """Whether ``sticks`` has been used yet. Asking does not create it."""
        return "sticks" in vars(self)

    @cached_property
    def sync_scheduler(self) -> "SyncScheduler":
        """The scheduler of the background sync, created on first use but not started."""
        from firmware_host.sync.scheduler import SyncScheduler
        from firmware_host.sync.status import usable_address

        return SyncScheduler(self.folder, usable_address(self._first_home))

    def close(self) -> None:
        """Close the opening thread's database connection, and reject any further use."""
        self._is_closed = True
        self._first_home.store.close()

    def sync_soon(self) -> None:
        """Wake the background sync, if there is one."""
        if "sync_scheduler" in vars(self):
            self.sync_scheduler.wake()

    def propagate_settings(self) -> None:
        """Pass the settings that this thread has just saved to other threads and the sync."""
        from firmware_host.sync.status import usable_address

        settings = self.home.settings
        for home in list(self._open_homes):
            home.settings = settings
        self.sync_scheduler.change_address(usable_address(self.home))

    def run_heavy(
        self, task: "Callable[[Home, Progress], T]", progress: "Progress", *, stores: bool = False
    ) -> T:
        """Run a task that needs large libraries, and return its result.

        It runs in the worker process if background work has been started, and otherwise in this
        one. Set ``stores`` if it writes records, so that stopping it waits for it instead of
        killing it.
        """
        from firmware_host.system import worker

        if not self.works_in_background:
            return task(self.home, progress)
        in_worker = partial(run_with_own_home, self.folder, task, browser=ACTING_BROWSER.get())
        return worker.run(in_worker, progress, stores=stores)


def run_with_own_home(
    folder: Path,
    task: "Callable[[Home, Progress], T]",
    progress: "Progress",
    browser: str | None = None,
) -> T:
    """Open the home, run a task on it and return the result. The worker process calls this."""
    with Home(folder, tolerant=True) as home, acting_from(browser):
        return task(home, progress)
