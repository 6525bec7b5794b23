"""The register of clients. The latest row for a name is the current one."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from firmware_host.importers.text_files import folded
from firmware_host.store import register_checks
from firmware_host.store.database import Row, Store, as_json
from firmware_host.store.rows import Client, RegisterRow
from procedures import PROCEDURES

_FROM_CURRENT_ROWS = "FROM customers WHERE id IN (SELECT max(id) FROM customers GROUP BY name)"
LATEST = f"SELECT name, address {_FROM_CURRENT_ROWS}"  # only programs of earlier releases use it
_MATCHES = "(instr(lower(name), lower(?1)) OR instr(initials, ?2))"


@dataclass(frozen=True)
class Customer:
    """A client's entry in the register, with all its addresses."""

    name: str
    addresses: tuple[str, ...] = ()  # the one that was last used comes first
    typed: frozenset[str] = frozenset()  # the addresses that were typed in, not imported
    retired: bool = False
    merged_into: str = ""  # the name of the client that this one was merged into
    lapsed: bool = False  # retired by an import, so a later import may bring it back
    contact: str = ""  # the person to ask for
    phone: str = ""


@dataclass(frozen=True, eq=False)
class Edit(RegisterRow):
    """A change that a person made to a client, with the entry before and after it."""

    before: Customer | None
    after: Customer


def _customer_from_row(row: Row) -> Customer:
    """Build a Customer from its database row."""
    return Customer(
        name=row["name"],
        addresses=tuple(filter(None, (row["address"], *json.loads(row["others"] or "[]")))),
        typed=frozenset(json.loads(row["typed"] or "[]")),
        retired=bool(row["retired"]),
        merged_into=row["merged_into"] or "",
        lapsed=bool(row["retired"]) and not row["changed_by"],
        contact=row["contact"] or "",
        phone=row["phone"] or "",
    )


def pinyin_initials(name: str) -> str:
    """Return the pinyin initials of a Chinese name for searching, or "" for an ASCII name."""
    if name.isascii():
        return ""
    # Without this setting, pypinyin keeps two copies of each dictionary in memory.
    os.environ.setdefault("PYPINYIN_NO_DICT_COPY", "1")
    from pypinyin.seg.simpleseg import seg  # noqa: PLC0415 - its dictionary is large

    return folded("".join(map(_word_initials, seg(name))))


@lru_cache(maxsize=4096)
def _word_initials(word: str) -> str:
    """Return one word's pinyin initials. They are cached: pypinyin is slow, and words recur."""
    from pypinyin import Style, lazy_pinyin  # noqa: PLC0415

    return "".join(lazy_pinyin(word, style=Style.FIRST_LETTER))


def initials_of(store: Store, name: str) -> str:
    """Return the pinyin initials stored for a client, or "" if there are none."""
    return str(store.value("SELECT initials FROM customers WHERE name = ?", name) or "")


def _latest_rows(store: Store, name: str, limit: int) -> list[Row]:
    """Return up to ``limit`` of the register's rows for a name, newest first."""
    sql = "SELECT * FROM customers WHERE name = ? ORDER BY id DESC LIMIT ?"
    return list(store.rows(sql, name, limit))


def get(store: Store, name: str) -> Customer | None:
    """Return the current entry for exactly this name, even if it is retired or merged, or None."""
    return next(map(_customer_from_row, _latest_rows(store, name, 1)), None)


def follow_merges(store: Store, name: str) -> Customer | None:
    """Return the client that a name refers to after following every merge, or None if unknown."""
    customer = get(store, name)
    while customer and customer.merged_into:
        customer = get(store, customer.merged_into)
    return customer


def present(store: Store, name: str) -> Customer:
    """Return the client that a job's name refers to now, or an empty entry if it is unknown."""
    return follow_merges(store, name) or Customer(name)


def former_names(store: Store) -> dict[str, str]:
    """Return the present name of each client that was renamed or merged, by its former name."""
    merged = list(store.rows("SELECT DISTINCT name FROM customers WHERE merged_into IS NOT NULL"))
    names = {row["name"]: present(store, row["name"]).name for row in merged}
    return {former: name for former, name in names.items() if former != name}


def all_names(name: str, renamed: Mapping[str, str]) -> list[str]:
    """Return a client's present name and then its former ones, given ``former_names``."""
    present_name = renamed.get(name, name)
    return [present_name, *(former for former in renamed if renamed[former] == present_name)]


def addresses_gained_by_merge(store: Store, name: str) -> set[str]:
    """Return the addresses that another client gained when the named client was merged into it."""
    merge_row = _latest_rows(store, name, 1)[0]
    sql = "SELECT * FROM customers WHERE name = ? AND id < ? ORDER BY id DESC LIMIT 2"
    rows = list(store.rows(sql, merge_row["merged_into"], merge_row["id"]))
    # A merge saves the receiving client's row immediately before the merged client's.
    if len(rows) < 2 or rows[0]["id"] != merge_row["id"] - 1:
        return set()
    after, before, own = (set(_customer_from_row(row).addresses) for row in (*rows, merge_row))
    return (after - before) & own


def all_by_name(store: Store) -> dict[str, Customer]:
    """Return every client keyed by name, including those that are retired or merged."""
    return {
        row["name"]: _customer_from_row(row) for row in store.rows(f"SELECT * {_FROM_CURRENT_ROWS}")
    }


def names_with_jobs(store: Store) -> set[str]:
    """Return the names of the clients that have at least one job."""
    return {row["customer"] for row in store.rows("SELECT DISTINCT customer FROM jobs")}


def save(store: Store, customer: Customer, by: str | None = None, initials: str = "") -> None:
    """Append a client's entry to the register, where it becomes the current one.

    ``by`` is the person who edited it, or None for a change made by a job or an import. The pinyin
    ``initials`` are looked up or worked out if they are not given.
    """
    first, *others = customer.addresses or ("",)
    typed = [address for address in customer.addresses if address in customer.typed]
    store.append(
        "customers",
        name=customer.name,
        address=first,
        initials=initials or initials_of(store, customer.name) or pinyin_initials(customer.name),
        others=as_json(others) if others else None,
        typed=as_json(typed) if typed else None,
        retired=customer.retired or None,
        merged_into=customer.merged_into or None,
        changed_by=by,
        contact=customer.contact or None,
        phone=customer.phone or None,
    )


def remember(store: Store, name: str, address: str, instead_of: str = "") -> str:
    """Add a job's client or its address to the register, and return the name's pinyin initials.

    ``instead_of`` is an address that the job has corrected. It is removed from the register if it
    was that job that added it. Raise RefusedError if the client's entry is damaged, because the
    job's name and address may have been copied from it.
    """
    rows = _latest_rows(store, name, 2)
    if rows:
        register_checks.check_row(store, "customers", rows[0])
    known = _customer_from_row(rows[0]) if rows else None
    before = _customer_from_row(rows[1]) if len(rows) > 1 else None
    new = known or Customer(name)
    if address and not new.merged_into:
        typed_in_a_job = instead_of in new.typed and not rows[0]["changed_by"]
        was_known_before = before is not None and instead_of in before.addresses
        mistake = instead_of if typed_in_a_job and not was_known_before else ""
        others = (other for other in new.addresses if other not in (address, mistake))
        typed = new.typed | ({address} - set(new.addresses))
        new = replace(new, addresses=(address, *others), typed=typed, retired=False)
    if new != known:
        save(store, new)
    return initials_of(store, name)


def find(store: Store, text: str = "", limit: int = -1, *, retired: bool = False) -> list[Client]:
    """Return the clients whose name or pinyin initials contain ``text``, sorted by name.

    A client is also found by a name that was merged into it. With ``retired``, the retired clients
    are searched instead of the active ones. A ``limit`` of -1 means no limit.
    """
    terms = text.strip(), folded(text.strip())
    merged = f"SELECT DISTINCT name FROM customers WHERE merged_into IS NOT NULL AND {_MATCHES}"
    merged_into = (follow_merges(store, row["name"]) for row in list(store.rows(merged, *terms)))
    merged_into_names = [customer.name for customer in merged_into if customer]
    sql = f"""SELECT * {_FROM_CURRENT_ROWS} AND retired IS {"NOT NULL" if retired else "NULL"}
        AND ({_MATCHES} OR name IN (SELECT value FROM json_each(?3))) ORDER BY name LIMIT ?4"""
    rows = store.rows(sql, *terms, as_json(merged_into_names), limit)
    return [
        Client(
            found.name,
            "".join(found.addresses[:1]),
            found.addresses[1:],
            found.contact,
            found.phone,
        )
        for found in map(_customer_from_row, rows)
    ]


def addresses_of(store: Store, name: str) -> tuple[str, ...]:
    """Return a client's addresses, the most recently used first, following any merge."""
    return customer.addresses if (customer := follow_merges(store, name)) else ()


def address_of(store: Store, name: str) -> str:
    """Return a client's most recently used address, or "" if it has none."""
    return next(iter(addresses_of(store, name)), "")


def edits(store: Store) -> Iterator[Edit]:
    """Yield the changes that people made to clients by hand, oldest first.

    Changes made by jobs and imports are left out, because there are thousands of them.
    """
    sql = """SELECT customers.*, coalesce(chain.id, 0) AS link FROM customers
        LEFT JOIN chain ON source = 'customers' AND row = customers.id
        WHERE name IN (SELECT name FROM customers WHERE changed_by IS NOT NULL)
        ORDER BY customers.id"""
    latest: dict[str, Customer] = {}
    for row in store.rows(sql):
        before = latest.get(row["name"])
        after = _customer_from_row(row)
        latest[row["name"]] = after
        if row["changed_by"]:
            yield Edit.of(row | {"before": before, "after": after})


def private_strings(store: Store) -> set[str]:
    """Return every client's details, serial number and declared header field on record."""
    declared = (
        field.path for procedure in PROCEDURES.values() for field in procedure.header_fields
    )
    header_paths = {"customer.name", "customer.address", "instrument.serial", *declared}
    queries = [
        "SELECT name AS word FROM customers",
        "SELECT address FROM customers",
        "SELECT value FROM customers, json_each(others)",
        "SELECT contact FROM customers",
        "SELECT phone FROM customers",
        "SELECT recipient FROM deliveries",
        *(f"SELECT json_extract(header, '$.{path}') FROM headers" for path in header_paths),
    ]
    return {row["word"] for row in store.rows(" UNION ".join(queries)) if row["word"]}
