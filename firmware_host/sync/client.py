"""Runs the worker, and gives up on it when it stops making progress.

A dead mount or a frozen server can block any call for ever, and the interpreter's exit with it.
A process can be killed and left behind.
"""

import json
import os
import select
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from pathlib import Path

from firmware_host import errands
from firmware_host.errors import RefusedError, log
from firmware_host.files import exclusive
from firmware_host.home import SETTINGS, holding_the_bench
from firmware_host.inputs.addresses import understood
from firmware_host.settings import Settings, load_settings
from firmware_host.sync import notes
from firmware_host.sync.faults import Remedy
from firmware_host.sync.login import LOGIN_VARIABLES
from procedures.model import Model
from procedures.text import InputError, Text

STALL_S = 15
START_S = 300  # for the worker's first word: a busy Pi takes long to load it
LAST = ".last-sync.json"
Progress = Callable[[int, int], None]
ROOT = errands.ROOT


@dataclass(frozen=True)
class Report:
    done: int = 0
    problems: tuple[Text, ...] = ()
    warnings: tuple[Text, ...] = ()
    remedy: Remedy = ""
    on_the_card: bool = False  # the target is a folder on the home's own disk
    was_full: bool = False


class _Last(Model):
    address: str = ""
    problems: tuple[Text, ...] = ()
    warnings: tuple[Text, ...] = ()
    remedy: Remedy = ""
    on_the_card: bool = False


class BusyError(RefusedError):
    """No fault of the share's."""


def last_report(folder: Path, address: str) -> Report | None:
    """Of the last sync to the home's own share, whoever ran it."""
    last = notes.read(folder / LAST, _Last)
    if last.address != address:
        return None
    return Report(0, last.problems, last.warnings, last.remedy, last.on_the_card)


def _keep(folder: Path, address: str, report: Report) -> None:
    with suppress(InputError):
        if address == configured_address(folder, load_settings(folder / SETTINGS)):
            said = {
                name: value for name, value in vars(report).items() if name in _Last.model_fields
            }
            notes.write(folder / LAST, _Last(address=address, **said))


def address_of(target: str, relative_to: Path) -> str:
    try:
        target = understood(target)
    except InputError as error:
        raise InputError("The share's path: {message} [→ share.target]", message=error) from error
    if not target or target.lower().startswith("smb://"):
        return target
    return os.path.normpath(relative_to / Path(target).expanduser())  # never asks the mount


def configured_address(folder: Path, settings: Settings) -> str:
    return address_of(settings.share.target, folder)


def sync(
    folder: Path,
    address: str,
    *,
    init: bool = False,
    everything: bool = False,
    progress: Progress | None = None,
    take_over: bool = False,
    replaced: bool = False,
    unattended: bool = False,
) -> Report:
    """``unattended`` says that no person asked: it retries no login, and confirms no restore."""
    flags = {
        "init": init,
        "all": everything,
        "take-over": take_over,
        "replaced": replaced,
        "unattended": unattended,
    }
    with _alone(folder):
        options = (name for name, given in flags.items() if given)
        report = run_worker(["send", str(folder), address, *options], progress)
        if report.remedy != "confirm":  # which is no news, and would hide a person's last try
            _keep(folder, address, report)
        return report


def probe(folder: Path, address: str) -> Report:
    try:
        with _alone(folder):
            return run_worker(["probe", str(folder), address], None)
    except BusyError as busy:
        return last_report(folder, address) or Report(warnings=(busy,))


def try_out(folder: Path, address: str, login: tuple[str, str] | None = None) -> Report:
    """A share, and a login, that are not saved yet."""
    env = dict(zip(LOGIN_VARIABLES, login or (), strict=False))
    return run_worker(["probe", str(folder), address], None, env)


def patrol(folder: Path) -> Report:
    """For a bench with no share: only look for damage."""
    with _alone(folder):
        return run_worker(["patrol", str(folder), ""], None)


def _alone(folder: Path) -> AbstractContextManager[None]:
    return exclusive(
        folder / ".sync.lock", BusyError("Another sync is running. Try again soon."), wait_s=3
    )


def restore(
    folder: Path, address: str, bench: str = "", progress: Progress | None = None
) -> Report:
    folder.mkdir(parents=True, exist_ok=True)
    with holding_the_bench(folder):
        (folder / LAST).unlink(missing_ok=True)
        return run_worker(["restore", str(folder), address, bench], progress)


def run_worker(
    arguments: list[str], progress: Progress | None, env: Mapping[str, str] = {}
) -> Report:
    worker = errands.spawn("firmware_host.sync.worker", *arguments, env=env)
    assert worker.stdout
    try:
        for line in _lines(worker.stdout.fileno()):
            message = json.loads(line)
            if "problems" in message:
                for name in ("problems", "warnings"):
                    message[name] = tuple(map(Text.load, message[name]))
                report = Report(**message)
                break
            if progress and message["total"]:
                progress(message["done"], message["total"])
        else:
            report = Report(problems=(Text("The sync ended before its work was done."),))
    except _NotStartedError:
        late = Text(
            "The sync has not started in {seconds} s: the bench itself is too busy.",
            seconds=START_S,
        )
        report = Report(problems=(late,))
    except TimeoutError:
        stalled = Text(
            "{address} has not answered for {seconds} s. Check the network and the server.",
            address=arguments[2],
            seconds=STALL_S,
        )
        report = Report(problems=(stalled,))
    finally:
        errands.dismiss(worker)
    for problem in report.problems + report.warnings:
        log.warning("share: %s", problem)
    return report


class _NotStartedError(Exception):
    pass


def _lines(descriptor: int) -> Iterator[bytes]:
    if not select.select([descriptor], [], [], START_S)[0]:
        raise _NotStartedError
    pending = b""
    while select.select([descriptor], [], [], STALL_S)[0]:
        if not (data := os.read(descriptor, 65536)):
            return
        *lines, pending = (pending + data).split(b"\n")
        yield from lines
    raise TimeoutError
