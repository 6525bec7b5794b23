"""Working out a stored job's result, under the lab's CMC and against its register."""

from firmware_host.jobs import queries
from firmware_host.store import journal
from firmware_host.store.records import Record
from procedures.result import Result

CMC_REASON = "实验室的 CMC 已更改 The laboratory's CMC has changed"


def preview(record: Record) -> Result:
    result = record.procedure.result(record.job)
    return result.model_copy(update={"queries": queries.of_the_job(record)})


def work_out(record: Record, person: str) -> None:
    """A job keeps the options that it began with, but no U is reported below today's CMC."""
    header = record.header
    if (options := header.options.floored(queries.lab_options(record))) != header.options:
        header = header.model_copy(update={"options": options})
        journal.add_header(record, header, record.origin, person, CMC_REASON)
        record = Record(record.store, record.number)
    journal.add_result(record, preview(record))
