"""The register of customers."""

import os

from firmware_host.inputs.text_files import folded
from firmware_host.store.database import Store
from firmware_host.store.rows import Client

LATEST = (
    "SELECT name, address FROM customers WHERE id IN (SELECT max(id) FROM customers GROUP BY name)"
)


def _initials(name: str) -> str:
    if name.isascii():
        return ""
    os.environ.setdefault("PYPINYIN_NO_DICT_COPY", "1")  # or it keeps two of each dictionary
    from pypinyin import Style, lazy_pinyin  # noqa: PLC0415 - its dictionary is large

    return folded("".join(lazy_pinyin(name, style=Style.FIRST_LETTER)))


def remember(store: Store, name: str, address: str) -> str:
    """Add a customer, or a new address for one. Returns the name's pinyin initials."""
    known = store.row("SELECT * FROM customers WHERE name = ? ORDER BY id DESC LIMIT 1", name)
    initials = known["initials"] if known else _initials(name)
    if known is None or address not in ("", known["address"]):
        store.append("customers", name=name, address=address, initials=initials)
    return str(initials)


def find(store: Store, text: str = "", limit: int = -1) -> list[Client]:
    """By any part of the name, or of its pinyin initials."""
    sql = f"{LATEST} AND (instr(lower(name), lower(?)) OR instr(initials, ?)) ORDER BY name LIMIT ?"
    return list(map(Client.of, store.rows(sql, text.strip(), folded(text.strip()), limit)))


def address_of(store: Store, name: str) -> str:
    sql = "SELECT address FROM customers WHERE name = ? ORDER BY id DESC LIMIT 1"
    return str(store.value(sql, name) or "")


def initials_of(store: Store, name: str) -> str:
    return str(store.value("SELECT initials FROM customers WHERE name = ?", name) or "")
