"""What an amendment changes in the certificate that it replaces (ISO/IEC 17025 7.8.8.1)."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from xml.etree import ElementTree

from firmware_host.jobs import accreditation, adjustment, details, results
from firmware_host.jobs.details import of_a_part
from firmware_host.lab.people import put_right
from firmware_host.settings import LAB_DETAILS, PICTURES, Lab
from firmware_host.store import documents, settings
from firmware_host.store.records import Outcome, Record
from procedures.result import Cell, Figure, Measurand, Section, columns
from procedures.rounding import litres_in, numbers_in, plain, volume_unit
from procedures.tables import recorded
from procedures.text import Text

Item = tuple[str, Cell, Cell]
_BY_FIGURES = ("room.", "deviation.", "before.room.", "before.deviation.")  # 23 °C is 23.0 °C
CERTIFICATE, NOTICE = Text("Calibration Certificate"), Text("Notice of Findings")
UNCHANGED = Text("No detail, reading or result has changed.")


def changes(record: Record) -> Section | None:
    if not record.origin.amends:
        return None
    old = Record(record.store, record.origin.amends)
    lab = _lab(record)
    was = _printed(old, _lab(old) or _lab_of_format_1(old, lab or Lab()))
    now = _printed(record, lab or Lab())
    for key in was.keys() & now.keys():
        if key.startswith(_BY_FIGURES) and numbers_in(was[key][1]) == numbers_in(now[key][1]):
            was[key] = now[key]
    title = Text("Changes from {number}", number=old.number)
    if not (rows := tuple(dict.fromkeys(details.differences(was, now)))):
        return Section(title=title, text=UNCHANGED)
    heads = columns(Text("Item"), Text("Was"), Text("Now"))
    return Section(title=title, prose=True, columns=heads, rows=rows)


def _lab(record: Record) -> Lab | None:
    """As it was recorded, whatever today's rules are."""
    given = settings.as_of(record.store, record.link_of("issued"))
    own = {key[4:]: value for key, value in given.items() if key.startswith("lab.")}
    return Lab().model_copy(update=own) if own else None


def _lab_of_format_1(record: Record, today: Lab) -> Lab:
    """It recorded no settings, and printed only names and an address. Its XML has two of them."""
    known = {"name": today.name, "name_en": today.name_en, "address": today.address}
    for row in (each for each in record.documents if each.name.endswith(".xml")):
        with suppress(OSError, ElementTree.ParseError):  # verify names a lost document
            root = ElementTree.fromstring(
                documents.read(record.store.path.parent, row.path, row.sha256)
            )
            for key, path in (("name", "name"), ("address", "further")):
                said = root.findtext(f".//{{*}}calibrationLaboratory//{{*}}{path}/{{*}}content")
                if said and said.split() != known[key].split():
                    known[key] = said
    return Lab().model_copy(update=known)


def _own(record: Record, lab: Lab) -> Iterator[Item]:
    mark = bool(lab.accreditation_mark) and accreditation.covers(lab, record)
    printed = dict(lab) | {"accreditation": accreditation.number(lab, record)}
    yield from ((f"lab.{key}", label, printed[key]) for key, label in LAB_DETAILS.items())
    yield "lab.mark", PICTURES["accreditation_mark"], Text("Yes") if mark else Text("No")
    yield from ((f"lab.says {each}", Text("Declarations"), each) for each in lab.declarations)


def _printed(record: Record, lab: Lab) -> dict[str, tuple[Cell, Cell]]:
    def outcome_of(job: Record, stored: Outcome) -> Outcome:
        return stored if record.issued_by_format_1 else results.for_documents(job, stored)

    calibrator = put_right(record.store, record.header.calibrator, record.link_of("issued"))
    notice = record.only_findings and not record.issued_by_format_1
    items: list[Item] = [
        ("kind", Text("Document"), NOTICE if notice else CERTIFICATE),
        ("calibrator", Text("Calibrated by"), calibrator),
        *_readings(record),
        *(_results(outcome_of(record, record.outcome)) if record.outcome else ()),
    ]
    if (before := adjustment.before_adjustment(record)) and before.outcome:
        title = Text("Before adjustment")
        items.append(("follows", Text("Job before adjustment"), before.number))
        quoted = [
            *details.circumstances(before.header),
            *_results(outcome_of(before, before.outcome)),
        ]
        items += [(f"before.{key}", of_a_part(title, label), value) for key, label, value in quoted]
    items += _own(record, lab)
    described = details.described(record.header, record.origin)
    return {**described, **{key: (label, value) for key, label, value in items}}


def _readings(record: Record) -> Iterator[Item]:
    for each in sorted(record.job.standing, key=lambda each: each.slot.key):
        yield each.slot.key, of_a_part(Text("Reading"), each.slot.label), recorded(each)
        yield f"{each.slot.key}.remark", of_a_part(each.slot.label, Text("Remark")), each.remark


def _results(outcome: Outcome) -> Iterator[Item]:
    for n, each in enumerate(outcome.forms.environment):
        yield f"room.{n}", each.label, each.value
    for measurand in outcome.result.measurands:
        for name, figure in _figures(measurand):
            unit = volume_unit(measurand.nominal) if figure.unit == "L" else figure.unit
            label = of_a_part(_name(measurand), figure.label)
            yield f"result.{measurand.key}.{name}", label, f"{litres_in(unit, figure.value)} {unit}"
    told = Counter[Text]()
    for section in outcome.forms.certificate:
        told[section.title] += 1
        yield f"words.{section.title}.{told[section.title]}", section.title, section.text or ""
    for deviation in outcome.result.deviations:
        yield (
            f"deviation.{deviation.gist}",
            Text("Deviations from the specification"),
            deviation.text,
        )


def _name(measurand: Measurand) -> Text:
    """A point that was off is named after a real pressure, which may be what has changed."""
    point = measurand.key.partition(".")[2]
    if point in ("", plain(measurand.nominal)):
        return measurand.label
    return Text("Point {point} {unit}", point=point, unit=measurand.nominal_unit)


def _figures(measurand: Measurand) -> Iterator[tuple[object, Figure]]:
    """As the certificate's table has them."""
    reported, unit = measurand.reported, measurand.unit
    if not any(each.is_error for each in measurand.companions):
        yield "error", Figure(label=Text("Error"), value=reported.error, unit=unit)
    yield from enumerate(measurand.companions)
    label = Text("Expanded uncertainty")
    yield "U", Figure(label=label, value=reported.expanded_uncertainty, unit=unit)
