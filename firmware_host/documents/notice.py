"""A certificate's bytes never change, so a file beside it says when it is no longer valid."""

from firmware_host.i18n import translate
from firmware_host.jobs import trail
from firmware_host.store.records import Record
from procedures.text import LANGUAGES, Text

# The ! puts it first in the folder, and the name alone says enough.
NAMES = {"withdrawn": "!证书已撤回 WITHDRAWN.txt", "superseded": "!证书已被替代 SUPERSEDED.txt"}


def files(record: Record) -> dict[str, bytes]:
    """As Notepad likes it: with a byte-order mark, and CR LF."""
    if (why := trail.no_longer_valid(record)) is None:
        return {}
    lines = [
        Text("Certificate {number} is no longer valid. Do not use it.", number=record.number),
        why,
    ]
    lines += [Text("SIMULATED")] * record.header.simulated
    parts = ("".join(f"{translate(line, each)}\r\n" for line in lines) for each in LANGUAGES)
    return {NAMES[record.state]: "\r\n".join(parts).encode("utf-8-sig")}
