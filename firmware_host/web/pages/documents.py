"""Downloading documents: one, a job's drafts, or those of many jobs in one file."""

from functools import partial

from starlette.responses import Response

from firmware_host import api
from firmware_host.api import Session
from firmware_host.web.page_request import PageRequest, file_headers
from firmware_host.web.routing import route
from firmware_host.web.tasks import Download, Task
from procedures.core.text import InputError, Text

DRAFTS = ("certificate.pdf", "record.pdf")


@route("GET", "/document")
def get_document(request: PageRequest) -> Response | Task:
    """Send one of a job's issued documents or, if it is not issued yet, a draft."""
    session = request.session
    number, name = request.text("job"), request.text("name")
    record = session.jobs.get(number)
    if not session.documents.issued_names(number) and name in DRAFTS:
        return Task(Text("Making the draft"), partial(_make_draft, session, record, name))
    # A void certificate's pages do not say that it is void, so its file's name does.
    mark = "作废-VOID-" if record.state in api.VOID_STATES else ""
    is_shown = not (mark or request.text("save"))
    headers = file_headers(f"{mark}{record.folder_name}-{name}", is_shown=is_shown)
    return Response(session.documents.read(number, name), headers=headers)


def _make_draft(session: Session, record: api.JobRecord, name: str, task: Task) -> Download:
    """Make a job's drafts, and return the one with this name."""
    session.documents.export(record.number, task.folder, task.report)
    return Download(task.folder / name, f"草稿-draft-{record.folder_name}-{name}", is_shown=True)


@route("GET", "/history")
def get_history(request: PageRequest) -> Task:
    """Send the history of a job's instrument as a PDF."""
    session = request.session
    record = session.jobs.get(request.text("job"))

    def write(task: Task) -> Download:
        path = task.folder / "history.pdf"
        session.documents.write_history(record.number, path, task.report)
        return Download(path, f"历史-history-{record.folder_name}.pdf", is_shown=True)

    return Task(Text("History of the instrument"), write)


@route("GET", "/documents")
def get_documents(request: PageRequest) -> Task:
    """Send the chosen jobs' documents as a zip, as one PDF to print, or as a handover sheet."""
    documents = request.session.documents
    numbers, kind = request.texts("job"), request.text("as")
    if not numbers:
        raise InputError("Choose at least one job.")
    two_sided = bool(request.text("two_sided"))
    today = api.now().date()

    def write(task: Task) -> Download:
        path = task.folder / "file"
        if kind == "zip":
            documents.write_zip(numbers, path, task.report)
            return Download(path, f"calbench-{today}.zip")
        if kind == "handover":
            documents.write_handover_sheet(numbers, path, task.report)
            return Download(path, f"交接单-handover-{numbers[0]}.pdf", is_shown=True)
        documents.write_for_printing(numbers, kind, path, task.report, two_sided=two_sided)
        return Download(path, f"{today}-{kind}", is_shown=True)

    return Task(Text("Collecting the documents"), write)
