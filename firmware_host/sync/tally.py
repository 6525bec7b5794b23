"""How far a sync or a restore has come."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from firmware_host.errors import explain
from firmware_host.i18n import Message
from firmware_host.sync.faults import Remedy, ShareError, ShareFullError


class Tally:
    def __init__(self) -> None:
        self.done = self.total = 0
        self.problems: list[Message] = []
        self.warnings: list[Message] = []
        self.remedy: Remedy = ""
        self.on_the_card = False  # the target is a folder on the home's own disk
        self.was_full = False

    def fail(self, error: Exception) -> None:
        self.was_full |= isinstance(error, ShareFullError)
        if isinstance(error, ShareError):
            self.remedy = error.remedy
        if (said := explain(error)) not in self.problems:
            self.problems.append(said)

    def beat(self) -> None:
        """Called at each sign of progress. The worker passes it on to its parent."""

    @contextmanager
    def busy(self) -> Iterator[None]:
        """For long work on the bench's own disk, which is no stall. Never touch the share in it."""
        over = threading.Event()

        def keep_beating() -> None:
            while not over.wait(1):
                self.beat()

        thread = threading.Thread(target=keep_beating, daemon=True)
        thread.start()
        try:
            yield
        finally:
            over.set()
            thread.join()
