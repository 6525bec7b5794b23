"""Syncs in the background while the screen is open."""

import threading
from pathlib import Path
from queue import SimpleQueue

from firmware_host.errors import FORESEEN, explain
from firmware_host.i18n import Message
from firmware_host.sync import client
from firmware_host.sync.faults import Remedy
from procedures.text import Text

IDLE_S = 600
FIRST_RETRY_S = 10
BUSY_RETRY_S = 2


def next_pause_s(failures: int) -> float:
    return min(IDLE_S, FIRST_RETRY_S << min(failures - 1, 10)) if failures else IDLE_S


class Courier:
    """Its thread is a daemon and only waits on a child process, so it never delays an exit."""

    def __init__(self, folder: Path, address: str) -> None:
        self.address = address
        self.problem: Message | None = None
        self.answer: client.Report | None = None  # to what a person last asked for
        self.answering = False
        self._folder = folder
        self._asked: SimpleQueue[Remedy] = SimpleQueue()
        self._head = 0
        self._woken, self._stopped = threading.Event(), threading.Event()

    @property
    def folder(self) -> Path | None:
        """The share, if it is no server."""
        return Path(self.address) if self.address.startswith("/") else None

    def start(self) -> None:
        threading.Thread(target=self._run, name="courier", daemon=True).start()

    def wake(self) -> None:
        if self.address:
            self._woken.set()

    def redirect(self, address: str) -> None:
        if address != self.address:
            self.address, self.problem, self.answer = address, None, None
            self.wake()

    def follow(self, head: int) -> None:
        """Wakes it if the ledger has grown."""
        if self._head not in (0, head):
            self.wake()
        self._head = head

    def ask(self, remedy: Remedy = "") -> None:
        """A sync on a person's word."""
        if self.address and not self.answering:
            self.answer, self.answering = None, True
            self._asked.put(remedy)
            self.wake()

    def stop(self) -> None:
        self._stopped.set()
        self._woken.set()

    def _run(self) -> None:
        failures = 0
        self._woken.wait(2 if self.address else 60)  # the first screen comes first
        while not self._stopped.is_set():
            self._woken.clear()
            asked = None if self._asked.empty() else self._asked.get()
            try:
                report = self._once(asked)
            except client.BusyError:  # the timer is at it, and may have missed the latest
                if asked is not None:
                    self._asked.put(asked)
                self._woken.wait(BUSY_RETRY_S)
                continue
            except FORESEEN as error:
                report = client.Report(problems=(Text("{message}", message=explain(error)),))
            self.problem = next(iter(report.problems), None)
            if asked is not None:
                self.answer, self.answering = report, False
            failures = failures + 1 if report.problems or report.warnings else 0
            self._woken.wait(next_pause_s(failures))

    def _once(self, asked: Remedy | None) -> client.Report:
        if not self.address:
            return client.patrol(self._folder)
        return client.sync(
            self._folder,
            self.address,
            init=asked == "init",
            take_over=asked == "take-over",
            replaced=asked == "replaced",
            unattended=asked is None,
        )
