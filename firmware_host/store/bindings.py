"""Which entry of the register each of the bench's instruments is."""

import json
from dataclasses import dataclass

from firmware_host.store.database import Store
from firmware_host.store.rows import RegisterRow
from procedures.model import Model

Points = tuple[tuple[float, float], ...]  # (volts, pascals)


class Table(Model):
    """What turns a transducer's volts into pascals."""

    name: str  # of its file; empty for the straight line of bench.toml
    sha256: str
    points: Points


class Binding(Model):
    instrument: str
    serial: str  # empty: it is none of the register's
    certificate: str = ""  # the entry's at the time, which is the one that the table belongs to
    table: Table | None = None
    # What bench.toml then said of the transducer, so that a change there is noticed.
    line: Points = ()
    file_sha256: str = ""


@dataclass(frozen=True, eq=False)
class BindingRow(RegisterRow):
    binding: Binding


def rows(store: Store) -> list[BindingRow]:
    return [
        BindingRow.of(row | {"binding": Binding.model_validate_json(row["binding"])})
        for row in store.linked_rows("bindings")
    ]


def current(store: Store) -> dict[str, Binding]:
    return {row.binding.instrument: row.binding for row in rows(store)}


def save(store: Store, binding: Binding, by: str) -> None:
    text = json.dumps(binding.model_dump())  # in ASCII: a file's name may hold what the fonts lack
    store.append("bindings", instrument=binding.instrument, binding=text, changed_by=by)
