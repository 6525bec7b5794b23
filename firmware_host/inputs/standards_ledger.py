"""Reading a lab's ledger of equipment, and picking its standards out of it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from firmware_host.errors import BAD_INPUT, explain
from firmware_host.inputs import ledger_doubts, purposes, service
from firmware_host.inputs.accuracy import KINDS
from firmware_host.inputs.ledger_cells import ANSWERABLE, Answer, cells_of, continued, serial_of
from firmware_host.inputs.reading import (
    NO_ENTRY,
    Answers,
    Found,
    Progress,
    Reading,
    begun,
    pass_over_table,
    rows_of,
)
from firmware_host.inputs.registers import STANDARDS
from firmware_host.inputs.rows import Cell, Column, Row, Table
from firmware_host.inputs.standard_fields import standard_of
from firmware_host.inputs.tables import Book
from firmware_host.inputs.text_files import folded
from firmware_host.inputs.validity import day_of
from procedures import typed
from procedures.standards import ROLES, Standard
from procedures.text import InputError, Text

_NO_CORRECTION = re.compile(r"[不无未]需?(要|用|作|做)?修正值?|none")
_ELSEWHERE = re.compile(r"[详参]?见.*|按.*|有|see .*")


@dataclass(frozen=True)
class Listed:
    """A standard, as the file has it."""

    role: str
    standard: Standard
    unsaid: frozenset[str]  # the keys that the file has no word on
    numbers: frozenset[str]  # every number that its row goes by


def read(book: Book, answers: Answers, progress: Progress) -> Reading[Listed]:
    reading: Reading[Listed] = begun(book, answers)
    reading.tables = [continued(_without_row_numbers(each, reading)) for each in reading.tables]
    reading.wanted = _wanted(reading)
    for found in rows_of(reading, answers, progress, service.EQUIPMENT):
        answer = answers.rows.get(found.id, {})
        try:
            reading.found += [found] if found.reason else list(_standards(found, answer))
        except BAD_INPUT as error:
            reading.found.append(replace(found, fault=Text("{message}", message=explain(error))))
    _compare_rows(reading.found)
    _follow_scrappings(reading.found)
    _name_missing_halves(reading.found)
    faulty = dict.fromkeys(each.row.table for each in reading.found if each.fault)
    reading.faults += filter(None, map(_lacks, faulty))
    for each in reading.found:
        if not each.value and not each.subject.endswith(serial := serial_of(each.row)):
            each.subject += f" {serial}"
    return reading


def _lacks(table: Table) -> InputError | None:
    keys = table.by_key.keys() | ({"valid_until"} if "interval" in table.by_key else set())
    missing = [key for key in ("name", "serial", "certificate", "valid_until") if key not in keys]
    if not keys & set(KINDS):
        missing.append("mpe")
    return STANDARDS.lacks(missing[0]) if missing else None


def _wanted(reading: Reading[Listed]) -> list[Table]:
    """Beside a whole table, one that lacks a column is a plan or a log. Alone, it is the ledger."""
    tables = reading.tables
    named = [each for each in tables if "name" in each.by_key]
    wanted = [each for each in tables if not _lacks(each)]
    wanted = wanted or sorted(named, key=lambda each: -len(each.by_key))[:1]
    lists = (each for each in named if each not in wanted and "serial" in each.by_key)
    wanted += [each for each in lists if any(map(service.EQUIPMENT.heads, each.titles))]
    if not wanted:
        reading.faults.append(STANDARDS.lacks("name"))
    for table in tables:
        if wanted and table not in wanted and (why := _lacks(table)):
            pass_over_table(reading, table, why)
    return wanted


def _without_row_numbers(table: Table, reading: Reading[Listed]) -> Table:
    def counts_rows(column: Column) -> bool:
        texts = (row.raw(column) for row in table.rows() if not row.is_a_remark)
        numbers = list(filter(None, texts))
        steps = zip(["0", *numbers], numbers, strict=False)
        return (
            bool(numbers)
            and column.meaning.rank >= 0
            and all(
                re.fullmatch(r"[1-9]\d{0,3}", now) and (now == "1" or 0 <= int(now) - int(was) <= 3)
                for was, now in steps
            )
        )

    columns = table.by_key.get("serial", [])
    counting = [each for each in columns if each.heading.text == "编号" and counts_rows(each)]
    if counting and len(columns) > len(counting):
        return table.with_keys({each.index: () for each in counting})
    if counting and len(table.lines) > 1:
        reading.remarks.append(
            Text(
                "Column “{column}” only counts the rows, and is taken for the serial number, "
                "which certificates print. Is that right?",
                column=counting[0].label,
            )
        )
    return table


def _standards(found: Found[Listed], answer: Answer) -> Iterator[Found[Listed]]:
    row = found.row
    name, range_text = cells_of(row, "name", answer)[0], ""
    try:
        range_text = cells_of(row, "range", answer)[0].text
    except InputError:
        if purposes.roles_of(name.text, row.one("role"), ""):
            raise
    if not answer:
        row.check_shape()
    accuracy = (row.raw(each) for key in KINDS for each in row.table.best(key))
    roles = (
        [answer["role"]]
        if answer.get("role")
        else purposes.roles_of(name.text, row.one("role"), range_text, " ".join(accuracy))
    )
    if not name.text and not roles:
        roles = purposes.roles_in_range(range_text)  # so that it is refused, and not missed
        if not (roles or range_text or row.cells("serial") or row.cells("certificate")):
            return  # a formula, dragged down
    if not roles:
        yield replace(found, reason=Text("not a kind of standard that the bench uses"))
    elif len(row.filled) == 1 and not answer:
        yield replace(found, reason=NO_ENTRY)
    else:
        for role in roles:
            yield _standard(found, role, answer)


def _standard(found: Found[Listed], role: str, answer: Answer) -> Found[Listed]:
    row, kind, doubts = found.row, ROLES[role], list[Text]()
    keys = [*ANSWERABLE, "calibrated", "interval", "temperature_coefficient"]
    cells = {key: _leniently(row, key, answer) for key in keys}
    unsaid = {key for key in keys if key not in answer and key not in row.table.by_key}
    if cells["temperature_coefficient"][0].text:  # only that needs a span
        cells["span"] = cells_of(row, "span", answer)
    if role == "bell" and not _is_a_volume(cells["division"][0].amount):  # its scale may be in mm
        cells["division"] = []
    for key in ("serial", "certificate"):
        ledger_doubts.check_number(cells[key][0])
    correction = cells["corrections"][0]
    words = folded(correction.text)
    if _NO_CORRECTION.fullmatch(words) or _ELSEWHERE.fullmatch(words):
        cells["corrections"] = []
    if _ELSEWHERE.fullmatch(words):
        unsaid.add("corrections")
        doubts.append(
            correction.refusal(
                Text("“{text}” gives no figures; type them under Standards", text=correction.text)
            )
        )
    shares_a_row = len(purposes.roles_named(cells["name"][0].text)) > 1
    units = {unit for each in ROLES.values() for unit in typed.scales(each.unit)}
    others = units - typed.scales(kind.unit).keys() if shares_a_row else set()
    numbers = frozenset(
        row.raw(each)
        for each in row.table.columns
        if "号" in each.label or "serial" in each.meaning.keys
    )
    listed = Listed(role, standard_of(role, cells, others), frozenset(unsaid), numbers)
    doubts += ledger_doubts.of_row(row, cells, listed.standard.valid_until)
    return replace(
        found,
        subject=f"{listed.standard.name} {listed.standard.serial}",
        value=listed,
        doubts=doubts,
    )


def _leniently(row: Row, key: str, answer: Answer) -> list[Cell]:
    """What only stands in for the validity need not be sound: its absence is then the fault."""
    try:
        return cells_of(row, key, answer)
    except InputError:
        if key in ("calibrated", "interval"):
            return []
        raise


def _is_a_volume(text: str) -> bool:
    return re.sub(r"^[d=\d. ]+(?!m3)", "", folded(text)) in typed.scales("L")


def _compare_rows(found: list[Found[Listed]]) -> None:
    """A standard may be listed twice, or with each of its certificates, but not in two ways."""
    firsts: dict[tuple[object, ...], Found[Listed]] = {}
    for each in found:
        if not each.value:
            continue
        role, standard = each.value.role, each.value.standard
        for mark in (standard.certificate, standard.valid_until):
            first = firsts.setdefault((role, standard.serial, mark), each)
            if first is each or not first.value or not each.value:
                continue
            words = {"name", "model", "range", "issuer"}
            if first.value.standard.model_dump(exclude=words) == standard.model_dump(exclude=words):
                each.reason = Text("the same as {row}", row=first.row.place)
            else:
                each.fault = _disagreement(first, each)
            each.value = None


def _disagreement(one: Found[Listed], other: Found[Listed]) -> Text:
    if one.row.table.sheet == other.row.table.sheet == "":
        return Text(
            "rows {one} and {other} say different things about {name}",
            one=one.row.line.number,
            other=other.row.line.number,
            name=other.subject,
        )
    return Text(
        "{one} and {other} say different things about {name}",
        one=one.row.place,
        other=other.row.place,
        name=other.subject,
    )


def _follow_scrappings(found: list[Found[Listed]]) -> None:
    """Last year's sheet still lists what this year's has scrapped."""
    scrapped = {(serial_of(each.row), each.subject): each for each in found if each.out_of_service}
    for each in found:
        standard = each.value and each.value.standard
        if not standard or not (other := scrapped.get((standard.serial, standard.name))):
            continue
        later = True
        with suppress(InputError):
            later = day_of(cells_of(other.row, "valid_until", {})[0]) >= standard.valid_until
        if later:
            each.value = None
            each.reason = Text("{what}: {message}", what=other.row.place, message=other.reason)


def _name_missing_halves(found: list[Found[Listed]]) -> None:
    read = {(each.value.role, each.value.standard.serial) for each in found if each.value}
    for each in found:
        standard = each.value and each.value.standard
        if standard and {"thermometer", "hygrometer"} <= set(
            named := purposes.roles_named(standard.name)
        ):
            each.doubts += [
                Text(
                    "{name} has no figures for use as: {purpose}",
                    name=each.subject,
                    purpose=ROLES[role].purpose,
                )
                for role in named
                if (role, standard.serial) not in read and role != "pressure"
            ]
