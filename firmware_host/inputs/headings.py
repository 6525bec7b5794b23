"""What a column's heading means, and the unit that it gives."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from procedures.text import InputError

Headers = Mapping[str, Sequence[str]]  # a key, and what its column may be called: the best first

UNIT = (
    r"(?:[hkm]?pa|m?bar|psi|mmhg|mmh2o|m?v|ma|m?s|min|h|[mk]?g|m?l|[cd]?m3|°c|%rh|%f\.?s\.?|%|mm"
    r"|[千毫]?[帕克升秒伏]|个?月|年|天|级)(?:/(?:h|min|s|d|k|°c))?"
)
_IS_UNIT = re.compile(rf"(?:单位:?|unit:?)?({UNIT})", re.IGNORECASE)
_K = re.compile(r",?k=([\d.]+),?", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[【]([^)\]】]*)[)\]】]?")
_CHECKED = r"(?:检定|校准|校验|检测|溯源)"
_ANY_CHECK = re.compile(rf"{_CHECKED}(?:[/、或]?{_CHECKED})*|检/?校|校/?检")
_OF_SOMETHING_ELSE = re.compile("(规范|规程|标准|方法)(要求|规定)|核查|维护|保养")  # as a group
_FIGURES = re.compile("(主要)?(技术|性能)(指标|参数)")  # a range and an accuracy, in one cell
_WITHOUT_ITS_GROUP = 100  # 名称 beneath 生产厂家 is less likely the name than 名称 alone
LAST_RESORT = 1000  # 技术指标 more often stands over other headings


class Like(str):
    """Among a column's names, a regular expression. In it, 检定 stands for 校准 and the like."""


def unit_in(text: str) -> str:
    """The unit, if the text is nothing else."""
    found = _IS_UNIT.fullmatch(_compact(text).strip("()[]/"))
    return found[1] if found else ""


def _compact(text: str) -> str:
    return re.sub(r"\s", "", unicodedata.normalize("NFKC", text[:100]))


def _bare(text: str) -> str:
    return re.sub(r"[\W_]", "", _ANY_CHECK.sub("检定", text)).lower()


@dataclass(frozen=True)
class _Level:
    """One cell of a heading: 扩展不确定度/kPa (k=2) has a name, a unit and a k."""

    names: tuple[str, ...]  # 证书编号/有效期 has two
    remark: str  # what else is in brackets
    unit: str
    k: str

    @classmethod
    def of(cls, cell: str) -> "_Level":
        text = _ANY_CHECK.sub("检定", _compact(cell))
        k, text = "".join(_K.findall(text)[:1]), _K.sub("", text)
        notes = [each.strip(",;") for each in _BRACKETS.findall(text)]
        text = _BRACKETS.sub("", text)
        if found := re.search(rf"(?i)(?:^|[/,]|(?<=[一-鿿])(?![一-鿿]))({UNIT})\*?$", text):
            notes, text = [*notes, found[1]], text[: found.start()]
        return cls(
            names=tuple(filter(None, map(_bare, re.split("[/、或及和]", text)))),
            remark=_bare("".join(each for each in notes if not unit_in(each))),
            unit=next(filter(None, map(unit_in, notes)), ""),
            k=k,
        )


@dataclass(frozen=True)
class Heading:
    cells: tuple[str, ...]  # from the header's top row down

    @cached_property
    def levels(self) -> list[_Level]:
        return list(map(_Level.of, self.cells))

    @cached_property
    def text(self) -> str:
        return " ".join(" ".join(self.cells).split())[:100]

    @cached_property
    def unit(self) -> str:
        return next((each.unit for each in reversed(self.levels) if each.unit), "")

    @cached_property
    def k(self) -> str:
        return next((each.k for each in self.levels if each.k), "")


@dataclass(frozen=True)
class Meaning:
    keys: tuple[str, ...] = ()  # one for each of the heading's names, and "" for an unknown one
    rank: int = 0  # of several columns for one key, the lowest is believed
    aside: bool = False  # it is known, and is of something else, such as what a rule requires


class Vocabulary:
    def __init__(self, headers: Headers, alike: Sequence[str] = ()) -> None:
        """A heading that names several keys that are ``alike`` has any one of them beneath it."""
        self.headers, self.alike = headers, alike
        self._plain: dict[str, Meaning] = {}
        self._patterns: list[tuple[re.Pattern[str], Meaning]] = []
        for key, names in headers.items():
            for rank, name in enumerate((*names, key)):
                if isinstance(name, Like):
                    self._patterns.append((re.compile(name), Meaning((key,), rank)))
                else:
                    self._plain.setdefault(_bare(_compact(name)), Meaning((key,), rank))
        self.meaning = lru_cache(maxsize=2000)(self._meaning)

    def kind(self, key: str) -> str:
        return self.alike[0] if key in self.alike else key

    def lacks(self, key: str, most: int = 4) -> InputError:
        names = [each for each in self.headers[key] if not isinstance(each, Like)]
        return InputError("has no column headed {names}", names=" / ".join(names[:most]))

    def _named(self, name: str) -> Meaning | None:
        """A heading in two languages is known by either."""
        for each in dict.fromkeys((name, re.sub("[a-z]", "", name), re.sub("[一-鿿]", "", name))):
            found = (meaning for pattern, meaning in self._patterns if pattern.fullmatch(each))
            if meaning := self._plain.get(each) or next(found, None):
                return meaning
            if not re.fullmatch("[一-鿿]+[a-z]{2,}|[a-z]{2,}[一-鿿]+|[一-鿿]{4,}[a-z]", name):
                break
        return None

    def _meaning(self, heading: Heading) -> Meaning:
        levels = [each for each in heading.levels if each.names]
        if not levels:
            return self._named(_bare(heading.text)) or Meaning()  # a column headed Pa, or V
        *above, own = levels
        group = "".join(above[-1].names) if above else ""
        if _OF_SOMETHING_ELSE.search(group):
            return Meaning(aside=bool(self._named(own.names[0])))
        if _FIGURES.fullmatch(own.names[0]) and "range" in self.headers:
            return Meaning(("range", *self.alike), LAST_RESORT)
        parts = [self._part(name, own.remark, group) for name in own.names]
        known = [each for each in parts if each]
        if not known:
            return self._named("".join(own.names)) or Meaning()
        keys = tuple(each.keys[0] if each else "" for each in parts)
        return Meaning(keys, min(each.rank for each in known))

    def _part(self, name: str, remark: str, group: str) -> Meaning | None:
        for spelling, penalty in _spellings(name, remark, group):
            if found := self._named(spelling):
                return Meaning(found.keys, found.rank + penalty)
        return None


def _spellings(name: str, remark: str, group: str) -> Iterator[tuple[str, int]]:
    """The fullest first: 编号(出厂) is 出厂编号, and 编号 beneath 证书 is 证书编号."""
    for more in filter(None, (remark, group, re.sub("(信息|情况)$", "", group))):
        yield more + name, 0
        yield name + more, 0
    yield name, _WITHOUT_ITS_GROUP * bool(group and len(name) <= 2)
