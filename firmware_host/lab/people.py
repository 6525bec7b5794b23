"""Who works at the bench, and in which roles. Nobody is deleted: a leaver has no roles."""

from collections.abc import Iterable
from dataclasses import dataclass

from firmware_host.errors import RefusedError
from firmware_host.home import Home
from firmware_host.inputs.text_files import blaming, folded
from firmware_host.lab import pins
from firmware_host.store import people as register
from procedures.model import filled_line
from procedures.text import Text

ROLES = {"calibrator": Text("calibrator"), "checker": Text("checker"), "approver": Text("approver")}


@dataclass(frozen=True)
class Person:
    name: str
    roles: tuple[str, ...]

    def need(self, role: str) -> None:
        if role not in self.roles:
            raise RefusedError(
                "{name} does not have the role “{role}”.", name=self.name, role=ROLES[role]
            )


def same_name(one: str, other: str) -> bool:
    """Two-character names are often typed with a space in the middle."""
    return "".join(folded(one).split()) == "".join(folded(other).split())


def everyone(home: Home) -> list[Person]:
    return [Person(*each) for each in register.roles(home.store).items()]


def find(home: Home, name: str) -> Person:
    for person in everyone(home):
        if same_name(person.name, name):
            return person
    raise RefusedError("Nobody is called {name}. See: calbench people list", name=name)


def _write(home: Home, name: str, roles: Iterable[str], by: str) -> None:
    ordered = [role for role in ROLES if role in set(roles)]
    register.save(home.store, name, ordered, by)


def add(home: Home, name: str, roles: Iterable[str], pin: str, by: str) -> None:
    with blaming(Text("Person")):
        name = filled_line(name)
    with home.store.transaction():
        if any(same_name(each.name, name) for each in everyone(home)):
            raise RefusedError("{name} is already known.", name=name)
        _write(home, name, roles, by)
        pins.set_pin(home.folder, name, pin)


def change(
    home: Home, name: str, by: str, *, roles: Iterable[str] | None = None, pin: str | None = None
) -> None:
    """A new PIN leaves a row too, so the ledger shows who set it and when."""
    with home.store.transaction():
        person = find(home, name)
        _write(home, person.name, person.roles if roles is None else roles, by)
        if "approver" in person.roles and not any(
            "approver" in each.roles for each in everyone(home)
        ):
            raise RefusedError("{name} is the only approver. Appoint another first.", name=name)
        if pin is not None:
            pins.set_pin(home.folder, person.name, pin)


def sign_in(home: Home, name: str, pin: str) -> Person:
    person = find(home, name)
    pins.verify(home.folder, person.name, pin)
    return person
