"""Finding the tables in a spreadsheet: their headers, and the rows beneath each header."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from firmware_host.importers.spreadsheets import open_sheets
from firmware_host.importers.spreadsheets.sheet import MAX_ROWS, Line, Sheet, too_many_rows
from firmware_host.importers.tables.headings import (
    LAST_RESORT,
    Heading,
    Vocabulary,
    unit_in,
)
from firmware_host.importers.tables.rows import Column, Row, Table, is_empty_value
from firmware_host.importers.text_files import read_bytes
from procedures.core.text import InputError

MAX_BYTES = 10_000_000
HEADER_SEARCH_ROWS = 30  # the first header must be within this many non-empty rows of the top
MAX_HEADER_ROWS = 3
_DITTO = re.compile(r"同上|[〃″”\"]|ditto")  # "same as above"
# A digit that suggests data and not a heading. The digits of k=2 and of 2026年 do not count.
_DATA_DIGIT = re.compile(r"(?<![=\d])\d(?!\d\d年)")


@dataclass(frozen=True)
class Book:
    """The tables that were found in a spreadsheet file, and the names of its hidden sheets."""

    tables: list[Table]  # one or more for each sheet that has anything in it
    hidden_sheets: list[str]


def open_book(path: Path, vocabulary: Vocabulary) -> Book:
    """Read a spreadsheet file and find its tables, recognising their headers by ``vocabulary``.

    Raise InputError if the file cannot be read or is too large.
    """

    def header_score(sheet: Sheet) -> int:
        return _first_header(sheet, vocabulary).score if sheet.lines else 0

    sheets = open_sheets(read_bytes(path, MAX_BYTES), header_score)
    filled_sheets = [sheet for sheet in sheets if sheet.lines]
    tables = []
    for sheet in filled_sheets:
        tables += _find_tables(sheet, vocabulary, name_sheet=len(filled_sheets) > 1)
    if sum(not row.is_not_data for row in _rows_if_many(tables)) > MAX_ROWS:
        raise too_many_rows()
    return Book(tables, [sheet.name for sheet in sheets if sheet.hidden])


def _rows_if_many(tables: list[Table]) -> Iterable[Row]:
    """Yield the rows of the tables with known columns, but only if there are over MAX_ROWS.

    This spares a small file the cost of examining every row just to count them.
    """
    recognised = [table for table in tables if table.by_key]
    if sum(len(table.lines) for table in recognised) > MAX_ROWS:
        for table in recognised:
            yield from table.rows()


@dataclass(frozen=True)
class _Header:
    """A candidate for a table's header: the sheet's lines that it covers, and its columns."""

    start: int  # ``start`` and ``end`` are a slice of the sheet's lines
    end: int
    columns: list[Column]

    @property
    def score(self) -> int:
        """How much it looks like a header: the number of known things that its columns name."""
        certain = (column.meaning for column in self.columns if column.meaning.rank < LAST_RESORT)
        keys = {key for meaning in certain for key in meaning.keys if key}
        return len(keys) + sum(column.meaning.aside for column in self.columns)


def _combine_headings(lines: Sequence[Line]) -> list[Heading]:
    """Combine the rows of a header into one heading for each column.

    A cell with empty cells to its right is a group heading for their columns too, merged or not.
    """
    width = max(len(line.cells) for line in lines)
    rows = [line.cells + [""] * (width - len(line.cells)) for line in lines]
    for index in range(1, width):
        left = index - 1
        for depth, row in enumerate(rows[:-1]):
            rows_with_subheading = [
                lower for lower in rows[depth + 1 :] if lower[index] and not unit_in(lower[index])
            ]
            is_in_same_group = all(upper[index] == upper[left] for upper in rows[:depth])
            left_has_subheading = any(
                lower[left] not in ("", row[left]) for lower in rows_with_subheading
            )
            if not row[index] and is_in_same_group and left_has_subheading:
                row[index] = row[left]
    return [Heading(tuple(dict.fromkeys(filter(None, cells)))) for cells in zip(*rows, strict=True)]


def _header_at(sheet: Sheet, start: int, vocabulary: Vocabulary) -> _Header:
    """Return the header that begins at line ``start`` of the sheet, with all of its rows.

    A row beneath belongs to it if that row gives units, translates it, subdivides a heading, gives
    the points of corrections, adds a known heading, or is merged with it.
    """

    def header_ending_at(end: int) -> _Header:
        columns = [
            Column(index, heading, vocabulary.meaning(heading), index in sheet.hidden_columns)
            for index, heading in enumerate(_combine_headings(sheet.lines[start:end]))
        ]
        return _Header(start, end, columns)

    header = header_ending_at(start + 1)
    top_texts = set(filter(None, sheet.lines[start].cells))
    is_a_title = len(top_texts) < 2 and not header.score
    for end in range(start + 2, min(start + MAX_HEADER_ROWS, len(sheet.lines)) + 1):
        cells = sheet.lines[end - 1].cells
        above = dict(enumerate(sheet.lines[end - 2].cells))
        # A cell that is merged down repeats the text above it.
        new_texts = [text for index, text in enumerate(cells) if text and text != above.get(index)]
        is_merged = len(new_texts) < len(list(filter(None, cells)))
        gives_units = all(
            unit_in(text) or is_empty_value(text) or text == "单位" for text in new_texts
        )
        deeper = header_ending_at(end)
        translates = header.score > 1 and _count_known_keys(cells, vocabulary) >= header.score
        word_indexes = [
            index for index, text in enumerate(cells) if text in new_texts and text[0].isalpha()
        ]
        subdivides = len(word_indexes) == len(new_texts) > 1 and all(
            deeper.columns[index].meaning.keys for index in word_indexes
        )
        gives_points = _gives_points(header, deeper, cells, new_texts, vocabulary)
        adds_meaning = deeper.score >= header.score if is_merged else deeper.score > header.score
        if is_a_title or not (
            gives_units or translates or subdivides or gives_points or adds_meaning
        ):
            break
        header = deeper if deeper.score >= header.score else replace(header, end=end)
    return header


def _gives_points(
    header: _Header, deeper: _Header, cells: list[str], new_texts: list[str], vocabulary: Vocabulary
) -> bool:
    """Return whether a row only divides a heading of corrections into a column for each point.

    ``header`` is the header above that row, and ``deeper`` is the header with the row included.
    """
    indexes = {index for index, text in enumerate(cells) if text in new_texts}
    keys_above = {column.meaning.keys for column in header.columns if column.index in indexes}
    keys_below = {deeper.columns[index].meaning.keys for index in indexes}
    return len(indexes) > 1 and keys_above - {()} == keys_below == {(vocabulary.catch_all_key,)}


def _count_known_keys(cells: list[str], vocabulary: Vocabulary) -> int:
    """Return how many different keys the cells name, if each is read as a heading by itself."""
    headings = (Heading((text,)) for text in cells if 0 < len(text) < 60)
    return len({key for heading in headings for key in vocabulary.meaning(heading).keys if key})


def _first_header(sheet: Sheet, vocabulary: Vocabulary) -> _Header:
    """Return the best header among the top rows of the sheet.

    If no heading is known, it is the first row with several cells, and the user can say what its
    columns hold.
    """

    def preference(header: _Header) -> tuple[int, bool]:
        """Return the sort key by which the best header is the greatest."""
        return header.score, sum(map(bool, sheet.lines[header.start].cells)) > 1

    def is_row_of_units(index: int) -> bool:
        """Return whether that line only gives the units of the headings above it."""
        texts_above = list(filter(None, sheet.lines[index - 1].cells))
        texts = filter(None, sheet.lines[index].cells)
        return index > 0 and len(texts_above) > 1 and all(map(unit_in, texts))

    top_indexes = range(min(len(sheet.lines), HEADER_SEARCH_ROWS))
    starts = (index for index in top_indexes if not is_row_of_units(index))
    return max((_header_at(sheet, start, vocabulary) for start in starts), key=preference)


def _find_tables(sheet: Sheet, vocabulary: Vocabulary, *, name_sheet: bool) -> list[Table]:
    """Split a sheet into tables, one for each header.

    A header may come again further down, with the same columns or with others. With
    ``name_sheet``, messages about the tables' rows name the sheet too.
    """
    first = _first_header(sheet, vocabulary)
    min_score = max(min(first.score, 2), first.score // 2, 1)

    def header_starting_at(start: int) -> _Header | None:
        """Return the header that begins at that line, or None if none does."""
        if start == first.start:
            return first
        if not _may_be_a_header(sheet.lines[start], vocabulary, min_score):
            return None
        candidate = _header_at(sheet, start, vocabulary)
        overlaps_first = start < first.start < candidate.end
        return candidate if candidate.score >= min_score and not overlaps_first else None

    tables: list[Table] = []
    index = 0
    while index < len(sheet.lines):
        line = sheet.lines[index]
        if header := header_starting_at(index):
            table = Table(sheet.name if name_sheet else "", line.number, header.columns, vocabulary)
            table.delimited = sheet.delimited
            titles_above = [] if tables else _titles(sheet.lines[:index])
            table.titles = (sheet.name, *titles_above)
            if not header.score:
                table.lines.append(replace(line, is_the_header=True))
            tables.append(table)
            index = header.end
            continue
        if tables:
            body = tables[-1].lines
            if body:
                _replace_dittos(line, body[-1])
            body.append(line)
        index += 1
    return [table for table in tables if table.lines] or tables[-1:]


def _titles(lines: list[Line]) -> list[str]:
    """Return the first filled cell of each line."""
    return [next(filter(None, line.cells)) for line in lines]


def _may_be_a_header(line: Line, vocabulary: Vocabulary, min_score: int) -> bool:
    """Return whether a line has enough text cells and known headings to be tried as a header."""
    texts = [text for text in line.cells if text and not _DATA_DIGIT.search(text)]
    return len(texts) >= min_score and _count_known_keys(texts, vocabulary) >= min(min_score, 2)


def _replace_dittos(line: Line, above: Line) -> None:
    """Replace each ditto mark in the line with the text of the cell above it."""
    for index, text in enumerate(line.cells):
        if index < len(above.cells) and _DITTO.fullmatch(text):
            line.cells[index] = above.cells[index]


def find_table(book: Book, required: Iterable[str], vocabulary: Vocabulary) -> list[Table]:
    """Return the book's one table that has all the ``required`` columns, as a list of its parts.

    It has several parts if its header is repeated further down the sheet. Raise InputError if no
    sheet has those columns, or if several do.
    """
    needed = [key for key in vocabulary.headers if key in set(required)]
    parts = [table for table in book.tables if table.by_key.keys() >= set(needed)]
    if len({table.sheet for table in parts}) > 1:
        raise InputError("has this table on several sheets; keep one, or hide the others")
    if not parts:
        most_complete = max((table.by_key for table in book.tables), key=len, default={})
        raise vocabulary.missing_column_error(
            next(key for key in needed if key not in most_complete)
        )
    return parts
