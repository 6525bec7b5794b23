"""Adapters for the released dialogs, whose tasks took a Home as an argument."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeVar

import tui.widgets  # noqa: F401 - tui must set Textual up before that is imported

# isort: split
from textual._context import active_app

from firmware_host.compat import errands
from firmware_host.compat.sessions import home_of
from firmware_host.home import Home
from firmware_host.progress_callback import Progress
from tui.widgets import file_chooser
from tui.widgets.dialogs import FollowUp, InThread
from tui.widgets.page import Page
from tui.widgets.progress_dialog import ProgressDialog

T = TypeVar("T")
# Where a task runs: in a thread with its own Home, in the worker process, or in a thread that opens
# no Home and is passed the screen's.
Runs = Literal["threaded", "apart", "homeless"]


def running_app() -> Any:
    """Return the app whose screen is calling."""
    return active_app.get()


def _supply_home(work: Callable[..., T], stores: bool, runs: Runs) -> Callable[..., T]:
    """Wrap ``work(..., home, progress)`` in a function that is called without the home."""
    lab = running_app().lab
    screen_home = home_of(lab)

    def run(*arguments: Any) -> T:
        task = partial(work, *arguments[:-1])
        progress = arguments[-1]
        if runs == "apart":
            return errands.run(lab.folder, task, progress, stores=stores)
        return task(screen_home if runs == "homeless" else home_of(lab), progress)

    return run


class _WorkingMeta(type(ProgressDialog)):  # type: ignore[misc]
    """Makes every ProgressDialog count as an instance of Working, as released code expects."""

    def __instancecheck__(cls, instance: object) -> bool:
        return super().__instancecheck__(instance) or (
            cls is Working and isinstance(instance, ProgressDialog)
        )


class Working(ProgressDialog[T], metaclass=_WorkingMeta):
    """A progress dialog that runs ``work(home, progress)``, and passes the result to ``then``."""

    def __init__(
        self,
        title: str,
        work: errands.Work[T],
        then: Callable[[T], object],
        *,
        stores: bool = False,
        runs: Runs = "threaded",
    ) -> None:
        super().__init__(title, _supply_home(work, stores, runs), then, stores=stores)


class Slow(InThread):
    """A form's slow task, which is run in a thread and is given a Home."""

    def __init__(self, work: Callable[[Home], Any], then: Callable[[Any], FollowUp]) -> None:
        super().__init__(work, then)
        self._lab = running_app().lab

    def run(self) -> Any:
        """Run the task with the calling thread's home, and return its result."""
        return self.work(home_of(self._lab))


class FilePicker(file_chooser.FileChooser[T]):
    """A file chooser that reads the chosen file with ``read(path, home, progress)``."""

    def __init__(
        self,
        title: str,
        read: Callable[[Path, Home, Progress], T],
        then: Callable[[T], object],
        *,
        note: str = "",
        stores: bool = False,
        runs: Runs = "threaded",
    ) -> None:
        super().__init__(title, _supply_home(read, stores, runs), then, note=note, stores=stores)


def answering(path: Path, _home: Home, _progress: Progress) -> Path:
    """Read the start of a file, to be sure that its disk does not stall, and return its path."""
    return file_chooser.wait_until_readable(path, _progress)


def ask_for_picture(
    page: Page,
    title: str,
    keep: Callable[[Path | None, Home, Progress], None],
    *,
    has_one: bool,
    note: str,
) -> None:
    """Let the operator choose or remove a picture, which ``keep`` stores in the worker process."""
    file_chooser.choose_picture(
        page, title, _supply_home(keep, True, "apart"), has_one=has_one, note=note
    )
