"""What every part of the API is built on: who is asking, and errors that carry a code."""

import datetime
import inspect
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar

from firmware_host.api.shared_state import SharedState
from firmware_host.errors import EXPECTED_ERRORS, RefusedError, field_context, to_coded_error
from firmware_host.home import DATABASE, Home
from firmware_host.lab import people, permissions
from firmware_host.lab.people import Person
from firmware_host.lab.permissions import Roles
from firmware_host.store.database import FIRST_START, acting_from
from procedures.core.text import InputError, Text

Class = TypeVar("Class", bound=type)


@contextmanager
def convert_errors() -> Iterator[None]:
    """Re-raise SQLite, file and validation errors as the API's own errors, which have a code.

    Use it as a context manager or as a decorator.
    """
    try:
        yield
    except Exception as error:
        if (converted := to_coded_error(error)) is error:
            raise
        raise converted from error


def find_damage_after(error: BaseException, folder: Path) -> RefusedError | None:
    """After an unexpected error, check a home's whole database, and return its damage or None.

    A flipped bit can turn any stored value into another type, and so fail in any code.
    """
    if isinstance(error, EXPECTED_ERRORS) or not (folder / DATABASE).exists():
        return None
    from firmware_host.sync import integrity_check

    return integrity_check.find_damage(folder / DATABASE)


def _with_coded_errors(method: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a method so that its errors have a code, and so that damage is reported as damage.

    What it adds to the audit log names its session's browser, if there is one.
    """

    @wraps(method)
    def wrapper(self: Any, /, *args: Any, **kwargs: Any) -> Any:
        try:
            with convert_errors(), acting_from(getattr(self, "_browser_name", None)):
                return method(self, *args, **kwargs)
        except Exception as error:
            if damage := find_damage_after(error, self._shared.folder):
                raise damage from error
            raise

    return wrapper


def convert_errors_in_methods(cls: Class) -> Class:
    """Decorate a class so that its public methods raise errors that have a code."""
    for name in dir(cls):
        method = inspect.getattr_static(cls, name)
        if inspect.isfunction(method) and not name.startswith("_"):
            setattr(cls, name, _with_coded_errors(method))
    return cls


def check_choice(what: str, given: str, choices: Collection[str]) -> None:
    """Raise InputError unless ``given`` is one of the choices. ``what`` names it in the message."""
    if given not in choices:
        raise InputError("{key} must be one of {choices}", key=what, choices=", ".join(choices))


def check_period(first: datetime.date, last: datetime.date) -> None:
    """Raise FieldError if a period ends before it begins."""
    with field_context("last", Text("To")):
        if last < first:
            raise InputError("must not be before the first day")


def sign_in_needed_error() -> RefusedError:
    """Return the error for an action that only a person who has signed in may take."""
    return RefusedError("Sign in first, with a name and a PIN.", code="sign-in-needed")


class Identity:
    """The user of a session: a person who gave their PIN, the administrator, or a visitor."""

    language = "en"

    def __init__(
        self,
        shared: SharedState,
        *,
        person: Person | None = None,
        administrator: str | None = None,
        from_a_shell: bool = False,
        browser_name: str | None = None,
    ) -> None:
        self.browser_name = browser_name  # of the paired browser that the person signed in from
        self._shared = shared
        self._person = person
        self._administrator = administrator
        self.from_a_shell = from_a_shell or self.is_administrator

    @property
    def person(self) -> Person | None:
        """The signed-in person with their current name and roles, or None if nobody signed in."""
        if self._person is None:
            return None
        return people.refresh(self._shared.home, self._person)

    @property
    def is_still_signed_in(self) -> bool:
        """Whether the person still has a role, and the PIN with which they signed in."""
        then, now = self._person, self.person
        if then is None or now is None:
            return False
        return bool(now.roles) and now.times_pin_was_set == then.times_pin_was_set

    @property
    def is_administrator(self) -> bool:
        """Whether this is the administrator's session: it has every role, but cannot sign."""
        return self._administrator is not None

    def may(self, roles: Roles) -> bool:
        """Return whether this session has one of the roles, as the administrator always does."""
        person = self.person
        return self.is_administrator or (person is not None and person.has_role(roles))


class Service:
    """The base class of each part of the API, such as ``session.jobs``, bound to one session."""

    def __init_subclass__(cls) -> None:
        convert_errors_in_methods(cls)

    def __init__(self, identity: Identity) -> None:
        self._identity = identity
        self._shared = identity._shared
        self._browser_name = identity.browser_name

    @property
    def _home(self) -> Home:
        return self._shared.home

    def _signed_in(self) -> Person:
        """Return the signed-in person, or raise RefusedError for a visitor or the administrator."""
        if (person := self._identity.person) is None:
            raise sign_in_needed_error()
        return person

    def _require(self, roles: Roles) -> str:
        """Return the user's name for the audit log, or raise RefusedError if they lack the roles.

        Any one of the roles is enough.
        """
        if self._identity._administrator is not None:
            return self._identity._administrator
        return people.authorise(self._home, self._signed_in(), *roles)

    def _require_once_set_up(self, roles: Roles) -> str:
        """Check roles as ``_require`` does, but let anyone act until the lab has an approver."""
        if self._identity.may(roles) or people.with_a_role(self._home, permissions.APPROVER):
            return self._require(roles)
        return FIRST_START
