"""The lab's signing key."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from firmware_host.i18n import _, translate
from procedures.text import Text
from tui.commands.common import (
    FILE,
    Context,
    ask_secret,
    by_option,
    changed_by,
    command,
    group,
    json_option,
    option,
    pass_context,
    print_json,
)

if TYPE_CHECKING:
    from firmware_host.home import Home

key_group = group("key", Text("The key that signs issued documents. SM2 is not supported."))


def _tell(home: "Home") -> None:
    from firmware_host.lab import keys

    for line in keys.described(home):
        click.echo(translate(line))


@command("create", Text("Make a self-signed key in the laboratory's name."), key_group)
@option("--replace", is_flag=True, help=Text("Destroy the present key, though it can sign."))
@by_option
@pass_context
def create(context: Context, replace: bool, by: str | None) -> None:
    from firmware_host.lab import key_files

    key_files.create(home := context.open_home(), changed_by(by), replace=replace)
    _tell(home)


@command("import", Text("Take the key from a PKCS #12 file, in place of any other."), key_group)
@click.argument("file", type=FILE)
@by_option
@pass_context
def import_key(context: Context, file: Path, by: str | None) -> None:
    from firmware_host.lab import key_files

    home, password = context.open_home(), ""
    if key_files.needs_password(file):
        password = ask_secret(_("Password")).removeprefix("\ufeff").rstrip("\r\n")
    for warning in key_files.import_key(home, file, password, changed_by(by)):
        click.echo(f"! {translate(warning)}", err=True)
    _tell(home)


@command("show", Text("Show the key, and what it proves."), key_group)
@json_option
@pass_context
def show_key(context: Context, as_json: bool) -> None:
    from firmware_host.i18n import dump
    from firmware_host.lab import keys
    from firmware_host.store.keys import current

    home = context.open_home()
    if not as_json:
        _tell(home)
    elif key := current(home.store):
        print_json(dump(key) | {"usable": keys.trouble(home, key) is None})
    else:
        print_json(None)


@command("export", Text("Write the key's public certificate, for clients."), key_group)
@click.argument("file", type=FILE)
@pass_context
def export(context: Context, file: Path) -> None:
    from firmware_host.lab import keys

    click.echo(keys.export(context.open_home(), file))


@command("retire", Text("Destroy the key, and issue documents unsigned from now on."), key_group)
@by_option
@pass_context
def retire(context: Context, by: str | None) -> None:
    from firmware_host.lab import keys

    keys.retire(context.open_home(), changed_by(by))
    click.echo(_("Documents are no longer signed"))


COMMANDS = (key_group,)
