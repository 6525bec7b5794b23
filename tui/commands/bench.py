"""Making a home, and opening the screen on a real or a simulated bench."""

import sys

import click

from firmware_host.api import Changes, Lab, RefusedError
from procedures.text import Text
from tui.commands.common import (
    Context,
    at_a_terminal,
    by_option,
    changed_by,
    command,
    option,
    pass_context,
)
from tui.language import _, language, translate


def open_screen(context: Context) -> None:
    folder = context.home_folder
    if not at_a_terminal():
        raise RefusedError("The bench screen needs a terminal. Over SSH, use ssh -t.")
    with Lab.open(folder) if Lab.exists(folder) else Lab.create(folder, {}) as lab:
        _serve(lab)


def _serve(lab: Lab, **simulated: bool) -> None:
    from tui.screens.app import TerminalApp

    # Textual draws on standard error, which the kiosk keeps for why a start failed.
    if not sys.stderr.isatty():
        sys.__stderr__ = sys.__stdout__  # type: ignore[misc]
    with lab.claim_bench(**simulated):
        TerminalApp(lab).serve()


@command("demo", Text("Try it all on a simulated bench, in a home of its own."))
@option("--auto", is_flag=True, help=Text("Run every procedure unattended."))
@option("--rough", is_flag=True, help=Text("With twice the ripple and wander, and noisy wires."))
@option("--visit", is_flag=True, help=Text("As at a client's: a digital gauge and the stopwatch."))
@pass_context
def demo(context: Context, /, auto: bool, **simulated: bool) -> None:

    folder = context.folder or Lab.default_folder(demo=True)
    context.adopt_language(folder)
    with Lab.open_demo(folder) as lab:
        if at_a_terminal() and not auto:
            _serve(lab, **simulated)
        else:
            _unattended(lab, **simulated)


def _unattended(lab: Lab, **simulated: bool) -> None:
    from tui.commands.jobs import show_review
    from tui.commands.share import raise_problems

    with lab.claim_bench(**simulated):
        numbers = lab.run_demo()
    session = lab.administrator(language=language())
    sent = session.share.sync()
    assert sent is not None
    raise_problems(sent.report)
    for number in numbers:
        show_review(session.jobs.review(number), brief=True)
        click.echo()
    click.echo(_("The files are on the demo's share:"))
    for number in numbers:
        for path in session.documents.paths_on_share(number):
            click.echo(f"  {sent.address}/{path}")


@command("init", Text("Make a home folder with a commented bench.toml."))
@option("--lab", metavar="NAME", help=Text("The laboratory's name."))
@option("--address", help=Text("The laboratory's address."))
@option("--bench", metavar="ID", help=Text("This bench's ID, unique on the share."))
@by_option
@pass_context
def init(
    context: Context, lab: str | None, address: str | None, bench: str | None, by: str | None
) -> None:

    folder = context.home_folder
    asking = at_a_terminal() and not Lab.exists(folder)
    changes: Changes = {("", "language"): context.language} if context.language else {}
    for key, given, label, default in (
        (("lab", "name"), lab, Text("Laboratory"), ""),
        (("lab", "address"), address, Text("Address"), ""),
        (("bench", "id"), bench, Text("Bench ID"), "B1"),
    ):
        if given is None and asking:
            given = click.prompt(translate(label), default=default, show_default=bool(default))
        changes[key] = default if given is None else given
    with Lab.create(folder, changes, changed_by(by)) as made:
        click.echo(
            _("Made {path}. Run calbench to open the screen.", path=made.folder / "bench.toml")
        )


COMMANDS = (demo, init)
