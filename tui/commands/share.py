"""Sending to the share."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from firmware_host.errors import MAX_LISTED, RefusedError, lines
from firmware_host.i18n import _
from procedures.text import Text
from tui.commands.common import Context, command, option, pass_context, progress

if TYPE_CHECKING:
    from firmware_host.sync.client import Report


def raise_problems(report: "Report") -> None:
    if report.problems:
        raise RefusedError("{message}", message=lines(list(report.problems[: 3 * MAX_LISTED])))


@command("sync", Text("Send what is waiting to the share."))
@option("--to", metavar="TARGET", help=Text("A folder, or smb://host[:port]/share/path."))
@option("--init", is_flag=True, help=Text("First mark a new target as ours."))
@option("--if-set-up", is_flag=True, help=Text("Do nothing if there is no share."))
@pass_context
def sync(context: Context, to: str | None, init: bool, if_set_up: bool) -> None:
    from firmware_host.sync import client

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
    with progress(_("Sending")) as advance:
        report = client.sync(home.folder, address, init=init, progress=advance)
    raise_problems(report)
    click.echo(
        _("{count} jobs sent to {address}. Nothing is waiting.", count=report.done, address=address)
    )


COMMANDS = (sync,)
