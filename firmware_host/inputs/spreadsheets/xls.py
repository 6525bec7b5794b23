"""Excel 97–2003's format, which WPS also writes as .et."""

import io
from typing import Any

import xlrd

from firmware_host.inputs.grids import MAX_COLUMNS, Merge, Sheet
from firmware_host.inputs.spreadsheets.number_formats import BUILT_IN, EXCEL_EPOCH, MAC_EPOCH, shown
from procedures.text import InputError

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def sheets(data: bytes) -> list[Sheet]:
    locked = InputError("has a password; save a copy without one")
    if _ENCRYPTED in data:
        raise locked
    try:
        book = xlrd.open_workbook(
            file_contents=data,
            formatting_info=True,
            ragged_rows=True,
            logfile=io.StringIO(),
            ignore_workbook_corruption=True,  # PHP's exports are sound, and fail that check
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise locked from error
        raise
    codes = {key: each.format_str or "" for key, each in book.format_map.items()} | BUILT_IN
    formats = [codes.get(style.format_key, "") for style in book.xf_list]
    return [
        Sheet(each.name, hidden=True) if each.visibility else _sheet(each, formats)
        for each in book.sheets()
    ]


def _sheet(source: Any, formats: list[str]) -> Sheet:
    epoch = MAC_EPOCH if source.book.datemode else EXCEL_EPOCH

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        return (cell.value != "" and shown(cell.value, formats[cell.xf_index], epoch)) or ""

    fonts = {n for n, each in enumerate(source.book.font_list) if each.struck_out}
    striking = {n for n, each in enumerate(source.book.xf_list) if each.font_index in fonts}
    hidden = {n for n, column in source.colinfo_map.items() if column.hidden}
    sheet = Sheet(source.name, hidden_columns=hidden)
    for n in range(source.nrows):
        row = source.rowinfo_map.get(n)
        cells = source.row(n)[:MAX_COLUMNS]
        struck = [at for at, cell in enumerate(cells) if cell.xf_index in striking]
        sheet.add(n + 1, list(map(text, cells)), hidden=bool(row and row.hidden), struck=struck)
    sheet.fill_down(
        Merge(top, left, bottom - top, right - left)
        for top, bottom, left, right in source.merged_cells
    )
    return sheet
