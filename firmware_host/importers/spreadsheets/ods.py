"""Reading OpenDocument spreadsheets, whose data styles are translated to Excel's number formats."""

import zipfile
from itertools import product

from lxml import etree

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

# The elements that define a number format.
DATA_STYLES = ("number-style", "percentage-style", "date-style", "text-style")
# Excel's code for each part of a date. It is doubled for the long style.
LETTERS = {"year": "yy", "month": "m", "day": "d", "hours": "h"}


def sheets(package: zipfile.ZipFile, data: bytes) -> list[Sheet]:
    """Return the sheets of an ods file, given both as an open zip and as its bytes."""
    styles, hidden_tables = _read_styles(package)
    formatting_by_sheet = {}
    formatting = SheetFormatting()
    next_row = 0
    column_styles: list[str] = []  # the default cell style of each column
    # An element is reported when it ends, so a table comes after its own columns and rows.
    for element in elements(package, "content.xml", "table", "table-column", "table-row"):
        attrs = attributes(element)
        hidden = attrs.get("visibility", "visible") != "visible"
        if name_of(element) == "table":
            formatting.hidden = attrs.get("style-name") in hidden_tables
            formatting_by_sheet[attrs["name"]] = formatting
            formatting = SheetFormatting()
            next_row = 0
            column_styles = []
        elif name_of(element) == "table-column":
            first_column = len(column_styles)
            count = min(int(attrs.get("number-columns-repeated", 1)), MAX_COLUMNS - first_column)
            if hidden:
                formatting.hidden_columns.update(range(first_column, first_column + count))
            column_styles += [attrs.get("default-cell-style-name", "")] * count
        else:
            rows = range(next_row, next_row + int(attrs.get("number-rows-repeated", 1)))
            next_row = rows.stop
            if hidden:
                formatting.hidden_rows.update(range(rows.start, min(rows.stop, LAST_ROW)))
            _scan_row(formatting, rows, element, styles, column_styles)
    return read_formatted_sheets(data, formatting_by_sheet)


def _scan_row(
    formatting: SheetFormatting,
    rows: range,
    cells: Element,
    styles: Styles,
    column_styles: list[str],
) -> None:
    """Record in ``formatting`` the size, merges, formats and errors of one row element's cells.

    ``rows`` are the rows that the element stands for, since identical rows are stored once.
    """
    end = 0
    for cell in cells:
        attrs = attributes(cell)
        text = "".join(cell.itertext())
        start, end = end, end + int(attrs.get("number-columns-repeated", 1))
        if not (text.strip() or attrs.keys() & {"value-type", "formula"}):
            continue
        formatting.grow(rows.stop, end, len(text) * len(rows) * (end - start))
        down = int(attrs.get("number-rows-spanned", 1))
        across = int(attrs.get("number-columns-spanned", 1))
        if down * across > 1:
            formatting.merges.append(Merge(rows.start, start, down, across))
        value_type = attrs.get("value-type")
        for row, column in product(rows, range(start, min(end, MAX_COLUMNS))):
            column_style = column_styles[column] if 0 <= column < len(column_styles) else ""
            style = attrs.get("style-name") or column_style
            if style in styles.struck:
                formatting.struck.setdefault(row, set()).add(column)
            if value_type == "error":
                formatting.texts[row, column] = text
            elif "formula" in attrs and not ("value-type" in attrs or len(cell)):
                formatting.texts[row, column] = UncalculatedFormula(attrs["formula"])
            elif code := styles.formats.get(style):
                formatting.formats[row, column] = code
            elif value_type == "percentage":
                formatting.formats[row, column] = "0%"


def _read_styles(package: zipfile.ZipFile) -> tuple[Styles, set[str]]:
    """Return the file's cell styles, and the names of the styles that hide a sheet."""
    codes: dict[str, str] = {}  # the Excel format code of each data style
    styles = {}
    hidden = set()
    struck = set()
    for part in ("styles.xml", "content.xml"):
        for element in elements(package, part, "style", *DATA_STYLES):
            attrs = attributes(element)
            if name_of(element) != "style":
                codes[attrs["name"]] = _excel_format_code(element, codes)
                continue
            styles[attrs["name"]] = attrs
            if any(attributes(child).get("display") == "false" for child in element):
                hidden.add(attrs["name"])
            if any(
                attributes(child).get("text-line-through-style", "none") != "none"
                for child in element
            ):
                struck.add(attrs["name"])
    formats: dict[str, str] = {}
    for name, attrs in styles.items():
        inherited = formats.get(attrs.get("parent-style-name", ""), "")
        formats[name] = codes.get(attrs.get("data-style-name", ""), inherited)
    return Styles(formats, struck), hidden


def _excel_format_code(style: Element, known_codes: dict[str, str]) -> str:
    """Translate an OpenDocument data style to an Excel number format code.

    A style with conditions names the styles of its earlier sections, which are looked up in
    ``known_codes``.
    """
    code = ""
    earlier_sections = []
    for part in style:
        kind = name_of(part)
        attrs = attributes(part)
        if kind == "text" and name_of(style) == "percentage-style":
            code += "%".join(f'"{piece}"' for piece in (part.text or "").split("%"))
        elif kind == "text":
            code += f'"{part.text or ""}"'
        elif kind == "number" and "decimal-places" in attrs:
            decimals = min(int(attrs.get("min-decimal-places", attrs["decimal-places"])), 20)
            whole = ["0"] * min(int(attrs.get("min-integer-digits", 1)), 20) or ["#"]
            embedded_texts = {int(attributes(child)["position"]): child.text for child in part}
            # Text among the digits has its position counted from the right.
            for position in sorted(embedded_texts, reverse=True):
                whole.insert(-position or len(whole), f'"{embedded_texts[position]}"')
            code += "".join(whole) + "." + "0" * decimals
        elif kind in ("number", "scientific-number", "fraction", "text-content"):
            code += "@" if kind == "text-content" else "General"
        elif kind in LETTERS:
            code += LETTERS[kind] * (2 if attrs.get("style") == "long" else 1)
        elif kind == "map":
            earlier_sections.append(known_codes.get(attrs.get("apply-style-name", ""), "General"))
    return ";".join([*earlier_sections, code])


def close_gaps(name: str, xml: bytes) -> bytes:
    """Return a file of the zip with each very long run of empty rows or cells cut short.

    The reader sets memory aside for every cell up to the furthest, so one stray cell could fill it.
    """
    if name != "content.xml":
        return xml
    root = parse_xml(xml)
    for element in root.iter("{*}table-row", "{*}table-cell"):
        for key, count in element.items():
            is_long_run = key.endswith("-repeated") and int(count) > MAX_COLUMNS
            if is_long_run and not "".join(element.itertext()).strip():
                element.set(key, str(MAX_COLUMNS))
    return bytes(etree.tostring(root))
