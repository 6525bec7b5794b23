"""The serial line. It is opened for each operation, so unplugging needs no recovery."""

import errno
import select
import termios
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import serial

from hal.balance.dialects import DIALECTS
from hal.balance.frames import Frame, Splitter, parse
from hal.clock import Clock
from hal.errors import DeviceError
from hal.settings import BalanceSettings

PAUSE_S = 0.12  # Kern wants 100 ms between commands, and a USB adapter empties its buffer in it
READ_S = 0.02


class Port:
    def __init__(self, line: serial.Serial, settings: BalanceSettings, clock: Clock) -> None:
        self._line, self._clock = line, clock
        self._dialect = DIALECTS[settings.dialect]
        self._splitter = Splitter()

    def ask(self, command: str | None) -> None:
        """From now on only frames that begin after the command count.

        What is waiting is read and dropped. Flushing would hide whether a frame is under way.
        """
        self._clock.sleep(PAUSE_S)
        select.select([self._line], [], [], 0)  # makes the kernel hand over what it still holds
        self._splitter.feed(self._line.read(self._line.in_waiting))
        self._splitter.spoil()
        if command:
            self._line.write((command + self._dialect.ending).encode("ascii"))

    def frames(self) -> list[Frame]:
        data = self._line.read(self._line.in_waiting or 1)
        if not data:
            self._clock.sleep(READ_S)
        return [parse(raw, self._dialect) for raw in self._splitter.feed(data)]


def _open(settings: BalanceSettings) -> serial.Serial:
    dialect = DIALECTS[settings.dialect]
    bits, parity, stops = tuple(settings.framing or dialect.framing)
    baud = settings.baud or dialect.baud
    line = partial(
        serial.Serial, settings.port, baud, timeout=READ_S, write_timeout=2, exclusive=True
    )
    try:
        return line(int(bits), parity, int(stops))
    except termios.error as error:
        # A virtual port has no framing to set. If this one did need it, parse() says so.
        if error.args[0] != errno.EINVAL:
            raise
        return line()


@contextmanager
def open_port(settings: BalanceSettings, clock: Clock) -> Iterator[Port]:
    try:
        with _open(settings) as line:
            yield Port(line, settings, clock)
    except (OSError, termios.error) as error:  # SerialException is an OSError
        raise DeviceError(
            "The balance's port {port} cannot be used ({cause}). Check the cable, "
            "that this user is in the dialout group, and that no other program holds it.",
            port=settings.port,
            cause=str(error),
        ) from error
