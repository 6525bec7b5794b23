"""Lists what an amendment changes in the certificate that it replaces (ISO/IEC 17025 7.8.8.1)."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from xml.etree import ElementTree

from firmware_host.jobs import accreditation, adjustment, header_text, results
from firmware_host.jobs.header_text import qualified_label
from firmware_host.lab.people import corrected_name
from firmware_host.settings import LAB_DETAILS, PICTURES, Lab
from firmware_host.store import documents, settings
from firmware_host.store.records import Outcome, Record
from procedures.core.conformity.report_tables import VERDICT
from procedures.core.report_tables import format_for_record
from procedures.core.result import Cell, Figure, Measurand, Result, Section, columns
from procedures.core.rounding import format_number, litres_in, numbers_in, volume_unit
from procedures.core.text import Text

# Something printed on a certificate: a stable key, its label and its value.
Item = tuple[str, Cell, Cell]
# Items with these key prefixes are compared by their numbers alone, so 23 °C equals 23.0 °C.
_COMPARED_BY_NUMBER = ("room.", "deviation.", "before.room.", "before.deviation.")
# The titles of the two kinds of document that a client can get.
CERTIFICATE, NOTICE = Text("Calibration Certificate"), Text("Notice of Findings")
UNCHANGED = Text("No detail, reading or result has changed.")


def changes(record: Record) -> Section | None:
    """Return a table of what an amendment changes in the old certificate.

    Return None if the job is not an amendment.
    """
    if not record.origin.amends:
        return None
    old = Record(record.store, record.origin.amends)
    lab = _recorded_lab(record)
    old_items = _printed_items(old, _recorded_lab(old) or _lab_of_format_1(old, lab or Lab()))
    new_items = _printed_items(record, lab or Lab())
    for key in old_items.keys() & new_items.keys():
        _, old_value = old_items[key]
        _, new_value = new_items[key]
        if key.startswith(_COMPARED_BY_NUMBER) and numbers_in(old_value) == numbers_in(new_value):
            old_items[key] = new_items[key]
    title = Text("Changes from {number}", number=old.number)
    if not (rows := tuple(dict.fromkeys(header_text.differences(old_items, new_items)))):
        return Section(title=title, text=UNCHANGED)
    headings = columns(Text("Item"), Text("Was"), Text("Now"))
    return Section(title=title, prose=True, columns=headings, rows=rows)


def _recorded_lab(record: Record) -> Lab | None:
    """Return the lab's details as recorded when the job was issued, or now if it is not issued.

    They are not validated against today's rules. Return None if none were recorded.
    """
    recorded = settings.as_of(record.store, record.signature_log_position("issued"))
    fields = {
        key.removeprefix("lab."): value for key, value in recorded.items() if key.startswith("lab.")
    }
    return Lab().model_copy(update=fields) if fields else None


def _lab_of_format_1(record: Record, today: Lab) -> Lab:
    """Reconstruct the lab's details on a certificate that was issued under database format 1.

    That format recorded no settings, and printed only the lab's names and address. The Chinese name
    and the address are read from the certificate's XML, and today's are used otherwise.
    """
    known = {"name": today.name, "name_en": today.name_en, "address": today.address}
    xml_rows = (row for row in record.documents if row.name.endswith(".xml"))
    for row in xml_rows:
        with suppress(OSError, ElementTree.ParseError):  # verification reports a lost document
            root = ElementTree.fromstring(
                documents.read(record.store.path.parent, row.path, row.sha256)
            )
            for key, path in (("name", "name"), ("address", "further")):
                printed = root.findtext(f".//{{*}}calibrationLaboratory//{{*}}{path}/{{*}}content")
                if printed and printed.split() != known[key].split():
                    known[key] = printed
    return Lab().model_copy(update=known)


def _lab_items(record: Record, lab: Lab) -> Iterator[Item]:
    """Yield the certificate's items about the lab: its details, accreditation and declarations."""
    has_mark = bool(lab.accreditation_mark) and accreditation.covers(lab, record)
    printed = dict(lab) | {"accreditation": accreditation.number(lab, record)}
    yield from ((f"lab.{key}", label, printed[key]) for key, label in LAB_DETAILS.items())
    yield "lab.mark", PICTURES["accreditation_mark"], Text("Yes") if has_mark else Text("No")
    yield from (
        (f"lab.says {declaration}", Text("Declarations"), declaration)
        for declaration in lab.declarations
    )


def _printed_items(record: Record, lab: Lab) -> dict[str, tuple[Cell, Cell]]:
    """Return the label and value of everything that a job's documents print, by a stable key."""

    def outcome_of(job: Record, stored: Outcome) -> Outcome:
        return stored if record.issued_by_format_1 else results.for_documents(job, stored)

    calibrator = corrected_name(
        record.store, record.header.calibrator, record.signature_log_position("issued")
    )
    is_notice = record.only_findings and not record.issued_by_format_1
    items: list[Item] = [
        ("kind", Text("Document"), NOTICE if is_notice else CERTIFICATE),
        ("calibrator", Text("Calibrated by"), calibrator),
        *_reading_items(record),
        *(_result_items(outcome_of(record, record.outcome)) if record.outcome else ()),
    ]
    if (before := adjustment.before_adjustment(record)) and before.outcome:
        title = Text("Before adjustment")
        items.append(("follows", Text("Job before adjustment"), before.number))
        earlier_items = [
            *header_text.circumstances(before.header),
            *_result_items(results.as_before_adjustment(outcome_of(before, before.outcome))),
        ]
        items += [
            (f"before.{key}", qualified_label(title, label), value)
            for key, label, value in earlier_items
        ]
    items += _lab_items(record, lab)
    described = dict(header_text.describe_header(record.header, record.origin))
    if not record.header.customer.wants_interval:  # It must then not be printed (7.8.4.3).
        del described["interval_months"]
    return {**described, **{key: (label, value) for key, label, value in items}}


def _reading_items(record: Record) -> Iterator[Item]:
    """Yield an item for each of the job's current readings, and one for its remark."""
    for reading in sorted(record.job.current_observations, key=lambda reading: reading.slot.key):
        yield (
            reading.slot.key,
            qualified_label(Text("Reading"), reading.slot.label),
            format_for_record(reading),
        )
        yield (
            f"{reading.slot.key}.remark",
            qualified_label(reading.slot.label, Text("Remark")),
            reading.remark,
        )


def _result_items(outcome: Outcome) -> Iterator[Item]:
    """Yield an item for each room condition, result figure, verdict, section text and deviation."""
    for position, condition in enumerate(outcome.forms.environment):
        yield f"room.{position}", condition.label, condition.value
    yield from _row_items(outcome.result)
    for measurand in (item for item in outcome.result.measurands if not item.in_row):
        assert measurand.nominal is not None
        for name, figure in _figures(measurand):
            unit = volume_unit(measurand.nominal) if figure.unit == "L" else figure.unit
            label = qualified_label(_point_label(measurand), figure.label)
            yield f"result.{measurand.key}.{name}", label, f"{litres_in(unit, figure.value)} {unit}"
    if conformity := outcome.result.conformity:
        for item in conformity.items:
            yield f"verdict.{item.key}", qualified_label(item.label, VERDICT), item.verdict_name
    title_counts = Counter[Text]()
    for section in outcome.forms.certificate:
        title_counts[section.title] += 1
        yield (
            f"words.{section.title}.{title_counts[section.title]}",
            section.title,
            section.text or "",
        )
    for deviation in outcome.result.deviations:
        yield (
            f"deviation.{deviation.comparison_key}",
            Text("Deviations from the specification"),
            deviation.text,
        )


def _row_items(result: Result) -> Iterator[Item]:
    """Yield an item for each figure in a result's rows, and for its U and its k."""
    measurands = {measurand.key: measurand for measurand in result.measurands}
    for row in result.certificate_rows:
        for figure in row.figures:
            key, label = f"result.{row.key}.{figure.key}", qualified_label(row.label, figure.label)
            yield key, label, f"{figure.value} {figure.unit}".strip()
            if measurand := measurands.get(figure.measurand):
                amount = f"{measurand.reported.expanded_uncertainty} {figure.unit}".strip()
                with_k = f"{amount} (k = {measurand.coverage_factor_text})"
                yield f"{key}.U", qualified_label(label, Text("Expanded uncertainty")), with_k


def _point_label(measurand: Measurand) -> Text:
    """Return a measurand's label for the table of changes, naming it by its nominal point.

    A point that was off its target is labelled with the real pressure, which may be what has
    changed.
    """
    point = measurand.key.partition(".")[2]
    if point in ("", format_number(measurand.nominal or 0)):
        return measurand.label
    return Text("Point {point} {unit}", point=point, unit=measurand.nominal_unit)


def _figures(measurand: Measurand) -> Iterator[tuple[object, Figure]]:
    """Yield (key, figure) for each of a measurand's figures in the certificate's table."""
    reported, unit = measurand.reported, measurand.unit
    if not any(figure.is_error for figure in measurand.companions):
        yield "error", Figure(label=Text("Error"), value=reported.error, unit=unit)
    yield from enumerate(measurand.companions)
    label = Text("Expanded uncertainty")
    yield "U", Figure(label=label, value=reported.expanded_uncertainty, unit=unit)
