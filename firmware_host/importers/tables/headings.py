"""Recognising a column's heading: which key it names, and the unit and coverage factor it gives."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from procedures.core.text import InputError

# For each key, the headings that its column may have, the best first.
Headers = Mapping[str, Sequence[str]]

# A unit in lower case, such as kpa, °c, %fs, 个月 or m3/h.
UNIT = (
    r"(?:[hkm]?pa|m?bar|psi|mmhg|mmh2o|m?v|ma|m?s|min|h|[mk]?g|m?l|[cd]?m3|°c|%rh|%f\.?s\.?|%|mm"
    r"|[千毫]?[帕克升秒伏]|个?月|年|天|级)(?:/(?:h|min|s|d|k|°c))?"
)
# A unit, perhaps after the word for "unit": 单位:kPa.
_UNIT_ONLY = re.compile(rf"(?:单位:?|unit:?)?({UNIT})", re.IGNORECASE)
# A coverage factor: k=2.
_COVERAGE_FACTOR = re.compile(r",?k=([\d.]+),?", re.IGNORECASE)
# Text in brackets, which need not be closed: (kPa), 【出厂】.
_BRACKETS = re.compile(r"[(\[【]([^)\]】]*)[)\]】]?")
# The words for verifying or calibrating, which headings use interchangeably.
_CALIBRATION_WORD = r"(?:检定|校准|校验|检测|溯源)"
# Any of them, alone, combined or abbreviated: 校准, 检定/校准, 检校.
_CALIBRATION_WORDS = re.compile(
    rf"{_CALIBRATION_WORD}(?:[/、或]?{_CALIBRATION_WORD})*|检/?校|校/?检"
)
# A group heading over columns that are not about the standard's own certificate: 规范要求 (what a
# specification requires), 期间核查 (intermediate checks), 维护 (maintenance).
_UNRELATED_GROUP = re.compile("(规范|规程|标准|方法)(要求|规定)|核查|维护|保养")
# A heading such as 技术指标 (specifications), whose cells hold both a range and an accuracy.
_SPECIFICATIONS = re.compile("(主要)?(技术|性能)(指标|参数)")
# A unit that ends a heading: 压力/kPa, 压力kPa.
_TRAILING_UNIT = re.compile(rf"(?i)(?:^|[/,]|(?<=[一-鿿])(?![一-鿿]))({UNIT})\*?$")
# A name in Chinese and English together: 型号model, model型号, 包含因子k.
_BILINGUAL = re.compile("[一-鿿]+[a-z]{2,}|[a-z]{2,}[一-鿿]+|[一-鿿]{4,}[a-z]")
# Added to the rank of a short name under an unknown group heading: 名称 (name) beneath 生产厂家
# (maker) is less likely to be the standard's name than 名称 alone.
_UNKNOWN_GROUP_PENALTY = 100
LAST_RESORT = 1000  # The rank of 技术指标, which is more often a group heading than a column's own.


class Regex(str):
    """A heading that is given as a regular expression, and not as exact text.

    It is matched against a heading in lower case without punctuation, in which 校准 and its other
    synonyms have been replaced by 检定.
    """


def unit_in(text: str) -> str:
    """Return the unit if the text is only a unit, such as (kPa) or 单位:kPa, or else ""."""
    match = _UNIT_ONLY.fullmatch(_compact(text).strip("()[]/"))
    return match[1] if match else ""


def _compact(text: str) -> str:
    """Return the first 100 characters of the text in half-width form, without whitespace."""
    return re.sub(r"\s", "", unicodedata.normalize("NFKC", text[:100]))


def _canonical_name(text: str) -> str:
    """Return the text in lower case without punctuation, with 检定 in place of its synonyms."""
    return re.sub(r"[\W_]", "", _CALIBRATION_WORDS.sub("检定", text)).lower()


@dataclass(frozen=True)
class _Level:
    """One cell of a heading, parsed: 扩展不确定度/kPa (k=2) has a name, a unit and a k."""

    names: tuple[str, ...]  # 证书编号/有效期 has two
    remark: str  # any text in brackets that is not a unit
    unit: str
    k: str  # the coverage factor

    @classmethod
    def of(cls, cell: str) -> "_Level":
        """Parse the text of one header cell."""
        text = _CALIBRATION_WORDS.sub("检定", _compact(cell))
        k = next(iter(_COVERAGE_FACTOR.findall(text)), "")
        text = _COVERAGE_FACTOR.sub("", text)
        notes = [note.strip(",;") for note in _BRACKETS.findall(text)]
        text = _BRACKETS.sub("", text)
        if match := _TRAILING_UNIT.search(text):
            notes.append(match[1])
            text = text[: match.start()]
        return cls(
            names=tuple(filter(None, map(_canonical_name, re.split("[/、或及和]", text)))),
            remark=_canonical_name("".join(note for note in notes if not unit_in(note))),
            unit=next(filter(None, map(unit_in, notes)), ""),
            k=k,
        )


@dataclass(frozen=True)
class Heading:
    """The heading of one column, which may be spread over several rows of the header."""

    cells: tuple[str, ...]  # from the header's top row down

    @cached_property
    def levels(self) -> list[_Level]:
        """Each of its cells parsed into names, unit and coverage factor, from the top down."""
        return list(map(_Level.of, self.cells))

    @cached_property
    def text(self) -> str:
        """The whole heading on one line, cut to 100 characters."""
        return " ".join(" ".join(self.cells).split())[:100]

    @cached_property
    def unit(self) -> str:
        """The unit that the heading gives, or "". That of its lowest cell wins."""
        return next((level.unit for level in reversed(self.levels) if level.unit), "")

    @cached_property
    def k(self) -> str:
        """The coverage factor that the heading gives, as text, or ""."""
        return next((level.k for level in self.levels if level.k), "")


@dataclass(frozen=True)
class Meaning:
    """What a column holds according to its heading, and how good the match is."""

    keys: tuple[str, ...] = ()  # one for each of the heading's names, and "" for an unknown one
    # Of several columns for one key, the one with the lowest rank is used. It is -1 if the keys
    # were assigned, as by the operator, and not read from the heading.
    rank: int = 0
    aside: bool = False  # a known heading under an unrelated group, such as what a rule requires


class Vocabulary:
    """The headings that one kind of table may have, and the key that each stands for.

    ``meaning(heading)`` looks a heading up, and caches the result.
    """

    def __init__(
        self,
        headers: Headers,
        alike: Sequence[str] = (),
        *,
        prefix: str = "",
        catch_all: tuple[str, str] = ("", ""),
    ) -> None:
        """Index the headings in ``headers``. Each key is also accepted as its own heading.

        ``alike`` are keys that are alternatives. Under a heading that names several of them, a cell
        holds any one, and not one value for each. ``prefix`` is a pattern for words that may begin
        any heading without changing its meaning. ``catch_all`` is a key and a pattern: a heading
        that matches it gets that key, and so does an unknown heading beneath one that matches.
        """
        self.headers = headers
        self.alike = alike
        self._prefix = re.compile(prefix)
        self.catch_all_key = catch_all[0]
        self._catch_all = re.compile(catch_all[1])
        self._exact_names: dict[str, Meaning] = {}
        self._patterns: list[tuple[re.Pattern[str], Meaning]] = []
        for key, names in headers.items():
            for rank, name in enumerate((*names, key)):
                if isinstance(name, Regex):
                    self._patterns.append((re.compile(name), Meaning((key,), rank)))
                else:
                    canonical = _canonical_name(_compact(name))
                    self._exact_names.setdefault(canonical, Meaning((key,), rank))
        self.meaning = lru_cache(maxsize=2000)(self._meaning)

    def canonical_key(self, key: str) -> str:
        """Return one key for all the alternatives in ``alike``, and any other key unchanged.

        A standard's accuracy, for example, may be in a column for the MPE, the class or the
        uncertainty.
        """
        return self.alike[0] if key in self.alike else key

    def missing_column_error(self, key: str, most: int = 4) -> InputError:
        """Return the error for a table with no column for ``key``.

        It suggests up to ``most`` headings that the column could have.
        """
        names = [name for name in self.headers[key] if not isinstance(name, Regex)]
        return InputError("has no column headed {names}", names=" / ".join(names[:most]))

    def _look_up(self, name: str) -> Meaning | None:
        """Return the meaning of one canonical name, or None if it is not known.

        A name in two languages is recognised by either of them.
        """
        spellings = [name]
        if _BILINGUAL.fullmatch(name):
            chinese = re.sub("[a-z]", "", name)
            english = re.sub("[一-鿿]", "", name)
            spellings += [chinese, english]
        if prefix := self._prefix.match(name):
            spellings.append(name[prefix.end() :])
        for spelling in spellings:
            if spelling in self._exact_names:
                return self._exact_names[spelling]
            for pattern, meaning in self._patterns:
                if pattern.fullmatch(spelling):
                    return meaning
        return None

    def _meaning(self, heading: Heading) -> Meaning:
        """Return what a column with that heading holds. An unknown heading gives no keys."""
        meaning = self._meaning_of_names(heading)
        key = self.catch_all_key
        is_caught = key and any(
            self._catch_all.fullmatch(_compact(cell).lower()) for cell in heading.cells
        )
        if is_caught and set(meaning.keys) <= {"", key}:
            return Meaning((key,))
        if set(meaning.keys) == {"range", "span"}:  # 测量范围/量程 is one thing under two names
            return Meaning(("range",), meaning.rank)
        return meaning

    def _meaning_of_names(self, heading: Heading) -> Meaning:
        """Return what a column holds, going by the known names in its heading."""
        levels = [level for level in heading.levels if level.names]
        if not levels:  # the heading is at most a unit, such as Pa or V
            return self._look_up(_canonical_name(heading.text)) or Meaning()
        *above, lowest = levels
        group = "".join(above[-1].names) if above else ""
        if _UNRELATED_GROUP.search(group):
            return Meaning(aside=bool(self._look_up(lowest.names[0])))
        if _SPECIFICATIONS.fullmatch(lowest.names[0]) and "range" in self.headers:
            return Meaning(("range", *self.alike), LAST_RESORT)
        meanings = [self._look_up_in_context(name, lowest.remark, group) for name in lowest.names]
        known = [meaning for meaning in meanings if meaning]
        if not known:
            return self._look_up("".join(lowest.names)) or Meaning()
        keys = tuple(meaning.keys[0] if meaning else "" for meaning in meanings)
        return Meaning(keys, min(meaning.rank for meaning in known))

    def _look_up_in_context(self, name: str, remark: str, group: str) -> Meaning | None:
        """Return a name's meaning, trying it first with its bracketed remark or group heading."""
        if self.catch_all_key and self._catch_all.fullmatch(name):
            return Meaning((self.catch_all_key,))
        for spelling, penalty in _spellings(name, remark, group):
            if meaning := self._look_up(spelling):
                return Meaning(meaning.keys, meaning.rank + penalty)
        return None


def _spellings(name: str, remark: str, group: str) -> Iterator[tuple[str, int]]:
    """Yield the ways to read a name, the fullest first, each with a penalty to add to its rank.

    For example, 编号(出厂) is read as 出厂编号, and 编号 beneath 证书 as 证书编号.
    """
    # A group heading may end in a word for "details": 证书信息 counts as 证书.
    for qualifier in filter(None, (remark, group, re.sub("(信息|情况)$", "", group))):
        yield qualifier + name, 0
        yield name + qualifier, 0
    yield name, _UNKNOWN_GROUP_PENALTY if group and len(name) <= 2 else 0
