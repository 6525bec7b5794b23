"""Each make of balance as data. The dialect is a setting and is never probed for:
``P`` switches an A&D off, ``Q`` puts a Shimadzu on standby, ``ESC Z`` adjusts a Sartorius.
"""

from dataclasses import dataclass

NUMBER = r"(?P<number>\d{1,8}(?:[.,]\d{0,6}(?:[\[(]\d[\])])?)?)"
UNIT = r"(?P<unit>[A-Za-z%#][A-Za-z%:]{0,4})"
SIGNED = rf" *(?P<sign>[-+]?) *{NUMBER} *"


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """Commands, and patterns that a whole frame must match. None is a command it lacks."""

    baud: int
    framing: str
    ending: str = "\r\n"
    ask_stable: str | None = None
    ask_now: str | None = None
    ask_tare: str | None = None
    ask_serial: str | None = None
    weight: str  # with the groups sign, number and unit
    moving: str  # searched for in a weight's frame
    beyond_range: str
    busy: str | None = None
    rejected: str | None = None
    tared: str | None = None  # the answer to wait for before anything else is sent
    serial: str | None = None  # with the group serial


DIALECTS = {
    "sics": Dialect(
        baud=9600,
        framing="8N1",
        ask_stable="S",
        ask_now="SI",  # never @, which clears the tare
        ask_tare="T",
        ask_serial="I4",
        weight=rf"S [SD] {SIGNED}{UNIT} *",
        moving=r"^S D",
        beyond_range=r"[ST] [-+] *",
        busy=r"[ST] I *",
        rejected=r"(E[STL]|[ST] L) *",
        tared=r"T S .*",
        serial=r'I4 A "(?P<serial>[^"]+)" *',
    ),
    "sbi": Dialect(
        baud=1200,
        framing="7O1",
        ask_stable="\x1bP",
        ask_now="\x1bP",
        ask_tare="\x1bU",
        ask_serial="\x1bx2_",
        # A frame without a sign is whole only at its full width.
        weight=rf"(?:[NG][#1 ] {{4}})?(?=[-+]| .{{13}}$){SIGNED}{UNIT}? *",
        moving=r"[\d\])] *$",
        beyond_range=r"(Stat)? *(High|Low|HH?|LL?) *",
        busy=r"(Stat)? *(--|C|Cal\.?.*) *",
        rejected=r"(Stat)? *(?i:err).*",
        serial=r"(?:Ser\.? ?[Nn]o\.?:?)? *(?P<serial>\d{6,}) *",
    ),
    "and": Dialect(
        baud=2400,
        framing="7E1",
        ask_stable="S",
        ask_now="Q",
        ask_tare="T",
        ask_serial="?SN",
        weight=rf"(?:ST|US|QT)[,;](?=[-+]){SIGNED}{UNIT} *",
        moving=r"^US",
        beyond_range=r"OL[,;].*",
        rejected=r"EC,E\d+",
        serial=r"SN, *(?P<serial>\S+) *",
    ),
    "ohaus": Dialect(
        baud=9600,
        framing="8N1",
        ask_stable="SP",
        ask_now="IP",
        ask_tare="T",
        ask_serial="PSN",
        weight=rf"(?=[-+ ?])[ ?]*{SIGNED}[ ?]*{UNIT}[ ?]*(?:(?:NET|N|G)[ ?]*)?",
        moving=r"\?",
        beyond_range=r" *(?i:(over|under) ?load|err 8\.[34]).*",
        rejected=r"ES *",
        serial=r" *(?:(?:SNR?|Serial(?: Number| No\.?)?):? *)?(?P<serial>[A-Z]?\d{6,}) *",
    ),
    "shimadzu": Dialect(
        baud=1200,
        framing="8N1",
        ending="\r",
        ask_stable="D08",
        ask_now="D07",
        ask_tare="T",
        weight=rf"[SU]?(?=[-+ ]){SIGNED}{UNIT} *",
        moving=r"^U",
        beyond_range=r"[SU]?[- ]*OL *",
    ),
    "listen": Dialect(
        baud=9600,
        framing="8N1",
        weight=rf"(?:(?:ST|US),)?(?:(?:GS|NT),?|S [SD]|[NG])?"
        rf"(?=[-+ ]){SIGNED},?{UNIT}[ ?]*(?:NET *)?",
        moving=r"^US|^S D|\?",
        beyond_range=r"(.*[ ,-])?OL([ ,].*)?",
    ),
}
