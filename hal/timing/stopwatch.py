"""A stopwatch worked with a key, for a timer that the bench may not be wired to."""

import math
from collections import deque

from hal.clock import Clock
from hal.live import Live, Measurement, State, Watch
from hal.settings import StopwatchSettings

POLL_S = 0.05
REPEAT_S = 1  # a press this soon after the last is a doubled one, or a key that is held down


class KeyStopwatch:
    """Times the interval between two presses of a key.

    ``press`` may be called from another thread than the one that runs ``time``.
    """

    def __init__(self, settings: StopwatchSettings, clock: Clock) -> None:
        self._settings, self._clock = settings, clock
        # For each press: its time, and how far the clock had been steered by then.
        self._presses: deque[tuple[float, float]] = deque(maxlen=2)
        self._last_s = -math.inf

    def press(self, ago_s: float = 0) -> None:
        """Start or stop the stopwatch. A press too soon after the last one is ignored.

        ``ago_s`` is how long the key press has waited to be handled.
        """
        at_s = self._clock.now() - ago_s
        if at_s - self._last_s >= REPEAT_S and len(self._presses) < 2:
            self._presses.append((at_s, self._clock.slewed_s()))
        self._last_s = at_s

    def time(self) -> Watch:
        """Yield live reports until the key has been pressed twice; the last holds the interval.

        The time is corrected for any steering of the clock. Its uncertainty is the person's
        reaction time.
        """
        presses = self._presses = deque(maxlen=2)
        while len(presses) < 2:
            if presses:
                yield Live(State.RUNNING, self._clock.now() - presses[0][0])
            else:
                yield Live(State.WAITING)
            self._clock.sleep(POLL_S)
        (start_s, start_slew_s), (end_s, end_slew_s) = presses
        steering_s = end_slew_s - start_slew_s
        reaction_s = self._settings.reaction_s
        seconds = round(end_s - start_s - steering_s, 2)
        evidence = {"stopwatch": True, "reaction_s": reaction_s, "steering_s": round(steering_s, 4)}
        measurement = Measurement(seconds, reaction_s / math.sqrt(3), evidence, by_hand=True)
        yield Live(State.STEADY, seconds, measurement)
