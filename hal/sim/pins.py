"""Simulated GPIO signals, on gpiozero's mock pins, with edges stamped in simulated time."""

import random
from dataclasses import dataclass
from functools import partial

from gpiozero.pins.mock import MockFactory, MockPin
from gpiozero.pins.pi import PiPin

from hal.sim.clock import SimClock


class SimPin(MockPin):  # type: ignore[misc]
    """A mock input pin whose level, and the time of each edge, are set by the simulation."""

    def _set_pull(self, value: str) -> None:
        """Record the pull resistor without changing the pin's level."""
        self._pull = value  # what is wired to the pin decides its level

    def spike(self, at_s: float) -> None:
        """Report a spike of interference: one edge, to the level that the pin already has.

        That is all that the kernel sees of so brief a pulse.
        """
        if self.when_changed is not None:
            PiPin._call_when_changed(self, at_s, self.state)

    def drive(self, at_s: float, high: bool, *, lost: bool = False) -> None:
        """Set the pin's level, and report any change as an edge at ``at_s``, unless ``lost``."""
        changed = high != self.state
        self._state = high
        if changed and not lost and self.when_changed is not None:
            PiPin._call_when_changed(self, at_s, high)


def sim_factory() -> MockFactory:
    """Return a gpiozero pin factory that makes simulated pins."""
    return MockFactory(pin_class=SimPin)


@dataclass(frozen=True)
class Roughness:
    """How much bounce and interference a simulated wire has. The defaults are average."""

    bounces: tuple[int, int] = (1, 8)  # at least and at most; each is two edges
    spikes: float = 0.5  # the chance of one in a run
    chatter: float = 0.01  # the share of an optocoupler's edges that come three times
    missing: float = 0  # the share of its pulses that do not come


ROUGH_WIRES = Roughness(bounces=(10, 25), spikes=1, chatter=0.04, missing=0.0005)


class Wire:
    """A simulated switch or optocoupler on one pin. ``active`` is its level when it is on."""

    def __init__(self, pin: SimPin, clock: SimClock, active: str, noise: random.Random) -> None:
        self.pin = pin
        self.roughness = Roughness()
        self._clock, self._noise = clock, noise
        self._active_high = active == "high"
        self.set(False)

    def set(self, on: bool) -> None:
        """Switch the signal on or off at once, with no bounce."""
        self.pin.drive(self._clock.now(), on == self._active_high)

    def set_after(self, seconds: float, on: bool) -> None:
        """Schedule the signal to switch on or off after ``seconds``, with no bounce."""
        self._clock.after(seconds, partial(self.set, on))

    def switch_after(self, seconds: float, on: bool) -> None:
        """Schedule a contact to switch after ``seconds``, and to bounce for a few milliseconds."""
        self.set_after(seconds, on)
        for _ in range(self._noise.randint(*self.roughness.bounces)):
            for level in (not on, on):
                seconds += self._noise.uniform(0.0002, 0.001)
                self.set_after(seconds, level)

    def disturb(self, start_s: float, length_s: float) -> None:
        """Schedule, by chance, one spike within the ``length_s`` that begin ``start_s`` from now.

        It stands for a motor that starts nearby.
        """
        if self._noise.random() < self.roughness.spikes:
            at_s = start_s + length_s * self._noise.uniform(0.1, 0.9)
            self._clock.after(at_s, lambda: self.pin.spike(self._clock.now()))

    def _set_with_chatter(self, seconds: float, on: bool) -> None:
        """Schedule an optocoupler's edge after ``seconds``, which by chance comes three times."""
        self.set_after(seconds, on)
        if self._noise.random() < self.roughness.chatter:
            self.set_after(seconds + 0.00002, not on)
            self.set_after(seconds + 0.00005, on)

    def pulse(self, start_s: float, length_s: float, period_s: float, duty: float) -> None:
        """Schedule a train of mains pulses that begins in ``start_s`` and lasts ``length_s``.

        ``duty`` is the part of each period that is on. Mains is switched at a random phase, which
        cuts the first and the last pulse short.
        """
        end_s = start_s + length_s
        rise_s = start_s - self._noise.uniform(0, period_s)
        missed = False
        while rise_s < end_s:
            on_s, off_s = max(rise_s, start_s), min(rise_s + duty * period_s, end_s)
            missed = not missed and self._noise.random() < self.roughness.missing
            if off_s - on_s > 0.00005 and not missed:
                self._set_with_chatter(on_s, True)
                self._set_with_chatter(off_s, False)
            rise_s += period_s
