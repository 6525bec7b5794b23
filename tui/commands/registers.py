"""The registers of standards and of customers."""

from pathlib import Path

import click

from firmware_host.i18n import _, translate
from procedures.model import parse_date
from procedures.text import InputError, Text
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
IMPORT_HELP = Text("Add or update from the office's own spreadsheet.")
dry_run_option = option(
    "--dry-run", is_flag=True, help=Text("Show what it would do, and store nothing.")
)


@command("import", IMPORT_HELP, standards_group)
@click.argument("file", type=FILE)
@dry_run_option
@by_option
@json_option
@pass_context
def import_standards(
    context: Context, file: Path, dry_run: bool, by: str | None, as_json: bool
) -> None:
    from firmware_host.lab.imports import STANDARDS
    from tui.commands.importing import run

    run(
        STANDARDS, context.open_home().store, file, changed_by(by), dry_run=dry_run, as_json=as_json
    )


@command("bind", Text("Say which standard an instrument of the bench is."), standards_group)
@click.argument("instrument")
@click.argument("serial")
@option("--table", type=FILE, help=Text("The transducer's table, from that certificate."))
@by_option
@pass_context
def bind(
    context: Context, instrument: str, serial: str, table: Path | None, by: str | None
) -> None:
    from firmware_host.lab import bindings

    if instrument not in bindings.INSTRUMENTS:
        choices = ", ".join(bindings.INSTRUMENTS)
        raise InputError("{key} must be one of {choices}", key="INSTRUMENT", choices=choices)
    home = context.open_home()
    kept = bindings.read_table(table, bindings.wiring(home).range_v) if table else None
    binding = bindings.bind(home, instrument, serial.strip(), changed_by(by), kept)
    click.echo(
        _("{what}: {message}", what=bindings.label(instrument), message=bindings.in_words(binding))
    )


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
@dry_run_option
@json_option
@pass_context
def import_customers(context: Context, file: Path, dry_run: bool, as_json: bool) -> None:
    from firmware_host.lab.imports import CUSTOMERS
    from tui.commands.importing import run

    run(
        CUSTOMERS,
        context.open_home().store,
        file,
        changed_by(None),
        dry_run=dry_run,
        as_json=as_json,
    )


@command(
    "list", Text("List the clients; TEXT is part of a name, or its initials."), customers_group
)
@click.argument("text", default="")
@json_option
@pass_context
def list_customers(context: Context, text: str, as_json: bool) -> None:
    from firmware_host.lab.clients import listed
    from firmware_host.store import customers

    rows = customers.find(context.open_home().store, text)
    if as_json:
        print_json(rows)
    else:
        show_table([_("Client"), _("Address")], ([row.name, listed(row.addresses)] for row in rows))


@command("repeatability", Text("Pool the repeat series that the lab has measured."))
@option("--adopt", is_flag=True, help=Text("Write the pooled figures into bench.toml."))
@by_option
@json_option
@pass_context
def pool(context: Context, adopt: bool, by: str | None, as_json: bool) -> None:
    from firmware_host.lab import repeatability
    from tui import tables

    home = context.open_home()
    if adopt:
        click.echo(translate(repeatability.adopt(home, changed_by(by))), err=True)
    rows = repeatability.pooled(home)
    if as_json:
        print_json([each.as_json() for each in rows])
    else:
        show_table(tables.pooled_labels(), map(tables.pooled_row, rows))


COMMANDS = (standards_group, customers_group, pool)
