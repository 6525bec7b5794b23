"""What reading xlsx and ods share: values come from calamine, and formatting from the XML."""

import datetime
import io
import zipfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from lxml import etree
from python_calamine import CalamineWorkbook

from firmware_host.importers.spreadsheets.number_formats import EXCEL_EPOCH, format_cell
from firmware_host.importers.spreadsheets.sheet import (
    MAX_COLUMNS,
    MAX_UNPACKED_BYTES,
    FarCellError,
    Merge,
    Sheet,
    check_extent,
    too_large,
)
from procedures.core.text import InputError

Element = Any  # an lxml element
Place = tuple[int, int]  # row and column, from 0


@dataclass
class Styles:
    """A workbook's cell styles, by name or number: their number formats and strike-through."""

    formats: dict[str, str] = field(default_factory=dict)
    struck: set[str] = field(default_factory=set)


@dataclass
class SheetFormatting:
    """What calamine does not report about a sheet: its formats, merges, hidden parts and size.

    The size is tracked so that a sheet too large for memory is rejected before it is loaded.
    """

    hidden: bool = False
    formats: dict[Place, str] = field(default_factory=dict)
    texts: dict[Place, str] = field(default_factory=dict)  # errors, and formulas with no result
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    # For each row, the columns that are struck through.
    struck: dict[int, set[int]] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    rows: int = 0
    columns: int = 0
    characters: int = 0
    filled_rows: int = 0

    def grow(self, rows: int, columns: int, characters: int = 0) -> None:
        """Grow the recorded size to at least ``rows`` by ``columns``, and add ``characters``.

        Raise InputError if the sheet then exceeds the limits.
        """
        self.filled_rows += 1 if rows > self.rows else 0
        check_extent(self.filled_rows, 1)
        self.rows = max(self.rows, rows)
        self.columns = max(self.columns, columns)
        try:
            check_extent(self.rows, self.columns)
        except InputError as error:
            raise FarCellError("{message}", message=error) from None
        self.characters += characters  # a text may be stored once, and used in every cell
        if self.characters > MAX_UNPACKED_BYTES:
            raise too_large()


def elements(package: zipfile.ZipFile, part: str, *names: str) -> Iterator[Element]:
    """Yield the XML elements with those tag names from the file ``part`` of a zip, if it exists.

    Any namespace matches, so Strict OOXML is read too. To save memory, each element is emptied once
    the caller has seen it.
    """
    if part in package.namelist():
        with package.open(part) as file:
            tags = [f"{{*}}{name}" for name in names]
            for _, element in etree.iterparse(file, tag=tags, resolve_entities=False):
                yield element
                element.clear()


def parse_xml(xml: bytes) -> Element:
    """Parse a whole XML file of a workbook, and return its root element."""
    return etree.fromstring(xml, etree.XMLParser(resolve_entities=False))


def repack(package: zipfile.ZipFile, rewrite: Callable[[str, bytes], bytes]) -> bytes:
    """Return a copy of a zip, with each file passed through ``rewrite`` and given a standard name.

    Some Windows programs write those names with backslashes.
    """
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as new_package:
        for part in package.infolist():
            name = part.filename.replace("\\", "/").lstrip("/")
            new_package.writestr(name, rewrite(name, package.read(part)))
    return copy.getvalue()


def name_of(element: Element) -> str:
    """Return an XML element's tag name without its namespace."""
    return str(element.tag).rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    """Return an XML element's attributes, with the namespaces removed from their names."""
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def read_formatted_sheets(
    data: bytes, looks: Mapping[str, SheetFormatting], epoch: datetime.date = EXCEL_EPOCH
) -> list[Sheet]:
    """Read a workbook's values, and return its sheets as the text that their cells display.

    ``looks`` holds the formatting of each sheet, by name. ``epoch`` is the day from which the
    workbook counts dates. A hidden sheet comes back with no rows.
    """
    sheets = []
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
        for name, formatting in looks.items():
            if formatting.hidden:
                sheets.append(Sheet(name, hidden=True))
            else:
                values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
                sheets.append(_format_sheet(name, values, formatting, epoch))
    return sheets


def _format_sheet(
    name: str, values: list[list[Any]], formatting: SheetFormatting, epoch: datetime.date
) -> Sheet:
    """Build a sheet of displayed text from its raw values and its formatting."""
    sheet = Sheet(name, hidden_columns=formatting.hidden_columns)
    width = min(formatting.columns, MAX_COLUMNS)
    for row in range(max(len(values), formatting.rows)):
        row_values = values[row][:MAX_COLUMNS] if row < len(values) else []
        padding = [""] * (width - len(row_values))
        cells = []
        for column, value in enumerate(row_values + padding):
            text = formatting.texts.get((row, column))
            if not text and value != "":
                text = format_cell(value, formatting.formats.get((row, column), ""), epoch)
            cells.append(text or "")
        sheet.add(
            row + 1,
            cells,
            hidden=row in formatting.hidden_rows,
            struck=formatting.struck.get(row, ()),
        )
    sheet.fill_down(formatting.merges)
    return sheet
