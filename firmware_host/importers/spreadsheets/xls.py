"""Reading xls, the format of Excel 97–2003, which WPS also writes as .et."""

import io
from typing import Any

import xlrd

from firmware_host.importers.spreadsheets.number_formats import (
    BUILT_IN,
    EXCEL_EPOCH,
    MAC_EPOCH,
    format_cell,
)
from firmware_host.importers.spreadsheets.sheet import MAX_COLUMNS, Merge, Sheet
from procedures.core.text import InputError

# An xlsx file with a password is kept in the same container as xls, in a stream of this name.
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def sheets(data: bytes) -> list[Sheet]:
    """Return the sheets of an xls file. Raise InputError if it has a password."""
    password_error = InputError("has a password; save a copy without one")
    if _ENCRYPTED in data:
        raise password_error
    try:
        book = xlrd.open_workbook(
            file_contents=data,
            formatting_info=True,
            ragged_rows=True,
            logfile=io.StringIO(),
            ignore_workbook_corruption=True,  # files exported by PHP are valid, but fail that check
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise password_error from error
        raise
    codes = {
        key: number_format.format_str or "" for key, number_format in book.format_map.items()
    } | BUILT_IN
    formats = [codes.get(style.format_key, "") for style in book.xf_list]
    return [
        Sheet(sheet.name, hidden=True) if sheet.visibility else _read_sheet(sheet, formats)
        for sheet in book.sheets()
    ]


def _read_sheet(source: Any, formats: list[str]) -> Sheet:
    """Convert an xlrd sheet to displayed text. ``formats`` holds each style's number format."""
    epoch = MAC_EPOCH if source.book.datemode else EXCEL_EPOCH

    def displayed_text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.value == "":
            return ""
        return format_cell(cell.value, formats[cell.xf_index], epoch) or ""

    struck_fonts = {index for index, font in enumerate(source.book.font_list) if font.struck_out}
    struck_styles = {
        index for index, style in enumerate(source.book.xf_list) if style.font_index in struck_fonts
    }
    hidden_columns = {index for index, column in source.colinfo_map.items() if column.hidden}
    sheet = Sheet(source.name, hidden_columns=hidden_columns)
    for row_index in range(source.nrows):
        row_info = source.rowinfo_map.get(row_index)
        cells = source.row(row_index)[:MAX_COLUMNS]
        struck = [index for index, cell in enumerate(cells) if cell.xf_index in struck_styles]
        sheet.add(
            row_index + 1,
            list(map(displayed_text, cells)),
            hidden=bool(row_info and row_info.hidden),
            struck=struck,
        )
    sheet.fill_down(
        Merge(top, left, bottom - top, right - left)
        for top, bottom, left, right in source.merged_cells
    )
    return sheet
