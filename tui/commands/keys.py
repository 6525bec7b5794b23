"""Commands that manage the key with which the lab digitally signs its documents."""

from pathlib import Path

import click

from firmware_host.api import Session
from procedures.core.text import Text
from tui.commands.common import (
    FILE,
    Context,
    ask_secret,
    by_option,
    command,
    group,
    json_option,
    option,
    pass_context,
    print_json,
)
from tui.language import _, translate

key_group = group("key", Text("The key that signs issued documents. SM2 is not supported."))


def _print_key_status(session: Session) -> None:
    """Print a description of the lab's signing key."""
    for line in session.signing_key.status().description:
        click.echo(translate(line))


@command("create", Text("Make a self-signed key in the laboratory's name."), key_group)
@option("--replace", is_flag=True, help=Text("Destroy the present key, though it can sign."))
@by_option
@pass_context
def create(context: Context, replace: bool, by: str | None) -> None:
    """Create a self-signed key in the lab's name. ``replace`` allows destroying a usable key."""
    session = context.administrator(by)
    session.signing_key.create(replace=replace)
    _print_key_status(session)


@command("import", Text("Take the key from a PKCS #12 file, in place of any other."), key_group)
@click.argument("file", type=FILE)
@by_option
@pass_context
def import_key(context: Context, file: Path, by: str | None) -> None:
    """Replace the signing key with one from a PKCS #12 file, prompting for any password."""
    session = context.administrator(by)
    password = ""
    if session.signing_key.needs_password(file):
        password = ask_secret(_("Password")).removeprefix("\ufeff").rstrip("\r\n")
    for warning in session.signing_key.import_file(file, password):
        click.echo(f"! {translate(warning)}", err=True)
    _print_key_status(session)


@command("show", Text("Show the key, and what it proves."), key_group)
@json_option
@pass_context
def show_key(context: Context, as_json: bool) -> None:
    """Print the signing key's status, as text or as JSON."""
    session = context.administrator()
    if not as_json:
        _print_key_status(session)
    elif (key := session.signing_key.status()).public:
        print_json(key.public.model_dump(mode="json") | {"usable": key.can_sign})
    else:
        print_json(None)


@command("export", Text("Write the key's public certificate, for clients."), key_group)
@click.argument("file", type=FILE)
@pass_context
def export(context: Context, file: Path) -> None:
    """Write the signing key's public certificate to a file, for clients, and print the path."""
    click.echo(context.administrator().signing_key.export(file))


@command("retire", Text("Destroy the key, and issue documents unsigned from now on."), key_group)
@by_option
@pass_context
def retire(context: Context, by: str | None) -> None:
    """Destroy the signing key, so that later documents are issued without a digital signature."""
    context.administrator(by).signing_key.retire()
    click.echo(_("Documents are no longer signed"))


COMMANDS = (key_group,)
