"""Simulated digital gauges and thermo-hygrometers.

They are written from their manuals, and share no constant with the drivers that they test.
"""

import struct
from collections.abc import Callable

from hal.sim.balance import Terminal

SERIAL = "SIM-P01"
Reading = Callable[[], float]
Registers = Callable[[], dict[int, int]]


def _crc(data: bytes) -> bytes:
    """Return the Modbus CRC-16 of a message, as the two bytes that follow it."""
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return crc.to_bytes(2, "little")


def modbus(registers: Registers, function: int = 3) -> Terminal:
    """Start a simulated Modbus device at address 1, and return its terminal.

    ``registers`` returns the present values by register number, and ``function`` is the one read
    function that the device accepts.
    """

    def reply(request: bytes) -> bytes:
        address, asked, first, count = struct.unpack(">BBHH", request[:6])
        if address != 1 or _crc(request[:6]) != request[6:]:
            return b""
        values = registers()
        numbers = range(first, first + count)
        if asked != function or not set(numbers) <= set(values):
            # An exception reply: 2 is an illegal address, and 1 an illegal function.
            body = bytes([address, asked | 0x80, 2 if asked == function else 1])
        else:
            words = (values[number] & 0xFFFF for number in numbers)
            body = struct.pack(f">BBB{count}H", address, asked, 2 * count, *words)
        return body + _crc(body)

    return Terminal(reply, size=8)


def _additel(pascals: Reading) -> Terminal:
    """Start a simulated Additel or ConST gauge, which shows kPa."""

    def answer(command: bytes) -> bytes:
        if command == b"255:R:MRMD:1":
            return f"001:F:MRMD:{pascals() / 1000:z8.3f}:KPA\0".encode()
        return f"001:F:OCODE:{SERIAL}\0".encode() if command == b"255:R:OCODE:1" else b""

    return Terminal(answer)


def _xp2i(pascals: Reading) -> Terminal:
    """Start a simulated Crystal XP2i gauge, which shows mbar."""

    def answer(command: bytes) -> bytes:
        if command == b"?P,U":
            return f"{pascals() / 100:z10.1f}\r\n{'mbar':>10}\r\n".encode()
        return f"{SERIAL:>10}\r\n".encode() if command == b"?SN#" else b"N,0\r\n"

    return Terminal(answer)


def _keller(pascals: Reading) -> Terminal:
    """Start a simulated Keller transmitter, which holds bar as a float in registers 2 and 3."""

    def registers() -> dict[int, int]:
        high, low = struct.unpack(">2H", struct.pack(">f", pascals() / 1e5))
        return {2: high, 3: low}

    return modbus(registers)


GAUGES: dict[str, Callable[[Reading], Terminal]] = {
    "additel": _additel,
    "const": _additel,
    "xp2i": _xp2i,
    "qdw90a": lambda pascals: modbus(lambda: {2: 1, 3: 2, 4: round(pascals() / 10)}),
    "keller": _keller,
}
# Thermo-hygrometers, each made from a temperature in °C and a humidity in %RH.
ROOMS: dict[str, Callable[[float, float], Terminal]] = {
    "rs-ws-n01": lambda c, pct: modbus(lambda: {0: round(10 * pct), 1: round(10 * c)}),
    "xy-md02": lambda c, pct: modbus(lambda: {1: round(10 * c), 2: round(10 * pct)}, function=4),
}
