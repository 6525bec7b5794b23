"""certificate.xml: PTB's Digital Calibration Certificate 3.3.0, with quantities in D-SI."""

from decimal import Decimal
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from firmware_host.documents import content as words
from firmware_host.documents.content import Content
from firmware_host.i18n import in_each_language
from firmware_host.jobs.results import for_documents
from firmware_host.store.records import Record
from procedures.budget import COVERAGE_FACTOR
from procedures.result import NO_FIGURE, Cell, Figure, Measurand
from procedures.rounding import plain
from procedures.text import LANGUAGES, Text

# Each unit as (D-SI name, power of ten). One outside the SI is given second, after the SI's own.
UNITS = {
    "Pa": [(r"\pascal", 0)],
    "s": [(r"\second", 0)],
    "g": [(r"\kilogram", -3)],
    "L": [(r"\metre\tothe{3}", -3), (r"\litre", 0)],
    "%": [(r"\one", -2), (r"\percent", 0)],
}


def _add(parent: Element, path: str, text: object = None, **attributes: str) -> Element:
    """A new chain of elements. Names are in the DCC's namespace unless they name another."""
    for name in path.split("/"):
        parent = SubElement(parent, name if ":" in name else f"dcc:{name}")
    parent.text, parent.attrib = None if text is None else " ".join(str(text).split()), attributes
    return parent


def _words(parent: Element, path: str, cell: Cell) -> None:
    element = _add(parent, path)
    if isinstance(cell, str):
        _add(element, "content", cell or NO_FIGURE)
    else:
        for language, text in in_each_language(cell).items():
            _add(element, "content", text, lang=language)


def _contact(element: Element, name: str, address: str) -> None:
    _words(element, "name", name)
    _words(element, "location/further", address)


def _identified(parent: Element, issuer: str, value: str) -> None:
    identification = _add(parent, "identifications/identification")
    _add(identification, "issuer", issuer)
    _add(identification, "value", value)


def certificate_xml(content: Content) -> bytes:
    namespaces = {"xmlns:dcc": "https://ptb.de/dcc", "xmlns:si": "https://ptb.de/si"}
    root = Element("dcc:digitalCalibrationCertificate", namespaces, schemaVersion="3.3.0")
    _administrative(_add(root, "administrativeData"), content)
    results = _add(root, "measurementResults")
    if content.before:
        _results(results, content.before, words.before_title(content.before))
    _results(
        results,
        content.record,
        Text("After adjustment") if content.before else Text("Calibration results"),
    )
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _administrative(data: Element, content: Content) -> None:
    header = content.record.header
    software = _add(data, "dccSoftware/software")
    _words(software, "name", "calbench")
    _add(software, "release", f"v{content.outcome.version}")  # PTB's rules want the letter
    _core(_add(data, "coreData"), content)

    item = _add(data, "items/item")
    _words(item, "name", header.instrument.name)
    if header.instrument.maker:
        _words(item, "manufacturer/name", header.instrument.maker)
    if header.instrument.model:
        _add(item, "model", header.instrument.model)
    _identified(item, "manufacturer", header.instrument.serial)

    _contact(_add(data, "calibrationLaboratory/contact"), content.lab.name, content.lab.address)
    people = _add(data, "respPersons")
    for (label, name), role in zip(
        content.people, ("calibrator", "checker", "approver"), strict=True
    ):
        if name:
            person = _add(people, "respPerson")
            _words(person, "person/name", name)
            _words(person, "description", label)
            _add(person, "role", role)
            _add(person, "mainSigner", str(role == "approver").lower())
    _contact(_add(data, "customer"), header.customer.name, header.customer.address)

    statements = _add(data, "statements")
    interval = [words.INTERVAL] * header.customer.wants_interval
    for text in (
        *content.marks,
        *content.links(),
        words.TRACEABILITY,
        words.UNCERTAINTY,
        *words.DECLARATIONS,
        *interval,
    ):
        _words(statements, "statement/declaration", text)


def _core(core: Element, content: Content) -> None:
    record, lab = content.record, content.lab
    header = record.header
    _add(core, "countryCodeISO3166_1", "CN")
    for language in LANGUAGES:
        _add(core, "usedLangCodeISO639_1", language)
    _add(core, "mandatoryLangCodeISO639_1", "zh")
    _add(core, "uniqueIdentifier", record.number)
    if header.received:
        _add(core, "receiptDate", header.received)
    _add(core, "beginPerformanceDate", header.first_day)
    _add(core, "endPerformanceDate", header.date)
    at_home = header.place in (lab.place, lab.address)
    at_theirs = header.customer.name in header.place or header.place == header.customer.address
    _add(
        core,
        "performanceLocation",
        "laboratory" if at_home else "customer" if at_theirs else "other",
    )
    if content.approval:
        _add(core, "issueDate", content.approval.at.date())
    if record.origin.amends:
        change = _add(core, "reportAmendedSubstituted")
        _add(change, "typeOfChange", "substituted")
        _add(change, "replacedUniqueIdentifier", record.origin.amends)


def _results(parent: Element, record: Record, title: Text) -> None:
    assert record.outcome is not None
    header, outcome = record.header, for_documents(record, record.outcome)
    measurement = _add(parent, "measurementResult")
    _words(measurement, "name", title)
    _words(measurement, "usedMethods/usedMethod/name", header.options.designation)

    equipments = _add(measurement, "measuringEquipments")
    for _, standard in record.standards.items():
        equipment = _add(equipments, "measuringEquipment")
        _words(equipment, "name", standard.name)
        paper = Text(
            "{range}; {accuracy}; certificate {certificate}, valid until {day}",
            range=standard.range,
            accuracy=standard.accuracy_text,
            certificate=standard.certificate,
            day=standard.valid_until,
        )
        _words(equipment, "description", paper)
        _identified(equipment, "calibrationLaboratory", standard.serial)

    influences = _add(measurement, "influenceConditions")
    conditions = [
        (Text("Place of calibration"), header.place),
        *((each.label, each.value) for each in outcome.forms.environment),
    ]
    conditions += [
        (Text("Deviations from the specification"), each.text) for each in outcome.result.deviations
    ]
    for label, value in conditions:
        condition = _add(influences, "influenceCondition")
        _words(condition, "name", label)
        _words(condition, "data/text", value)

    results = _add(measurement, "results")
    for section in outcome.forms.certificate:
        if section.text and not section.columns:
            result = _add(results, "result")
            _words(result, "name", section.title)
            _words(result, "data/text", section.text)
    for measurand in outcome.result.measurands:
        _measurand(_add(results, "result"), measurand)


def _measurand(result: Element, measurand: Measurand) -> None:
    _words(result, "name", measurand.label)
    data = _add(result, "data")
    nominal = Figure(
        label=Text("Set value"), value=plain(measurand.nominal), unit=measurand.nominal_unit
    )
    error = Figure(
        label=Text("Error"), value=measurand.reported.error, unit=measurand.unit, is_error=True
    )
    _quantity(data, nominal, measurand, refType="basic_nominalValue")
    _quantity(data, error, measurand, refType="basic_measurementError")
    for figure in measurand.companions:
        _quantity(data, figure, measurand)


def _quantity(data: Element, figure: Figure, measurand: Measurand, **attributes: str) -> None:
    """The figures are the certificate's rounded ones."""
    quantity = _add(data, "quantity", None, **attributes)
    _words(quantity, "name", figure.label)
    units = UNITS[figure.unit]
    holder = _add(quantity, "si:hybrid") if len(units) > 1 else quantity
    for unit, power in units:
        real = _add(holder, "si:real")
        _add(real, "si:value", f"{Decimal(figure.value).scaleb(power):f}")
        _add(real, "si:unit", unit)
        if figure.is_error:
            expanded = _add(real, "si:measurementUncertaintyUnivariate/si:expandedMU")
            _add(
                expanded,
                "si:valueExpandedMU",
                f"{Decimal(measurand.reported.expanded_uncertainty).scaleb(power):f}",
            )
            _add(expanded, "si:coverageFactor", COVERAGE_FACTOR)
            _add(expanded, "si:coverageProbability", 0.95)
