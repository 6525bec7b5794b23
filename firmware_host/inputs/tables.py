"""One reader for the tables that offices keep, as CSV or xlsx."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from firmware_host.inputs.text_files import decode, read_bytes
from procedures.rounding import plain
from procedures.text import InputError, Text

MAX_BYTES, MAX_UNPACKED_BYTES = 10_000_000, 50_000_000
MAX_ROWS, MAX_COLUMNS = 20_000, 200
HEADER_WITHIN = 30  # rows from the top
DELIMITERS = ",\t;|，"
CLOSING_ROW = re.compile(r"(?i)(合计|总计|total|(制表|审核|备注|注)人?[:：].*)[:：]?")
Grid = list[tuple[int, list[str]]]  # each row with its number in the file
Headers = Mapping[str, Sequence[str]]  # a key, and what its column may be called


@dataclass(frozen=True)
class TableRow:
    number: int
    cells: dict[str, str]
    headings: dict[str, str]

    def place(self, key: str) -> Text:
        return Text(
            "row {row}, column “{column}”", row=self.number, column=self.headings.get(key, key)
        )

    def amount(self, key: str) -> str:
        """A bare number takes the unit in its heading, as in 压力 (kPa)."""
        text = self.cells.get(key, "")
        return f"{text} {_split(self.headings[key])[1]}".strip() if text[-1:].isdigit() else text


def read_table(path: Path, headers: Headers, required: Iterable[str]) -> list[TableRow]:
    """The rows beneath the header. Titles, empty rows and other columns are passed over."""
    data, needed = read_bytes(path, MAX_BYTES), set(required)
    known = {_split(name)[0]: key for key, names in headers.items() for name in (key, *names)}

    def header_of(grid: Grid) -> tuple[int, int]:
        """How many known columns the best row has, and where it is."""
        scores = [
            len({known.get(_split(cell)[0]) for cell in cells} - {None})
            for _, cells in grid[:HEADER_WITHIN]
        ]
        return (max(scores), scores.index(max(scores))) if scores else (0, 0)

    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old .xls file or has a password; save it as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        grids = [grid for grid in _sheets(data) if header_of(grid)[0] >= len(needed)]
        if len(grids) > 1:
            raise InputError("has this table on several sheets; keep one, or hide the others")
        grid = grids[0] if grids else []
    else:
        text = decode(data)
        delimiter = max(
            DELIMITERS,
            key=lambda each: header_of(list(islice(_csv(text, each, strict=False), HEADER_WITHIN)))[
                0
            ],
        )
        grid = list(_csv(text, delimiter, strict=True))
    at = header_of(grid)[1]
    columns = _columns(grid[at][1] if grid else [], headers)
    for key in headers:
        if key in needed and key not in columns:
            raise InputError("has no column headed {names}", names=" / ".join(headers[key]))
    return list(_rows(grid[at][1], columns, grid[at + 1 :], is_csv=not data.startswith(b"PK")))


def _split(heading: str) -> tuple[str, str]:
    """A heading's name without case, spaces or marks, and the unit that follows it."""
    name, *unit = re.split(r"[(\[/]", unicodedata.normalize("NFKC", heading[:100]), maxsplit=1)
    return re.sub(r"[\W_]", "", name).lower(), "".join(unit).strip(" )]*")


def _columns(header: list[str], headers: Headers) -> dict[str, int]:
    """A column under one of its key's two main names wins over one under any other."""
    columns: dict[str, int] = {}
    for key, names in headers.items():
        for accepted in (names[:2], (key, *names[2:])):
            wanted = {_split(name)[0] for name in accepted}
            found = [n for n, heading in enumerate(header) if _split(heading)[0] in wanted]
            if len(found) > 1:
                raise InputError(
                    "the columns “{one}” and “{other}” mean the same; rename or remove one",
                    one=header[found[0]],
                    other=header[found[1]],
                )
            if found:
                columns[key] = found[0]
                break
    return columns


def _rows(
    header: list[str], columns: dict[str, int], body: Grid, is_csv: bool
) -> Iterator[TableRow]:
    headings = {key: header[n] for key, n in columns.items()}
    for number, cells in body:
        if is_csv and any(cells[len(header) :]):
            raise InputError(
                "row {row} has more cells than the header; put quotes around text with a comma",
                row=number,
            )
        found = {key: cells[n] if n < len(cells) else "" for key, n in columns.items()}
        first = next(filter(None, cells), "")
        if (
            any(map(str.isalnum, "".join(found.values())))
            and found != headings
            and not CLOSING_ROW.fullmatch(first)
        ):
            yield TableRow(number, found, headings)


def _tidy(text: str) -> str:
    """Without the ="0041" or '0041 that people use to keep Excel from dropping zeros."""
    text = text.replace("\u200b", "").replace("\xa0", " ").strip()
    return re.sub(r"""^="(.*)"$|^'(\d+)$""", lambda found: found[1] or found[2] or "", text)


def _within_limits(number: int, cells: list[str]) -> tuple[int, list[str]]:
    if number > MAX_ROWS and any(cells):
        raise InputError("has more than {limit} rows", limit=MAX_ROWS)
    return number, cells


def _csv(text: str, delimiter: str, *, strict: bool) -> Iterator[tuple[int, list[str]]]:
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


def _sheets(data: bytes) -> list[Grid]:
    import openpyxl  # noqa: PLC0415 - slow to import

    try:
        if (
            sum(each.file_size for each in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > MAX_UNPACKED_BYTES
        ):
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
