"""One calibration in the DCC: its method, standards, conditions and results."""

from collections.abc import Callable, Sequence
from xml.etree.ElementTree import Element

from firmware_host.compat.figures import code_from_label
from firmware_host.documents.content import outcome_of
from firmware_host.documents.dcc.elements import (
    add,
    add_given,
    identification,
    named,
    quantity,
    words,
)
from firmware_host.store.records import Outcome, Record
from procedures.result import Comparison, Figure, Measurand, Particular
from procedures.rounding import numbers_in, plain
from procedures.standards import Standard
from procedures.text import Text

ROOM = {"°C": "basic_temperature", "%RH": "basic_humidityRelative", "kPa": "basic_ambientPressure"}
ADJUSTMENT = {
    "beforeAdjustment": Text("Before adjustment"),
    "afterAdjustment": Text("After adjustment"),
}
Row = tuple[Measurand, Comparison]
RefTypes = Callable[[Figure], str]


def measurement(parent: Element, record: Record, title: Text, status: str = "") -> None:
    designation, outcome = record.header.options.designation, outcome_of(record)
    element = named(parent, "measurementResult", f"calbench_{status or 'results'}", title)
    methods = add(element, "usedMethods")
    add(named(methods, "usedMethod", "basic_calibrationMethod", designation), "norm", designation)
    if outcome.result.measurands:
        method = named(methods, "usedMethod", "basic_uncertainty", Text("Expanded uncertainty"))
        add(method, "norm", "JJF 1059.1")
    software(add(element, "usedSoftware"), outcome)
    if standards := [each for _, each in record.standards.items()]:
        equipments = add(element, "measuringEquipments")
        for standard in standards:
            _standard(equipments, standard)
    _conditions(add(element, "influenceConditions"), record, outcome, status)
    _results(add(element, "results"), record, outcome)


def software(parent: Element, outcome: Outcome) -> None:
    """Add the software that worked out a result."""
    add_software(parent, outcome.version, outcome.build)


def add_software(parent: Element, version: str, build: str) -> None:
    element = add(parent, "software")
    words(element, "name", "calbench")
    add(element, "release", f"v{version}")  # PTB's rules want the letter, and allow only digits
    if build:
        words(element, "description", f"build {build}")


def _standard(parent: Element, standard: Standard) -> None:
    equipment = named(parent, "measuringEquipment", "basic_normalUsed", standard.name)
    paper = Text(
        "{range}; {accuracy}; certificate {certificate}, valid until {day}",
        range=standard.range,
        accuracy=standard.accuracy_text,
        certificate=standard.certificate,
        day=standard.valid_until,
    )
    words(equipment, "description", paper)
    certificate = add(equipment, "certificate")
    words(certificate, "referral", standard.issuer or Text("Certificate number"))
    # It is on paper, so it has no hash.
    add_given(certificate, referralID=standard.certificate, procedure="analogue", value="analogue")
    add_given(equipment, model=standard.model)
    serial = ("basic_serialNo", "calibrationLaboratory", standard.serial, Text("Serial"))
    identification(add(equipment, "identifications"), *serial)


def _conditions(parent: Element, record: Record, outcome: Outcome, status: str) -> None:
    if status:
        condition = named(parent, "influenceCondition", "calbench_adjustment", Text("Adjustment"))
        add(condition, "status", status)
        words(condition, "data/text", ADJUSTMENT[status])
    place = named(parent, "influenceCondition", "calbench_place", Text("Place of calibration"))
    words(place, "data/text", record.header.place)
    for each in outcome.forms.environment:
        _room(parent, each)
    for deviation in outcome.result.deviations:
        label = Text("Deviations from the specification")
        condition = named(parent, "influenceCondition", "calbench_deviation", label)
        words(condition, "data/text", deviation.text)


def _room(parent: Element, printed: Particular) -> None:
    """From the certificate's own words, such as (21.5 ~ 22.0) °C, so that the two agree."""
    unit, values = str(printed.value).rpartition(" ")[2], numbers_in(printed.value)
    condition = named(parent, "influenceCondition", ROOM.get(unit, "calbench_room"), printed.label)
    if unit not in ROOM:
        words(condition, "data/text", printed.value)
        return
    data = add(condition, "data")
    for end, label, value in (
        ("Min", Text("Lowest"), values[0]),
        ("Max", Text("Highest"), values[-1]),
    ):
        quantity(data, ROOM[unit] + end, label, unit, [str(value)], absolute=True)


def _results(parent: Element, record: Record, outcome: Outcome) -> None:
    """The sentences, the tables, and then each point on its own."""
    for section in outcome.forms.certificate:
        if section.text and not section.columns:
            words(
                named(parent, "result", "calbench_remark", section.title), "data/text", section.text
            )
    compared = {
        each.key: list(record.procedure.comparisons(record.job, each))
        for each in outcome.result.measurands
    }
    ref_type = _ref_types(record, outcome.result.measurands)
    tables: dict[str, list[Row]] = {}
    for measurand in outcome.result.measurands:
        for comparison in compared[measurand.key]:
            tables.setdefault(comparison.name, []).append((measurand, comparison))
    for name, rows in tables.items():
        result = named(parent, "result", "calbench_table", rows[0][1].title)
        _table(add(result, "data/list", refType=f"calbench_{name}"), rows, ref_type)
    for measurand in outcome.result.measurands:
        _point(
            named(parent, "result", "calbench_point", measurand.label),
            measurand,
            compared[measurand.key],
            ref_type,
        )


def _table(parent: Element, rows: Sequence[Row], ref_type: RefTypes) -> None:
    _nominal(parent, rows[0][0], [each.point or plain(m.nominal) for m, each in rows])
    _compared(parent, rows)
    _error(parent, [each for each, _ in rows], [each.error for _, each in rows])
    # A column is there only if every row has a figure for it.
    for column in zip(*(each.beside for _, each in rows), strict=False):
        first = column[0]
        quantity(parent, ref_type(first), first.label, first.unit, [f.value for f in column])


def _point(
    result: Element, measurand: Measurand, comparisons: list[Comparison], ref_type: RefTypes
) -> None:
    data, reported = add(result, "data"), measurand.reported
    _nominal(data, measurand, [plain(measurand.nominal)])
    _error(data, [measurand], [reported.error])
    if counted := [each for each in comparisons if each.error == reported.error]:
        _compared(data, [(measurand, counted[0])])
    for each in measurand.companions:
        expanded = [reported.expanded_uncertainty] * each.is_error
        quantity(data, ref_type(each), each.label, each.unit, [each.value], expanded)


def _nominal(parent: Element, measurand: Measurand, values: Sequence[str]) -> None:
    quantity(parent, "basic_nominalValue", Text("Set value"), measurand.nominal_unit, values)


def _compared(parent: Element, rows: Sequence[Row]) -> None:
    unit, found = rows[0][0].nominal_unit, [each for _, each in rows]
    standard, item = Text("The standard's value"), Text("The instrument's value")
    quantity(parent, "basic_referenceValue", standard, unit, [each.reference for each in found])
    quantity(parent, "basic_measuredValue", item, unit, [each.indicated for each in found])


def _error(parent: Element, measurands: Sequence[Measurand], errors: Sequence[str]) -> None:
    """The figures are the certificate's rounded ones."""
    expanded = [each.reported.expanded_uncertainty for each in measurands]
    quantity(parent, "basic_measurementError", Text("Error"), measurands[0].unit, errors, expanded)


def _ref_types(record: Record, measurands: Sequence[Measurand]) -> RefTypes:
    """Return the refType of each figure beside these measurands, from its procedure's codes."""
    codes = record.procedure.figure_codes
    if codes is None:
        return lambda figure: f"calbench_{code_from_label(str(figure.label))}"
    return {
        figure: f"calbench_{code}"
        for measurand in measurands
        for figure, code in zip(measurand.companions, codes(record.job, measurand), strict=False)
    }.__getitem__
