"""Importing a register at the command line, and its preview."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import click

from firmware_host.i18n import _, translate
from firmware_host.inputs.text_files import blaming
from firmware_host.lab.imports import Register
from firmware_host.lab.imports.plan import ACTIONS, Plan
from firmware_host.store.database import Store
from tui.commands.common import print_json, progress
from tui.tables import harmless


def run(
    register: Register, store: Store, file: Path, by: str, *, dry_run: bool, as_json: bool
) -> None:
    with progress(_("Reading the file")) as advance:
        plan = register.preview(store, file, advance)
    refusal = plan.refusal()
    if not (dry_run or refusal):
        with progress(_("Storing")) as advance:
            register.carry_out(store, plan, by, advance)
    if as_json:
        print_json(plan.as_json(stored=not (dry_run or refusal)))
    elif dry_run:
        click.echo("\n".join(map(harmless, _preview(plan))))
    elif not refusal:
        click.echo(translate(plan.summary()))
        for each in plan.told():
            click.echo(harmless(f"! {translate(each)}"), err=True)
    if refusal:
        with blaming(file):
            raise refusal


def _preview(plan: Plan) -> Iterator[str]:
    for table, columns in groupby(plan.columns(), key=lambda each: each[1]):
        yield _("Columns, from {row}:", row=table.place(table.header_row))
        for _n, _table, column in columns:
            yield f"  {column.letters} {column.heading.text} → {plan.use_in_words(table, column)}"
        yield ""
    for item in plan.items:
        yield translate(item.said(ACTIONS[item.action]))
        if item.detail:
            yield f"  {translate(item.detail)}"
        yield from (
            f"    {translate(label)}: {translate(value)}" for label, value in item.understood
        )
        yield from (f"  ! {translate(each)}" for each in item.doubts)
    yield ""
    yield from (f"! {translate(each)}" for each in plan.reading.remarks)
    yield f"{translate(plan.summary())} {_('Nothing was stored.')}"
