"""calamine reads the values of an xlsx or ods workbook. How they look is laid over them here."""

import datetime
import io
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from lxml import etree
from python_calamine import CalamineWorkbook

from firmware_host.inputs.grids import (
    MAX_COLUMNS,
    MAX_UNPACKED_BYTES,
    Merge,
    Sheet,
    check_extent,
    too_large,
)
from firmware_host.inputs.spreadsheets.number_formats import EXCEL_EPOCH, shown

Element = Any  # lxml's
Place = tuple[int, int]  # row and column, from 0


@dataclass
class Styles:
    """By a style's name or number."""

    formats: dict[str, str] = field(default_factory=dict)
    struck: set[str] = field(default_factory=set)


@dataclass
class Looks:
    """What calamine does not say of a sheet, and how large the sheet would be in memory."""

    hidden: bool = False
    formats: dict[Place, str] = field(default_factory=dict)
    texts: dict[Place, str] = field(default_factory=dict)  # errors, and formulas with no result
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: dict[int, set[int]] = field(default_factory=dict)  # the columns of each row
    merges: list[Merge] = field(default_factory=list)
    rows: int = 0
    columns: int = 0
    characters: int = 0

    def reach(self, rows: int, columns: int, characters: int = 0) -> None:
        self.rows, self.columns = max(self.rows, rows), max(self.columns, columns)
        check_extent(self.rows, self.columns)
        self.characters += characters  # a text may be stored once, and used in every cell
        if self.characters > MAX_UNPACKED_BYTES:
            raise too_large()


def elements(package: zipfile.ZipFile, part: str, *names: str) -> Iterator[Element]:
    """In any namespace, so Strict OOXML is read too. Each is emptied once it has been seen."""
    if part in package.namelist():
        with package.open(part) as file:
            tags = [f"{{*}}{name}" for name in names]
            for _, element in etree.iterparse(file, tag=tags, resolve_entities=False):
                yield element
                element.clear()


def name_of(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def dressed(
    data: bytes, looks: Mapping[str, Looks], epoch: datetime.date = EXCEL_EPOCH
) -> list[Sheet]:
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
        return [
            Sheet(name, hidden=True)
            if each.hidden
            else _sheet(name, book.get_sheet_by_name(name).to_python(False), each, epoch)
            for name, each in looks.items()
        ]


def _sheet(name: str, values: list[list[Any]], looks: Looks, epoch: datetime.date) -> Sheet:
    sheet, width = Sheet(name, hidden_columns=looks.hidden_columns), min(looks.columns, MAX_COLUMNS)
    for row in range(max(len(values), looks.rows)):
        given = values[row][:MAX_COLUMNS] if row < len(values) else []
        cells = [
            looks.texts.get((row, n))
            or (value != "" and shown(value, looks.formats.get((row, n), ""), epoch))
            or ""
            for n, value in enumerate(given + [""] * (width - len(given)))
        ]
        sheet.add(row + 1, cells, hidden=row in looks.hidden_rows, struck=looks.struck.get(row, ()))
    sheet.fill_down(looks.merges)
    return sheet
