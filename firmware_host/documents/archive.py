"""Making a job's documents, keeping the issued ones, and handing them out."""

import hashlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from firmware_host.documents import notice
from firmware_host.documents.content import Content
from firmware_host.errors import RefusedError
from firmware_host.files import check_exportable, write_whole
from firmware_host.home import DOCUMENTS, Home
from firmware_host.jobs import accreditation, conditions, report
from firmware_host.settings import PICTURES
from firmware_host.store import documents as ledger
from firmware_host.store import keys
from firmware_host.store.database import Row
from firmware_host.store.records import Record, Signature

RECORD, CERTIFICATE, XML, LABEL = "record.pdf", "certificate.pdf", "certificate.xml", "label.pdf"
SIGNED = (RECORD, CERTIFICATE, XML)


def make(home: Home, record: Record, approval: Signature | None) -> dict[str, bytes]:
    """A draft has no seal, no signature of any kind, no QR code and no label."""
    from firmware_host.documents import dcc, pages, pdf  # noqa: PLC0415 - Typst is large

    lab, signs = home.settings.lab, keys.current(home.store) is not None
    content = Content(record, lab, approval, signed=signs)
    sign = _signing(home, record) if signs and approval else lambda data: data
    shown = {
        "logo": True,
        "seal": bool(approval),
        "accreditation_mark": accreditation.covers(lab, record),
    }
    pictures = {
        key: pdf.read_logo(home.folder, getattr(lab, key), key) for key in PICTURES if shown[key]
    }
    code = {"code": pdf.qr_code(content.code)} if approval else {}
    xml, autographs = sign(dcc.certificate_xml(content)), pages.autographs(content)
    render = partial(pdf.render, at=int(content.made_at.timestamp()))
    on_the_certificate = pictures | code | autographs | {XML: xml}
    made = {
        RECORD: sign(render("record.typ", pages.record_data(content), files=autographs)),
        CERTIFICATE: sign(
            render("certificate.typ", pages.certificate_data(content), files=on_the_certificate)
        ),
        XML: xml,
    }
    if approval and not record.only_findings:
        made[LABEL] = render("label.typ", pages.label_data(content), files=code)
    return made


def _signing(home: Home, record: Record) -> Callable[[bytes], bytes]:
    from firmware_host.documents import sealing  # noqa: PLC0415 - as are pyHanko and signxml
    from firmware_host.lab import key_files  # noqa: PLC0415

    key = key_files.load(home)
    assert key is not None

    def sign(data: bytes) -> bytes:
        if sealing.is_pdf(data):
            return sealing.sign_pdf(data, key, record.number, simulated=record.header.simulated)
        return sealing.sign_xml(data, key)

    return sign


def keep(home: Home, record: Record, documents: dict[str, bytes]) -> None:
    with home.store.transaction():
        key = keys.current(home.store)
        for name, data in documents.items():
            signed_with = key.fingerprint if key and name in SIGNED else None
            ledger.add(record, name, f"{DOCUMENTS}/{record.folder}/{name}", data, signed_with)


def read_issued(folder: Path, row: Row) -> bytes:
    try:
        data = ledger.read(folder, row["path"], row["sha256"])
    except FileNotFoundError:
        raise RefusedError(
            "{path} is missing. Have it copied back from the share.",
            code="document-missing",
            path=row["path"],
        ) from None
    if hashlib.sha256(data).hexdigest() != row["sha256"]:
        raise RefusedError(
            "{path} was altered after it was issued. Have it copied back from the share.",
            code="document-altered",
            path=row["path"],
        )
    return data


def issued(home: Home, record: Record) -> Iterator[tuple[str, bytes]]:
    return ((row.name, read_issued(home.folder, row)) for row in record.documents)


def export(home: Home, number: str, folder: Path) -> list[Path]:
    """What was issued, byte for byte; before that, drafts."""
    record = Record(home.store, number)
    check_exportable(folder)
    if not record.documents:
        conditions.undamaged(home, record, None)
        home.reread_lab()
    files = dict(issued(home, record)) or make(home, record, None)
    files |= notice.files(record)
    files["result.json"] = report.pretty(report.stored(record)).encode()
    for name, data in files.items():
        write_whole(folder / name, data)
    return [folder / name for name in files]
