"""Computing, listing and showing jobs."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from firmware_host.i18n import _, translate
from procedures import PROCEDURES
from procedures.result import Forms, Result
from procedures.text import Text
from tui.commands.common import (
    FILE,
    Context,
    changed_by,
    command,
    json_option,
    option,
    pass_context,
    print_json,
    show,
    show_table,
    tell_queries,
)

if TYPE_CHECKING:
    from rich.console import RenderableType

    from firmware_host.jobs.briefing import Briefing
    from firmware_host.store.database import Row
    from firmware_host.store.records import Record


def _result(result: Result, forms: Forms, *, brief: bool = False) -> Iterator["RenderableType"]:
    from tui import tables

    for each in () if brief else forms.particulars:
        yield _("{what}: {message}", what=each.label, message=each.value)
    for section in forms.certificate if brief else forms.record:
        yield from tables.section(section)
    yield from tables.statements(result)
    yield from tables.budgets(() if brief else result.measurands)


def show_record(record: "Record", *, brief: bool = False) -> None:
    from firmware_host.jobs.briefing import Briefing

    show(_job(Briefing.of(record), brief=brief))


def show_for_signing(briefing: "Briefing") -> None:
    """On standard error, since scripts read the job's new state from standard output."""
    from firmware_host.jobs import trail
    from tui import tables

    record = briefing.record
    corrections = (
        part
        for each in (trail.header_corrections(record), trail.signatures(record))
        if each.rows
        for part in tables.section(each)
    )
    show([*_job(briefing), *corrections, *tables.cautions(briefing)], err=True)


def _job(briefing: "Briefing", *, brief: bool = False) -> Iterator["RenderableType"]:
    from rich.text import Text as Styled

    from firmware_host.jobs import trail
    from firmware_host.store.records import STATE_NAMES
    from tui import tables

    record = briefing.record
    mark = [_("SIMULATED")] if record.header.simulated else []
    title: list[Text | str] = [
        record.number,
        record.procedure.title,
        record.header.days,
        STATE_NAMES[record.state],
    ]
    yield Styled("  ".join(map(translate, [*mark, *title])), style="bold")
    yield from map(translate, trail.subject(record))
    yield from tables.queries_of(briefing)
    if record.outcome:
        yield from _result(record.outcome.result, record.outcome.forms, brief=brief)
    if not brief:
        yield from tables.cover(record)
        yield from tables.quoted(briefing)


def show_jobs(rows: Sequence["Row"]) -> None:
    from tui import tables

    show_table(
        [*tables.job_labels(), ""],
        ([*tables.job_row(row), _("SIMULATED") * row["simulated"]] for row in rows),
    )


@command("compute", Text("Work out the result and the budgets of a worksheet."))
@click.argument("file", type=FILE)
@json_option
@option("--monte-carlo", is_flag=True, help=Text("Check each budget by Monte Carlo."))
def compute(file: Path, as_json: bool, monte_carlo: bool) -> None:
    from firmware_host.inputs.worksheets import read_worksheet
    from firmware_host.jobs import report

    job = read_worksheet(file)
    procedure = PROCEDURES[job.header.procedure]
    result = procedure.result(job)
    if as_json:
        print_json(report.computed(job) | (_monte_carlo_json(result) if monte_carlo else {}))
    else:
        show(_result(result, procedure.forms(job, result)))
        if monte_carlo:
            _show_monte_carlo(result)
    tell_queries(result.queries)


def _monte_carlo_json(result: Result) -> dict[str, object]:
    from procedures.monte_carlo import propagate

    return {"monte_carlo": [propagate(each).model_dump() for each in result.measurands]}


def _show_monte_carlo(result: Result) -> None:
    from procedures.monte_carlo import as_section
    from tui import tables

    show(tables.section(as_section(result.measurands)))


@command("list", Text("List jobs, newest first; TEXT searches."))
@click.argument("text", nargs=-1)
@json_option
@pass_context
def list_jobs(context: Context, text: tuple[str, ...], as_json: bool) -> None:
    from firmware_host.store import search

    rows = list(search.jobs(context.open_home().store, " ".join(text)))
    (print_json if as_json else show_jobs)(rows)


@command("show", Text("Show one job."))
@click.argument("number")
@json_option
@pass_context
def show_job(context: Context, number: str, as_json: bool) -> None:
    from firmware_host.jobs import history, report, trail
    from firmware_host.jobs.briefing import Briefing
    from firmware_host.store.records import Record
    from tui import tables

    record = Record(context.open_home().store, number)
    if as_json:
        print_json(report.stored(record))
    else:
        briefing = Briefing.of(record)
        show(_job(briefing))
        if record.outcome:
            show(tables.earlier(record, record.outcome.result, history.earlier(record)))
        show(part for each in trail.sections(record) for part in tables.section(each))
        show(tables.cautions(briefing))


@command("import", Text("Store a worksheet as a measured job."))
@click.argument("file", type=FILE)
@option(
    "--after", metavar="NUMBER", help=Text("The job on this instrument before it was adjusted.")
)
@option(
    "--as",
    "by",
    metavar="NAME",
    help=Text("Who imports it. Only its own calibrator brings their signature's picture."),
)
@json_option
@pass_context
def import_job(
    context: Context, file: Path, after: str | None, as_json: bool, by: str | None = None
) -> None:
    from firmware_host.inputs.text_files import blaming
    from firmware_host.inputs.worksheets import read_worksheet
    from firmware_host.jobs import measuring, queries
    from firmware_host.store.records import Record

    home = context.open_home()
    job = read_worksheet(file, home.settings.procedures)
    with blaming(file):
        number = measuring.import_job(home, job, after, changed_by(by) if by else "")
    if as_json:
        print_json({"number": number})
    else:
        click.echo(number)
    tell_queries(queries.standing(Record(home.store, number)))


@command("export", Text("Write a job's documents into a folder; drafts, until it is issued."))
@click.argument("number")
@option("--to", "folder", type=FILE, metavar="DIR", required=True, help=Text("The folder."))
@pass_context
def export(context: Context, number: str, folder: Path) -> None:
    from firmware_host.documents import archive

    for path in archive.export(context.open_home(), number, folder):
        click.echo(path)


@command("due", Text("List the instruments that are due for calibration."))
@option("--days", type=click.IntRange(0, 3660), default=60, help=Text("How far to look ahead."))
@json_option
@pass_context
def due(context: Context, days: int, as_json: bool) -> None:
    from firmware_host.jobs import history
    from tui import tables

    rows = history.due(context.open_home().store, days)
    if as_json:
        print_json(rows)
    else:
        show_table(tables.due_labels(), map(tables.due_row, rows))


COMMANDS = (compute, list_jobs, show_job, import_job, export, due)
