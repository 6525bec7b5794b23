"""The functions that answer requests, by subject. Importing a module adds its routes."""

from starlette.responses import Response

from firmware_host.api import permissions
from firmware_host.web.page_request import PageRequest
from firmware_host.web.pages import (  # noqa: F401
    access,
    deliveries,
    documents,
    jobs,
    methods,
    progress,
    reports,
    signing,
    verification,
)
from firmware_host.web.routing import PageRoute
from procedures.core.text import Text


def _not_found(request: PageRequest) -> Response:
    """Say that there is no such page."""
    return request.render_error(Text("There is no such page."), 404)


NOT_FOUND = PageRoute("GET", "", _not_found, permissions.EVERYONE, 0, is_activity=False)
