"""What was done about the clock, and about the recovery code."""

import json
from dataclasses import dataclass
from typing import Any, Literal

from firmware_host.store.database import Row, Store, as_json
from firmware_host.store.rows import RegisterRow

Kind = Literal["zone-set", "clock-set", "clock-confirmed", "code-made", "code-used"]


@dataclass(frozen=True, eq=False)
class Event(RegisterRow):
    kind: Kind
    details: dict[str, Any]


def _event(row: Row) -> Event:
    return Event.of(row | {"details": json.loads(row["details"])})


def rows(store: Store) -> list[Event]:
    return list(map(_event, store.linked_rows("events")))


def latest(store: Store, *kinds: Kind) -> Event | None:
    sql = f"""SELECT events.*, chain.id AS link FROM events
        JOIN chain ON source = 'events' AND row = events.id
        WHERE kind IN ({", ".join("?" * len(kinds))}) ORDER BY events.id DESC LIMIT 1"""
    return _event(row) if (row := store.row(sql, *kinds)) else None


def add(store: Store, kind: Kind, by: str, **details: object) -> None:
    store.append("events", kind=kind, details=as_json(details), changed_by=by)
