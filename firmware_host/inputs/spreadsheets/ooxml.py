"""xlsx and xlsm, Transitional or Strict, from Excel, WPS or a program."""

import posixpath
import re
import zipfile
from functools import lru_cache, reduce

from firmware_host.inputs.grids import MAX_COLUMNS, Merge, Sheet, Uncalculated
from firmware_host.inputs.spreadsheets.number_formats import BUILT_IN, EXCEL_EPOCH, MAC_EPOCH
from firmware_host.inputs.spreadsheets.workbook import (
    Element,
    Looks,
    attributes,
    dressed,
    elements,
    name_of,
)

YES = ("1", "true")


def sheets(package: zipfile.ZipFile, data: bytes) -> list[Sheet]:
    package.getinfo("xl/workbook.xml")  # or it is another kind of package, such as xlsb or docx
    parts = {
        each.get("Id"): posixpath.normpath(posixpath.join("/xl", each.get("Target")))[1:]
        for each in elements(package, "xl/_rels/workbook.xml.rels", "Relationship")
        if each.get("Type").endswith("/worksheet")
    }
    formats, epoch, looks = _formats(package), EXCEL_EPOCH, {}
    lengths = [
        sum(map(len, si.itertext())) for si in elements(package, "xl/sharedStrings.xml", "si")
    ]
    for each in map(attributes, elements(package, "xl/workbook.xml", "workbookPr", "sheet")):
        if each.get("date1904") in YES:
            epoch = MAC_EPOCH
        elif each.get("state", "visible") != "visible":
            looks[each["name"]] = Looks(hidden=True)
        elif part := parts.get(each.get("id")):
            looks[each["name"]] = _looks(package, part, formats, lengths)
    return dressed(data, looks, epoch)


def _formats(package: zipfile.ZipFile) -> dict[str, str]:
    """By the number of a cell's style."""
    codes, used = dict(BUILT_IN), []
    for each in elements(package, "xl/styles.xml", "numFmts", "cellXfs"):
        if name_of(each) == "numFmts":
            codes |= {int(one.get("numFmtId")): one.get("formatCode", "") for one in each}
        else:
            used = [int(one.get("numFmtId", 0)) for one in each]
    return {str(n): codes[number] for n, number in enumerate(used) if number in codes}


@lru_cache(maxsize=MAX_COLUMNS)
def _column(letters: str) -> int:
    return reduce(lambda total, letter: total * 26 + ord(letter) - 64, letters.upper(), 0) - 1


def _looks(
    package: zipfile.ZipFile, part: str, formats: dict[str, str], lengths: list[int]
) -> Looks:
    looks, row = Looks(), -1
    for each in elements(package, part, "row", "col", "mergeCell"):
        hidden = each.get("hidden") in YES
        if name_of(each) == "row":
            row = int(each.get("r", row + 2)) - 1
            _cells(looks, row, each, formats, lengths)
            if hidden or float(each.get("ht", 1)) == 0:
                looks.hidden_rows.add(row)
        elif hidden:
            last = min(int(each.get("max")), MAX_COLUMNS)
            looks.hidden_columns.update(range(int(each.get("min")) - 1, last))
        elif found := re.fullmatch(r"([A-Z]+)(\d+):([A-Z]+)(\d+)", each.get("ref", "")):
            top, left = int(found[2]) - 1, _column(found[1])
            looks.merges.append(Merge(top, left, int(found[4]) - top, _column(found[3]) + 1 - left))
    return looks


def _cells(
    looks: Looks, row: int, cells: Element, formats: dict[str, str], lengths: list[int]
) -> None:
    column, filled, characters = -1, 0, 0
    for cell in cells:
        column = _column(cell.get("r", "").rstrip("0123456789")) if cell.get("r") else column + 1
        if not len(cell):
            continue
        kind, parts = cell.get("t"), {name_of(each): each.text for each in cell}
        if kind == "e":
            looks.texts[row, column] = parts.get("v") or ""
        elif "f" in parts and not parts.get("v") and kind != "str":
            looks.texts[row, column] = Uncalculated("=" + (parts["f"] or ""))
        elif code := formats.get(cell.get("s", "0")):
            looks.formats[row, column] = code
        if kind == "s" and parts.get("v"):
            characters += lengths[int(parts["v"])]
        filled = max(filled, column + 1)
    if filled:
        looks.reach(row + 1, filled, characters)
