"""The text protocols of digital pressure gauges, and the size of the unit that one shows."""

from typing import NamedTuple

from procedures.core.units import PASCALS_IN

_VALUE = r" *(?P<value>[-+]? *(?:\d{1,8}\.?\d{0,8}|\.\d{1,8})(?:[eE][-+]?\d\d?)?) *"
_END = r"[\0\r\n]"


def pascals_in(unit: str) -> float | None:
    """Return how many pascals one ``unit`` is, or None if the unit is unknown.

    Case is ignored, because gauges write KPA as well as kPa. The exception is mPa, which is treated
    as unknown so that it cannot be taken for MPa.
    """
    if unit == "mPa":
        return None
    return next((size for name, size in PASCALS_IN.items() if name.lower() == unit.lower()), None)


class Dialect(NamedTuple):
    """One make of gauge's text protocol: serial settings, commands and patterns of its answers.

    Each pattern is searched for in everything received since the request.
    """

    baud: int
    framing: str
    ask: str  # the command that requests a reading
    reading: str  # the pattern of a reading, with the groups value and unit
    refusal: str  # the pattern of an error answer
    ask_serial: str
    serial: str  # the pattern of the serial number, with the group serial
    low_battery: str | None = None  # text in an answer that means that the battery is low


_ADDITEL = Dialect(
    baud=9600,
    framing="8N2",
    ask="255:R:MRMD:1\r\n",  # 255 reaches any address
    reading=rf"\d:F:MRMD:{_VALUE}: *(?P<unit>[^\0\r\n:]+?) *{_END}",
    refusal=rf"\d:E:\w+:[^\0\r\n]*{_END}",
    ask_serial="255:R:OCODE:1\r\n",
    serial=rf"\d:F:OCODE: *(?P<serial>[\w-]+) *{_END}",
)

DIALECTS = {
    "additel": _ADDITEL,
    "const": _ADDITEL,
    "xp2i": Dialect(
        baud=9600,
        framing="8N1",
        ask="?P,U\r",
        # Each line is ten characters, so one that is shorter has lost some.
        reading=rf"(?:\A|[\r\n])(?=[^\r\n]{{10}}[\r\n]){_VALUE}"
        r"[\r\n]+ *(?P<unit>[A-Za-z][^\r\n]*?) *[\r\n]",
        refusal=r"(?:ERR|OL|[NX],\d)[^\r\n]*[\r\n]",
        ask_serial="?SN#\r",
        serial=r"\A\s*(?P<serial>[\w-]*\d[\w-]*(?:\s+\d+)?) *[\r\n]+\Z",
        low_battery="BATT",
    ),
}
