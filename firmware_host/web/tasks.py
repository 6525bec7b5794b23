"""Long work, such as issuing documents. It runs one task at a time, while a page shows progress."""

import tempfile
import time
import weakref
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from shutil import rmtree

from firmware_host.api import Notice, stopped_error
from procedures.core.text import Text

STALL_S = 300  # how long a task may go without progress


@dataclass(frozen=True)
class Download:
    """The outcome of a task that made a file."""

    path: Path
    name: str  # the file's name for the user
    is_shown: bool = False  # whether the browser displays it, instead of saving it


@dataclass(frozen=True)
class NextPage:
    """The outcome of a form or a task: the page to go to, and the notices to show there."""

    url: str
    notices: tuple[Notice, ...] = ()


class Task:
    """A piece of long work. A page returns one, and the site runs it.

    ``work`` is called with the task, whose ``report`` and ``folder`` it may use.
    """

    future: "Future[Download | NextPage]"  # set when the site queues it

    def __init__(self, title: Text, work: Callable[["Task"], Download | NextPage]) -> None:
        self.title = title
        self._work = work
        self._advanced_at = 0.0
        self.done = 0
        self.total = 0  # 0 while it is not known

    def run(self) -> Download | NextPage:
        """Do the work, and return its outcome."""
        self._advanced_at = time.monotonic()
        # A task is kept for its outcome, but its work may hold the reviews of a whole batch.
        work = self._work
        del self._work
        return work(self)

    def report(self, done: int, total: int) -> None:
        """Note how far the work has got. This is the API's progress callback.

        It stops work that has hung, since every other task waits behind this one.
        """
        if (done, total) != (self.done, self.total):
            self.done, self.total = done, total
            self._advanced_at = time.monotonic()
        elif time.monotonic() - self._advanced_at > STALL_S:
            raise stopped_error()

    @cached_property
    def folder(self) -> Path:
        """A private folder for the task's files, which is deleted once the task is forgotten."""
        folder = tempfile.mkdtemp(prefix="calbench-office-")
        weakref.finalize(self, rmtree, folder, ignore_errors=True)
        return Path(folder)
