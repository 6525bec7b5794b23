"""Computing, listing and showing jobs."""

from collections.abc import Iterator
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
    command,
    json_option,
    pass_context,
    print_json,
    show,
    show_table,
)

if TYPE_CHECKING:
    from rich.console import RenderableType

    from firmware_host.store.database import Row
    from firmware_host.store.records import Record


def _result(result: Result, forms: Forms, *, brief: bool = False) -> Iterator["RenderableType"]:
    from tui import tables

    for each in () if brief else forms.particulars:
        yield f"{translate(each.label)}: {translate(each.value)}"
    for section in forms.certificate if brief else forms.record:
        yield from tables.section(section)
    yield from tables.statements(result)
    yield from tables.budgets(() if brief else result.measurands)


def show_record(record: "Record", *, brief: bool = False) -> None:
    from firmware_host.store.records import STATE_NAMES

    mark = [_("SIMULATED")] if record.header.simulated else []
    title: list[Text | str] = [
        record.number,
        record.procedure.title,
        str(record.header.date),
        STATE_NAMES[record.state],
    ]
    click.secho("  ".join(map(translate, [*mark, *title])), bold=True)
    if record.outcome:
        show(_result(record.outcome.result, record.outcome.forms, brief=brief))


def show_jobs(rows: list["Row"]) -> None:
    from firmware_host.store.records import STATE_NAMES

    show_table(
        [_("Number"), _("Date"), _("State"), _("Procedure"), _("Client"), _("Serial"), ""],
        (
            [
                row["number"],
                row["date"],
                STATE_NAMES[row["state"]],
                PROCEDURES[row["procedure"]].title,
                row["customer"],
                row["serial"],
                _("SIMULATED") * row["simulated"],
            ]
            for row in rows
        ),
    )


@command("compute", Text("Work out the result and the budgets of a worksheet."))
@click.argument("file", type=FILE)
@json_option
def compute(file: Path, as_json: bool) -> None:
    from firmware_host import report
    from firmware_host.inputs.worksheets import read_worksheet

    job = read_worksheet(file)
    if as_json:
        print_json(report.computed(job))
        return
    procedure = PROCEDURES[job.header.procedure]
    result = procedure.result(job)
    show(_result(result, procedure.forms(job, result)))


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
    from firmware_host import report
    from firmware_host.store.records import Record

    record = Record(context.open_home().store, number)
    if as_json:
        print_json(report.stored(record))
    else:
        show_record(record)


COMMANDS = (compute, list_jobs, show_job)
