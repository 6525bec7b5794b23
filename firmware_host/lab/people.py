"""Who works at the bench, and in which roles. Nobody is deleted: a leaver has no roles."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from firmware_host.errors import RefusedError, nothing_changed
from firmware_host.home import Home
from firmware_host.inputs.text_files import blaming, squeezed
from firmware_host.lab import pins
from firmware_host.lab.permissions import APPROVER, Roles
from firmware_host.store import people as register
from firmware_host.store.database import Store
from procedures.model import filled_line, one_line
from procedures.text import Text

ROLE_NAMES = {
    "calibrator": Text("calibrator"),
    "checker": Text("checker"),
    "approver": Text("approver"),
}


@dataclass(frozen=True)
class Person:
    name: str
    roles: tuple[str, ...]
    # All that the register has called them, the first first. Empty for someone not taken from it.
    names: tuple[str, ...] = field(default=(), compare=False)
    post: str = field(default="", compare=False)

    def has_role(self, roles: Roles) -> bool:
        """Return whether they have one of these roles."""
        return any(role in self.roles for role in roles)

    def need(self, role: str, *or_else: str) -> None:
        if not self.has_role((role, *or_else)):
            raise RefusedError(
                "{name} does not have the role {role}.",
                code="role-missing",
                name=self.name,
                role=any_of((role, *or_else)),
            )

    def is_called(self, name: str) -> bool:
        return any(same_name(name, each) for each in (self.name, *self.names))


def any_of(roles: Sequence[str]) -> Text:
    first = Text("“{text}”", text=ROLE_NAMES[roles[0]])
    return Text("{one} or {other}", one=first, other=any_of(roles[1:])) if roles[1:] else first


def same_name(one: str, other: str) -> bool:
    """Two-character names are often typed with a space in the middle."""
    return squeezed(one) == squeezed(other)


def registered(store: Store, as_of: int | None = None) -> list[Person]:
    """``as_of`` is a link of the chain."""
    found: dict[str, Person] = {}
    for row in register.rows(store):
        if as_of is not None and row.link > as_of:
            break
        old = found.get(row.name) or Person(row.name, (), (row.name,))
        names = old.names + ((row.renamed_to,) if row.renamed_to else ())
        post = old.post if row.post is None else row.post
        found[row.name] = Person(names[-1], tuple(row.roles.split()), names, post)
    return list(found.values())


def everyone(home: Home) -> list[Person]:
    return registered(home.store)


def with_a_role(home: Home, roles: Iterable[str]) -> list[Person]:
    """Return the people who have one of these roles."""
    wanted = tuple(roles)
    return [person for person in everyone(home) if person.has_role(wanted)]


def called(store: Store, name: str, as_of: int | None = None) -> Person:
    """Who has or had this name. A worksheet may name someone whom the register lacks."""
    everybody = registered(store, as_of)
    return next((each for each in everybody if each.is_called(name)), Person(name, ()))


def put_right(store: Store, name: str, as_of: int | None = None) -> str:
    """The name as it was written, unless its owner has had it changed."""
    person = called(store, name, as_of)
    return person.name if len(person.names) > 1 else name


def find(home: Home, name: str) -> Person:
    if not (person := called(home.store, name)).names:
        raise RefusedError(
            "Nobody is called {name}. [→ calbench people list]", code="unknown-person", name=name
        )
    return person


def as_of_now(home: Home, person: Person) -> Person:
    """A role can be taken away between a PIN and what it was given for."""
    return find(home, person.name) if person.names else person


def entitled(home: Home, person: Person | str, *roles: str) -> str:
    """Return the name under which this person acts, or refuse if they lack all of the roles."""
    person = find(home, person) if isinstance(person, str) else as_of_now(home, person)
    person.need(*roles)
    return person.name


def _in_order(roles: Iterable[str]) -> tuple[str, ...]:
    wanted = set(roles)
    return tuple(role for role in ROLE_NAMES if role in wanted)


def _free_name(home: Home, name: str, owner: Person | None = None) -> str:
    """A former name stays its owner's, since the records still hold it."""
    with blaming(Text("Person")):
        name = filled_line(name)
    if (holder := called(home.store, name)).names and holder != owner:
        raise RefusedError(
            "{name} is already known, as {known}.", code="name-taken", name=name, known=holder.name
        )
    return name


def add(home: Home, name: str, roles: Iterable[str], pin: str, by: str) -> None:
    with home.store.transaction():
        name = _free_name(home, name)
        register.save(home.store, name, _in_order(roles), by, new_pin=True)
        pins.set_pin(home.folder, name, pin)


def change(
    home: Home, name: str, by: str, *, roles: Iterable[str] | None = None, pin: str | None = None
) -> None:
    """A new PIN leaves a row too, so the ledger shows who set it and when."""
    with home.store.transaction():
        person = find(home, name)
        roles = person.roles if roles is None else _in_order(roles)
        if roles == person.roles and pin is None:
            return
        register.save(home.store, person.names[0], roles, by, new_pin=pin is not None)
        if person.has_role(APPROVER) and not with_a_role(home, APPROVER):
            raise RefusedError(
                "{name} is the only approver. Appoint another first.",
                code="last-approver",
                name=name,
            )
        if pin is not None:
            pins.set_pin(home.folder, person.names[0], pin)


def rename(home: Home, name: str, new_name: str, by: str) -> None:
    """They keep their roles, their PIN and their work. What was signed stays as it was signed."""
    with home.store.transaction():
        person = find(home, name)
        if (new_name := _free_name(home, new_name, person)) == person.name:
            raise nothing_changed()
        register.save(home.store, person.names[0], person.roles, by, renamed_to=new_name)


def set_post(home: Home, name: str, post: str, by: str) -> None:
    """It is printed beside their name when they approve."""
    with blaming(Text("Post")):
        post = one_line(post)
    with home.store.transaction():
        if (person := find(home, name)).post != post:
            register.save(home.store, person.names[0], person.roles, by, post=post)


def autograph(store: Store, person: Person) -> bytes:
    """The picture of their signature; empty if they sign in ink."""
    return register.autograph(store, person.names[0]) if person.names else b""


def sign_in(home: Home, name: str, pin: str) -> Person:
    person = find(home, name)
    pins.verify(home.folder, person.names[0], pin)
    return person
