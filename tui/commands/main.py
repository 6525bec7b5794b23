"""The `calbench` command. Exit status: 0 done, 1 could not be done, 2 bad input."""

from pathlib import Path
from typing import Any

import click

from firmware_host import __version__
from firmware_host.errors import BAD_INPUT, explain, log
from firmware_host.i18n import locale_language, set_language, translate
from hal.errors import DeviceError
from procedures.text import LANGUAGES, Text
from tui.commands import (
    assurance,
    bench,
    click_words,
    devices,
    jobs,
    keys,
    people,
    registers,
    share,
    signing,
)
from tui.commands.common import FILE, Context, Group, option


class Main(Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        set_language(locale_language())
        click_words.install()
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except Exception as error:
            if isinstance(error, DeviceError):
                log.warning("%s", error)
            click.echo(f"calbench: {translate(explain(error))}", err=True)
            ctx.exit(2 if isinstance(error, BAD_INPUT) else 1)


def _choose_language(
    ctx: click.Context, option: click.Parameter, language: str | None
) -> str | None:
    if language:
        set_language(language)
    return language


@click.group(
    cls=Main,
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
@click.version_option(__version__, prog_name="calbench")
@click.pass_context
def calbench(ctx: click.Context, folder: Path | None, language: str | None) -> None:
    context = ctx.obj = Context(folder and folder.expanduser(), language)
    context.adopt_language(context.home_folder)
    if ctx.invoked_subcommand is None:
        bench.open_screen(context)


for module in (assurance, bench, devices, jobs, keys, people, registers, share, signing):
    for each in module.COMMANDS:
        calbench.add_command(each)
