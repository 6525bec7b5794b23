"""Adapters for the released functions of ``tui.commands`` and ``tui.tables``."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import click
from rich.console import RenderableType
from rich.text import Text as Styled

from firmware_host.api import DueInstrument, ImportPreview, JobSummary
from firmware_host.compat.sessions import review_of
from firmware_host.home import Home
from firmware_host.importers.registers.parsed_file import Answers, Progress
from firmware_host.jobs.signing_review import SigningReview
from firmware_host.lab.imports import Importer
from firmware_host.store.database import Row, Store
from firmware_host.store.records import Record
from firmware_host.store.rows import DueJob
from tui import tables
from tui.commands import importing, jobs
from tui.commands.common import Context


def open_home(self: Context) -> Home:
    return click.get_current_context().with_resource(Home(self.home_folder))


def show_record(record: Record, *, brief: bool = False) -> None:
    jobs.show_review(review_of(record), brief=brief)


def show_for_signing(briefing: SigningReview) -> None:
    jobs.show_to_signer(review_of(briefing))


def show_jobs(rows: Sequence[Row]) -> None:
    jobs.print_jobs([JobSummary.of(row) for row in rows], as_json=False)


def run(
    register: Importer, store: Store, file: Path, by: str, *, dry_run: bool, as_json: bool
) -> None:
    def preview(progress: Progress) -> ImportPreview:
        book = register.open(file)
        plan = register.plan(store, book, Answers(), progress)
        return ImportPreview(file, register, book, Answers(), plan)

    def carry_out(previewed: ImportPreview, progress: Progress) -> None:
        register.apply_plan(store, previewed._plan, by, progress)

    importing.import_with(preview, carry_out, dry_run=dry_run, as_json=as_json)


def job_row(row: Row) -> list[str]:
    return tables.job_cells(JobSummary.of(row))


def due_row(row: Row) -> list[str]:
    return tables.due_cells(DueInstrument(**DueJob.of(row)))


def queries_of(briefing: SigningReview) -> Iterator[Styled]:
    review = review_of(briefing)
    return tables.queries(review.queries, review.accepted_queries)


def cautions(briefing: SigningReview) -> Iterator[RenderableType]:
    return tables.open_cautions(review_of(briefing))


def cover(record: Record) -> Iterator[RenderableType]:
    return tables.on_the_certificate(review_of(record))


def quoted(briefing: SigningReview) -> Iterator[RenderableType]:
    return tables.before_adjustment(review_of(briefing))
