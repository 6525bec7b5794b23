"""The clock that the drivers use. The simulator replaces it with one that can run fast."""

import time


class Clock:
    """The real monotonic clock, as an object that a simulation can replace."""

    def now(self) -> float:
        """Return the time in seconds, from an arbitrary origin."""
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        """Wait for this many seconds. A negative time counts as zero."""
        time.sleep(max(0, seconds))

    def slewed_s(self) -> float:
        """Return how far a time daemon has steered CLOCK_MONOTONIC from the bare oscillator."""

        def bracket() -> tuple[float, float]:
            """Compare the two clocks once, and return how long that took and their difference."""
            before = time.clock_gettime(time.CLOCK_MONOTONIC_RAW)
            steered = time.clock_gettime(time.CLOCK_MONOTONIC)
            after = time.clock_gettime(time.CLOCK_MONOTONIC_RAW)
            return after - before, steered - (before + after) / 2

        # Take the quickest of several: being preempted between two reads would look like a slew.
        return min(bracket() for _ in range(5))[1]
