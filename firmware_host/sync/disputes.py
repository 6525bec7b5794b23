"""What two copies of a home can do to a certificate that only a person can put right."""

from firmware_host.jobs.trail import ACTIONS
from firmware_host.store.records import Signature
from procedures.text import Text


def two_certificates(number: str) -> Text:
    return Text(
        "Two different certificates carry the number {number}. This bench's takes the place of the "
        "other, which is set aside. Withdraw or amend this one if both went to clients.",
        number=number,
    )


def faulted(number: str, fault: Signature) -> Text:
    return Text(
        "{number} is issued here, but on the share it was “{action}” by {person}: {reason}. "
        "Amend or withdraw it if that was right.",
        number=number,
        action=ACTIONS[fault.action],
        person=fault.person,
        reason=fault.remark,
    )


def amended_twice(number: str, one: str, other: str) -> Text:
    return Text(
        "{number} was amended twice: by {one} here, and by {other} on the share. "
        "One of them must be withdrawn.",
        number=number,
        one=one,
        other=other,
    )


def amends_a_withdrawn(new: str, old: str) -> Text:
    return Text(
        "{new} amends {old}, which has also been withdrawn. "
        "Withdraw {new} too, unless it mends that fault.",
        new=new,
        old=old,
    )


def same_readings(old: str, new: str) -> Text:
    return Text(
        "Certificate {old} on the share is for the same calibration as {new}. "
        "Withdraw {old}, or abandon {new}.",
        old=old,
        new=new,
    )
