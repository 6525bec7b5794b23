"""Commissioning: one reading through a driver, and a check of everything."""

import time
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from firmware_host.bench import MARKS as MARKS
from firmware_host.errors import RefusedError
from firmware_host.i18n import _, translate
from procedures.text import Text
from tui.commands.common import (
    FILE,
    Context,
    command,
    json_option,
    option,
    pass_context,
    print_json,
)

if TYPE_CHECKING:
    from firmware_host.demo.hands import Hands
    from hal.bench import Bench
    from hal.live import Measurement, Watch
    from hal.settings import SerialDevice

WAIT_S = 60
WHAT = ["pressure", "gauge", "relay", "stroke", "ambient", "balance"]
SECTIONS = {"pressure": "gauge", "gauge": "gauge", "ambient": "room", "balance": "balance"}


@command("read", Text("Take one reading through a driver."))
@click.argument("what", type=click.Choice(WHAT))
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
    from firmware_host.bench.instruments import open_bench
    from firmware_host.home import SETTINGS
    from firmware_host.settings import load_settings
    from hal.bench import Bench
    from hal.settings import BalanceSettings, Wiring

    given = {key: value for key, value in line.items() if value is not None}
    wait_s = BalanceSettings(timeout_s=given.get("timeout_s", WAIT_S)).timeout_s
    section = SECTIONS.get(what)
    if section and "port" in given:
        # Only the home's own dialect is safe to assume: a wrong command can switch a balance off.
        path = context.home_folder / SETTINGS
        from_home = path.exists() and given.get("dialect", "modbus") == "modbus"
        known = getattr(load_settings(path) if from_home else Wiring(), section)
        wiring = Wiring.model_validate({section: _changed(known, given | {"enabled": True})})
        found, simulated = _read(what, Bench(wiring), None, wait_s), False
    else:
        home = context.open_home()
        with home.holding_the_bench(), open_bench(home) as (bench, hands):
            if section:
                changed = _changed(getattr(bench.wiring, section), given)
                bench.wiring = bench.wiring.model_copy(update={section: changed})
            found, simulated = _read(what, bench, hands, wait_s), hands is not None
    if as_json:
        print_json(found | ({"simulated": True} if simulated else {}))
    else:
        click.echo(
            "\n".join(
                [
                    *[_("SIMULATED")] * simulated,
                    *(f"{key} = {value}" for key, value in found.items()),
                ]
            )
        )


def _changed(settings: "SerialDevice", given: dict[str, Any]) -> "SerialDevice":
    """An option that such an instrument has no use for is passed over."""
    kind = type(settings)
    own = {key: value for key, value in given.items() if key in kind.model_fields}
    return kind.model_validate(settings.model_dump(exclude_defaults=True) | own)


def _read(what: str, bench: "Bench", hands: "Hands | None", wait_s: float) -> dict[str, object]:
    from hal.errors import DeviceError
    from hal.live import first_measurement

    if hands:
        hands.run_by_itself()
    match what:
        case "balance":
            return {"grams": first_measurement(_asking_again(bench.balance.read())).value}
        case "gauge":
            return {"pascals": first_measurement(bench.gauge.read()).value}
        case "pressure" if bench.wiring.gauge.enabled and not bench.wiring.pressure.enabled:
            return _read("gauge", bench, None, wait_s)
        case "pressure":
            steady = first_measurement(bench.transducer.read())
            return {"pascals": steady.value, "volts": steady.evidence["volts"]}
        case "ambient" if not bench.sensors:
            raise DeviceError(
                "This instrument is not set up: see More → Settings. [→ bench.toml: {section}]",
                section="ambient",
            )
        case "ambient":
            return {
                sensor: first_measurement(bench.sense(sensor)).value for sensor in bench.sensors
            }
        case "relay":
            run = _one_run(bench.relay.time(None), _("▶ Start the analyzer"), wait_s)
        case _:
            run = _one_run(bench.piston.time(), _("▶ Push the piston"), wait_s)
    return {"seconds": run.value, "standard_uncertainty_s": run.uncertainty}


def _asking_again(watch: "Watch") -> "Watch":
    from hal.live import State

    before = None
    with closing(watch):
        for live in watch:
            if live.state is State.NOT_READY and before is not State.NOT_READY:
                click.echo(_("▶ Press the balance's print key"), err=True)
            before = live.state
            yield live


def _one_run(watch: "Watch", instruction: str, wait_s: float) -> "Measurement":
    from hal.live import State

    deadline = time.monotonic() + wait_s
    with closing(watch):
        for n, live in enumerate(watch):
            if n == 0:
                click.echo(instruction, err=True)
            if live.measurement:
                return live.measurement
            if live.state is not State.RUNNING and time.monotonic() > deadline:
                break
    raise RefusedError(
        "No run began within {seconds:g} s. Check the wiring, and the pins in bench.toml.",
        seconds=wait_s,
    )


@command("doctor", Text("Check each device, the clock, the disk, the standards and the share."))
@json_option
@pass_context
def doctor(context: Context, as_json: bool) -> None:
    from firmware_host.bench.doctor import examine

    home, checks = context.open_home(), []
    if home.settings.simulated and not as_json:
        click.echo(_("SIMULATED"))
    for check in examine(home):
        checks.append(
            {"name": check.name, "status": check.status, "message": translate(check.message)}
        )
        if not as_json:
            click.echo(translate(check.line))
    failed = [each["name"] for each in checks if each["status"] == "failed"]
    if as_json:
        print_json({"ok": not failed, "simulated": home.settings.simulated, "checks": checks})
    if failed:
        raise RefusedError("These checks failed: {names}", names=", ".join(failed))


@command("support", Text("Save a file for support, in FOLDER or else on a USB stick."))
@click.argument("folder", type=FILE, required=False)
@pass_context
def support(context: Context, folder: Path | None) -> None:
    from firmware_host.bench.support import save
    from firmware_host.system.sticks import Sticks

    sticks = Sticks()
    try:
        path = save(context.home_folder, folder or sticks.mount_one())
        click.echo(_("Saved as {path}", path=path))
        if not folder and (told := sticks.done_with(path)):
            click.echo(translate(told))
    finally:
        if sticks.any_ours:
            sticks.release_ours()


COMMANDS = (read, doctor, support)
