"""Declares the site's routes, each with who may use it and how much may be sent to it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from starlette.responses import Response

from firmware_host.api import permissions
from firmware_host.web.page_request import PageRequest
from firmware_host.web.tasks import Download, NextPage, Task

Answer = Response | Download | NextPage | Task
Handler = Callable[[PageRequest], Answer]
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
