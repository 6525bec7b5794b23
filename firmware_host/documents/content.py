"""What the documents say about a job, apart from how they lay it out."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass

from firmware_host.errors import RefusedError
from firmware_host.jobs.history import INTERVAL_YEARS, before_adjustment
from firmware_host.settings import Lab
from firmware_host.store.records import Outcome, Record, Signature
from procedures.text import Text

DRAFT = Text("DRAFT: not approved")
SIMULATED = Text("SIMULATED: not a real calibration")
UNCERTAINTY = Text(
    "U is the combined standard uncertainty multiplied by the coverage factor k = 2, "
    "evaluated according to JJF 1059.1."
)
TRACEABILITY = Text(
    "The standards are traceable to national measurement standards through the certificates "
    "listed, which were valid on the day of calibration."
)
INTERVAL = Text("Recommended recalibration interval: {years} year", years=INTERVAL_YEARS)
DECLARATIONS = (
    Text("The results relate only to the item calibrated."),
    Text(
        "This certificate must not be reproduced in part without the laboratory's written approval."
    ),
    Text("The item was chosen by the client; the laboratory did no sampling."),
)


@dataclass(frozen=True)
class Content:
    record: Record
    lab: Lab
    approval: Signature | None  # None makes a draft

    @property
    def outcome(self) -> Outcome:
        if self.record.outcome is None:
            raise RefusedError(
                "Job {number} has no result, so it has no documents.", number=self.record.number
            )
        return self.record.outcome

    @property
    def made_at(self) -> datetime.datetime:
        return (self.approval or self.record.signatures[-1]).at

    @property
    def marks(self) -> list[Text]:
        return [SIMULATED] * self.record.header.simulated + [DRAFT] * (self.approval is None)

    @property
    def people(self) -> list[tuple[Text, str]]:
        check = self.record.signature("checked")
        operators = [each.by for each in self.record.job.standing if not each.reason]
        return [
            (
                Text("Calibrated by"),
                "、".join(dict.fromkeys([self.record.header.calibrator, *operators])),
            ),
            (Text("Checked by"), check.person if check else ""),
            (Text("Approved by"), self.approval.person if self.approval else ""),
        ]

    @property
    def before(self) -> Record | None:
        return before_adjustment(self.record)

    def links(self) -> Iterator[Text]:
        origin = self.record.origin
        if origin.amends:
            yield Text(
                "This amends and replaces certificate {number}. Reason: {reason}",
                number=origin.amends,
                reason=origin.reason,
            )
        if self.before:
            yield Text(
                "The item was adjusted after calibration {number}, and then calibrated again.",
                number=self.before.number,
            )
