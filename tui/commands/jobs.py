"""Commands that compute, list, show, import and export jobs."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from firmware_host import api
from firmware_host.api import MAX_DAYS_AHEAD
from procedures.core.result import Forms, Result
from procedures.core.text import InputError, Text
from tui.commands.common import (
    FILE,
    Context,
    command,
    current_home_folder,
    json_option,
    option,
    pass_context,
    print_json,
    print_queries,
    show,
    show_table,
)
from tui.language import _, translate

if TYPE_CHECKING:
    from rich.console import RenderableType

    from firmware_host.api import ComputedWorksheet, JobSummary, Review


def _render_result(
    result: Result, forms: Forms, *, brief: bool = False
) -> Iterator["RenderableType"]:
    """Yield a result for display: particulars, record tables, statements and budgets.

    With ``brief``, yield only the certificate's tables and the statements.
    """
    from tui import tables

    if not brief:
        for particular in forms.particulars:
            yield _("{what}: {message}", what=particular.label, message=particular.value)
    for section in forms.certificate if brief else forms.record:
        yield from tables.section(section)
    yield from tables.statements(result)
    if not brief:
        yield from tables.budgets(result.measurands)


def show_review(review: "Review", *, brief: bool = False) -> None:
    """Print a job and its results. With ``brief``, leave out the budgets and the particulars."""
    show(_render_job(review, brief=brief))


def show_to_signer(review: "Review") -> None:
    """Print what a signer must see before signing: the job, its corrections and its cautions.

    It goes to standard error, because scripts read the job's new state from standard output.
    """
    from tui import tables

    corrections = (part for section in review.corrections for part in tables.section(section))
    shown = [*_render_job(review), *corrections]
    if count := review.replaced_readings:
        shown.append(
            "! " + _("Readings retaken or corrected: {count}. See calbench show.", count=count)
        )
    show([*shown, *tables.caution_lines(review)], err=True)


def _render_job(review: "Review", *, brief: bool = False) -> Iterator["RenderableType"]:
    """Yield a job for display: its title line, notices, queries and results.

    Unless ``brief``, also yield the rest of what its certificate states.
    """
    from rich.text import Text as Styled

    from tui import tables

    record = review.record
    mark = [_("SIMULATED")] if record.header.simulated else []
    title: list[Text | str] = [
        record.number,
        record.procedure.title,
        record.header.days,
        record.state_name,
    ]
    yield Styled("  ".join(map(translate, [*mark, *title])), style="bold")
    yield from map(translate, review.notices)
    yield from tables.queries(review.queries, review.accepted_queries)
    if record.outcome:
        yield from _render_result(record.outcome.result, record.outcome.forms, brief=brief)
    if not brief:
        yield from tables.certificate_details(review)
        yield from tables.before_adjustment(review)


def print_jobs(
    jobs: Sequence["JobSummary"], *, as_json: bool, titles: Mapping[str, Text] | None = None
) -> None:
    """Print a list of jobs, as a table or as JSON. ``titles`` are those of the lab's methods."""
    if as_json:
        print_json([job.as_json() for job in jobs])
        return
    from tui import tables

    rows = (
        [*tables.job_cells(job, titles), _("SIMULATED") if job.simulated else ""] for job in jobs
    )
    show_table([*tables.job_labels(), ""], rows)


@command("compute", Text("Work out the result and the budgets of a worksheet."))
@click.argument("file", type=FILE)
@json_option
@option("--monte-carlo", is_flag=True, help=Text("Check each budget by Monte Carlo."))
@option("--method", type=FILE, metavar="FILE", help=Text("Calculate with this method file."))
def compute(file: Path, as_json: bool, monte_carlo: bool, method: Path | None = None) -> None:
    """Print the result and the uncertainty budgets of a worksheet file, storing nothing."""
    computed = api.compute(file, method, current_home_folder())
    result = computed.result
    if as_json:
        print_json(computed.as_json() | (_monte_carlo_json(computed) if monte_carlo else {}))
    else:
        show(_render_result(result, computed.forms))
        if monte_carlo:
            _show_monte_carlo(computed)
    print_queries(result.queries)


def _monte_carlo_json(computed: "ComputedWorksheet") -> dict[str, object]:
    """Run a Monte Carlo check of each measurand's budget, and return the outcomes for JSON."""
    from procedures.core.monte_carlo import propagate_in_job

    outcomes = (propagate_in_job(computed.job, item) for item in computed.result.measurands)
    return {"monte_carlo": [outcome.model_dump() for outcome in outcomes]}


def _show_monte_carlo(computed: "ComputedWorksheet") -> None:
    """Run a Monte Carlo check of each measurand's budget, and print the outcomes as a table."""
    from procedures.core.monte_carlo import as_section
    from tui import tables

    show(tables.section(as_section(computed.result.measurands, computed.job)))


@command("list", Text("List jobs, newest first; TEXT searches."))
@click.argument("text", nargs=-1)
@json_option
@pass_context
def list_jobs(context: Context, text: tuple[str, ...], as_json: bool) -> None:
    """Print the jobs that match the search words, newest first."""
    session = context.administrator()
    jobs = session.search.jobs(" ".join(text))
    print_jobs(jobs, as_json=as_json, titles=session.search.method_titles())


@command("show", Text("Show one job."))
@click.argument("number")
@json_option
@pass_context
def show_job(context: Context, number: str, as_json: bool) -> None:
    """Print one job in full: its results, earlier results, audit trail and cautions."""
    from tui import tables

    jobs = context.administrator().jobs
    if as_json:
        print_json(jobs.as_json(number))
        return
    show_review(review := jobs.review(number))
    if outcome := review.record.outcome:
        show(tables.earlier_results(review.record, outcome.result, review.earlier_jobs))
    show(translate(note) for note in review.notes_on_trail if note not in review.notes_on_standards)
    show(part for section in review.trail for part in tables.section(section))
    show(tables.caution_lines(review))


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
@option(
    "--paper-original",
    metavar="TEXT",
    default="",
    help=Text("Where the paper record can be found, such as its number."),
)
@json_option
@pass_context
def import_job(
    context: Context,
    file: Path,
    after: str | None,
    as_json: bool,
    by: str | None = None,
    paper_original: str = "",
) -> None:
    """Store a worksheet file as a measured job, and print the job's number.

    ``after`` is the number of the job on the same instrument before it was adjusted, and ``by`` is
    who imports it.
    """
    jobs = context.administrator(by or None).jobs
    number = jobs.import_worksheet(file, after, paper_original=paper_original)
    if as_json:
        print_json({"number": number})
    else:
        click.echo(number)
    print_queries(jobs.queries(number))


@command("export", Text("Write a job's documents into a folder; drafts, until it is issued."))
@click.argument("number")
@option("--to", "folder", type=FILE, metavar="DIR", required=True, help=Text("The folder."))
@pass_context
def export(context: Context, number: str, folder: Path) -> None:
    """Write a job's documents into a folder, and print their paths."""
    for path in context.administrator().documents.export(number, folder):
        click.echo(path)


@command("evidence", Text("Show the raw data behind a job's captured readings."))
@click.argument("number")
@option(
    "--to", "folder", type=FILE, metavar="DIR", help=Text("Write it into this folder, for Excel.")
)
@json_option
@pass_context
def show_evidence(context: Context, number: str, folder: Path | None, as_json: bool) -> None:
    """Print the raw data of a job's captured readings, or write it into ``folder``."""
    from tui import tables

    session = context.administrator()
    if folder and as_json:
        raise InputError("give only one of {keys}", keys="--to, --json")
    if folder:
        click.echo(session.documents.export_evidence(number, folder))
        return
    captured = session.jobs.evidence(number)
    if as_json:
        print_json([evidence.as_json() for evidence in captured])
        return
    if not captured:
        click.echo(_("The bench captured none of this job's readings."))
    for evidence in captured:
        show([tables.heading("  ".join(tables.evidence_row(evidence))), tables.raw_data(evidence)])


@command("due", Text("List the instruments that are due for calibration."))
@option(
    "--days",
    type=click.IntRange(0, MAX_DAYS_AHEAD),
    default=60,
    help=Text("How far to look ahead."),
)
@json_option
@pass_context
def due(context: Context, days: int, as_json: bool) -> None:
    """Print the clients' instruments that are due for calibration within ``days`` days."""
    from tui import tables

    session = context.administrator()
    rows = session.search.due(days)
    if as_json:
        print_json([vars(row) for row in rows])
    else:
        titles = session.search.method_titles()
        show_table(tables.due_labels(), (tables.due_cells(row, titles) for row in rows))


@command("drift", Text("Show how a job's instrument has drifted, up to that job."))
@click.argument("number")
@option("--pdf", type=FILE, metavar="FILE", help=Text("Also write the history, with its charts."))
@json_option
@pass_context
def drift(context: Context, number: str, pdf: Path | None, as_json: bool) -> None:
    """Print each measurand's results over the years, its drift, and when it meets a limit."""
    from tui import tables

    session = context.administrator()
    history = session.jobs.history(number)
    if pdf:
        session.documents.write_history(number, pdf)
    if as_json:
        print_json([item.as_json() for item in history.measurands])
        return
    if not history.measurands:
        click.echo(_("Job {number} has no result with an uncertainty.", number=number))
    show(part for item in history.measurands for part in tables.section(api.history_table(item)))
    show(f"! {translate(caution.text)}" for caution in history.cautions)


COMMANDS = (compute, list_jobs, show_job, import_job, export, show_evidence, due, drift)
