"""How a sync, a probe or a restore went."""

from dataclasses import dataclass

from firmware_host.sync.faults import Remedy
from procedures.text import Text


@dataclass(frozen=True)
class Report:
    done: int = 0
    problems: tuple[Text, ...] = ()
    warnings: tuple[Text, ...] = ()
    remedy: Remedy = ""
    on_the_card: bool = False  # the target is a folder on the home's own disk
    was_full: bool = False

    @property
    def reached_the_share(self) -> bool:
        """Whether the share answered and took the login, though it may yet need a decision."""
        return not self.problems or self.remedy in ("init", "take-over")
