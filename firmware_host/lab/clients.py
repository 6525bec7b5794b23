"""Editing, merging and retiring clients. Existing jobs keep the name and address that they have."""

import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace

from firmware_host.errors import field_context
from firmware_host.importers.fonts import check_printable
from firmware_host.store import customers
from firmware_host.store.customers import Customer
from firmware_host.store.database import Store
from procedures.core.fields import nonempty_line, one_line
from procedures.core.text import NO_FIGURE, InputError, Text, comma_separated


def _active_client(store: Store, name: str) -> Customer:
    """Return the client with this name, or raise InputError if it is unknown or retired."""
    client = customers.get(store, name)
    if client is None or client.retired:
        raise InputError("The register has no client {name} in use.", name=name)
    return client


def edit(store: Store, old_name: str, name: str, addresses: Iterable[str], by: str) -> None:
    """Change a client's name and addresses, or add a new client if ``old_name`` is empty.

    After a rename, a search for the old name still finds the client.
    """
    name = nonempty_line(name)
    nonblank = filter(None, map(one_line, addresses))
    new_addresses = tuple(dict.fromkeys(nonblank))  # in order, without duplicates
    with store.transaction():
        old = _active_client(store, old_name) if old_name else Customer(name)
        if name != old_name and (other := customers.get(store, name)) and not other.retired:
            raise InputError("{name} is already a client. To make them one, merge them.", name=name)
        # The addresses that a person typed, as opposed to those that came from an imported file.
        typed = frozenset(
            address
            for address in new_addresses
            if address in old.typed or address not in old.addresses
        )
        new = Customer(name, new_addresses, typed, contact=old.contact, phone=old.phone)
        if new != old or not old_name:
            customers.save(store, new, by)
        if old_name and name != old_name:
            customers.save(store, replace(old, retired=True, merged_into=name), by)


def set_contact(store: Store, name: str, contact: str, phone: str, by: str) -> None:
    """Set the contact person and the telephone of a client, or of the one it was merged into."""
    with field_context("contact", Text("Contact")):
        contact = check_printable(one_line(contact))
    with field_context("phone", Text("Telephone")):
        phone = check_printable(one_line(unicodedata.normalize("NFKC", phone)))
    with store.transaction():
        if (old := customers.follow_merges(store, name)) is None:
            raise InputError("The register has no client {name} in use.", name=name)
        if (new := replace(old, contact=contact, phone=phone)) != old:
            customers.save(store, new, by)


def merge(store: Store, name: str, into: str, by: str) -> None:
    """Merge the client ``name`` into the client ``into``, which stays and gains its addresses.

    It gains the contact too, if it has none.
    """
    with store.transaction():
        merged, kept = _active_client(store, name), _active_client(store, into)
        if name == into:
            raise InputError("Choose another client to merge it into.")
        gained = tuple(address for address in merged.addresses if address not in kept.addresses)
        new = replace(kept, addresses=kept.addresses + gained, typed=kept.typed | set(gained))
        if not (kept.contact or kept.phone):
            new = replace(new, contact=merged.contact, phone=merged.phone)
        if new != kept:
            customers.save(store, new, by)
        customers.save(store, replace(merged, retired=True, merged_into=into), by)


def retire(store: Store, name: str, by: str) -> None:
    """Mark a client as retired, so that it is not offered for new jobs."""
    with store.transaction():
        customers.save(store, replace(_active_client(store, name), retired=True), by)


def restore(store: Store, name: str, by: str) -> None:
    """Put a retired or merged client back into use. Do nothing for any other name.

    A merged client becomes separate again, and takes back the addresses that it brought.
    """
    with store.transaction():
        client = customers.get(store, name)
        if client is None or not client.retired:
            return
        if successor := customers.follow_merges(store, client.merged_into):
            brought = customers.addresses_gained_by_merge(store, name)
            if brought & set(successor.addresses):
                kept = tuple(address for address in successor.addresses if address not in brought)
                changed_by = None if successor.lapsed else by
                customers.save(store, replace(successor, addresses=kept), changed_by)
        customers.save(store, replace(client, retired=False, merged_into=""), by)


def address_for_correction(store: Store, name: str, present: str) -> str:
    """Return the address for a job that is corrected to this client with no address given.

    ``present`` is the job's current address, which is kept if the client has it or has none. Raise
    InputError if the user must choose among several.
    """
    known = customers.addresses_of(store, name)
    _name, address = current_name_and_address(store, name, present)
    if known and not address:
        raise InputError(
            "{name} has several addresses; give one: {addresses}",
            name=name,
            addresses=join_addresses(known),
        )
    return address


def current_name_and_address(store: Store, name: str, address: str) -> tuple[str, str]:
    """Return the current (name, address) of the client that an earlier job names.

    Renames and merges are followed. The address is empty if the old one is gone and the user must
    choose among several.
    """
    client = customers.present(store, name)
    if address in client.addresses or not client.addresses:
        return client.name, address
    return client.name, client.addresses[0] if len(client.addresses) == 1 else ""


def new_job_warnings(store: Store, name: str) -> Iterator[Text]:
    """Yield a warning if the client of a new job has been renamed, merged or retired."""
    if (client := customers.get(store, name)) and client.merged_into:
        successor = customers.follow_merges(store, name) or client
        yield Text("The client {name} is now {other}.", name=name, other=successor.name)
    elif client and client.retired:
        yield Text("The client {name} has been retired. A new job brings it back.", name=name)


def join_addresses(addresses: Iterable[str]) -> str:
    """Join addresses into one line, separated by " | "."""
    return " | ".join(addresses)


def describe_change(old: Customer | None, new: Customer) -> Text:
    """Describe a change to a client: merged, retired, added, or its details before and after."""
    if new.merged_into:
        return Text("Merged into {name}", name=new.merged_into)
    if new.retired and not (old and old.retired):
        return Text("Retired")
    if old is None or old.retired != new.retired:
        return Text("Added: {addresses}", addresses=join_addresses(new.addresses) or NO_FIGURE)
    details = (
        (Text("Address"), join_addresses(old.addresses), join_addresses(new.addresses)),
        (Text("Contact"), old.contact, new.contact),
        (Text("Telephone"), old.phone, new.phone),
    )
    changes = [
        Text("{what} {was} → {now}", what=label, was=was or NO_FIGURE, now=now or NO_FIGURE)
        for label, was, now in details
        if was != now
    ]
    return Text("{message}", message=comma_separated(changes) or Text("Saved unchanged"))
