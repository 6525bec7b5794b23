"""The serial protocol, or dialect, of each make of balance.

The dialect is a setting and is never probed for, because one make's command can harm another: ``P``
switches an A&D off, ``Q`` puts a Shimadzu on standby, and ``ESC Z`` adjusts a Sartorius.
"""

from dataclasses import dataclass

NUMBER = r"(?P<number>\d{1,8}(?:[.,]\d{0,6}(?:[\[(]\d[\])]|/\d)?)?)"
UNIT = r"(?P<unit>[A-Za-z%#][A-Za-z%:]{0,4})"
SIGNED = rf" *(?P<sign>[-+]?) *{NUMBER} *"
# The labels that a printout puts in front of a weight.
_WEIGHT = r"(?: ?(?i:wt\.?|weight))?"
_GROSS = rf"(?i:gross|brutto){_WEIGHT}|G\.?W\.?|GS|G#|[GB]"
_TARE = rf"(?i:tar[ea]){_WEIGHT}|T\.?W\.?|TR|PT\d?|T\d?"
_NET = rf"(?i:netto|net){_WEIGHT}|N\.?W\.?|NT|N\d?"
_LABEL = rf"(?: *(?:{_GROSS}|{_TARE}|{_NET})[:,]?)?"
_TAG = r"(?:(?:NET|PT|[NGBT])[ ?]*)?"  # a label behind the unit
_AFTER_THE_UNIT = r"\d[ ?]*[A-Za-z]+[ ?]+"


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """One make of balance's serial settings, commands (``ask_…``) and patterns of its answers.

    None is a command or an answer that the make does not have. A pattern must match a whole frame,
    except ``moving``, ``gross``, ``net`` and ``tare``, which are searched for in a weight's frame.
    """

    baud: int
    framing: str
    ending: str = "\r\n"
    ask_stable: str | None = None
    ask_now: str | None = None
    ask_otherwise: str | None = None  # a request for models that know neither of those two
    ask_tare: str | None = None
    ask_serial: str | None = None
    weight: str  # with the groups sign, number and unit
    moving: str  # the mark of an unstable weight
    beyond_range: str
    marks_moving: bool = True  # if False, a weight is stable only once it stays the same
    gross: str = rf"^(?:[SU][TS],)? *(?:{_GROSS})[-+:, ]|{_AFTER_THE_UNIT}[GB][ ?]*$"
    net: str = rf"^(?:[SU][TS],)? *(?:{_NET})[-+:, ]|{_AFTER_THE_UNIT}(?:NET|N)[ ?]*$"
    tare: str = rf"^(?:[SU][TS],)? *(?:{_TARE})[-+:, ]|{_AFTER_THE_UNIT}P?T[ ?]*$"
    busy: str | None = None
    rejected: str | None = None
    tared: str | None = None  # confirms a tare; nothing else is sent until it comes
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
        ask_tare="\x1bT",  # both old and new models know it
        ask_serial="\x1bx2_",
        # A frame without a sign is whole only at its full width.
        weight=rf"(?:(?:[NGT][#12 ] |PT[12 ]) {{3}})?(?=[-+]| .{{13}}$){SIGNED}{UNIT}? *",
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
        weight=rf"(?:ST|US|QT|PT|[NGT] )[,;](?=[-+]){SIGNED}{UNIT} *",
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
        ask_otherwise="P",  # a Scout Pro
        ask_tare="T",
        ask_serial="PSN",
        weight=rf"{_LABEL}(?=[-+ ?])[ ?]*{SIGNED}[ ?]*{UNIT}[ ?]*{_TAG}",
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
        ask_otherwise="D07",
        ask_tare="T",
        weight=rf"[SU]?(?=[-+ ]){SIGNED}{UNIT} *",
        moving=r"^U",
        beyond_range=r"[SU]?[- ]*OL *",
    ),
    "shuangjie": Dialect(
        baud=600,
        framing="8N1",
        ask_stable="\x1bp",  # never ESC q, which adjusts it
        ask_now="\x1bp",
        ask_tare="\x1bt",
        weight=rf"(?=[-+ ].{{11}}$){SIGNED}{UNIT} *",
        moving=r"\?",
        marks_moving=False,
        beyond_range=r"[- ]*OL *",
    ),
    "listen": Dialect(
        baud=9600,
        framing="8N1",
        # Kern and Sartorius leave out the unit while the weight moves. Shinko adds S or U.
        weight=rf"(?:(?:ST|US),)?(?:S ?[SD]|[SUE]|{_LABEL})(?=[-+ ]){SIGNED}"
        rf"(?:,?{UNIT}[ ?]*(?:[SU]|{_TAG}))?",
        moving=r"^U|^S ?D|\?|[ G]U$",
        marks_moving=False,
        beyond_range=r"(.*[ ,-])?OL([ ,].*)?",
    ),
}
