"""Commands that create a home folder, and open the app on a real or a simulated bench."""

from collections.abc import Callable
from pathlib import Path

import click

from firmware_host.api import Lab, RefusedError, SettingChanges, find_damage_after, is_kiosk
from procedures.core.text import Text
from tui.commands.common import (
    Context,
    by_option,
    changed_by,
    command,
    is_interactive,
    option,
    pass_context,
)
from tui.language import _, language, translate


def open_screen(context: Context) -> None:
    """Run the full-screen app, first creating the home folder if there is none.

    Raise RefusedError if there is no terminal.
    """
    folder = context.home_folder
    if not is_interactive():
        raise RefusedError("The bench screen needs a terminal. Over SSH, use ssh -t.")

    def open_lab() -> Lab:
        return Lab.open(folder, tolerant=True) if Lab.exists(folder) else Lab.create(folder, {})

    _run_app(context, folder, open_lab)


def _run_app(
    context: Context, folder: Path, open_lab: Callable[[], Lab], **simulation_flags: bool
) -> None:
    """Run the full-screen app until it exits, and start it again after the restore screen.

    That screen is also offered if the database is too damaged for the app. The kiosk has its own
    page for a failed start, which leads there too.
    """
    from tui.app.terminal_app import TerminalApp

    while True:
        try:
            with open_lab() as lab, lab.claim_bench(**simulation_flags):
                app = TerminalApp(lab)
                app.serve()
        except Exception as error:
            cause = find_damage_after(error, folder) or error
            is_damage = isinstance(cause, RefusedError) and cause.code == "database-damaged"
            if is_kiosk() or not (is_damage and _restore(folder, Text("{message}", message=cause))):
                raise
        else:
            if not app.wants_restore:
                return
            _restore(folder)
        context.adopt_language(folder)


def _restore(folder: Path, reason: Text | None = None) -> bool:
    """Run the screen that restores a bench, and return whether one was restored."""
    from tui.app.restore_app import RestoreApp

    app = RestoreApp(folder, reason)
    app.serve()
    return bool(app.return_value)


@command("demo", Text("Try it all on a simulated bench, in a home of its own."))
@option("--auto", is_flag=True, help=Text("Run every procedure unattended."))
@option("--rough", is_flag=True, help=Text("With twice the ripple and wander, and noisy wires."))
@option("--visit", is_flag=True, help=Text("As at a client's: a digital gauge and the stopwatch."))
@pass_context
def demo(context: Context, /, auto: bool, **simulated: bool) -> None:
    """Run the app on a simulated bench, in a home folder of its own.

    With ``auto``, or with no terminal, run every procedure unattended instead. ``simulated`` holds
    the simulation's flags, ``rough`` and ``visit``.
    """
    folder = context.folder or Lab.default_folder(demo=True)
    context.adopt_language(folder)

    def open_with_history() -> Lab:
        click.echo(_("Preparing the simulated lab…"))
        lab = Lab.open_demo(folder)
        lab.add_sample_history()
        return lab

    if is_interactive() and not auto:
        _run_app(context, folder, open_with_history, **simulated)
        return
    with Lab.open_demo(folder) as lab:
        _run_unattended_demo(lab, **simulated)


def _run_unattended_demo(lab: Lab, **simulation_flags: bool) -> None:
    """Run every procedure on the simulated bench, sync, and print the results and their files."""
    from tui.commands.jobs import show_review
    from tui.commands.share import raise_problems

    with lab.claim_bench(**simulation_flags):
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
    """Create a home folder with its settings file, prompting at a terminal for missing details."""
    folder = context.home_folder
    interactive = is_interactive() and not Lab.exists(folder)
    changes: SettingChanges = {("", "language"): context.language} if context.language else {}
    for key, given, label, default in (
        (("lab", "name"), lab, Text("Laboratory"), ""),
        (("lab", "address"), address, Text("Address"), ""),
        (("bench", "id"), bench, Text("Bench ID"), "B1"),
    ):
        if given is None and interactive:
            given = click.prompt(translate(label), default=default, show_default=bool(default))
        changes[key] = default if given is None else given
    with Lab.create(folder, changes, changed_by(by)) as new_lab:
        click.echo(
            _("Made {path}. Run calbench to open the screen.", path=new_lab.folder / "bench.toml")
        )


COMMANDS = (demo, init)
