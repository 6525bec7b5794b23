"""A simulated balance, and the pseudo-terminal that simulated serial instruments answer on."""

import os
import select
import threading
import tty
from collections.abc import Callable

SERIAL = "SIM-M01"


class Terminal:
    """A pseudo-terminal that plays a serial instrument. A driver opens the path in ``port``.

    A thread replies with ``answer(request)`` to each line that the driver sends or, if ``size`` is
    given, to each request of that many bytes.
    """

    def __init__(self, answer: Callable[[bytes], bytes], size: int | None = None) -> None:
        self._answer, self._size = answer, size
        self._instrument_fd, self._driver_fd = os.openpty()
        tty.setraw(self._driver_fd)
        self.port = os.ttyname(self._driver_fd)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def send(self, data: bytes) -> None:
        """Send bytes to the driver, as the instrument would."""
        os.write(self._instrument_fd, data)

    def close(self) -> None:
        """Stop the answering thread and close the terminal. A second call does nothing."""
        if not self._closing.is_set():
            self._closing.set()
            os.write(self._driver_fd, b"\n")  # wakes the thread
            self._thread.join()
            os.close(self._instrument_fd)
            os.close(self._driver_fd)

    def _serve(self) -> None:
        """Read the driver's requests and answer them, until the terminal is closed."""
        pending = b""
        while select.select([self._instrument_fd], [], []) and not self._closing.is_set():
            pending += os.read(self._instrument_fd, 1024)
            while self._size and len(pending) >= self._size:
                self.send(self._answer(pending[: self._size]))
                pending = pending[self._size :]
            if not self._size:
                *commands, pending = pending.split(b"\r")
                for command in commands:
                    self.send(self._answer(command.lstrip(b"\n")))


class SicsBalance:
    """A simulated balance that answers the MT-SICS commands that the bench uses.

    ``load`` returns the grams on the pan, and whether they are still.
    """

    def __init__(self, load: Callable[[], tuple[float, bool]]) -> None:
        self._load = load
        self._tare_g = 0.0

    def answer(self, command: bytes) -> bytes:
        """Carry out one MT-SICS command, and return the balance's reply with its line ending."""
        gross_g, still = self._load()
        net = f"{gross_g - self._tare_g:z10.2f} g"
        match command:
            case b"S" | b"SI" if still:
                reply = f"S S {net}"
            case b"SI":
                reply = f"S D {net}"
            case b"T" if still:
                self._tare_g = gross_g
                reply = f"T S {gross_g:10.2f} g"
            case b"S" | b"T":
                reply = f"{command.decode()} I"
            case b"I4":
                reply = f'I4 A "{SERIAL}"'
            case _:
                reply = "ES"
        return reply.encode() + b"\r\n"
