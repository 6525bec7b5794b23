"""What each template is given."""

from collections.abc import Iterable, Iterator
from typing import Any

from firmware_host import version
from firmware_host.documents import content as words
from firmware_host.documents.content import Content
from firmware_host.documents.typography import figures
from firmware_host.home import stamp
from firmware_host.jobs import queries, trail
from firmware_host.jobs.details import ASSET, of_a_part
from firmware_host.settings import LAB_DETAILS
from firmware_host.store.records import Outcome, Record
from procedures.result import NO_FIGURE, Cell, Particular, Section
from procedures.tables import ACCURACY_HEADING, RANGE_HEADING, budget_section, standards_section
from procedures.text import Text

_FIGURES = (RANGE_HEADING, ACCURACY_HEADING)


def autographs(content: Content) -> dict[str, bytes]:
    return {
        f"signature-{role}-{n}": signer.picture
        for role, (_, signers) in enumerate(content.signers)
        for n, signer in enumerate(signers)
    }


def _people(content: Content) -> list[dict[str, object]]:
    return [
        {
            "label": label,
            "value": names,
            "post": "".join(each.post for each in signers),
            "pictures": [f"signature-{role}-{n}" for n in range(len(signers))],
        }
        for role, ((label, names), (_, signers)) in enumerate(
            zip(content.people, content.signers, strict=True)
        )
    ]


def _given(*items: tuple[Text, object]) -> list[Particular]:
    return [Particular(label=label, value=str(value)) for label, value in items if value]


def _standards(record: Record) -> Section:
    section = standards_section(record.standards)
    rows = tuple(
        tuple(
            figures(cell) if cell and column.label in _FIGURES else cell or NO_FIGURE
            for column, cell in zip(section.columns, row, strict=True)
        )
        for row in section.rows
    )
    return section.model_copy(update={"rows": rows})


def _room(record: Record, particulars: Iterable[Particular]) -> list[Particular]:
    """Of these particulars, the environment's are figures."""
    assert record.outcome is not None
    room = {each.label for each in record.outcome.forms.environment}
    return [
        each.model_copy(update={"value": figures(each.value)}) if each.label in room else each
        for each in particulars
    ]


def _common(content: Content, title: Text, number_label: Text) -> dict[str, Any]:
    lab, result = content.lab, content.outcome.result
    as_of = Text("as of {time}", time=stamp(content.made_at))
    return {
        "title": title,
        "number_label": number_label,
        "number": content.record.number,
        "lab": {"name": lab.name, "name_en": lab.name_en, "address": lab.address},
        "marks": content.marks,
        "as_of": None if content.approval else as_of,
        "links": list(content.links()),
        "changes": content.changes,
        "people": _people(content),
        "standards": _standards(content.record),
        "deviations": {
            "title": Text("Deviations from the specification"),
            "items": [each.text for each in result.deviations] or [Text("None")],
        },
        "conditions_title": Text("Place and environment"),
        "end": Text("End of the results"),
    }


def _software(outcome: Outcome) -> Iterator[Text]:
    """Name the software that worked out the result, and this software if it is another."""
    worked_out_by = version.in_words(outcome.version, outcome.build)
    yield Text("Worked out by calbench {version}.", version=worked_out_by)
    if worked_out_by != version.software_version():
        yield Text(
            "This document was made by calbench {version}.", version=version.software_version()
        )


def record_data(content: Content) -> dict[str, Any]:
    record, outcome = content.record, content.outcome
    header = record.header
    notes: list[Cell] = [
        *(Text("Open query: {text}", text=each.text) for each in queries.unaccepted(record)),
        *(each.text for each in outcome.result.notes),
        *trail.remarks(record),
        *(text for _, text in content.how_to_read()),
        words.NO_CALIBRATION if record.only_findings else words.INTERVAL,
        *_software(outcome),
    ]
    done = Text("Date of examination") if record.only_findings else Text("Calibrated on")
    more = _given((ASSET, header.instrument.asset), (Text("Date of receipt"), header.received))
    return _common(content, outcome.forms.record_title, Text("Number")) | {
        "close": True,
        "particulars": [*_room(record, outcome.forms.particulars), *more],
        "results": outcome.forms.record,
        "notes": {"title": Text("Notes"), "items": notes},
        "date": Particular(label=done, value=header.days),
        "budgets": [budget_section(each) for each in outcome.result.measurands],
        "before": content.before and _before_adjustment(content, content.before),
        "trail": trail.sections(record),
    }


def _circumstances(record: Record) -> dict[str, object]:
    header, forms = record.header, words.outcome_of(record).forms
    return {
        "specification": Particular(label=Text("Specification"), value=header.options.designation),
        "standards": _standards(record),
        "conditions": [
            Particular(label=Text("Place of calibration"), value=header.place, wide=True),
            *_room(record, forms.environment),
        ],
    }


def _before_adjustment(content: Content, before: Record) -> dict[str, object]:
    """That calibration had standards, conditions and deviations of its own."""
    outcome = words.outcome_of(before)
    return _circumstances(before) | {
        "title": words.before_title(before),
        "notes": list(content.before_notes()),
        "deviations_title": of_a_part(
            Text("Before adjustment"), Text("Deviations from the specification")
        ),
        "conditions_title": of_a_part(Text("Before adjustment"), Text("Place and environment")),
        "sections": outcome.forms.certificate,
        "deviations": [each.text for each in outcome.result.deviations] or [Text("None")],
    }


def _cover(content: Content) -> dict[str, object]:
    record, lab = content.record, content.lab
    header, item = record.header, record.header.instrument
    notices = [words.NO_CALIBRATION] * record.only_findings
    if replaced := record.origin.amends:
        notices.append(
            Text(
                "This replaces {number}, which is no longer valid. The changes are on page 2.",
                number=replaced,
            )
        )
    done = Text("Date of examination") if record.only_findings else Text("Date of calibration")
    issued_on = str(content.approval.at.date()) if content.approval else ""
    contact = {key: getattr(lab, key) for key in LAB_DETAILS if not key.startswith("name")}
    contact |= {"address": lab.address or NO_FIGURE, "accreditation": content.accreditation}
    return {
        "notices": notices,
        "cover": _given(
            (Text("Client"), header.customer.name),
            (Text("Client's address"), header.customer.address or NO_FIGURE),
            (Text("Instrument"), item.name),
            (Text("Model"), item.model or NO_FIGURE),
            (Text("Serial number"), item.serial),
            (ASSET, item.asset),
            (Text("Manufacturer"), item.maker or NO_FIGURE),
        ),
        "dates": [
            *_given((Text("Date of receipt"), header.received), (done, header.days)),
            Particular(label=Text("Date of issue"), value=issued_on),
        ],
        "seal": Text("(Seal)"),
        "contact": _given(*((LAB_DETAILS[key], value) for key, value in contact.items())),
        "accreditation": content.accreditation,
    }


def certificate_data(content: Content) -> dict[str, Any]:
    record, forms, before = content.record, content.outcome.forms, content.before
    results: list[dict[str, object]] = [{"title": None, "sections": forms.certificate}]
    if before:
        after: dict[str, object] = {
            "title": Text("After adjustment"),
            "sections": forms.certificate,
        }
        results = [_before_adjustment(content, before), after]
    notice = record.only_findings
    number_label = Text("Notice number") if notice else Text("Certificate number")
    notes = [*(text for _, text in content.how_to_read()), *filter(None, [content.interval])]
    return _common(content, content.title, number_label) | {
        **_cover(content),
        **_circumstances(record),
        "only_findings": notice,
        "record_number": Particular(label=Text("Raw record's number"), value=record.number),
        "traceability": words.TRACEABILITY,
        "declarations": {"title": Text("Declarations"), "items": content.declarations},
        "results_title": Text("Findings") if notice else Text("Calibration results"),
        "results": results,
        "notes": {"title": Text("Notes"), "items": notes},
    }


def label_data(content: Content) -> dict[str, Any]:
    header = content.record.header
    return {
        "title": Text("Calibration label"),
        "number": content.record.number,
        "lab": {"name": content.lab.name},
        "marks": content.marks,
        "facts": _given(
            (Text("Certificate number"), content.record.number),
            (Text("Serial number"), header.instrument.serial),
            (Text("Date of calibration"), header.date),
        ),
    }
