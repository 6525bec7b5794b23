"""Reads registers over Modbus RTU. Nothing is ever written."""

import struct
import threading
from pathlib import Path

import minimalmodbus
import serial

from hal.errors import DeviceError
from hal.serial_line import open_line
from hal.settings import ModbusDevice, Register

ANSWER_S = 1.0  # how long an answer is waited for
LATE_S = 1.5  # how much longer an answer that is overdue is waited for
ATTEMPTS = 3
# The most registers in one request. Those further apart may have some between them that do not
# exist.
LONGEST_SPAN = 4
_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}
_BUS_LOCKS: dict[str, threading.Lock] = {}


class NoValidAnswerError(DeviceError):
    """A device did not answer, or its answer was garbled. Another try may succeed."""


def _bus_lock(port: str) -> threading.Lock:
    """Return the lock that lets the devices on one adapter take turns."""
    # With a str for its key, setdefault is atomic, so two threads cannot each make a lock.
    return _BUS_LOCKS.setdefault(str(Path(port).resolve()), threading.Lock())


def _end(register: Register) -> int:
    """Return the number of the first register after this value, which takes one or two."""
    return register.number + struct.calcsize(_FORMATS[register.type]) // 2


def _decode(register: Register, words: list[int]) -> float:
    """Return the unscaled number in these 16-bit words, by the register's type and byte order."""
    data = struct.pack(f">{len(words)}H", *words)
    order = register.order if len(data) == 4 else "AB"
    highest_first = bytes(data[order.index(letter)] for letter in sorted(order))
    value: float = struct.unpack(_FORMATS[register.type], highest_first)[0]
    return value


def _wait_out(line: serial.Serial, answers: int, count: int) -> None:
    """Wait for and discard this many overdue ``answers``, each of ``count`` registers.

    An answer does not name its register, so a late one would be taken for the next request's.
    """
    if answers:
        line.timeout = LATE_S * answers
        line.read(answers * (5 + 2 * count))


class Slave:
    """One Modbus device. Its port is held open only for a request and its answer."""

    def __init__(self, settings: ModbusDevice, baud: int, framing: str) -> None:
        self._port, self._address = settings.port, settings.address
        self._line = settings.line_for(baud, framing)
        self._echoes = False  # whether the adapter is thought to send each request back

    def read(
        self, *registers: Register, attempts: int = ATTEMPTS, polled: bool = False
    ) -> list[float]:
        """Return the raw, unscaled value of each register, or raise DeviceError.

        Neighbouring registers are read in one request, as their makers' manuals do. ``polled`` says
        that the same request is made over and over, so that a late answer does no harm.
        """
        first = min(register.number for register in registers)
        end = max(map(_end, registers))
        if end - first > LONGEST_SPAN or len({register.function for register in registers}) > 1:
            return [self.read(register, attempts=attempts)[0] for register in registers]
        words = self._read_words(first, end - first, registers[0].function, attempts, polled)
        return [
            _decode(register, words[register.number - first : _end(register) - first])
            for register in registers
        ]

    def _read_words(
        self, first: int, count: int, function: int, attempts: int, polled: bool
    ) -> list[int]:
        """Request ``count`` 16-bit registers from number ``first``, retrying after a bad answer."""
        where = {"port": self._port, "address": self._address}
        garbled = False
        overdue = 0
        with (
            _bus_lock(self._port),
            open_line(self._port, *self._line, ANSWER_S) as line,
        ):
            device = minimalmodbus.Instrument(line, self._address)
            for _ in range(attempts):
                device.handle_local_echo = self._echoes
                try:
                    words = list(device.read_registers(first, count, function))
                    _wait_out(line, overdue, count)
                    return words
                except minimalmodbus.NoResponseError:
                    garbled = False
                    if not polled:
                        overdue += 1
                except minimalmodbus.SlaveDeviceBusyError:
                    garbled = True
                except minimalmodbus.SlaveReportedException as error:
                    raise DeviceError(
                        "Modbus device {address} on {port} refuses register {number} "
                        "({cause}). Check its dialect or its registers under More → "
                        "Settings. [→ bench.toml: dialect, map]",
                        number=first,
                        cause=str(error),
                        **where,
                    ) from error
                except minimalmodbus.ModbusException as error:
                    # Some RS-485 adapters send the request back. The CRC tells which kind this is.
                    garbled = not isinstance(error, minimalmodbus.LocalEchoError)
                    self._echoes = not self._echoes
                    line.read(256)  # discard the rest of the answer
            _wait_out(line, overdue, count)
        if garbled:
            raise NoValidAnswerError(
                "The answers of Modbus device {address} on {port} are garbled. "
                "Check its baud rate and framing, and that no other device has its address.",
                **where,
            )
        raise NoValidAnswerError(
            "Modbus device {address} on {port} does not answer. "
            "Check its power, its A and B wires, its address and its baud rate.",
            **where,
        )
