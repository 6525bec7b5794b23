"""Checking a certificate by its number, its QR text or an uploaded file."""

import tempfile
from pathlib import Path

from starlette.responses import Response

from firmware_host.api import FileVerdict
from firmware_host.web.page_request import PageRequest, about_upload
from firmware_host.web.routing import route
from firmware_host.web.tasks import NextPage, Task
from firmware_host.web.urls import url
from procedures.core.text import Text

MAX_UPLOAD_BYTES = 20_000_000


@route("GET", "/check")
def show_check(request: PageRequest) -> Response:
    """Show both forms, and the verdict on the text in the query or on an uploaded file."""
    kept = request.signed_in.kept.get(request.text("file"))
    verdict = kept if isinstance(kept, FileVerdict) else None
    if "text" in request.http.query_params:
        with request.showing_field_errors("text"):
            verdict = request.session.documents.check_text(request.text("text"))
    return request.render("check.html", verdict=verdict, max_bytes=MAX_UPLOAD_BYTES)


@route("POST", "/check", max_bytes=MAX_UPLOAD_BYTES)
def check_file(request: PageRequest) -> Task:
    """Verify an uploaded PDF or XML file, and go to the page that shows the verdict."""
    folder = tempfile.TemporaryDirectory()  # It is deleted when the work ends, or is forgotten.
    path = request.save_upload(Path(folder.name))
    sign_in = request.signed_in

    def check(task: Task) -> NextPage:
        with folder, about_upload(path):
            verdict = sign_in.session.documents.check_file(path, task.report)
        return NextPage(url("/check", file=sign_in.kept.add(verdict)))

    return Task(Text("Checking the file"), check)
