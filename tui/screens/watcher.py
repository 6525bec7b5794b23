"""Runs a driver in a thread of its own, so that no instrument can block the screen."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing

from hal.live import Live, Watch

FRESH_S = 1
HANDOVER_S = 5


class Watcher:
    """The screen reads ``live`` and ``error`` at will. A daemon thread delays no exit."""

    def __init__(self, watch: Callable[[], Watch], after: Sequence["Watcher"] = ()) -> None:
        self.live: Live | None = None
        self.error: Exception | None = None
        self.values: deque[float] = deque(maxlen=300)
        self._heard_at = 0.0
        self._stopped = threading.Event()
        for other in after:
            other.stop()
        before = [other._thread for other in after]
        self._thread: threading.Thread = threading.Thread(
            target=self._run, args=(watch, before), daemon=True
        )
        self._thread.start()

    @property
    def fresh(self) -> Live | None:
        """What the instrument says now; None if it has gone quiet."""
        return self.live if time.monotonic() - self._heard_at < FRESH_S else None

    def stop(self) -> None:
        self._stopped.set()

    def wait(self) -> None:
        self._thread.join()

    def _run(self, watch: Callable[[], Watch], before: list[threading.Thread]) -> None:
        for thread in before:
            thread.join(HANDOVER_S)  # it may still hold the same pin or port
        try:
            with closing(watch()) as lives:
                for live in lives:
                    if live.value is not None:
                        self.values.append(live.value)
                    self.live, self._heard_at = live, time.monotonic()
                    if self._stopped.is_set():
                        return
        except Exception as error:
            self.error = error
