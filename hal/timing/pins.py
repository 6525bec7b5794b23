"""Records the raw edges of GPIO pins, with the kernel's timestamps."""

import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from hal.errors import DeviceError
from hal.timing.signals import Edge, Trace, lost_edges_error

MAX_EDGES = 500_000  # 40 minutes of mains pulses; beyond it the input is oscillating
DEV = Path("/dev")
HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")  # Pi 5, Pi 4, and older
LATE_POLLS = 3  # no edge takes this many polls to arrive
Factory = Any  # a gpiozero pin factory; gpiozero has no type annotations


@cache
def import_lgpio() -> None:
    """Import lgpio from inside a temporary folder, so that it leaves no file behind.

    On import, lgpio makes a named pipe in $LG_WD, and then opens it in the working folder. Once
    both of its ends are open, the pipe needs no name, and the folder can go.
    """
    with tempfile.TemporaryDirectory(prefix="calbench-lgpio-") as folder, _working_in(folder):
        os.environ["LG_WD"] = folder
        try:
            import lgpio  # noqa: F401, PLC0415
        finally:
            del os.environ["LG_WD"]


@contextmanager
def _working_in(folder: str) -> Iterator[None]:
    """Change the working folder for a ``with`` block, and change back afterwards.

    It changes to / if it cannot go back: under sudo, this user may have no access to the folder
    that it started in.
    """
    try:
        original = os.open(".", os.O_PATH)
    except OSError:
        original = os.open("/", os.O_PATH)
    try:
        os.chdir(folder)
        yield
    finally:
        os.fchdir(original)
        os.close(original)


def chip_labels() -> dict[int, str]:
    """Return the label of each GPIO chip that this user can open, by chip number."""
    import lgpio  # noqa: PLC0415

    labels = {}
    for number in sorted(int(path.name[8:]) for path in DEV.glob("gpiochip[0-9]*")):
        with suppress(lgpio.error):
            handle = lgpio.gpiochip_open(number)
            labels[number] = lgpio.gpio_get_chip_info(handle)[3]
            lgpio.gpiochip_close(handle)
    return labels


def header_chip(labels: dict[int, str]) -> int:
    """Return the number of the GPIO chip behind the Pi's pin header, or raise LookupError.

    It is found by its label, because its number changes from kernel to kernel.
    """
    for label in HEADER_LABELS:
        for number, chip_label in labels.items():
            if chip_label == label:
                return number
    found = ", ".join(f"{number}: {label}" for number, label in labels.items())
    raise LookupError(f"no chip is the header's; found {found or 'none'}")


def lgpio_factory(chip: int | None) -> Factory:
    """Return gpiozero's lgpio pin factory for a chip (None for the header's), or raise DeviceError.

    Only this factory passes on the kernel's timestamps, so there is no falling back to another.
    """
    try:
        import_lgpio()
        import lgpio  # noqa: PLC0415
        from gpiozero.pins.lgpio import LGPIOFactory, LGPIOPin  # noqa: PLC0415

        class OnThisChip(LGPIOFactory):  # type: ignore[misc]
            """A factory for a given chip. gpiozero 2.0.1 ignores that, and opens 4 or 0."""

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
        self._count_at_last_poll = 0
        self._polls_in_disagreement = 0

    def begin(self) -> None:
        """Note the pin's present level as its level before the first edge."""
        self._initial = self.high

    def record(self, ticks: float, state: int) -> None:
        """Store one edge, given its time in seconds and the new level, up to MAX_EDGES."""
        if len(self._edges) <= MAX_EDGES:
            self._edges.append(Edge(ticks, bool(state)))

    def __len__(self) -> int:
        """Return the number of edges so far; raise DeviceError if there are more than MAX_EDGES."""
        if len(self._edges) > MAX_EDGES:
            raise DeviceError(
                "GPIO {pin} switches without end. Check for a loose wire or interference.",
                pin=self._number,
            )
        return len(self._edges)

    @property
    def high(self) -> bool:
        """Whether the pin is high now."""
        return bool(self._pin.state)

    def trace(self) -> Trace:
        """Return a snapshot of the pin's initial level and its edges so far."""
        return Trace(self._initial, self._edges[: len(self)])

    def check_level(self) -> None:
        """Raise DeviceError if the pin's level has differed from its last edge for several polls.

        Call it at each poll. A spike may be half seen, but a lasting difference means that edges
        were lost.
        """
        count = len(self)
        agrees = self.high == (self._edges[count - 1].high if count else self._initial)
        if agrees or count != self._count_at_last_poll:
            self._polls_in_disagreement = 0
        else:
            self._polls_in_disagreement += 1
        self._count_at_last_poll = count
        if self._polls_in_disagreement >= LATE_POLLS:
            raise lost_edges_error()

    def check_complete(self, trace: Trace) -> None:
        """Raise DeviceError if the pin is not at the trace's last level and no new edge came.

        Call it once the signal is quiet, when the last edge of ``trace`` must agree with the pin.
        """
        if self.high != trace.final and len(self) == len(trace.edges):
            raise lost_edges_error()


class Line:
    """A claimed input pin, which passes its edges to the present recorder, if there is one.

    It stays claimed between recordings: claiming it anew fails as busy while any old handle lives.
    """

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
        """Pull the pin to its inactive level: up if ``active`` is "low", and otherwise down."""
        if active != self._active:
            self.pin.pull = "up" if active == "low" else "down"
            self._active = active

    def _changed(self, ticks: float, state: int) -> None:
        """Pass an edge that gpiozero reports to the present recorder."""
        if (recorder := self.recorder) is not None:
            recorder.record(ticks, state)


class Pins:
    """The bench's GPIO inputs. The chip is opened, and each pin claimed, when it is first used."""

    def __init__(self, open_factory: Callable[[], Factory]) -> None:
        self._factory = cache(open_factory)
        self._lines: dict[int, Line] = {}
        self._lock = threading.Lock()

    def close(self) -> None:
        """Release the chip and its pins. The next recording opens the chip afresh."""
        with self._lock:
            if self._factory.cache_info().currsize:
                self._factory().close()
            self._factory.cache_clear()
            self._lines.clear()

    @contextmanager
    def recording(self, number: int, active: str) -> Iterator[Recorder]:
        """Record the edges of GPIO pin ``number`` during a ``with`` block, or raise DeviceError.

        ``active`` is the signal's level when it is on: "low" or "high".
        """
        with self._lock:
            factory = self._factory()
            try:
                if number not in self._lines:
                    self._lines[number] = Line(factory.pin(number), active)
                line = self._lines[number]
                line.pull_against(active)
                line.recorder = recorder = Recorder(line.pin, number)
                recorder.begin()
            except Exception as error:  # lgpio and gpiozero share no base class for errors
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
