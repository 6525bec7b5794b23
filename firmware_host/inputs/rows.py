"""A table's rows and cells, each able to say where it is in the user's own words."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from firmware_host.inputs.grids import Line, Uncalculated
from firmware_host.inputs.headings import Heading, Meaning, Vocabulary
from firmware_host.inputs.printable import check_printable
from firmware_host.inputs.text_files import blaming, folded, squeezed
from procedures.model import one_line
from procedures.text import InputError, Text

TOTAL = re.compile(
    r"(?i)((本?[\d一二三四五六七八九十年月页季度]*)[合总小共累]计|共(?=\d)|total):?"
    r"(\d+[一-鿿]{0,3}\.?。?)?|\(?(以下空白|本页完)\)?"
)
_SIGNS = "制表|编制|填表|填报|审核|复核|核验|批准|校准|检定|记录|负责|管理|经办"
FOOTNOTE = re.compile(
    rf"({_SIGNS}|备注|注|(填表)?说明|.{{0,2}}日期|notes?)[人员者\d]?(\(签[字名]\))?:"
    rf"|({_SIGNS})人.{{0,4}}$|第\d+页"
)
SECTION = re.compile(
    r"[一二三四五六七八九十]+[、.]|\([一二三四五六七八九十\d]+\)|\d{1,2}[、.](?!\d)"
)
_NUMERAL = re.compile(r"[(（]?[一二三四五六七八九十]+[)）、.]?")
_NOTHING = re.compile(r"[-—–_/\\.、 ]*|无(编?号|证书?)?|暂无|不适用|不详|未知|n/?a|none")
_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|##)|Err:\d+$")
_BETWEEN_VALUES = (
    r"\s*\n\s*",
    r"\s*[/／](?!(?:h|s|min|d)\b)\s*",
    r"\s*[;；,，、]\s*(?!k *=)",
    r"(?<![\d)）])\s+(?![(（]?k *=)",
    r"\s*[;；,，、(（]\s*|\s+",
)
_SLASHED_DATE = re.compile(r"(?<![\w-])(20\d\d)/(\d\d?)/(\d\d?)(?![\d-])", re.ASCII)


def is_nothing(text: str) -> bool:
    """Empty, or one of the marks that ledgers put in an empty cell."""
    return len(text) < 20 and _NOTHING.fullmatch(folded(text)) is not None


@dataclass(frozen=True)
class Column:
    index: int
    heading: Heading
    meaning: Meaning
    hidden: bool = False

    @property
    def letters(self) -> str:
        first, second = divmod(self.index, 26)
        return (chr(64 + first) if first else "") + chr(65 + second)

    @property
    def label(self) -> str:
        return self.heading.text or self.letters


@dataclass(frozen=True)
class Cell:
    text: str
    place: Text | str
    heading: Heading = field(default=Heading(()))
    keys: tuple[str, ...] = ()  # all that its column may hold

    @property
    def amount(self) -> str:
        """A bare number takes the unit in its heading, as in 压力 (kPa)."""
        return f"{self.text} {self.heading.unit}".strip() if self.text[-1:].isdigit() else self.text

    def refusal(self, message: Text) -> InputError:
        return InputError("{what}: {message}", what=self.place, message=message)

    def line(self) -> str:
        """As text that a document can print."""
        with blaming(self.place):
            return check_printable(one_line(str(self.text)))


@dataclass(eq=False)
class Table:
    sheet: str  # empty, if the file has no other
    header_row: int
    columns: list[Column]
    vocabulary: Vocabulary
    lines: list[Line] = field(default_factory=list)
    delimited: bool = False
    titles: tuple[str, ...] = ("",)  # the sheet's name, and what stands above its first header
    consulted: set[tuple[int, str]] = field(default_factory=set)  # a column's index, and as what

    @property
    def title(self) -> str:
        return self.titles[0]

    @cached_property
    def by_key(self) -> dict[str, list[Column]]:
        """The best first. A hidden column comes after those that are shown."""
        found: dict[str, list[Column]] = {}
        for column in sorted(self.columns, key=lambda each: (each.hidden, each.meaning.rank)):
            for key in dict.fromkeys(filter(None, column.meaning.keys)):
                found.setdefault(key, []).append(column)
        return found

    def best(self, key: str) -> list[Column]:
        """Several, if they have the same claim."""
        found = self.by_key.get(key, [])
        return [each for each in found if _claim(each) == _claim(found[0])]

    def used_as(self, column: Column) -> list[str]:
        """A lesser column counts only if it has been turned to."""
        keys = filter(None, column.meaning.keys)
        return [k for k in keys if column in self.best(k) or (column.index, k) in self.consulted]

    def with_keys(self, keys: Mapping[int, tuple[str, ...]]) -> "Table":
        """What somebody has said of a column, by its index, counts before any heading."""
        columns = [
            replace(each, meaning=Meaning(keys[each.index], -1), hidden=False)
            if each.index in keys
            else each
            for each in self.columns
        ]
        return replace(self, columns=columns, consulted=set())

    def place(self, row: int) -> Text:
        if self.sheet:
            return Text("sheet “{sheet}”, row {row}", sheet=self.sheet, row=row)
        return Text("row {row}", row=row)

    def rows(self) -> Iterator["Row"]:
        return (Row(self, line) for line in self.lines)


def _is_a_section(words: str) -> bool:
    return bool(SECTION.match(words) or re.fullmatch(r"\d{4}年(\d\d?月份?|度)?", words))


def _claim(column: Column) -> tuple[bool, int]:
    return column.hidden, column.meaning.rank


@dataclass(frozen=True)
class Row:
    table: Table
    line: Line

    @property
    def place(self) -> Text:
        return self.table.place(self.line.number)

    @property
    def filled(self) -> list[str]:
        return [each for each in self.line.cells if each]

    def raw(self, column: Column) -> str:
        cells = self.line.cells
        return cells[column.index] if column.index < len(cells) else ""

    def texts(self, *keys: str) -> list[str]:
        """Of every column for those keys that holds anything, unchecked."""
        columns = (each for key in keys for each in self.table.by_key.get(key, ()))
        return list(filter(None, map(self.raw, columns)))

    @property
    def is_blank(self) -> bool:
        """In the columns that are used. A ruled line is blank too."""
        used = (self.raw(each) for each in self.table.columns if each.meaning.keys)
        return not any(any(map(str.isalnum, text)) for text in used)

    @property
    def title(self) -> str:
        """Its text, if it could be a section's title: one cell, perhaps after a numeral."""
        first, *others = self.filled
        if len(others) == 1 and _NUMERAL.fullmatch(first):
            return f"{first.rstrip('、.')}、{others[0]}"
        return "" if others or TOTAL.match(first) or FOOTNOTE.match(folded(first[:40])) else first

    @property
    def is_a_remark(self) -> bool:
        """A total, a footnote, or the title of a section."""
        first, *others = self.filled
        words = squeezed(first[:40])
        if TOTAL.fullmatch(words) or (not others and (self.line.spanning or _is_a_section(words))):
            return True
        if len(others) == 1 and _NUMERAL.fullmatch(first):
            return True
        ours = (self.raw(c) for c in self.table.columns if set(c.meaning.keys) - {"remark"})
        first_of_ours = squeezed(next(filter(None, ours), first)[:40])
        return bool(FOOTNOTE.match(first_of_ours) or TOTAL.fullmatch(first_of_ours)) or (
            FOOTNOTE.match(words) is not None and 2 * len(others) < len(self.table.columns)
        )

    def check_shape(self) -> None:
        if self.line.fault:
            raise self.line.fault
        if self.table.delimited and any(self.line.cells[len(self.table.columns) :]):
            raise InputError(
                "row {row} has more cells than the header; put quotes around text with a comma",
                row=self.line.number,
            )

    def cell(self, column: Column, key: str) -> Cell:
        place = Text("{row}, column “{column}”", row=self.place, column=column.label)
        kind, text = self.table.vocabulary.kind, self.raw(column)
        keys = tuple(each for each in column.meaning.keys if kind(each) == kind(key))
        cell = Cell(text, place, column.heading, keys)
        if text:
            self.table.consulted.add((column.index, key))
        if isinstance(text, Uncalculated):
            raise cell.refusal(
                Text("its formula has no result yet; open the file in Excel or WPS and save it")
            )
        if _ERROR.match(text):
            raise cell.refusal(Text("“{text}” is a spreadsheet's error, not a value", text=text))
        if len(keys) < len(column.meaning.keys) and not is_nothing(text):
            kinds = list(dict.fromkeys(map(kind, column.meaning.keys)))
            return replace(cell, text=self._share(cell, kinds, kinds.index(kind(key))))
        return cell

    @staticmethod
    def _share(cell: Cell, kinds: list[str], at: int) -> str:
        """Under 证书编号/有效期, a cell holds two values."""
        text = _SLASHED_DATE.sub(r"\1-\2-\3", cell.text[:400])
        splits = [re.split(between, text) for between in _BETWEEN_VALUES]
        for parts in splits:
            if len(parts) == len(kinds):
                return parts[at].rstrip(")）") if parts is splits[-1] else parts[at]
        if "" in kinds or len(splits[-1]) == len(splits[1]) == 1:
            return cell.text if at == 0 or "" in kinds else ""
        raise cell.refusal(
            Text("“{text}” cannot be parted into the values that its heading names", text=cell.text)
        )

    def cells(self, key: str, *, every: bool = False) -> list[Cell]:
        """Those that hold something, of the best columns for the key or of every one."""
        columns = self.table.by_key.get(key, []) if every else self.table.best(key)
        found = (self.cell(column, key) for column in columns)
        return [cell for cell in found if not is_nothing(cell.text)]

    def one(self, key: str, *, or_next: bool = False) -> Cell | None:
        """``or_next`` lets a lesser column speak where the best is empty."""
        columns = self.table.by_key.get(key, []) if or_next else self.table.best(key)
        first: tuple[Column, Cell] | None = None
        for column in columns:
            if first and _claim(column) != _claim(first[0]):
                break
            if is_nothing((cell := self.cell(column, key)).text):
                continue
            if first and cell.text != first[1].text:
                raise InputError(
                    "the columns “{one}” and “{other}” mean the same; rename or remove one",
                    one=f"{first[0].letters} {first[0].heading.text}".strip(),
                    other=f"{column.letters} {column.heading.text}".strip(),
                )
            first = first or (column, cell)
        return first[1] if first else None

    def empty(self, key: str, label: Text) -> Cell:
        """Where the value would be."""
        if columns := self.table.by_key.get(key):
            place = Text("{row}, column “{column}”", row=self.place, column=columns[0].label)
            return Cell("", place)
        return Cell("", Text("{row}, {what} (no column gives it)", row=self.place, what=label))
