"""A job's audit trail as tables, for the checker's screen and the raw record alike."""

import datetime
import json
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from firmware_host.store.records import Action, Record
from procedures.result import Cell, Section, columns
from procedures.tables import SOURCES, observed
from procedures.text import Text

ACTIONS: dict[Action, Text] = {
    "measured": Text("Measuring finished"),
    "corrected": Text("Corrected"),
    "returned": Text("Sent back"),
    "checked": Text("Checked"),
    "issued": Text("Issued"),
    "superseded": Text("Superseded"),
    "abandoned": Text("Abandoned"),
}


def _when(at: datetime.datetime | None) -> str:
    return f"{at:%Y-%m-%d %H:%M:%S}" if at else ""


def observations(record: Record) -> Section:
    """In order. Those that no longer count are struck through, and say what replaced them."""
    job = record.job
    replaced_by = {old: n for n, each in enumerate(job.observations, 1) for old in each.supersedes}
    rows: list[tuple[Cell, ...]] = []
    for position, each in enumerate(job.observations):
        remark: Cell = "; ".join(filter(None, (each.remark, each.reason)))
        if position in replaced_by:
            remark = Text("Replaced by no. {n}. {remark}", n=replaced_by[position], remark=remark)
        elif each.reason:
            remark = Text("Correction: {remark}", remark=remark)
        rows.append(
            (
                str(position + 1),
                each.slot.label,
                observed(each),
                SOURCES[each.source],
                each.by,
                _when(each.at),
                remark,
            )
        )
    return Section(
        prose=True,
        title=Text("All observations"),
        columns=columns(
            Text("No."),
            Text("Item"),
            Text("Value"),
            Text("Source"),
            Text("By"),
            Text("Time"),
            Text("Remark"),
        ),
        rows=tuple(rows),
        struck=tuple(replaced_by),
    )


def flattened(fields: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in fields.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def header_corrections(record: Record) -> Section:
    rows = []
    for old, new in pairwise(record.header_rows):
        before, after = (dict(flattened(json.loads(row.header))) for row in (old, new))
        at = _when(datetime.datetime.fromisoformat(new.at))
        for key in after:
            if before.get(key) != after[key]:
                values = (
                    "" if each is None else str(each) for each in (before.get(key), after[key])
                )
                rows.append((key, *values, new.person, at, new.reason))
    return Section(
        prose=True,
        title=Text("Corrections to the details"),
        columns=columns(
            Text("Item"), Text("Was"), Text("Now"), Text("By"), Text("Time"), Text("Reason")
        ),
        rows=tuple(rows),
    )


def signatures(record: Record) -> Section:
    standing = record.signature("checked")
    return Section(
        prose=True,
        title=Text("Signatures"),
        columns=columns(Text("Item"), Text("By"), Text("Time"), Text("Remark")),
        rows=tuple(
            (ACTIONS[each.action], each.person, _when(each.at), each.remark)
            for each in record.signatures
        ),
        struck=tuple(
            n
            for n, each in enumerate(record.signatures)
            if each.action == "checked" and each is not standing
        ),
    )


def sections(record: Record) -> list[Section]:
    return [
        each
        for make in (observations, header_corrections, signatures)
        if (each := make(record)).rows
    ]


def remarks(record: Record) -> Iterator[Text]:
    if record.origin.imported:
        yield Text(
            "The readings were taken on paper and imported; the times are those of the import."
        )
    if record.origin.clock:
        yield record.origin.clock
