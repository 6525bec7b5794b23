"""The child process that touches the share. It reports to its parent in lines of JSON."""

import json
import os
import sys
import threading
import time
from pathlib import Path

from firmware_host.errors import explain
from firmware_host.i18n import Message, in_each_language
from firmware_host.sync.tally import Tally


class Reporter(Tally):
    _said_at = 0.0

    def beat(self) -> None:
        if time.monotonic() - self._said_at > 0.2:
            self._said_at = time.monotonic()
            print(json.dumps({"done": self.done, "total": self.total}), flush=True)


def _die_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


def main(task: str, folder: str, address: str, *rest: str) -> None:
    threading.Thread(target=_die_with_parent, daemon=True).start()
    os.nice(10)  # the screen comes first
    tally = Reporter()
    tally.beat()
    try:
        from firmware_host.sync import delivery  # noqa: PLC0415 - after the first sign of life

        delivery.run(task, Path(folder), address, tally, *rest)
    except Exception as error:
        tally.problems.append(explain(error))
    problems: list[Message] = tally.problems
    print(
        json.dumps({"done": tally.done, "problems": list(map(in_each_language, problems))}),
        flush=True,
    )
    os._exit(0)  # smbprotocol's threads would hold up an ordinary exit


if __name__ == "__main__":
    main(*sys.argv[1:])
