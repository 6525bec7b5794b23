"""Printing what was issued, byte for byte."""

from firmware_host.documents import archive
from firmware_host.errors import RefusedError
from firmware_host.home import Home
from firmware_host.store.records import Record
from firmware_host.store.rows import STATE_NAMES
from firmware_host.system import printers
from firmware_host.system.worker import Progress
from procedures.text import Text

DOCUMENTS = {
    archive.CERTIFICATE: Text("The certificate"),
    archive.RECORD: Text("The raw record"),
    archive.LABEL: Text("The label"),
}


def printable(record: Record) -> list[str]:
    """Nothing of a void certificate: its pages do not say that it is void."""
    names = {row.name for row in record.documents} if record.state == "issued" else set()
    return [name for name in DOCUMENTS if name in names]


def usual_printer(home: Home, name: str) -> str:
    """Labels often have a printer of their own."""
    used: dict[str, str] = home.store.fact("printers") or {}
    return used.get(name) or used.get(archive.CERTIFICATE, "")


def send(number: str, name: str, printer: str, copies: int, home: Home, progress: Progress) -> None:
    record = Record(home.store, number)
    if name not in printable(record):
        raise RefusedError(
            "Job {number} is “{state}”, so it cannot be printed.",
            code="wrong-state",
            number=number,
            state=STATE_NAMES[record.state],
        )
    [row] = (each for each in record.documents if each.name == name)
    pdf, title = archive.read_issued(home.folder, row), f"{number} {name}"
    printers.print_pdf(
        printer, pdf, title, copies, a4=name != archive.LABEL, beat=lambda: progress(0, 0)
    )
    with home.store.transaction():
        home.store.set_fact("printers", (home.store.fact("printers") or {}) | {name: printer})
