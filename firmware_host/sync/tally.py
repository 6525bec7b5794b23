"""How far a sync or a restore has come."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from firmware_host.i18n import Message


class Tally:
    def __init__(self) -> None:
        self.done = self.total = 0
        self.problems: list[Message] = []
        self.warnings: list[Message] = []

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
