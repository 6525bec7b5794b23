"""Adapters for the released functions of ``tui.commands`` and ``tui.tables``."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import click
from rich.console import RenderableType
from rich.text import Text as Styled

from firmware_host.api import DueInstrument, ImportPreview, JobSummary
from firmware_host.compat.sessions import review_of
from firmware_host.home import Home
from firmware_host.importers.registers.parsed_file import Answers
from firmware_host.jobs.signing_review import SigningReview
from firmware_host.lab.imports import Importer
from firmware_host.progress_callback import Progress
from firmware_host.store.database import Row, Store
from firmware_host.store.records import Record
from firmware_host.store.rows import DueJob
from tui import tables
from tui.commands import importing, jobs
from tui.commands.common import Context

BY = "shell"  # the name in the audit log when no --as is given


def open_home(self: Context) -> Home:
    """Open a command's home folder, which is closed when the command ends."""
    return click.get_current_context().with_resource(Home(self.home_folder))


def show_record(record: Record, *, brief: bool = False) -> None:
    """Print a job and its results. With ``brief``, leave out the budgets and the particulars."""
    jobs.show_review(review_of(record), brief=brief)


def show_for_signing(briefing: SigningReview) -> None:
    """Print what a signer must see of a job before signing it."""
    jobs.show_to_signer(review_of(briefing))


def show_jobs(rows: Sequence[Row]) -> None:
    """Print a list of jobs from their database rows."""
    jobs.print_jobs([JobSummary.of(row) for row in rows], as_json=False)


def run(
    register: Importer, store: Store, file: Path, by: str, *, dry_run: bool, as_json: bool
) -> None:
    """Preview the import of a file into a register, and store it unless this is a dry run."""

    def preview(progress: Progress) -> ImportPreview:
        book = register.open(file)
        plan = register.plan(store, book, Answers(), progress)
        return ImportPreview(file, register, book, Answers(), plan)

    def carry_out(previewed: ImportPreview, progress: Progress) -> None:
        register.apply_plan(store, previewed._plan, by, progress)

    importing.import_with(preview, carry_out, dry_run=dry_run, as_json=as_json)


def job_row(row: Row) -> list[str]:
    """Return the cells of a job's line in a table, from its database row."""
    return tables.job_cells(JobSummary.of(row))


def due_row(row: Row) -> list[str]:
    """Return the cells of a line in the table of instruments that are due, from a database row."""
    return tables.due_cells(DueInstrument(**DueJob.of(row)))


def queries_of(briefing: SigningReview) -> Iterator[Styled]:
    """Yield a line for each of a job's queries (likely mistakes), marking the accepted ones."""
    review = review_of(briefing)
    return tables.queries(review.queries, review.accepted_queries)


def cautions(briefing: SigningReview) -> Iterator[RenderableType]:
    """Yield a highlighted line for each caution that a job's signers must be shown."""
    return tables.caution_lines(review_of(briefing))


def cover(record: Record) -> Iterator[RenderableType]:
    """Yield what a job's certificate states besides the results, for display."""
    return tables.certificate_details(review_of(record))


def quoted(briefing: SigningReview) -> Iterator[RenderableType]:
    """Yield a job's results before adjustment, for display."""
    return tables.before_adjustment(review_of(briefing))
