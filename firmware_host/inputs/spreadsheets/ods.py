"""OpenDocument spreadsheets. Their data styles are put into Excel's number formats."""

import zipfile
from itertools import product

from firmware_host.inputs.grids import LAST_ROW, MAX_COLUMNS, Merge, Sheet, Uncalculated
from firmware_host.inputs.spreadsheets.workbook import (
    Element,
    Looks,
    Styles,
    attributes,
    dressed,
    elements,
    name_of,
)

DATA_STYLES = ("number-style", "percentage-style", "date-style", "text-style")
LETTERS = {"year": "yy", "month": "m", "day": "d", "hours": "h"}  # doubled for the long style


def sheets(package: zipfile.ZipFile, data: bytes) -> list[Sheet]:
    styles, hidden_tables = _styles(package)
    found, looks, row = {}, Looks(), 0
    defaults: list[str] = []  # each column's style
    for element in elements(package, "content.xml", "table", "table-column", "table-row"):
        about = attributes(element)
        hidden = about.get("visibility", "visible") != "visible"
        if name_of(element) == "table":
            looks.hidden = about.get("style-name") in hidden_tables
            found[about["name"]], looks, row, defaults = looks, Looks(), 0, []
        elif name_of(element) == "table-column":
            times = min(int(about.get("number-columns-repeated", 1)), MAX_COLUMNS - len(defaults))
            if hidden:
                looks.hidden_columns.update(range(len(defaults), len(defaults) + times))
            defaults += [about.get("default-cell-style-name", "")] * times
        else:
            rows = range(row, row := row + int(about.get("number-rows-repeated", 1)))
            if hidden:
                looks.hidden_rows.update(range(rows.start, min(rows.stop, LAST_ROW)))
            _cells(looks, rows, element, styles, defaults)
    return dressed(data, found)


def _cells(looks: Looks, rows: range, cells: Element, styles: Styles, defaults: list[str]) -> None:
    end = 0
    for cell in cells:
        about, text = attributes(cell), "".join(cell.itertext())
        start, end = end, end + int(about.get("number-columns-repeated", 1))
        if not (text.strip() or about.keys() & {"value-type", "formula"}):
            continue
        looks.reach(rows.stop, end, len(text) * len(rows) * (end - start))
        down, across = (int(about.get(f"number-{each}-spanned", 1)) for each in ("rows", "columns"))
        if down * across > 1:
            looks.merges.append(Merge(rows.start, start, down, across))
        for place in product(rows, range(start, min(end, MAX_COLUMNS))):
            style = about.get("style-name") or "".join(defaults[place[1] : place[1] + 1])
            if style in styles.struck:
                looks.struck.setdefault(place[0], set()).add(place[1])
            if (kind := about.get("value-type")) == "error":
                looks.texts[place] = text
            elif "formula" in about and not ("value-type" in about or len(cell)):
                looks.texts[place] = Uncalculated(about["formula"])
            elif code := styles.formats.get(style) or "0%" * (kind == "percentage"):
                looks.formats[place] = code


def _styles(package: zipfile.ZipFile) -> tuple[Styles, set[str]]:
    """With those that hide a table."""
    codes, styles, hidden, struck = dict[str, str](), {}, set(), set()
    for part in ("styles.xml", "content.xml"):
        for element in elements(package, part, "style", *DATA_STYLES):
            about = attributes(element)
            if name_of(element) != "style":
                codes[about["name"]] = _code(element, codes)
                continue
            styles[about["name"]] = about
            if any(attributes(each).get("display") == "false" for each in element):
                hidden.add(about["name"])
            if any(attributes(e).get("text-line-through-style", "none") != "none" for e in element):
                struck.add(about["name"])
    formats: dict[str, str] = {}
    for name, about in styles.items():
        inherited = formats.get(about.get("parent-style-name", ""), "")
        formats[name] = codes.get(about.get("data-style-name", ""), inherited)
    return Styles(formats, struck), hidden


def _code(style: Element, others: dict[str, str]) -> str:
    """A style with conditions names the styles of its earlier sections."""
    code, earlier = "", []
    for part in style:
        kind, about = name_of(part), attributes(part)
        if kind == "text" and name_of(style) == "percentage-style":
            code += "%".join(f'"{each}"' for each in (part.text or "").split("%"))
        elif kind == "text":
            code += f'"{part.text or ""}"'
        elif kind == "number" and "decimal-places" in about:
            decimals = min(int(about.get("min-decimal-places", about["decimal-places"])), 20)
            whole = ["0"] * min(int(about.get("min-integer-digits", 1)), 20) or ["#"]
            inner = {int(attributes(each)["position"]): each.text for each in part}
            for at in sorted(inner, reverse=True):  # text among the digits, counted from the right
                whole.insert(-at or len(whole), f'"{inner[at]}"')
            code += "".join(whole) + "." + "0" * decimals
        elif kind in ("number", "scientific-number", "fraction", "text-content"):
            code += "@" if kind == "text-content" else "General"
        elif kind in LETTERS:
            code += LETTERS[kind] * (2 if about.get("style") == "long" else 1)
        elif kind == "map":
            earlier.append(others.get(about.get("apply-style-name", ""), "General"))
    return ";".join([*earlier, code])
