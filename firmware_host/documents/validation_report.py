"""Runs every validation case, and reports them as tables, JSON or a PDF for the quality file."""

import platform
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from firmware_host import __version__, version
from firmware_host.home import format_timestamp, now
from firmware_host.i18n import in_language
from firmware_host.importers import method_files
from procedures import PROCEDURES
from procedures.core import density
from procedures.core.conformity import rules
from procedures.core.conformity.report_tables import STATEMENT
from procedures.core.limits import Limits
from procedures.core.result import Cell, Particular, Section, columns
from procedures.core.rounding import report_uncertainty, report_value
from procedures.core.text import Text
from procedures.core.validation import Case

Cases = dict[Text, list[Case]]  # by the title of their group


def _density_cases() -> Iterator[Case]:
    """Yield the cases that check the densities of water and air, and the buoyancy correction."""
    for t_c, printed in ((10, "999.7027"), (20, "998.2067"), (30, "995.6488")):
        yield Case("Tanaka 2001", f"ρ({t_c} °C) / (kg/m³)", printed, density.water(t_c))
    air = density.air(20, 50, 101.3)
    yield Case("OIML R 111", Text("Air at 20 °C, 50 %RH, 101.3 kPa / (kg/m³)"), "1.199", air)
    yield Case(
        "OIML R 111",
        Text("A gram on the balance / mL"),
        "1.0029",
        density.buoyancy_corrected_l(1000, 20, air),
    )


def _rounding_cases() -> Iterator[Case]:
    """Yield the cases that check how an error and its U are rounded (GB/T 8170)."""
    for label, error, expanded, expected in (
        ("-0.125, 0.3087", -0.125, 0.3087, "-0.12, 0.31"),
        ("120 - 119.885, 0.3087", 120 - 119.885, 0.3087, "0.12, 0.31"),
        ("-0.001, 0.1 + 0.2", -0.001, 0.1 + 0.2, "0.00, 0.30"),
        ("-145, 100.45", -145, 100.45, "-140, 110"),
        ("150, 99.21", 150, 99.21, "150, 100"),
    ):
        yield Case(
            "GB/T 8170",
            label,
            expected,
            f"{report_value(error, expanded)}, {report_uncertainty(expanded)}",
        )


def _conformity_cases() -> Iterator[Case]:
    """Yield the cases that check the decision rules at their edges, and JCGM 106's examples."""
    edges: dict[rules.DecisionRule, list[tuple[str, str, rules.Verdict]]] = {
        "simple": [("300", "110", "pass"), ("301", "110", "fail")],
        "jjf1094": [
            ("300", "100", "pass"),
            ("190", "110", "pass"),
            ("191", "110", "undecided"),
            ("410", "110", "fail"),
        ],
        "guard-band": [
            ("200", "100", "pass"),
            ("300", "100", "conditional-pass"),
            ("400", "100", "conditional-fail"),
            ("401", "100", "fail"),
        ],
    }
    for rule, cases in edges.items():
        for error, expanded, verdict in cases:
            what = f"{rule}: E = {error}, U = {expanded}, L = 300"
            found = rules.decide(rule, error, expanded, Limits(300))
            yield Case(rules.RULE_SOURCES[rule], what, verdict, found)
    for value, u, limits, printed in (
        (-5.47, 0.05, Limits(upper=-5.40), "0.92"),
        (509.7, 8.6, Limits(lower=490), "0.99"),
        (13.6, 1.8, Limits(lower=12.5, upper=16.3), "0.66"),
    ):
        probability = rules.probability_of_conformity(value, u, limits)
        yield Case("JCGM 106", f"P({limits.text}); y = {value}, u = {u}", printed, probability)


# The groups of cases that belong to no one procedure.
GROUPS: dict[Text, Callable[[], Iterable[Case]]] = {
    Text("Densities"): _density_cases,
    Text("Rounding an error and its U"): _rounding_cases,
    STATEMENT: _conformity_cases,
}


def run(method_texts: Iterable[str] = ()) -> Cases:
    """Work out every validation case, and return them by group.

    ``method_texts`` are the lab's method files. The example of each is a group.
    """
    groups = [procedure.validation_cases() for procedure in PROCEDURES.values()]
    all_groups = {title: cases for group in (*groups, GROUPS) for title, cases in group.items()}
    found = {title: list(cases()) for title, cases in all_groups.items()}
    for text in method_texts:
        procedure = method_files.load(text).procedure
        title = Text(
            "{title}: the example of {name} (SHA-256 {digest})",
            title=procedure.title,
            name=procedure.name,
            digest=procedure.method_sha256[:16],
        )
        found[title] = method_files.run_example(text).cases
    return found


def mismatches(cases: Cases) -> list[Case]:
    """Return the cases in which calbench does not give the expected figure."""
    return [case for group in cases.values() for case in group if not case.agrees]


def conclusion(cases: Cases) -> Text:
    """Return a sentence with the software's version and the numbers of checks and mismatches."""
    return Text(
        "calbench {version}: {total} checks, {wrong} mismatches.",
        version=version.software_version(),
        total=sum(map(len, cases.values())),
        wrong=len(mismatches(cases)),
    )


def _row(case: Case) -> tuple[Cell, ...]:
    """Return a case's row in the report, with its outcome: agreement, erratum or mismatch."""
    if not case.agrees:
        verdict = Text("MISMATCH: expected {value}", value=case.expected)
    else:
        verdict = Text("Erratum") if case.corrected else Text("Agrees")
    return case.place, case.what, case.printed, case.ours, verdict, case.why or ""


def sections(cases: Cases) -> list[Section]:
    """Return a table for each group of cases."""
    headings = columns(
        Text("Clause"), Text("Item"), Text("Printed"), Text("Ours"), Text("Outcome"), Text("Reason")
    )
    return [
        Section(title=title, prose=True, columns=headings, rows=tuple(map(_row, group)))
        for title, group in cases.items()
    ]


def example_section(cases: Iterable[Case]) -> Section:
    """Return a table of the figures that a method's example expects, beside those that it gives."""
    rows = tuple(
        (case.what, case.expected, case.ours, Text("Agrees") if case.agrees else Text("✗ Differs"))
        for case in cases
    )
    headings = columns(Text("Item"), Text("Expected"), Text("Calculated"), Text("Outcome"))
    return Section(title=Text("Worked example"), prose=True, columns=headings, rows=rows)


def to_json(cases: Cases, language: str) -> dict[str, Any]:
    """Return the report as JSON data in ``language``, with the software's version and build."""
    rows = [
        {
            "group": in_language(title, language),
            "place": case.place,
            "what": in_language(case.what, language),
            "printed": case.printed,
            "expected": case.expected,
            "ours": case.ours,
            "agrees": case.agrees,
            "reason": in_language(case.why or "", language),
        }
        for title, group in cases.items()
        for case in group
    ]
    software = version.as_json(__version__, version.build_id())
    return {**software, "ok": not mismatches(cases), "cases": rows}


def as_pdf(cases: Cases) -> bytes:
    """Return the report as a PDF, with blanks for those who check and approve it."""
    from firmware_host.documents import pdf  # noqa: PLC0415 - Typst is large

    system = f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
    facts: list[tuple[Text, Cell]] = [
        (Text("Date"), format_timestamp(now())),
        (Text("Computer"), system),
        (Text("Checked by"), ""),
        (Text("Approved by"), ""),
        (Text("Outcome"), conclusion(cases)),
    ]
    data = {
        "title": Text("Software validation report"),
        "number_label": Text("Software"),
        "number": f"calbench {version.software_version()}",
        "lab": {"name": ""},
        "marks": [],
        "particulars": [Particular(label=label, value=value) for label, value in facts],
        "sections": sections(cases),
        "end": Text("End of the results"),
    }
    return bytes(pdf.render("validation.typ", data, at=int(now().timestamp())))
