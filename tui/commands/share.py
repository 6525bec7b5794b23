"""Sending to the share, and restoring from it."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from firmware_host.errors import MAX_LISTED, RefusedError, lines
from firmware_host.i18n import _, translate
from procedures.text import Text
from tui.commands.common import Context, ask_secret, command, option, pass_context, progress

if TYPE_CHECKING:
    from firmware_host.sync.client import Report


def raise_problems(report: "Report") -> None:
    for warning in report.warnings:
        click.echo(translate(warning), err=True)
    if report.problems:
        raise RefusedError("{message}", message=lines(list(report.problems[: 3 * MAX_LISTED])))


@command("sync", Text("Send what is waiting to the share."))
@option(
    "--to",
    metavar="TARGET",
    help=Text("A folder, smb://host[:port]/share/path or \\\\host\\share."),
)
@option("--init", is_flag=True, help=Text("First mark a new target as ours."))
@option("--all", "everything", is_flag=True, help=Text("Compare every job with the share again."))
@option(
    "--if-set-up",
    is_flag=True,
    help=Text("For a timer: do nothing if there is no share, and nothing that needs a person."),
)
@option("--take-over", is_flag=True, help=Text("Make this home the one that writes for its ID."))
@option("--replaced", is_flag=True, help=Text("Mark a new share that has replaced the old one."))
@pass_context
def sync(context: Context, /, to: str | None, if_set_up: bool, **flags: bool) -> None:
    from firmware_host.store.outbox import Outbox
    from firmware_host.sync import client
    from firmware_host.sync.standing import ON_THE_CARD

    home = context.open_home()
    address = (
        client.address_of(to, Path.cwd())
        if to
        else client.configured_address(home.folder, home.settings)
    )
    if not address and if_set_up:
        return
    if not address:
        raise RefusedError("No share is set up. Set share.target in bench.toml, or use --to.")
    try:
        with progress(_("Sending")) as advance:
            report = client.sync(
                home.folder, address, progress=advance, unattended=if_set_up, **flags
            )
    except client.BusyError:
        if if_set_up:  # the screen is doing the timer's work
            return
        raise
    raise_problems(report)
    sent = {"count": report.done, "address": address}
    if Outbox.at(home.store, address).index_is_stale():
        click.echo(_("{count} jobs sent to {address}. The index is still waiting.", **sent))
    else:
        click.echo(_("{count} jobs sent to {address}. Nothing is waiting.", **sent))
    if report.on_the_card and (flags["init"] or flags["replaced"]):
        click.echo(translate(ON_THE_CARD), err=True)


@command("share-login", Text("Store the share's user and password in a private file."))
@click.argument("user")
@pass_context
def share_login(context: Context, user: str) -> None:
    from firmware_host.sync.login import save_login

    password = ask_secret(_("Password"), default="").rstrip("\r\n")
    save_login(context.home_folder, user, password)
    click.echo(_("Saved."))


@command("restore", Text("Rebuild an empty home from the share."))
@option(
    "--from",
    "source",
    metavar="TARGET",
    required=True,
    help=Text("A folder, smb://host[:port]/share/path or \\\\host\\share."),
)
@option("--bench", metavar="ID", default="", help=Text("Which bench, if the share holds several."))
@pass_context
def restore(context: Context, source: str, bench: str) -> None:
    from firmware_host.sync import client
    from firmware_host.sync.standing import waits_to_be_confirmed
    from tui.commands.assurance import verify

    with progress(_("Restoring")) as advance:
        report = client.restore(
            context.home_folder.absolute(), client.address_of(source, Path.cwd()), bench, advance
        )
    if report.remedy == "confirm":  # there is a home, whatever it lacks
        try:
            if not report.problems:
                click.get_current_context().invoke(verify)
        except RefusedError as error:
            report = replace(report, problems=(error,))
        click.echo(
            _(
                "Restored. A backup holds no PINs: give each person a new one with "
                "calbench people pin"
            )
        )
        click.echo(translate(waits_to_be_confirmed()))
    raise_problems(report)  # last, so that a loss is not overlooked


COMMANDS = (sync, share_login, restore)
