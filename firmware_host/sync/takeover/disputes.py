"""The kinds of conflict between two copies of a home that only a person can settle."""

from firmware_host.jobs.audit_trail import SIGNATURE_NAMES
from firmware_host.store.records import Record
from firmware_host.store.remote_jobs import Dispute
from firmware_host.store.rows import Signature
from firmware_host.sync.takeover.remote_job import ResultFile
from procedures.core.text import Text


def two_certificates(ours: Record, theirs: ResultFile) -> Dispute:
    """Return the dispute for two different certificates that carry the same number."""
    text = Text(
        "Two different certificates carry the number {number}: this bench's ({ours}), and one that "
        "is now set aside ({theirs}). If both went to clients, amend this bench's.",
        number=ours.number,
        ours=f"{ours.row.customer} {ours.row.serial}",
        theirs=f"{theirs.customer} {theirs.serial}",
    )
    return Dispute(number=ours.number, text=text)


def objection_on_share(ours: Record, fault: Signature) -> Dispute:
    """Return the dispute for a job that was corrected, sent back or abandoned only on the share.

    ``fault`` is that signature. If our job is unissued, this is only a caution to its signers.
    """
    text = Text(
        "On the share, {number} was “{action}” by {person}: {reason}. This bench's version "
        "lacks that. Have the office compare the two; a sync moves that one to the "
        "set-aside folder. [→ result.json]",
        number=ours.number,
        action=SIGNATURE_NAMES[fault.action],
        person=fault.person,
        reason=fault.remark,
    )
    return Dispute(number=ours.number, text=text, for_signers=not ours.documents)


def amended_twice(number: str, ours: str, theirs: str, *, set_aside: bool) -> Dispute:
    """Return the dispute for a certificate amended both here and on the share.

    ``ours`` and ``theirs`` are the amendments' numbers. ``set_aside`` says that their amendment was
    set aside, because another certificate here has its number.
    """
    values = {"number": number, "one": ours, "other": theirs}
    if set_aside:
        text = Text(
            "{number} was amended twice: by {one} here, and by the {other} that is set aside. Ask "
            "for that one back if it went to the client. Do not withdraw this bench's {other}.",
            **values,
        )
        return Dispute(number=ours, text=text)
    text = Text(
        "{number} was amended twice: by {one} here, and by {other} on the share. "
        "One of them must be withdrawn.",
        **values,
    )
    return Dispute(number=ours, other=theirs, text=text)


def amends_withdrawn_certificate(new: str, old: str) -> Dispute:
    """Return the dispute for an amendment, ``new``, of a certificate that was also withdrawn."""
    text = Text(
        "{new} amends {old}, which has also been withdrawn. "
        "Withdraw {new} too, unless it mends that fault.",
        new=new,
        old=old,
    )
    return Dispute(number=new, text=text)


def same_readings(old: str, new: str) -> Dispute:
    """Return the dispute for one calibration that is ``old`` on the share and ``new`` here."""
    text = Text(
        "Certificate {old} on the share is for the same calibration as {new}. "
        "Withdraw {old}, or abandon {new}.",
        old=old,
        new=new,
    )
    return Dispute(number=new, other=old, text=text)
