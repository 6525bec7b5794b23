"""Reading an office's list of clients, or its log of what they sent in."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from firmware_host.inputs.reading import (
    Answers,
    Found,
    Progress,
    Reading,
    begun,
    pass_over_table,
    rows_of,
    unwatched,
)
from firmware_host.inputs.registers import CUSTOMER_HEADERS, CUSTOMERS, STANDARDS
from firmware_host.inputs.rows import Cell, Row, Table, is_nothing
from firmware_host.inputs.tables import Book
from procedures.text import InputError, Text

LABELS = {
    "name": Text("Client"),
    "address": Text("Address"),
    "state": Text("State"),
    "remark": Text("Remark"),
}
_ANYTHINGS_NAME = CUSTOMER_HEADERS["name"].index("名称")  # from this rank on
_LOST = re.compile(r"\?\?|\?[一-鿿]|[一-鿿]\?|\ufffd")


@dataclass(frozen=True)
class Listed:
    name: str
    addresses: tuple[str, ...]


def read(
    book: Book, answers: Answers | None = None, progress: Progress = unwatched
) -> Reading[Listed]:
    """A row that cannot be read is passed over, and stops no other."""
    answers = answers or Answers()
    reading: Reading[Listed] = begun(book, answers)
    reading.wanted = _wanted(reading)
    for found in rows_of(reading, answers, progress):
        try:
            if not found.reason:
                found.value = _client(found, answers.rows.get(found.id, {}))
        except InputError as error:
            found.reason, found.odd = error, True
        reading.found.append(found)
    return reading


def _is_plainly_of_clients(table: Table) -> bool:
    return table.best("name")[0].meaning.rank < _ANYTHINGS_NAME


def _is_of_instruments(table: Table) -> bool:
    keys = {key for each in table.columns for key in STANDARDS.meaning(each.heading).keys}
    return not _is_plainly_of_clients(table) and bool(
        keys & {"model", "range", "mpe", "class", "certificate"}
    )


def _wanted(reading: Reading[Listed]) -> list[Table]:
    """Beside a table that is plainly of clients, a mere 名称 is a list of something else."""
    named = [each for each in reading.tables if "name" in each.by_key]
    named = [each for each in named if not _is_of_instruments(each)]
    plainly = [each for each in named if _is_plainly_of_clients(each) or "address" in each.by_key]
    wanted, lack = plainly or named, CUSTOMERS.lacks("name", 3)
    if not wanted:
        reading.faults.append(lack)
    for table in reading.tables if wanted else ():
        if table not in wanted:
            pass_over_table(reading, table, lack)
        elif "address" not in table.by_key:
            where = table.place(table.header_row)
            reading.remarks.append(
                Text("The header in {row} has no column of addresses.", row=where)
            )
    return wanted


def cells_of(row: Row, key: str, answer: Mapping[str, str]) -> list[Cell]:
    if key in answer:
        return [] if is_nothing(answer[key]) else [Cell(answer[key], LABELS[key])]
    if key == "name":
        return [cell] if (cell := row.one(key)) else []
    return row.cells(key) or row.cells(key, every=True)[:1]


def _client(found: Found[Listed], answer: Mapping[str, str]) -> Listed:
    row = found.row
    if not answer:
        row.check_shape()
    if not (names := cells_of(row, "name", answer)):
        raise row.empty("name", LABELS["name"]).refusal(Text("must not be empty"))
    addresses = cells_of(row, "address", answer)
    for cell in (*names, *addresses):
        if _LOST.search(cell.text):
            raise cell.refusal(
                Text(
                    "“{text}” has lost a character to a ?, as happens in an ANSI CSV file; "
                    "type it again, and save as xlsx",
                    text=cell.text[:60],
                )
            )
    found.subject = names[0].line()
    return Listed(found.subject, tuple(dict.fromkeys(each.line() for each in addresses)))
