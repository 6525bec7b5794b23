"""A standard's measuring range, as certificates write it: (-10~0) kPa, 0～220g, Max 3.2 kg."""

import re
from dataclasses import dataclass
from functools import lru_cache

from procedures import typed
from procedures.rounding import denoise

FLOW = "L/s"
_OTHER_UNITS: dict[str, dict[str, float]] = {
    "Pa": {"bar": 1e5, "psi": 6894.757, "mmhg": 133.3224, "mmh2o": 9.80665, "cmh2o": 98.0665},
    "s": {"d": 86400, "天": 86400},
    "hPa": {"bar": 1000, "mmhg": 1.333224},
    "%RH": {"rh%": 1, "rh": 1},
    FLOW: {"m3/h": 1 / 3.6, "l/min": 1 / 60, "l/h": 1 / 3600, "ml/min": 1 / 60_000, "ml/s": 1e-3},
}
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_BETWEEN = r"(?:~|〜|∼|-|至|到|to|\.{2,3})"


@dataclass(frozen=True)
class Span:
    low: float
    high: float

    def holds(self, value: float) -> bool:
        return denoise(self.low) <= denoise(value) <= denoise(self.high)


def scales_of(unit: str) -> dict[str, float]:
    """Those that a reading may be typed in, and those that only certificates use."""
    usual = {name: float(each) for name, each in typed.scales(unit).items()}
    return usual | _OTHER_UNITS.get(unit, {})


@lru_cache
def spans(text: str, unit: str) -> tuple[Span, ...]:
    """Every span of the text that can be put in ``unit``; none, if it is not understood."""
    scales = scales_of(unit)
    clean = re.sub(r"(?<=\d)[, ](?=\d{3}(?!\d))", "", typed.half_width(text).lower())
    clean = re.sub(rf"(?:[de] *=|分度值|分辨力)[ :]*{_NUMBER} *[a-z]*|\s", "", clean)
    clean = re.sub(r"(?<![\d.])0[~〜∼至到-]±([\d.]+)", r"-\1~\1", clean)
    clean = re.sub(r"(?:^|(?<=[(\[]))(-[\d.]+)(?:/|,(?=[-+\d][\d.]*[)\]]))", r"\1~", clean)
    clean = re.sub(r"(-[\d.]+)([a-z]+)[~〜∼至到]0(?=\)?$)", r"\1~0\2", clean)
    if re.search(r"[×*^]10|\de[-+]?\d|\d,\d", clean):  # a power of ten, or a doubtful comma
        return ()
    names = "|".join(map(re.escape, sorted(scales, key=len, reverse=True)))
    a_unit = rf"({names})(?![a-z]|/[a-z])"
    both_ends = rf"({_NUMBER})(?:{a_unit})?{_BETWEEN}({_NUMBER})[)\]]?{a_unit}"
    found = [
        sorted((float(one) * scales[its_unit or last_unit], float(other) * scales[last_unit]))
        for one, its_unit, other, last_unit in re.findall(both_ends, clean)
    ]
    if not found and not re.search("[~〜∼至到]", clean):  # only the end of the scale is given
        for either_way, end, its_unit in re.findall(rf"(±?)({_NUMBER}){a_unit}", clean):
            value = float(end) * scales[its_unit]
            found.append(sorted((-value if either_way else 0, value)))
    if unit == "Pa":  # a vacuum gauge's range is often written without its sign
        found = [[-high, -low] if low >= 0 else [low, high] for low, high in found]
    return tuple(Span(*each) for each in found)
