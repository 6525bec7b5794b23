"""Which cells of a ledger's row give each of a standard's fields."""

import re
from collections.abc import Mapping
from dataclasses import replace

from firmware_host.inputs.accuracy import KINDS
from firmware_host.inputs.headings import Heading, unit_in
from firmware_host.inputs.registers import STANDARDS
from firmware_host.inputs.rows import Cell, Row, Table, is_nothing
from firmware_host.inputs.standard_fields import FIELDS
from firmware_host.inputs.validity import is_an_interval, is_planned
from procedures.text import Text

Answer = Mapping[str, str]
_OF_A_CERTIFICATE = ("valid_until", "calibrated", "issuer", "corrections", "expanded_uncertainty")
LABELS = FIELDS | {
    "role": Text("Used as"),
    "range_low": Text("Lower end of the range"),
    "range_high": Text("Upper end of the range"),
    "unit": Text("Unit"),
    "class": Text("Accuracy class"),
    "calibrated": Text("Calibrated on"),
    "interval": Text("Interval"),
    "state": Text("State"),
    "remark": Text("Remark"),
}
ACCURACY = Text("Accuracy")
USES: dict[tuple[str, ...], Text] = {(key,): LABELS[key] for key in STANDARDS.headers}
USES[KINDS] = ACCURACY
ANSWERABLE = {
    key: ACCURACY if key == "mpe" else label
    for key, label in FIELDS.items()
    if key not in ("expanded_uncertainty", "span", "temperature_coefficient")
}


def _typed(row: Row, key: str, text: str) -> Cell:
    place = Text("{row}, {what} (as typed)", row=row.place, what=ANSWERABLE[key])
    return Cell("" if is_nothing(text) else text, place, keys=KINDS if key == "mpe" else (key,))


def _with_unit(row: Row, cell: Cell) -> Cell:
    """From the row's own column of units, if its heading gives none."""
    if not cell.heading.unit and (column := row.one("unit")) and unit_in(column.text):
        return replace(cell, heading=Heading((*cell.heading.cells, column.text)))
    return cell


def _range(row: Row) -> Cell | None:
    cell = row.one("range")
    if not cell and (low := row.one("range_low")) and (high := row.one("range_high")):
        cell = replace(high, text=f"{low.text}~{high.text}")
    if not (cell := cell or row.one("span")):  # many offices call the range 量程
        return None
    unit = (cell := _with_unit(row, cell)).heading.unit
    if unit and not re.search(r"[^\W\d至到]|[%℃]", cell.text):
        is_bare = re.search(r"\d\s*[-~～〜至到]", cell.text) and cell.text[-1] not in ")）]"
        return replace(cell, text=f"({cell.text}) {unit}" if is_bare else f"{cell.text} {unit}")
    return cell


def _accuracy(row: Row) -> list[Cell]:
    columns = {each.index: (each, key) for key in KINDS for each in row.table.best(key)}
    columns = {n: v for n, v in columns.items() if "range" not in v[0].meaning.keys} or columns
    cells = (row.cell(*each) for each in columns.values())
    return [
        _with_unit(row, c) if "class" not in c.keys else c for c in cells if not is_nothing(c.text)
    ]


def _validity(row: Row) -> Cell | None:
    """A date in any of its columns comes before an interval, unless it is only planned."""
    cell = row.one("valid_until", or_next=True)
    if cell and is_planned(cell) and row.cells("interval") and row.cells("calibrated", every=True):
        return None
    if cell and is_an_interval(cell):
        dates = (each for each in row.cells("valid_until", every=True) if not is_an_interval(each))
        return next(dates, cell)
    return cell


def cells_of(row: Row, key: str, answer: Answer) -> list[Cell]:
    """Never none: an empty cell stands for what is missing."""
    if key in answer:
        return [_typed(row, key, answer[key])]
    if key == "mpe":
        where = next((each for each in KINDS if each in row.table.by_key), key)
        return _accuracy(row) or [row.empty(where, ACCURACY)]
    readers = {"range": _range, "valid_until": _validity}
    cell = (
        readers[key](row)
        if key in readers
        else row.one(key, or_next=key in ("serial", "calibrated"))
    )
    if cell and key in ("division", "corrections"):
        cell = _with_unit(row, cell)
    return [cell or row.empty(key, LABELS[key])]


def serial_of(row: Row) -> str:
    return next((each for each in row.texts("serial") if not is_nothing(each)), "")


def continued(table: Table) -> Table:
    """A row with no name goes on from the one above, as when merged cells are saved as CSV."""
    lines, above = [], None
    for row in table.rows():
        line = row.line
        if row.is_a_remark:
            above = None
        elif row.texts("name"):
            above = row
        elif above and row.texts("certificate", "range"):
            shared = ["name"]
            if not row.texts(
                "serial"
            ):  # the same instrument: another range, or another certificate
                own = _OF_A_CERTIFICATE if row.texts("certificate") else ()
                shared = [key for key in table.by_key if key not in own]
            cells = line.cells + [""] * (len(table.columns) - len(line.cells))
            for column in (each for key in shared for each in table.by_key[key]):
                cells[column.index] = cells[column.index] or above.raw(column)
            line = replace(line, cells=cells)
        lines.append(line)
    return replace(table, lines=lines)
