"""In the demo: the keys that work the simulated instruments, and the dial that is there to read."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from hal.live import Live, State
from procedures.job import AnyHeader
from procedures.steps import CapturePressure, Measure, Step, TimeInterval
from tui.language import _
from tui.screens.page import Key

if TYPE_CHECKING:
    from firmware_host.api import Hands


class DemoControls:
    """For one step. With no hands, as on a real bench, it offers nothing."""

    def __init__(self, hands: "Hands | None", step: Step | None, header: AnyHeader) -> None:
        self._hands, self._step, self._header = hands, step, header
        self._start_wanted = False

    def keys(self) -> Iterator[Key]:
        hands, step = self._hands, self._step
        if hands and isinstance(step, CapturePressure):
            yield Key("down", _("More vacuum"), partial(hands.turn, 1))
            yield Key("up", _("Less vacuum"), partial(hands.turn, -1))
        elif hands and isinstance(step, TimeInterval):
            label = _("Start the analyzer") if step.signal == "relay" else _("Push the piston")
            yield Key("space", label, self.want_start)

    def want_start(self) -> None:
        self._start_wanted = True

    def follow(self, live: Live) -> None:
        """A start that was asked for early waits until the driver is listening."""
        ready = self._start_wanted and live.state is State.WAITING
        if ready and self._hands and isinstance(self._step, TimeInterval):
            self._start_wanted = False
            self._hands.start(self._step, self._header)

    def line(self) -> str:
        keys = "   ".join(f"{key.shown} {key.label}" for key in self.keys())
        if keys and isinstance(self._step, TimeInterval):
            keys += "   " + _("The demo stops it for you.")
        shown = self._hands.dial(self._step, self._header) if self._hands else None
        if shown is None or not isinstance(self._step, Measure):
            return keys
        amount = f"{self._step.quantity.show(shown)} {self._step.quantity.unit}"
        return _("The simulated dial reads {amount}", amount=amount) + "    " + keys
