"""A certificate's bytes never change, so a file beside it says when it is no longer valid."""

import datetime
import re

from firmware_host.i18n import in_language
from firmware_host.jobs import trail
from firmware_host.jobs.overruling import NOBODY
from firmware_host.store.records import Record, Signature
from firmware_host.store.rows import VOID, ListedJob
from procedures.text import LANGUAGES, Text

# The ! puts it first in the folder, and the name alone says enough.
NAMES = {"withdrawn": "!证书已撤回 WITHDRAWN.txt", "superseded": "!证书已被替代 SUPERSEDED.txt"}


def files(record: Record) -> dict[str, bytes]:
    if record.state not in VOID:
        return {}
    return files_for(record.row, record.signatures[-1])


def files_for(job: ListedJob, last: Signature) -> dict[str, bytes]:
    """As Notepad likes it: with a byte-order mark, and CR LF."""
    lines = [
        Text("Certificate {number} is no longer valid. Do not use it.", number=job.number),
        trail.voided_by(last),
    ]
    lines += [Text("SIMULATED")] * job.simulated
    parts = ("".join(f"{in_language(line, each)}\r\n" for line in lines) for each in LANGUAGES)
    return {NAMES[last.action]: "\r\n".join(parts).encode("utf-8-sig")}


def signature_in(name: str, data: bytes) -> Signature | None:
    """What a notice says, for a ledger that does not know it."""
    action = next((state for state, file in NAMES.items() if file == name), None)
    said = re.search(
        r"(?m)^\w+ on (\d{4}-\d\d-\d\d) by (?:(.+?): )?(.+?)\r?$", data.decode(errors="replace")
    )
    if action is None or said is None:
        return None
    at = datetime.datetime.fromisoformat(said[1]).astimezone()
    fields = {"action": action, "person": said[2] or NOBODY, "remark": said[3], "at": at}
    return Signature.model_validate(fields)
