"""The register of clients. No change to it alters a job or a certificate."""

from collections.abc import Iterable
from dataclasses import dataclass

from firmware_host.api.service_base import Service
from firmware_host.lab import clients, permissions
from firmware_host.store import customers
from procedures.core.fields import nonempty_line
from procedures.core.text import Text


@dataclass(frozen=True)
class Client:
    """A client of the lab."""

    name: str
    addresses: tuple[str, ...] = ()  # the one that was last used comes first
    contact: str = ""  # the person to ask for
    phone: str = ""

    def as_json(self) -> dict[str, object]:
        """Return the client as JSON values: its name, its first address, and what else it has."""
        first, *others = self.addresses or ("",)
        data: dict[str, object] = {"name": self.name, "address": first}
        if others:
            data["other_addresses"] = others
        details = {"contact": self.contact, "phone": self.phone}
        return data | {key: text for key, text in details.items() if text}


class Clients(Service):
    """``session.clients``: finding and editing clients. A client is identified by its name."""

    def find(
        self, text: str = "", limit: int | None = None, *, retired: bool = False
    ) -> tuple[Client, ...]:
        """Return the clients whose name, former name or pinyin initials contain the text.

        With ``retired``, search the retired and merged clients instead of those in use.
        """
        rows = customers.find(
            self._home.store, text, -1 if limit is None else limit, retired=retired
        )
        return tuple(Client(row.name, row.addresses, row.contact, row.phone) for row in rows)

    def get(self, name: str) -> Client:
        """Return the client that a job names, or the one that it has been merged into."""
        found = customers.present(self._home.store, name)
        return Client(found.name, found.addresses, found.contact, found.phone)

    def addresses(self, name: str) -> tuple[str, ...]:
        """Return the addresses of a client, or of the one that it was merged into."""
        return customers.addresses_of(self._home.store, name)

    def current_name_and_address(self, name: str, address: str) -> tuple[str, str]:
        """Return the current (name, address) of the client that an earlier job names.

        The address is empty if the user must choose among several.
        """
        return clients.current_name_and_address(self._home.store, name, address)

    def why_retired(self, name: str) -> Text | None:
        """Return a message that a client was retired or merged, or None if it was neither."""
        client = customers.get(self._home.store, name)
        return clients.describe_change(None, client) if client and client.retired else None

    def save(
        self,
        name: str,
        addresses: str | Iterable[str],
        was: str = "",
        contact: tuple[str, str] | None = None,
    ) -> None:
        """Add a client, or edit the one whose present name is given as ``was``.

        ``contact`` is a contact person and a telephone. With None, they stay as they are.
        """
        by = self._require(permissions.CHANGE_CLIENTS)
        address_list = [addresses] if isinstance(addresses, str) else addresses
        store = self._home.store
        with store.transaction():
            clients.edit(store, was, name, address_list, by)
            if contact:
                clients.set_contact(store, nonempty_line(name), *contact, by)

    def set_contact(self, name: str, contact: str, phone: str) -> None:
        """Set a client's contact person and telephone."""
        by = self._require(permissions.CHANGE_CLIENTS)
        clients.set_contact(self._home.store, name, contact, phone, by)

    def merge(self, name: str, into: str) -> None:
        """Merge the client ``name`` into ``into``, which stays and gains its addresses."""
        clients.merge(self._home.store, name, into, self._require(permissions.CHANGE_CLIENTS))

    def retire(self, name: str) -> None:
        """Stop offering a client for new jobs."""
        clients.retire(self._home.store, name, self._require(permissions.CHANGE_CLIENTS))

    def restore(self, name: str) -> None:
        """Bring back a client that was retired or merged."""
        clients.restore(self._home.store, name, self._require(permissions.CHANGE_CLIENTS))
