"""The register of people. A person's rows all stay under the name that they were added with."""

from collections.abc import Iterable
from dataclasses import dataclass

from firmware_host.store.database import Store
from firmware_host.store.rows import RegisterRow


@dataclass(frozen=True, eq=False)
class PersonRow(RegisterRow):
    name: str
    roles: str  # with spaces between
    renamed_to: str | None
    new_pin: int | None  # format 1 did not record it
    post: str | None = None  # None leaves it as it was


@dataclass(frozen=True, eq=False)
class AutographRow(RegisterRow):
    name: str
    picture: bytes | None


def rows(store: Store) -> list[PersonRow]:
    return list(map(PersonRow.of, store.linked_rows("people")))


def save(
    store: Store,
    name: str,
    roles: Iterable[str],
    by: str,
    *,
    renamed_to: str | None = None,
    new_pin: bool = False,
    post: str | None = None,
) -> None:
    store.append(
        "people",
        name=name,
        roles=" ".join(roles),
        changed_by=by,
        renamed_to=renamed_to,
        new_pin=new_pin,
        post=post,
    )


def autographs(store: Store) -> list[AutographRow]:
    return list(map(AutographRow.of, store.linked_rows("autographs")))


def autograph(store: Store, name: str) -> bytes:
    sql = "SELECT picture FROM autographs WHERE name = ? ORDER BY id DESC LIMIT 1"
    return store.value(sql, name) or b""


def save_autograph(store: Store, name: str, picture: bytes, by: str) -> None:
    store.append("autographs", name=name, picture=picture or None, changed_by=by)
