"""The lab's people and their roles. Nobody is deleted: someone who has left has no roles."""

import datetime
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from firmware_host.errors import RefusedError, error_context, nothing_changed_error
from firmware_host.home import Home
from firmware_host.importers.text_files import comparison_key
from firmware_host.lab import methods, pins
from firmware_host.lab.permissions import APPROVER, Roles
from firmware_host.store import people as register
from firmware_host.store.database import Store
from firmware_host.store.people import Limits
from procedures.core.fields import nonempty_line, one_line
from procedures.core.text import Text, comma_separated

ROLE_NAMES = {
    "calibrator": Text("calibrator"),
    "checker": Text("checker"),
    "approver": Text("approver"),
    "clerk": Text("clerk"),
}


@dataclass(frozen=True)
class Person:
    """A member of staff, with their name, roles and job title (``post``)."""

    name: str
    roles: tuple[str, ...]
    # Every name that they have had in the register, oldest first. The first is the key of their
    # rows and their PIN. It is empty for someone who does not come from the register.
    names: tuple[str, ...] = field(default=(), compare=False)
    post: str = field(default="", compare=False)
    # For each role that is limited, the names of the procedures that it is for.
    limits: Limits = field(default_factory=dict, compare=False)
    times_pin_was_set: int = field(default=0, compare=False)

    def has_role(self, roles: Roles, procedure: str | None = None) -> bool:
        """Return whether they have one of these roles and, if one is named, for that procedure."""
        held = [role for role in roles if role in self.roles]
        if procedure is None:
            return bool(held)
        return any(role not in self.limits or procedure in self.limits[role] for role in held)

    def require_role(self, role: str, *or_else: str) -> None:
        """Raise RefusedError unless the person has at least one of the given roles."""
        if not self.has_role((role, *or_else)):
            raise RefusedError(
                "{name} does not have the role {role}.",
                code="role-missing",
                name=self.name,
                role=describe_roles((role, *or_else)),
            )

    def is_called(self, name: str) -> bool:
        """Return whether this is the person's current name or a former one."""
        return any(same_name(name, own_name) for own_name in (self.name, *self.names))


def describe_roles(roles: Sequence[str]) -> Text:
    """Return roles as translatable text for a message, such as “checker” or “approver”."""
    first = Text("“{text}”", text=ROLE_NAMES[roles[0]])
    if len(roles) == 1:
        return first
    return Text("{one} or {other}", one=first, other=describe_roles(roles[1:]))


def with_browser(name: Text | str, browser: str | None) -> Text | str:
    """Return who did something, for display, with the browser that they used if there was one."""
    return Text("{name} (browser: {browser})", name=name, browser=browser) if browser else name


def same_name(one: str, other: str) -> bool:
    """Return whether two names are the same, ignoring spaces, case and character width.

    Two-character Chinese names are often typed with a space in the middle.
    """
    return comparison_key(one) == comparison_key(other)


def names_in(text: str) -> list[str]:
    """Return the names in a text that may list several people, such as 校准员甲、校准员丁."""
    return [name for name in re.split("[、，,/／;；&]", text) if name.strip()]


def registered(store: Store, as_of: int | None = None) -> list[Person]:
    """Return everyone in the register, including those who have left.

    With ``as_of``, return them as they were at that position in the audit log.
    """
    by_original_name: dict[str, Person] = {}
    for row in register.rows(store):
        if as_of is not None and row.link > as_of:
            break
        old = by_original_name.get(row.name) or Person(row.name, (), (row.name,))
        names = (*old.names, row.renamed_to) if row.renamed_to else old.names
        post = old.post if row.post is None else row.post
        limits = old.limits if row.new_limits is None else row.new_limits
        times_pin_was_set = old.times_pin_was_set + (1 if row.new_pin else 0)
        by_original_name[row.name] = Person(
            names[-1], tuple(row.roles.split()), names, post, limits, times_pin_was_set
        )
    return list(by_original_name.values())


def registered_on(store: Store, day: datetime.date) -> list[Person]:
    """Return everyone in the register as they were when a day began."""
    earlier = (row.link for row in register.rows(store) if row.at[:10] < day.isoformat())
    return registered(store, as_of=max(earlier, default=0))


def everyone(home: Home) -> list[Person]:
    """Return everyone who is or was on the staff, with their current names and roles."""
    return registered(home.store)


def with_a_role(home: Home, roles: Iterable[str]) -> list[Person]:
    """Return the people who have one of these roles."""
    wanted = tuple(roles)
    return [person for person in everyone(home) if person.has_role(wanted)]


def find_or_unregistered(store: Store, name: str, as_of: int | None = None) -> Person:
    """Return the person who has or had this name, or else a Person with that name and no roles.

    A worksheet may name someone who is not registered. ``as_of`` is a position in the audit log.
    """
    everybody = registered(store, as_of)
    return next((person for person in everybody if person.is_called(name)), Person(name, ()))


def corrected_name(store: Store, name: str, as_of: int | None = None) -> str:
    """Return a person's latest name if they have been renamed, or else the name as it was given.

    With ``as_of``, only renames up to that position in the audit log count.
    """
    person = find_or_unregistered(store, name, as_of)
    return person.name if len(person.names) > 1 else name


def find(home: Home, name: str) -> Person:
    """Return the registered person who has or had this name, or raise RefusedError."""
    if not (person := find_or_unregistered(home.store, name)).names:
        raise RefusedError(
            "Nobody is called {name}. [→ calbench people list]", code="unknown-person", name=name
        )
    return person


def refresh(home: Home, person: Person) -> Person:
    """Return a person with their current name and roles, read again from the register.

    A role can be taken away between entering a PIN and the action that the PIN was for.
    """
    return find(home, person.name) if person.names else person


def authorise(home: Home, person: Person | str, *roles: str, procedure: str | None = None) -> str:
    """Return a person's current name, or raise RefusedError if they now have none of the roles.

    With ``procedure``, a role that is limited to other procedures does not count.
    """
    person = find(home, person) if isinstance(person, str) else refresh(home, person)
    person.require_role(*roles)
    if procedure and not person.has_role(roles, procedure):
        raise RefusedError(
            "{name} does not have the role {role} for this procedure, {title}. An approver can "
            "change that, under More → People.",
            code="role-limited",
            name=person.name,
            role=describe_roles(roles),
            title=methods.title(home.store, procedure),
        )
    return person.name


def _sorted_roles(roles: Iterable[str]) -> tuple[str, ...]:
    """Return the known roles among these, in the standard order and without duplicates."""
    wanted = set(roles)
    return tuple(role for role in ROLE_NAMES if role in wanted)


def _check_name_is_free(home: Home, name: str, owner: Person | None = None) -> str:
    """Return a name tidied for storing, or raise RefusedError if anyone but ``owner`` has had it.

    A former name stays reserved for its owner, since the records still contain it.
    """
    with error_context(Text("Person")):
        name = nonempty_line(name)
    if (holder := find_or_unregistered(home.store, name)).names and holder != owner:
        raise RefusedError(
            "{name} is already known, as {known}.", code="name-taken", name=name, known=holder.name
        )
    return name


def add(home: Home, name: str, roles: Iterable[str], pin: str, by: str) -> None:
    """Register a new person with these roles and a PIN. ``by`` names who adds them."""
    with home.store.transaction():
        name = _check_name_is_free(home, name)
        register.save(home.store, name, _sorted_roles(roles), by, new_pin=True)
        pins.set_pin(home.folder, name, pin)


def change(
    home: Home, name: str, by: str, *, roles: Iterable[str] | None = None, pin: str | None = None
) -> None:
    """Change a person's roles, PIN or both. Raise RefusedError if that removes the last approver.

    A new PIN also adds an entry to the audit log, which shows who set it and when.
    """
    with home.store.transaction():
        person = find(home, name)
        roles = person.roles if roles is None else _sorted_roles(roles)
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
    """Change a person's name. They keep their roles, their PIN and their work.

    What they have already signed keeps the old name.
    """
    with home.store.transaction():
        person = find(home, name)
        if (new_name := _check_name_is_free(home, new_name, person)) == person.name:
            raise nothing_changed_error()
        register.save(home.store, person.names[0], person.roles, by, renamed_to=new_name)


def set_post(home: Home, name: str, post: str, by: str) -> None:
    """Set a person's job title, which is printed beside their name when they approve a job."""
    with error_context(Text("Post")):
        post = one_line(post)
    with home.store.transaction():
        if (person := find(home, name)).post != post:
            register.save(home.store, person.names[0], person.roles, by, post=post)


def limit_role(home: Home, name: str, role: str, procedures: Iterable[str], by: str) -> None:
    """Limit one of a person's roles to the named procedures. With none named, lift the limit."""
    with home.store.transaction():
        person = find(home, name)
        person.require_role(role)
        limits = {other: names for other, names in person.limits.items() if other != role}
        if named := tuple(sorted(set(procedures))):
            limits[role] = named
        if limits != person.limits:
            register.save(home.store, person.names[0], person.roles, by, limits=limits)


def describe_limits(store: Store, limits: Limits) -> Text | None:
    """Describe which procedures each limited role is for, or return None if none is limited."""
    description = None
    for role, names in limits.items():
        titles = (methods.title(store, name) for name in names)
        quoted = comma_separated([Text("“{text}”", text=title) for title in titles])
        limit = Text("{role} only for: {titles}", role=ROLE_NAMES[role], titles=quoted)
        description = Text("{one}; {other}", one=description, other=limit) if description else limit
    return description


def signature_picture(store: Store, person: Person) -> bytes:
    """Return the picture of a person's signature, or empty bytes if they sign in ink."""
    return register.signature_picture(store, person.names[0]) if person.names else b""


def sign_in(home: Home, name: str, pin: str) -> Person:
    """Check a person's PIN and return the person, or raise RefusedError."""
    person = find(home, name)
    pins.verify(home.folder, person.names[0], pin)
    return person
