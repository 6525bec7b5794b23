"""The child process that touches the share. It reports to its parent in lines of JSON."""

import json
import os
import sys
import threading
import time
from pathlib import Path

from firmware_host.errors import explain
from firmware_host.home import Home
from firmware_host.i18n import in_each_language
from firmware_host.sync import claim, delivery, restore
from firmware_host.sync.tally import Tally
from firmware_host.sync.targets import Folder, Target


class Reporter(Tally):
    _said_at = 0.0

    def beat(self) -> None:
        if time.monotonic() - self._said_at > 0.2:
            self._said_at = time.monotonic()
            print(json.dumps({"done": self.done, "total": self.total}), flush=True)


def open_target(address: str, folder: Path, tally: Tally) -> Target:
    if not address.lower().startswith("smb://"):
        return Folder(address, tally.beat)
    from firmware_host.sync.smb import Smb  # noqa: PLC0415 - slow to import

    return Smb(address, tally.beat, folder)


def run(tally: Tally, task: str, folder: Path, address: str, *options: str) -> None:
    target = open_target(address, folder, tally)
    if task == "restore":
        restore.restore(folder, target, tally, *options)
        return
    with Home(folder) as home:
        if "init" in options:
            claim.mark(target)
        if task == "probe":
            delivery.probe(home, target)
        else:
            delivery.Delivery(home, target, tally).send(everything="all" in options)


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
        tally.problems.append(explain(error))
    said = {
        name: [in_each_language(each) for each in getattr(tally, name)]
        for name in ("problems", "warnings")
    }
    print(json.dumps({"done": tally.done, **said}), flush=True)
    os._exit(0)  # smbprotocol's threads would hold up an ordinary exit


if __name__ == "__main__":
    main(*sys.argv[1:])
