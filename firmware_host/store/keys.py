"""The lab's signing keys, as anyone may know them. The private half is never in the database."""

import datetime
import json
from dataclasses import dataclass

from firmware_host.store.database import Store
from firmware_host.store.rows import RegisterRow
from procedures.model import Model


class PublicKey(Model):
    fingerprint: str  # the SHA-256 of its certificate
    subject: str
    issuer: str
    self_signed: bool
    valid_from: datetime.datetime
    valid_until: datetime.datetime
    certificate: str  # PEM, with those above it

    @property
    def last_day(self) -> datetime.date:
        return self.valid_until.astimezone().date()


@dataclass(frozen=True, eq=False)
class KeyRow(RegisterRow):
    key: PublicKey | None  # None: the lab stopped signing


def _read(text: str | None) -> PublicKey | None:
    return PublicKey.model_validate_json(text) if text else None


def rows(store: Store) -> list[KeyRow]:
    return [KeyRow.of(row | {"key": _read(row["key"])}) for row in store.linked_rows("keys")]


def current(store: Store) -> PublicKey | None:
    return _read(store.value("SELECT key FROM keys ORDER BY id DESC LIMIT 1"))


def fingerprints(store: Store) -> set[str]:
    """Of every key that the lab has had."""
    return {row.key.fingerprint for row in rows(store) if row.key}


def save(store: Store, key: PublicKey | None, by: str) -> None:
    text = key and json.dumps(key.model_dump(mode="json"))  # in ASCII, whatever its names hold
    store.append("keys", key=text, changed_by=by)
