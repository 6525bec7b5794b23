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
    Styles,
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
    styles, epoch, looks = _styles(package), EXCEL_EPOCH, {}
    lengths = [
        sum(map(len, si.itertext())) for si in elements(package, "xl/sharedStrings.xml", "si")
    ]
    for each in map(attributes, elements(package, "xl/workbook.xml", "workbookPr", "sheet")):
        if each.get("date1904") in YES:
            epoch = MAC_EPOCH
        elif each.get("state", "visible") != "visible":
            looks[each["name"]] = Looks(hidden=True)
        elif part := parts.get(each.get("id")):
            looks[each["name"]] = _looks(package, part, styles, lengths)
    return dressed(data, looks, epoch)


def _styles(package: zipfile.ZipFile) -> Styles:
    codes, struck_fonts, styles = dict(BUILT_IN), set[str](), Styles()
    for each in elements(package, "xl/styles.xml", "numFmts", "fonts", "cellXfs"):
        for n, one in enumerate(each):
            if name_of(each) == "numFmts":
                codes[int(one.get("numFmtId"))] = one.get("formatCode", "")
            elif name_of(each) == "fonts":
                if any(mark.get("val", "1") in YES for mark in one.iter("{*}strike")):
                    struck_fonts.add(str(n))
            else:
                styles.formats[str(n)] = codes.get(int(one.get("numFmtId", 0)), "")
                styles.struck.update([str(n)] * (one.get("fontId") in struck_fonts))
    return styles


@lru_cache(maxsize=MAX_COLUMNS)
def _column(letters: str) -> int:
    return reduce(lambda total, letter: total * 26 + ord(letter) - 64, letters.upper(), 0) - 1


def _looks(package: zipfile.ZipFile, part: str, styles: Styles, lengths: list[int]) -> Looks:
    looks, row = Looks(), -1
    for each in elements(package, part, "row", "col", "mergeCell"):
        hidden = each.get("hidden") in YES
        if name_of(each) == "row":
            row = int(each.get("r", row + 2)) - 1
            _cells(looks, row, each, styles, lengths)
            if hidden or float(each.get("ht", 1)) == 0:
                looks.hidden_rows.add(row)
        elif hidden:
            last = min(int(each.get("max")), MAX_COLUMNS)
            looks.hidden_columns.update(range(int(each.get("min")) - 1, last))
        elif found := re.fullmatch(r"([A-Z]+)(\d+):([A-Z]+)(\d+)", each.get("ref", "")):
            top, left = int(found[2]) - 1, _column(found[1])
            looks.merges.append(Merge(top, left, int(found[4]) - top, _column(found[3]) + 1 - left))
    return looks


def _cells(looks: Looks, row: int, cells: Element, styles: Styles, lengths: list[int]) -> None:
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
        elif code := styles.formats.get(cell.get("s", "0")):
            looks.formats[row, column] = code
        if cell.get("s") in styles.struck:
            looks.struck.setdefault(row, set()).add(column)
        if kind == "s" and parts.get("v"):
            characters += lengths[int(parts["v"])]
        filled = max(filled, column + 1)
    if filled:
        looks.reach(row + 1, filled, characters)
