"""The register of clients. No change to it alters a job or a certificate."""

from collections.abc import Iterable
from dataclasses import dataclass

from firmware_host.api.service import Service
from firmware_host.lab import clients, permissions
from firmware_host.store import customers
from procedures.text import Text


@dataclass(frozen=True)
class Client:
    """A client of the lab."""

    name: str
    addresses: tuple[str, ...] = ()  # the one that was last used comes first

    def as_json(self) -> dict[str, object]:
        first, *others = self.addresses or ("",)
        return {"name": self.name, "address": first} | (
            {"other_addresses": others} if others else {}
        )


class Clients(Service):
    """``session.clients``: a client is known by its name."""

    def find(
        self, text: str = "", limit: int | None = None, *, retired: bool = False
    ) -> tuple[Client, ...]:
        """Return the clients whose name, former name or pinyin initials hold the text."""
        rows = customers.find(
            self._home.store, text, -1 if limit is None else limit, retired=retired
        )
        return tuple(Client(row.name, row.addresses) for row in rows)

    def addresses(self, name: str) -> tuple[str, ...]:
        """Return the addresses of a client, or of the one that it was merged into."""
        return customers.addresses_of(self._home.store, name)

    def up_to_date(self, name: str, address: str) -> tuple[str, str]:
        """Return today's name and address for an earlier job's. No address means: ask which."""
        return clients.as_of_now(self._home.store, name, address)

    def why_retired(self, name: str) -> Text | None:
        """Return whether a client was retired or merged, or None if it is in use."""
        found = customers.get(self._home.store, name)
        return clients.difference(None, found) if found and found.retired else None

    def save(self, name: str, addresses: str | Iterable[str], was: str = "") -> None:
        """Add a client, or change the one whose name ``was`` that."""
        by = self._require(permissions.CHANGE_CLIENTS)
        listed = [addresses] if isinstance(addresses, str) else addresses
        clients.edit(self._home.store, was, name, listed, by)

    def merge(self, name: str, into: str) -> None:
        """Make two clients one. ``into`` stays, and gains the other's addresses."""
        clients.merge(self._home.store, name, into, self._require(permissions.CHANGE_CLIENTS))

    def retire(self, name: str) -> None:
        """Stop offering a client for new jobs."""
        clients.retire(self._home.store, name, self._require(permissions.CHANGE_CLIENTS))

    def restore(self, name: str) -> None:
        """Bring back a client that was retired or merged."""
        clients.restore(self._home.store, name, self._require(permissions.CHANGE_CLIENTS))
