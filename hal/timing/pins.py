"""Raw edges from a GPIO pin, with the kernel's timestamps."""

import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager
from functools import cache
from typing import Any

from hal.errors import DeviceError
from hal.timing.signals import Edge, Trace, lost_edges

MAX_EDGES = 500_000  # 40 minutes of mains pulses; beyond it the input is oscillating
Factory = Any  # a gpiozero pin factory; gpiozero has no type annotations


@cache
def import_lgpio() -> None:
    """Importing lgpio makes a pipe in $LG_WD, then opens it in the working folder."""
    folder = os.environ["LG_WD"] = tempfile.mkdtemp(prefix="calbench-lgpio-")
    with chdir(folder):
        import lgpio  # noqa: F401, PLC0415


def lgpio_factory(chip: int | None) -> Factory:
    """Only this factory passes on the kernel's timestamps, so there is no falling back."""
    try:
        import_lgpio()
        from gpiozero.pins.lgpio import LGPIOFactory  # noqa: PLC0415

        return LGPIOFactory(chip)
    except Exception as error:  # lgpio and gpiozero share no base class for errors
        raise DeviceError(
            "GPIO cannot be opened ({cause}). Check that python3-lgpio is installed, "
            "that this user is in the gpio group, and gpio.chip in bench.toml.",
            cause=str(error),
        ) from error


class Recorder:
    """Keeps every edge of one pin while a measurement lasts."""

    def __init__(self, pin: Any, number: int) -> None:
        self._pin, self._number = pin, number
        self._edges: list[Edge] = []
        self._initial = False

    def begin(self) -> None:
        self._initial = self.high

    def record(self, ticks: float, state: int) -> None:
        if len(self._edges) <= MAX_EDGES:
            self._edges.append(Edge(ticks, bool(state)))

    def __len__(self) -> int:
        if len(self._edges) > MAX_EDGES:
            raise DeviceError(
                "GPIO {pin} switches without end. Check for a loose wire or interference.",
                pin=self._number,
            )
        return len(self._edges)

    @property
    def high(self) -> bool:
        return bool(self._pin.state)

    def trace(self) -> Trace:
        return Trace(self._initial, self._edges[: len(self)])

    def check_complete(self, trace: Trace) -> None:
        """Once all is quiet, the last edge must agree with the pin."""
        if self.high != trace.final and len(self) == len(trace.edges):
            raise lost_edges()


class Line:
    """A pin that stays claimed: claiming it anew fails as busy while any old handle lives."""

    def __init__(self, pin: Any, active: str) -> None:
        self.pin = pin
        self.recorder: Recorder | None = None
        pin.function = "input"
        pin.pull = "up" if active == "low" else "down"
        pin.edges = "both"
        # ``bounce`` stays unset: lgpio would stamp the last bounce. The callback is held weakly.
        pin.when_changed = self._changed

    def _changed(self, ticks: float, state: int) -> None:
        if (recorder := self.recorder) is not None:
            recorder.record(ticks, state)


class Pins:
    def __init__(self, open_factory: Callable[[], Factory]) -> None:
        self._factory = cache(open_factory)
        self._lines: dict[int, Line] = {}
        self._lock = threading.Lock()

    @contextmanager
    def recording(self, number: int, active: str) -> Iterator[Recorder]:
        with self._lock:
            factory = self._factory()
            try:
                if number not in self._lines:
                    self._lines[number] = Line(factory.pin(number), active)
                line = self._lines[number]
                line.recorder = recorder = Recorder(line.pin, number)
                recorder.begin()
            except Exception as error:  # as above
                raise DeviceError(
                    "GPIO {pin} cannot be used ({cause}). Check that no other program holds it.",
                    pin=number,
                    cause=str(error),
                ) from error
        try:
            yield recorder
        finally:
            if line.recorder is recorder:
                line.recorder = None
