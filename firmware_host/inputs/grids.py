"""CSV and xlsx files as rows of text."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from procedures.rounding import plain
from procedures.text import InputError

MAX_UNPACKED_BYTES = 50_000_000
MAX_ROWS, MAX_COLUMNS = 20_000, 200
Grid = list[tuple[int, list[str]]]  # each row with its number in the file


def _tidy(text: str) -> str:
    """Without the ="0041" or '0041 that people use to keep Excel from dropping zeros."""
    text = text.replace("\u200b", "").replace("\xa0", " ").strip()
    return re.sub(r"""^="(.*)"$|^'(\d+)$""", lambda found: found[1] or found[2] or "", text)


def _within_limits(number: int, cells: list[str]) -> tuple[int, list[str]]:
    if number > MAX_ROWS and any(cells):
        raise InputError("has more than {limit} rows", limit=MAX_ROWS)
    return number, cells


def csv_rows(text: str, delimiter: str, *, strict: bool) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if any(cells):
                yield _within_limits(number, [_tidy(cell) for cell in cells[:MAX_COLUMNS]])
    except csv.Error as error:
        if strict:
            raise InputError(
                "row {row} has a stray quote or is too long ({cause})",
                row=number + 1,
                cause=str(error),
            ) from None


def sheets(data: bytes) -> list[Grid]:
    import openpyxl  # noqa: PLC0415 - slow to import

    try:
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            raise InputError(
                "is larger than the limit of {megabytes:g} MB", megabytes=MAX_UNPACKED_BYTES / 1e6
            )
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return [_sheet(each) for each in book.worksheets if each.sheet_state == "visible"]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets zip, XML and key errors through
        raise InputError("is not a readable xlsx file ({cause})", cause=str(error)) from error


def _sheet(sheet: Any) -> Grid:
    sheet.reset_dimensions()  # some programs write the wrong size
    rows = (
        _within_limits(n, [_cell(cell) for cell in row[:MAX_COLUMNS]])
        for n, row in enumerate(sheet.iter_rows(), 1)
    )
    return [row for row in rows if any(row[1])]


def _cell(cell: Any) -> str:
    """What Excel shows, where that differs in meaning from what it stores."""
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        if re.fullmatch("0+", cell.number_format) and value == int(value):
            return str(int(value)).zfill(len(cell.number_format))
        if "%" in re.sub(r'".*?"|\\.', "", cell.number_format):
            return plain(100 * value) + "%"
        return str(value) if isinstance(value, int) else plain(value)
    return "" if value is None else _tidy(str(value))
