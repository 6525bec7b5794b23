"""Simulated time. It moves only while a driver sleeps, so a busy computer cannot distort it."""

import heapq
import itertools
import math
import threading
import time
from collections.abc import Callable

from hal.clock import Clock


class SimClock(Clock):
    """A clock whose time passes only in ``sleep``, and which runs scheduled events as it passes."""

    def __init__(self) -> None:
        self.speed = math.inf  # simulated seconds in one real second
        self.slew_ppm = 0.0
        self._now = 0.0
        self._owed_s = 0.0  # real time that is still to be slept
        self._events: list[tuple[float, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._lock = threading.RLock()

    def now(self) -> float:
        """Return the simulated seconds since the clock was made."""
        return self._now

    def slewed_s(self) -> float:
        """Return how far a simulated time daemon has steered the clock, at ``slew_ppm``."""
        return self._now * self.slew_ppm / 1e6

    def after(self, seconds: float, action: Callable[[], None]) -> None:
        """Schedule ``action`` to be called once this many simulated seconds have passed."""
        with self._lock:
            heapq.heappush(self._events, (self._now + seconds, next(self._order), action))

    def cancel_all(self) -> None:
        """Cancel every scheduled action."""
        with self._lock:
            self._events.clear()

    def sleep(self, seconds: float) -> None:
        """Wait at the clock's speed, and then move it on, running the events that fall due.

        The wait comes first, so that sleeps in several threads overlap. Only those too short to
        wait for still add up.
        """
        with self._lock:
            until = self._now + max(0, seconds)
            self._owed_s += max(0, seconds) / self.speed
            # Very short sleeps overrun, so they are saved up.
            pause_s = 0.0
            if self._owed_s >= 0.005:
                pause_s, self._owed_s = self._owed_s, 0
        if pause_s:
            time.sleep(pause_s)
        with self._lock:
            while self._events and self._events[0][0] <= until:
                self._now, _, action = heapq.heappop(self._events)
                action()
            self._now = max(self._now, until)
