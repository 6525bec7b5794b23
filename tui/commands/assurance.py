"""Checking the records, and the software itself."""

from pathlib import Path

import click

from firmware_host import api
from firmware_host.api import RefusedError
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
from tui.language import _, language, translate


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
    session = context.administrator()
    if file:
        verdict = session.documents.check_file(file)
        if not verdict.valid:
            raise RefusedError("{message}", code=verdict.code, message=verdict.text)
        click.echo(translate(verdict.text))
        return
    with progress(_("Checking")) as advance:
        found = session.audit.verify(advance)
    for problem in found.problems:
        click.echo(translate(problem), err=True)
    if found.problems:
        raise RefusedError("{count} problems were found.", count=len(found.problems))
    if found.signed_documents:
        click.echo(_("{count} digital signatures are sound.", count=found.signed_documents))
    click.echo(
        _(
            "All is intact. The chain has {length} links, and ends in {hash}",
            length=found.chain_length,
            hash=found.last_hash,
        )
    )


@command("changes", Text("List who changed a standard, a person or a setting, newest first."))
@json_option
@pass_context
def changes(context: Context, as_json: bool) -> None:
    from tui import tables

    found = context.administrator().audit.changes()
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
    from tui import tables

    report = api.validate()
    if as_json:
        print_json(report.as_json(language()))
    else:
        show(part for section in report.sections for part in tables.section(section))
        click.echo("\n" + translate(report.conclusion))
    if path:
        report.write_pdf(path)
    if report.mismatches:
        raise RefusedError("These checks failed: {names}", names=", ".join(report.mismatches))


COMMANDS = (verify, changes, validate)
