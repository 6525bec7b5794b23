"""Prints issued documents, byte for byte as they were issued."""

from firmware_host.documents import archive, content
from firmware_host.errors import RefusedError
from firmware_host.home import Home
from firmware_host.progress_callback import Progress
from firmware_host.store.records import Record
from firmware_host.store.rows import STATE_NAMES
from firmware_host.system import printers
from procedures.core.text import Text

# The documents that can be printed, by file name, with their labels.
DOCUMENTS = {
    content.CERTIFICATE: Text("The certificate"),
    content.RECORD: Text("The raw record"),
    content.LABEL: Text("The label"),
}


def printable(record: Record) -> list[str]:
    """Return the file names of the job's documents that may be printed.

    Only an issued job has any. A void certificate has none, because its pages do not say that it is
    void.
    """
    names = {row.name for row in record.documents} if record.state == "issued" else set()
    return [name for name in DOCUMENTS if name in names]


def usual_printer(home: Home, name: str) -> str:
    """Return the printer last used for this kind of document, or else for a certificate, or "".

    It is remembered by the document's file name, since labels often have a printer of their own.
    """
    last_used: dict[str, str] = home.store.fact("printers") or {}
    return last_used.get(name) or last_used.get(content.CERTIFICATE, "")


def read_printable(home: Home, record: Record, name: str) -> bytes:
    """Return a job's issued document ``name``. Raise RefusedError if it may not be printed."""
    if name not in printable(record):
        raise RefusedError(
            "Job {number} is “{state}”, so it cannot be printed.",
            code="wrong-state",
            number=record.number,
            state=STATE_NAMES[record.state],
        )
    [row] = (document for document in record.documents if document.name == name)
    return archive.read_issued(home.folder, row)


def send(number: str, name: str, printer: str, copies: int, home: Home, progress: Progress) -> None:
    """Print the issued document ``name`` of job ``number``, and remember the printer for next time.

    Raise RefusedError if the document may not be printed.
    """
    pdf = read_printable(home, Record(home.store, number), name)
    title = f"{number} {name}"
    printers.print_pdf(
        printer, pdf, title, copies, a4=name != content.LABEL, beat=lambda: progress(0, 0)
    )
    with home.store.transaction():
        home.store.set_fact("printers", (home.store.fact("printers") or {}) | {name: printer})
