"""The lab's method files: downloading, uploading and previewing one, and releasing it."""

import tempfile
from pathlib import Path

from starlette.responses import Response

from firmware_host import api
from firmware_host.api import MethodPreview, permissions
from firmware_host.web.page_request import PageRequest, about_upload, done, file_headers
from firmware_host.web.routing import route
from firmware_host.web.tasks import Download, NextPage, Task
from firmware_host.web.urls import url
from procedures.core.text import InputError, Text

MAX_UPLOAD_BYTES = 1_000_000  # The API has a lower limit, and says so.


def _chosen_text(request: PageRequest) -> str:
    """Return the method file that a request names: an "upload", a "starter" or a released one."""
    if token := request.text("upload"):
        if not isinstance(text := request.signed_in.kept.get(token), str):
            raise InputError("That upload is no longer kept. Upload the file again.")
        return text
    if name := request.text("starter"):
        return api.starter_method(name)
    return request.session.methods.text(request.text("name"))


def _chosen_preview(request: PageRequest) -> MethodPreview:
    """Check the method file that a request names, and run its example."""
    return request.session.methods.preview(_chosen_text(request))


def _as_shown(request: PageRequest, preview: MethodPreview) -> str:
    """Return the hashes of a method and of the revision that releasing it would replace."""
    replaced = request.session.methods.replaced_by(preview)
    return f"{preview.procedure.method_sha256} {replaced.sha256 if replaced else ''}"


@route("GET", "/methods")
def list_methods(request: PageRequest) -> Response:
    """List the lab's methods and the starter set, with the form for uploading a file."""
    return request.render(
        "methods.html",
        released=request.session.methods.released(),
        starters=api.starter_methods(),
        max_bytes=MAX_UPLOAD_BYTES,
    )


@route("POST", "/methods", max_bytes=MAX_UPLOAD_BYTES)
def upload_method(request: PageRequest) -> NextPage:
    """Check an uploaded method file, and go to its preview. Nothing is stored yet."""
    with tempfile.TemporaryDirectory() as folder:
        path = request.save_upload(Path(folder))
        with about_upload(path):
            preview = api.check_method(path)
    return NextPage(url("/method", upload=request.signed_in.kept.add(preview.text)))


@route("GET", "/method")
def show_method(request: PageRequest) -> Response:
    """Show a method's warnings, changes, worked example and sample certificate."""
    methods = request.session.methods
    preview = _chosen_preview(request)
    return request.render(
        "method.html",
        preview=preview,
        shown=_as_shown(request, preview),
        is_released=methods.is_released(preview),
        warnings=methods.warnings(preview, is_starter=bool(request.text("starter"))),
        changed_lines=methods.changed_lines(preview),
    )


@route("GET", "/method.toml")
def download_method(request: PageRequest) -> Response:
    """Send a method's file."""
    preview = _chosen_preview(request)
    headers = file_headers(f"{preview.procedure.name}.toml", is_shown=False)
    return Response(preview.text.encode(), headers=headers)


@route("GET", "/method.pdf")
def get_sample(request: PageRequest) -> Task:
    """Send the sample certificate of a method's worked example."""
    methods = request.session.methods
    preview = _chosen_preview(request)

    def write(task: Task) -> Download:
        _file, sample = methods.export(preview, task.folder, task.report)
        return Download(sample, sample.name, is_shown=True)

    return Task(Text("Making the sample certificate"), write)


@route("POST", "/method", permissions.RELEASE_METHODS)
def release_method(request: PageRequest) -> NextPage:
    """Release the method that was shown, if the approver's PIN is right."""
    preview = _chosen_preview(request)
    if _as_shown(request, preview) != request.text("shown"):
        raise api.RefusedError(
            "The method was changed elsewhere after it was shown. Look at it again.",
            code="method-changed",
        )
    released = request.confirm_pin().methods.release(preview)
    text = Text("{name}: revision {n} is released.", name=released.title, n=released.revision)
    return NextPage("/methods", done(text))
