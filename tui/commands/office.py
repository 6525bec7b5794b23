"""Commands that serve the office pages, and manage the browsers that may use them."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from firmware_host.api import CODE_MINUTES, Lab, Session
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
    show_table,
)
from tui.language import _, translate

if TYPE_CHECKING:
    from firmware_host.web.server import Serving

LOOPBACK = "127.0.0.1"
browsers_group = group("browsers", Text("The office computers that may use the office pages."))


@command("serve", Text("Serve the office pages, until Ctrl+C."))
@option(
    "--host", default=LOOPBACK, help=Text("The address to listen on. 0.0.0.0 is every network.")
)
@option(
    "--port",
    type=click.IntRange(0, 65535),
    help=Text("The port: by default 8000 on the loopback, and 8443 with HTTPS elsewhere."),
)
@option("--demo", is_flag=True, help=Text("Serve a simulated lab, in a home of its own."))
@option("--as-service", is_flag=True, help=Text("Stop when they are switched off under Settings."))
@pass_context
def serve(context: Context, host: str, port: int | None, demo: bool, as_service: bool) -> None:
    """Serve the office pages, and print their address. The demo also prints a pairing code."""
    from firmware_host.web import server

    lab = _open_demo(context) if demo else context.open_lab(tolerant=True)
    session = lab.administrator()

    def announce(serving: "Serving") -> None:
        click.echo(_("The office pages are at {address}", address="  ".join(serving.urls)))
        if serving.certificate:
            click.echo(translate(serving.certificate.description))
        if demo:
            _print_pairing_code(session)
            for name, pin in session.status.demo_pins():
                click.echo(_("{what}: {message}", what=name, message=pin))
        elif not session.office.browsers():
            click.echo(_("No browser is paired yet. [→ calbench browsers pair]"))

    server.serve(lab, host, port, announce, language=context.language, as_service=as_service)


def _open_demo(context: Context) -> Lab:
    """Open the office's demo lab, which the first run fills with simulated jobs."""
    bench_demo = Lab.default_folder(demo=True)
    folder = context.folder or bench_demo.with_name(f"{bench_demo.name}-office")
    context.adopt_language(folder)
    click.echo(_("Preparing the simulated lab…"))
    lab = click.get_current_context().with_resource(Lab.open_demo(folder))
    lab.add_sample_history()
    lab.add_office_samples()
    return lab


def _print_pairing_code(session: Session) -> None:
    """Make a pairing code, and print it."""
    code = session.office.make_pairing_code()
    click.echo(_("Pairing code: {code}", code=code))
    click.echo(_("It pairs one browser, within {minutes} minutes.", minutes=CODE_MINUTES))


@command("pair", Text("Print a code that pairs one browser."), browsers_group)
@by_option
@json_option
@pass_context
def pair(context: Context, by: str | None, as_json: bool) -> None:
    """Make and print a pairing code. Any earlier one stops working."""
    session = context.administrator(by)
    if as_json:
        print_json({"code": session.office.make_pairing_code(), "minutes": CODE_MINUTES})
    else:
        _print_pairing_code(session)


@command("list", Text("List the paired browsers."), browsers_group)
@json_option
@pass_context
def list_browsers(context: Context, as_json: bool) -> None:
    """Print each paired browser, with who let it in and when."""
    browsers = context.administrator().office.browsers()
    if as_json:
        print_json(list(map(asdict, browsers)))
    else:
        rows = ([browser.name, browser.paired_by, browser.paired_at[:10]] for browser in browsers)
        show_table([_("Browser"), _("By"), _("Date")], rows)


@command("revoke", Text("Shut a paired browser out."), browsers_group)
@click.argument("name")
@by_option
@pass_context
def revoke(context: Context, name: str, by: str | None) -> None:
    """Revoke a browser. Whoever is signed in there is signed out."""
    context.administrator(by).office.revoke(name)
    click.echo(_("The browser {name} was revoked", name=name))


@command("certificate", Text("Show the HTTPS certificate, or replace it."), browsers_group)
@option("--import", "file", type=FILE, help=Text("A .pfx, .p12 or .pem file with its private key."))
@option("--new", is_flag=True, help=Text("Make a new self-signed one."))
@by_option
@pass_context
def certificate(context: Context, file: Path | None, new: bool, by: str | None) -> None:
    """Print the fingerprint of the HTTPS certificate, after importing or making one if asked."""
    office = context.administrator(by).office
    if file:
        needs_password = office.certificate_needs_password(file)
        typed = ask_secret(_("Password")) if needs_password else ""
        office.import_certificate(file, typed.removeprefix("\ufeff").rstrip("\r\n"))
    elif new:
        office.create_certificate()
    current = office.certificate()
    click.echo(translate(current.description) if current else _("None"))


COMMANDS = (serve, browsers_group)
