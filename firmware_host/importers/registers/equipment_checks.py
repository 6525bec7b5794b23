"""Checks on a row of an equipment list, for values that can be read but are probably wrong."""

import datetime
import re
from collections.abc import Iterator

from firmware_host.importers.registers import equipment_status, validity
from firmware_host.importers.registers.standard_fields import Cells
from firmware_host.importers.spreadsheets.sheet import DateText
from firmware_host.importers.tables.rows import Cell, Row, is_empty_value
from procedures.core.text import Text

# A note in place of a number: 无编号 (has none), 见证书 (see the certificate), 送检中 (sent away).
_NO_NUMBER = re.compile(r"(?:[无没待]|[详参]?见)\D*|\D*中|暂缺|不清")
# Text with no Latin letter or digit, or a list or range of numbers: 自校, 0041、0042, A1~A5.
_NOT_ONE_NUMBER = re.compile(r"[^A-Za-z\d]+|.*\d *[、,，;；~～至] *[A-Za-z-]*\d.*")


def check_number(cell: Cell) -> None:
    """Raise InputError if a serial or certificate number is only a note, or Excel mangled it."""
    # Excel shows a long number as 1.23457E+11.
    if re.fullmatch(r"\d([.,]\d+)?E\+\d\d", cell.text):
        raise cell.input_error(
            Text(
                "Excel has turned this into “{text}”; format the column as text and type it again",
                text=cell.text,
            )
        )
    if _NO_NUMBER.fullmatch(cell.text):
        raise cell.input_error(Text("“{text}” is not a number", text=cell.text))


def warnings_for_row(row: Row, cells: Cells, last_day: datetime.date) -> Iterator[Text]:
    """Yield warnings about a row that has been read as a standard valid until ``last_day``.

    They concern odd serial or certificate numbers, planned or inconsistent dates, and any status or
    remark that suggests that the standard is not in use.
    """
    for cell in (cells["serial"][0], cells["certificate"][0]):
        if isinstance(cell.text, DateText) and not cell.text.isdecimal():
            yield cell.input_error(
                Text("Excel has made a date of “{text}”. Is it still right?", text=cell.text)
            )
        elif _NOT_ONE_NUMBER.fullmatch(cell.text):
            yield cell.input_error(Text("“{text}” will be printed as one number", text=cell.text))
    if (until := cells["valid_until"][0]).text and validity.is_planned(until):
        yield until.input_error(Text("a planned day is taken for the certificate's last valid day"))
    calibrated = next(iter(cells["calibrated"]), None)
    interval = next(iter(cells["interval"]), None)
    if calibrated:
        yield from validity.date_warnings(last_day, calibrated, interval)
    for key in ("state", "remark"):
        for column in row.table.by_key.get(key, ()):
            text = row.raw(column)
            is_unknown_status = key == "state" and not (
                is_empty_value(text)
                or re.search(r"\d.", text)  # a date or a figure
                or equipment_status.EQUIPMENT.is_asked_by(column.heading.text)
                or equipment_status.is_plainly_in_use(text)
            )
            if is_unknown_status or equipment_status.EQUIPMENT.mentions(text):
                yield Text(
                    "{row}: “{column}” says “{text}”. Is it in use?",
                    row=row.place,
                    column=column.label,
                    text=text[:60],
                )
