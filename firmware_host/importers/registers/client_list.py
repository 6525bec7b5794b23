"""Reading the clients from an office's client list, or from its log of instruments received."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

from firmware_host.importers.registers import equipment_status
from firmware_host.importers.registers.known_headings import CUSTOMER_HEADERS, CUSTOMERS, STANDARDS
from firmware_host.importers.registers.parsed_file import (
    Answers,
    ParsedFile,
    RowResult,
    classify_rows,
    pass_over_table,
    start_parsing,
)
from firmware_host.importers.tables.detection import Book
from firmware_host.importers.tables.rows import Cell, Row, Table, is_empty_value
from firmware_host.progress_callback import Progress
from procedures.core.text import InputError, Text

# The label of every key that a column can have.
LABELS = {
    "name": Text("Client"),
    "region": Text("Province, city or district"),
    "address": Text("Address"),
    "contact": Text("Contact"),
    "phone": Text("Telephone"),
    "state": Text("State"),
    "remark": Text("Remark"),
}
# From this rank on, a heading such as 名称 (name) could be the name of anything.
_FIRST_GENERIC_RANK = CUSTOMER_HEADERS["name"].index("名称")
# A character that was lost in saving: 北京?华公司, or the Unicode replacement character.
_LOST_CHARACTER = re.compile(r"\?\?|\?[一-鿿]|[一-鿿]\?|\ufffd")
# A telephone number that a spreadsheet has shortened: 1.38E+10.
_ROUNDED_NUMBER = re.compile(r"\d(\.\d+)?[Ee]\+?\d+")
# A note in place of an address: 0, 待补充 (to be added), 见合同 (see the contract).
_NO_ADDRESS = re.compile(r"0|待[补定查填].?|[详参]?见.{1,6}")
# A reference to another column's address: 同注册地址, 同左.
_SAME_AS_OTHER = re.compile("同.{0,6}(地址|前|左)")
# Words in a heading that show a table to be a log of instruments: 器具名称, 型号.
_INSTRUMENT_WORDS = re.compile("仪器|器具|设备|样品|出厂|型号|证书编?号")
# Words for a maker, a supplier or a subcontractor: 生产单位, 供应商.
_SUPPLIER_WORDS = re.compile("生产|制造|厂家|供应|供方|经销|分包")


@dataclass(frozen=True)
class ListedClient:
    """A client as one row of the imported file gives it."""

    name: str
    addresses: tuple[str, ...]
    contact: str = ""
    phone: str = ""


def read(book: Book, answers: Answers, progress: Progress) -> ParsedFile[ListedClient]:
    """Read the clients in a client list, applying the operator's answers.

    A row that cannot be read is skipped with a warning, and does not stop the others.
    """
    parsed: ParsedFile[ListedClient] = start_parsing(book, answers)
    parsed.tables = list(map(_without_unrelated_columns, parsed.tables))
    parsed.wanted = _choose_tables(parsed)
    for result in classify_rows(parsed, answers, progress, equipment_status.CLIENTS):
        try:
            if not result.reason:
                result.value = _read_client(result, answers.rows.get(result.id, {}))
        except InputError as error:
            result.reason = error
            result.odd = True
        parsed.found.append(result)
    if not any(result.value for result in parsed.found):
        # If every row failed because two lists are side by side, the whole file has that error.
        for result in parsed.found:
            if len(result.row.table.best_columns("name")) > 1 and result.odd and result.reason:
                parsed.faults.append(result.reason)
                break
    return parsed


def _without_unrelated_columns(table: Table) -> Table:
    """Return the table with the columns that are not about the client marked as unused.

    In a log of instruments, 状态 (status) and 备注 (remark) are the instrument's.
    A 地址 (address) after 生产单位 (maker) is the maker's, and so is any contact to its right.
    """
    labels = [column.label for column in table.columns]
    is_a_log = any(map(_INSTRUMENT_WORDS.search, labels))
    unrelated = []
    for previous_label, column in zip(["", *labels], table.columns, strict=False):
        if column.meaning.rank < 0:  # the operator has said what it holds
            continue
        is_makers_address = column.label == "地址" and _SUPPLIER_WORDS.search(previous_label)
        is_about_instrument = (
            is_a_log
            and {"state", "remark"} & set(column.meaning.keys)
            and not re.search("客户|合作|经营|注销", column.label)  # as in 客户状态, 经营状况
        )
        is_makers_contact = {"contact", "phone"} & set(column.meaning.keys) and any(
            map(_SUPPLIER_WORDS.search, labels[: table.columns.index(column)])
        )
        if is_makers_address or is_about_instrument or is_makers_contact:
            unrelated.append(column.index)
    return table.with_keys(dict.fromkeys(unrelated, ()))


def _has_client_heading(table: Table) -> bool:
    """Return whether the name column is clearly for clients, as 客户名称 is and 名称 is not."""
    return table.best_columns("name")[0].meaning.rank < _FIRST_GENERIC_RANK


def _lists_something_else(table: Table) -> bool:
    """Return whether the table lists suppliers or equipment, and not clients."""
    keys = {key for column in table.columns for key in STANDARDS.meaning(column.heading).keys}
    # A negative rank means that the operator chose the column, which overrides the sheet's name.
    if _SUPPLIER_WORDS.match(table.sheet) and table.best_columns("name")[0].meaning.rank >= 0:
        return True
    has_equipment_columns = bool(keys & {"model", "range", "mpe", "class", "certificate"})
    return has_equipment_columns and not _has_client_heading(table)


def _choose_tables(parsed: ParsedFile[ListedClient]) -> list[Table]:
    """Return the tables to read, adding a remark for each other one, or an error if there is none.

    Beside a table that is clearly of clients, one with only 名称 (name) lists something else.
    """
    named = [table for table in parsed.tables if "name" in table.by_key]
    named = [table for table in named if not _lists_something_else(table)]
    certain = [table for table in named if _has_client_heading(table) or "address" in table.by_key]
    wanted = certain or named
    no_name_column = CUSTOMERS.missing_column_error("name", 3)
    if not wanted:
        parsed.faults.append(no_name_column)
        return []
    for table in parsed.tables:
        if table not in wanted:
            pass_over_table(parsed, table, no_name_column)
        elif "address" not in table.by_key:
            where = table.place(table.header_row)
            parsed.remarks.append(
                Text("The header in {row} has no column of addresses.", row=where)
            )
    return wanted


def cells_of(row: Row, key: str, answer: Mapping[str, str]) -> list[Cell]:
    """Return the cells that give a client's "name" or "address": from ``answer``, or else the row.

    The list is empty if there is no value.
    """
    if key in answer:
        return [] if is_empty_value(answer[key]) else [Cell(answer[key], LABELS[key])]
    if key == "name":
        return [cell] if (cell := row.single_cell(key)) else []
    return _address_cells(row, [])


def _address_cells(row: Row, warnings: list[Text]) -> list[Cell]:
    """Return the row's addresses from the best columns, or else the first from a lesser column.

    A cell that cannot be read is skipped, and its error is added to ``warnings``.
    """
    best = row.table.best_columns("address")
    cells: list[Cell] = []
    for column in row.table.by_key.get("address", ()):
        if cells and column not in best:
            break
        with _errors_as_warnings(warnings):
            cell = row.cell(column, "address")
            if not (is_empty_value(cell.text) or _SAME_AS_OTHER.fullmatch(cell.text)):
                cells.append(cell)
    return cells


@contextmanager
def _errors_as_warnings(warnings: list[Text]) -> Iterator[None]:
    """Catch an InputError in the block, and append it to ``warnings`` instead."""
    try:
        yield
    except InputError as error:
        warnings.append(error)


def _read_client(result: RowResult[ListedClient], answer: Mapping[str, str]) -> ListedClient:
    """Return the row's client, and set ``result.subject`` to its name.

    Raise InputError if the name is missing or cannot be read.
    """
    row = result.row
    if not answer:
        row.check_shape()
    if not (names := cells_of(row, "name", answer)):
        raise row.empty_cell("name", LABELS["name"]).input_error(Text("must not be empty"))
    result.subject = _intact_text(names[0])
    addresses = tuple(dict.fromkeys(_read_addresses(result, answer)))
    contact, phone = (_read_detail(result, key) for key in ("contact", "phone"))
    return ListedClient(result.subject, addresses, contact, unicodedata.normalize("NFKC", phone))


def _read_detail(result: RowResult[ListedClient], key: str) -> str:
    """Return the row's first "contact" or "phone". One that cannot be read is only a warning."""
    with _errors_as_warnings(result.doubts):
        for cell in result.row.cells(key):
            if _ROUNDED_NUMBER.fullmatch(cell.text):
                raise cell.input_error(Text("“{text}” has lost its last digits", text=cell.text))
            return _intact_text(cell)
    return ""


def _intact_text(cell: Cell) -> str:
    """Return a cell's printable text. Raise InputError if a character of it was saved as "?"."""
    if _LOST_CHARACTER.search(cell.text):
        raise cell.input_error(
            Text(
                "“{text}” has lost a character to a ?, as happens in an ANSI CSV file; "
                "type it again, and save as xlsx",
                text=cell.text[:60],
            )
        )
    return cell.printable_text()


def _read_addresses(result: RowResult[ListedClient], answer: Mapping[str, str]) -> Iterator[str]:
    """Yield the row's addresses, each preceded by any province, city and district that it omits.

    An address that cannot be read is left out with a warning, and its client and the other
    addresses are kept. A remark that an address is out of use also adds a warning.
    """
    row = result.row
    is_typed = "address" in answer
    cells = cells_of(row, "address", answer) if is_typed else _address_cells(row, result.doubts)
    for cell in cells:
        with _errors_as_warnings(result.doubts):
            regions = [] if is_typed else [region.text for region in row.cells("region")]
            if _NO_ADDRESS.fullmatch(cell.text):
                raise cell.input_error(Text("“{text}” is not an address", text=cell.text))
            omitted = []
            for region in regions:
                if region in cell.text:
                    break
                if region not in omitted:
                    omitted.append(region)
            yield _intact_text(replace(cell, text="".join([*omitted, cell.text])))
    for remark in row.texts("remark"):
        if "址" in remark and equipment_status.CLIENTS.mentions(remark):
            result.doubts.append(
                Text("{row}: is the address still right? “{text}”", row=row.place, text=remark[:60])
            )
