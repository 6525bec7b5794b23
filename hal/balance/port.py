"""Sends commands to a balance's serial port, and reads parsed frames from it."""

import select
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import serial

from hal.balance.dialects import DIALECTS
from hal.balance.frames import Frame, Splitter, parse
from hal.clock import Clock
from hal.serial_line import legible, open_line
from hal.settings import BalanceSettings

PAUSE_S = 0.12  # Kern wants 100 ms between commands
OPENING_S = 0.6  # an adapter has been seen to hand over an old frame 0.4 s after it was opened
READ_S = 0.02  # the timeout of one read from the port


class Port:
    """An open serial connection to a balance."""

    def __init__(self, line: serial.Serial, settings: BalanceSettings, clock: Clock) -> None:
        self._line, self._clock = line, clock
        self._dialect = DIALECTS[settings.dialect]
        self._splitter = Splitter()
        self._recent_lines: deque[bytes] = deque(maxlen=4)
        self._pause_s = OPENING_S

    @property
    def latest(self) -> tuple[str, ...]:
        """The last few lines received, in printable form, followed by any unfinished one.

        The unfinished one is included because at a wrong baud rate no line ever ends.
        """
        lines = (*self._recent_lines, bytes(self._splitter.pending))
        return tuple(legible(line[:60]) for line in lines if line)

    def ask(self, command: str | None) -> list[Frame]:
        """Send a command, if there is one, and return the stale frames that were waiting before it.

        From then on, only frames that begin after the command count. The waiting bytes are read and
        not flushed, because flushing would hide whether a frame is under way.
        """
        self._clock.sleep(self._pause_s)
        self._pause_s = PAUSE_S
        select.select([self._line], [], [], 0)  # makes the kernel hand over what it still holds
        stale = self._parse_frames(self._line.read(self._line.in_waiting))
        self._splitter.discard_partial_frame()
        if command:
            self._line.write((command + self._dialect.ending).encode("ascii"))
        return stale

    def frames(self) -> list[Frame]:
        """Read what has arrived, waiting only a moment, and return the frames that it completes."""
        data = self._line.read(self._line.in_waiting or 1)
        if not data:
            self._clock.sleep(READ_S)
        return self._parse_frames(data)

    def _parse_frames(self, data: bytes) -> list[Frame]:
        """Feed bytes to the splitter, and return the frames that they complete, parsed."""
        lines = self._splitter.feed(data)
        self._recent_lines += lines
        return [parse(line, self._dialect) for line in lines]


@contextmanager
def open_port(settings: BalanceSettings, clock: Clock) -> Iterator[Port]:
    """Hold the balance's serial port open for a ``with`` block."""
    dialect = DIALECTS[settings.dialect]
    baud, framing = settings.line_for(dialect.baud, dialect.framing)
    with open_line(settings.port, baud, framing, READ_S) as line:
        yield Port(line, settings, clock)
