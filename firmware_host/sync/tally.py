"""How far a sync or a restore has come."""

from firmware_host.i18n import Message


class Tally:
    def __init__(self) -> None:
        self.done = self.total = 0
        self.problems: list[Message] = []

    def beat(self) -> None:
        """Called at each sign of progress. The worker passes it on to its parent."""
