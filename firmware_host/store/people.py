"""The register of people."""

from collections.abc import Iterable

from firmware_host.store.database import Store


def roles(store: Store) -> dict[str, tuple[str, ...]]:
    rows = store.rows("SELECT * FROM people ORDER BY id")
    return {row["name"]: tuple(row["roles"].split()) for row in rows}


def save(store: Store, name: str, roles: Iterable[str], by: str) -> None:
    store.append("people", name=name, roles=" ".join(roles), changed_by=by)
