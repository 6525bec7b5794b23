"""The settings as the ledger has known them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass

from firmware_host.store.database import Store
from firmware_host.store.rows import RegisterRow

_LATEST = "SELECT settings FROM settings ORDER BY id DESC LIMIT 1"


@dataclass(frozen=True, eq=False)
class SettingsRow(RegisterRow):
    settings: dict[str, object]  # by dotted key


def rows(store: Store) -> list[SettingsRow]:
    return [
        SettingsRow.of(row | {"settings": json.loads(row["settings"])})
        for row in store.linked_rows("settings")
    ]


def as_of(store: Store, link: int | None) -> dict[str, object]:
    """At that link of the chain, or now. Empty if none had been recorded."""
    known = [row.settings for row in rows(store) if link is None or row.link <= link]
    return known[-1] if known else {}


def latest(store: Store) -> dict[str, object]:
    """Return the settings as they were last recorded, or nothing if they never were."""
    recorded: dict[str, object] = json.loads(store.value(_LATEST) or "{}")
    return recorded


def note(store: Store, settings: Mapping[str, object], by: str) -> None:
    """Takes the write lock only if something has changed."""
    text = json.dumps(settings)  # in ASCII, since a path may hold what the fonts lack
    if store.value(_LATEST) != text:
        with store.transaction():
            if store.value(_LATEST) != text:
                store.append("settings", settings=text, changed_by=by)


def of_procedure(store: Store, name: str) -> dict[str, object]:
    """The options that the lab has set, as last recorded."""
    prefix = f"procedures.{name}."
    return {
        key.removeprefix(prefix): value
        for key, value in latest(store).items()
        if key.startswith(prefix) and value is not None
    }
