"""The pressure standard's own calibration table."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from firmware_host.inputs.headings import Like, Vocabulary
from firmware_host.inputs.purposes import MOST_VACUUM_PA
from firmware_host.inputs.rows import Row, Table
from firmware_host.inputs.tables import only_table, open_book
from firmware_host.inputs.text_files import blaming
from hal.pressure.curve import NEAR_ZERO_PA, Curve
from hal.settings import RANGES_V
from procedures import typed
from procedures.rounding import denoise, plain
from procedures.text import InputError, Text

_STROKE = "([正反上下回]行?程|[升降]压|[上下]行|上升|下降|第?[\\d一二三]次?|up|down|rising|falling)"
_VOLTS = (
    "((传感器|变送器|被[校检]|实际|实测|测量|信号|输出|电压|示值|读数|值)*(电压|输出)(示值|读数|值)?"
    "|volt(s|age)?|output)"
)
_PRESSURE = "(压力|负压|真空度?|压强|pressure)值?"
_STANDARD = f"((标准[器表]?|参考|实际|实测|reference|standard|actual)({_PRESSURE})?(示值|读数|值)?)"
_NOT_MEASURED = "理论|标准|标称|名义|应有|差|不确定|供电|电源|nominal|ideal|error|supply"
HEADERS = {
    "volts": (
        Like(f"{_VOLTS}(平均|均)值?|(平均|mean){_VOLTS}"),
        Like(f"{_STROKE}+{_VOLTS}{_STROKE}*|{_VOLTS}{_STROKE}+"),
        "volts",
        "电压",
        "voltage_v",
        Like(_VOLTS),
        "V",
        "mV",
    ),
    "pascals": (
        Like(f"{_STROKE}*{_STANDARD}{_STROKE}*"),
        "pascals",
        "压力",
        Like(f"{_STROKE}*(输入|施加)?{_PRESSURE}{_STROKE}*"),
        "pressure_pa",
        "pascal",
        "Pa",
        "kPa",
        Like(f"(名义|标称|设定|nominal)({_PRESSURE}|值)|(检定|压力|测量)点"),
    ),
    "stroke": (Like(f"(?!\\d+$){_STROKE}+"),),  # with no word of what it holds
}
COLUMNS = Vocabulary(HEADERS)
LOWEST_V = -0.3  # the ADC's own limit, below its ground
LEAST_SWING_V = 0.01
SAME_POINT = 0.005  # of the span: a reference is never set twice to quite the same pressure
MOST_HYSTERESIS, MOST_BEND = 0.02, 0.05  # of the span


@dataclass(frozen=True)
class _Point:
    volts: list[float]
    pascals: float
    place: Text


def read_curve(path: Path, range_v: float = max(RANGES_V)) -> Curve:
    """Up and down strokes, side by side or one after the other, give their mean."""
    with blaming(path):
        book = open_book(path, COLUMNS)
        book.tables[:] = map(_with_its_volts, book.tables)
        tables = only_table(book, ("volts", "pascals"), COLUMNS)
        points = [each for table in tables for row in table.rows() for each in _point(row, range_v)]
        volts = [each for point in points for each in point.volts]
        swing_v = max(volts, default=0) - min(volts, default=0)
        means = [_mean(each, swing_v) for each in _grouped(points)]
        if all(pascals >= -NEAR_ZERO_PA for _, pascals in means):  # a vacuum, without its sign
            means = [(each, 0 - pascals) for each, pascals in means]
        curve = Curve(means)
        if swing_v < LEAST_SWING_V:
            raise InputError(
                "its volts change by only {volts} V; check their unit", volts=plain(swing_v)
            )
        _check_shape(curve)
        return curve


def _with_its_volts(table: Table) -> Table:
    """By their unit, where they give one. Only strokes are averaged, and never a nominal output."""
    in_volts = [each for each in table.columns if each.heading.unit.lower() in ("v", "mv")]
    measured = [each for each in in_volts if not re.search(_NOT_MEASURED, each.label.lower())]
    means = [each for each in measured if re.search("平均|均值|mean", each.label.lower())]
    chosen = means or measured or [each for each in table.best("volts") if each not in in_volts]
    if len(chosen) > 1 and not all(re.search(_STROKE, each.label.lower()) for each in chosen):
        raise InputError(
            "the columns “{one}” and “{other}” mean the same; rename or remove one",
            one=chosen[0].label,
            other=chosen[1].label,
        )
    return table.with_keys({each.index: ("volts",) * (each in chosen) for each in in_volts})


def _check_shape(curve: Curve) -> None:
    (first_v, first_pa), *_, (last_v, last_pa) = curve.points
    if curve.low_pa < -MOST_VACUUM_PA:
        raise InputError(
            "{value} Pa is more than a full vacuum; check the unit", value=plain(curve.low_pa)
        )
    for volts, pascals in curve.points:
        off = (volts - first_v) / (last_v - first_v) - (pascals - first_pa) / (last_pa - first_pa)
        if abs(off) > MOST_BEND:
            raise InputError(
                "{volts} V at {pascals} Pa is far off the line of the other points; check it",
                volts=plain(volts),
                pascals=plain(pascals),
            )


def _point(row: Row, range_v: float) -> Iterator[_Point]:
    row.check_shape()
    is_a_title = len(row.filled) == 1 and row.filled[0][0].isalpha()
    if row.is_blank or row.is_a_remark or is_a_title:
        return
    found: dict[str, list[float]] = {}
    for key, unit, label in (("pascals", "Pa", Text("Pressure")), ("volts", "V", Text("Voltage"))):
        for cell in row.cells(key) or [row.empty(key, label)]:
            with blaming(cell.place):
                found.setdefault(key, []).append(value := typed.number(cell.amount, unit))
                if key == "volts" and not LOWEST_V <= value <= range_v:
                    raise InputError(
                        "{volts} V is outside the ADC's range, 0 to {limit:g} V. "
                        "If these are millivolts, put (mV) in the heading.",
                        volts=plain(value),
                        limit=range_v,
                    )
    pascals = found["pascals"]
    if max(pascals) - min(pascals) > max(NEAR_ZERO_PA, 0.1 * abs(pascals[0])):
        raise _disagreement(row.place)
    yield _Point(found["volts"], fmean(pascals), row.place)


def _grouped(points: list[_Point]) -> list[list[_Point]]:
    """Near pressures are one point only where the whole table has been run through twice."""
    ordered = sorted(points, key=lambda each: each.pascals)

    def within(tolerance_pa: float) -> list[list[_Point]]:
        groups = [ordered[:1]]
        for point in ordered[1:]:
            if point.pascals - groups[-1][0].pascals > tolerance_pa:
                groups.append([])
            groups[-1].append(point)
        return groups

    if not ordered:
        return []
    near = within(SAME_POINT * (ordered[-1].pascals - ordered[0].pascals))
    repeated = sum(len(each) > 1 for each in near)
    return near if len(near) < 50 and repeated >= max(2, len(near) / 2) else within(0)


def _mean(group: list[_Point], swing_v: float) -> tuple[float, float]:
    volts = [each for point in group for each in point.volts]
    if max(volts) - min(volts) > MOST_HYSTERESIS * swing_v:
        raise _disagreement(group[-1].place)
    if len(volts) == 1:
        return volts[0], group[0].pascals
    return denoise(fmean(volts)), denoise(fmean(each.pascals for each in group))


def _disagreement(place: Text) -> InputError:
    return InputError(
        "{row}: its readings at one pressure differ too much to be strokes of one point", row=place
    )
