"""Verifies a certificate by its number, or by the text that a scanner read from its QR code."""

import re
import unicodedata
from string import Formatter
from urllib.parse import unquote

from firmware_host.documents.content import NO_CALIBRATION, SIMULATED
from firmware_host.errors import RefusedError, join_lines
from firmware_host.importers.text_files import comparison_key
from firmware_host.jobs import audit_trail
from firmware_host.store import jobs, remote_jobs, search, settings
from firmware_host.store.database import Store
from firmware_host.store.records import Record
from firmware_host.store.rows import STATE_NAMES
from procedures.core.text import InputError, Text

MAX_LENGTH = 2000
# The text of ``Content.qr_text``. A scanner may type its line breaks as spaces, or drop them.
_QR_TEXT = re.compile(
    r"(?is)(?:SIMULATED|NOT CALIBRATED|\s)*No\.(?P<number>.+?)S/N(?P<serial>.+)"
    r"(?P<date>\d{4}-\d\d-\d\d)"
)


def parse(store: Store, text: str) -> dict[str, str]:
    """Return the "number" that a text gives and, if it is a QR code's, any "serial" and "date".

    Raise RefusedError if it is a link of a form that the lab has never printed.
    """
    if len(text) > MAX_LENGTH:
        raise InputError("is longer than {limit} characters", limit=MAX_LENGTH)
    # A Chinese input method turns what a scanner types into full-width characters.
    plain = unicodedata.normalize("NFKC", text).replace("。", ".").strip()
    plain = re.sub(r"^\w*编号 *:", "", plain.replace("S、N", "S/N"))  # A label may be pasted too.
    if not plain:
        raise InputError("must not be empty")
    if match := _QR_TEXT.fullmatch(plain):
        return match.groupdict()
    if not re.match("(?i)https?://", plain):
        return {"number": plain}
    for link in {str(row.settings.get("lab.qr_link") or "") for row in settings.rows(store)}:
        if facts := _facts_in_link(link, plain):
            return facts
    raise RefusedError(
        "This is not a link that this bench has printed on a certificate.", code="foreign-link"
    )


def _facts_in_link(link_pattern: str, text: str) -> dict[str, str]:
    """Return the values of a link pattern's placeholders in a text; {} if it does not match."""
    parts = list(Formatter().parse(unicodedata.normalize("NFKC", link_pattern)))
    value = {"date": r"(\d{4}-\d\d-\d\d)", None: ""}
    pattern = "".join(re.escape(fixed) + value.get(name, "([^/?&#]+)") for fixed, name, *_ in parts)
    match = re.fullmatch(pattern, text, re.IGNORECASE)
    names = [name for _fixed, name, *_ in parts if name]
    return dict(zip(names, map(unquote, match.groups()), strict=True)) if match else {}


def find_job(store: Store, number: str) -> Record:
    """Return the job with this number, in any case or width, or raise RefusedError."""
    wanted = comparison_key(number)
    for remote in remote_jobs.list_jobs(store):
        if comparison_key(remote.number) == wanted:
            raise _issued_elsewhere_error(remote.number)
    for candidate in search.jobs(store, number):
        if comparison_key(candidate.number) == wanted:
            return Record(store, candidate.number)
    raise RefusedError(
        "This bench has no job {number}. Another bench may have issued it.",
        code="unknown-job",
        number=number.strip()[:100],
    )


def _issued_elsewhere_error(number: str) -> RefusedError:
    """Return the error for a certificate that another copy of this home issued."""
    return RefusedError(
        "This bench did not issue {number}, so it cannot tell whether that is still valid. "
        "See its folder on the share.",
        code="issued-elsewhere",
        number=number,
    )


def verify(record: Record, facts: dict[str, str]) -> Text:
    """Return a report on a valid certificate that agrees with what ``parse`` found.

    Raise RefusedError, saying why, if it is not issued, is void, or has other details.
    """
    header = record.header
    if record.is_issued_remotely:
        raise _issued_elsewhere_error(record.number)
    if not record.documents:
        raise RefusedError(
            "No certificate {number} has been issued. The job is “{state}”.",
            code="not-issued",
            number=record.number,
            state=STATE_NAMES[record.state],
        )
    report = [
        Text(
            "{number} was issued to {client}, for {instrument} {serial}, calibrated on {date}.",
            number=record.number,
            client=header.customer.name,
            instrument=header.instrument.name,
            serial=header.instrument.serial,
            date=header.days,
        )
    ]
    own = {"serial": header.instrument.serial, "date": str(header.date)}
    if any(comparison_key(facts.get(key, own[key])) != comparison_key(own[key]) for key in own):
        report.insert(0, Text("The code gives another serial number or date than the records do."))
        raise RefusedError("{message}", code="details-differ", message=join_lines(report))
    if facts.keys() >= own.keys():
        report.append(Text("The code's serial number and date agree with the records."))
    return finish_report(record, report)


def finish_report(record: Record, report: list[Text]) -> Text:
    """Return a report on an issued job, after adding whether its certificate is still valid.

    Raise RefusedError, with that report, if it is void.
    """
    if record.header.simulated:
        report.append(SIMULATED)
    if record.only_findings:
        report.append(NO_CALIBRATION)
    if why := audit_trail.why_void(record):
        report.append(Text("✗ This certificate is no longer valid. {why}", why=why))
        raise RefusedError("{message}", code="certificate-void", message=join_lines(report))
    report.append(Text("It has been neither withdrawn nor replaced."))
    if amendment := jobs.amendment(record):
        report.append(Text("Its amendment, {number}, is not yet issued.", number=amendment.number))
    return join_lines(report)
