"""Writes and reads the text file that marks a certificate as withdrawn or superseded.

A certificate's bytes never change, so this notice is put beside it.
"""

import datetime
import re

from firmware_host.i18n import in_language
from firmware_host.jobs import audit_trail
from firmware_host.jobs.remote_overrides import SYSTEM_SIGNER
from firmware_host.store.records import Record
from firmware_host.store.rows import VOID_STATES, ListedJob, Signature
from procedures.core.text import LANGUAGES, Text

# The notice's file name, by the job's state. The "!" sorts it first in the folder, and the name is
# a warning by itself.
NAMES = {"withdrawn": "!证书已撤回 WITHDRAWN.txt", "superseded": "!证书已被替代 SUPERSEDED.txt"}


def files(record: Record) -> dict[str, bytes]:
    """Return a void certificate's notice as {file name: contents}, or {} for any other job."""
    if record.state not in VOID_STATES:
        return {}
    return files_for(record.row, record.signatures[-1])


def files_for(job: ListedJob, last: Signature) -> dict[str, bytes]:
    """Return {file name: contents} for the notice that signature ``last`` voided a certificate.

    The text is in each language, with a byte-order mark and CR LF line endings for Notepad.
    """
    lines = [
        Text("Certificate {number} is no longer valid. Do not use it.", number=job.number),
        audit_trail.describe_voiding(last),
    ]
    if job.simulated:
        lines.append(Text("SIMULATED"))
    paragraphs = []
    for language in LANGUAGES:
        paragraphs.append("".join(f"{in_language(line, language)}\r\n" for line in lines))
    return {NAMES[last.action]: "\r\n".join(paragraphs).encode("utf-8-sig")}


def parse_signature(name: str, data: bytes) -> Signature | None:
    """Parse a notice file, and return the signature that withdrew or superseded the certificate.

    This is for a database that has no record of it. Return None if the file is not a notice.
    """
    action = next((state for state, file in NAMES.items() if file == name), None)
    # Matches "Withdrawn on DAY by PERSON: REASON" and "Superseded on DAY by NUMBER".
    match = re.search(
        r"(?m)^\w+ on (\d{4}-\d\d-\d\d) by (?:(.+?): )?(.+?)\r?$", data.decode(errors="replace")
    )
    if action is None or match is None:
        return None
    day, person, remark = match.groups()
    at = datetime.datetime.fromisoformat(day).astimezone()
    fields = {"action": action, "person": person or SYSTEM_SIGNER, "remark": remark, "at": at}
    return Signature.model_validate(fields)
