"""What the commands share."""

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from firmware_host import api
from firmware_host.api import Message
from procedures.text import Text
from tui.language import _, language, set_language, translate

if TYPE_CHECKING:
    from rich.console import RenderableType

    from firmware_host.api import Lab, Session
    from procedures.result import Statement

FILE = click.Path(path_type=Path)
LONG_LIST = 200


@dataclass
class Context:
    folder: Path | None = None
    language: str | None = None

    @property
    def home_folder(self) -> Path:
        return self.folder or api.Lab.default_folder()

    def adopt_language(self, folder: Path) -> None:
        """Before the settings are checked, so that a complaint about them is understood."""
        if not self.language and (wanted := api.Lab.language_of(folder)):
            set_language(wanted)

    def open_lab(self) -> "Lab":
        """Open the home until the command ends."""
        return click.get_current_context().with_resource(api.Lab.open(self.home_folder))

    def administrator(self, name: str | None = None) -> "Session":
        """Open the home as its administrator, which whoever has a shell is."""
        return self.open_lab().administrator(changed_by(name), language())


pass_context = click.make_pass_decorator(Context, ensure=True)


class Command(click.Command):
    """Its help is translated when it is shown, once the language is known."""

    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        helpful: list[Any] = [self, *options, *getattr(self, "commands", {}).values()]
        english = [each.help for each in helpful]
        for each in helpful:
            each.help = each.help and translate(Text(each.help))
        super().format_help(ctx, formatter)
        for each, text in zip(helpful, english, strict=True):
            each.help = text


class Group(Command, click.Group):
    pass


def command(
    name: str, help: Text, group: click.Group | None = None
) -> Callable[[Any], click.Command]:
    return (group.command if group else click.command)(name, cls=Command, help=help.template)


def option(*names: str, help: Text, **more: Any) -> Callable[[Any], Any]:
    return click.option(*names, help=help.template, **more)


json_option = option("--json", "as_json", is_flag=True, help=Text("Print one JSON value."))


by_option = option(
    "--as", "by", metavar="NAME", help=Text("Who makes the change, for the ledger; else “shell”.")
)


def changed_by(name: str | None) -> str:
    """Return what --as gave, for the audit log. The administrator needs no PIN."""
    with api.blaming("--as"):
        return api.administrator_name(name)


def group(name: str, help: Text) -> click.Group:
    return Group(name, help=help.template)


def at_a_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stdout.isatty())


def ask_secret(question: str, *, twice: bool = False, default: str | None = None) -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline(1000)
    again = _("Once more") if twice else False
    return str(
        click.prompt(
            question,
            default,
            hide_input=True,
            confirmation_prompt=again,
            show_default=False,
            err=True,
        )
    )


def ask_pin(name: str, *, new: bool = False) -> str:
    return ask_secret(_("PIN for {name}", name=name), twice=new)


def print_json(value: object) -> None:
    click.echo(json.dumps(value, ensure_ascii=False, indent=2))


def show(parts: Iterable["RenderableType"], *, err: bool = False) -> None:
    from rich.console import Console

    from tui import wrapping

    wrapping.install()
    width = None if (sys.stderr if err else sys.stdout).isatty() else 130
    console = Console(width=width, stderr=err, highlight=False, markup=False)
    for part in parts:
        console.print(part)


def tell_queries(found: Iterable["Statement"]) -> None:
    for each in found:
        click.echo(_("Query: {text}", text=each.text), err=True)


def show_table(labels: Sequence[str], rows: Iterable[Sequence[Message | str | None]]) -> None:
    from tui import tables

    listed = list(rows)
    if len(listed) > LONG_LIST:  # aligning thousands of rows takes many seconds
        for row in (labels, *listed):
            click.echo("\t".join(translate(cell or "") for cell in row))
    else:
        show([tables.table(labels, listed)] if listed else [_("None")])


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """On standard error: one line that counts up at a terminal, else a line now and then."""
    terminal = sys.stderr.isatty()
    pause_s = 0.2 if terminal else 2
    due, shown = time.monotonic() + pause_s, False

    def advance(done: int, total: int) -> None:
        nonlocal due, shown
        if time.monotonic() >= due:
            due, shown = time.monotonic() + pause_s, True
            click.echo("\r" * terminal + f"{label} {done}/{total}", nl=not terminal, err=True)

    try:
        yield advance
    finally:
        if shown and terminal:
            click.echo(err=True)
