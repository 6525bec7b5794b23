"""Builds certificate.xml: PTB's Digital Calibration Certificate (DCC) 3.3.0, with D-SI units."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, indent, tostring

from firmware_host import __version__
from firmware_host.documents.content import (
    DRAFT,
    NO_CALIBRATION,
    TRACEABILITY,
    Content,
    before_title,
)
from firmware_host.documents.dcc import conformity
from firmware_host.documents.dcc.elements import add, add_identification, add_nonempty, add_text
from firmware_host.documents.dcc.results import add_measurement_result, add_software
from firmware_host.settings import LAB_DETAILS
from firmware_host.version import build_id
from procedures.core.header_fields import with_values
from procedures.core.interval import as_iso_duration
from procedures.core.job import AnyHeader
from procedures.core.result import Cell
from procedures.core.text import LANGUAGES, Text

# The name and link of each vocabulary of refType attributes, by its prefix.
VOCABULARIES = {
    "basic": (Text("General terms"), "https://digilab.ptb.de/dkd/refType/vocab/"),
    "calbench": (Text("Terms of the calbench manual"), "urn:calbench:refType"),
}


def certificate_xml(content: Content) -> bytes:
    """Return a job's Digital Calibration Certificate as UTF-8 XML, not yet digitally signed."""
    namespaces = {"xmlns:dcc": "https://ptb.de/dcc", "xmlns:si": "https://ptb.de/si"}
    root = Element("dcc:digitalCalibrationCertificate", namespaces, schemaVersion="3.3.0")
    _add_administrative_data(add(root, "administrativeData"), content)
    results = add(root, "measurementResults")
    record = content.record
    title = content.title if record.only_findings else Text("Calibration results")
    if content.before:
        add_measurement_result(
            results, content.before, before_title(content.before), "beforeAdjustment"
        )
        title = Text("After adjustment")
    add_measurement_result(
        results, record, title, "afterAdjustment" if record.origin.follows else ""
    )
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _add_administrative_data(data: Element, content: Content) -> None:
    """Fill in administrativeData: the software, instrument, lab, people, client and statements."""
    header = content.record.header
    add_software(add(data, "dccSoftware"), __version__, build_id())
    definitions = add(data, "refTypeDefinitions")
    for namespace, (name, link) in VOCABULARIES.items():
        definition = add(definitions, "refTypeDefinition")
        add_text(definition, "name", name)
        add_nonempty(definition, namespace=namespace, link=link)
    _add_core_data(add(data, "coreData"), content)
    _add_item(add(data, "items/item"), header)
    _add_laboratory(add(data, "calibrationLaboratory"), content)
    _add_people(add(data, "respPersons"), content)
    customer = add(data, "customer")
    add_text(customer, "name", header.customer.name)
    add_text(customer, "location/further", header.customer.address)

    statements = add(data, "statements")
    for kind, text in _statements(content):
        add_text(add(statements, "statement", refType=f"calbench_{kind}"), "declaration", text)
    if content.interval:
        statement = add(statements, "statement", refType="basic_recalibration")
        add_text(statement, "declaration", content.interval)
        add(statement, "period", as_iso_duration(header.interval_months))
    conformity.add_statements(statements, content.outcome.result)


def _add_core_data(core: Element, content: Content) -> None:
    """Fill in coreData: the certificate's number, languages, dates, place and what it replaces."""
    record, lab = content.record, content.lab
    header = record.header
    add(core, "countryCodeISO3166_1", "CN")
    for language in LANGUAGES:
        add(core, "usedLangCodeISO639_1", language)
    add_nonempty(core, mandatoryLangCodeISO639_1="zh", uniqueIdentifier=record.number)
    numbers = add(core, "identifications")
    add_identification(
        numbers,
        "calbench_recordNo",
        "calibrationLaboratory",
        record.number,
        Text("Raw record's number"),
    )
    for field, text in with_values(header):
        if text and not field.belongs_to_the_item:
            add_identification(numbers, f"calbench_{field.xml_name}", "other", text, field.label)
    if header.place in (lab.place, lab.address):
        location = "laboratory"
    elif header.customer.name in header.place or header.place == header.customer.address:
        location = "customer"
    else:
        location = "other"
    add_nonempty(
        core,
        receiptDate=header.received,
        beginPerformanceDate=header.first_day,
        endPerformanceDate=header.date,
        performanceLocation=location,
        issueDate=content.approval.at.date() if content.approval else None,
    )
    if replaced := record.origin.amends:
        change = add(core, "reportAmendedSubstituted")
        add_nonempty(change, typeOfChange="substituted", replacedUniqueIdentifier=replaced)


def _add_item(element: Element, header: AnyHeader) -> None:
    """Fill in the item element with the calibrated instrument's name, maker, model and numbers."""
    item = header.instrument
    add_text(element, "name", item.name)
    if item.maker:
        add_text(element, "manufacturer/name", item.maker)
    add_nonempty(element, model=item.model)
    numbers = add(element, "identifications")
    add_identification(
        numbers, "basic_serialNo", "manufacturer", item.serial, Text("Serial number")
    )
    for field, text in with_values(header):
        if text and field.belongs_to_the_item:
            add_identification(numbers, f"calbench_{field.xml_name}", "customer", text, field.label)


def _add_laboratory(element: Element, content: Content) -> None:
    """Fill in calibrationLaboratory: the lab's accreditation and contacts, and whether it signs."""
    lab = content.lab
    add_nonempty(element, calibrationLaboratoryCode=content.accreditation)
    contact = add(element, "contact")
    name = Text.load({"zh": lab.name, "en": lab.name_en}) if lab.name_en else lab.name
    add_text(contact, "name", name)
    add_nonempty(contact, eMail=lab.email, phone=lab.phone)
    location = add(contact, "location")
    add_nonempty(location, postCode=lab.postcode)
    add_text(location, "further", lab.address)
    if content.signed and content.approval:
        add(element, "cryptElectronicSeal", "true")


def _add_people(parent: Element, content: Content) -> None:
    """Add a respPerson element for each calibrator, the checker and the approver."""
    roles = ("calibrator", "checker", "approver")
    for (label, signers), role in zip(content.signers, roles, strict=True):
        for signer in signers:
            person = add(parent, "respPerson")
            add_text(person, "person/name", signer.name)
            with_post = Text("{what}: {message}", what=label, message=signer.post)
            add_text(person, "description", with_post if signer.post else label)
            add_nonempty(person, role=role, mainSigner=str(role == "approver").lower())


def _statements(content: Content) -> Iterator[tuple[str, Cell]]:
    """Yield (kind, text) for each of the certificate's statements. The kind gives its refType."""
    record, lab = content.record, content.lab
    for mark in content.watermarks:
        yield "draft" if mark == DRAFT else "simulated", mark
    if record.only_findings:
        yield "noticeOfFindings", NO_CALIBRATION
    yield from (("history", text) for text in content.history_notes())
    if content.changes:
        for item, was, now in content.changes.rows:
            yield "change", Text("{what} {was} → {now}", what=item, was=was, now=now)
    for key, number in (
        ("authorisation", lab.authorisation),
        ("accreditation", content.accreditation),
    ):
        if number:
            yield key, Text("{what}: {message}", what=LAB_DETAILS[key], message=number)
    if any(record.standards.items()):
        yield "traceability", TRACEABILITY
    yield from content.explanatory_notes()
    yield from (("declaration", text) for text in content.declarations)
