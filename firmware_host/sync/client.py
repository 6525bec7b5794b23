"""Runs the worker, and gives up on it when it stops making progress.

A dead mount or a frozen server can block any call for ever, and the interpreter's exit with it.
A process can be killed and left behind.
"""

import json
import os
import select
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from firmware_host.errors import RefusedError, log
from firmware_host.files import exclusive
from firmware_host.home import holding_the_bench
from firmware_host.inputs.text_files import blaming
from firmware_host.settings import Settings, check_target
from procedures.text import Text

STALL_S = 15
Progress = Callable[[int, int], None]
ROOT = Path(__file__).parents[2]


@dataclass(frozen=True)
class Report:
    done: int = 0
    problems: tuple[Text, ...] = ()
    warnings: tuple[Text, ...] = ()


def address_of(target: str, relative_to: Path) -> str:
    with blaming("share.target"):
        check_target(target)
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
) -> Report:
    with exclusive(
        folder / ".sync.lock", RefusedError("Another sync is running. Try again soon."), wait_s=3
    ):
        return run_worker(
            ["send", str(folder), address, *["init"] * init, *["all"] * everything], progress
        )


def restore(
    folder: Path, address: str, bench: str = "", progress: Progress | None = None
) -> Report:
    folder.mkdir(parents=True, exist_ok=True)
    with holding_the_bench(folder):
        return run_worker(["restore", str(folder), address, bench], progress)


def run_worker(arguments: list[str], progress: Progress | None) -> Report:
    paths = os.pathsep.join([str(ROOT), *sys.path])
    worker = subprocess.Popen(
        [sys.executable, "-P", "-m", "firmware_host.sync.worker", *arguments],
        stdin=subprocess.PIPE,  # it ends itself when this closes, however we die
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": paths},
        start_new_session=True,
    )
    assert worker.stdin and worker.stdout
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, worker.pid, 10)  # the screen comes first
    try:
        for line in _lines(worker.stdout.fileno()):
            message = json.loads(line)
            if "problems" in message:
                said = (tuple(map(Text.load, message[name])) for name in ("problems", "warnings"))
                report = Report(message["done"], *said)
                break
            if progress and message["total"]:
                progress(message["done"], message["total"])
        else:
            report = Report(problems=(Text("The sync ended before its work was done."),))
    except TimeoutError:
        stalled = Text(
            "{address} has not answered for {seconds} s. Check the network and the server.",
            address=arguments[2],
            seconds=STALL_S,
        )
        report = Report(problems=(stalled,))
    finally:
        worker.kill()
        worker.stdin.close()
        worker.stdout.close()
        with suppress(subprocess.TimeoutExpired):
            worker.wait(1)
    for problem in report.problems + report.warnings:
        log.warning("share: %s", problem)
    return report


def _lines(descriptor: int) -> Iterator[bytes]:
    pending = b""
    while select.select([descriptor], [], [], STALL_S)[0]:
        if not (data := os.read(descriptor, 65536)):
            return
        *lines, pending = (pending + data).split(b"\n")
        yield from lines
    raise TimeoutError
