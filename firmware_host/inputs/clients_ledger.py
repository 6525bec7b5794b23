"""Reading an office's list of clients, or its log of what they sent in."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

from firmware_host.inputs import service
from firmware_host.inputs.reading import (
    Answers,
    Found,
    Progress,
    Reading,
    begun,
    pass_over_table,
    rows_of,
)
from firmware_host.inputs.registers import CUSTOMER_HEADERS, CUSTOMERS, STANDARDS
from firmware_host.inputs.rows import Cell, Row, Table, is_nothing
from firmware_host.inputs.tables import Book
from procedures.text import InputError, Text

LABELS = {
    "name": Text("Client"),
    "region": Text("Province, city or district"),
    "address": Text("Address"),
    "state": Text("State"),
    "remark": Text("Remark"),
}
_ANYTHINGS_NAME = CUSTOMER_HEADERS["name"].index("名称")  # from this rank on
_LOST = re.compile(r"\?\?|\?[一-鿿]|[一-鿿]\?|\ufffd")
_NO_ADDRESS = re.compile(r"0|待[补定查填].?|[详参]?见.{1,6}")
_THE_OTHER = re.compile("同.{0,6}(地址|前|左)")
_OF_INSTRUMENTS = re.compile("仪器|器具|设备|样品|出厂|型号|证书编?号")
_OF_A_MAKER = re.compile("生产|制造|厂家|供应|供方|经销|分包")


@dataclass(frozen=True)
class Listed:
    name: str
    addresses: tuple[str, ...]


def read(book: Book, answers: Answers, progress: Progress) -> Reading[Listed]:
    """A row that cannot be read is passed over, and stops no other."""
    reading: Reading[Listed] = begun(book, answers)
    reading.tables = list(map(_with_the_clients_columns, reading.tables))
    reading.wanted = _wanted(reading)
    for found in rows_of(reading, answers, progress, service.CLIENTS):
        try:
            if not found.reason:
                found.value = _client(found, answers.rows.get(found.id, {}))
        except InputError as error:
            found.reason, found.odd = error, True
        reading.found.append(found)
    if not any(each.value for each in reading.found):  # as when two lists stand side by side
        twice = (each for each in reading.found if len(each.row.table.best("name")) > 1)
        reading.faults += [each.reason for each in twice if each.odd and each.reason][:1]
    return reading


def _with_the_clients_columns(table: Table) -> Table:
    """In a log, 状态 is the instrument's, and a 地址 after 生产单位 is the maker's."""
    labels = [each.label for each in table.columns]
    is_a_log = any(map(_OF_INSTRUMENTS.search, labels))
    others = [
        column.index
        for before, column in zip(["", *labels], table.columns, strict=False)
        if column.meaning.rank >= 0
        and (
            (column.label == "地址" and _OF_A_MAKER.search(before))
            or (
                is_a_log
                and {"state", "remark"} & set(column.meaning.keys)
                and not re.search("客户|合作|经营|注销", column.label)
            )
        )
    ]
    return table.with_keys(dict.fromkeys(others, ()))


def _is_plainly_of_clients(table: Table) -> bool:
    return table.best("name")[0].meaning.rank < _ANYTHINGS_NAME


def _is_of_something_else(table: Table) -> bool:
    keys = {key for each in table.columns for key in STANDARDS.meaning(each.heading).keys}
    if table.sheet and _OF_A_MAKER.match(table.sheet) and table.best("name")[0].meaning.rank >= 0:
        return True
    return not _is_plainly_of_clients(table) and bool(
        keys & {"model", "range", "mpe", "class", "certificate"}
    )


def _wanted(reading: Reading[Listed]) -> list[Table]:
    """Beside a table that is plainly of clients, a mere 名称 is a list of something else."""
    named = [each for each in reading.tables if "name" in each.by_key]
    named = [each for each in named if not _is_of_something_else(each)]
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
    return _address_cells(row, [])


def _address_cells(row: Row, doubts: list[Text]) -> list[Cell]:
    """Those of the best columns, or else the first of a lesser one."""
    best, found = row.table.best("address"), list[Cell]()
    for column in row.table.by_key.get("address", ()):
        if found and column not in best:
            break
        with _doubting(doubts):
            cell = row.cell(column, "address")
            if not (is_nothing(cell.text) or _THE_OTHER.fullmatch(cell.text)):
                found.append(cell)
    return found


@contextmanager
def _doubting(doubts: list[Text]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        doubts.append(error)


def _client(found: Found[Listed], answer: Mapping[str, str]) -> Listed:
    row = found.row
    if not answer:
        row.check_shape()
    if not (names := cells_of(row, "name", answer)):
        raise row.empty("name", LABELS["name"]).refusal(Text("must not be empty"))
    found.subject = _whole(names[0])
    return Listed(found.subject, tuple(dict.fromkeys(_addresses(found, answer))))


def _whole(cell: Cell) -> str:
    if _LOST.search(cell.text):
        raise cell.refusal(
            Text(
                "“{text}” has lost a character to a ?, as happens in an ANSI CSV file; "
                "type it again, and save as xlsx",
                text=cell.text[:60],
            )
        )
    return cell.line()


def _addresses(found: Found[Listed], answer: Mapping[str, str]) -> Iterator[str]:
    """One that cannot be read is left out, and its client and the others are kept."""
    row, typed = found.row, "address" in answer
    for cell in cells_of(row, "address", answer) if typed else _address_cells(row, found.doubts):
        with _doubting(found.doubts):
            regions = [] if typed else [each.text for each in row.cells("region")]
            if _NO_ADDRESS.fullmatch(cell.text):
                raise cell.refusal(Text("“{text}” is not an address", text=cell.text))
            known = next((n for n, each in enumerate(regions) if each in cell.text), len(regions))
            yield _whole(replace(cell, text="".join([*dict.fromkeys(regions[:known]), cell.text])))
    for remark in row.texts("remark"):
        if "址" in remark and service.CLIENTS.mentions(remark):
            found.doubts.append(
                Text("{row}: is the address still right? “{text}”", row=row.place, text=remark[:60])
            )
