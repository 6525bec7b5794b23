"""gpiozero's mock pins, stamping their edges with simulated time."""

import random
from functools import partial

from gpiozero.pins.mock import MockFactory, MockPin
from gpiozero.pins.pi import PiPin

from hal.sim.clock import SimClock


class SimPin(MockPin):  # type: ignore[misc]
    def _set_pull(self, value: str) -> None:
        self._pull = value  # what is wired to the pin decides its level

    def drive(self, at_s: float, high: bool, *, lost: bool = False) -> None:
        changed, self._state = high != self.state, high
        if changed and not lost and self.when_changed is not None:
            PiPin._call_when_changed(self, at_s, high)


def sim_factory() -> MockFactory:
    return MockFactory(pin_class=SimPin)


class Wire:
    """A switch or an optocoupler on one pin."""

    def __init__(self, pin: SimPin, clock: SimClock, active: str, noise: random.Random) -> None:
        self.pin = pin
        self._clock, self._active_high, self._noise = clock, active == "high", noise
        self.set(False)

    def set(self, on: bool) -> None:
        self.pin.drive(self._clock.now(), on == self._active_high)

    def set_after(self, seconds: float, on: bool) -> None:
        self._clock.after(seconds, partial(self.set, on))

    def switch_after(self, seconds: float, on: bool) -> None:
        """A contact moves, and bounces for a few milliseconds."""
        self.set_after(seconds, on)
        for _ in range(self._noise.randint(1, 3)):
            for level in (not on, on):
                seconds += self._noise.uniform(0.0002, 0.001)
                self.set_after(seconds, level)

    def pulse(self, start_s: float, length_s: float, period_s: float, duty: float) -> None:
        """Mains is switched at a random phase, which cuts the first and the last pulse."""
        end_s = start_s + length_s
        rise_s = start_s - self._noise.uniform(0, period_s)
        while rise_s < end_s:
            if rise_s + duty * period_s > start_s:
                self.set_after(max(rise_s, start_s), True)
                self.set_after(min(rise_s + duty * period_s, end_s), False)
            rise_s += period_s
