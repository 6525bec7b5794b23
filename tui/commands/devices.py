"""Commands for commissioning a bench: read an instrument, check everything, save a support file."""

from pathlib import Path
from typing import Any

import click

from firmware_host.api import INSTRUMENT_INPUTS, RefusedError, read_instrument, save_support_file
from procedures.core.text import Text
from tui.commands.common import (
    FILE,
    Context,
    command,
    json_option,
    option,
    pass_context,
    print_json,
)
from tui.language import _, translate


@command("read", Text("Take one reading through a driver."))
@click.argument("what", type=click.Choice(INSTRUMENT_INPUTS))
@option("--port", help=Text("The instrument's serial port; with this, no home is needed."))
@option("--dialect", help=Text("The instrument's dialect."))
@option("--baud", type=int, help=Text("Its baud rate."))
@option("--framing", help=Text("Its data bits, parity and stop bits, like 7E1."))
@option("--address", type=int, help=Text("Its Modbus address."))
@option("--request", "request_command", help=Text("What asks the balance for its weight."))
@option(
    "--timeout",
    "timeout_s",
    type=float,
    help=Text("Seconds to wait for an answer, or for a run to start."),
)
@json_option
@pass_context
def read(context: Context, /, what: str, as_json: bool, **line: Any) -> None:
    """Take one reading from the instrument named by ``what``, and print it.

    ``line`` holds the connection options, such as the port and the baud rate.
    """

    def show_instruction(instruction: Text) -> None:
        click.echo(translate(instruction), err=True)

    options = {key: value for key, value in line.items() if value is not None}
    reading = read_instrument(context.home_folder, what, options, show_instruction)
    if as_json:
        print_json(reading)
        return
    if reading.pop("simulated", False):
        click.echo(_("SIMULATED"))
    for key, value in reading.items():
        click.echo(f"{key} = {value}")


@command("doctor", Text("Check each device, the clock, the disk, the standards and the share."))
@json_option
@pass_context
def doctor(context: Context, as_json: bool) -> None:
    """Check the devices, clock, disk, standards and share; raise RefusedError if any fails."""
    lab = context.open_lab()
    checks = []
    if lab.simulated and not as_json:
        click.echo(_("SIMULATED"))
    for check in lab.administrator().computer.run_self_check():
        checks.append(
            {"name": check.name, "status": check.status, "message": translate(check.message)}
        )
        if not as_json:
            click.echo(translate(check.line))
    failed = [check["name"] for check in checks if check["status"] == "failed"]
    if as_json:
        print_json({"ok": not failed, "simulated": lab.simulated, "checks": checks})
    if failed:
        raise RefusedError("These checks failed: {names}", names=", ".join(failed))


@command("support", Text("Save a file for support, in FOLDER or else on a USB stick."))
@click.argument("folder", type=FILE, required=False)
@pass_context
def support(context: Context, folder: Path | None) -> None:
    """Save a diagnostic file for support, in ``folder`` or else on a USB stick."""
    path, stick_message = save_support_file(context.home_folder, folder)
    click.echo(_("Saved as {path}", path=path))
    if stick_message:
        click.echo(translate(stick_message))


COMMANDS = (read, doctor, support)
