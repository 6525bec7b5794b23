"""One comparison, and the worksheet around an example's readings."""

from dataclasses import dataclass
from typing import Any

from firmware_host.inputs.worksheets import job_of
from procedures import PROCEDURES
from procedures.result import Forms
from procedures.rounding import to_place
from procedures.text import Text


@dataclass(frozen=True)
class Case:
    place: str
    what: Text | str
    printed: str
    found: float | str  # text is a figure as it stands on the certificate
    corrected: str | None = None  # the right value, where the printed one is wrong
    why: Text | None = None

    @property
    def expected(self) -> str:
        return self.corrected or self.printed

    @property
    def ours(self) -> str:
        if isinstance(self.found, str):
            return self.found
        return to_place(self.found, -len(self.expected.partition(".")[2]))

    @property
    def agrees(self) -> bool:
        return self.ours == self.expected


def evaluate(
    procedure: str,
    *,
    instrument: dict[str, Any],
    room: dict[str, Any],
    standards: dict[str, dict[str, Any]],
    **readings: Any,
) -> tuple[Any, Forms]:
    """The examples name nobody and nothing, so the names here are placeholders."""
    named, day = {"name": "-", "serial": "-"}, "2020-01-01"
    paper = named | {"certificate": "-", "valid_until": day}
    job = job_of(
        {
            "procedure": procedure,
            "date": day,
            "calibrator": "-",
            "customer": {"name": "-"},
            "instrument": named | instrument,
            "environment": {"place": "-", "soak_h": 4} | room,
            "checks": {"appearance": True},
            "standards": {role: paper | each for role, each in standards.items()},
        }
        | readings
    )
    result = PROCEDURES[procedure].result(job)
    return result, PROCEDURES[procedure].forms(job, result)
