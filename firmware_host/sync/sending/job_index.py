"""index.xlsx: the list of a bench's jobs on the share, for the office."""

from collections.abc import Iterator
from pathlib import Path
from typing import IO

from firmware_host.documents import spreadsheet
from firmware_host.documents.spreadsheet import SheetRow, Value, as_date
from firmware_host.i18n import in_both_languages, in_language
from firmware_host.jobs import audit_trail
from firmware_host.lab import methods
from firmware_host.store import hash_chain, listings, remote_jobs
from firmware_host.store.database import Row, Store
from firmware_host.store.records import Record
from firmware_host.store.rows import VOID_STATES, JobRow, state_name
from procedures.core.text import Text

INDEX = "index.xlsx"
# The columns' headings, with their widths in characters. A new one goes last, since the office's
# own formulas may refer to the others by their letters.
WIDTHS = {
    Text("Number"): 24,
    Text("Date"): 14,
    Text("State"): 14,
    Text("Procedure"): 22,
    Text("Client"): 36,
    Text("Serial"): 18,
    Text("Folder"): 28,
    Text("Remark"): 40,
    Text("Calibrated by"): 24,
    Text("Order number"): 26,
    Text("Date of issue"): 26,
    Text("Recalibration due"): 30,
}


def _jobs_to_list(store: Store) -> Iterator[Row]:
    """Yield the jobs to list: remote jobs, then signed local ones, each group newest first.

    A remote job replaces a local job that has the same folder. Its row has fewer columns.
    """
    known = methods.titles(store)
    remote = {row.folder: row for row in remote_jobs.list_jobs(store) if row.procedure in known}
    yield from reversed(remote.values())
    yield from (row for row in listings.signed(store) if row["folder"] not in remote)


def _cells(store: Store, row: Row, damaged: bool) -> list[Value]:
    """Return the cells of one job's row in the index, in Chinese.

    ``damaged`` says that the database has damage, so the job is checked first. A damaged job gets
    only its number and a remark.
    """
    job = JobRow.of(row)
    is_local = job.id != 0
    if damaged and is_local and any(hash_chain.job_problems(store, job.id)):
        blank_cells = [""] * (list(WIDTHS).index(Text("Remark")) - 1)
        remark = in_language(Text("Damaged on the bench. See its folder."), "zh")
        return [job.number, *blank_cells, remark]
    remarks = [in_both_languages(Text("SIMULATED"))] if job.simulated else []
    is_void_here = is_local and job.state in VOID_STATES
    if is_void_here and (why := audit_trail.why_void(Record(store, job.number))):
        remarks.append(in_language(why, "zh"))
    if not is_local and (withdrawal := remote_jobs.withdrawals(store).get(job.number)):
        remarks.append(in_language(audit_trail.describe_voiding(withdrawal), "zh"))
    return [
        job.number,
        as_date(job.date),
        in_language(state_name(job.state, sent_back=bool(row.get("sent_back"))), "zh"),
        in_language(methods.title(store, job.procedure), "zh"),
        job.customer,
        job.serial,
        f"{job.year}\\{job.folder}",
        " ".join(remarks),
        row.get("calibrator"),
        row.get("order_number") or None,
        as_date(row.get("issued")),
        as_date(row.get("due")),
    ]


def write_index(store: Store, path: Path | IO[bytes], *, damaged: bool = False) -> None:
    """Write the list of jobs as an Excel workbook. With ``damaged``, damaged jobs are marked."""
    widths = {in_both_languages(heading): width for heading, width in WIDTHS.items()}
    rows = (
        SheetRow(_cells(store, row, damaged), is_void=row["state"] in VOID_STATES)
        for row in _jobs_to_list(store)
    )
    spreadsheet.write(path, widths, rows)
