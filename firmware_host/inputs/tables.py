"""One reader for the tables that offices keep, as CSV or xlsx."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from firmware_host.inputs.grids import Grid, csv_rows, sheets
from firmware_host.inputs.text_files import decode, read_bytes
from procedures.text import InputError, Text

MAX_BYTES = 10_000_000
HEADER_WITHIN = 30  # rows from the top
DELIMITERS = ",\t;|，"
TOTAL = re.compile(r"(?i)(合计|总计|total)[:：]?")
FOOTNOTE = re.compile(r"(制表|审核|备注|注)人?[:：]")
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
        grids = [grid for grid in sheets(data) if header_of(grid)[0] >= len(needed)]
        if len(grids) > 1:
            raise InputError("has this table on several sheets; keep one, or hide the others")
        grid = grids[0] if grids else []
    else:
        text = decode(data)
        tops = {
            each: islice(csv_rows(text, each, strict=False), HEADER_WITHIN) for each in DELIMITERS
        }
        delimiter = max(tops, key=lambda each: header_of(list(tops[each]))[0])
        grid = list(csv_rows(text, delimiter, strict=True))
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
        ours = "".join(cells[n] for n in sorted(columns.values()) if n < len(cells))
        closing = TOTAL.fullmatch(next(filter(None, cells), "")) or FOOTNOTE.match(ours)
        if any(map(str.isalnum, ours)) and found != headings and not closing:
            yield TableRow(number, found, headings)
