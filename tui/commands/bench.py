"""Making a home, and opening the screen on a real or a simulated bench."""

import importlib
import sys
from typing import TYPE_CHECKING

import click

from firmware_host.errors import RefusedError
from firmware_host.i18n import _, translate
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

if TYPE_CHECKING:
    from firmware_host.home import Changes, Home


def _import_without_numpy(module: str) -> None:
    """It would load numpy only to learn its types, which is a tenth of our start."""
    if "numpy" not in sys.modules:
        sys.modules["numpy"] = None  # type: ignore[assignment]
        try:
            importlib.import_module(module)
        finally:
            del sys.modules["numpy"]


def open_screen(context: Context) -> None:
    _import_without_numpy("sqlite_utils")
    from firmware_host.home import SETTINGS, Home

    folder = context.home_folder
    if not at_a_terminal():
        raise RefusedError("The bench screen needs a terminal. Over SSH, use ssh -t.")
    with Home(folder) if (folder / SETTINGS).exists() else Home.create(folder, {}) as home:
        _serve(home)


def _serve(home: "Home", **simulated: bool) -> None:
    from firmware_host.bench.instruments import open_bench
    from tui.screens.app import BenchApp

    # Textual draws on standard error, which the kiosk keeps for why a start failed.
    if not sys.stderr.isatty():
        sys.__stderr__ = sys.__stdout__  # type: ignore[misc]
    with home.holding_the_bench(), open_bench(home, **simulated) as (bench, hands):
        BenchApp(home, bench, hands).serve()


@command("demo", Text("Try it all on a simulated bench, in a home of its own."))
@option("--auto", is_flag=True, help=Text("Run every procedure unattended."))
@option("--rough", is_flag=True, help=Text("With twice the ripple and wander, and noisy wires."))
@option("--visit", is_flag=True, help=Text("As at a client's: a digital gauge and the stopwatch."))
@pass_context
def demo(context: Context, /, auto: bool, **simulated: bool) -> None:
    from firmware_host.demo import lab

    folder = context.folder or lab.default_folder()
    context.adopt_language(folder)
    with lab.open_home(folder) as home:
        if at_a_terminal() and not auto:
            _serve(home, **simulated)
        else:
            _unattended(home, **simulated)


def _unattended(home: "Home", **simulated: bool) -> None:
    from firmware_host.bench.instruments import open_bench
    from firmware_host.demo import lab
    from firmware_host.demo.hands import Hands
    from firmware_host.store.records import Record
    from firmware_host.sync import client
    from procedures import PROCEDURES
    from tui.commands.jobs import show_record
    from tui.commands.share import raise_problems

    with home.holding_the_bench(), open_bench(home, **simulated) as (_bench, hands):
        assert hands is not None
        numbers = [
            lab.issue_sample(home, lab.measure_sample(home, Hands(hands.world), each))
            for each in PROCEDURES.values()
        ]
    address = client.configured_address(home.folder, home.settings)
    raise_problems(client.sync(home.folder, address))
    records = [Record(home.store, number) for number in numbers]
    for record in records:
        show_record(record, brief=True)
        click.echo()
    click.echo(_("The files are on the demo's share:"))
    for record in records:
        for name in (*(each.name for each in record.documents), "result.json"):
            click.echo(f"  {address}/{home.settings.bench.id}/{record.folder}/{name}")


@command("init", Text("Make a home folder with a commented bench.toml."))
@option("--lab", metavar="NAME", help=Text("The laboratory's name."))
@option("--address", help=Text("The laboratory's address."))
@option("--bench", metavar="ID", help=Text("This bench's ID, unique on the share."))
@by_option
@pass_context
def init(
    context: Context, lab: str | None, address: str | None, bench: str | None, by: str | None
) -> None:
    from firmware_host.home import SETTINGS, Home

    folder = context.home_folder
    asking = at_a_terminal() and not (folder / SETTINGS).exists()
    changes: Changes = {("", "language"): context.language} if context.language else {}
    for key, given, label, default in (
        (("lab", "name"), lab, Text("Laboratory"), ""),
        (("lab", "address"), address, Text("Address"), ""),
        (("bench", "id"), bench, Text("Bench ID"), "B1"),
    ):
        if given is None and asking:
            given = click.prompt(translate(label), default=default, show_default=bool(default))
        changes[key] = default if given is None else given
    with Home.create(folder, changes, changed_by(by)) as home:
        click.echo(_("Made {path}. Run calbench to open the screen.", path=home.folder / SETTINGS))


COMMANDS = (demo, init)
