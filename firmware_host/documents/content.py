"""What the documents say about a job, apart from their layout. The PDFs and the XML share it."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from urllib.parse import quote

from firmware_host.errors import RefusedError
from firmware_host.jobs import accreditation, adjustment, amendment_changes, audit_trail, results
from firmware_host.jobs.header_text import qualified_label
from firmware_host.lab.people import corrected_name, find_or_unregistered, signature_picture
from firmware_host.settings import Lab
from firmware_host.store.records import Outcome, Record
from firmware_host.store.rows import Signature
from procedures.core.interval import recommendation
from procedures.core.report_tables import format_freedom
from procedures.core.result import Cell, Measurand, Section
from procedures.core.text import Text

# The documents' file names.
RECORD, CERTIFICATE, XML, LABEL = "record.pdf", "certificate.pdf", "certificate.xml", "label.pdf"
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
# The same two statements, for results of which some cover much less than 95 %.
UNCERTAINTY_WITH_LOW_COVERAGE = Text(
    "U is the combined standard uncertainty multiplied by the coverage factor k = 2. It was "
    "evaluated according to JJF 1059.1."
)
UNCERTAINTY_OR_CMC_WITH_LOW_COVERAGE = Text(
    "U is the combined standard uncertainty, evaluated according to JJF 1059.1, multiplied by the "
    "coverage factor k = 2; or the laboratory's CMC, where that is larger."
)
# The same two again, for results whose coverage factor is not simply 2.
UNCERTAINTY_WITH_STATED_K = Text(
    "U is the combined standard uncertainty multiplied by the coverage factor k that is given with "
    "it. It was evaluated according to JJF 1059.1."
)
UNCERTAINTY_OR_CMC_WITH_STATED_K = Text(
    "U is the combined standard uncertainty, evaluated according to JJF 1059.1, multiplied by the "
    "coverage factor k that is given with it; or the laboratory's CMC, where that is larger."
)
ROW_ROUNDING = Text(
    "Each figure is computed from unrounded values and then rounded, and U is rounded up. So a sum "
    "or difference of printed figures may be out by one in the last place."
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
    "The standards are traceable through the certificates listed, which were valid on the day of "
    "calibration."
)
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
    """A person named on a document's signature line."""

    name: str
    post: str = ""  # their job title, which is printed only for the approver
    picture: bytes = b""  # their signature picture; without one, they sign in ink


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
    """Return the heading for results before adjustment, with the earlier job's number and date."""
    return Text(
        "Before adjustment ({number}, {date})", number=before.number, date=before.header.days
    )


@dataclass(frozen=True)
class Content:
    """The statements, names and results that one job's documents give."""

    record: Record
    lab: Lab
    approval: Signature | None  # None makes a draft
    signed: bool = False  # whether the documents get a digital signature when issued

    @cached_property
    def outcome(self) -> Outcome:
        """The job's result as it is printed. Raises RefusedError if the job has none."""
        return outcome_of(self.record)

    @property
    def made_at(self) -> datetime.datetime:
        """The documents' timestamp: the approval's time or, for a draft, the latest signature's."""
        return (self.approval or self.record.signatures[-1]).at

    @property
    def watermarks(self) -> list[Text]:
        """The watermarks for every page: SIMULATED, DRAFT, both or neither."""
        marks = []
        if self.record.header.simulated:
            marks.append(SIMULATED)
        if self.approval is None:
            marks.append(DRAFT)
        return marks

    @property
    def title(self) -> Text:
        """The document's title: a calibration certificate, or a notice of findings."""
        if self.record.only_findings:
            return amendment_changes.NOTICE
        return amendment_changes.CERTIFICATE

    @property
    def people(self) -> list[tuple[Text, str]]:
        """The label of each signature line, with its signers' names joined into one string."""
        return [
            (label, "、".join(signer.name for signer in signers)) for label, signers in self.signers
        ]

    @cached_property
    def signers(self) -> list[tuple[Text, list[Signer]]]:
        """The label and the signers of each signature line: calibrators, checker and approver."""
        record = self.record
        check = record.signature("checked")
        operators = [
            reading.by for reading in record.job.current_observations if not reading.reason
        ]
        names = dict.fromkeys([record.header.calibrator, *operators])
        # Two names may be one person's, if the name was corrected.
        calibrators = list(dict.fromkeys(self._calibrator(name) for name in names))
        checkers = [self._signer(check.person)] if check else []
        approvers = [self._signer(self.approval.person, with_post=True)] if self.approval else []
        return [
            (Text("Examined by") if record.only_findings else Text("Calibrated by"), calibrators),
            (Text("Checked by"), checkers),
            (Text("Approved by"), approvers),
        ]

    def _signer(self, name: str, *, with_post: bool = False) -> Signer:
        """Return a signer under their current name, in case it was corrected.

        Nobody signs a draft, so it gets no signature picture.
        """
        store = self.record.store
        person = find_or_unregistered(store, name)
        picture = signature_picture(store, person) if self.approval else b""
        return Signer(corrected_name(store, name), person.post if with_post else "", picture)

    def _calibrator(self, name: str) -> Signer:
        """Return the signer for someone who took the job's readings.

        Anyone can write a name on a worksheet, so an imported job gets a signature picture only for
        the person who imported it.
        """
        origin = self.record.origin
        if origin.imported:
            person = find_or_unregistered(self.record.store, name)
            if not person.is_called(origin.importer):
                return replace(self._signer(name), picture=b"")
        return self._signer(name)

    @cached_property
    def accreditation(self) -> str:
        """The lab's accreditation number, or "" if this job's certificate may not carry it."""
        return accreditation.number(self.lab, self.record)

    @property
    def declarations(self) -> list[Cell]:
        """The declarations to print: the built-in ones, the lab's, and any on digital signing."""
        built_in = NOTICE_DECLARATIONS if self.record.only_findings else DECLARATIONS
        declarations: list[Cell] = [*built_in, *self.lab.declarations]
        if self.signed:
            declarations.append(SIGNED)
        return declarations

    @property
    def interval(self) -> Text | None:
        """The recommended recalibration interval, if the client asked for it on a certificate."""
        header = self.record.header
        is_printed = header.customer.wants_interval and not self.record.only_findings
        return recommendation(header.interval_months) if is_printed else None

    def explanatory_notes(self) -> Iterator[tuple[str, Text]]:
        """Yield (code, text) for the notes on uncertainty, sign conventions and rounding.

        The code names the note in the XML. There are none if nothing was measured.
        """
        printed = [
            (job, measurand)
            for job in (self.record, self.before)
            if job and job.outcome
            for measurand in outcome_of(job).result.printed_measurands
        ]
        if not printed:
            return
        yield from self._uncertainty_notes(printed)
        conventions = (
            dict(job.procedure.conventions).get(measurand.kind) for job, measurand in printed
        )
        yield from (("signConvention", text) for text in dict.fromkeys(conventions) if text)
        yield "rounding", ROW_ROUNDING if self.outcome.result.certificate_rows else ROUNDING

    def _uncertainty_notes(
        self, printed: list[tuple[Record, Measurand]]
    ) -> Iterator[tuple[str, Text]]:
        """Yield (code, text) for the notes on what U is, and on how much it covers."""
        has_cmc = any(measurand.raised_to_cmc for _, measurand in printed)
        low = [(job, measurand) for job, measurand in printed if measurand.has_low_coverage]
        is_k_usual = all(measurand.has_usual_coverage_factor for _, measurand in printed)
        if not is_k_usual:
            statement = UNCERTAINTY_OR_CMC_WITH_STATED_K if has_cmc else UNCERTAINTY_WITH_STATED_K
        elif low:
            statement = (
                UNCERTAINTY_OR_CMC_WITH_LOW_COVERAGE if has_cmc else UNCERTAINTY_WITH_LOW_COVERAGE
            )
        else:
            statement = UNCERTAINTY_OR_CMC if has_cmc else UNCERTAINTY
        yield "uncertainty", statement
        for job, measurand in low:
            is_before = job is self.before
            text = Text(
                "{what}: the coverage probability of U is about {percent} %, because U rests on "
                "the scatter of few readings ({freedom} effective degrees of freedom).",
                what=qualified_label(Text("Before adjustment"), measurand.label)
                if is_before
                else measurand.label,
                percent=measurand.coverage_pct,
                freedom=format_freedom(measurand.degrees_of_freedom),
            )
            yield "coverage", text
        if low and is_k_usual and len(low) < len(printed):
            yield "coverage", Text("For the other results, the coverage probability is about 95 %.")

    @cached_property
    def changes(self) -> Section | None:
        """The table of what an amendment changes, or None if the job is not an amendment."""
        return amendment_changes.changes(self.record)

    @property
    def qr_text(self) -> str:
        """The QR code's text: the lab's link, or else the job's number, serial number and date.

        Its own words are ASCII, which every scanner reads. A simulated job or a notice of findings
        says so, and never gets the link.
        """
        header = self.record.header
        facts = {
            "number": self.record.number,
            "serial": header.instrument.serial,
            "date": str(header.date),
        }
        marks = "SIMULATED\n" if header.simulated else ""
        if self.record.only_findings:
            marks += "NOT CALIBRATED\n"
        if self.lab.qr_link and not marks:
            escaped = {key: quote(value, safe="") for key, value in facts.items()}
            return self.lab.qr_link.format_map(escaped)
        return marks + "No. {number}\nS/N {serial}\n{date}".format(**facts)

    @cached_property
    def before(self) -> Record | None:
        """The earlier job whose results are printed as "before adjustment", if there is one."""
        return adjustment.before_adjustment(self.record)

    def before_notes(self) -> Iterator[Text]:
        """Yield a note if the results before adjustment were revised after this job was checked."""
        latest = adjustment.find_earlier_job(self.record)
        if latest and adjustment.is_reference_outdated(self.record):
            yield Text(
                "The results before adjustment are given as they were when this calibration was "
                "checked. They have been revised since: see {number}.",
                number=latest.number,
            )

    def history_notes(self) -> Iterator[Text]:
        """Yield the statements that relate this job to others: an amendment, or an adjustment."""
        origin = self.record.origin
        if origin.amends:
            yield audit_trail.amendment_notice(self.record)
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
