"""Declares the site's routes, each with who may use it and how much may be sent to it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal
from urllib.parse import quote, urlencode

from starlette.responses import Response

from firmware_host.api import permissions
from firmware_host.web.tasks import Download, NextPage, Task

if TYPE_CHECKING:
    from firmware_host.web.page_request import PageRequest

Answer = Response | Download | NextPage | Task
Handler = Callable[["PageRequest"], Answer]
# Any browser, any paired one, or a person who is signed in and has one of these roles.
Access = Literal["anyone", "paired"] | tuple[str, ...]
MAX_FORM_BYTES = 200_000


@dataclass(frozen=True)
class PageRoute:
    """One method and path of the site, and the function that answers it."""

    method: Literal["GET", "POST"]
    path: str
    handler: Handler
    access: Access
    max_bytes: int  # of the request's body
    is_activity: bool  # whether a request puts off the idle sign-out


ROUTES: list[PageRoute] = []


def route(
    method: Literal["GET", "POST"],
    path: str,
    access: Access = permissions.EVERYONE,
    *,
    max_bytes: int = MAX_FORM_BYTES,
    is_activity: bool = True,
) -> Callable[[Handler], Handler]:
    """Return a decorator that adds a function to ``ROUTES``. By default it needs a sign-in."""

    def add(handler: Handler) -> Handler:
        ROUTES.append(PageRoute(method, path, handler, access, max_bytes, is_activity))
        return handler

    return add


def url(path: str, /, **query: object) -> str:
    """Return a path with a query, leaving out the empty values. A list repeats its key."""
    given = {key: value for key, value in query.items() if value}
    return f"{path}?{urlencode(given, doseq=True)}" if given else path


def job_url(number: str) -> str:
    """Return the path of a job's page."""
    return f"/jobs/{quote(number, safe='')}"


def local_url(text: str) -> str:
    """Return a URL that a browser sent if it is a path on this site, and otherwise "/"."""
    is_plain = text.isascii() and text.isprintable() and "\\" not in text
    return text if is_plain and text.startswith("/") and not text.startswith("//") else "/"
