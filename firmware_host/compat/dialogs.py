"""The released dialogs whose work was given a Home of its own."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeVar

import tui.widgets  # noqa: F401 - it sets Textual up, before that is imported

# isort: split
from textual._context import active_app

from firmware_host.compat import errands
from firmware_host.compat.sessions import home_of
from firmware_host.home import Home
from firmware_host.system.worker import Progress
from tui.widgets import file_chooser
from tui.widgets.dialogs import FollowUp, InThread
from tui.widgets.page import Page
from tui.widgets.progress_dialog import ProgressDialog

T = TypeVar("T")
Runs = Literal["threaded", "apart", "homeless"]


def running_app() -> Any:
    """Return the app whose screen is calling."""
    return active_app.get()


def _given_a_home(work: Callable[..., T], stores: bool, runs: Runs) -> Callable[..., T]:
    """Return the work without its last argument but one, which was the home."""
    lab = running_app().lab
    screens_own = home_of(lab)

    def run(*arguments: Any) -> T:
        task, progress = partial(work, *arguments[:-1]), arguments[-1]
        if runs == "apart":
            return errands.run(lab.folder, task, progress, stores=stores)
        return task(screens_own if runs == "homeless" else home_of(lab), progress)

    return run


class _AlsoOurOwn(type(ProgressDialog)):  # type: ignore[misc]
    """The product's own progress dialogs were instances of Working, and still count as such."""

    def __instancecheck__(cls, instance: object) -> bool:
        return super().__instancecheck__(instance) or (
            cls is Working and isinstance(instance, ProgressDialog)
        )


class Working(ProgressDialog[T], metaclass=_AlsoOurOwn):
    def __init__(
        self,
        title: str,
        work: errands.Work[T],
        then: Callable[[T], object],
        *,
        stores: bool = False,
        runs: Runs = "threaded",
    ) -> None:
        super().__init__(title, _given_a_home(work, stores, runs), then, stores=stores)


class Slow(InThread):
    def __init__(self, work: Callable[[Home], Any], then: Callable[[Any], FollowUp]) -> None:
        super().__init__(work, then)
        self._lab = running_app().lab

    def run(self) -> Any:
        return self.work(home_of(self._lab))


class FilePicker(file_chooser.FileChooser[T]):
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
        super().__init__(title, _given_a_home(read, stores, runs), then, note=note, stores=stores)


def answering(path: Path, _home: Home, _progress: Progress) -> Path:
    return file_chooser.wait_until_readable(path, _progress)


def ask_for_picture(
    page: Page,
    title: str,
    keep: Callable[[Path | None, Home, Progress], None],
    *,
    has_one: bool,
    note: str,
) -> None:
    file_chooser.choose_picture(
        page, title, _given_a_home(keep, True, "apart"), has_one=has_one, note=note
    )
