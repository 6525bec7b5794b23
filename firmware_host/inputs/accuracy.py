"""A standard's accuracy, as certificates and ledgers write it.

    cell      = statement { [; , / 或] statement }
    statement = [label] [: = ≤] [±] number [×10ⁿ] [unit] [(k=number)]  |  grade
    label     = MPE | 最大允许误差 | U | Urel | U95 | 不确定度 | 准确度等级 | d | e …
    unit      = Pa, kPa, s, g … | % | ppm | %FS | 级
    grade     = Ⅱ级 | 二等 …, which gives no figure

What a statement leaves unsaid comes from its heading. An MPE is taken before a class, and a class
before an uncertainty.
"""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from firmware_host.inputs.rows import Cell
from firmware_host.inputs.text_files import blaming
from procedures import ranges, typed
from procedures.rounding import plain
from procedures.standards import Bell, PressureStandard, Standard, TimeStandard
from procedures.text import InputError, Text

MPE, CLASS, UNCERTAINTY = KINDS = ("mpe", "class", "expanded_uncertainty")
DIVISION, OTHER = "division", "other"
COARSEST = 0.25  # of the span
COARSEST_PCT = 10

_LABELS = {
    MPE: r"mpev?|(?:最大)?(?:允许)?(?:示值|基本)?(?:误差限?|允差)",
    UNCERTAINTY: r"u[ _]?\(?(?:rel|r)?\)?(?:95|99|p)?(?:rel)?|(?:相对)?(?:扩展|测量)*不确定度",
    CLASS: r"(?:准确度|精度)?(?:等级|级别)|class|cl\.?",
    DIVISION: r"d|(?:实际)?分度值|分辨[力率]",
    OTHER: r"e|检定分度值|max|min",
    "": r"准确度|精度|温度|湿度|大?气压力?|压力|accuracy",
}
_LABEL = re.compile(
    "(?:" + "|".join(f"({each})" for each in _LABELS.values()) + r")(?![a-z])[ :=为)]*"
)
_NUMBER = r"\d+(?:[.,]\d+)?|\.\d+"
_AMOUNT = re.compile(
    rf"(?:[≤≦<=]+|不大于|不超过|优于)? *(?P<either_way>±|\+/?-|士)? *(?P<number>{_NUMBER})"
    r"(?: *(?:[×x*] *10\^?|e)(?P<power>[-+]?\d\d?))? *"
    r"(?P<unit>% *\(?(?:f[.·]? *s\.?|满?量程|rh|rdg?|读数)\)?|[%‰级]|°c|rh%|[cm]mh2o"
    r"|[a-z]+(?![a-z]* *[:=])|[千毫]?[帕克秒]|度)?(?:以内)?"
)
_COVERAGE = re.compile(rf"(?:包含因子)? *k(?:95|p)? *[=:] *({_NUMBER})")
# A stopwatch's interval, another quantity, a gap, a probability, or a grade.
_PASSED = re.compile(
    r"(?<=[s秒]) *\(\d+ *(?:h|min|s)\)|(?:电[流压阻]|频率)[ :]*[^\s;,、]*"
    r"|[\s;,/、()或]+|p *[=≈] *[\d.]+%?"
    r"|(?:i{1,4}|[一二三四]|特种|高|中|[a-f]{1,2}\d?)(?:准确度)?[级等]|\d等|i{1,4}\b"
)
_PER_CENT = dict.fromkeys(("%", "%rd", "%rdg", "%读数"), Decimal(1)) | {
    "‰": Decimal("0.1"),
    "ppm": Decimal("1e-4"),
}
_OF_THE_SPAN = ("%fs", "%量程", "%满量程", "级")


@dataclass(frozen=True)
class Statement:
    cell: Cell
    kind: str  # empty, if neither it nor its heading says
    number: str
    power: int = 0
    unit: str = ""
    relative: bool = False
    k: str = ""

    @property
    def value(self) -> Decimal:
        return Decimal(repr(typed.number(self.number, ""))).scaleb(self.power)


@dataclass(frozen=True)
class Accuracy:
    amount: float  # in the standard's own unit
    k: float | None = None  # with it, the amount is U; without, an MPE


def positive(value: float) -> float:
    """The models' own bound, checked here so that the complaint names the cell and no key."""
    if not 1e-9 <= value <= 1e9:
        raise InputError("must be more than {limit}", limit=0)
    return value


def _prepared(text: str) -> str:
    text = re.sub("(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", text[:200])
    return typed.half_width(text).lower()


def _unit(text: str) -> str:
    unit = re.sub(r"[ .·()]", "", unicodedata.normalize("NFKC", text).lower())
    return {"rh%": "%rh", "k": "°c"}.get(unit, unit)


def statements(cell: Cell) -> list[Statement]:
    text, at, found = _prepared(cell.text), 0, list[Statement]()
    label, relative, k = "", False, ""
    while at < len(text):
        if match := _COVERAGE.match(text, at):
            if found and not label:
                found[-1] = _with_k(found[-1], match[1])
                found = [  # U=0.3℃, U=1.5%RH, k=2
                    replace(each, k=each.k or match[1]) if each.kind == UNCERTAINTY else each
                    for each in found
                ]
            else:
                k = match[1]
        elif match := _PASSED.match(text, at):
            label = "" if label == CLASS and match[0].strip("() ") else label
        elif match := _LABEL.match(text, at):
            label = list(_LABELS)[(match.lastindex or 1) - 1] or label
            relative |= label == UNCERTAINTY and bool(re.search("r|相对", match[0]))
        elif match := _AMOUNT.match(text, at):
            if not (unit := _unit(match["unit"] or "")) and re.match(r"/ *\d", text[match.end() :]):
                raise _not_understood(cell)  # 1/100 s is a stopwatch's resolution
            kind = CLASS if unit == "级" else label or MPE * bool(match["either_way"])
            if not label and cell.keys == (UNCERTAINTY,) and kind == MPE:
                kind = UNCERTAINTY  # many write ± before an uncertainty
            found.append(
                Statement(cell, kind, match["number"], int(match["power"] or 0), unit, relative, k)
            )
            label, relative, k = "", False, ""
        else:
            raise _not_understood(cell)
        at = match.end()
    return list(map(_completed, found))


def _with_k(said: Statement, k: str) -> Statement:
    """±5 Pa (k=2) is an uncertainty, whatever its sign suggests."""
    if said.kind == MPE and UNCERTAINTY not in said.cell.keys:
        raise _not_understood(said.cell)
    return replace(said, k=k, kind=UNCERTAINTY if said.kind in ("", MPE) else said.kind)


def _not_understood(cell: Cell) -> InputError:
    return cell.refusal(
        Text(
            "“{text}” is not understood; write one figure with its unit, like ±5 Pa, 0.05级 or "
            "U=0.2% (k=2)",
            text=cell.text[:60],
        )
    )


def _completed(said: Statement) -> Statement:
    """With what its heading says."""
    heading, kinds = (
        said.cell.heading,
        {each for each in said.cell.keys if each in (*KINDS, DIVISION)},
    )
    unit = said.unit or _unit(heading.unit)
    if unit not in ("", "级") and kinds & {CLASS}:  # a class has no unit
        kinds = kinds - {CLASS} | {MPE}
    kind = said.kind or (CLASS if unit == "级" else kinds.pop() if len(kinds) == 1 else "")
    if not said.kind and not said.unit and re.search("精度$|准确度$", heading.text):
        kind = ""  # a class in one lab, and an error in the next
    relative = said.relative or (
        kind != CLASS and bool(re.search(r"(?i)相对|u_?r(el)?\b|relative", heading.text))
    )
    if not kind and unit in _OF_THE_SPAN:
        kind = MPE  # nobody states an uncertainty so without its k
    if kind == CLASS and not said.unit:
        unit = "级"
    return replace(said, kind=kind, unit=unit, relative=relative, k=said.k or heading.k)


def _span(kind: type[Standard], range_text: str) -> Decimal | None:
    widths = {plain(each.high - each.low) for each in ranges.spans(range_text, kind.unit)}
    return Decimal(widths.pop()) if len(widths) == 1 and kind is not Bell else None


def _amount(said: Statement, kind: type[Standard], range_text: str) -> Decimal:
    about = {"text": said.cell.text[:60], "unit": kind.unit}
    scales = {name: Decimal(repr(each)) for name, each in ranges.scales_of(kind.unit).items()}
    scales, unit = scales | {"mk": Decimal("0.001")} if "°c" in scales else scales, said.unit
    if unit == "级" and kind is not PressureStandard and said.number.isdecimal():
        raise InputError("“{text}” is a grade, not a figure; give the error in {unit}", **about)
    if unit == "级" and kind is Bell:  # JJG 165: its class is a percentage of the volume
        return said.value
    if unit in _OF_THE_SPAN:
        if not (span := _span(kind, range_text)):
            raise InputError(
                "“{text}” is a share of the span, and the measuring range does not give one span; "
                "give the range, or the error in {unit}",
                **about,
            )
        return said.value * span / 100
    if kind is Bell and (unit in _PER_CENT or (not unit and (said.relative or said.power))):
        return said.value * _PER_CENT.get(unit, 100)
    if unit in scales and not (said.relative and unit == "%"):
        return said.value * scales[unit]
    if unit in _PER_CENT or ((said.relative or said.power) and not unit):
        raise InputError(
            "“{text}” is relative, and this standard's accuracy must be in {unit}, a class, or %FS",
            **about,
        )
    if unit:
        raise InputError("“{text}” is not a number in {unit}", **about)
    if said.value < Decimal(repr(kind.finest)) or _may_be_in_the_ranges_unit(
        said, kind, range_text
    ):
        raise InputError("“{text}” has no unit, and could mean several things; add it", **about)
    return said.value


def _may_be_in_the_ranges_unit(said: Statement, kind: type[Standard], range_text: str) -> bool:
    """Beside (-10~0) kPa, 0.25 may be in kPa, and 25 cannot be."""
    if kind in (TimeStandard, Bell):
        return False
    span, others = _span(kind, range_text), other_scales(range_text, kind.unit)
    return any(not span or said.value * each < span / 2 for each in others)


def other_scales(range_text: str, unit: str) -> list[Decimal]:
    """Of the units that a range is written in, other than this one."""
    scales = typed.scales(unit)
    units = re.findall(r"[a-z]+|千[帕克]", typed.half_width(range_text).lower())
    return [scales[each] for each in units if scales.get(each, 1) != 1]


def accuracy_of(
    kind: type[Standard],
    cells: Sequence[Cell],
    range_text: str = "",
    k: Cell | None = None,
    others: Collection[str] = (),
) -> Accuracy:
    """``others`` are units that belong to another standard in the same row, as %RH may."""
    found, faults = list[Statement](), list[InputError]()
    for cell in cells:
        try:
            found += [each for each in statements(cell) if each.unit not in others]
        except InputError as error:
            if MPE in cell.keys:
                raise
            faults.append(error)  # it does not matter, if another column gives the MPE
    for wanted in (MPE, "", CLASS, UNCERTAINTY):
        chosen = [each for each in found if each.kind == wanted]
        if faults and wanted != MPE:
            raise faults[0]
        is_a_grade = wanted == CLASS and any(each.kind == UNCERTAINTY for each in found)
        if is_a_grade and kind is not PressureStandard:
            chosen = [each for each in chosen if not each.number.isdecimal()]
        if chosen:
            return _only(chosen, kind, range_text, k)
    raise cells[0].refusal(
        Text("gives no error or uncertainty; one is needed, in {unit}", unit=kind.unit)
    )


def _only(
    chosen: list[Statement], kind: type[Standard], range_text: str, k: Cell | None
) -> Accuracy:
    said, text = chosen[0], chosen[0].cell.text[:60]
    with blaming(said.cell.place):
        if not said.kind and not k:
            raise InputError(
                "“{text}” could be a class, an error or an uncertainty; write it like 0.05级, "
                "±5 Pa or U=5 Pa (k=2)",
                text=text,
            )
        amount, *rest = {_amount(each, kind, range_text) for each in chosen}
        if rest:
            raise InputError("“{text}” gives several figures; keep the one that applies", text=text)
        positive(float(amount))
        span = _span(kind, range_text)
        if (span and amount > span * Decimal(COARSEST)) or (kind is Bell and amount > COARSEST_PCT):
            raise InputError(
                "“{text}” would be {amount} {unit}, too coarse for a standard; check its unit",
                text=text,
                amount=plain(float(amount)),
                unit=kind.unit,
            )
        if said.kind in (MPE, CLASS):
            return Accuracy(float(amount))
    return Accuracy(float(amount), _coverage(said, k))


def _coverage(said: Statement, column: Cell | None) -> float:
    with blaming(column.place if column else said.cell.place):
        written = [
            said.k,
            re.sub(r"(?i)^k *= *", "", typed.half_width(column.text)) if column else "",
        ]
        values = {typed.number(each, "") for each in written if each}
        if not values:
            raise InputError(
                "“{text}” needs its coverage factor; add it, like (k=2)", text=said.cell.text[:60]
            )
        if len(values) > 1:
            raise InputError("k is given twice, and differently")
        return positive(values.pop())


def division_in(cells: Sequence[Cell], unit: str) -> float | None:
    """From its own column, or from a d=0.01g beside the range or the accuracy."""
    for cell in cells:
        stated = re.search(
            rf"(?<![a-z])(?:{_LABELS[DIVISION]}) *[:=]? *((?:{_NUMBER}) *[a-z毫克升]*)",
            _prepared(cell.text).replace("检定分度值", "e"),
        )
        if "range" in cell.keys:  # 4200g/0.01g
            stated = stated or re.search(rf"g */ *((?:{_NUMBER}) *m?g)$", _prepared(cell.text))
        if stated or cell.keys == (DIVISION,):
            with blaming(cell.place):
                figure = replace(cell, text=stated[1]) if stated else cell
                return positive(typed.number(figure.amount, unit))
    return None
