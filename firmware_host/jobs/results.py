"""Computes a stored job's result, applying the lab's CMC and checking against its register.

The CMC (calibration and measurement capability) is the smallest uncertainty the lab may report.
"""

from dataclasses import replace

from firmware_host.jobs import queries
from firmware_host.store import job_writes
from firmware_host.store.records import Outcome, Record
from procedures.core.conformity.report_tables import without_statement
from procedures.core.result import Forms, Result

# The reason recorded when a job's options are raised to the lab's current CMC.
CMC_REASON = "实验室的 CMC 已更改 The laboratory's CMC has changed"


def preview(record: Record) -> Result:
    """Compute the job's result and its queries from the current readings, without storing it."""
    result = record.procedure.result(record.job)
    return result.model_copy(update={"queries": queries.from_job_data(record)})


def for_documents(record: Record, stored: Outcome) -> Outcome:
    """Return the outcome to print: the stored one, reworded if an earlier release computed it.

    Such a result gets today's wording only if no figure changes by that.
    """
    if stored.is_complete:
        return stored
    result = record.procedure.result(record.job)
    forms = record.procedure.complete_forms(record.job, result)

    def figures(result: Result, forms: Forms) -> object:
        """Return the parts of a result that rewording must leave unchanged."""
        reported = [
            (
                measurand.key,
                measurand.nominal,
                measurand.reported,
                [figure.value for figure in measurand.companions],
            )
            for measurand in result.measurands
        ]
        deviations = [deviation.comparison_key for deviation in result.deviations]
        return reported, forms.ambient_numbers, deviations, len(result.findings)

    is_unchanged = figures(result, forms) == figures(stored.result, stored.forms)
    return replace(stored, result=result, forms=forms) if is_unchanged else stored


def as_before_adjustment(outcome: Outcome) -> Outcome:
    """Return an outcome as a later job's certificate prints it, which is without its verdicts.

    A certificate has at most one statement of conformity: that of the instrument as it was left.
    """
    result = outcome.result.model_copy(update={"conformity": None})
    return replace(outcome, result=result, forms=without_statement(outcome.forms, outcome.result))


def compute_and_store(record: Record, person: str) -> None:
    """Compute the job's result and store it.

    A job keeps the options that it began with, but no U is reported below the lab's current CMC. If
    the job's CMC has to be changed, that is recorded under ``person``.
    """
    header = record.header
    lab = queries.lab_options(record)
    options = header.options.floored(lab)
    may_take_new_cmc = record.is_being_measured or record.signature("returned")
    if may_take_new_cmc and any(
        query.code == "cmc-too-large" for query in record.procedure.queries(record.job)
    ):
        # The lab's setting may have been put right since the job took it.
        options = options.model_copy(update={"cmc": getattr(lab, "cmc", None)})
    if options != header.options:
        header = header.model_copy(update={"options": options})
        job_writes.add_header(record, header, record.origin, person, CMC_REASON)
        record = Record(record.store, record.number)
    job_writes.add_result(record, preview(record))
