"""Finding the tables in a file that an office keeps: their headers, and the rows beneath."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from firmware_host.inputs.grids import MAX_ROWS, Line, Sheet, too_many_rows
from firmware_host.inputs.headings import LAST_RESORT, Headers, Heading, Vocabulary, unit_in
from firmware_host.inputs.rows import Cell, Column, Row, Table, is_nothing
from firmware_host.inputs.spreadsheets import open_sheets
from firmware_host.inputs.text_files import read_bytes
from procedures.text import InputError, Text

MAX_BYTES = 10_000_000
HEADER_WITHIN = 30  # rows from the top
MOST_HEADER_ROWS = 3
_DITTO = re.compile(r"同上|[〃″”\"]|ditto")


@dataclass(frozen=True)
class Book:
    tables: list[Table]  # one or more for each sheet that has anything in it
    hidden_sheets: list[str]


def open_book(path: Path, vocabulary: Vocabulary) -> Book:
    def fitness(sheet: Sheet) -> int:
        return _first_header(sheet, vocabulary).score if sheet.lines else 0

    sheets = open_sheets(read_bytes(path, MAX_BYTES), fitness)
    filled = [each for each in sheets if each.lines]
    tables = [t for each in filled for t in _tables(each, vocabulary, named=len(filled) > 1)]
    if sum(not row.is_a_remark for row in _rows_if_many(tables)) > MAX_ROWS:
        raise too_many_rows()
    return Book(tables, [each.name for each in sheets if each.hidden])


def _rows_if_many(tables: list[Table]) -> Iterable[Row]:
    known = [each for each in tables if each.by_key]
    if sum(len(each.lines) for each in known) > MAX_ROWS:
        for table in known:
            yield from table.rows()


@dataclass(frozen=True)
class _Header:
    start: int  # among the sheet's lines
    end: int
    columns: list[Column]

    @property
    def score(self) -> int:
        sure = (each.meaning for each in self.columns if each.meaning.rank < LAST_RESORT)
        keys = {key for each in sure for key in each.keys if key}
        return len(keys) + sum(each.meaning.aside for each in self.columns)


def _headings(lines: Sequence[Line]) -> list[Heading]:
    """A heading with empty cells to its right stands over their columns, merged or not."""
    width = max(len(line.cells) for line in lines)
    rows = [line.cells + [""] * (width - len(line.cells)) for line in lines]
    for n in range(1, width):
        for depth, row in enumerate(rows[:-1]):
            below = [each for each in rows[depth + 1 :] if each[n] and not unit_in(each[n])]
            same_group = all(each[n] == each[n - 1] for each in rows[:depth])
            if (
                not row[n]
                and same_group
                and any(each[n - 1] not in ("", row[n - 1]) for each in below)
            ):
                row[n] = row[n - 1]
    return [Heading(tuple(dict.fromkeys(filter(None, cells)))) for cells in zip(*rows, strict=True)]


def _header_at(sheet: Sheet, start: int, vocabulary: Vocabulary) -> _Header:
    """With the rows beneath that add or part a known heading, give units, or are merged in."""

    def down_to(end: int) -> _Header:
        columns = [
            Column(n, each, vocabulary.meaning(each), n in sheet.hidden_columns)
            for n, each in enumerate(_headings(sheet.lines[start:end]))
        ]
        return _Header(start, end, columns)

    header, top = down_to(start + 1), sheet.lines[start].cells
    is_a_title = len(set(filter(None, top))) < 2 and not header.score
    for end in range(start + 2, min(start + MOST_HEADER_ROWS, len(sheet.lines)) + 1):
        cells, above = sheet.lines[end - 1].cells, sheet.lines[end - 2].cells
        own = [each for n, each in enumerate(cells) if [each] != above[n : n + 1] and each]
        merged = len(own) < len(list(filter(None, cells)))
        units = all(unit_in(each) or is_nothing(each) or each == "单位" for each in own)
        deeper = down_to(end)
        translated = header.score > 1 and _header_alone(cells, vocabulary) >= header.score
        words = [n for n, each in enumerate(cells) if each in own and each[0].isalpha()]
        parts = len(words) == len(own) > 1 and all(deeper.columns[n].meaning.keys for n in words)
        adds = deeper.score + merged > header.score
        if is_a_title or not (units or translated or parts or adds):
            break
        header = deeper if deeper.score >= header.score else replace(header, end=end)
    return header


def _header_alone(cells: list[str], vocabulary: Vocabulary) -> int:
    short = (Heading((each,)) for each in cells if 0 < len(each) < 60)
    return len({key for each in short for key in vocabulary.meaning(each).keys if key})


def _first_header(sheet: Sheet, vocabulary: Vocabulary) -> _Header:
    """With no heading known, the first row of several cells: the user can say what they are."""

    def merit(header: _Header) -> tuple[int, bool]:
        return header.score, sum(map(bool, sheet.lines[header.start].cells)) > 1

    def is_its_units(n: int) -> bool:
        above, own = ([each for each in sheet.lines[at].cells if each] for at in (n - 1, n))
        return n > 0 and len(above) > 1 and all(map(unit_in, own))

    starts = (n for n in range(min(len(sheet.lines), HEADER_WITHIN)) if not is_its_units(n))
    return max((_header_at(sheet, each, vocabulary) for each in starts), key=merit)


def _tables(sheet: Sheet, vocabulary: Vocabulary, *, named: bool) -> list[Table]:
    """A header may come again further down, with the same columns or with others."""
    first = _first_header(sheet, vocabulary)
    enough, tables, n = max(min(first.score, 2), first.score // 2, 1), list[Table](), 0
    while n < len(sheet.lines):
        line = sheet.lines[n]
        if n == first.start or _may_be_a_header(line, vocabulary, enough):
            header = first if n == first.start else _header_at(sheet, n, vocabulary)
            if n == first.start or (header.score >= enough and not n < first.start < header.end):
                table = Table(sheet.name * named, line.number, header.columns, vocabulary)
                table.delimited = sheet.delimited
                table.titles = (sheet.name, *([] if tables else _titles(sheet.lines[:n])))
                table.lines += [replace(line, is_the_header=True)] * (not header.score)
                tables.append(table)
                n = header.end
                continue
        if tables:
            tables[-1].lines.append(_without_dittos(line, tables[-1].lines[-1:]))
        n += 1
    return [each for each in tables if each.lines] or tables[-1:]


def _titles(lines: list[Line]) -> list[str]:
    return [next(filter(None, line.cells)) for line in lines]


def _may_be_a_header(line: Line, vocabulary: Vocabulary, enough: int) -> bool:
    wordy = [each for each in line.cells if each and not re.search(r"(?<![=\d])\d(?!\d\d年)", each)]
    return len(wordy) >= enough and _header_alone(wordy, vocabulary) >= min(enough, 2)


def _without_dittos(line: Line, above: list[Line]) -> Line:
    for n, cell in enumerate(line.cells):
        if above and n < len(above[0].cells) and _DITTO.fullmatch(cell):
            line.cells[n] = above[0].cells[n]
    return line


def only_table(book: Book, required: Iterable[str], vocabulary: Vocabulary) -> list[Table]:
    """The table that has those columns, in as many parts as its one sheet has."""
    needed = [key for key in vocabulary.headers if key in set(required)]
    found = [each for each in book.tables if each.by_key.keys() >= set(needed)]
    if len({each.sheet for each in found}) > 1:
        raise InputError("has this table on several sheets; keep one, or hide the others")
    if not found:
        best = max((each.by_key for each in book.tables), key=len, default={})
        raise vocabulary.lacks(next(key for key in needed if key not in best))
    return found


@dataclass(frozen=True)
class TableRow:
    number: int
    cells: dict[str, str]
    headings: dict[str, str]

    def place(self, key: str) -> Text:
        row = Text("row {row}", row=self.number)
        return Text("{row}, column “{column}”", row=row, column=self.headings.get(key, key))

    def amount(self, key: str) -> str:
        return Cell(self.cells.get(key, ""), "", Heading((self.headings.get(key, ""),))).amount


def read_table(path: Path, headers: Headers, required: Iterable[str]) -> list[TableRow]:
    """A file's one table as plain rows. Titles, empty rows and other columns are passed over."""
    vocabulary, found = Vocabulary(headers), []
    for table in only_table(open_book(path, vocabulary), list(required), vocabulary):
        columns = {key: each[0] for key, each in table.by_key.items()}
        headings = {key: each.label for key, each in columns.items()}
        for row in table.rows():
            row.check_shape()
            if not (row.is_blank or row.is_a_remark):
                cells = {
                    key: (row.one(key) or Cell(row.raw(each), "")).text
                    for key, each in columns.items()
                }
                found.append(TableRow(row.line.number, cells, headings))
    return found
