"""What a driver reports while it works.

Drivers are generators of Live reports. Each report takes a fraction of a second, so the caller can
show progress, and can stop at any time by closing the generator.
"""

from collections.abc import Generator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Literal


class State(Enum):
    """What an instrument, or the quantity that it measures, is doing at the moment."""

    NOT_READY = auto()  # a person must act: pull the piston out, or press a balance's key
    WAITING = auto()  # there is no value yet, or the interval to be timed has not begun
    RUNNING = auto()  # an interval is being timed
    MOVING = auto()  # the value is still changing
    STEADY = auto()
    OUT_OF_RANGE = auto()


@dataclass(frozen=True)
class Measurement:
    """A finished reading from an instrument, with the raw data that it came from."""

    value: float
    uncertainty: float | None = None  # a standard uncertainty, in the unit of the value
    evidence: Mapping[str, object] = field(default_factory=dict)  # raw data, stored with the value
    approach: Literal["falling", "rising"] | None = None  # how a pressure reached its value
    serial: str | None = None  # of the instrument, where it gives one
    spread: float | None = None  # how far the value moved, if it did not settle
    by_hand: bool = False  # timed with a key; the uncertainty is the person's reaction time


@dataclass(frozen=True)
class Live:
    """One progress report from a driver: its state, the value to show, and any measurement."""

    state: State
    value: float | None = None
    measurement: Measurement | None = None  # what would be stored now
    motor_on_s: float = 0  # for how long a pressure meter has seen a vacuum
    unsettled: Measurement | None = None  # what the operator may keep if it never settles
    frames: tuple[str, ...] = ()  # the latest messages that a serial instrument sent


# A running driver. Closing it stops the driver.
Watch = Generator[Live, None, None]


def first_measurement(watch: Watch) -> Measurement:
    """Run a driver until it reports a measurement, then close it and return that measurement.

    There is no timeout here, so the driver must be one that ends by itself or raises.
    """
    try:
        return next(live.measurement for live in watch if live.measurement)
    finally:
        watch.close()
