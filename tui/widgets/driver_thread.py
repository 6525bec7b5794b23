"""Runs a driver in a thread of its own, so that no instrument can block the screen."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing

from hal.live import Live, Watch

FRESH_S = 1  # A report older than this is stale.
HANDOVER_S = 5  # the longest wait for an earlier thread to stop


class DriverThread:
    """Runs an instrument's driver in a background thread, and holds what it last reported.

    The screen may read ``live``, ``error`` and the recent ``values`` at any time. The thread is a
    daemon, so it never delays an exit.
    """

    def __init__(self, watch: Callable[[], Watch], after: Sequence["DriverThread"] = ()) -> None:
        """Stop the threads in ``after``, and start running ``watch()`` once they have ended."""
        self.live: Live | None = None  # the latest report, however old
        self.error: Exception | None = None  # what ended the driver, if it failed
        self.values: deque[float] = deque(maxlen=300)
        self._reported_at = 0.0
        self._stopped = threading.Event()
        for other in after:
            other.stop()
        previous = [other._thread for other in after]
        self._thread: threading.Thread = threading.Thread(
            target=self._run, args=(watch, previous), daemon=True
        )
        self._thread.start()

    @property
    def fresh_report(self) -> Live | None:
        """The latest report, or None if the instrument has sent nothing for a second."""
        return self.live if time.monotonic() - self._reported_at < FRESH_S else None

    def stop(self) -> None:
        """Ask the driver to stop after its next report. This does not wait for it."""
        self._stopped.set()

    def wait(self) -> None:
        """Block until the driver's thread has ended."""
        self._thread.join()

    def _run(self, watch: Callable[[], Watch], previous: list[threading.Thread]) -> None:
        """Wait for the threads in ``previous``, then record the driver's reports, or its error."""
        for thread in previous:
            thread.join(HANDOVER_S)  # It may still hold the same pin or port.
        try:
            with closing(watch()) as reports:
                for live in reports:
                    if live.value is not None:
                        self.values.append(live.value)
                    self.live, self._reported_at = live, time.monotonic()
                    if self._stopped.is_set():
                        return
        except Exception as error:
            self.error = error
