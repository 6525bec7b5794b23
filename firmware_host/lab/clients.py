"""Editing, merging and retiring clients. No job changes: each keeps the name that it has."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from firmware_host.store import customers
from firmware_host.store.customers import Customer
from firmware_host.store.database import Store
from procedures.model import filled_line, one_line
from procedures.result import NO_FIGURE
from procedures.text import InputError, Text


def _in_use(store: Store, name: str) -> Customer:
    found = customers.get(store, name)
    if found is None or found.retired:
        raise InputError("The register has no client {name} in use.", name=name)
    return found


def edit(store: Store, old_name: str, name: str, addresses: Iterable[str], by: str) -> None:
    """With no ``old_name``, a new client. Under a new name, the old one still finds it."""
    name, given = filled_line(name), tuple(dict.fromkeys(filter(None, map(one_line, addresses))))
    with store.transaction():
        old = _in_use(store, old_name) if old_name else Customer(name)
        if name != old_name and (other := customers.get(store, name)) and not other.retired:
            raise InputError("{name} is already a client. To make them one, merge them.", name=name)
        typed = frozenset(each for each in given if each in old.typed or each not in old.addresses)
        if (new := Customer(name, given, typed)) != old or not old_name:
            customers.save(store, new, by)
        if old_name and name != old_name:
            customers.save(store, replace(old, retired=True, merged_into=name), by)


def merge(store: Store, name: str, into: str, by: str) -> None:
    """``into`` stays, and gains the other's addresses."""
    with store.transaction():
        gone, kept = _in_use(store, name), _in_use(store, into)
        if name == into:
            raise InputError("Choose another client to merge it into.")
        if gained := tuple(each for each in gone.addresses if each not in kept.addresses):
            addresses, typed = kept.addresses + gained, kept.typed | set(gained)
            customers.save(store, replace(kept, addresses=addresses, typed=typed), by)
        customers.save(store, replace(gone, retired=True, merged_into=into), by)


def retire(store: Store, name: str, by: str) -> None:
    with store.transaction():
        customers.save(store, replace(_in_use(store, name), retired=True), by)


def restore(store: Store, name: str, by: str) -> None:
    """A merged client becomes its own again, and takes its addresses back."""
    with store.transaction():
        if not ((found := customers.get(store, name)) and found.retired):
            return
        heir = customers.successor(store, found.merged_into)
        if heir and (given := customers.given_away(store, name) & set(heir.addresses)):
            kept = tuple(each for each in heir.addresses if each not in given)
            customers.save(store, replace(heir, addresses=kept), None if heir.lapsed else by)
        customers.save(store, replace(found, retired=False, merged_into=""), by)


def address_for(store: Store, name: str, present: str) -> str:
    """When a job is put right to that client, and no address is given."""
    known, address = customers.addresses_of(store, name), as_of_now(store, name, present)[1]
    if known and not address:
        raise InputError(
            "{name} has several addresses; give one: {addresses}",
            name=name,
            addresses=listed(known),
        )
    return address


def as_of_now(store: Store, name: str, address: str) -> tuple[str, str]:
    """The name and address for a new job, from an earlier one. No address, if it must be asked."""
    found = customers.successor(store, name) or Customer(name)
    if address in found.addresses or not found.addresses:
        return found.name, address
    return found.name, found.addresses[0] if len(found.addresses) == 1 else ""


def doubts(store: Store, name: str) -> Iterator[Text]:
    """About the client of a new job."""
    if (found := customers.get(store, name)) and found.merged_into:
        heir = customers.successor(store, name) or found
        yield Text("The client {name} is now {other}.", name=name, other=heir.name)
    elif found and found.retired:
        yield Text("The client {name} has been retired. A new job brings it back.", name=name)


def listed(addresses: Iterable[str]) -> str:
    return " | ".join(addresses)


def difference(old: Customer | None, new: Customer) -> Text:
    if new.merged_into:
        return Text("Merged into {name}", name=new.merged_into)
    if new.retired:
        return Text("Retired")
    if old is None or old.retired:
        return Text("Added: {addresses}", addresses=listed(new.addresses) or NO_FIGURE)
    was, now = listed(old.addresses) or NO_FIGURE, listed(new.addresses) or NO_FIGURE
    return Text("{what} {was} → {now}", what=Text("Address"), was=was, now=now)
