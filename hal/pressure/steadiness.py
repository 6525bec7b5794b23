"""Decides from successive windows whether the pressure is steady, and how well it is known."""

import math
from collections import deque
from statistics import fmean
from typing import Literal

from hal.pressure.window import TURN_S, Window

# A smaller move does not take up a gauge's backlash, so it does not count as an approach.
MOVE_PA = 60
MOVE_IN_WANDERS = 7.5  # nor does a move so small that wander could have made it
TURNING = 3  # A wander of this many times the steady limit means that the knob is being turned.
MEMORY_S = 60  # how long the turn-to-turn changes are remembered
# Three turns say little about wander, so a typical analyzer's is pooled in as two more turns.
TYPICAL_PA, TYPICAL_PER_NOISE, TYPICAL_TURNS = 16, 0.6, 2


class Steadiness:
    """Tracks the pressure at one calibration point over time. All pressures are in pascals."""

    def __init__(self) -> None:
        self._means: deque[float] = deque(maxlen=2000)
        # The time and the turn-to-turn change of each window since the knob came to rest.
        self._changes: deque[tuple[float, float]] = deque()

    def add_turn_mean(self, turn_mean: float) -> None:
        """Record the latest one-turn mean, from which the direction of approach is found."""
        self._means.append(turn_mean)

    def judge(self, at_s: float, window: Window, limit: float) -> bool:
        """Return whether the window's wander is within ``limit``, and record it for later.

        A wander far above the limit means that the knob is being turned, and clears that record.
        """
        steady = window.wander <= limit
        if window.wander > TURNING * limit:
            self._changes.clear()
        elif steady or self._changes:
            self._changes.append((at_s, window.change))
            while self._changes[0][0] < at_s - MEMORY_S:
                self._changes.popleft()
        return steady

    def _wander(self, window: Window) -> float:
        """Return how far the present pressure may be from the window's mean (standard uncertainty).

        For a random walk and for a smooth drift alike, that is the rms change from one turn's mean
        to the next one's.
        """
        changes = [change for _, change in self._changes] or [window.change]
        turns = 1.5 + (self._changes[-1][0] - self._changes[0][0] if self._changes else 0) / TURN_S
        typical = min(window.slow, max(TYPICAL_PA, TYPICAL_PER_NOISE * window.fast))
        pooled = turns * fmean(change**2 for change in changes) + TYPICAL_TURNS * typical**2
        return math.sqrt(pooled / (turns + TYPICAL_TURNS))

    def uncertainty(self, window: Window, step: float, *, steady: bool) -> float:
        """Return the standard uncertainty of the window's mean.

        The instrument's resolution, ``step``, is always included: averaging is not trusted to
        remove it.
        """
        moving = 0.9 * window.change if steady else max(window.change, window.wander / 2)
        return math.hypot(max(self._wander(window), moving, window.noise), step / math.sqrt(12))

    def approach(self, window: Window, step: float) -> Literal["falling", "rising"] | None:
        """Return whether the pressure fell or rose to its present value, or None if unclear.

        ``step`` is the instrument's resolution.
        """
        least_move = max(MOVE_PA, 1.5 * step, MOVE_IN_WANDERS * self._wander(window))
        sides = set()
        for offset in (mean - window.mean for mean in reversed(self._means)):
            if abs(offset) > 0.6 * least_move:
                sides.add(offset > 0)
            if len(sides) > 1:
                return None  # it overshot or wandered, so either direction is possible
            if abs(offset) > least_move:
                return "falling" if offset > 0 else "rising"
        return None
