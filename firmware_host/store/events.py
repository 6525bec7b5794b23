"""Audit log events: the clock, the recovery code, the last number and the office's access."""

import json
from dataclasses import dataclass
from typing import Any, Literal

from firmware_host.errors import decoding_stored_data
from firmware_host.store.database import Row, Store, as_json
from firmware_host.store.rows import RegisterRow

OfficeKind = Literal[
    "office-on", "office-off", "office-certificate", "browser-paired", "browser-revoked"
]
Kind = Literal[
    "zone-set", "clock-set", "clock-confirmed", "code-made", "code-used", "last-number", OfficeKind
]


@dataclass(frozen=True, eq=False)
class Event(RegisterRow):
    """One recorded event, such as the setting of the clock or the pairing of a browser."""

    kind: Kind
    details: dict[str, Any]


@decoding_stored_data()
def _event_from_row(row: Row) -> Event:
    """Build an Event from its database row."""
    return Event.of(row | {"details": json.loads(row["details"])})


def rows(store: Store) -> list[Event]:
    """Return every event, oldest first."""
    return list(map(_event_from_row, store.rows_with_positions("events")))


def of_kind(store: Store, kind: Kind) -> list[Event]:
    """Return the events of one kind, oldest first."""
    sql = """SELECT events.*, chain.id AS link FROM events
        JOIN chain ON source = 'events' AND row = events.id WHERE kind = ? ORDER BY events.id"""
    return list(map(_event_from_row, store.rows(sql, kind)))


def latest(store: Store, *kinds: Kind) -> Event | None:
    """Return the newest event of any of these kinds, or None."""
    sql = f"""SELECT events.*, chain.id AS link FROM events
        JOIN chain ON source = 'events' AND row = events.id
        WHERE kind IN ({", ".join("?" * len(kinds))}) ORDER BY events.id DESC LIMIT 1"""
    return _event_from_row(row) if (row := store.row(sql, *kinds)) else None


def add(store: Store, kind: Kind, by: str, **details: object) -> None:
    """Append an event to the audit log, as done by the person ``by``."""
    store.append("events", kind=kind, details=as_json(details), changed_by=by)
