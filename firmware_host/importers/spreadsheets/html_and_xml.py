"""Reading what office systems export and call .xls: a web page, a web archive or Excel 2003 XML."""

import datetime
import email
import re
from itertools import groupby

from lxml import etree, html

from firmware_host.importers.spreadsheets.number_formats import format_cell
from firmware_host.importers.spreadsheets.sheet import MAX_COLUMNS, Merge, Sheet, clean_cell_text
from firmware_host.importers.spreadsheets.workbook import Element, attributes
from firmware_host.importers.text_files import decode
from procedures.core.text import InputError

_BREAK = "\u2028"  # stands for <br> while the source's own line breaks become spaces
# The codes of the number formats that Excel 2003 XML gives by name.
_NAMED_FORMATS = {"Percent": "0.00%", "Fixed": "0.00", "Standard": "0.00"}


def sheets(text: str) -> list[Sheet]:
    """Return the sheets in a web page, a web archive or an Excel 2003 XML file.

    Each table of a web page becomes a sheet, named by its number. Raise InputError if it has none.
    """
    if re.search(r"<(\w+:)?Workbook\b", text[:2000]):
        return _read_excel_2003(text)
    pages = [text]
    if not text.lstrip().startswith("<"):
        # A web archive is a MIME message with its pages as parts.
        parts = email.message_from_bytes(text.lstrip().encode()).walk()
        bodies = (
            part.get_payload(decode=True) for part in parts if part.get_content_subtype() == "html"
        )
        pages = [decode(body) for body in bodies if isinstance(body, bytes)]
    filled_sheets = [
        sheet
        for page in pages
        for sheet in map(_read_html_table, _find_html_tables(page))
        if sheet.lines
    ]
    if not filled_sheets:
        raise InputError("is a web page with no table in it; open it and save it as .xlsx")
    for number, sheet in enumerate(filled_sheets, 1):
        sheet.name = str(number)
    return filled_sheets


def _is_hidden(element: Element) -> bool:
    """Return whether an HTML element is hidden, by its attribute or its inline style."""
    return "hidden" in element.attrib or "display:none" in element.get("style", "").replace(" ", "")


def _span_count(cell: Element, name: str) -> int:
    """Return an HTML cell's "rowspan" or "colspan", or 1 if that is missing or invalid."""
    return max(1, int(text)) if (text := cell.get(name, "").strip()).isdecimal() else 1


def _find_html_tables(text: str) -> list[list[Element]]:
    """Return the row elements of each table in a web page.

    A table as wide as the previous one is joined to it, since many pages keep the header in a table
    of its own.
    """
    page = html.document_fromstring(text.encode(), html.HTMLParser(encoding="utf-8"))
    etree.strip_elements(page, "script", "style", "rt", with_tail=False)
    for element in page.iter("br", "p", "div"):
        element.tail = _BREAK + (element.tail or "")
    innermost = (row for row in page.iter("tr") if row.find(".//tr") is None)
    tables: list[list[Element]] = []
    last_width = 0
    for _, group in groupby(innermost, lambda row: next(row.iterancestors("table"), None)):
        rows = list(group)
        width = max(sum(_span_count(cell, "colspan") for cell in row) for row in rows)
        # A separate header may have one more column, above the body's scroll bar.
        has_a_gutter = tables and len(tables[-1]) <= 2 and last_width == width + 1
        if tables and (width == last_width or has_a_gutter):
            tables[-1] += rows
        else:
            tables.append(rows)
        last_width = width
    return tables


def _read_html_table(rows: list[Element]) -> Sheet:
    """Convert the rows of an HTML table to a sheet, laying out the cells that span several."""
    sheet = Sheet()
    merges = []
    covered_until = [0] * MAX_COLUMNS  # for each column, the row at which a cell from above ends
    for row_index, row in enumerate(rows):
        cells: list[str] = []
        for cell in row.iter("td", "th"):
            while len(cells) < MAX_COLUMNS and covered_until[len(cells)] > row_index:
                cells.append("")
            if (column := len(cells)) >= MAX_COLUMNS:
                break
            down = _span_count(cell, "rowspan")
            across = min(_span_count(cell, "colspan"), MAX_COLUMNS - column)
            if down * across > 1:
                merges.append(Merge(row_index, column, down, across))
                covered_until[column : column + across] = [row_index + down] * across
            text = re.sub(r"[ \t\n]+", " ", cell.text_content()).replace(_BREAK, "\n")
            cells.append(clean_cell_text(text))
            cells += [""] * (across - 1)
        sheet.add(row_index + 1, cells, hidden=_is_hidden(row))
    sheet.fill_down(merges)
    return sheet


def _read_excel_2003(text: str) -> list[Sheet]:
    """Return the sheets of an Excel 2003 XML file."""
    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False)
    book = etree.fromstring(text.lstrip().encode(), parser)
    formats = {}
    for number_format in book.iter("{*}NumberFormat"):
        code = attributes(number_format).get("Format", "")
        # Other named formats, such as "Short Date" or "General Number", get the default.
        custom_code = "" if re.search("Date|Time|Number|Scientific", code) else code
        formats[attributes(number_format.getparent())["ID"]] = _NAMED_FORMATS.get(code, custom_code)
    return [_read_worksheet(worksheet, formats) for worksheet in book.iter("{*}Worksheet")]


def _read_worksheet(source: Element, formats: dict[str, str]) -> Sheet:
    """Convert one Excel 2003 worksheet to a sheet. ``formats`` holds each style's number format."""
    name = attributes(source).get("Name", "")
    if "Hidden" in source.findtext(".//{*}Visible", ""):
        return Sheet(name, hidden=True)
    sheet = Sheet(name)
    merges = []
    number = 0
    for row in source.iter("{*}Row"):
        number = int(attributes(row).get("Index", number + 1))
        cells: list[str] = []
        for cell in row.iter("{*}Cell"):
            attrs = attributes(cell)
            if (column := int(attrs.get("Index", len(cells) + 1)) - 1) >= MAX_COLUMNS:
                break
            down = int(attrs.get("MergeDown", 0)) + 1
            across = int(attrs.get("MergeAcross", 0)) + 1
            if down * across > 1:
                merges.append(Merge(number - 1, column, down, across))
            text = format_cell(_cell_value(cell), formats.get(attrs.get("StyleID", ""), ""))
            cells += [""] * (column - len(cells))
            cells.append(text)
            cells += [""] * min(across - 1, MAX_COLUMNS)
        sheet.add(number, cells, hidden=attributes(row).get("Hidden") == "1")
    sheet.fill_down(merges)
    return sheet


def _cell_value(cell: Element) -> object:
    """Return the value of an Excel 2003 cell as a date, a number or text."""
    if (data := cell.find("{*}Data")) is None or not (text := "".join(data.itertext())):
        return ""
    kind = attributes(data).get("Type")
    if kind == "DateTime":
        return datetime.date.fromisoformat(text[:10])
    return float(text) if kind == "Number" else text
