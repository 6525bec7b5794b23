"""What in a ledger's row can be read, and is still unlikely."""

import datetime
import re
from collections.abc import Iterator

from firmware_host.inputs import service, validity
from firmware_host.inputs.grids import Dated
from firmware_host.inputs.rows import Cell, Row, is_nothing
from firmware_host.inputs.standard_fields import Cells
from procedures.text import Text

_NO_NUMBER = re.compile(r"(?:[无没待]|[详参]?见)\D*|\D*中|暂缺|不清")
_NOT_ONE_NUMBER = re.compile(r"[^A-Za-z\d]+|.*\d *[、,，;；~～至] *[A-Za-z-]*\d.*")


def check_number(cell: Cell) -> None:
    """Of an instrument or of a certificate."""
    if re.fullmatch(r"\d([.,]\d+)?E\+\d\d", cell.text):
        raise cell.refusal(
            Text(
                "Excel has turned this into “{text}”; format the column as text and type it again",
                text=cell.text,
            )
        )
    if _NO_NUMBER.fullmatch(cell.text):
        raise cell.refusal(Text("“{text}” is not a number", text=cell.text))


def of_row(row: Row, cells: Cells, last_day: datetime.date) -> Iterator[Text]:
    for cell in (cells["serial"][0], cells["certificate"][0]):
        if isinstance(cell.text, Dated) and not cell.text.isdecimal():
            yield cell.refusal(
                Text("Excel has made a date of “{text}”. Is it still right?", text=cell.text)
            )
        elif _NOT_ONE_NUMBER.fullmatch(cell.text):
            yield cell.refusal(Text("“{text}” will be printed as one number", text=cell.text))
    if (until := cells["valid_until"][0]).text and validity.is_planned(until):
        yield until.refusal(Text("a planned day is taken for the certificate's last valid day"))
    calibrated, interval = (next(iter(cells[key]), None) for key in ("calibrated", "interval"))
    if calibrated:
        yield from validity.doubts(last_day, calibrated, interval)
    for key in ("state", "remark"):
        for column in row.table.by_key.get(key, ()):
            text, out = row.raw(column), service.EQUIPMENT.mentions
            is_unknown = key == "state" and not (
                is_nothing(text)
                or re.search(r"\d.", text)  # a date or a figure
                or out(column.heading.text)
                or service.is_plainly_in_use(text)
            )
            if is_unknown or out(text):
                yield Text(
                    "{row}: “{column}” says “{text}”. Is it in use?",
                    row=row.place,
                    column=column.label,
                    text=text[:60],
                )
