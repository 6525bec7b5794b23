"""Making a job's documents, keeping the issued ones, and handing them out."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

from firmware_host.documents import notice
from firmware_host.documents.content import Content
from firmware_host.errors import RefusedError
from firmware_host.files import write_whole
from firmware_host.home import DOCUMENTS, Home
from firmware_host.jobs import conditions, report
from firmware_host.store import documents as ledger
from firmware_host.store.database import Row
from firmware_host.store.records import Record, Signature


def make(home: Home, record: Record, approval: Signature | None) -> dict[str, bytes]:
    from firmware_host.documents import dcc, pdf  # noqa: PLC0415 - Typst is large

    content = Content(record, home.settings.lab, approval)
    logo = pdf.read_logo(home.folder, home.settings.lab.logo)
    record_data, at = pdf.record_data(content), int(content.made_at.timestamp())
    return {
        "record.pdf": pdf.render("record.typ", record_data, at=at),
        "certificate.pdf": pdf.render(
            "certificate.typ", pdf.certificate_data(content), at=at, logo=logo
        ),
        "certificate.xml": dcc.certificate_xml(content),
    }


def keep(home: Home, record: Record, documents: dict[str, bytes]) -> None:
    with home.store.transaction():
        for name, data in documents.items():
            ledger.add(record, name, f"{DOCUMENTS}/{record.folder}/{name}", data)


def read_issued(folder: Path, row: Row) -> bytes:
    try:
        data = ledger.read(folder, row["path"], row["sha256"])
    except FileNotFoundError:
        raise RefusedError(
            "{path} is missing. Copy it back from the share.", path=row["path"]
        ) from None
    if hashlib.sha256(data).hexdigest() != row["sha256"]:
        raise RefusedError(
            "{path} was altered after it was issued. Copy it back from the share.", path=row["path"]
        )
    return data


def issued(home: Home, record: Record) -> Iterator[tuple[str, bytes]]:
    return ((row.name, read_issued(home.folder, row)) for row in record.documents)


def export(home: Home, number: str, folder: Path) -> list[Path]:
    """What was issued, byte for byte; before that, drafts."""
    record = Record(home.store, number)
    if not record.documents:
        conditions.undamaged(home, record, None)
    files = dict(issued(home, record)) or make(home, record, None)
    files |= notice.files(record)
    files["result.json"] = report.pretty(report.stored(record)).encode()
    for name, data in files.items():
        write_whole(folder / name, data)
    return [folder / name for name in files]
