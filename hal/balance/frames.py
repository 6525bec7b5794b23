"""Splits a balance's bytes into frames (lines), and parses each frame. It does no I/O."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import Enum, auto

from hal.balance.dialects import Dialect
from procedures.core.units import GRAMS_IN

MAX_FRAME = 120  # bytes
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
IGNORED_BYTES = b"\x00\x06\x11\x13"  # NUL, ACK, XON and XOFF belong to no frame


class Splitter:
    """Cuts a stream of bytes into frames at CR or LF, and drops any longer than MAX_FRAME."""

    def __init__(self) -> None:
        self.pending = bytearray()
        self._is_discarding = False  # whether the frame under way will be dropped

    def discard_partial_frame(self) -> None:
        """Mark the partly received frame, if there is one, to be dropped: it began too early."""
        self._is_discarding = self._is_discarding or bool(self.pending)

    def feed(self, data: bytes) -> list[bytes]:
        """Take in more bytes, and return the frames that they complete, without line endings."""
        frames = []
        for byte in data:
            # A line ending counts even with a parity bit, so that parse() can report the parity.
            if byte & 0x7F in b"\r\n":
                if self.pending and not self._is_discarding:
                    frames.append(bytes(self.pending))
                self.pending.clear()
                self._is_discarding = False
            elif len(self.pending) == MAX_FRAME:
                self._is_discarding = True
            elif byte not in IGNORED_BYTES:
                self.pending.append(byte)
        return frames


class Kind(Enum):
    """What a frame from a balance means."""

    STABLE = auto()
    MOVING = auto()
    WRONG_UNIT = auto()
    BEYOND_RANGE = auto()
    BUSY = auto()
    REJECTED = auto()
    TARED = auto()  # the answer to a tare command
    SERIAL = auto()  # the balance's serial number
    PARITY = auto()  # a frame of 7 data bits and parity, read as 8 data bits
    UNKNOWN = auto()
    TARE_LINE = auto()  # the line of a printout that gives the tare


class Role(Enum):
    """Whether a frame labels its weight as gross, as net, or not at all."""

    GROSS = auto()
    PLAIN = auto()
    NET = auto()


@dataclass(frozen=True)
class Frame:
    """One line from a balance, parsed."""

    kind: Kind
    text: str
    grams: float | None = None
    detail: str = ""  # the wrong unit, or the serial number
    role: Role = Role.PLAIN
    step_g: float = 0  # the value of its last digit


def parse(raw: bytes, dialect: Dialect) -> Frame:
    """Parse one line from a balance by the patterns of its dialect."""
    if not raw.isascii():
        stripped = parse(bytes(byte & 0x7F for byte in raw), dialect)
        return Frame(
            Kind.UNKNOWN if stripped.kind is Kind.UNKNOWN else Kind.PARITY, repr(raw)[2:-1]
        )
    text = raw.decode()
    if not text.isprintable():
        return Frame(Kind.UNKNOWN, repr(raw)[2:-1])
    if "~~" in text or re.fullmatch(dialect.beyond_range, text):
        return Frame(Kind.BEYOND_RANGE, text)
    if match := re.fullmatch(dialect.weight, text):
        if re.search(dialect.tare, text):
            return Frame(Kind.TARE_LINE, text)
        frame = _parse_weight(match, moving=bool(re.search(dialect.moving, text)))
        roles = {Role.GROSS: dialect.gross, Role.NET: dialect.net}
        matching_roles = (role for role, pattern in roles.items() if re.search(pattern, text))
        return replace(frame, role=next(matching_roles, Role.PLAIN))
    if dialect.serial and (match := re.fullmatch(dialect.serial, text)):
        return Frame(Kind.SERIAL, text, detail=match["serial"])
    others = {Kind.BUSY: dialect.busy, Kind.REJECTED: dialect.rejected, Kind.TARED: dialect.tared}
    kinds = (kind for kind, pattern in others.items() if pattern and re.fullmatch(pattern, text))
    return Frame(next(kinds, Kind.UNKNOWN), text)


def _parse_weight(match: re.Match[str], moving: bool) -> Frame:
    """Build the frame for a line that matched a dialect's weight pattern, converted to grams."""
    text, unit = match.string, match["unit"]
    if unit is None:
        # A whole number alone on its line is a printout's counter, not a weight.
        is_count = match["number"].isdigit() and not match["sign"]
        return Frame(Kind.UNKNOWN if is_count else Kind.MOVING, text)
    if re.search(r"\d ?[ K]G [SU]$", text):  # Shinko writes its units in capitals
        unit = unit.lower()
    if unit[:3].title() in MONTHS:  # a printout's date
        return Frame(Kind.UNKNOWN, text)
    if unit not in GRAMS_IN:
        return Frame(Kind.WRONG_UNIT, text, detail=unit)
    digits = re.sub(r"[][()/]", "", match["number"]).replace(",", ".")
    # Adding 0.0 turns -0.0 into 0.0.
    grams = float(Decimal(match["sign"] + digits) * GRAMS_IN[unit]) + 0.0
    step_g = float(GRAMS_IN[unit] / 10 ** len(digits.partition(".")[2]))
    return Frame(Kind.MOVING if moving else Kind.STABLE, text, grams, step_g=step_g)
