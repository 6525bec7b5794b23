"""Syncs in the background while the screen is open."""

import threading
from pathlib import Path

from firmware_host.errors import FORESEEN, explain
from firmware_host.i18n import Message
from firmware_host.sync import client

IDLE_S = 600
FIRST_RETRY_S = 10


def next_pause_s(failures: int) -> float:
    return min(IDLE_S, FIRST_RETRY_S << min(failures - 1, 10)) if failures else IDLE_S


class Courier:
    """Its thread is a daemon and only waits on a child process, so it never delays an exit."""

    def __init__(self, folder: Path, address: str) -> None:
        self.address = address
        self.problem: Message | None = None
        self._folder = folder
        self._woken, self._stopped = threading.Event(), threading.Event()

    def start(self) -> None:
        if self.address:
            threading.Thread(target=self._run, name="courier", daemon=True).start()

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        self._stopped.set()
        self._woken.set()

    def _run(self) -> None:
        failures = 0
        self._woken.wait(2)  # the first screen comes first
        while not self._stopped.is_set():
            self._woken.clear()
            try:
                self.problem = next(iter(client.sync(self._folder, self.address).problems), None)
            except FORESEEN as error:
                self.problem = explain(error)
            failures = failures + 1 if self.problem else 0
            self._woken.wait(next_pause_s(failures))
