"""Raw edges from a GPIO pin, with the kernel's timestamps."""

import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from hal.errors import DeviceError
from hal.timing.signals import Edge, Trace, lost_edges

MAX_EDGES = 500_000  # 40 minutes of mains pulses; beyond it the input is oscillating
DEV = Path("/dev")
HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")  # Pi 5, Pi 4, and older
LATE_POLLS = 3  # no edge takes this long to arrive
Factory = Any  # a gpiozero pin factory; gpiozero has no type annotations


@cache
def import_lgpio() -> None:
    """Importing lgpio makes a pipe in $LG_WD, then opens it in the working folder. Once both of
    its ends are open, it needs no name.
    """
    with tempfile.TemporaryDirectory(prefix="calbench-lgpio-") as folder, _working_in(folder):
        os.environ["LG_WD"] = folder
        try:
            import lgpio  # noqa: F401, PLC0415
        finally:
            del os.environ["LG_WD"]


@contextmanager
def _working_in(folder: str) -> Iterator[None]:
    """Under sudo, this user may have no way back into the folder that it started in."""
    try:
        back = os.open(".", os.O_PATH)
    except OSError:
        back = os.open("/", os.O_PATH)
    try:
        os.chdir(folder)
        yield
    finally:
        os.fchdir(back)
        os.close(back)


def chip_labels() -> dict[int, str]:
    """Of the chips that this user can open."""
    import lgpio  # noqa: PLC0415

    labels = {}
    for number in sorted(int(each.name[8:]) for each in DEV.glob("gpiochip[0-9]*")):
        with suppress(lgpio.error):
            handle = lgpio.gpiochip_open(number)
            labels[number] = lgpio.gpio_get_chip_info(handle)[3]
            lgpio.gpiochip_close(handle)
    return labels


def header_chip(labels: dict[int, str]) -> int:
    """Its number changes from kernel to kernel, and its label does not."""
    for label in HEADER_LABELS:
        for number, each in labels.items():
            if each == label:
                return number
    found = ", ".join(f"{number}: {label}" for number, label in labels.items())
    raise LookupError(f"no chip is the header's; found {found or 'none'}")


def lgpio_factory(chip: int | None) -> Factory:
    """Only this factory passes on the kernel's timestamps, so there is no falling back."""
    try:
        import_lgpio()
        import lgpio  # noqa: PLC0415
        from gpiozero.pins.lgpio import LGPIOFactory, LGPIOPin  # noqa: PLC0415

        class OnThisChip(LGPIOFactory):  # type: ignore[misc]
            """gpiozero 2.0.1 ignores the chip that it is given, and opens 4 or 0."""

            def __init__(self, number: int) -> None:
                super(LGPIOFactory, self).__init__()
                self._handle, self._chip = lgpio.gpiochip_open(number), number
                self.pin_class = LGPIOPin

        return OnThisChip(header_chip(chip_labels()) if chip is None else chip)
    except Exception as error:  # lgpio and gpiozero share no base class for errors
        raise DeviceError(
            "GPIO cannot be opened ({cause}). Call whoever installed the bench. [→ "
            "python3-lgpio must be installed, and this user be in the gpio group; gpio.chip "
            "in bench.toml]",
            cause=str(error),
        ) from error


class Recorder:
    """Keeps every edge of one pin while a measurement lasts."""

    def __init__(self, pin: Any, number: int) -> None:
        self._pin, self._number = pin, number
        self._edges: list[Edge] = []
        self._initial = False
        self._disagreed = (0, 0)  # with how many edges, and for how many polls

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

    def check_level(self) -> None:
        """At each poll: a spike may be half seen, but no pin differs from its edges for long."""
        count, (before, polls) = len(self), self._disagreed
        agrees = self.high == (self._edges[count - 1].high if count else self._initial)
        self._disagreed = count, 0 if agrees or count != before else polls + 1
        if self._disagreed[1] >= LATE_POLLS:
            raise lost_edges()

    def check_complete(self, trace: Trace) -> None:
        """Once all is quiet, the last edge must agree with the pin."""
        if self.high != trace.final and len(self) == len(trace.edges):
            raise lost_edges()


class Line:
    """A pin that stays claimed: claiming it anew fails as busy while any old handle lives."""

    def __init__(self, pin: Any, active: str) -> None:
        self.pin = pin
        self.recorder: Recorder | None = None
        self._active = ""
        pin.function = "input"
        self.pull_against(active)
        pin.edges = "both"
        # ``bounce`` stays unset: lgpio would stamp the last bounce. The callback is held weakly.
        pin.when_changed = self._changed

    def pull_against(self, active: str) -> None:
        if active != self._active:
            self.pin.pull = "up" if active == "low" else "down"
            self._active = active

    def _changed(self, ticks: float, state: int) -> None:
        if (recorder := self.recorder) is not None:
            recorder.record(ticks, state)


class Pins:
    def __init__(self, open_factory: Callable[[], Factory]) -> None:
        self._factory = cache(open_factory)
        self._lines: dict[int, Line] = {}
        self._lock = threading.Lock()

    def close(self) -> None:
        """The next recording opens the chip afresh."""
        with self._lock:
            if self._factory.cache_info().currsize:
                self._factory().close()
            self._factory.cache_clear()
            self._lines.clear()

    @contextmanager
    def recording(self, number: int, active: str) -> Iterator[Recorder]:
        with self._lock:
            factory = self._factory()
            try:
                if number not in self._lines:
                    self._lines[number] = Line(factory.pin(number), active)
                line = self._lines[number]
                line.pull_against(active)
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
