"""Syncing, probing and restoring, as their callers see them. The worker process does each."""

import os
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from functools import partial
from pathlib import Path
from pkgutil import resolve_name

from firmware_host.errors import RefusedError, log
from firmware_host.files import exclusive
from firmware_host.home import SETTINGS, holding_the_bench
from firmware_host.inputs.addresses import understood
from firmware_host.settings import Settings, load_settings
from firmware_host.sync import notes
from firmware_host.sync.faults import Remedy
from firmware_host.sync.login import LOGIN_VARIABLES
from firmware_host.sync.report import Report as Report
from firmware_host.system import worker
from firmware_host.system.worker import Progress
from procedures.model import Model
from procedures.text import InputError, Text

STALL_S = 15
START_S = 300  # for the worker's first word: a busy Pi takes long to load it
LAST = ".last-sync.json"


class _Last(Model):
    address: str = ""
    problems: tuple[Text, ...] = ()
    warnings: tuple[Text, ...] = ()
    remedy: Remedy = ""
    on_the_card: bool = False


class BusyError(RefusedError):
    """No fault of the share's."""

    code = "sync-busy"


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


def _perform(arguments: Sequence[str], progress: Progress) -> Report:
    """Run a task in the child, which alone imports ``tasks`` and all that they need."""
    report: Report = resolve_name("firmware_host.sync.tasks:perform")(arguments, progress)
    return report


def run_worker(
    arguments: list[str], progress: Progress | None, env: Mapping[str, str] = {}
) -> Report:
    """Run one of ``tasks`` in the worker. If the worker stalls or dies, the report says so."""

    def once_counted(done: int, total: int) -> None:
        if progress and total:
            progress(done, total)

    try:
        task = partial(_perform, arguments)
        report = worker.run(task, once_counted, start_s=START_S, stall_s=STALL_S, env=env)
    except worker.WorkerDiedError:
        report = Report(problems=(Text("The sync ended before its work was done."),))
    except worker.NotStartedError:
        late = Text(
            "The sync has not started in {seconds} s: the bench itself is too busy.",
            seconds=START_S,
        )
        report = Report(problems=(late,))
    except worker.StalledError:
        stalled = Text(
            "{address} has not answered for {seconds} s. Check the network and the server.",
            address=arguments[2],
            seconds=STALL_S,
        )
        report = Report(problems=(stalled,))
    for problem in report.problems + report.warnings:
        log.warning("share: %s", problem)
    return report
