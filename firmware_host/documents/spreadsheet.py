"""Writes a list as an Excel workbook, with real dates and numbers, and a filter on each column.

Text is typed as text, so Excel keeps leading zeros and never takes a name for a formula.
"""

import datetime
import io
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import IO, NamedTuple
from xml.sax.saxutils import escape

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

Value = str | float | datetime.date | None
VOID_FONT = Font(color="9C0006", bold=True)
VOID_FILL = PatternFill("solid", fgColor="FFC7CE")
_FORMATS = {"text": "@", "date": "yyyy-mm-dd", "month": "yyyy-mm", "number": "General"}
_DAY_ZERO = datetime.date(1899, 12, 30)  # Excel counts days from this one
# The filter is first given Excel's last row, which is replaced once the rows have been counted.
_PROVISIONAL_LAST_ROW = b"1048576"
_SHEET = "xl/worksheets/sheet1.xml"
_Styles = dict[tuple[str, bool], int]  # style IDs, by the kind of value and whether its row is void


class Month(datetime.date):
    """The first day of a month, which is shown without its day."""


class SheetRow(NamedTuple):
    """One row of a list."""

    values: Sequence[Value]
    is_void: bool = False  # it is shown in red


def as_date(iso_date: str | None) -> Value:
    """Return the date that an ISO text gives. Anything else, such as a damaged date, is kept."""
    try:
        return datetime.date.fromisoformat(str(iso_date))
    except ValueError:
        return iso_date


def write(path: Path | IO[bytes], widths: Mapping[str, int], rows: Iterable[SheetRow]) -> None:
    """Write a workbook of one sheet. ``widths`` gives each heading's width, in characters.

    The rows are written as XML directly, because the share's index is sent again for every job.
    openpyxl would spool them through the SD card, and would give each cell its optional address,
    which makes the file three times as large.
    """
    template, styles = _empty_workbook(widths)
    with template, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=9) as book:
        start, end_of_rows, end = template.read(_SHEET).partition(b"</sheetData>")
        last_row = 1
        with book.open(_SHEET, "w") as sheet:
            sheet.write(start)
            for row in rows:
                cells = (_cell_xml(value, styles, row.is_void) for value in row.values)
                sheet.write(f"<row>{''.join(cells)}</row>".encode())
                last_row += 1
            sheet.write(end_of_rows + end.replace(_PROVISIONAL_LAST_ROW, b"%d" % last_row))
        for name in template.namelist():
            if name != _SHEET:
                part = template.read(name).replace(_PROVISIONAL_LAST_ROW, b"%d" % last_row)
                with book.open(name, "w") as file:
                    file.write(part)


def _empty_workbook(widths: Mapping[str, int]) -> tuple[zipfile.ZipFile, _Styles]:
    """Return a workbook that has only the heading row, as a zip, and its cell styles."""
    book = Workbook(write_only=True)
    sheet = book.create_sheet("calbench")
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(widths))}{_PROVISIONAL_LAST_ROW.decode()}"
    for position, width in enumerate(widths.values(), 1):
        sheet.column_dimensions[get_column_letter(position)].width = width
    styles: _Styles = {}
    for kind, number_format in _FORMATS.items():
        plain, void = WriteOnlyCell(sheet), WriteOnlyCell(sheet)
        plain.number_format = void.number_format = number_format
        void.font = VOID_FONT
        void.fill = VOID_FILL
        # Reading an ID registers its style.
        styles |= {(kind, False): plain.style_id, (kind, True): void.style_id}
    sheet.append(list(widths))
    file = io.BytesIO()
    book.save(file)
    return zipfile.ZipFile(file), styles


def _cell_xml(value: Value, styles: _Styles, is_void: bool) -> str:
    """Return one cell as XML."""
    if value is None:
        return f'<c s="{styles["text", is_void]}"/>'
    if isinstance(value, datetime.date):
        kind = "month" if isinstance(value, Month) else "date"
        return f'<c s="{styles[kind, is_void]}"><v>{(value - _DAY_ZERO).days}</v></c>'
    if isinstance(value, str):
        # Excel would read text such as _x0041_ as the code of a character.
        text = escape(re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", value))
        return f'<c s="{styles["text", is_void]}" t="inlineStr"><is><t>{text}</t></is></c>'
    return f'<c s="{styles["number", is_void]}"><v>{value}</v></c>'
