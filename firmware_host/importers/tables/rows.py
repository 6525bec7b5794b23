"""A table's columns, rows and cells, each of which can say where it is in the user's file."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from firmware_host.errors import error_context
from firmware_host.importers.fonts import check_printable
from firmware_host.importers.spreadsheets.sheet import Line, UncalculatedFormula
from firmware_host.importers.tables.headings import UNIT, Heading, Meaning, Vocabulary
from firmware_host.importers.text_files import comparison_key, folded
from procedures.core.fields import one_line
from procedures.core.text import InputError, Text

# The label of a total, or a mark for the end of a table: 合计, 3月小计:12台, 共12台, 以下空白.
TOTAL = re.compile(
    r"(?i)((本?[\d一二三四五六七八九十年月页季度]*)[合总小共累]计|共(?=\d)|total):?"
    r"(\d+[一-鿿]{0,3}\.?。?)?|\(?(以下空白|本页完)\)?"
)
# What people sign a table for: drawing it up, checking it, approving it and so on.
_SIGNER_ROLES = "制表|编制|填表|填报|审核|复核|核验|批准|校准|检定|记录|负责|管理|经办"
# The start of a footnote, signature line or page number: 备注:, 制表人:, 审核人张三, 第2页.
FOOTNOTE = re.compile(
    rf"({_SIGNER_ROLES}|备注|注|(填表)?说明|.{{0,2}}日期|notes?)[人员者\d]?(\(签[字名]\))?:"
    rf"|({_SIGNER_ROLES})人.{{0,4}}$|第\d+页"
)
# The number at the start of a section's title: 一、, (二), (2) or 3.
SECTION = re.compile(
    r"[一二三四五六七八九十]+[、.]|\([一二三四五六七八九十\d]+\)|\d{1,2}[、.](?!\d)"
)
# A Chinese numeral alone in its cell: 一, 二、 or (三).
_NUMERAL = re.compile(r"[(（]?[一二三四五六七八九十]+[)）、.]?")
# What people put in a cell that has no value: —, /, 无, 不适用, n/a.
_EMPTY_VALUE = re.compile(r"[-—–_/\\.、 ]*|无(编?号|证书?)?|暂无|不适用|不详|未知|n/?a|none")
# A spreadsheet's error value: #REF!, ### or LibreOffice's Err:502.
_ERROR_VALUE = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|##)|Err:\d+$")
# The ways to split a cell that holds several values, in the order in which they are tried.
_VALUE_SEPARATORS = (
    r"\s*\n\s*",  # a line break
    r"\s*[/／](?!(?:h|s|min|d)\b)\s*",  # a slash, but not that of m3/h
    r"\s*[;；,，、]\s*(?!k *=)",  # a comma or a semicolon, but not that of U=4Pa,k=2
    r"(?<![\d)）])\s+(?![(（]?k *=)",  # a space, but not those of 5 Pa, (0~1) kPa or 4Pa (k=2)
    # Any comma, semicolon or opening bracket within the text, or a space that is not before a unit.
    rf"(?<=\S)\s*[;；,，、(（]\s*|\s+(?!(?i:{UNIT})(?![A-Za-z]))",
)
# A date such as 2027/3/5, whose slashes must not be taken for separators.
_SLASHED_DATE = re.compile(r"(?<![\w-])(20\d\d)/(\d\d?)/(\d\d?)(?![\d-])", re.ASCII)


def is_empty_value(text: str) -> bool:
    """Return whether the text is empty, or is a mark that stands for no value, such as — or 无."""
    return len(text) < 20 and _EMPTY_VALUE.fullmatch(folded(text)) is not None


@dataclass(frozen=True)
class Column:
    """A column of a table: its index from 0, its heading, and what that heading means."""

    index: int
    heading: Heading
    meaning: Meaning
    hidden: bool = False

    @property
    def is_chosen_by_operator(self) -> bool:
        """Whether the operator has said what the column holds, or that it is to be ignored."""
        return self.meaning.rank < 0

    @property
    def letters(self) -> str:
        """The column's name in a spreadsheet program, such as A or AB."""
        first, second = divmod(self.index, 26)
        prefix = chr(ord("A") + first - 1) if first else ""
        return prefix + chr(ord("A") + second)

    @property
    def label(self) -> str:
        """What messages call the column: its heading, or its letters if it has none."""
        return self.heading.text or self.letters


@dataclass(frozen=True)
class Cell:
    """The text of a cell or of a form's field, with its location and its column's heading."""

    text: str
    place: Text | str  # where it is, as messages say it
    heading: Heading = field(default=Heading(()))
    keys: tuple[str, ...] = ()  # the keys of everything that its column may hold

    @property
    def text_with_unit(self) -> str:
        """The cell's text, with the unit of a heading such as 压力 (kPa) after a bare number."""
        return f"{self.text} {self.heading.unit}".strip() if self.text[-1:].isdigit() else self.text

    def input_error(self, message: Text) -> InputError:
        """Return an InputError that puts the cell's location before ``message``."""
        return InputError("{what}: {message}", what=self.place, message=message)

    def printable_text(self) -> str:
        """Return the text on one line. Raise InputError if a document could not print it."""
        with error_context(self.place):
            return check_printable(one_line(str(self.text)))


@dataclass(eq=False)
class Table:
    """One header of a sheet, and the rows beneath it."""

    sheet: str  # the sheet's name for messages; empty if the file has no other sheet
    header_row: int
    columns: list[Column]
    vocabulary: Vocabulary
    lines: list[Line] = field(default_factory=list)
    delimited: bool = False  # it is from a CSV file
    titles: tuple[str, ...] = ("",)  # the sheet's name, then any titles above its first header
    # Each column index and key under which a value has been read.
    consulted: set[tuple[int, str]] = field(default_factory=set)

    @property
    def title(self) -> str:
        """The name of the table's sheet, even if the file has no other."""
        return self.titles[0]

    @cached_property
    def by_key(self) -> dict[str, list[Column]]:
        """The columns for each key, the best match first, and hidden columns last."""
        columns: dict[str, list[Column]] = {}
        for column in sorted(self.columns, key=_priority):
            for key in dict.fromkeys(filter(None, column.meaning.keys)):
                columns.setdefault(key, []).append(column)
        return columns

    def best_columns(self, key: str) -> list[Column]:
        """Return a list of the column that matches ``key`` best, and any that tie with it."""
        columns = self.by_key.get(key, [])
        return [column for column in columns if _priority(column) == _priority(columns[0])]

    def used_as(self, column: Column) -> list[str]:
        """Return the keys that the column is used for.

        A column that is not the best for a key counts only if a value has been read from it.
        """
        keys = filter(None, column.meaning.keys)
        return [
            key
            for key in keys
            if column in self.best_columns(key) or (column.index, key) in self.consulted
        ]

    def with_keys(self, keys: Mapping[int, tuple[str, ...]]) -> "Table":
        """Return a copy in which the columns at the given indexes have the given keys.

        Those columns get rank -1, which beats any heading. An empty tuple makes a column unused.
        """
        columns = [
            replace(column, meaning=Meaning(keys[column.index], -1), hidden=False)
            if column.index in keys
            else column
            for column in self.columns
        ]
        return replace(self, columns=columns, consulted=set())

    def place(self, row: int) -> Text:
        """Return a row's location for messages: its number, and its sheet if there are several."""
        if self.sheet:
            return Text("sheet “{sheet}”, row {row}", sheet=self.sheet, row=row)
        return Text("row {row}", row=row)

    def rows(self) -> Iterator["Row"]:
        """Return an iterator over the rows beneath the header."""
        return (Row(self, line) for line in self.lines)


def _is_section_title(text: str) -> bool:
    """Return whether the text begins with a section number, or is a period such as 2026年3月."""
    return bool(SECTION.match(text) or re.fullmatch(r"\d{4}年(\d\d?月份?|度)?", text))


def _priority(column: Column) -> tuple[bool, int]:
    """Return the sort key that puts visible and better-matching columns first."""
    return column.hidden, column.meaning.rank


@dataclass(frozen=True)
class Row:
    """One line of a table, whose cells can be looked up by their columns' keys."""

    table: Table
    line: Line

    @property
    def place(self) -> Text:
        """The row's location, for messages."""
        return self.table.place(self.line.number)

    @property
    def filled(self) -> list[str]:
        """The texts of its non-empty cells, from left to right."""
        return [text for text in self.line.cells if text]

    def raw(self, column: Column) -> str:
        """Return the row's text in that column, unchecked, or "" if the row ends before it."""
        cells = self.line.cells
        return cells[column.index] if column.index < len(cells) else ""

    def texts(self, *keys: str) -> list[str]:
        """Return the row's non-empty texts, unchecked, in every column for any of those keys."""
        columns = (column for key in keys for column in self.table.by_key.get(key, ()))
        return list(filter(None, map(self.raw, columns)))

    @property
    def is_blank(self) -> bool:
        """Whether no recognised column holds a letter or a digit. A row of dashes is blank too."""
        used = (self.raw(column) for column in self.table.columns if column.meaning.keys)
        return not any(any(map(str.isalnum, text)) for text in used)

    @property
    def title(self) -> str:
        """The row's text if it could be a section's title, and otherwise "".

        A title is a single cell, perhaps after a cell with a numeral, and is no total or footnote.
        """
        first, *others = self.filled
        if len(others) == 1 and _NUMERAL.fullmatch(first):
            return f"{first.rstrip('、.')}、{others[0]}"
        if others or TOTAL.match(first) or FOOTNOTE.match(folded(first[:40])):
            return ""
        return first

    @property
    def is_not_data(self) -> bool:
        """Whether the row is a total, a footnote or a section's title, and not data."""
        first, *others = self.filled
        start = comparison_key(first[:40])
        if TOTAL.fullmatch(start):
            return True
        if not others and (self.line.spanning or _is_section_title(start)):
            return True
        if len(others) == 1 and _NUMERAL.fullmatch(first):
            return True
        columns = self.table.columns
        data = (self.raw(column) for column in columns if set(column.meaning.keys) - {"remark"})
        start_of_data = comparison_key(next(filter(None, data), first)[:40])
        if FOOTNOTE.match(start_of_data) or TOTAL.fullmatch(start_of_data):
            return True
        is_mostly_empty = 2 * len(others) < len(columns)
        return FOOTNOTE.match(start) is not None and is_mostly_empty

    def check_shape(self) -> None:
        """Raise InputError if a CSV row could not be parsed, or has more cells than its header."""
        if self.line.fault:
            raise self.line.fault
        if self.table.delimited and any(self.line.cells[len(self.table.columns) :]):
            raise InputError(
                "row {row} has more cells than the header; put quotes around text with a comma",
                row=self.line.number,
            )

    def cell(self, column: Column, key: str) -> Cell:
        """Return the row's cell in that column, and record that the column was read for ``key``.

        If the heading names several things, the cell holds only the value for ``key``. Raise
        InputError for a formula with no result, or for an error value such as #REF!.
        """
        place = Text("{row}, column “{column}”", row=self.place, column=column.label)
        kind_of = self.table.vocabulary.canonical_key
        text = self.raw(column)
        keys = tuple(other for other in column.meaning.keys if kind_of(other) == kind_of(key))
        cell = Cell(text, place, column.heading, keys)
        if text:
            self.table.consulted.add((column.index, key))
        if isinstance(text, UncalculatedFormula):
            raise cell.input_error(
                Text("its formula has no result yet; open the file in Excel or WPS and save it")
            )
        if _ERROR_VALUE.match(text):
            raise cell.input_error(
                Text("“{text}” is a spreadsheet's error, not a value", text=text)
            )
        if len(keys) < len(column.meaning.keys) and not is_empty_value(text):
            kinds = list(dict.fromkeys(map(kind_of, column.meaning.keys)))
            return replace(cell, text=self._pick_value(cell, kinds, kinds.index(kind_of(key))))
        return cell

    @staticmethod
    def _pick_value(cell: Cell, kinds: list[str], index: int) -> str:
        """Split a cell that holds one value for each of ``kinds``, and return that at ``index``.

        Under 证书编号/有效期, for example, a cell holds a certificate number and a date.
        In ``kinds``, "" is a part of the heading that is not known.
        """
        text = _SLASHED_DATE.sub(r"\1-\2-\3", cell.text[:400])
        splits = [re.split(separator, text) for separator in _VALUE_SEPARATORS]
        _, at_slashes, *_, at_anything = splits
        for parts in splits:
            if len(parts) == len(kinds):
                has_lost_bracket = parts is at_anything and not re.search("[(（]", parts[index])
                return parts[index].rstrip(")）") if has_lost_bracket else parts[index]
        if "" in kinds:
            return cell.text
        if len(at_anything) == len(at_slashes) == 1:  # a single value is taken for the first
            return cell.text if index == 0 else ""
        raise cell.input_error(
            Text("“{text}” cannot be parted into the values that its heading names", text=cell.text)
        )

    def cells(self, key: str, *, every: bool = False) -> list[Cell]:
        """Return the row's cells that have a value, from the best columns for ``key``.

        With ``every``, they come from all the columns for ``key``.
        """
        columns = self.table.by_key.get(key, []) if every else self.table.best_columns(key)
        cells = (self.cell(column, key) for column in columns)
        return [cell for cell in cells if not is_empty_value(cell.text)]

    def single_cell(self, key: str, *, or_next: bool = False) -> Cell | None:
        """Return the row's one cell with a value for ``key``, or None if it has none.

        Only the best columns are read, unless ``or_next`` allows falling back to the next best
        where those are empty. Raise InputError if two equally good columns disagree.
        """
        columns = self.table.by_key.get(key, []) if or_next else self.table.best_columns(key)
        first_column: Column | None = None
        first_cell: Cell | None = None
        for column in columns:
            if first_column and _priority(column) != _priority(first_column):
                break
            cell = self.cell(column, key)
            if is_empty_value(cell.text):
                continue
            if first_column is None or first_cell is None:
                first_column, first_cell = column, cell
            elif cell.text != first_cell.text:
                raise InputError(
                    "the columns “{one}” and “{other}” mean the same; rename or remove one",
                    one=f"{first_column.letters} {first_column.heading.text}".strip(),
                    other=f"{column.letters} {column.heading.text}".strip(),
                )
        return first_cell

    def empty_cell(self, key: str, label: Text) -> Cell:
        """Return an empty cell located where the value for ``key`` would be, for use in an error.

        If the table has no column for ``key``, the location names ``label`` instead.
        """
        if columns := self.table.by_key.get(key):
            place = Text("{row}, column “{column}”", row=self.place, column=columns[0].label)
            return Cell("", place)
        return Cell("", Text("{row}, {what} (no column gives it)", row=self.place, what=label))
