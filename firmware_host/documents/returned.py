"""Checking one file that a client has sent back: is it ours, unchanged, and still valid?"""

import hashlib
import re
from pathlib import Path

from firmware_host.documents import sealing
from firmware_host.documents.content import NO_CALIBRATION, SIMULATED
from firmware_host.documents.sealing import Seal
from firmware_host.errors import RefusedError, lines
from firmware_host.home import Home
from firmware_host.inputs.text_files import blaming, read_bytes
from firmware_host.jobs import trail
from firmware_host.lab.keys import in_groups
from firmware_host.store import documents, elsewhere, jobs, keys
from firmware_host.store.database import Store
from firmware_host.store.records import Record
from firmware_host.store.rows import STATE_NAMES, VOID, Document
from procedures.text import InputError, Text

MAX_BYTES = 50_000_000
MOST_REVISIONS = 20


def examine(home: Home, path: Path) -> Text:
    """Says what it is, or refuses it and says why."""
    with blaming(path):
        data = read_bytes(path, MAX_BYTES)
        if not (sealing.is_pdf(data) or b"digitalCalibrationCertificate" in data[:1024]):
            raise InputError("is neither a PDF nor a certificate's XML")
    store = home.store
    if row := _issued_as(store, data):
        return _ours(store, row, data)
    ends = [found.end() for found in re.finditer(rb"%%EOF", data)][:MOST_REVISIONS]
    for length in (end + more for end in ends for more in (0, 1, 2)):
        if row := _issued_as(store, data[:length]):
            raise RefusedError(
                "This began as {name} of {number}, but something was added after it was issued, "
                "such as a note, a stamp or a changed page. Compare it with the lab's own copy.",
                code="file-added-to",
                name=row.name,
                number=_job_of(store, row).number,
            )
    return _unknown(store, sealing.seal_of(data))


def _issued_as(store: Store, data: bytes) -> Document | None:
    return next(iter(documents.with_hash(store, hashlib.sha256(data).hexdigest())), None)


def _job_of(store: Store, row: Document) -> Record:
    record = jobs.with_id(store, row.job)
    assert record is not None
    return record


def _signed(seal: Seal) -> Text:
    return Text(
        "Its signature is sound, and is by the laboratory's key {fingerprint}.",
        fingerprint=in_groups(seal.fingerprint[:16]),
    )


def _ours(store: Store, row: Document, data: bytes) -> Text:
    record = _job_of(store, row)
    header = record.header
    said = [
        Text(
            "This is {name} of {number}, exactly as it was issued: {client}, {serial}, {date}.",
            name=row.name,
            number=record.number,
            client=header.customer.name,
            serial=header.instrument.serial,
            date=header.days,
        ),
        *[SIMULATED] * header.simulated,
        *[NO_CALIBRATION] * record.only_findings,
    ]
    seal = sealing.seal_of(data)
    if row.signed_with and seal.fingerprint != row.signed_with:
        raise _altered()
    if seal.fingerprint in keys.fingerprints(store):
        said.append(_signed(seal))
    elif seal.state != "intact":
        said.append(Text("It was issued without a digital signature."))
    if why := trail.no_longer_valid(record):
        said.append(Text("✗ This certificate is no longer valid. {why}", why=why))
        raise RefusedError("{message}", code="certificate-void", message=lines(said))
    said.append(Text("It has been neither withdrawn nor replaced."))
    if amendment := jobs.amendment(record):
        said.append(Text("Its amendment, {number}, is not yet issued.", number=amendment.number))
    return lines(said)


def _altered() -> RefusedError:
    return RefusedError(
        "This file was altered after it was signed, or is damaged. Do not use it.",
        code="file-altered",
    )


def _unknown(store: Store, seal: Seal) -> Text:
    """Another bench may have the same key, and so may have had a copy of this one."""
    if seal.state == "broken":
        raise _altered()
    if seal.state == "unsigned":
        raise RefusedError(
            "This file has no signature, and is none that this bench issued. It may be a draft, "
            "a scan, a copy that was edited or saved again, or another bench's.",
            code="file-unknown",
        )
    if seal.fingerprint not in keys.fingerprints(store):
        raise RefusedError(
            "This file is signed as “{name}”, but not with a key that this bench has had. "
            "Anyone can make a key in any name. Its fingerprint is {fingerprint}.",
            code="unknown-signer",
            name=seal.signer,
            fingerprint=in_groups(seal.fingerprint),
        )
    if seal.simulated:
        raise RefusedError(
            "{what}: {message}", code="simulated-document", what=seal.number, message=SIMULATED
        )
    number = seal.number
    if jobs.exists(store, number) and Record(store, number).documents:
        raise RefusedError(
            "This file is signed with the laboratory's key, but is not the one that this bench "
            "holds for {number}. Compare it with the lab's own copy.",
            code="file-not-as-issued",
            number=number,
        )
    theirs = elsewhere.find(store, number)
    if theirs and theirs.state in VOID:
        why = Text("{what}: {message}", what=number, message=STATE_NAMES[theirs.state])
        raise RefusedError(
            "✗ This certificate is no longer valid. {why}", code="certificate-void", why=why
        )
    unknown = Text(
        "This bench did not issue {number}, so it cannot tell whether that is still valid. "
        "See its folder on the share.",
        number=number,
    )
    return lines([_signed(seal), unknown])
