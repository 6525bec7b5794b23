"""Polls a balance for its weight, without cutting into an answer."""

import math
from itertools import cycle

from hal.balance.frames import Frame, Kind
from hal.balance.port import Port
from hal.balance.printouts import NetWeightFilter
from hal.clock import Clock

ASK_AGAIN_S = 2  # an unanswered request is repeated after this long


class Poller:
    """Sends a balance its weight request again after each answer, or after a silence.

    With no ``command`` it only listens. The fallback command ``otherwise`` is tried after silence
    or a refusal, and never after any other answer, which may come from another make of balance.
    """

    def __init__(
        self, port: Port, clock: Clock, command: str | None, otherwise: str | None
    ) -> None:
        self._port, self._clock, self._command = port, clock, command
        self._commands = cycle([command, otherwise or command])
        self._ask_at_s = -math.inf
        self._answered = False
        self.net = NetWeightFilter()

    def frames(self) -> list[Frame]:
        """Send the request if it is due, and return the new frames, filtered for net weight."""
        if self._clock.now() >= self._ask_at_s:
            if not self._answered:
                self._command = next(self._commands)
            self.net.detect_net(*self._port.ask(self._command))
            self._ask_at_s = self._clock.now() + ASK_AGAIN_S if self._command else math.inf
        received = self._port.frames()
        self._answered |= any(frame.kind is not Kind.REJECTED for frame in received)
        frames = list(self.net.filter_frames(self._clock.now(), received))
        # After one of these lines, the rest of the answer may still be on its way.
        unfinished = (Kind.UNKNOWN, Kind.TARE_LINE, Kind.SERIAL)
        if self._command and any(frame.kind not in unfinished for frame in frames):
            self._ask_at_s = -math.inf
        return frames
