"""Makes a job's documents, stores the issued ones, and reads or exports them."""

import hashlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from firmware_host.documents import void_notice
from firmware_host.documents.content import Content
from firmware_host.errors import RefusedError
from firmware_host.files import check_exportable, write_atomically
from firmware_host.home import DOCUMENTS, Home
from firmware_host.jobs import accreditation, json_report, preconditions
from firmware_host.settings import PICTURES
from firmware_host.store import documents as stored_documents
from firmware_host.store import keys
from firmware_host.store.database import Row
from firmware_host.store.records import Record
from firmware_host.store.rows import Signature

RECORD, CERTIFICATE, XML, LABEL = "record.pdf", "certificate.pdf", "certificate.xml", "label.pdf"
# The documents that get a digital signature, if the lab has a key.
SIGNED = (RECORD, CERTIFICATE, XML)


def make(home: Home, record: Record, approval: Signature | None) -> dict[str, bytes]:
    """Render a job's documents, and return their contents by file name. Nothing is stored.

    With ``approval`` as None they are drafts, which have no seal, no signature of any kind, no QR
    code and no label.
    """
    from firmware_host.documents import dcc, pdf, template_data  # noqa: PLC0415 - Typst is large

    lab = home.settings.lab
    has_key = keys.current(home.store) is not None
    content = Content(record, lab, approval, signed=has_key)
    sign = _signing_function(home, record) if has_key and approval else _leave_unsigned
    is_shown = {
        "logo": True,
        "seal": bool(approval),
        "accreditation_mark": accreditation.covers(lab, record),
    }
    pictures = {
        key: pdf.read_lab_picture(home.folder, getattr(lab, key), key)
        for key in PICTURES
        if is_shown[key]
    }
    qr_file = {"code": pdf.qr_code(content.qr_text)} if approval else {}
    xml = sign(dcc.certificate_xml(content))
    signature_files = template_data.signature_pictures(content)
    render = partial(pdf.render, at=int(content.made_at.timestamp()))
    certificate_files = pictures | qr_file | signature_files | {XML: xml}
    record_data = template_data.record_data(content)
    record_pdf = sign(render("record.typ", record_data, files=signature_files))
    certificate_data = template_data.certificate_data(content)
    certificate_pdf = sign(render("certificate.typ", certificate_data, files=certificate_files))
    documents = {RECORD: record_pdf, CERTIFICATE: certificate_pdf, XML: xml}
    if approval and not record.only_findings:
        documents[LABEL] = render("label.typ", template_data.label_data(content), files=qr_file)
    return documents


def _leave_unsigned(data: bytes) -> bytes:
    """Return a document as it is, for a draft or for a lab that has no signing key."""
    return data


def _signing_function(home: Home, record: Record) -> Callable[[bytes], bytes]:
    """Load the lab's key, and return a function that digitally signs a PDF or XML of this job."""
    from firmware_host.documents import digital_signature  # noqa: PLC0415 - pyHanko and signxml are large
    from firmware_host.lab import key_files  # noqa: PLC0415

    key = key_files.load(home)
    assert key is not None

    def sign(data: bytes) -> bytes:
        if digital_signature.is_pdf(data):
            return digital_signature.sign_pdf(
                data, key, record.number, simulated=record.header.simulated
            )
        return digital_signature.sign_xml(data, key)

    return sign


def store_issued(home: Home, record: Record, documents: dict[str, bytes]) -> None:
    """Store a job's issued documents, with the fingerprint of the key that signed them."""
    with home.store.transaction():
        key = keys.current(home.store)
        for name, data in documents.items():
            signed_with = key.fingerprint if key and name in SIGNED else None
            stored_documents.add(
                record, name, f"{DOCUMENTS}/{record.folder}/{name}", data, signed_with
            )


def read_issued(folder: Path, row: Row) -> bytes:
    """Return an issued document's bytes. Raise RefusedError if the file is missing or altered.

    ``folder`` is the home folder, and ``row`` is the document's row in the database.
    """
    try:
        data = stored_documents.read(folder, row["path"], row["sha256"])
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
    """Yield (file name, contents) for each of a job's issued documents, checking its hash."""
    return ((row.name, read_issued(home.folder, row)) for row in record.documents)


def export(home: Home, number: str, folder: Path) -> list[Path]:
    """Write a job's documents and result.json to a folder, and return their paths.

    An issued job's documents are copied byte for byte, with a notice if they are void. For a job
    that is not issued, drafts are made.
    """
    record = Record(home.store, number)
    check_exportable(folder)
    if not record.documents:
        preconditions.undamaged(home, record, None)
        home.reload_lab_settings()
    files = dict(issued(home, record)) or make(home, record, None)
    files |= void_notice.files(record)
    files["result.json"] = json_report.pretty(json_report.record_as_json(record)).encode()
    for name, data in files.items():
        write_atomically(folder / name, data)
    return [folder / name for name in files]
