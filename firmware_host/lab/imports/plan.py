"""An import's plan: what it would do, row by row, before anything is stored."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from firmware_host.errors import MAX_LISTED, join_lines
from firmware_host.i18n import in_language
from firmware_host.importers.registers.parsed_file import ParsedFile, RowResult
from firmware_host.importers.tables.rows import Column, Table
from firmware_host.store.database import Store
from procedures.core.text import InputError, Text

# What happens to a row. "fault" is an error that stops the import; "history" is an earlier
# certificate of a standard; "kept" means that the register's entry wins over the file's.
Action = Literal["fault", "changed", "new", "history", "kept", "passed-over", "unchanged"]
IMPORT_OUTCOMES: dict[Action, Text] = {  # their labels, with the most important first
    "fault": Text("Cannot be read"),
    "changed": Text("Changed"),
    "new": Text("New"),
    "history": Text("Earlier certificate"),
    "kept": Text("Not changed"),
    "passed-over": Text("Passed over"),
    "unchanged": Text("As it was"),
}
Write = Callable[[Store, str], None]  # called with the store and the name of who is importing


@dataclass
class Item:
    """One entry in an import's preview: a row of the file, and what would be done with it."""

    found: RowResult[Any]  # the result of reading the row
    action: Action
    # The values that were read, each after its label.
    understood: list[tuple[Text, Text | str]] = field(default_factory=list)
    gist: Text | str = ""  # a summary of them that is short enough for a list
    detail: Text | None = None  # what changes, or why nothing does
    doubts: list[Text] = field(default_factory=list)  # warnings
    data: dict[str, Any] = field(default_factory=dict)  # the standard or the client, for JSON

    @classmethod
    def without_value(cls, found: RowResult[Any]) -> "Item":
        """Return the item for a row that gave no value, because it was skipped or has an error."""
        return cls(
            found, "fault" if found.fault else "passed-over", detail=found.fault or found.reason
        )

    @property
    def needs_attention(self) -> bool:
        """Whether the item has a warning, or was skipped because of a problem."""
        return bool(self.doubts) or self.found.odd

    def with_location(self, message: Text) -> Text:
        """Return the message with the row's location and subject before it."""
        subject = " ".join(self.found.subject.split())[:60]
        return Text(
            "{row}, {name}: {message}", row=self.found.row.place, name=subject, message=message
        )

    def report_messages(self) -> Iterator[Text]:
        """Yield what to report about this item to somebody who did not see the preview.

        That is what changes or why nothing does, and then its warnings. Errors are left out.
        """
        if self.detail and self.action != "fault":
            message = Text(
                "{what}: {message}", what=IMPORT_OUTCOMES[self.action], message=self.detail
            )
            yield message if self.found.odd else self.with_location(message)
        yield from self.doubts

    def as_json(self) -> dict[str, Any]:
        """Return the item as one of the "rows" in an import's JSON output."""
        return {
            "sheet": self.found.row.table.title,
            "row": self.found.row.line.number,
            "subject": self.found.subject,
            "action": self.action,
            **self.data,
            **_message_as_json(self.detail or ""),
            "queries": list(map(_message_as_json, self.doubts)),
        }


@dataclass
class Plan:
    """What an import would do: an item for each row, and the writes that would store it."""

    reading: ParsedFile[Any]  # the result of reading the file
    labels: Mapping[str, Text]  # the label of each key that a column can have
    items: list[Item] = field(default_factory=list)
    writes: list[Write] = field(default_factory=list)
    changed: int = 0  # how many entries of the register it adds or changes
    retired: int = 0  # how many of those it retires for not being in the file
    absent: int = 0  # how many entries could be retired for not being in the file
    basis: object = None  # a snapshot of the register when the plan was made

    @property
    def errors(self) -> list[Text]:
        """The errors that stop the import, without repeats: the file's, and then its rows'."""
        row_errors = (item.found.fault for item in self.items if item.found.fault)
        return list(dict.fromkeys([*self.reading.faults, *row_errors]))

    def combined_error(self) -> InputError | None:
        """Return one InputError that lists the plan's errors, or None if it can be stored."""
        errors = self.errors
        if not errors:
            return None
        listed = errors[:MAX_LISTED]
        if len(errors) > MAX_LISTED:
            listed.append(Text("… and {count} more", count=len(errors) - MAX_LISTED))
        return InputError("{message}", message=join_lines(listed))

    @property
    def counts(self) -> Counter[Action]:
        """The number of items with each action."""
        return Counter(item.action for item in self.items)

    @property
    def total(self) -> int:
        """The number of standards or clients that were read from the file."""
        return sum(bool(item.data) for item in self.items)

    def summary(self) -> Text:
        """Return a short message with the numbers read, changed, retired and skipped."""
        changed = self.changed - self.retired
        text = Text("{total} read; {changed} new or changed.", total=self.total, changed=changed)
        if self.retired:
            text = Text("{summary} {count} retired.", summary=text, count=self.retired)
        if skipped := self.counts["passed-over"]:
            return Text("{summary} {count} passed over.", summary=text, count=skipped)
        return text

    @property
    def warnings(self) -> list[Text]:
        """All the warnings, which the operator should accept before the import is stored."""
        row_warnings = [warning for item in self.items for warning in item.doubts]
        problems = [item.detail for item in self.items if item.found.odd and item.detail]
        return [*self.reading.remarks, *row_warnings, *problems]

    def report_messages(self) -> list[Text]:
        """Return the messages for somebody who did not see the preview: remarks, then by item."""
        return [
            *self.reading.remarks,
            *(message for item in self.items for message in item.report_messages()),
        ]

    def columns(self) -> Iterator[tuple[int, Table, Column]]:
        """Yield (table index, table, column) for every column that has a heading or any content."""
        for table_index, table in enumerate(self.reading.tables):
            for column in table.columns:
                if column.heading.text or any(row.raw(column) for row in table.rows()):
                    yield table_index, table, column

    def used_as(self, table: Table, column: Column) -> list[str]:
        """Return the keys that the column is used for: none if it or its table is ignored."""
        return table.used_as(column) if table in self.reading.wanted else []

    def ignored_columns(self) -> list[str]:
        """Return the labels of the unused columns in the tables that are read, without repeats."""
        labels = (
            column.label
            for _, table, column in self.columns()
            if table in self.reading.wanted and not table.used_as(column)
        )
        return list(dict.fromkeys(labels))

    def as_json(self, *, stored: bool) -> dict[str, Any]:
        """Return the plan as an import's JSON output. ``stored`` says if it was carried out."""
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
            "rows": [item.as_json() for item in self.items],
            "remarks": list(map(_message_as_json, self.reading.remarks)),
            "faults": list(map(_message_as_json, self.errors)),
        }


def _message_as_json(message: Text | str) -> dict[str, str]:
    """Return a message as JSON fields: "text" in Chinese, and "text_en" in English."""
    return {"text": in_language(message, "zh"), "text_en": in_language(message, "en")}
