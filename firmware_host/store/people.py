"""The register of people. A person's rows all keep the name that they were first added with."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from firmware_host.errors import decoding_stored_data
from firmware_host.store.database import Store, as_json
from firmware_host.store.rows import RegisterRow

# For each role that is limited, the names of the procedures that it is for.
Limits = Mapping[str, tuple[str, ...]]


@dataclass(frozen=True, eq=False)
class PersonRow(RegisterRow):
    """One recorded change to a person's roles, name, PIN, post or limits."""

    name: str
    roles: str  # separated by spaces
    renamed_to: str | None
    new_pin: int | None  # whether this change set the PIN; format 1 did not record it
    post: str | None = None  # the job title; None leaves it unchanged
    limits: str | None = None  # JSON; None leaves them unchanged

    @property
    @decoding_stored_data()
    def new_limits(self) -> Limits | None:
        """The procedures that each role is now limited to, or None if that is unchanged."""
        if self.limits is None:
            return None
        return {role: tuple(names) for role, names in json.loads(self.limits).items()}


@dataclass(frozen=True, eq=False)
class SignaturePictureRow(RegisterRow):
    """One recorded change to a person's signature picture."""

    name: str
    picture: bytes | None  # None if the picture was removed


def rows(store: Store) -> list[PersonRow]:
    """Return every recorded change to the register of people, oldest first."""
    return list(map(PersonRow.of, store.rows_with_positions("people")))


def save(
    store: Store,
    name: str,
    roles: Iterable[str],
    by: str,
    *,
    renamed_to: str | None = None,
    new_pin: bool = False,
    post: str | None = None,
    limits: Limits | None = None,
) -> None:
    """Append a new person, or a change to one, to the register.

    ``name`` is the name that they were first added with, and ``by`` is who made the change.
    ``new_pin`` records that their PIN was set. None leaves the ``post`` (job title) or the
    ``limits`` unchanged.
    """
    store.append(
        "people",
        name=name,
        roles=" ".join(roles),
        changed_by=by,
        renamed_to=renamed_to,
        new_pin=new_pin,
        post=post,
        limits=None if limits is None else as_json(dict(limits)),
    )


def signature_picture_rows(store: Store) -> list[SignaturePictureRow]:
    """Return every recorded change to people's signature pictures, oldest first."""
    return list(map(SignaturePictureRow.of, store.rows_with_positions("autographs")))


def signature_picture(store: Store, name: str) -> bytes:
    """Return a person's current signature picture, or empty bytes if they have none."""
    sql = "SELECT picture FROM autographs WHERE name = ? ORDER BY id DESC LIMIT 1"
    return store.value(sql, name) or b""


def save_signature_picture(store: Store, name: str, picture: bytes, by: str) -> None:
    """Record a person's new signature picture. Empty bytes remove it."""
    store.append("autographs", name=name, picture=picture or None, changed_by=by)
