"""What the documents say about a job, apart from how they lay it out."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from urllib.parse import quote

from firmware_host.errors import RefusedError
from firmware_host.jobs import accreditation, adjustment, amendments, results, trail
from firmware_host.jobs.history import INTERVAL_YEARS
from firmware_host.lab.people import autograph, called, put_right
from firmware_host.settings import Lab
from firmware_host.store.records import Outcome, Record, Signature
from procedures.result import Cell, Section
from procedures.text import Text

DRAFT = Text("DRAFT: not approved")
SIMULATED = Text("SIMULATED: not a real calibration")
UNCERTAINTY = Text(
    "U is the combined standard uncertainty multiplied by the coverage factor k = 2, for a "
    "coverage probability of about 95 %. It was evaluated according to JJF 1059.1."
)
UNCERTAINTY_OR_CMC = Text(
    "U has the coverage factor k = 2, for a coverage probability of about 95 %. It is the combined "
    "standard uncertainty, evaluated according to JJF 1059.1, multiplied by that factor; or the "
    "laboratory's CMC, where that is larger."
)
ROUNDING = Text(
    "Each figure is computed from unrounded values and then rounded: an error, at the second "
    "significant digit of its U. So a sum or difference of printed figures may be out by one in "
    "that place."
)
NO_CALIBRATION = Text(
    "The work was ended at a finding, and nothing was measured. This notice gives no "
    "calibration result, and is no proof of calibration."
)
SIGNED = Text("As issued, this file carries the laboratory's digital signature.")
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
NOTICE_DECLARATIONS = (
    Text("The findings relate only to the item examined."),
    Text("This notice must not be reproduced in part without the laboratory's written approval."),
)


@dataclass(frozen=True)
class Signer:
    name: str
    post: str = ""
    picture: bytes = b""  # of their signature; without one, they sign in ink


def outcome_of(record: Record) -> Outcome:
    """Return the result that a job's documents give. Raise RefusedError if it has none."""
    if record.outcome is None:
        raise RefusedError(
            "Job {number} has no result, so it has no documents.",
            code="no-result",
            number=record.number,
        )
    return results.for_documents(record, record.outcome)


def before_title(before: Record) -> Text:
    return Text(
        "Before adjustment ({number}, {date})", number=before.number, date=before.header.days
    )


@dataclass(frozen=True)
class Content:
    record: Record
    lab: Lab
    approval: Signature | None  # None makes a draft
    signed: bool = False  # digitally, once it is issued

    @cached_property
    def outcome(self) -> Outcome:
        return outcome_of(self.record)

    @property
    def made_at(self) -> datetime.datetime:
        return (self.approval or self.record.signatures[-1]).at

    @property
    def marks(self) -> list[Text]:
        return [SIMULATED] * self.record.header.simulated + [DRAFT] * (self.approval is None)

    @property
    def title(self) -> Text:
        return amendments.NOTICE if self.record.only_findings else amendments.CERTIFICATE

    @property
    def people(self) -> list[tuple[Text, str]]:
        return [(label, "、".join(each.name for each in who)) for label, who in self.signers]

    @cached_property
    def signers(self) -> list[tuple[Text, list[Signer]]]:
        record, check = self.record, self.record.signature("checked")
        operators = [each.by for each in record.job.standing if not each.reason]
        workers = [record.header.calibrator, *operators]
        did = Text("Examined by") if record.only_findings else Text("Calibrated by")
        return [
            (did, list(dict.fromkeys(self._worker(name) for name in dict.fromkeys(workers)))),
            (Text("Checked by"), [self._signer(check.person)] if check else []),
            (
                Text("Approved by"),
                [self._signer(self.approval.person, with_post=True)] if self.approval else [],
            ),
        ]

    def _signer(self, name: str, *, with_post: bool = False) -> Signer:
        """As they are called now, should a name have been put right. Nobody signs a draft."""
        store = self.record.store
        person = called(store, name)
        picture = autograph(store, person) if self.approval else b""
        return Signer(put_right(store, name), person.post * with_post, picture)

    def _worker(self, name: str) -> Signer:
        """Anyone can write a name on a worksheet, so it brings no signature with it."""
        origin = self.record.origin
        if origin.imported and not called(self.record.store, name).is_called(origin.importer):
            return replace(self._signer(name), picture=b"")
        return self._signer(name)

    @cached_property
    def accreditation(self) -> str:
        return accreditation.number(self.lab, self.record)

    @property
    def declarations(self) -> list[Cell]:
        ours = NOTICE_DECLARATIONS if self.record.only_findings else DECLARATIONS
        return [*ours, *self.lab.declarations, *[SIGNED] * self.signed]

    @property
    def interval(self) -> Text | None:
        wanted = self.record.header.customer.wants_interval
        return INTERVAL if wanted and not self.record.only_findings else None

    def how_to_read(self) -> Iterator[tuple[str, Text]]:
        """What the printed figures mean, each statement under a name for programs."""
        printed = [
            (job.procedure, each)
            for job in (self.record, self.before)
            if job and job.outcome
            for each in job.outcome.result.measurands
        ]
        if not printed:
            return
        raised = any(each.raised_to_cmc for _, each in printed)
        yield "uncertainty", UNCERTAINTY_OR_CMC if raised else UNCERTAINTY
        conventions = (dict(procedure.conventions).get(each.kind) for procedure, each in printed)
        yield from (("signConvention", each) for each in dict.fromkeys(conventions) if each)
        yield "rounding", ROUNDING

    @cached_property
    def changes(self) -> Section | None:
        return amendments.changes(self.record)

    @property
    def code(self) -> str:
        """What the QR code says. Its words are ASCII, which every scanner reads."""
        header = self.record.header
        facts = {
            "number": self.record.number,
            "serial": header.instrument.serial,
            "date": str(header.date),
        }
        marks = "SIMULATED\n" * header.simulated + "NOT CALIBRATED\n" * self.record.only_findings
        if self.lab.qr_link and not marks:
            return self.lab.qr_link.format_map({k: quote(v, safe="") for k, v in facts.items()})
        return marks + "No. {number}\nS/N {serial}\n{date}".format(**facts)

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
        if self.before and self.before.only_findings:
            yield Text(
                "The item was adjusted after notice of findings {number}. Nothing was measured "
                "before the adjustment.",
                number=self.before.number,
            )
        elif self.before:
            yield Text(
                "The item was adjusted after calibration {number}, and then calibrated again. "
                "The standards and conditions before adjustment are given with those results.",
                number=self.before.number,
            )
        elif origin.follows:
            yield Text(
                "The item was adjusted before this calibration. "
                "No results before adjustment are reported."
            )
        if self.before:
            yield from self.before_notes()
