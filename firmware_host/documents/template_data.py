"""Builds the data that each Typst template lays out: the raw record, certificate and label.

A procedure gives its forms as data, so one pair of templates lays out every procedure's tables.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from firmware_host import version
from firmware_host.documents.content import (
    NO_CALIBRATION,
    TRACEABILITY,
    Content,
    before_title,
    outcome_of,
)
from firmware_host.documents.typography import as_figures
from firmware_host.home import format_timestamp
from firmware_host.jobs import audit_trail, queries, results
from firmware_host.jobs.header_text import qualified_label
from firmware_host.settings import LAB_DETAILS
from firmware_host.store.records import Outcome, Record
from procedures.core.header_fields import with_values
from procedures.core.interval import recommendation
from procedures.core.job import AnyHeader
from procedures.core.report_tables import (
    ACCURACY_HEADING,
    RANGE_HEADING,
    budget_section,
    standards_section,
)
from procedures.core.result import Cell, Particular, Section
from procedures.core.text import NO_FIGURE, Text

# The columns of the table of standards that hold figures, and so are typeset as figures.
_FIGURE_COLUMNS = (RANGE_HEADING, ACCURACY_HEADING)


def _picture_name(line: int, position: int) -> str:
    """Return the file name of the picture for the signer at this position on a signature line."""
    return f"signature-{line}-{position}"


def signature_pictures(content: Content) -> dict[str, bytes]:
    """Return each signer's signature picture, by the file name that the templates use for it."""
    return {
        _picture_name(line, position): signer.picture
        for line, (_, signers) in enumerate(content.signers)
        for position, signer in enumerate(signers)
    }


def _signature_lines(content: Content) -> list[dict[str, object]]:
    """Return the data for the signature lines: each role's label, names, post and picture names."""
    lines = zip(content.people, content.signers, strict=True)
    return [
        {
            "label": label,
            "value": names,
            "post": "".join(signer.post for signer in signers),
            "pictures": [_picture_name(line, position) for position in range(len(signers))],
        }
        for line, ((label, names), (_, signers)) in enumerate(lines)
    ]


def _nonempty_particulars(*items: tuple[Text, object]) -> list[Particular]:
    """Return a labelled value for each (label, value) pair, leaving out the empty ones."""
    return [Particular(label=label, value=str(value)) for label, value in items if value]


def _declared_fields(header: AnyHeader) -> list[tuple[Text, str]]:
    """Return the label and the text of each of a header's optional fields."""
    return [(field.label, text) for field, text in with_values(header)]


def _standards_table(record: Record) -> Section:
    """Return the table of the job's standards, with figures typeset and a dash in empty cells."""
    section = standards_section(record.standards)

    def printed(cell: Cell | None, heading: Cell) -> Cell:
        if not cell:
            return NO_FIGURE
        return as_figures(cell) if heading in _FIGURE_COLUMNS else cell

    rows = []
    for row in section.rows:
        cells = zip(section.columns, row, strict=True)
        rows.append(tuple(printed(cell, column.label) for column, cell in cells))
    return section.model_copy(update={"rows": tuple(rows)})


def _with_room_figures(record: Record, particulars: Iterable[Particular]) -> list[Particular]:
    """Return these particulars with the values of the room conditions typeset as figures."""
    assert record.outcome is not None
    room_labels = {condition.label for condition in record.outcome.forms.environment}
    return [
        item.model_copy(update={"value": as_figures(item.value)})
        if item.label in room_labels
        else item
        for item in particulars
    ]


def _common_data(content: Content, title: Text, number_label: Text) -> dict[str, Any]:
    """Return the template data that the raw record and the certificate share."""
    lab, result = content.lab, content.outcome.result
    as_of = Text("as of {time}", time=format_timestamp(content.made_at))
    return {
        "title": title,
        "number_label": number_label,
        "number": content.record.number,
        "lab": {"name": lab.name, "name_en": lab.name_en, "address": lab.address},
        "marks": content.watermarks,
        "as_of": None if content.approval else as_of,
        "links": list(content.history_notes()),
        "changes": content.changes,
        "people": _signature_lines(content),
        "standards": _standards_table(content.record),
        "deviations": {
            "title": Text("Deviations from the specification"),
            "items": [deviation.text for deviation in result.deviations] or [Text("None")],
        },
        "conditions_title": Text("Place and environment"),
        "end": Text("End of the results"),
    }


def _software_notes(outcome: Outcome) -> Iterator[Text]:
    """Yield notes that name the software that computed the result, and this one if it differs."""
    computed_by = version.format_version(outcome.version, outcome.build)
    yield Text("Worked out by calbench {version}.", version=computed_by)
    if computed_by != version.software_version():
        yield Text(
            "This document was made by calbench {version}.", version=version.software_version()
        )


def record_data(content: Content) -> dict[str, Any]:
    """Return the data for the raw record's template: readings, results, budgets and audit trail."""
    record, outcome = content.record, content.outcome
    header = record.header
    notes: list[Cell] = [
        *(Text("Open query: {text}", text=query.text) for query in queries.unaccepted(record)),
        *(note.text for note in outcome.result.notes),
        *audit_trail.remarks(record),
        *audit_trail.import_notes(record),
        *(text for _, text in content.explanatory_notes()),
        NO_CALIBRATION if record.only_findings else recommendation(header.interval_months),
        *_software_notes(outcome),
    ]
    date_label = Text("Date of examination") if record.only_findings else Text("Calibrated on")
    optional_particulars = _nonempty_particulars(
        *_declared_fields(header), (Text("Date of receipt"), header.received)
    )
    return _common_data(content, outcome.forms.record_title, Text("Number")) | {
        # Selects the templates' compact layout.
        "close": True,
        "particulars": [
            *_with_room_figures(record, outcome.forms.particulars),
            *optional_particulars,
        ],
        "results": outcome.forms.record,
        "notes": {"title": Text("Notes"), "items": notes},
        "date": Particular(label=date_label, value=header.days),
        "budgets": [budget_section(measurand) for measurand in outcome.result.measurands],
        "before": _before_adjustment_data(content, content.before) if content.before else None,
        "trail": audit_trail.sections(record),
    }


def _circumstances_data(record: Record) -> dict[str, object]:
    """Return the template data for a job's specification, standards, place and room conditions."""
    header = record.header
    forms = outcome_of(record).forms
    return {
        "specification": Particular(label=Text("Specification"), value=header.options.designation),
        "standards": _standards_table(record),
        "conditions": [
            Particular(label=Text("Place of calibration"), value=header.place, wide=True),
            *_with_room_figures(record, forms.environment),
        ],
    }


def _before_adjustment_data(content: Content, before: Record) -> dict[str, object]:
    """Return the template data for the results before adjustment.

    That calibration had standards, conditions and deviations of its own, so they are included.
    """
    outcome = results.as_before_adjustment(outcome_of(before))
    return _circumstances_data(before) | {
        "title": before_title(before),
        "notes": list(content.before_notes()),
        "deviations_title": qualified_label(
            Text("Before adjustment"), Text("Deviations from the specification")
        ),
        "conditions_title": qualified_label(
            Text("Before adjustment"), Text("Place and environment")
        ),
        "sections": outcome.forms.certificate,
        "deviations": [deviation.text for deviation in outcome.result.deviations] or [Text("None")],
    }


def _cover_data(content: Content) -> dict[str, object]:
    """Return the template data for the certificate's cover page."""
    record, lab = content.record, content.lab
    header, instrument = record.header, record.header.instrument
    notices = [NO_CALIBRATION] if record.only_findings else []
    if replaced := record.origin.amends:
        notices.append(
            Text(
                "This replaces {number}, which is no longer valid. The changes are on page 2.",
                number=replaced,
            )
        )
    date_label = (
        Text("Date of examination") if record.only_findings else Text("Date of calibration")
    )
    issued_on = str(content.approval.at.date()) if content.approval else ""
    contact = {key: getattr(lab, key) for key in LAB_DETAILS if not key.startswith("name")}
    contact |= {"address": lab.address or NO_FIGURE, "accreditation": content.accreditation}
    return {
        "notices": notices,
        "cover": _nonempty_particulars(
            (Text("Client"), header.customer.name),
            (Text("Client's address"), header.customer.address or NO_FIGURE),
            (Text("Instrument"), instrument.name),
            (Text("Model"), instrument.model or NO_FIGURE),
            (Text("Serial number"), instrument.serial),
            *_declared_fields(header),
            (Text("Manufacturer"), instrument.maker or NO_FIGURE),
        ),
        "dates": [
            *_nonempty_particulars(
                (Text("Date of receipt"), header.received), (date_label, header.days)
            ),
            Particular(label=Text("Date of issue"), value=issued_on),
        ],
        "seal": Text("(Seal)"),
        "contact": _nonempty_particulars(
            *((LAB_DETAILS[key], value) for key, value in contact.items())
        ),
        "accreditation": content.accreditation,
    }


def certificate_data(content: Content) -> dict[str, Any]:
    """Return the data for the certificate's template, which also lays out a notice of findings."""
    record, forms, before = content.record, content.outcome.forms, content.before
    parts: list[dict[str, object]] = [{"title": None, "sections": forms.certificate}]
    if before:
        after: dict[str, object] = {
            "title": Text("After adjustment"),
            "sections": forms.certificate,
        }
        parts = [_before_adjustment_data(content, before), after]
    is_notice = record.only_findings
    number_label = Text("Notice number") if is_notice else Text("Certificate number")
    notes = [text for _, text in content.explanatory_notes()]
    if content.interval:
        notes.append(content.interval)
    return _common_data(content, content.title, number_label) | {
        **_cover_data(content),
        **_circumstances_data(record),
        "only_findings": is_notice,
        "record_number": Particular(label=Text("Raw record's number"), value=record.number),
        "traceability": TRACEABILITY,
        "declarations": {"title": Text("Declarations"), "items": content.declarations},
        "results_title": Text("Findings") if is_notice else Text("Calibration results"),
        "results": parts,
        "notes": {"title": Text("Notes"), "items": notes},
    }


def label_data(content: Content) -> dict[str, Any]:
    """Return the data for the template of the calibration label that goes on the instrument."""
    header = content.record.header
    return {
        "title": Text("Calibration label"),
        "number": content.record.number,
        "lab": {"name": content.lab.name},
        "marks": content.watermarks,
        "facts": _nonempty_particulars(
            (Text("Certificate number"), content.record.number),
            (Text("Serial number"), header.instrument.serial),
            (Text("Date of calibration"), header.date),
            (Text("Recalibration due"), header.due if content.interval else None),
        ),
    }
