"""The report that a sync, a probe or a restore returns."""

from dataclasses import dataclass

from firmware_host.sync.faults import Remedy
from procedures.text import Text


@dataclass(frozen=True)
class SyncReport:
    """The outcome of a sync, a probe or a restore. It succeeded if there are no problems."""

    done: int = 0  # how many jobs were sent, or documents were processed by a restore
    problems: tuple[Text, ...] = ()
    warnings: tuple[Text, ...] = ()
    remedy: Remedy = ""
    on_the_card: bool = False  # the target is a folder on the home's own disk
    was_full: bool = False  # the target ran out of space

    @property
    def reached_the_share(self) -> bool:
        """Whether the share answered and accepted the login, even if it still needs a decision."""
        return not self.problems or self.remedy in ("init", "take-over")
