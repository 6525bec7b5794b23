"""Reading xlsx and xlsm, Transitional or Strict, as written by Excel, WPS or another program."""

import posixpath
import re
import zipfile
from functools import lru_cache
from string import digits

from lxml import etree

from firmware_host.importers.spreadsheets.number_formats import BUILT_IN, EXCEL_EPOCH, MAC_EPOCH
from firmware_host.importers.spreadsheets.sheet import (
    LAST_ROW,
    MAX_COLUMNS,
    Merge,
    Sheet,
    UncalculatedFormula,
)
from firmware_host.importers.spreadsheets.workbook import (
    Element,
    SheetFormatting,
    Styles,
    attributes,
    elements,
    name_of,
    parse_xml,
    read_formatted_sheets,
)

YES = ("1", "true")  # the ways in which XML writes true


def sheets(package: zipfile.ZipFile, data: bytes) -> list[Sheet]:
    """Return the sheets of an xlsx file, given both as an open zip and as its bytes."""
    package.getinfo("xl/workbook.xml")  # raises for another kind of zip, such as xlsb or docx
    sheet_paths = {
        relation.get("Id"): posixpath.normpath(posixpath.join("/xl", relation.get("Target")))[1:]
        for relation in elements(package, "xl/_rels/workbook.xml.rels", "Relationship")
        if relation.get("Type").endswith("/worksheet")
    }
    styles = _read_styles(package)
    epoch = EXCEL_EPOCH
    formatting_by_sheet = {}
    string_lengths = [
        sum(map(len, string.itertext()))
        for string in elements(package, "xl/sharedStrings.xml", "si")
    ]
    for attrs in map(attributes, elements(package, "xl/workbook.xml", "workbookPr", "sheet")):
        if attrs.get("date1904") in YES:
            epoch = MAC_EPOCH
        elif attrs.get("state", "visible") != "visible":
            formatting_by_sheet[attrs["name"]] = SheetFormatting(hidden=True)
        elif path := sheet_paths.get(attrs.get("id")):
            formatting_by_sheet[attrs["name"]] = _scan_sheet(package, path, styles, string_lengths)
    return read_formatted_sheets(data, formatting_by_sheet, epoch)


def _read_styles(package: zipfile.ZipFile) -> Styles:
    """Return the workbook's cell styles, keyed by their index as text."""
    codes = dict(BUILT_IN)
    struck_fonts: set[str] = set()
    styles = Styles()
    for section in elements(package, "xl/styles.xml", "numFmts", "fonts", "cellXfs"):
        for index, element in enumerate(section):
            if name_of(section) == "numFmts":
                codes[int(element.get("numFmtId"))] = element.get("formatCode", "")
            elif name_of(section) == "fonts":
                if any(mark.get("val", "1") in YES for mark in element.iter("{*}strike")):
                    struck_fonts.add(str(index))
            else:
                styles.formats[str(index)] = codes.get(int(element.get("numFmtId", 0)), "")
                if element.get("fontId") in struck_fonts:
                    styles.struck.add(str(index))
    return styles


@lru_cache(maxsize=MAX_COLUMNS)
def _column_index(letters: str) -> int:
    """Return the index of the column with those letters: 0 for A, and 26 for AA."""
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


def _scan_sheet(
    package: zipfile.ZipFile, part: str, styles: Styles, string_lengths: list[int]
) -> SheetFormatting:
    """Return the formatting and size of the sheet that is stored in the zip's file ``part``.

    ``string_lengths`` holds the length of each of the workbook's shared strings.
    """
    formatting = SheetFormatting()
    row = -1
    for element in elements(package, part, "row", "col", "mergeCell"):
        hidden = element.get("hidden") in YES
        if name_of(element) == "row":
            # "r" counts from 1. A row without it follows the previous row.
            row = int(element.get("r", row + 2)) - 1
            _scan_row(formatting, row, element, styles, string_lengths)
            if hidden or float(element.get("ht", 1)) == 0:
                formatting.hidden_rows.add(row)
        elif hidden:
            last = min(int(element.get("max")), MAX_COLUMNS)
            formatting.hidden_columns.update(range(int(element.get("min")) - 1, last))
        elif match := re.fullmatch(r"([A-Z]+)(\d+):([A-Z]+)(\d+)", element.get("ref", "")):
            # It is a merged block, such as A1:C2.
            top, left = int(match[2]) - 1, _column_index(match[1])
            formatting.merges.append(
                Merge(top, left, int(match[4]) - top, _column_index(match[3]) + 1 - left)
            )
    return formatting


def _scan_row(
    formatting: SheetFormatting, row: int, cells: Element, styles: Styles, string_lengths: list[int]
) -> None:
    """Record in ``formatting`` the size, formats and errors of the cells of one row."""
    column = -1
    width = 0
    characters = 0
    # A cell has a reference "r", a type "t" and a style "s". It holds a value "v" and perhaps a
    # formula "f". The type is "e" for an error, "s" for a shared string, or "str" for a formula
    # that gives text.
    for cell in cells:
        column = _column_index(cell.get("r", "").rstrip(digits)) if cell.get("r") else column + 1
        if not len(cell):
            continue
        cell_type = cell.get("t")
        contents = {name_of(child): child.text for child in cell}
        if cell_type == "e":
            formatting.texts[row, column] = contents.get("v") or ""
        elif "f" in contents and not contents.get("v") and cell_type != "str":
            formatting.texts[row, column] = UncalculatedFormula("=" + (contents["f"] or ""))
        elif code := styles.formats.get(cell.get("s", "0")):
            formatting.formats[row, column] = code
        if cell.get("s") in styles.struck:
            formatting.struck.setdefault(row, set()).add(column)
        if cell_type == "s" and contents.get("v"):
            characters += string_lengths[int(contents["v"])]
        width = max(width, column + 1)
    if width:
        formatting.grow(row + 1, width, characters)


def close_gaps(name: str, xml: bytes) -> bytes:
    """Return a file of the zip with any far rows moved up, and any far columns dropped.

    The reader sets memory aside for every cell up to the furthest, so one stray cell could fill it.
    """
    if not re.fullmatch(r"xl/worksheets/[^/]+", name):
        return xml
    root = parse_xml(xml)
    last_filled = 0
    for row in root.findall(".//{*}row[@r]"):
        for cell in row.findall("{*}c[@r]"):
            if _column_index(cell.get("r").rstrip(digits)) >= MAX_COLUMNS:
                row.remove(cell)
        if not any(len(cell) for cell in row):
            row.getparent().remove(row)
            continue
        number = int(row.get("r"))
        last_filled = number if number <= LAST_ROW else last_filled + 1
        for element in (row, *row.findall("{*}c[@r]")):
            element.set("r", f"{element.get('r').rstrip(digits)}{last_filled}")
    return bytes(etree.tostring(root))
