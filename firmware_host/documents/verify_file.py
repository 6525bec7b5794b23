"""Verifies one file that a client has sent back: is it the lab's, unchanged, and still valid?"""

import hashlib
import re
from pathlib import Path

from firmware_host.documents import digital_signature
from firmware_host.documents.content import SIMULATED
from firmware_host.documents.digital_signature import SignatureInfo
from firmware_host.documents.verify_text import finish_report
from firmware_host.errors import RefusedError, error_context, join_lines
from firmware_host.files import sha256_of
from firmware_host.home import Home
from firmware_host.importers.text_files import read_bytes
from firmware_host.lab.signing_key import format_fingerprint
from firmware_host.store import documents, jobs, keys, numbering, remote_jobs
from firmware_host.store.database import Store
from firmware_host.store.records import Record
from firmware_host.store.rows import STATE_NAMES, VOID_STATES, Document
from procedures.core.text import InputError, Text

MAX_BYTES = 50_000_000
# How many of a PDF's earliest revisions are compared with the issued documents.
MAX_REVISIONS = 20


def verify(home: Home, path: Path) -> Text:
    """Verify a PDF or XML file against what the lab issued, and return a report of what it is.

    Raise RefusedError, saying why, if the file is altered, void or unknown.
    """
    with error_context(path):
        data = read_bytes(path, MAX_BYTES)
        if not (digital_signature.is_pdf(data) or b"digitalCalibrationCertificate" in data[:1024]):
            raise InputError("is neither a PDF nor a certificate's XML")
    store = home.store
    if row := _find_issued_document(store, data):
        return _report_on_issued_file(store, row, data)
    # An edit can be appended to a PDF. So test each earlier revision, which ends at a %%EOF and a
    # line ending of up to two bytes.
    ends = [match.end() for match in re.finditer(rb"%%EOF", data)][:MAX_REVISIONS]
    lengths = [end + line_ending for end in ends for line_ending in (0, 1, 2)]
    for length in lengths:
        if row := _find_issued_document(store, data[:length]):
            raise RefusedError(
                "This began as {name} of {number}, but something was added after it was issued, "
                "such as a note, a stamp or a changed page. Compare it with the lab's own copy.",
                code="file-added-to",
                name=row.name,
                number=_job_of(store, row).number,
            )
    return _report_on_unknown_file(store, data)


def _find_issued_document(store: Store, data: bytes) -> Document | None:
    """Return the issued document that has exactly these bytes, or None."""
    return next(iter(documents.with_hash(store, hashlib.sha256(data).hexdigest())), None)


def _unlisted_folder_with(store: Store, data: bytes) -> str | None:
    """Return the name of a job folder that the database lacks and that holds these bytes."""
    unlisted = numbering.unlisted_folders(store)
    digest = hashlib.sha256(data).hexdigest()
    for year in numbering.year_folders(store):
        for name in unlisted:
            if digest in map(sha256_of, (year / name).glob("*")):
                return name
    return None


def _job_of(store: Store, row: Document) -> Record:
    """Return the job that an issued document belongs to."""
    record = jobs.with_id(store, row.job)
    assert record is not None
    return record


def _valid_signature_message(signature: SignatureInfo) -> Text:
    """Return the message that a file has a valid signature by the lab's key."""
    return Text(
        "Its signature is sound, and is by the laboratory's key {fingerprint}.",
        fingerprint=format_fingerprint(signature.fingerprint[:16]),
    )


def _report_on_issued_file(store: Store, row: Document, data: bytes) -> Text:
    """Return the report on a file that is exactly one that this bench issued.

    Raise RefusedError if its signature is wrong, or if its certificate is void.
    """
    record = _job_of(store, row)
    header = record.header
    report = [
        Text(
            "This is {name} of {number}, exactly as it was issued: {client}, {serial}, {date}.",
            name=row.name,
            number=record.number,
            client=header.customer.name,
            serial=header.instrument.serial,
            date=header.days,
        ),
    ]
    signature = digital_signature.inspect_signature(data)
    if row.signed_with and signature.fingerprint != row.signed_with:
        raise _altered_error()
    if signature.fingerprint in keys.fingerprints(store):
        report.append(_valid_signature_message(signature))
    elif signature.state != "intact":
        report.append(Text("It was issued without a digital signature."))
    return finish_report(record, report)


def _altered_error() -> RefusedError:
    """Return the error to raise for a file that does not match its digital signature."""
    return RefusedError(
        "This file was altered after it was signed, or is damaged. Do not use it.",
        code="file-altered",
    )


def _report_on_unknown_file(store: Store, data: bytes) -> Text:
    """Return the report on a file that the database does not list, judged by its digital signature.

    Another bench may have the lab's key, and so may a copy of this one. Raise RefusedError unless
    the file is signed with that key and is not known to be simulated, void or a different version.
    """
    signature = digital_signature.inspect_signature(data)
    if signature.state == "broken":
        raise _altered_error()
    if signature.state == "unsigned":
        if folder := _unlisted_folder_with(store, data):
            raise RefusedError(
                "This bench issued this file as {number}, but has since lost its record of it. It "
                "cannot tell whether the certificate is still valid.",
                code="record-lost",
                number=folder,
            )
        raise RefusedError(
            "This file has no signature, and is none that this bench issued. It may be a draft, "
            "a scan, a copy that was edited or saved again, or another bench's.",
            code="file-unknown",
        )
    if signature.fingerprint not in keys.fingerprints(store):
        raise RefusedError(
            "This file is signed as “{name}”, but not with a key that this bench has had. "
            "Anyone can make a key in any name. Its fingerprint is {fingerprint}.",
            code="unknown-signer",
            name=signature.signer,
            fingerprint=format_fingerprint(signature.fingerprint),
        )
    if signature.simulated:
        raise RefusedError(
            "{what}: {message}", code="simulated-document", what=signature.number, message=SIMULATED
        )
    number = signature.number
    if jobs.exists(store, number) and Record(store, number).documents:
        raise RefusedError(
            "This file is signed with the laboratory's key, but is not the one that this bench "
            "holds for {number}. Compare it with the lab's own copy.",
            code="file-not-as-issued",
            number=number,
        )
    remote_job = remote_jobs.find(store, number)
    if remote_job and remote_job.state in VOID_STATES:
        why = Text("{what}: {message}", what=number, message=STATE_NAMES[remote_job.state])
        raise RefusedError(
            "✗ This certificate is no longer valid. {why}", code="certificate-void", why=why
        )
    unknown = Text(
        "This bench did not issue {number}, so it cannot tell whether that is still valid. "
        "See its folder on the share.",
        number=number,
    )
    return join_lines([_valid_signature_message(signature), unknown])
