"""certificate.xml: PTB's Digital Calibration Certificate 3.3.0, with quantities in D-SI."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, indent, tostring

from firmware_host import __version__
from firmware_host.documents import content as says
from firmware_host.documents.content import Content
from firmware_host.documents.dcc.elements import UNITS as UNITS
from firmware_host.documents.dcc.elements import add, add_given, identification, words
from firmware_host.documents.dcc.results import add_software, measurement
from firmware_host.jobs.details import ASSET
from firmware_host.jobs.history import INTERVAL_YEARS
from firmware_host.settings import LAB_DETAILS
from firmware_host.version import build_id
from procedures.job import Instrument
from procedures.result import Cell
from procedures.text import LANGUAGES, Text

VOCABULARIES = {
    "basic": (Text("General terms"), "https://digilab.ptb.de/dkd/refType/vocab/"),
    "calbench": (Text("Terms of the calbench manual"), "urn:calbench:refType"),
}


def certificate_xml(content: Content) -> bytes:
    namespaces = {"xmlns:dcc": "https://ptb.de/dcc", "xmlns:si": "https://ptb.de/si"}
    root = Element("dcc:digitalCalibrationCertificate", namespaces, schemaVersion="3.3.0")
    _administrative(add(root, "administrativeData"), content)
    results, record = add(root, "measurementResults"), content.record
    title = content.title if record.only_findings else Text("Calibration results")
    if content.before:
        measurement(results, content.before, says.before_title(content.before), "beforeAdjustment")
        title = Text("After adjustment")
    measurement(results, record, title, "afterAdjustment" if record.origin.follows else "")
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _administrative(data: Element, content: Content) -> None:
    header = content.record.header
    add_software(add(data, "dccSoftware"), __version__, build_id())
    definitions = add(data, "refTypeDefinitions")
    for namespace, (name, link) in VOCABULARIES.items():
        words(definition := add(definitions, "refTypeDefinition"), "name", name)
        add_given(definition, namespace=namespace, link=link)
    _core(add(data, "coreData"), content)
    _item(add(data, "items/item"), header.instrument)
    _laboratory(add(data, "calibrationLaboratory"), content)
    _people(add(data, "respPersons"), content)
    words(customer := add(data, "customer"), "name", header.customer.name)
    words(customer, "location/further", header.customer.address)

    statements = add(data, "statements")
    for kind, text in _statements(content):
        words(add(statements, "statement", refType=f"calbench_{kind}"), "declaration", text)
    if content.interval:
        statement = add(statements, "statement", refType="basic_recalibration")
        words(statement, "declaration", content.interval)
        add(statement, "period", f"P{INTERVAL_YEARS}Y")


def _core(core: Element, content: Content) -> None:
    record, lab = content.record, content.lab
    header = record.header
    add(core, "countryCodeISO3166_1", "CN")
    for language in LANGUAGES:
        add(core, "usedLangCodeISO639_1", language)
    add_given(core, mandatoryLangCodeISO639_1="zh", uniqueIdentifier=record.number)
    raw = ("calbench_recordNo", "calibrationLaboratory", record.number, Text("Raw record's number"))
    identification(add(core, "identifications"), *raw)
    at_home = header.place in (lab.place, lab.address)
    at_theirs = header.customer.name in header.place or header.place == header.customer.address
    add_given(
        core,
        receiptDate=header.received,
        beginPerformanceDate=header.first_day,
        endPerformanceDate=header.date,
        performanceLocation="laboratory" if at_home else "customer" if at_theirs else "other",
        issueDate=content.approval and content.approval.at.date(),
    )
    if replaced := record.origin.amends:
        change = add(core, "reportAmendedSubstituted")
        add_given(change, typeOfChange="substituted", replacedUniqueIdentifier=replaced)


def _item(element: Element, item: Instrument) -> None:
    words(element, "name", item.name)
    if item.maker:
        words(element, "manufacturer/name", item.maker)
    add_given(element, model=item.model)
    numbers = add(element, "identifications")
    identification(numbers, "basic_serialNo", "manufacturer", item.serial, Text("Serial number"))
    if item.asset:
        identification(numbers, "calbench_assetNo", "customer", item.asset, ASSET)


def _laboratory(element: Element, content: Content) -> None:
    lab = content.lab
    add_given(element, calibrationLaboratoryCode=content.accreditation)
    contact = add(element, "contact")
    words(
        contact, "name", Text.load({"zh": lab.name, "en": lab.name_en}) if lab.name_en else lab.name
    )
    add_given(contact, eMail=lab.email, phone=lab.phone)
    add_given(location := add(contact, "location"), postCode=lab.postcode)
    words(location, "further", lab.address)
    add_given(element, cryptElectronicSeal="true" * bool(content.signed and content.approval))


def _people(parent: Element, content: Content) -> None:
    roles = ("calibrator", "checker", "approver")
    for (label, signers), role in zip(content.signers, roles, strict=True):
        for signer in signers:
            person = add(parent, "respPerson")
            words(person, "person/name", signer.name)
            posted = Text("{what}: {message}", what=label, message=signer.post)
            words(person, "description", posted if signer.post else label)
            add_given(person, role=role, mainSigner=str(role == "approver").lower())


def _statements(content: Content) -> Iterator[tuple[str, Cell]]:
    record, lab = content.record, content.lab
    yield from (("draft" if each == says.DRAFT else "simulated", each) for each in content.marks)
    if record.only_findings:
        yield "noticeOfFindings", says.NO_CALIBRATION
    yield from (("history", each) for each in content.links())
    for item, was, now in content.changes.rows if content.changes else ():
        yield "change", Text("{what} {was} → {now}", what=item, was=was, now=now)
    for key, number in (
        ("authorisation", lab.authorisation),
        ("accreditation", content.accreditation),
    ):
        if number:
            yield key, Text("{what}: {message}", what=LAB_DETAILS[key], message=number)
    if any(record.standards.items()):
        yield "traceability", says.TRACEABILITY
    yield from content.how_to_read()
    yield from (("declaration", each) for each in content.declarations)
