"""A dialog that runs long work in a thread, with a progress bar and a key to stop it."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from functools import partial
from typing import Generic, TypeVar

from textual.app import ComposeResult
from textual.containers import Vertical

from firmware_host.api import Progress, stopped_error
from procedures.core.text import Text
from tui.language import _
from tui.widgets import charts
from tui.widgets.app_protocol import AppProtocol
from tui.widgets.dialogs import Dialog
from tui.widgets.dialogs.sequences import Resume, result_of
from tui.widgets.page import BaseScreen, Key, Label, add_frame

T = TypeVar("T")
SWEEP_CELLS = 12  # the width of the block that moves along the bar when the total is unknown


class ProgressDialog(Dialog, Generic[T]):
    """A dialog that runs ``work`` in a thread, shows its progress, and closes when it ends.

    ``then`` is called with the result. If the work fails, the screen beneath shows the error
    instead. Esc asks the work to stop. If it ``stores`` anything, the dialog still waits for it to
    end, so that the outcome that is reported is true.
    """

    HELP_TEXT = Text("This takes a moment. Esc stops it, and nothing is then stored.")

    def __init__(
        self,
        title: str,
        work: Callable[[Progress], T],
        then: Callable[[T], object],
        *,
        stores: bool = False,
    ) -> None:
        super().__init__()
        self._title, self._work, self._then = title, work, then
        self._stores = stores
        self._outcome: Future[T] | None = None
        self._stopping = threading.Event()
        self._done_and_total = (0, 0)
        self._ticks = 0

    @property
    def running(self) -> bool:
        """Whether the work is still under way."""
        return self._outcome is None

    def compose(self) -> ComposeResult:
        with add_frame(Vertical(classes="dialog")):
            yield Label(f"{self._title} …", classes="heading")
            yield Label(id="bar")
            yield Label(id="notice")
            yield Label(id="keys")

    def keys(self) -> Iterator[Key]:
        """Yield Esc, which stops the work."""
        yield Key("escape", _("Stop"), self._stop)

    def on_mount(self) -> None:
        """Start the work, and the timer that redraws the bar."""
        self.run_in_thread(partial(self._work, self._record_progress), self._finish)
        self.set_interval(0.1, self._redraw_or_close)

    def on_unmount(self) -> None:
        """Ask the work to stop, in case the dialog was closed before it ended."""
        self._stopping.set()

    def _record_progress(self, done: int, total: int) -> None:
        """Record progress from the work's thread, or raise there if it has been asked to stop."""
        if self._stopping.is_set():
            raise stopped_error()
        self._done_and_total = done, total

    def _stop(self) -> None:
        """Ask the work to stop, and close at once unless it stores something."""
        self._stopping.set()
        if self._stores:
            self.hint(_("Stopping, if there is still time") + " …")
        else:
            self.close(self._show_stopped)

    def _show_stopped(self) -> None:
        """Say on the screen beneath that the work was stopped. Call it once this has closed."""
        if isinstance(beneath := self.app.screen, BaseScreen):
            beneath.hint(_("Stopped before it was finished."))

    def _finish(self, outcome: Future[T]) -> None:
        """Keep the work's outcome, and close now if no other dialog covers this one."""
        self._outcome = outcome
        self._redraw_or_close()

    def _redraw_or_close(self) -> None:
        """Close if the work has ended, or else redraw the bar. Do nothing while covered."""
        if not self.is_active:
            return
        if outcome := self._outcome:
            self.close(lambda: self._then(outcome.result()))
            return
        bar = self.query_one("#bar", Label)
        done, total = self._done_and_total
        width = max(2 * SWEEP_CELLS, bar.size.width - 6)
        self._ticks += 1
        if total:
            bar.show(f"{charts.bar(done / total, width)} {done / total:4.0%}", layout=False)
        else:
            swept = self._ticks // 5 * 8  # It moves seldom, to leave the processor free.
            before = "░" * (swept % (width - SWEEP_CELLS))
            bar.show((before + "█" * SWEEP_CELLS).ljust(width, "░"), layout=False)


async def run_with_progress(
    app: AppProtocol, title: str, work: Callable[[Progress], T], *, stores: bool = False
) -> T:
    """Run ``work`` in a thread while a ProgressDialog is shown, and return its result.

    Await this in a sequence of dialogs. If the work fails or is stopped, the screen beneath says so
    and the sequence ends.
    """

    def show(resume: Resume[T]) -> None:
        app.push_screen(ProgressDialog(title, work, resume, stores=stores))

    return await result_of(show)
