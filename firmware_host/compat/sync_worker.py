"""The released ``sync.worker``, which reported to its parent in lines of JSON."""

import json
import os
import time

from firmware_host.i18n import in_each_language
from firmware_host.sync.progress import SyncProgress
from firmware_host.sync.worker_tasks import open_target, perform, run

__all__ = ["Reporter", "main", "open_target", "run"]


def _print_progress(done: int, total: int) -> None:
    """Report progress to the parent process as one line of JSON."""
    print(json.dumps({"done": done, "total": total}), flush=True)


class Reporter(SyncProgress):
    """A sync's progress, which is reported to the parent process on standard output."""

    _reported_at = 0.0

    def beat(self) -> None:
        """Print the progress as a line of JSON, at most five times a second."""
        if time.monotonic() - self._reported_at > 0.2:
            self._reported_at = time.monotonic()
            _print_progress(self.done, self.total)


def main(task: str, folder: str, address: str, *options: str) -> None:
    """Run one sync task, print its report as a line of JSON, and end the process."""
    report = perform([task, folder, address, *options], _print_progress)
    translated = {
        "problems": [in_each_language(problem) for problem in report.problems],
        "warnings": [in_each_language(warning) for warning in report.warnings],
    }
    print(json.dumps(vars(report) | translated), flush=True)
    os._exit(0)
