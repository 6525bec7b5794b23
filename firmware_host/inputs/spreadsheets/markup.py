"""What office systems export and call .xls: a web page, a web archive, or Excel 2003's XML."""

import datetime
import email
import re
from itertools import groupby

from lxml import etree, html

from firmware_host.inputs.grids import MAX_COLUMNS, Merge, Sheet, tidy
from firmware_host.inputs.spreadsheets.number_formats import shown
from firmware_host.inputs.spreadsheets.workbook import Element, attributes
from firmware_host.inputs.text_files import decode
from procedures.text import InputError

_BREAK = "\u2028"  # stands for <br> while the source's own line breaks become spaces
_NAMED_FORMATS = {"Percent": "0.00%", "Fixed": "0.00", "Standard": "0.00"}


def sheets(text: str) -> list[Sheet]:
    if re.search(r"<(\w+:)?Workbook\b", text[:2000]):
        return _excel_2003(text)
    pages = [text]
    if not text.lstrip().startswith("<"):
        parts = email.message_from_bytes(text.lstrip().encode()).walk()
        bodies = (p.get_payload(decode=True) for p in parts if p.get_content_subtype() == "html")
        pages = [decode(body) for body in bodies if isinstance(body, bytes)]
    found = [each for page in pages for each in map(_sheet, _tables(page)) if each.lines]
    if not found:
        raise InputError("is a web page with no table in it; open it and save it as .xlsx")
    for n, sheet in enumerate(found, 1):
        sheet.name = str(n)
    return found


def _is_hidden(element: Element) -> bool:
    return "hidden" in element.attrib or "display:none" in element.get("style", "").replace(" ", "")


def _span(cell: Element, name: str) -> int:
    return max(1, int(text)) if (text := cell.get(name, "").strip()).isdecimal() else 1


def _tables(text: str) -> list[list[Element]]:
    """The rows of each. One as wide as the last continues it: many pages keep the header apart."""
    page = html.document_fromstring(text.encode(), html.HTMLParser(encoding="utf-8"))
    etree.strip_elements(page, "script", "style", "rt", with_tail=False)
    for each in page.iter("br", "p", "div"):
        each.tail = _BREAK + (each.tail or "")
    innermost = (row for row in page.iter("tr") if row.find(".//tr") is None)
    tables, last_width = list[list[Element]](), 0
    for _, group in groupby(innermost, lambda row: next(row.iterancestors("table"), None)):
        rows = list(group)
        width = max(sum(_span(each, "colspan") for each in row) for row in rows)
        has_a_gutter = tables and len(tables[-1]) <= 2 and last_width == width + 1
        if tables and (width == last_width or has_a_gutter):
            tables[-1] += rows
        else:
            tables.append(rows)
        last_width = width
    return tables


def _sheet(rows: list[Element]) -> Sheet:
    sheet, merges = Sheet(), []
    covered_until = [0] * MAX_COLUMNS  # the row at which a cell from above ends
    for n, row in enumerate(rows):
        cells: list[str] = []
        for cell in row.iter("td", "th"):
            while len(cells) < MAX_COLUMNS and covered_until[len(cells)] > n:
                cells.append("")
            if (at := len(cells)) >= MAX_COLUMNS:
                break
            down, across = _span(cell, "rowspan"), min(_span(cell, "colspan"), MAX_COLUMNS - at)
            if down * across > 1:
                merges.append(Merge(n, at, down, across))
                covered_until[at : at + across] = [n + down] * across
            words = re.sub(r"[ \t\n]+", " ", cell.text_content()).replace(_BREAK, "\n")
            cells += [tidy(words), *[""] * (across - 1)]
        sheet.add(n + 1, cells, hidden=_is_hidden(row))
    sheet.fill_down(merges)
    return sheet


def _excel_2003(text: str) -> list[Sheet]:
    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False)
    book, formats = etree.fromstring(text.lstrip().encode(), parser), {}
    for each in book.iter("{*}NumberFormat"):
        code = attributes(each).get("Format", "")
        named = "" if re.search("Date|Time|Number|Scientific", code) else code
        formats[attributes(each.getparent())["ID"]] = _NAMED_FORMATS.get(code, named)
    return [_worksheet(each, formats) for each in book.iter("{*}Worksheet")]


def _worksheet(source: Element, formats: dict[str, str]) -> Sheet:
    name, number, merges = attributes(source).get("Name", ""), 0, []
    if "Hidden" in source.findtext(".//{*}Visible", ""):
        return Sheet(name, hidden=True)
    sheet = Sheet(name)
    for row in source.iter("{*}Row"):
        number = int(attributes(row).get("Index", number + 1))
        cells: list[str] = []
        for cell in row.iter("{*}Cell"):
            about = attributes(cell)
            if (at := int(about.get("Index", len(cells) + 1)) - 1) >= MAX_COLUMNS:
                break
            down, across = (int(about.get(each, 0)) + 1 for each in ("MergeDown", "MergeAcross"))
            merges += [Merge(number - 1, at, down, across)] * (down * across > 1)
            text = shown(_value(cell), formats.get(about.get("StyleID", ""), ""))
            cells += [*[""] * (at - len(cells)), text, *[""] * min(across - 1, MAX_COLUMNS)]
        sheet.add(number, cells, hidden=attributes(row).get("Hidden") == "1")
    sheet.fill_down(merges)
    return sheet


def _value(cell: Element) -> object:
    if (data := cell.find("{*}Data")) is None or not (text := "".join(data.itertext())):
        return ""
    kind = attributes(data).get("Type")
    if kind == "DateTime":
        return datetime.date.fromisoformat(text[:10])
    return float(text) if kind == "Number" else text
