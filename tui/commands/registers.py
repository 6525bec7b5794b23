"""The registers of standards and of customers."""

from pathlib import Path

import click

from firmware_host.i18n import _, translate
from procedures.model import parse_date
from procedures.text import Text
from tui.commands.common import (
    FILE,
    Context,
    by_option,
    changed_by,
    command,
    group,
    json_option,
    option,
    pass_context,
    print_json,
    show_table,
)
from tui.commands.jobs import show_jobs

standards_group = group("standards", Text("The register of standards."))
customers_group = group("customers", Text("The register of clients."))
IMPORT_HELP = Text("Add or update from a CSV or xlsx file: all of it, or nothing.")


@command("import", IMPORT_HELP, standards_group)
@click.argument("file", type=FILE)
@by_option
@pass_context
def import_standards(context: Context, file: Path, by: str | None) -> None:
    from firmware_host.lab import imports

    click.echo(translate(imports.import_standards(context.open_home().store, file, changed_by(by))))


@command("list", Text("List the standards."), standards_group)
@option("--history", is_flag=True, help=Text("With earlier certificates, and retired standards."))
@json_option
@pass_context
def list_standards(context: Context, history: bool, as_json: bool) -> None:
    from firmware_host.store import standards
    from tui import tables

    entries = (standards.history if history else standards.current)(context.open_home().store)
    if as_json:
        print_json([entry.as_json() for entry in entries])
    else:
        show_table(tables.standard_labels(), map(tables.standard_row, entries))


@command("jobs", Text("List the jobs that relied on a standard."), standards_group)
@click.argument("serial")
@option("--from", "since", metavar="DATE", default="1900-01-01", help=Text("The first day."))
@option("--to", "until", metavar="DATE", default="9999-12-31", help=Text("The last day."))
@json_option
@pass_context
def jobs_using(context: Context, serial: str, since: str, until: str, as_json: bool) -> None:
    from firmware_host.store import standards

    rows = standards.jobs_using(
        context.open_home().store, serial, parse_date(since), parse_date(until)
    )
    (print_json if as_json else show_jobs)(rows)


@command("import", IMPORT_HELP, customers_group)
@click.argument("file", type=FILE)
@pass_context
def import_customers(context: Context, file: Path) -> None:
    from firmware_host.lab import imports

    click.echo(translate(imports.import_customers(context.open_home().store, file)))


@command(
    "list", Text("List the clients; TEXT is part of a name, or its initials."), customers_group
)
@click.argument("text", default="")
@json_option
@pass_context
def list_customers(context: Context, text: str, as_json: bool) -> None:
    from firmware_host.store import customers

    rows = customers.find(context.open_home().store, text)
    if as_json:
        print_json(rows)
    else:
        show_table([_("Client"), _("Address")], ([row.name, row.address] for row in rows))


COMMANDS = (standards_group, customers_group)
