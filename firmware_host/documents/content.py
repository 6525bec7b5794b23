"""What the documents say about a job, apart from how they lay it out."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from firmware_host.errors import RefusedError
from firmware_host.jobs import adjustment, results, trail
from firmware_host.jobs.history import INTERVAL_YEARS
from firmware_host.lab.people import put_right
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


def before_title(before: Record) -> Text:
    return Text(
        "Before adjustment ({number}, {date})", number=before.number, date=before.header.days
    )


@dataclass(frozen=True)
class Content:
    record: Record
    lab: Lab
    approval: Signature | None  # None makes a draft

    @cached_property
    def outcome(self) -> Outcome:
        if self.record.outcome is None:
            raise RefusedError(
                "Job {number} has no result, so it has no documents.", number=self.record.number
            )
        return results.for_documents(self.record, self.record.outcome)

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
            (Text("Calibrated by"), self._named(self.record.header.calibrator, *operators)),
            (Text("Checked by"), self._named(check.person) if check else ""),
            (Text("Approved by"), self._named(self.approval.person) if self.approval else ""),
        ]

    def _named(self, *names: str) -> str:
        """As they are called now, should a name have been put right."""
        store = self.record.store
        return "、".join(dict.fromkeys(put_right(store, each) for each in dict.fromkeys(names)))

    @cached_property
    def before(self) -> Record | None:
        return adjustment.before_adjustment(self.record)

    def before_notes(self) -> Iterator[Text]:
        latest = adjustment.earlier(self.record)
        if latest and adjustment.outdated(self.record):
            yield Text(
                "The results before adjustment are given as they were when this calibration was "
                "checked. They have been revised since: see {number}.",
                number=latest.number,
            )

    def links(self) -> Iterator[Text]:
        origin = self.record.origin
        if origin.amends:
            yield trail.amending(self.record)
        if self.before:
            yield Text(
                "The item was adjusted after calibration {number}, and then calibrated again. "
                "The standards and conditions before adjustment are given with those results.",
                number=self.before.number,
            )
            yield from self.before_notes()
        elif origin.follows:
            yield Text(
                "The item was adjusted before this calibration. "
                "No results before adjustment are reported."
            )
