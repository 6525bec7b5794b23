"""The register of customers. The latest row for a name stands."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from firmware_host.inputs.text_files import folded
from firmware_host.store.database import Row, Store, as_json
from firmware_host.store.rows import Client, RegisterRow

_STANDING = "FROM customers WHERE id IN (SELECT max(id) FROM customers GROUP BY name)"
LATEST = f"SELECT name, address {_STANDING}"
_MATCHES = "(instr(lower(name), lower(?1)) OR instr(initials, ?2))"


@dataclass(frozen=True)
class Customer:
    name: str
    addresses: tuple[str, ...] = ()  # the one that was last used comes first
    typed: frozenset[str] = frozenset()  # those of them that no file gave
    retired: bool = False
    merged_into: str = ""
    lapsed: bool = False  # an import retired it, and another may bring it back


@dataclass(frozen=True, eq=False)
class Edit(RegisterRow):
    before: Customer | None
    after: Customer


def _customer(row: Row) -> Customer:
    return Customer(
        row["name"],
        tuple(filter(None, (row["address"], *json.loads(row["others"] or "[]")))),
        frozenset(json.loads(row["typed"] or "[]")),
        bool(row["retired"]),
        row["merged_into"] or "",
        bool(row["retired"]) and not row["changed_by"],
    )


def spelt_initials(name: str) -> str:
    if name.isascii():
        return ""
    os.environ.setdefault("PYPINYIN_NO_DICT_COPY", "1")  # or it keeps two of each dictionary
    from pypinyin.seg.simpleseg import seg  # noqa: PLC0415 - its dictionary is large

    return folded("".join(map(_word_initials, seg(name))))


@lru_cache(maxsize=4096)
def _word_initials(word: str) -> str:
    """Names share most of their words, and pypinyin is slow."""
    from pypinyin import Style, lazy_pinyin  # noqa: PLC0415

    return "".join(lazy_pinyin(word, style=Style.FIRST_LETTER))


def initials_of(store: Store, name: str) -> str:
    return str(store.value("SELECT initials FROM customers WHERE name = ?", name) or "")


def _rows(store: Store, name: str, limit: int) -> list[Row]:
    sql = "SELECT * FROM customers WHERE name = ? ORDER BY id DESC LIMIT ?"
    return list(store.rows(sql, name, limit))


def get(store: Store, name: str) -> Customer | None:
    return next(map(_customer, _rows(store, name, 1)), None)


def successor(store: Store, name: str) -> Customer | None:
    """The client that a name now stands for, through every merger."""
    found = get(store, name)
    while found and found.merged_into:
        found = get(store, found.merged_into)
    return found


def given_away(store: Store, name: str) -> set[str]:
    """The addresses that a client gained when this one was merged into it."""
    merger = _rows(store, name, 1)[0]
    sql = "SELECT * FROM customers WHERE name = ? AND id < ? ORDER BY id DESC LIMIT 2"
    rows = list(store.rows(sql, merger["merged_into"], merger["id"]))
    if len(rows) < 2 or rows[0]["id"] != merger["id"] - 1:
        return set()
    after, before, own = (set(_customer(each).addresses) for each in (*rows, merger))
    return (after - before) & own


def everyone(store: Store) -> dict[str, Customer]:
    """With those that are retired or merged."""
    return {row["name"]: _customer(row) for row in store.rows(f"SELECT * {_STANDING}")}


def with_jobs(store: Store) -> set[str]:
    return {row["customer"] for row in store.rows("SELECT DISTINCT customer FROM jobs")}


def save(store: Store, customer: Customer, by: str | None = None, initials: str = "") -> None:
    first, *others = customer.addresses or ("",)
    typed = [each for each in customer.addresses if each in customer.typed]
    store.append(
        "customers",
        name=customer.name,
        address=first,
        initials=initials or initials_of(store, customer.name) or spelt_initials(customer.name),
        others=as_json(others) if others else None,
        typed=as_json(typed) if typed else None,
        retired=customer.retired or None,
        merged_into=customer.merged_into or None,
        changed_by=by,
    )


def remember(store: Store, name: str, address: str, instead_of: str = "") -> str:
    """Add a customer, or an address of one. Returns the name's pinyin initials.

    ``instead_of`` is an address that a job has put right. It goes, if that job brought it.
    """
    rows = _rows(store, name, 2)
    known, before = (*map(_customer, rows), None, None)[:2]
    new = known or Customer(name)
    if address and not new.merged_into:
        brought = instead_of in new.typed and not rows[0]["changed_by"]
        slip = instead_of if brought and not (before and instead_of in before.addresses) else ""
        others = (each for each in new.addresses if each not in (address, slip))
        typed = new.typed | ({address} - set(new.addresses))
        new = replace(new, addresses=(address, *others), typed=typed, retired=False)
    if new != known:
        save(store, new)
    return initials_of(store, name)


def find(store: Store, text: str = "", limit: int = -1, *, retired: bool = False) -> list[Client]:
    """By any part of the name or of its pinyin initials, or of a name that was merged into it."""
    wanted = text.strip(), folded(text.strip())
    merged = f"SELECT DISTINCT name FROM customers WHERE merged_into IS NOT NULL AND {_MATCHES}"
    heirs = (successor(store, row["name"]) for row in list(store.rows(merged, *wanted)))
    sql = f"""SELECT * {_STANDING} AND retired IS {"NOT NULL" if retired else "NULL"}
        AND ({_MATCHES} OR name IN (SELECT value FROM json_each(?3))) ORDER BY name LIMIT ?4"""
    rows = store.rows(sql, *wanted, as_json([each.name for each in heirs if each]), limit)
    return [Client(r["name"], r["address"], _customer(r).addresses[1:]) for r in rows]


def addresses_of(store: Store, name: str) -> tuple[str, ...]:
    return found.addresses if (found := successor(store, name)) else ()


def address_of(store: Store, name: str) -> str:
    return next(iter(addresses_of(store, name)), "")


def edits(store: Store) -> Iterator[Edit]:
    """What people changed by hand. Jobs and imports are left out: there are thousands."""
    sql = """SELECT customers.*, coalesce(chain.id, 0) AS link FROM customers
        LEFT JOIN chain ON source = 'customers' AND row = customers.id
        WHERE name IN (SELECT name FROM customers WHERE changed_by IS NOT NULL)
        ORDER BY customers.id"""
    held: dict[str, Customer] = {}
    for row in store.rows(sql):
        before, held[row["name"]] = held.get(row["name"]), _customer(row)
        if row["changed_by"]:
            yield Edit.of(row | {"before": before, "after": held[row["name"]]})


def private_words(store: Store) -> set[str]:
    """Every name, address and serial number of a client's that the bench has ever held."""
    of_a_header = ("customer.name", "customer.address", "instrument.serial", "instrument.asset")
    queries = [
        "SELECT name AS word FROM customers",
        "SELECT address FROM customers",
        "SELECT value FROM customers, json_each(others)",
        *(f"SELECT json_extract(header, '$.{path}') FROM headers" for path in of_a_header),
    ]
    return {row["word"] for row in store.rows(" UNION ".join(queries)) if row["word"]}
