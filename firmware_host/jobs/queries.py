"""A stored job's queries: its procedure's review, and what only the lab's own records can tell.

They are asked afresh at each signature, so they hold for a job that an earlier release measured.
"""

import datetime
from collections.abc import Iterator
from dataclasses import replace

from firmware_host.jobs import adjustment, dating
from firmware_host.lab import bindings
from firmware_host.lab.people import same_name
from firmware_host.lab.standards import differences
from firmware_host.store import settings, standards
from firmware_host.store.database import Store
from firmware_host.store.records import Record
from firmware_host.store.standards import StandardRow
from procedures import ranges, readings, review
from procedures.job import Job, Options
from procedures.result import Statement
from procedures.review import named, query
from procedures.rounding import plain
from procedures.sieve.specification import SieveOptions, other_points
from procedures.standards import Standard, Standards, same_serial
from procedures.text import Text

Queries = tuple[Statement, ...]
MUST_BE_MENDED = ("below-cmc", "earlier-release")  # the certificate would be known to be wrong
_DESCRIPTIVE = ("model", "issuer")  # printed, but they bear on no figure
OLDEST_WORKSHEET = datetime.timedelta(days=5 * 365)


def lab_options(record: Record) -> Options:
    given = settings.of_procedure(record.store, record.procedure.name)
    return record.procedure.options.model_validate(given)


def of_the_job(record: Record) -> Queries:
    found = (
        *record.procedure.queries(record.job),
        *_against_the_register(record),
        *_captured_by_a_namesake(record),
        *_replaced_tables(record),
        *_other_points(record),
        *_other_day(record),
    )
    return tuple(dict.fromkeys(found))


def standing(record: Record) -> Queries:
    """Accepted or not. Once it is issued, those that were accepted."""
    if record.state not in ("open", "measured", "checked"):
        return accepted(record)
    return (*of_the_job(record), *_of_the_result(record), *_of_the_quoted(record))


def accepted(record: Record) -> Queries:
    place = record.place_of("checked")
    return () if place is None else record.accepted.get(place, ())


def unaccepted(record: Record) -> Queries:
    return tuple(each for each in standing(record) if each not in accepted(record))


def _entries(record: Record) -> Iterator[tuple[str, Standard, list[StandardRow]]]:
    """Each standard of the job, with the register's history of its serial number."""
    every = standards.rows(record.store)
    for role, standard in record.standards.items():
        yield role, standard, standards.rows_of(every, role, standard.serial)


def unregistered(record: Record) -> Iterator[Text]:
    """No query: a lab may borrow a standard, or keep its register elsewhere."""
    for _, standard, rows in _entries(record):
        if not rows:
            yield Text("The standard {name} is not in the register.", name=named(standard))


def _registered(standard: Standard, rows: list[StandardRow]) -> Standard:
    """The latest word on the same certificate; failing that, the present certificate."""
    held = [row.entry.standard for row in rows]
    own = [each for each in held if same_name(each.certificate, standard.certificate)]
    return (own or held)[-1]


def _contradiction(role: str, standard: Standard, rows: list[StandardRow]) -> Text | None:
    """What the register does not keep, or only spells otherwise, contradicts nothing."""
    entry = _registered(standard, rows)
    passed_over = ["name", "serial", *_DESCRIPTIVE]
    if same_name(entry.certificate, standard.certificate):
        passed_over.append("certificate")
    ours, theirs = review.range_of(standard), review.range_of(entry)
    if ours == theirs or not (any(ours) and any(theirs)):
        passed_over.append("range")
    if not getattr(entry, "temperature_coefficient_pct", None):
        passed_over += ["span", "temperature_coefficient"]
    if role == "bell" and not getattr(entry, "division_l", None):
        passed_over.append("division")
    return differences(role, standard, entry, *passed_over)


def completed(store: Store, used: Standards) -> Standards:
    """A worksheet's standards, with what the register adds about the same certificates."""
    update, every = {}, standards.rows(store)
    for role, standard in used.items():
        for known in (
            row.entry.standard for row in standards.rows_of(every, role, standard.serial)
        ):
            if same_name(known.certificate, standard.certificate):
                more = {key: getattr(standard, key) or getattr(known, key) for key in _DESCRIPTIVE}
                update[role] = standard.model_copy(update=more)
    return used.model_copy(update=update)


def _against_the_register(record: Record) -> Iterator[Statement]:
    """A change since the job began is no slip of the job's: its signers get a caution."""
    first_link = record.lineage()[-1].first_link
    for role, standard, rows in _entries(record):
        then = [row for row in rows if row.link < first_link]
        changes = _contradiction(role, standard, rows) if rows else None
        if changes and (not then or _contradiction(role, standard, then)):
            text = Text(
                "The register says otherwise of {name} (job → register): {changes}.",
                name=named(standard),
                changes=changes,
            )
            yield query("register", text)
        if rows and not ranges.spans(standard.range, standard.reading_unit()):
            ranged = standard.model_copy(
                update={"range": _registered(standard, then or rows).range}
            )
            taken = readings.taken(record.job, record.procedure.values(record.job))
            own = (replace(each, standard=ranged) for each in taken if each.standard is standard)
            yield from review.out_of_range(own)
        if then and then[-1] is rows[-1] and rows[-1].entry.retired:
            day = rows[-1].at[:10]
            if day <= str(record.header.date):
                about = {"name": standard.name, "serial": standard.serial, "day": day}
                text = Text("The standard {name} ({serial}) was retired on {day}.", **about)
                yield query("register", text)


def _captured_by_a_namesake(record: Record) -> Iterator[Statement]:
    """Query readings from another entry of the register whose serial number is spelt alike.

    The procedure's own review does not know the register, so it takes the two for one standard.
    """
    entries = {(entry.role, entry.standard.serial) for entry in standards.current(record.store)}
    for observation in record.job.standing:
        captor, role = record.job.original(observation).captor, readings.role_of(observation.slot)
        standard = readings.standard_of(record.job, observation.slot)
        if captor and standard and same_serial(captor.serial, standard.serial):
            registered = {serial for its_role, serial in entries if its_role == role}
            if not same_serial(captor.serial, standard.serial, registered):
                text = Text(
                    "Readings were captured from the instrument {serial}, "
                    "but the job names {name}.",
                    serial=captor.serial,
                    name=named(standard),
                )
                yield query("other-instrument", text)


def _replaced_tables(record: Record) -> Iterator[Statement]:
    standard, used = record.header.standards.pressure, review.tables_used(record.job)
    kept = bindings.kept_table(record.store, standard) if standard and used else None
    if standard and kept and used != [kept.sha256]:
        text = Text(
            "The pressures were not captured with what certificate {certificate} now has: {table}.",
            certificate=standard.certificate,
            table=bindings.described(kept),
        )
        yield query("transducer-table", text)


def _other_points(record: Record) -> Iterator[Statement]:
    """Under the draft's name, they are a deviation."""
    own, lab = record.header.options, lab_options(record)
    if not (isinstance(own, SieveOptions) and isinstance(lab, SieveOptions)) or own.cites_the_draft:
        return
    if own.designation == lab.designation and own.points_pa != lab.points_pa:
        yield query("points", other_points(own.points_pa, lab.points_pa))


def _other_day(record: Record) -> Iterator[Statement]:
    entered = datetime.date.fromisoformat(record.lineage()[-1].header_rows[0].at[:10])
    if record.origin.imported and entered - record.header.date > OLDEST_WORKSHEET:
        text = Text("The job is dated {day}. Is the year right?", day=record.header.date)
        yield query("date", text)
    days = dating.measured_on(record, record.job)
    if days and days[1] != record.header.date:
        text = Text(
            "The job is dated {day}, but it was measured on {other}.",
            day=record.header.date,
            other=days[1],
        )
        yield query("date", text)


def _of_the_result(record: Record) -> Iterator[Statement]:
    """A stored result is printed as it stands, so it must still be what the rules give."""
    if (outcome := record.outcome) is None:
        return
    again = Text("Send the job back, and finish it again.")
    options = record.header.options.floored(lab_options(record))
    if outcome.reviewed and options == record.header.options:
        return
    job = Job(record.header.model_copy(update={"options": options}), record.job.observations)
    fresh = record.procedure.result(job)
    for old, new in zip(outcome.result.measurands, fresh.measurands, strict=False):
        if new.cmc and float(old.reported.expanded_uncertainty) < new.cmc:
            text = Text(
                "{what}: U is below the laboratory's CMC, {cmc} {unit}. {advice}",
                what=old.label,
                cmc=plain(new.cmc),
                unit=new.unit,
                advice=again,
            )
            yield query("below-cmc", text)
    stated = [each.gist for each in outcome.result.deviations]
    missed = [each.text for each in fresh.deviations if each.gist not in stated]
    if record.procedure.forms(job, fresh).room != outcome.forms.room:
        missed.append(Text("The room that it states was not read while measuring."))
    for each in missed:
        text = Text(
            "An earlier release worked out this result, and missed this: {message} {advice}",
            message=each,
            advice=again,
        )
        yield query("earlier-release", text)


def _of_the_quoted(record: Record) -> Iterator[Statement]:
    """An earlier release asked no checker about them."""
    before = adjustment.before_adjustment(record)
    if before and before.outcome and not before.outcome.reviewed and before.signature("checked"):
        for each in before.procedure.queries(before.job):
            if each not in accepted(before):
                text = Text(
                    "Before adjustment, {number}: {message}",
                    number=before.number,
                    message=each.text,
                )
                yield query(each.code, text)
