"""The top-level `calbench` command.

Its exit status is 0 on success, 1 if the work could not be done, and 2 for bad input.
"""

import importlib
from collections import UserDict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from firmware_host import api
from hal.errors import DeviceError
from procedures.core.text import LANGUAGES, Text
from tui.commands import click_translations
from tui.commands.common import FILE, Context, Group, option
from tui.language import locale_language, set_language, translate

VERSION_LINE = "calbench, version {}"  # Scripts read it, so it is not translated.

# The module that holds each command. It is imported only when the command is used.
MODULES = {
    name: module
    for module, names in {
        "verification": "verify changes validate",
        "bench": "demo init",
        "devices": "read doctor support",
        "jobs": "compute list show import export evidence due drift",
        "keys": "key",
        "methods": "methods",
        "office": "serve browsers",
        "people": "people",
        "recovery": "numbers settings",
        "registers": "standards customers repeatability",
        "share": "sync share-login restore",
        "signing": "check approve send-back finish correct amend abandon withdraw renumber",
    }.items()
    for name in names.split()
}


class LazyCommands(UserDict[str, click.Command]):
    """Click's table of commands, which imports a command's module when it is first asked for."""

    def __missing__(self, name: str) -> click.Command:
        """Import a command's module, register all its commands, and return the one asked for."""
        module = importlib.import_module(f"tui.commands.{MODULES[name]}")
        self.data |= {command.name: command for command in module.COMMANDS} | self.data
        return self.data[name]

    def __contains__(self, name: object) -> bool:
        return name in MODULES or name in self.data

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*MODULES, *self.data]))

    def __len__(self) -> int:
        return len(MODULES.keys() | self.data.keys())


class Main(Group):
    """The top-level Click group, which sets the language and turns errors into exit statuses."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Switch to the locale's language first, so that help and usage errors are translated."""
        set_language(locale_language())
        click_translations.install()
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        """Run the command. On an error, print it and exit with 2 for bad input, or else 1."""
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except Exception as error:
            if isinstance(error, DeviceError):
                api.log.warning("%s", error)
            cause = api.find_damage_after(error, ctx.ensure_object(Context).home_folder) or error
            click.echo(f"calbench: {translate(api.explain(cause))}", err=True)
            ctx.exit(2 if isinstance(cause, api.INPUT_ERRORS) else 1)


def _choose_language(
    ctx: click.Context, option: click.Parameter, language: str | None
) -> str | None:
    """Apply --lang as soon as it is parsed, so that it also affects --help."""
    if language:
        set_language(language)
    return language


def _show_version(ctx: click.Context, option: click.Parameter, wanted: bool) -> None:
    """Print the version and exit, if --version was given."""
    if wanted:
        click.echo(VERSION_LINE.format(api.software_version()))
        ctx.exit()


@click.group(
    cls=Main,
    commands=LazyCommands(),
    invoke_without_command=True,
    help=Text(
        "A bench controller for calibration labs. With no command, opens the screen."
    ).template,
)
@option(
    "--home", "folder", type=FILE, metavar="DIR", help=Text("The folder of settings and records.")
)
@option(
    "--lang",
    "language",
    type=click.Choice(LANGUAGES),
    is_eager=True,
    callback=_choose_language,
    help=Text("The language."),
)
@option(
    "--version",
    is_flag=True,
    expose_value=False,
    is_eager=True,
    callback=_show_version,
    help=Text("Show the version and exit."),
)
@click.pass_context
def calbench(ctx: click.Context, folder: Path | None, language: str | None) -> None:
    """Store the global options, and open the full-screen app if no subcommand was given."""
    context = ctx.obj = Context(folder.expanduser() if folder else None, language)
    context.adopt_language(context.home_folder)
    if ctx.invoked_subcommand is None:
        from tui.commands.bench import open_screen

        open_screen(context)
