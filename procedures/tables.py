"""Tables that have the same form for every procedure: budgets, standards, observations."""

from decimal import Decimal

from procedures.job import Observation
from procedures.result import Cell, Measurand, Section, columns
from procedures.rounding import plain
from procedures.standards import Standards
from procedures.text import Text

DISTRIBUTIONS = {"normal": Text("normal"), "rectangular": Text("rectangular")}
SOURCES = {"captured": Text("captured"), "typed": Text("typed")}


def three_digits(value: float) -> str:
    return f"{Decimal(f'{value:.2e}'):f}" if value else "0"


def budget_section(measurand: Measurand) -> Section:
    combined, unit = three_digits(measurand.combined_uncertainty), measurand.unit
    expanded = measurand.reported.expanded_uncertainty
    return Section(
        title=Text("Uncertainty budget: {what}", what=measurand.label),
        text=f"uc = {combined} {unit},  U = {expanded} {unit} (k = 2)",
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


def standards_section(standards: Standards) -> Section:
    return Section(
        title=Text("Measurement standards used"),
        prose=True,
        columns=columns(
            Text("Name"),
            Text("Measuring range"),
            Text("Serial"),
            Text("Class, MPE or uncertainty"),
            Text("Certificate number"),
            Text("Valid until"),
        ),
        rows=tuple(
            (
                each.name,
                each.range,
                each.serial,
                each.accuracy_text,
                each.certificate,
                str(each.valid_until),
            )
            for _, each in standards.items()
        ),
    )


def observed(observation: Observation) -> Cell:
    value, quantity = observation.value, observation.slot.quantity
    if value is None:
        return Text("Skipped")
    if quantity is None:
        return Text("Yes") if value else Text("No")
    return f"{quantity.in_full(value)} {quantity.unit}"
