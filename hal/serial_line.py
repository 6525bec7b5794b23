"""A serial line. It is opened for each operation, so unplugging needs no recovery."""

import errno
import termios
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import serial

from hal.errors import DeviceError


def _open(port: str, baud: int, framing: str, timeout_s: float) -> serial.Serial:
    bits, parity, stops = tuple(framing)
    line = partial(serial.Serial, port, baud, timeout=timeout_s, write_timeout=2, exclusive=True)
    try:
        return line(int(bits), parity, int(stops))
    except termios.error as error:
        # A virtual port has no framing to set. If this one did need it, its bytes will show that.
        if error.args[0] != errno.EINVAL:
            raise
        return line()


@contextmanager
def open_line(port: str, baud: int, framing: str, timeout_s: float) -> Iterator[serial.Serial]:
    opened = False
    try:
        with _open(port, baud, framing, timeout_s) as line:
            opened = True
            yield line
    except (OSError, termios.error) as error:  # SerialException is an OSError
        if opened or error.args[:1] == (errno.ENOENT,):
            raise DeviceError(
                "The serial port {port} is not plugged in. Check the cable.", port=port
            ) from error
        raise DeviceError(
            "The serial port {port} cannot be used ({cause}). Check the cable, and that no "
            "other program holds it. [→ this user must be in the dialout group]",
            port=port,
            cause=str(error),
        ) from error


def legible(raw: bytes) -> str:
    """With a space as ·, so that the columns can be counted."""
    return "".join(
        "·" if byte == 32 else chr(byte) if 32 < byte < 127 else f"\\x{byte:02x}" for byte in raw
    )
