"""A job's audit trail as tables, for the checker's screen and the raw record alike."""

import datetime
import json
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from firmware_host.home import stamp
from firmware_host.jobs import adjustment, details, queries
from firmware_host.lab import bindings, people
from firmware_host.store import elsewhere
from firmware_host.store.records import Action, Origin, Record, Signature
from firmware_host.store.rows import VOID, HeaderRow
from procedures import review
from procedures.result import Cell, Section, columns
from procedures.tables import recorded, source_of
from procedures.text import Text

_REPEAT_STANDARD = re.compile(r"pressure\.-\d+\.repeat\.\d+\.standard_pa")
ISSUED_ELSEWHERE = Text(
    "Another copy of this home issued this number, so the job is closed here. "
    "That does not void its certificate: see its folder on the share."
)
SIGNATURE_NAMES: dict[Action, Text] = {
    "measured": Text("Measuring finished"),
    "corrected": Text("Corrected"),
    "returned": Text("Sent back"),
    "checked": Text("Checked"),
    "issued": Text("Issued"),
    "superseded": Text("Superseded"),
    "withdrawn": Text("Withdrawn"),
    "abandoned": Text("Abandoned"),
}


def _when(at: datetime.datetime | None) -> str:
    return stamp(at) if at else ""


def observations(record: Record) -> Section:
    """In order. Those that no longer count are struck through, and say what replaced them."""
    job = record.job
    replaced_by = {old: n for n, each in enumerate(job.observations, 1) for old in each.supersedes}
    keys = [each.slot.key for each in job.observations]
    for old in replaced_by:  # by its own retake, if there is one, and not by what voided it
        if keys[old] in keys[old + 1 :]:
            replaced_by[old] = keys.index(keys[old], old + 1) + 1
    rows: list[tuple[Cell, ...]] = []
    for position, each in enumerate(job.observations):
        remark: Cell = "; ".join(filter(None, (each.remark, each.reason)))
        if position in replaced_by:
            remark = Text("Replaced by no. {n}. {remark}", n=replaced_by[position], remark=remark)
        elif each.reason:
            remark = Text("Correction: {remark}", remark=remark)
        rows.append(
            (
                str(position + 1),
                each.slot.label,
                recorded(each),
                source_of(each),
                each.by,
                _when(each.at),
                remark,
            )
        )
    return Section(
        prose=True,
        title=Text("All observations"),
        columns=columns(
            Text("No."),
            Text("Item"),
            Text("Value"),
            Text("Source"),
            Text("By"),
            Text("Time"),
            Text("Remark"),
        ),
        rows=tuple(rows),
        struck=tuple(replaced_by),
    )


def flattened(fields: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in fields.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def header_corrections(record: Record) -> Section:
    def described(row: HeaderRow) -> details.Described:
        header = record.procedure.header(json.loads(row.header))
        return details.described(header, Origin.model_validate_json(row.origin))

    rows = [
        (*change, new.person, _when(datetime.datetime.fromisoformat(new.at)), new.reason)
        for old, new in pairwise(record.header_rows)
        for change in details.differences(described(old), described(new))
    ]
    return Section(
        prose=True,
        title=Text("Corrections to the details"),
        columns=columns(
            Text("Item"), Text("Was"), Text("Now"), Text("By"), Text("Time"), Text("Reason")
        ),
        rows=tuple(rows),
    )


def signatures(record: Record) -> Section:
    standing = record.signature("checked")
    return Section(
        prose=True,
        title=Text("Signatures"),
        columns=columns(Text("Item"), Text("By"), Text("Time"), Text("Remark")),
        rows=tuple(
            (SIGNATURE_NAMES[each.action], each.person, _when(each.at), each.remark)
            for each in record.signatures
        ),
        struck=tuple(
            n
            for n, each in enumerate(record.signatures)
            if each.action == "checked" and each is not standing
        ),
    )


def cautions(record: Record) -> Section:
    return Section(
        prose=True,
        title=Text("What the signers were told"),
        columns=columns(Text("Item"), Text("By"), Text("Caution")),
        rows=tuple(
            (
                SIGNATURE_NAMES[record.signatures[place].action],
                record.signatures[place].person,
                each.text,
            )
            for place, told in record.cautions.items()
            for each in told
        ),
    )


def accepted_queries(record: Record) -> Section:
    rows, standing = [], record.place_of("checked")
    for place, accepted in record.accepted.items():
        check = record.signatures[place]
        rows += [(place, (each.text, check.person, check.remark)) for each in accepted]
    return Section(
        prose=True,
        title=Text("Queries that were accepted"),
        columns=columns(Text("Query"), Text("By"), Text("Reason")),
        rows=tuple(row for _, row in rows),
        struck=tuple(n for n, (place, _) in enumerate(rows) if place != standing),
    )


def sections(record: Record) -> list[Section]:
    return [
        each
        for make in (observations, header_corrections, signatures, accepted_queries, cautions)
        if (each := make(record)).rows
    ]


def about_standards(record: Record) -> Iterator[Text]:
    yield from queries.unregistered(record)
    for digest in review.tables_used(record.job):
        if table := bindings.table_with(record.store, digest):
            yield Text(
                "Pressures were captured with {table}.", table=bindings.described(table, digits=64)
            )


def _filled_in(record: Record) -> Iterator[Text]:
    """Format 1 stored the point for each repeat whose standard a worksheet did not give."""
    series = [each for each in record.job.standing if _REPEAT_STANDARD.fullmatch(each.slot.key)]
    points = {each.slot.key.split(".")[1]: True for each in series}
    for each in series:
        point = each.slot.key.split(".")[1]
        points[point] &= each.value == float(point)
    if any(points.values()) and record.lineage()[-1].predates_the_review:
        yield Text(
            "At {points} Pa, the standard's values in the repeat series may not have been read: "
            "an earlier release filled in the point where a worksheet gave none.",
            points=", ".join(point for point, all_equal in points.items() if all_equal),
        )


def remarks(record: Record) -> Iterator[Text]:
    yield from about_standards(record)
    if record.origin.imported:
        yield Text(
            "The readings were taken on paper and imported; the times are those of the import."
        )
        yield from _filled_in(record)
    if record.origin.clock:
        yield record.origin.clock
    signed = (each.person for each in record.signatures)
    for name in dict.fromkeys([*(each.by for each in record.job.observations), *signed]):
        if (right := people.put_right(record.store, name)) != name:
            yield Text("The name {was} has been put right: it is {now}.", was=name, now=right)


def subject(record: Record) -> Iterator[Text]:
    """What anyone who looks at the job must know first."""
    if why := no_longer_valid(record):
        yield Text("✗ This certificate is no longer valid. {why}", why=why)
    yield from _from_the_share(record)
    if record.origin.amends:
        yield amending(record)
    if record.only_findings:
        yield Text("Nothing was measured, so it gets a notice of findings and no certificate.")
    if since := adjustment.since_quoted(record):
        yield since
    if quoted := quoted_by(record):
        yield quoted


def _from_the_share(record: Record) -> Iterator[Text]:
    store = record.store
    if record.issued_elsewhere:
        yield Text("! {message}", message=ISSUED_ELSEWHERE)
        if withdrawal := elsewhere.withdrawals(store).get(record.number):
            yield voided_by(withdrawal)
    for each in elsewhere.disputes(store, record.number) if record.documents else ():
        if not (each.for_signers or elsewhere.is_moot(store, each)):
            yield Text("! {message}", message=each.text)
        if each.settled:
            yield each.settled


def sent_back(record: Record) -> Text | None:
    """Return who sent the job back and why, if that is the last thing that was done to it."""
    returned = record.signature("returned")
    return Text("{person} sent this back: {remark}", **dict(returned)) if returned else None


def quoted_by(record: Record) -> Text | None:
    if not (certificates := adjustment.quoting(record)):
        return None
    return Text(
        "! These certificates quote this calibration, and do not change with it: {numbers}",
        numbers=", ".join(each.number for each in certificates),
    )


def amending(record: Record) -> Text:
    return Text(
        "This amends and replaces certificate {number}. Reason: {reason}",
        number=record.origin.amends,
        reason=record.origin.reason,
    )


def no_longer_valid(record: Record) -> Text | None:
    """Why an issued certificate must not be used, if it must not."""
    return voided_by(record.signatures[-1]) if record.state in VOID else None


def voided_by(last: Signature) -> Text:
    if last.action == "superseded":
        return Text("Superseded on {day} by {number}", day=last.at.date(), number=last.remark)
    return Text(
        "Withdrawn on {day} by {person}: {reason}",
        day=last.at.date(),
        person=last.person,
        reason=last.remark,
    )
