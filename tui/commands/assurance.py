"""Checking the records."""

import click

from firmware_host.errors import RefusedError
from firmware_host.i18n import _, translate
from procedures.text import Text
from tui.commands.common import Context, command, pass_context, progress


@command("verify", Text("Check the database and the documents for damage or edits."))
@pass_context
def verify(context: Context) -> None:
    from firmware_host import verification

    home, count = context.open_home(), 0
    with progress(_("Checking")) as advance:
        for problem in verification.problems(home, advance):
            click.echo(translate(problem), err=True)
            count += 1
    if count:
        raise RefusedError("{count} problems were found.", count=count)
    length, last = home.store.head()
    click.echo(
        _(
            "All is intact. The chain has {length} links, and ends in {hash}",
            length=length,
            hash=last,
        )
    )


COMMANDS = (verify,)
