"""The switch of the office pages' service, and the lock that a running server holds."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from firmware_host.errors import RefusedError
from firmware_host.files import exclusive_lock, fsync_folder, shared_lock, write_atomically
from firmware_host.home import Home
from firmware_host.lab.office import FOLDER
from firmware_host.store import events

SERVICE_PORT = 8443  # on which the appliance's service listens
# systemd starts the service when this file appears, and the service ends when it goes.
SWITCH = f"{FOLDER}/switched-on"
LOCK = ".office.lock"
STOP_WAIT_S = 30  # how long a restore waits for the service to finish what it is doing


def is_switched_on(folder: Path) -> bool:
    """Return whether the service is switched on in a home folder."""
    return (folder / SWITCH).exists()


def switch(home: Home, by: str, *, on: bool) -> None:
    """Switch the service on or off, and record that in the audit log."""
    with home.store.transaction():
        if on == is_switched_on(home.folder):
            return
        events.add(home.store, "office-on" if on else "office-off", by)
        if on:
            write_atomically(home.folder / SWITCH, b"")
        else:
            (home.folder / SWITCH).unlink()
            fsync_folder(home.folder / FOLDER)


def serving(folder: Path) -> AbstractContextManager[None]:
    """Return the lock that each server holds while it runs. It is refused during a restore."""
    busy = RefusedError("The bench is being restored. Try again later.", code="bench-in-use")
    return shared_lock(folder / LOCK, busy, wait_s=1)


def _not_serving(folder: Path, wait_s: float) -> AbstractContextManager[None]:
    """Return a lock that can be had only while no server runs, and that keeps any from starting."""
    busy = RefusedError(
        "The office pages are still being served. Stop them first. [→ calbench serve]",
        code="office-in-use",
    )
    return exclusive_lock(folder / LOCK, busy, wait_s)


def is_running(folder: Path) -> bool:
    """Return whether any program is serving this home's office pages."""
    try:
        with _not_serving(folder, 0):
            return False
    except RefusedError:
        return True


@contextmanager
def stopped(folder: Path) -> Iterator[None]:
    """Switch the service off, and run the block once no server has the database open.

    A server would otherwise go on signing in a database that a restore has replaced. Raise
    RefusedError if one keeps running, as one that was started by hand does.
    """
    was_on = is_switched_on(folder)
    (folder / SWITCH).unlink(missing_ok=True)
    with _not_serving(folder, STOP_WAIT_S if was_on else 0):
        yield
