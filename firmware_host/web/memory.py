"""What the server remembers between requests: who is signed in, and what a form has to say."""

import dataclasses
import secrets
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from firmware_host.api import Browser, Notice, Session
from firmware_host.web.tasks import Task
from procedures.core.text import Text

T = TypeVar("T")


class ByToken(Generic[T]):
    """Values under random tokens. When it is full, the one unused for longest is forgotten."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._values: dict[str, T] = {}
        self._lock = threading.Lock()

    def add(self, value: T) -> str:
        """Keep a value, and return its new token."""
        token = secrets.token_urlsafe(24)
        with self._lock:
            self._values[token] = value
            if len(self._values) > self._capacity:
                del self._values[next(iter(self._values))]
        return token

    def get(self, token: str) -> T | None:
        """Return the value that has this token, or None."""
        with self._lock:
            if token in self._values:
                self._values[token] = self._values.pop(token)
            return self._values.get(token)

    def forget_where(self, is_over: Callable[[T], bool]) -> None:
        """Forget each value for which the function returns True."""
        with self._lock:
            self._values = {key: value for key, value in self._values.items() if not is_over(value)}

    def pop(self, token: str) -> T | None:
        """Forget the value that has this token and return it, or return None."""
        with self._lock:
            return self._values.pop(token, None)


@dataclass
class SignIn:
    """A person who is signed in, in one browser."""

    session: Session
    browser: Browser
    last_active: float = dataclasses.field(default_factory=time.monotonic)
    tasks: ByToken[Task] = dataclasses.field(default_factory=lambda: ByToken(20))
    # What a page keeps for a later one, such as an uploaded method file or a file's verdict.
    kept: ByToken[Any] = dataclasses.field(default_factory=lambda: ByToken(20))

    def is_idle(self, minutes: float) -> bool:
        """Return whether the person has done nothing for that long."""
        return time.monotonic() - self.last_active > 60 * minutes


@dataclass(frozen=True)
class Feedback:
    """What the next page shows about a form that was sent.

    Every form is answered by a redirect, so that Back and Reload never send it again.
    """

    notices: tuple[Notice, ...] = ()
    form: str = ""  # the ID of the form that was refused
    field: str = ""  # the name of its field that was wrong, if it was one field
    error: Text | None = None
    # What was typed into each field, except the PIN.
    values: Mapping[str, list[str]] = dataclasses.field(default_factory=dict)
