"""A job's audit trail as tables and remarks, for both the checker's screen and the raw record."""

import datetime
import json
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from firmware_host.compat.repeat_series import filled_in_repeat_remarks
from firmware_host.home import format_timestamp
from firmware_host.jobs import adjustment, header_text, register_queries
from firmware_host.lab import instrument_bindings, people
from firmware_host.store import remote_jobs
from firmware_host.store.records import Origin, Record
from firmware_host.store.rows import VOID_STATES, Action, HeaderRow, Signature
from procedures.core import review
from procedures.core.report_tables import format_for_record, source_of
from procedures.core.result import Cell, Section, columns
from procedures.core.text import Text

# Explains why a job was closed here: another copy of this home folder issued its number.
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


def _format_time(at: datetime.datetime | None) -> str:
    """Return a time formatted for a table, or "" if there is none."""
    return format_timestamp(at) if at else ""


def observations(record: Record) -> Section:
    """Return a table of all the job's observations, in the order they were recorded.

    Those that no longer count are struck through, and say which observation replaced them.
    """
    job = record.job
    # Maps the position of each replaced observation to the row number of its replacement.
    replaced_by = {
        old: row_number
        for row_number, observation in enumerate(job.observations, 1)
        for old in observation.supersedes
    }
    keys = [observation.slot.key for observation in job.observations]
    # Where a reading was taken again, name that retake and not the step that voided it.
    for old in replaced_by:
        if keys[old] in keys[old + 1 :]:
            replaced_by[old] = keys.index(keys[old], old + 1) + 1
    rows: list[tuple[Cell, ...]] = []
    for position, observation in enumerate(job.observations):
        remark: Cell = "; ".join(filter(None, (observation.remark, observation.reason)))
        if position in replaced_by:
            remark = Text("Replaced by no. {n}. {remark}", n=replaced_by[position], remark=remark)
        elif observation.reason:
            remark = Text("Correction: {remark}", remark=remark)
        rows.append(
            (
                str(position + 1),
                observation.slot.label,
                format_for_record(observation),
                source_of(observation),
                observation.by,
                _format_time(observation.at),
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
    """Yield (dotted key, value) for each value in nested dictionaries, such as "customer.name"."""
    for key, value in fields.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def header_corrections(record: Record) -> Section:
    """Return a table of the corrections to the job's details: what changed, by whom and why."""

    def describe_row(row: HeaderRow) -> header_text.Described:
        header = record.procedure.header(json.loads(row.header))
        return header_text.describe_header(header, Origin.model_validate_json(row.origin))

    rows = [
        (*change, new.person, _format_time(datetime.datetime.fromisoformat(new.at)), new.reason)
        for old, new in pairwise(record.header_rows)
        for change in header_text.differences(describe_row(old), describe_row(new))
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
    """Return a table of the job's signatures, with voided checks struck through."""
    current_check = record.signature("checked")
    return Section(
        prose=True,
        title=Text("Signatures"),
        columns=columns(Text("Item"), Text("By"), Text("Time"), Text("Remark")),
        rows=tuple(
            (
                SIGNATURE_NAMES[signature.action],
                people.with_browser(signature.person, signature.browser),
                _format_time(signature.at),
                signature.remark,
            )
            for signature in record.signatures
        ),
        struck=tuple(
            position
            for position, signature in enumerate(record.signatures)
            if signature.action == "checked" and signature is not current_check
        ),
    )


def cautions(record: Record) -> Section:
    """Return a table of the cautions that each of the job's signers was shown."""
    return Section(
        prose=True,
        title=Text("What the signers were told"),
        columns=columns(Text("Item"), Text("By"), Text("Caution")),
        rows=tuple(
            (
                SIGNATURE_NAMES[record.signatures[position].action],
                record.signatures[position].person,
                caution.text,
            )
            for position, shown in record.cautions.items()
            for caution in shown
        ),
    )


def accepted_queries(record: Record) -> Section:
    """Return a table of the queries that checkers accepted, with their reasons.

    Those from a check that is no longer valid are struck through.
    """
    current_check_position = record.signature_index("checked")
    rows: list[tuple[Cell, ...]] = []
    struck = []
    for position, accepted in record.accepted_queries.items():
        check = record.signatures[position]
        for query in accepted:
            if position != current_check_position:
                struck.append(len(rows))
            rows.append((query.text, check.person, check.remark))
    return Section(
        prose=True,
        title=Text("Queries that were accepted"),
        columns=columns(Text("Query"), Text("By"), Text("Reason")),
        rows=tuple(rows),
        struck=tuple(struck),
    )


def sections(record: Record) -> list[Section]:
    """Return all the tables of a job's audit trail, leaving out the empty ones."""
    builders = (observations, header_corrections, signatures, accepted_queries, cautions)
    tables = (build(record) for build in builders)
    return [table for table in tables if table.rows]


def standard_remarks(record: Record) -> Iterator[Text]:
    """Yield remarks on which standards are unregistered and which transducer tables were used."""
    yield from register_queries.unregistered_standard_remarks(record)
    for digest in review.transducer_tables_used(record.job):
        if table := instrument_bindings.table_by_hash(record.store, digest):
            yield Text(
                "Pressures were captured with {table}.",
                table=instrument_bindings.describe_table(table, digits=64),
            )


def remarks(record: Record) -> Iterator[Text]:
    """Yield the raw record's remarks on a job's standards, import, clock and corrected names."""
    yield from standard_remarks(record)
    if record.origin.imported:
        yield Text(
            "The readings were taken on paper and imported; the times are those of the import."
        )
        yield from filled_in_repeat_remarks(record)
    if record.origin.clock:
        yield record.origin.clock
    signers = (signature.person for signature in record.signatures)
    operators = (observation.by for observation in record.job.observations)
    for name in dict.fromkeys([*operators, *signers]):
        if (current_name := people.corrected_name(record.store, name)) != name:
            yield Text(
                "The name {was} has been put right: it is {now}.", was=name, now=current_name
            )


def import_notes(record: Record) -> Iterator[Text]:
    """Yield a note on who imported the job and where its paper original is, if it was imported."""
    if record.origin.imported:
        yield Text(
            "Imported by: {name}. The paper original: {reference}.",
            name=record.origin.importer or Text("someone at the shell, who gave no name"),
            reference=record.header.paper_original or Text("not recorded"),
        )


def status_notices(record: Record) -> Iterator[Text]:
    """Yield the notices to show first to anyone who looks at a job, such as that it is void."""
    if why := why_void(record):
        yield Text("✗ This certificate is no longer valid. {why}", why=why)
    yield from _notices_from_share(record)
    if record.origin.amends:
        yield amendment_notice(record)
    if record.only_findings:
        yield Text("Nothing was measured, so it gets a notice of findings and no certificate.")
    if changed := adjustment.reference_changed_notice(record):
        yield changed
    if referenced := referenced_by_notice(record):
        yield referenced


def _notices_from_share(record: Record) -> Iterator[Text]:
    """Yield notices that another copy of this home issued the job, or that it has disputes."""
    store = record.store
    if record.is_issued_remotely:
        yield Text("! {message}", message=ISSUED_ELSEWHERE)
        if withdrawal := remote_jobs.withdrawals(store).get(record.number):
            yield describe_voiding(withdrawal)
    if not record.documents:
        return
    for dispute in remote_jobs.disputes(store, record.number):
        if not (dispute.for_signers or remote_jobs.is_dispute_obsolete(store, dispute)):
            yield Text("! {message}", message=dispute.text)
        if dispute.settled:
            yield dispute.settled


def sent_back_notice(record: Record) -> Text | None:
    """Return a notice of who sent the job back and why, or None.

    A later correction ends the notice.
    """
    returned = record.signature("returned")
    return Text("{person} sent this back: {remark}", **dict(returned)) if returned else None


def referenced_by_notice(record: Record) -> Text | None:
    """Return a notice of the certificates that print this job as results before adjustment.

    Return None if there are none.
    """
    if not (referencing := adjustment.referencing_certificates(record)):
        return None
    return Text(
        "! These certificates quote this calibration, and do not change with it: {numbers}",
        numbers=", ".join(certificate.number for certificate in referencing),
    )


def amendment_notice(record: Record) -> Text:
    """Return the statement of which certificate an amendment replaces, and why."""
    return Text(
        "This amends and replaces certificate {number}. Reason: {reason}",
        number=record.origin.amends,
        reason=record.origin.reason,
    )


def why_void(record: Record) -> Text | None:
    """Return why a certificate is void (withdrawn or superseded), or None if it is not."""
    return describe_voiding(record.signatures[-1]) if record.state in VOID_STATES else None


def describe_voiding(last: Signature) -> Text:
    """Describe the signature that superseded or withdrew a certificate, with its date."""
    if last.action == "superseded":
        return Text("Superseded on {day} by {number}", day=last.at.date(), number=last.remark)
    return Text(
        "Withdrawn on {day} by {person}: {reason}",
        day=last.at.date(),
        person=last.person,
        reason=last.remark,
    )
