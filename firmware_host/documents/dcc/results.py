"""Adds one calibration to the certificate's XML: its method, standards, conditions and results."""

from collections.abc import Callable, Sequence
from xml.etree.ElementTree import Element

from firmware_host.compat.figures import code_from_label
from firmware_host.documents.content import outcome_of
from firmware_host.documents.dcc.conformity import add_item_verdicts
from firmware_host.documents.dcc.elements import (
    add,
    add_identification,
    add_named,
    add_nonempty,
    add_quantity,
    add_text,
)
from firmware_host.jobs.results import as_before_adjustment
from firmware_host.store.records import Outcome, Record
from procedures.core.result import Comparison, Figure, Measurand, Particular, Result, RowFigure
from procedures.core.rounding import format_number, numbers_in
from procedures.core.standards import Standard
from procedures.core.text import Text

# The refType of each room condition, by its unit.
ROOM = {"°C": "basic_temperature", "%RH": "basic_humidityRelative", "kPa": "basic_ambientPressure"}
# The text for each status of a result with respect to an adjustment.
ADJUSTMENT = {
    "beforeAdjustment": Text("Before adjustment"),
    "afterAdjustment": Text("After adjustment"),
}
# One row of a table of results: a measurand, and one comparison of instrument and standard.
Row = tuple[Measurand, Comparison]
# Gives the refType of a figure that is printed beside an error.
RefTypes = Callable[[Figure], str]


def add_measurement_result(parent: Element, record: Record, title: Text, status: str = "") -> None:
    """Add a job's measurementResult element: its methods, standards, conditions and results.

    ``status`` is "beforeAdjustment" or "afterAdjustment", or "" if there was no adjustment.
    """
    designation = record.header.options.designation
    outcome = outcome_of(record)
    if status == "beforeAdjustment":
        outcome = as_before_adjustment(outcome)
    element = add_named(parent, "measurementResult", f"calbench_{status or 'results'}", title)
    methods = add(element, "usedMethods")
    method = add_named(methods, "usedMethod", "basic_calibrationMethod", designation)
    add(method, "norm", designation)
    if outcome.result.printed_measurands:
        method = add_named(methods, "usedMethod", "basic_uncertainty", Text("Expanded uncertainty"))
        add(method, "norm", "JJF 1059.1")
    add_result_software(add(element, "usedSoftware"), outcome)
    if standards := [standard for _, standard in record.standards.items()]:
        equipments = add(element, "measuringEquipments")
        for standard in standards:
            _add_standard(equipments, standard)
    _add_conditions(add(element, "influenceConditions"), record, outcome, status)
    _add_results(add(element, "results"), record, outcome)
    add_item_verdicts(element, outcome.result)


def add_result_software(parent: Element, outcome: Outcome) -> None:
    """Add a software element for the release of calbench that computed a result."""
    add_software(parent, outcome.version, outcome.build)


def add_software(parent: Element, version: str, build: str) -> None:
    """Add a software element that names calbench, with this version and any build."""
    element = add(parent, "software")
    add_text(element, "name", "calbench")
    # PTB's rules require the "v", and allow only digits in the numbers after it.
    add(element, "release", f"v{version}")
    if build:
        add_text(element, "description", f"build {build}")


def _add_standard(parent: Element, standard: Standard) -> None:
    """Add a measuringEquipment element for a standard, with its certificate and serial number."""
    equipment = add_named(parent, "measuringEquipment", "basic_normalUsed", standard.name)
    description = Text(
        "{range}; {accuracy}; certificate {certificate}, valid until {day}",
        range=standard.range,
        accuracy=standard.accuracy_text,
        certificate=standard.certificate,
        day=standard.valid_until,
    )
    if standard.valid_from:
        calibrated = Text("calibrated on {day}", day=standard.valid_from)
        description = Text("{one}; {other}", one=description, other=calibrated)
    add_text(equipment, "description", description)
    certificate = add(equipment, "certificate")
    add_text(certificate, "referral", standard.issuer or Text("Certificate number"))
    # The standard's certificate is on paper, so it has no hash.
    add_nonempty(
        certificate, referralID=standard.certificate, procedure="analogue", value="analogue"
    )
    add_nonempty(equipment, model=standard.model)
    numbers = add(equipment, "identifications")
    add_identification(
        numbers, "basic_serialNo", "calibrationLaboratory", standard.serial, Text("Serial")
    )


def _add_conditions(parent: Element, record: Record, outcome: Outcome, status: str) -> None:
    """Add an influenceCondition for any adjustment, the place, the room and each deviation."""
    if status:
        condition = add_named(
            parent, "influenceCondition", "calbench_adjustment", Text("Adjustment")
        )
        add(condition, "status", status)
        add_text(condition, "data/text", ADJUSTMENT[status])
    place = add_named(parent, "influenceCondition", "calbench_place", Text("Place of calibration"))
    add_text(place, "data/text", record.header.place)
    for particular in outcome.forms.environment:
        _add_room_condition(parent, particular)
    for deviation in outcome.result.deviations:
        label = Text("Deviations from the specification")
        condition = add_named(parent, "influenceCondition", "calbench_deviation", label)
        add_text(condition, "data/text", deviation.text)


def _add_room_condition(parent: Element, printed: Particular) -> None:
    """Add one room condition as its lowest and highest values, or as text if its unit is unknown.

    The values are parsed from the printed text, such as "(21.5 ~ 22.0) °C", so that the XML and the
    PDF agree.
    """
    unit = str(printed.value).rpartition(" ")[2]
    values = numbers_in(printed.value)
    condition = add_named(
        parent, "influenceCondition", ROOM.get(unit, "calbench_room"), printed.label
    )
    if unit not in ROOM:
        add_text(condition, "data/text", printed.value)
        return
    data = add(condition, "data")
    for end, label, value in (
        ("Min", Text("Lowest"), values[0]),
        ("Max", Text("Highest"), values[-1]),
    ):
        add_quantity(data, ROOM[unit] + end, label, unit, [str(value)], absolute=True)


def _add_results(parent: Element, record: Record, outcome: Outcome) -> None:
    """Add the result elements: first the remarks, then the tables, then each point on its own."""
    for section in outcome.forms.certificate:
        if section.text and not section.columns:
            remark = add_named(parent, "result", "calbench_remark", section.title)
            add_text(remark, "data/text", section.text)
    if outcome.result.certificate_rows:
        _add_rows(parent, outcome.result)
        return
    compared = {
        measurand.key: list(record.procedure.comparisons(record.job, measurand))
        for measurand in outcome.result.measurands
    }
    ref_type = _ref_type_lookup(record, outcome.result.measurands)
    tables: dict[str, list[Row]] = {}
    for measurand in outcome.result.measurands:
        for comparison in compared[measurand.key]:
            tables.setdefault(comparison.name, []).append((measurand, comparison))
    for name, rows in tables.items():
        _, first_comparison = rows[0]
        result = add_named(parent, "result", "calbench_table", first_comparison.title)
        _add_table(add(result, "data/list", refType=f"calbench_{name}"), rows, ref_type)
    for measurand in outcome.result.measurands:
        result = add_named(parent, "result", "calbench_point", measurand.label)
        _add_point(result, measurand, compared[measurand.key], ref_type)


def _add_rows(parent: Element, result: Result) -> None:
    """Add a result element for each row of a certificate's tables, with each of its figures."""
    measurands = {measurand.key: measurand for measurand in result.measurands}
    for row in result.certificate_rows:
        data = add(add_named(parent, "result", "calbench_point", row.label), "data")
        for figure in row.figures:
            measurand = measurands.get(figure.measurand)
            add_quantity(
                data,
                _ref_type_of(figure),
                figure.label,
                figure.unit,
                [figure.value],
                [measurand.reported.expanded_uncertainty] if measurand else [],
                probabilities=_stated_probabilities([measurand] if measurand else []),
                coverage_factor=measurand.coverage_factor_text if measurand else "",
            )


def _ref_type_of(figure: RowFigure) -> str:
    """Return a figure's refType: the DCC's own for a point or an error, and else its key."""
    known = {"point": "basic_nominalValue", "error": "basic_measurementError"}
    code = figure.key.replace(".", "_").encode("ascii", "backslashreplace").decode()
    return known.get(figure.key) or "calbench_" + code.replace("\\", "")


def _add_table(parent: Element, rows: Sequence[Row], ref_type: RefTypes) -> None:
    """Add the columns of a result table: nominal and compared values, errors and other figures."""
    measurands = [measurand for measurand, _ in rows]
    comparisons = [comparison for _, comparison in rows]
    points = [
        comparison.point or format_number(measurand.nominal or 0) for measurand, comparison in rows
    ]
    _add_nominal_values(parent, measurands[0], points)
    _add_compared_values(parent, rows)
    _add_errors(parent, measurands, [comparison.error for comparison in comparisons])
    # A column is there only if every row has a figure for it.
    for column in zip(*(comparison.beside for comparison in comparisons), strict=False):
        first = column[0]
        values = [figure.value for figure in column]
        add_quantity(parent, ref_type(first), first.label, first.unit, values)


def _add_point(
    result: Element, measurand: Measurand, comparisons: list[Comparison], ref_type: RefTypes
) -> None:
    """Add one measurand's nominal value, error, compared values and other figures."""
    data = add(result, "data")
    reported = measurand.reported
    _add_nominal_values(data, measurand, [format_number(measurand.nominal or 0)])
    _add_errors(data, [measurand], [reported.error])
    # Of several comparisons at this point, give the one whose error is reported.
    matching = [comparison for comparison in comparisons if comparison.error == reported.error]
    if matching:
        _add_compared_values(data, [(measurand, matching[0])])
    for figure in measurand.companions:
        expanded = [reported.expanded_uncertainty] if figure.is_error else []
        add_quantity(
            data,
            ref_type(figure),
            figure.label,
            figure.unit,
            [figure.value],
            expanded,
            probabilities=_stated_probabilities([measurand]),
        )


def _add_nominal_values(parent: Element, measurand: Measurand, values: Sequence[str]) -> None:
    """Add the quantity for these nominal values, in the measurand's nominal unit."""
    add_quantity(parent, "basic_nominalValue", Text("Set value"), measurand.nominal_unit, values)


def _add_compared_values(parent: Element, rows: Sequence[Row]) -> None:
    """Add two quantities for these rows: the standard's values and the instrument's."""
    first_measurand, _ = rows[0]
    unit = first_measurand.nominal_unit
    references = [comparison.reference for _, comparison in rows]
    indications = [comparison.indicated for _, comparison in rows]
    add_quantity(parent, "basic_referenceValue", Text("The standard's value"), unit, references)
    add_quantity(parent, "basic_measuredValue", Text("The instrument's value"), unit, indications)


def _add_errors(parent: Element, measurands: Sequence[Measurand], errors: Sequence[str]) -> None:
    """Add the quantity for the errors and their expanded uncertainties, rounded as printed."""
    expanded = [measurand.reported.expanded_uncertainty for measurand in measurands]
    add_quantity(
        parent,
        "basic_measurementError",
        Text("Error"),
        measurands[0].unit,
        errors,
        expanded,
        probabilities=_stated_probabilities(measurands),
    )


def _stated_probabilities(measurands: Sequence[Measurand]) -> list[float]:
    """Return each measurand's coverage probability as the PDF states it, or one if all agree."""
    stated = [measurand.stated_probability for measurand in measurands]
    return stated if len(set(stated)) > 1 else stated[:1]


def _ref_type_lookup(record: Record, measurands: Sequence[Measurand]) -> RefTypes:
    """Return a function that gives the refType of each figure beside these measurands' errors.

    It uses the procedure's codes, or the figure's label if the procedure has none.
    """
    codes = record.procedure.figure_codes
    if codes is None:
        return lambda figure: f"calbench_{code_from_label(str(figure.label))}"
    ref_types = {
        figure: f"calbench_{code}"
        for measurand in measurands
        for figure, code in zip(measurand.companions, codes(record.job, measurand), strict=False)
    }
    return lambda figure: ref_types[figure]
