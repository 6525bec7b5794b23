"""The child process that touches the share. It reports to its parent in lines of JSON."""

import json
import os
import sys
import threading
import time
from functools import partial
from pathlib import Path

from firmware_host.home import Home
from firmware_host.i18n import in_each_language
from firmware_host.sync import delivery, restore, sending
from firmware_host.sync.refusals import check_may_try
from firmware_host.sync.tally import Tally
from firmware_host.sync.targets import Folder, Target


class Reporter(Tally):
    _said_at = 0.0

    def beat(self) -> None:
        if time.monotonic() - self._said_at > 0.2:
            self._said_at = time.monotonic()
            print(json.dumps({"done": self.done, "total": self.total}), flush=True)


def open_target(address: str, folder: Path, tally: Tally, *, unattended: bool = False) -> Target:
    if not address.lower().startswith("smb://"):
        return Folder(address, tally.beat)
    check_may_try(folder, address, unattended=unattended)
    with tally.busy():
        from firmware_host.sync.smb import Smb  # noqa: PLC0415 - slow to import

    return Smb(address, tally.beat, folder)


def run(tally: Tally, task: str, folder: Path, address: str, *options: str) -> None:
    opened = partial(open_target, address, folder, tally, unattended="unattended" in options)
    if task == "restore":
        restore.restore(folder, open_target(address, folder, tally), tally, *options)
        return
    with tally.busy():  # it may have to be migrated
        home = Home(folder)
    with home:
        if task == "send":
            sending.send(home, opened, tally, options)
        elif task == "patrol":
            sending.look_for_damage(home, tally)
        else:
            tally.warnings += filter(None, [delivery.probe(home, target := opened())])
            tally.on_the_card = target.on_the_disk_of(folder)


def _die_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


def main(task: str, folder: str, address: str, *options: str) -> None:
    threading.Thread(target=_die_with_parent, daemon=True).start()
    tally = Reporter()
    tally.beat()
    try:
        run(tally, task, Path(folder), address, *options)
    except Exception as error:
        tally.fail(error)
    said = {
        name: [in_each_language(each) for each in getattr(tally, name)]
        for name in ("problems", "warnings")
    }
    rest = {name: getattr(tally, name) for name in ("done", "remedy", "on_the_card", "was_full")}
    print(json.dumps(said | rest), flush=True)
    os._exit(0)  # smbprotocol's threads would hold up an ordinary exit


if __name__ == "__main__":
    main(*sys.argv[1:])
