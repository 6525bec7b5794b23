"""What reading a register gives, row by row, and what a person may answer to it."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from firmware_host.inputs.rows import Row, Table, is_nothing
from firmware_host.inputs.service import Service, ends
from firmware_host.inputs.tables import Book
from procedures.text import Text

T = TypeVar("T")
Progress = Callable[[int, int], None]  # so many done, of so many
RowId = tuple[int, int]  # the table's place in the book, and the row's number
Keys = tuple[str, ...]
Columns = Mapping[int, Mapping[int, Keys]]  # by the table's place, and then the column's
USE, SKIP, INSIST = "use", "skip", "insist"  # answers to the question "take"
NO_ENTRY = Text("a title, a total or a note")
_SAMPLE = re.compile(r"(?i)(填[写表])?([示样范举]?例|example)[:：]?\d?")


def unwatched(_done: int, _total: int) -> None:
    pass


@dataclass(frozen=True)
class Answers:
    """What a person has said on the screen, which counts before what the file says."""

    columns: Columns = field(default_factory=dict)
    rows: Mapping[RowId, Mapping[str, str]] = field(default_factory=dict)
    retire_absent: bool = False

    def with_column(self, table: int, index: int, keys: Keys | None) -> Columns:
        """None takes the answer back. Only addresses may be in several columns."""
        said = self.columns.get(table, {}).items()
        kept = {n: k for n, k in said if n != index and (k != keys or k in ((), ("address",)))}
        return {**self.columns, table: kept if keys is None else kept | {index: keys}}


@dataclass
class Found(Generic[T]):
    """A row gives a value, or is passed over for a reason, or has a fault."""

    id: RowId
    row: Row
    subject: str
    value: T | None = None
    reason: Text | None = None
    fault: Text | None = None
    doubts: list[Text] = field(default_factory=list)
    out_of_service: bool = False
    odd: bool = False  # the reason is a fault, and names its own place


@dataclass
class Reading(Generic[T]):
    tables: list[Table]
    wanted: list[Table] = field(default_factory=list)  # those of them that are read
    found: list[Found[T]] = field(default_factory=list)
    remarks: list[Text] = field(default_factory=list)  # on the file as a whole
    faults: list[Text] = field(default_factory=list)


def begun(book: Book, answers: Answers) -> Reading[T]:
    tables = [each.with_keys(answers.columns.get(n, {})) for n, each in enumerate(book.tables)]
    hidden = [
        Text("Sheet “{sheet}” is hidden, and was passed over.", sheet=each)
        for each in book.hidden_sheets
    ]
    return Reading(tables, remarks=hidden)


def pass_over_table(reading: Reading[T], table: Table, why: Text) -> None:
    if table.lines:
        reading.remarks.append(
            Text(
                "The table at {row} was passed over: it {why}",
                row=table.place(table.header_row),
                why=why,
            )
        )


def rows_of(
    reading: Reading[T], answers: Answers, progress: Progress, service: Service
) -> Iterator[Found[T]]:
    """Each row that has anything in it. Those that are not to be read come with their reason."""
    done, total, section, sheet = 0, sum(len(each.lines) for each in reading.wanted), "", None
    for n, table in enumerate(reading.tables):
        section, sheet = section * (table.sheet == sheet), table.sheet
        whole = next(filter(service.heads, table.titles), "")
        is_a_sample = any(map(_SAMPLE.fullmatch, table.titles))
        for row in table.rows() if table in reading.wanted else ():
            progress(done := done + 1, total)
            found = Found[T]((n, row.line.number), row, (row.texts("name") or row.filled)[0])
            take, title = answers.rows.get(found.id, {}).get("take"), row.title
            if take == SKIP:
                found.reason = Text("left out by the operator")
            elif take in (USE, INSIST):
                pass
            elif row.line.is_the_header:
                found.reason, found.odd = Text("{row} is taken for the header", row=row.place), True
            elif service.heads(title) or (section and "在用" in title) or row.is_a_remark:
                found.subject, found.reason = title or row.filled[0], NO_ENTRY
                if service.heads(title):
                    section = title
                elif title and section and ends(section, title):
                    section = ""
            elif row.is_blank:
                continue
            elif is_a_sample or _SAMPLE.fullmatch(row.filled[0]):
                found.reason = Text("an example")
            elif state := whole or section or _state(row, service):
                found.reason = Text("marked “{state}”", state=state[:40])
                found.out_of_service = True
            elif row.line.struck:
                found.reason, found.out_of_service = Text("the row is struck through"), True
            elif row.line.hidden:
                found.reason = Text("the row is hidden")
            yield found


def _state(row: Row, service: Service) -> str:
    """The row's own words that say that it is out of service."""
    table = row.table
    for column in table.by_key.get("state", ()):
        text = row.raw(column)
        table.consulted.add((column.index, "state"))
        if not is_nothing(text) and service.is_out(column.heading.text, text):
            return text if service.mentions(text) else f"{column.label} {text}"
    others = row.texts("remark", "name", "certificate", "valid_until")
    return next(filter(service.says, others), "")
