"""Tables that have the same form for every procedure: budgets, standards, observations."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from procedures import readings
from procedures.job import AnyJob, Observation
from procedures.quantities import VOLUME
from procedures.result import Cell, Measurand, Section, columns
from procedures.rounding import denoise, litres_in, plain, report_uncertainty, to_place
from procedures.standards import Standards
from procedures.text import Text

DISTRIBUTIONS = {
    "normal": Text("normal"),
    "rectangular": Text("rectangular"),
    "triangular": Text("triangular"),
}
SOURCES = {"captured": Text("captured"), "typed": Text("typed")}


def source_of(observation: Observation) -> Text:
    return Text("stopwatch") if observation.by_hand else SOURCES[observation.source]


def three_digits(value: float) -> str:
    return f"{Decimal(f'{value:.2e}'):f}" if value else "0"


def budget_section(measurand: Measurand) -> Section:
    combined, unit = three_digits(measurand.combined_uncertainty), measurand.unit
    expanded = measurand.reported.expanded_uncertainty
    summary: Cell = f"uc = {combined} {unit},  U = {expanded} {unit} (k = 2)"
    if measurand.cmc:
        summary = Text(
            "{summary}; evaluated {evaluated} {unit}, CMC {cmc} {unit}",
            summary=summary,
            evaluated=report_uncertainty(measurand.evaluated_uncertainty),
            cmc=plain(measurand.cmc),
            unit=unit,
        )
    return Section(
        title=Text("Uncertainty budget: {what}", what=measurand.label),
        text=summary,
        columns=columns(
            Text("Source"),
            Text("Distribution"),
            Text("Standard uncertainty"),
            Text("Sensitivity"),
            Text("Contribution"),
        ),
        rows=tuple(
            (
                line.source,
                DISTRIBUTIONS[line.distribution],
                f"{three_digits(line.standard_uncertainty)} {line.unit}",
                plain(float(three_digits(line.sensitivity))),
                f"{three_digits(line.contribution)} {measurand.unit}",
            )
            for line in measurand.budget
        ),
    )


def cmc_sections(measurands: Iterable[Measurand]) -> Iterator[Section]:
    """The certificate says that U is twice uc, so it must say where it is more."""
    raised = [each.nominal_text for each in measurands if each.raised_to_cmc]
    if raised:
        text = Text(
            "At {points}, U is the laboratory's calibration and measurement capability (CMC), "
            "which is larger than the evaluated uncertainty.",
            points=", ".join(raised),
        )
        yield Section(title=Text("Uncertainty"), text=text)


def corrections_sections(job: AnyJob, values: readings.Values) -> Iterator[Section]:
    def row(each: readings.Taken) -> tuple[Cell, ...]:
        assert each.slot.quantity is not None
        shown = each.slot.quantity.in_full
        corrected = float(to_place(each.corrected, -each.slot.quantity.decimals - 2))
        figures = shown(each.value), shown(denoise(corrected - each.value)), shown(corrected)
        return each.slot.label, each.standard.serial, *(f"{one} {each.unit}" for one in figures)

    taken = [each for each in readings.taken(job, values) if each.standard.corrections_text]
    if taken:
        yield Section(
            title=Text("Corrections from the standards' certificates"),
            columns=columns(
                Text("Item"),
                Text("Standard"),
                Text("Reading"),
                Text("Correction"),
                Text("Corrected value"),
            ),
            rows=tuple(map(row, taken)),
        )


RANGE_HEADING, ACCURACY_HEADING = Text("Measuring range"), Text("Class, MPE or uncertainty")


def standards_section(standards: Standards) -> Section:
    """A model or an issuer has a column only if some standard has one."""
    listed = [each for _, each in standards.items()]
    model, issuer = Text("Model"), Text("Issued by")
    table = {
        Text("Name"): [each.name for each in listed],
        model: [each.model for each in listed],
        RANGE_HEADING: [each.range for each in listed],
        Text("Serial"): [each.serial for each in listed],
        ACCURACY_HEADING: [each.accuracy_text for each in listed],
        issuer: [each.issuer for each in listed],
        Text("Certificate number"): [each.certificate for each in listed],
        Text("Valid until"): [str(each.valid_until) for each in listed],
    }
    for label in (model, issuer):
        if not any(table[label]):
            del table[label]
    return Section(
        title=Text("Measurement standards used"),
        prose=True,
        columns=columns(*table),
        rows=tuple(zip(*table.values(), strict=True)),
    )


def observed(observation: Observation) -> Cell:
    value, quantity = observation.value, observation.slot.quantity
    if value is None:
        return Text("Skipped")
    if quantity is None:
        return Text("Yes") if value else Text("No")
    return f"{quantity.in_full(value)} {quantity.unit}"


def recorded(observation: Observation) -> Cell:
    """Likewise, but a small syringe's stroke is in millilitres, as its results are."""
    value = observation.value
    if observation.slot.quantity == VOLUME and value and value < 0.9:  # not a 1 L syringe's
        return f"{litres_in('mL', VOLUME.in_full(value))} mL"
    return observed(observation)
