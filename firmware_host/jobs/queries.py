"""Finds a stored job's queries: figures that look like mistakes, which a checker must accept.

They come from the procedure's own review, and from comparing the job with the lab's records. They
are looked for again at each signature, so they also cover a job that an earlier release measured.
"""

import datetime
from collections.abc import Iterator
from itertools import filterfalse

from firmware_host.jobs import adjustment, dating, register_queries
from firmware_host.lab import instrument_bindings, methods, people
from firmware_host.lab.permissions import MEASURE
from firmware_host.store import settings
from firmware_host.store.records import Record
from procedures.core import readings, review
from procedures.core.job import Job, Options
from procedures.core.result import Statement
from procedures.core.review import query
from procedures.core.rounding import format_number
from procedures.core.text import Text

Queries = tuple[Statement, ...]
# Codes of the queries that cannot be accepted, because the certificate would be known to be wrong.
MUST_BE_CORRECTED = ("below-cmc", "earlier-release", "standard-not-valid")
OLDEST_WORKSHEET = datetime.timedelta(days=5 * 365)  # an older imported job is queried for its year


def lab_options(record: Record) -> Options:
    """Return the lab's current options for the job's procedure, not the job's own copy of them.

    A job of an earlier revision that those no longer suit has only its own copy.
    """
    own: Options = record.header.options
    if not methods.settings_apply_to(record.store, record.procedure):
        return own
    configured = settings.procedure_options(record.store, record.procedure.name)
    return record.procedure.options.model_validate(configured)


def from_job_data(record: Record) -> Queries:
    """Return the queries about a job's own readings, standards and date, without duplicates.

    These need no stored result, so the job may still be open.
    """
    all_queries = (
        *record.reading_queries,
        *register_queries.queries(record),
        *_calibrator_queries(record),
        *_transducer_table_queries(record),
        *_option_queries(record),
        *_date_queries(record),
    )
    return tuple(dict.fromkeys(all_queries))


def current(record: Record) -> Queries:
    """Return all the queries that a job has now, whether or not they were accepted.

    Once the job is issued or abandoned, return those that its checker accepted.
    """
    if record.state not in ("open", "measured", "checked"):
        return accepted(record)
    return (*from_job_data(record), *_stored_result_queries(record), *_earlier_job_queries(record))


def accepted(record: Record) -> Queries:
    """Return the queries accepted at the job's current check, or none if it has no valid check."""
    position = record.signature_index("checked")
    return () if position is None else record.accepted_queries.get(position, ())


def unaccepted(record: Record) -> Queries:
    """Return the job's current queries that its checker has not accepted."""
    return tuple(statement for statement in current(record) if statement not in accepted(record))


def _calibrator_queries(record: Record) -> Iterator[Statement]:
    """Yield a query if a worksheet's calibrator is not one of the lab's for this procedure.

    The role counts if it was held on the day of calibration, at the import, or now. A lab that has
    registered no calibrator gets no query.
    """
    if not record.origin.imported:
        return
    store, written = record.store, record.header.calibrator
    staff = [
        *people.registered_on(store, record.header.date),
        *people.registered(store, record.lineage()[-1].first_log_position),
        *people.registered(store),
    ]
    if not any(person.has_role(MEASURE) for person in staff):
        return
    allowed = [person.name for person in staff if person.has_role(MEASURE, record.procedure.name)]

    def is_allowed(name: str) -> bool:
        """Return whether this is a present or former name of one of those calibrators."""
        return any(map(people.find_or_unregistered(store, name).is_called, allowed))

    if is_allowed(written):  # a registered name may itself hold a comma
        return
    for name in filterfalse(is_allowed, people.names_in(written) or [written]):
        text = Text(
            "The worksheet's calibrator, {name}, is not one of the laboratory's calibrators for "
            "this procedure. If the name is misspelt, abandon the job and import it again. "
            "Whoever measured it must not sign it.",
            name=name,
        )
        yield query("calibrator", text)


def _transducer_table_queries(record: Record) -> Iterator[Statement]:
    """Yield a query if pressures were not captured with the transducer's current table.

    The current table is the one that goes with the standard's certificate.
    """
    used_hashes = review.transducer_tables_used(record.job)
    captured_with_table = (
        readings.standard_of(record.job, observation.slot)
        for observation in map(record.job.original, record.job.current_observations)
        if observation.captor and observation.captor.table
    )
    standard = next(filter(None, captured_with_table), record.header.standards.pressure)
    if not (standard and used_hashes):
        return
    current_table = instrument_bindings.table_for_standard(record.store, standard)
    if current_table and used_hashes != [current_table.sha256]:
        text = Text(
            "The pressures were not captured with what certificate {certificate} now has: {table}.",
            certificate=standard.certificate,
            table=instrument_bindings.describe_table(current_table),
        )
        yield query("transducer-table", text)


def _option_queries(record: Record) -> Iterator[Statement]:
    """Yield a query for each of the job's options that should be the lab's, but is not."""
    return (query(*found) for found in record.header.options.differences_from(lab_options(record)))


def _date_queries(record: Record) -> Iterator[Statement]:
    """Yield a query if an imported job is very old, or a job was measured on another day."""
    entered = datetime.date.fromisoformat(record.lineage()[-1].header_rows[0].at[:10])
    if record.origin.imported and entered - record.header.date > OLDEST_WORKSHEET:
        text = Text("The job is dated {day}. Is the year right?", day=record.header.date)
        yield query("date", text)
    measured_days = dating.measured_on(record, record.job)
    if measured_days and measured_days[1] != record.header.date:
        text = Text(
            "The job is dated {day}, but it was measured on {other}.",
            day=record.header.date,
            other=measured_days[1],
        )
        yield query("date", text)


def _stored_result_queries(record: Record) -> Iterator[Statement]:
    """Yield queries if the stored result is no longer what today's rules give.

    A stored result is printed unchanged. So its U must not be below the lab's CMC, and it must not
    omit a deviation or state the wrong room conditions.
    """
    if (outcome := record.outcome) is None:
        return
    advice = Text("Send the job back, and finish it again.")
    options = record.header.options.floored(lab_options(record))
    if outcome.is_complete and options == record.header.options:
        return
    job = Job(record.header.model_copy(update={"options": options}), record.job.observations)
    fresh = record.procedure.result(job)
    for old, new in zip(outcome.result.measurands, fresh.measurands, strict=False):
        if new.cmc and float(old.reported.expanded_uncertainty) < new.cmc:
            text = Text(
                "{what}: U is below the laboratory's CMC, {cmc} {unit}. {advice}",
                what=old.label,
                cmc=format_number(new.cmc),
                unit=new.unit,
                advice=advice,
            )
            yield query("below-cmc", text)
    stated = [deviation.comparison_key for deviation in outcome.result.deviations]
    missed = [
        deviation.text for deviation in fresh.deviations if deviation.comparison_key not in stated
    ]
    if record.procedure.forms(job, fresh).ambient_numbers != outcome.forms.ambient_numbers:
        missed.append(Text("The room that it states was not read while measuring."))
    # A result with no coverage is printed with today's, but only if its figures are today's.
    if not outcome.is_complete and any(
        new.has_low_coverage and new.reported != old.reported
        for old, new in zip(outcome.result.measurands, fresh.measurands, strict=False)
    ):
        missed.append(Text("U covers much less than 95 %."))
    for message in missed:
        text = Text(
            "An earlier release worked out this result, and missed this: {message} {advice}",
            message=message,
            advice=advice,
        )
        yield query("earlier-release", text)


def _earlier_job_queries(record: Record) -> Iterator[Statement]:
    """Yield the unaccepted queries of a job before adjustment that an earlier release computed.

    That release had no queries, so the job's own checker was never asked about them.
    """
    before = adjustment.before_adjustment(record)
    if (
        before
        and before.outcome
        and not before.outcome.was_checked_for_queries
        and before.signature("checked")
    ):
        for statement in before.procedure.queries(before.job):
            if statement not in accepted(before):
                text = Text(
                    "Before adjustment, {number}: {message}",
                    number=before.number,
                    message=statement.text,
                )
                yield query(statement.code, text)
