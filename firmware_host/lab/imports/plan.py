"""What an import would do, row by row, before anything is stored."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from firmware_host.errors import MAX_LISTED, lines
from firmware_host.i18n import in_language
from firmware_host.inputs.reading import Found, Reading
from firmware_host.inputs.rows import Column, Table
from firmware_host.store.database import Store
from procedures.text import InputError, Text

Action = Literal["fault", "changed", "new", "history", "kept", "passed-over", "unchanged"]
IMPORT_OUTCOMES: dict[Action, Text] = {  # those that most need a look come first
    "fault": Text("Cannot be read"),
    "changed": Text("Changed"),
    "new": Text("New"),
    "history": Text("Earlier certificate"),
    "kept": Text("Not changed"),
    "passed-over": Text("Passed over"),
    "unchanged": Text("As it was"),
}
Write = Callable[[Store, str], None]  # given who it is by


@dataclass
class Item:
    found: Found[Any]
    action: Action
    understood: list[tuple[Text, Text | str]] = field(default_factory=list)
    gist: Text | str = ""  # of those, what a list has room for
    detail: Text | None = None  # what changes, or why nothing does
    doubts: list[Text] = field(default_factory=list)
    data: dict[str, Any] = field(default_factory=dict)  # for JSON

    @classmethod
    def unused(cls, found: Found[Any]) -> "Item":
        return cls(
            found, "fault" if found.fault else "passed-over", detail=found.fault or found.reason
        )

    @property
    def needs_a_look(self) -> bool:
        return bool(self.doubts) or self.found.odd

    def said(self, message: Text) -> Text:
        subject = " ".join(self.found.subject.split())[:60]
        return Text(
            "{row}, {name}: {message}", row=self.found.row.place, name=subject, message=message
        )

    def told(self) -> Iterator[Text]:
        """What somebody who did not look at the preview should still hear."""
        if self.detail and self.action != "fault":
            message = Text(
                "{what}: {message}", what=IMPORT_OUTCOMES[self.action], message=self.detail
            )
            yield message if self.found.odd else self.said(message)
        yield from self.doubts

    def as_json(self) -> dict[str, Any]:
        return {
            "sheet": self.found.row.table.title,
            "row": self.found.row.line.number,
            "subject": self.found.subject,
            "action": self.action,
            **self.data,
            **_worded(self.detail or ""),
            "queries": list(map(_worded, self.doubts)),
        }


@dataclass
class Plan:
    reading: Reading[Any]
    labels: Mapping[str, Text]  # of the columns' keys
    items: list[Item] = field(default_factory=list)
    writes: list[Write] = field(default_factory=list)
    changed: int = 0
    retired: int = 0  # of those
    absent: int = 0  # entries of the register that could be retired, since the file lacks them
    basis: object = None  # the register that it was made for

    @property
    def faults(self) -> list[Text]:
        of_rows = (each.found.fault for each in self.items if each.found.fault)
        return list(dict.fromkeys([*self.reading.faults, *of_rows]))

    def refusal(self) -> InputError | None:
        faults = self.faults
        more = [Text("… and {count} more", count=len(faults) - MAX_LISTED)]
        told = lines(faults[:MAX_LISTED] + more * (len(faults) > MAX_LISTED))
        return InputError("{message}", message=told) if faults else None

    @property
    def counts(self) -> Counter[Action]:
        return Counter(each.action for each in self.items)

    @property
    def total(self) -> int:
        return sum(bool(each.data) for each in self.items)

    def summary(self) -> Text:
        changed = self.changed - self.retired
        text = Text("{total} read; {changed} new or changed.", total=self.total, changed=changed)
        if self.retired:
            text = Text("{summary} {count} retired.", summary=text, count=self.retired)
        if passed := self.counts["passed-over"]:
            return Text("{summary} {count} passed over.", summary=text, count=passed)
        return text

    @property
    def doubts(self) -> list[Text]:
        """What somebody should agree to before it is stored."""
        odd = (each.detail for each in self.items if each.found.odd and each.detail)
        return [*self.reading.remarks, *(d for each in self.items for d in each.doubts), *odd]

    def told(self) -> list[Text]:
        return [*self.reading.remarks, *(each for item in self.items for each in item.told())]

    def columns(self) -> Iterator[tuple[int, Table, Column]]:
        for n, table in enumerate(self.reading.tables):
            for column in table.columns:
                if column.heading.text or any(row.raw(column) for row in table.rows()):
                    yield n, table, column

    def used_as(self, table: Table, column: Column) -> list[str]:
        return table.used_as(column) if table in self.reading.wanted else []

    def ignored(self) -> list[str]:
        """Of the tables that are read."""
        found = ((t, c) for _, t, c in self.columns() if t in self.reading.wanted)
        return list(dict.fromkeys(c.label for t, c in found if not t.used_as(c)))

    def as_json(self, *, stored: bool) -> dict[str, Any]:
        columns = [
            {
                "sheet": table.title,
                "header_row": table.header_row,
                "column": column.letters,
                "heading": column.heading.text,
                "used_as": self.used_as(table, column),
            }
            for _, table, column in self.columns()
        ]
        return {
            "stored": stored,
            "read": self.total,
            "changed": self.changed,
            "columns": columns,
            "rows": [each.as_json() for each in self.items],
            "remarks": list(map(_worded, self.reading.remarks)),
            "faults": list(map(_worded, self.faults)),
        }


def _worded(message: Text | str) -> dict[str, str]:
    return {"text": in_language(message, "zh"), "text_en": in_language(message, "en")}
