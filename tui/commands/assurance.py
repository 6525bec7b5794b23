"""Checking the records, and the software itself."""

from pathlib import Path

import click

from firmware_host.errors import RefusedError
from firmware_host.i18n import _, translate
from procedures.text import Text
from tui.commands.common import (
    FILE,
    Context,
    command,
    json_option,
    option,
    pass_context,
    print_json,
    progress,
    show,
    show_table,
)


@command(
    "verify",
    Text(
        "Check the database, the documents and their signatures for damage or edits; "
        "or one FILE that a client has sent back."
    ),
)
@click.argument("file", type=FILE, required=False)
@pass_context
def verify(context: Context, file: Path | None = None) -> None:
    from firmware_host.documents import integrity
    from firmware_host.store import documents

    home, count = context.open_home(), 0
    if file:
        from firmware_host.documents.returned import examine

        click.echo(translate(examine(home, file)))
        return
    with progress(_("Checking")) as advance:
        for problem in integrity.problems(home, advance):
            click.echo(translate(problem), err=True)
            count += 1
    if count:
        raise RefusedError("{count} problems were found.", count=count)
    if signed := documents.count(home.store, "signed_with"):
        click.echo(_("{count} digital signatures are sound.", count=signed))
    length, last = home.store.head()
    click.echo(
        _(
            "All is intact. The chain has {length} links, and ends in {hash}",
            length=length,
            hash=last,
        )
    )


@command("changes", Text("List who changed a standard, a person or a setting, newest first."))
@json_option
@pass_context
def changes(context: Context, as_json: bool) -> None:
    from firmware_host.lab import logbook
    from tui import tables

    found = logbook.changes(context.open_home().store)
    if as_json:
        print_json([each.as_json() for each in found])
    else:
        show_table(tables.change_labels(), map(tables.change_row, found))


@command("validate", Text("Run the specifications' worked examples through this software."))
@option(
    "--pdf",
    "path",
    type=FILE,
    metavar="FILE",
    help=Text("Also write a report for the quality file."),
)
@json_option
def validate(path: Path | None, as_json: bool) -> None:
    from firmware_host.files import write_whole
    from firmware_host.validation import report
    from tui import tables

    cases = report.run()
    if as_json:
        print_json(report.as_json(cases))
    else:
        show(part for section in report.sections(cases) for part in tables.section(section))
        click.echo("\n" + translate(report.conclusion(cases)))
    if path:
        write_whole(path, report.as_pdf(cases))
    if wrong := report.mismatches(cases):
        raise RefusedError(
            "These checks failed: {names}", names=", ".join(case.place for case in wrong)
        )


COMMANDS = (verify, changes, validate)
