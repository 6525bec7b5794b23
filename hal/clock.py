"""The drivers' clock. The simulator has its own, which runs fast."""

import time


class Clock:
    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(max(0, seconds))

    def slewed_s(self) -> float:
        """How far a time daemon has steered CLOCK_MONOTONIC from the bare oscillator."""

        def bracket() -> tuple[float, float]:
            before = time.clock_gettime(time.CLOCK_MONOTONIC_RAW)
            steered = time.clock_gettime(time.CLOCK_MONOTONIC)
            after = time.clock_gettime(time.CLOCK_MONOTONIC_RAW)
            return after - before, steered - (before + after) / 2

        # The tightest of several: being preempted between two reads would look like a slew.
        return min(bracket() for _ in range(5))[1]
