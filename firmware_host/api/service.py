"""What every part of the API is built on: who is asking, and errors that carry a code."""

import inspect
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import TypeVar

from firmware_host.api.resources import Resources
from firmware_host.errors import RefusedError, with_code
from firmware_host.home import Home
from firmware_host.lab import people, permissions
from firmware_host.lab.people import Person
from firmware_host.lab.permissions import Roles
from firmware_host.store.database import FIRST_START
from procedures.text import InputError

Class = TypeVar("Class", bound=type)


@contextmanager
def error_codes() -> Iterator[None]:
    """Raise the errors of SQLite, the file system and pydantic as ours, which have a code."""
    try:
        yield
    except Exception as error:
        if (converted := with_code(error)) is error:
            raise
        raise converted from error


def with_error_codes(cls: Class) -> Class:
    """Apply ``error_codes`` to every public method of a class."""
    for name in dir(cls):
        method = inspect.getattr_static(cls, name)
        if inspect.isfunction(method) and not name.startswith("_"):
            setattr(cls, name, error_codes()(method))
    return cls


def check_choice(what: str, given: str, choices: Collection[str]) -> None:
    """Raise InputError unless what was given is one of the choices."""
    if given not in choices:
        raise InputError("{key} must be one of {choices}", key=what, choices=", ".join(choices))


def sign_in_needed() -> RefusedError:
    """Return the error for an action that only a person who has signed in may take."""
    return RefusedError("Sign in first, with a name and a PIN.", code="sign-in-needed")


class Identity:
    """Whom a session acts for: a person who gave their PIN, the administrator, or a visitor."""

    def __init__(
        self,
        resources: Resources,
        *,
        person: Person | None = None,
        administrator: str | None = None,
        from_a_shell: bool = False,
    ) -> None:
        self._resources, self._person, self._administrator = resources, person, administrator
        self.from_a_shell = from_a_shell or self.is_administrator

    @property
    def person(self) -> Person | None:
        """Who signed in, with the name and the roles that they have now."""
        return self._person and people.as_of_now(self._resources.home, self._person)

    @property
    def is_administrator(self) -> bool:
        return self._administrator is not None

    def may(self, roles: Roles) -> bool:
        """Return whether this session has one of the roles, as the administrator always does."""
        person = self.person
        return self.is_administrator or bool(person and person.has_role(roles))


class Service:
    """One part of the API, as one session uses it."""

    def __init_subclass__(cls) -> None:
        with_error_codes(cls)

    def __init__(self, identity: Identity) -> None:
        self._identity, self._resources = identity, identity._resources

    @property
    def _home(self) -> Home:
        return self._resources.home

    def _signed_in(self) -> Person:
        """Return the person who gave their PIN. The administrator is no person, and cannot sign."""
        if (person := self._identity.person) is None:
            raise sign_in_needed()
        return person

    def _require(self, roles: Roles) -> str:
        """Refuse unless the session has one of the roles. Return its name for the audit log."""
        if self._identity._administrator is not None:
            return self._identity._administrator
        return people.entitled(self._home, self._signed_in(), *roles)

    def _require_once_set_up(self, roles: Roles) -> str:
        """Do the same, except that anyone may act in a new lab, which has no approver yet."""
        if self._identity.may(roles) or people.with_a_role(self._home, permissions.APPROVER):
            return self._require(roles)
        return FIRST_START
