"""Searching and filtering the jobs."""

from functools import partial
from typing import Any

from starlette.responses import Response

from firmware_host.api import JobFilter
from firmware_host.web.page_request import PageRequest
from firmware_host.web.routing import route
from procedures.core.text import Text

TEXT_FILTERS = ("text", "client", "order_number", "instrument", "model", "calibrator", "procedure")
MAX_FILTER_LENGTH = 200


@route("GET", "/jobs")
def list_jobs(request: PageRequest) -> Response:
    """List the jobs that pass the filter in the query, newest first."""
    session = request.session
    jobs = None
    fields: dict[str, Any] = {name: request.text(name)[:MAX_FILTER_LENGTH] for name in TEXT_FILTERS}
    fields["state"] = request.text("state") or None
    with request.showing_field_errors("filter"):
        fields["first_day"] = request.date("first", Text("From"))
        fields["last_day"] = request.date("last", Text("To"))
        jobs = request.paged(partial(session.search.filtered, JobFilter(**fields)))
    return request.render(
        "jobs.html",
        jobs=jobs,
        is_filtered=any(fields.values()),
        calibrators=session.search.calibrators(),
        procedures=session.methods.titles(),
    )
