"""Long work, off the screen's thread, with its progress and a way to stop it."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from functools import partial
from typing import Generic, TypeVar

from textual.app import ComposeResult
from textual.containers import Vertical

from firmware_host.api import Progress, stopped
from procedures.text import Text
from tui import charts
from tui.language import _
from tui.screens.dialogs import Dialog
from tui.screens.page import Key, Keyed, Label, card

T = TypeVar("T")
SWEEP = 12  # cells of the bar that moves while nothing can be counted


class ProgressDialog(Dialog, Generic[T]):
    """``then`` gets the result, on the screen beneath, which also reports a failure.

    Work that ``stores`` is waited for even when it is stopped, so what is said of it is true.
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
        self._reached, self._ticks = (0, 0), 0

    @property
    def running(self) -> bool:
        return self._outcome is None

    def compose(self) -> ComposeResult:
        with card(Vertical(classes="dialog")):
            yield Label(f"{self._title} …", classes="heading")
            yield Label(id="bar")
            yield Label(id="notice")
            yield Label(id="keys")

    def keys(self) -> Iterator[Key]:
        yield Key("escape", _("Stop"), self._stop)

    def on_mount(self) -> None:
        self.in_a_thread(partial(self._work, self._advance), self._finish)
        self.set_interval(0.1, self._look)

    def on_unmount(self) -> None:
        self._stopping.set()

    def _advance(self, done: int, total: int) -> None:
        if self._stopping.is_set():
            raise stopped()
        self._reached = done, total

    def _stop(self) -> None:
        self._stopping.set()
        if self._stores:
            self.hint(_("Stopping, if there is still time") + " …")
        else:
            self.close(self._say_stopped)

    def _say_stopped(self) -> None:
        if isinstance(beneath := self.app.screen, Keyed):
            beneath.hint(_("Stopped before it was finished."))

    def _finish(self, outcome: Future[T]) -> None:
        self._outcome = outcome
        self._look()

    def _look(self) -> None:
        if not self.is_active:
            return
        if outcome := self._outcome:
            self.close(lambda: self._then(outcome.result()))
            return
        bar, (done, total) = self.query_one("#bar", Label), self._reached
        width, self._ticks = max(2 * SWEEP, bar.size.width - 6), self._ticks + 1
        if total:
            bar.show(f"{charts.bar(done / total, width)} {done / total:4.0%}", layout=False)
        else:
            swept = self._ticks // 5 * 8  # it moves seldom, to leave the processor free
            before = "░" * (swept % (width - SWEEP))
            bar.show((before + "█" * SWEEP).ljust(width, "░"), layout=False)
