"""Working out a stored job's result, under the lab's CMC and against its register."""

from dataclasses import replace

from firmware_host.jobs import queries
from firmware_host.store import journal
from firmware_host.store.records import Outcome, Record
from procedures.result import Forms, Result

CMC_REASON = "实验室的 CMC 已更改 The laboratory's CMC has changed"


def preview(record: Record) -> Result:
    result = record.procedure.result(record.job)
    return result.model_copy(update={"queries": queries.of_the_job(record)})


def for_documents(record: Record, stored: Outcome) -> Outcome:
    """An earlier release's result gets today's wording, provided that no figure changes."""
    if stored.reviewed:
        return stored
    result = record.procedure.result(record.job)
    forms = record.procedure.forms(record.job, result)

    def figures(result: Result, forms: Forms) -> object:
        reported = [
            (each.key, each.nominal, each.reported, [figure.value for figure in each.companions])
            for each in result.measurands
        ]
        return reported, forms.room, [d.gist for d in result.deviations], len(result.findings)

    same = figures(result, forms) == figures(stored.result, stored.forms)
    return replace(stored, result=result, forms=forms) if same else stored


def work_out(record: Record, person: str) -> None:
    """A job keeps the options that it began with, but no U is reported below today's CMC."""
    header = record.header
    if (options := header.options.floored(queries.lab_options(record))) != header.options:
        header = header.model_copy(update={"options": options})
        journal.add_header(record, header, record.origin, person, CMC_REASON)
        record = Record(record.store, record.number)
    journal.add_result(record, preview(record))
