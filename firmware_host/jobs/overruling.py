"""What the share knows of a job wins over a ledger that has fallen behind it.

Nobody takes these steps now, so they are outside the table of a job's life.
"""

from collections.abc import Iterable

from firmware_host.home import DOCUMENTS, Home
from firmware_host.i18n import in_both_languages
from firmware_host.jobs import correcting, results, trail
from firmware_host.store import documents, journal
from firmware_host.store.records import Record, Signature
from procedures.result import Statement
from procedures.text import Text

NOBODY = "calbench"
Signed = tuple[Signature, Iterable[Statement], Iterable[Statement]]  # its cautions, and queries


def adopt(record: Record, signature: Signature) -> None:
    """Superseded, withdrawn or abandoned, by whom and when the share says."""
    with record.store.transaction():
        journal.add_signature(
            record, signature.action, signature.person, signature.remark, signature.at
        )


def adopt_issue(
    home: Home, record: Record, later: Iterable[Signed], files: dict[str, bytes]
) -> None:
    """It was signed and issued as it stands here, so nothing but that is taken from the share."""
    with home.store.transaction():
        for signature, cautions, accepted in later:
            adopt(record, signature)
            if signature.action in ("checked", "issued"):
                journal.add_cautions(Record(home.store, record.number), cautions, accepted)
        for name, data in files.items():
            documents.add(record, name, f"{DOCUMENTS}/{record.folder}/{name}", data)


def close(record: Record) -> None:
    """So that it does not wait for a signature that it can never be given."""
    with record.store.transaction():
        journal.add_signature(
            record, "abandoned", NOBODY, in_both_languages(trail.ISSUED_ELSEWHERE)
        )


def reopen(record: Record, later: Signature) -> None:
    """Someone has found fault with these figures, so they must not be issued unseen."""
    why = Text(
        "The share has later work on this job, by {person}: {reason}",
        person=later.person,
        reason=later.remark,
    )
    remark = later.remark if later.person == NOBODY else in_both_languages(why)
    if remark not in (each.remark for each in record.signatures):
        with record.store.transaction():
            journal.add_signature(record, "returned", NOBODY, remark)


def renumber(home: Home, record: Record) -> str:
    """Its number is on someone else's certificate. It goes on as a copy, to be checked again."""
    with home.store.transaction():
        new = correcting.copy(home, record, record.origin).number
        if record.state != "open":
            by = [each for each in record.signatures if each.action in ("measured", "corrected")]
            results.work_out(Record(home.store, new), by[-1].person)
            was = Text("Renumbered from {number}.", number=record.number)
            journal.add_signature(
                Record(home.store, new), "measured", by[-1].person, in_both_languages(was)
            )
        why = Text("Its number was taken. It goes on as {number}.", number=new)
        journal.add_signature(record, "abandoned", NOBODY, in_both_languages(why))
    return new
