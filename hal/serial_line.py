"""Opens serial ports. A port is opened for each operation, so unplugging needs no recovery."""

import errno
import termios
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import serial

from hal.errors import DeviceError

LOCKED_WAIT_S = 1


def _open(port: str, baud: int, framing: str, timeout_s: float) -> serial.Serial:
    """Open a serial port exclusively, with a framing such as "8N1" if the port supports one."""
    data_bits, parity, stop_bits = tuple(framing)
    open_serial = partial(
        serial.Serial, port, baud, timeout=timeout_s, write_timeout=2, exclusive=True
    )
    try:
        return open_serial(int(data_bits), parity, int(stop_bits))
    except termios.error as error:
        # A virtual port has no framing to set. If this one did need it, its bytes will show that.
        if error.args[0] != errno.EINVAL:
            raise
        return open_serial()


def _open_when_free(port: str, baud: int, framing: str, timeout_s: float) -> serial.Serial:
    """Open the port, waiting up to ``LOCKED_WAIT_S`` if it is locked.

    Our own lock can outlast its use: a child process that starts while the port is open keeps
    the lock until it calls exec.
    """
    deadline = time.monotonic() + LOCKED_WAIT_S
    while True:
        try:
            return _open(port, baud, framing, timeout_s)
        except serial.SerialException as error:
            if error.errno != errno.EWOULDBLOCK or time.monotonic() >= deadline:
                raise
        time.sleep(0.02)


@contextmanager
def open_line(port: str, baud: int, framing: str, timeout_s: float) -> Iterator[serial.Serial]:
    """Hold a serial port open for a ``with`` block, turning its I/O errors into DeviceError.

    ``framing`` is such as "8N1", and ``timeout_s`` limits each read.
    """
    opened = False
    try:
        with _open_when_free(port, baud, framing, timeout_s) as line:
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
    """Return bytes as printable text, with hex escapes, and with · to make each space visible."""
    escaped = "".join(chr(byte) if 32 <= byte < 127 else f"\\x{byte:02x}" for byte in raw)
    return escaped.replace(" ", "·")
