"""What a ledger's row is for, from its purpose if it has one, and else its name and range."""

import re

from firmware_host.inputs.rows import Cell
from firmware_host.inputs.text_files import folded
from procedures import ranges, typed
from procedures.standards import ROLES
from procedures.text import Text

PURPOSES = {
    "pressure": ("压力", "负压", "压力标准器", "vacuum", "pressure standard"),
    "timer": ("时间", "计时", "秒表", "时间标准器", "time", "time standard"),
    "bell": ("钟罩", "bell prover"),
    "balance": ("天平", "质量", "称重", "mass"),
    "thermometer": ("温度", "温度计", "temperature"),
    "hygrometer": ("湿度", "湿度计", "humidity"),
    "barometer": ("气压", "大气压", "大气压力", "气压计", "air pressure"),
}
_NAMES = {
    "pressure": r"(?<!大气)压力|真空|[负微差]压|pressure|vacuum|manometer",
    "timer": r"秒[表仪计]|计时|时间|stopwatch|timer",
    "bell": r"钟罩|气体流量标准装置|bell",
    "balance": r"天平|[子台案][秤称]|balance",
    "thermometer": r"温[、/]?湿|温度|测温|铂电阻|thermo|temperature",
    "hygrometer": r"湿度|温湿|hygro|humidity",
    "barometer": r"气压|温湿压|空盒|baro",
}
# They make or suffer the quantity, and do not measure it.
_NOT_A_STANDARD = re.compile(
    r"(箱|[温水油]槽|炉|泵|锅|罐|釜|容器|试验机|压力机|筛析仪|砝码组?|发生器|控制器|继电器|开关|天平台"
    r"|血压[计表]|安全阀|减压[器阀]|oven|pump|chamber|weights?)(\(.*\))?$"
)
_OTHER_QUANTITY = re.compile("长度|电压|电流|电阻|力值|硬度|扭矩|转速|角度|length")
_ANY_UNIT = re.compile(r"\d\)? *[a-zμ°%米]")
MOST_VACUUM_PA = 110_000  # a gauge that reads only above this is for steam or hydraulics
THE_AIR_HPA = 1000


def roles_in_range(range_text: str) -> list[str]:
    """Those that could have such a range."""
    text = folded(range_text)
    found = []
    for role, kind in ROLES.items():
        units = [kind.reading_unit(), *[ranges.FLOW] * (role == "bell")]
        spans = [each for unit in units for each in ranges.spans(text, unit)]
        if role == "barometer":
            spans = [
                each
                for each in spans
                if each.low >= 0 and each.holds(THE_AIR_HPA) and each.high < 2 * THE_AIR_HPA
            ]
        elif role == "pressure":
            spans = [each for each in spans if each.low >= -MOST_VACUUM_PA and each.high > -30_000]
        found += [role] * bool(spans)
    return found


def _joined(name: str) -> str:
    """Names are spaced out to fill their cells."""
    return re.sub(r"(?<=[一-鿿])\s+", "", folded(name))


def _has_its_unit(role: str, text: str) -> bool:
    units = set(re.findall(r"%rh|rh%|°c|[a-z]+", folded(text)))
    return bool(units & ranges.scales_of(ROLES[role].reading_unit()).keys())


def roles_named(text: str) -> list[str]:
    return [role for role, pattern in _NAMES.items() if re.search(pattern, _joined(text))]


def roles_of(name: str, purpose: Cell | None, range_text: str, accuracy: str = "") -> list[str]:
    """None, for other equipment. A thermo-hygrometer has two."""
    name, words = _joined(name), folded(purpose.text) if purpose else ""
    if _NOT_A_STANDARD.search(name):
        return []
    stated = [
        role
        for word in re.split(r"\s*[、,/;和及]\s*", words.replace("温湿度", "温度/湿度"))
        for role, names in PURPOSES.items()
        if word in (role, *names)
    ]
    possible = roles_in_range(range_text)
    if stated:
        return stated if len(stated) == 1 else [r for r in stated if r in possible] or stated
    named = roles_named(name)
    if named and purpose and _OTHER_QUANTITY.fullmatch(words):
        raise purpose.refusal(
            Text("“{text}” does not fit the name {name}", text=purpose.text, name=name)
        )
    if not possible and not _ANY_UNIT.search(folded(range_text)):
        return named
    if "pressure" in named and "barometer" in possible and "pressure" not in possible:
        return ["barometer"]  # a gauge of absolute pressure
    is_a_vacuum = "pressure" in possible and re.search(r"^\W*-", typed.half_width(range_text))
    if is_a_vacuum and named in ([], ["barometer"]):
        return ["pressure"]  # nothing else that is calibrated in a lab reads a vacuum

    def fits(role: str) -> bool:
        """A range in its unit that is not understood is asked about later."""
        understood = ranges.spans(folded(range_text), ROLES[role].reading_unit())
        hints = range_text + " " + accuracy * (len(named) > 1 and role != "pressure")
        return role in possible or (not understood and _has_its_unit(role, hints))

    return list(filter(fits, named or roles_named(words)))
