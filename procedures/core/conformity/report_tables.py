"""Lays out a statement of conformity, for the certificate and for the raw record."""

from collections.abc import Iterator

from procedures.core.conformity.assessment import obstacle_to_passing
from procedures.core.conformity.request import PERMITTED
from procedures.core.conformity.rules import DecisionRule
from procedures.core.conformity.statement import Conformity, ConformityItem
from procedures.core.result import Cell, Forms, Result, Section, columns
from procedures.core.text import NO_FIGURE, Text, sentences

STATEMENT = Text("Statement of conformity")
REQUIREMENT = Text("Requirement")
RULE = Text("Decision rule")
OVERALL = Text("Overall verdict")
VERDICT = Text("Verdict")
_RULE_TEXTS: dict[DecisionRule, Text] = {
    "simple": Text(
        "ILAC G8, 4.2.1, simple acceptance: a result passes if it is within its limits, and "
        "otherwise fails. U is not taken into account."
    ),
    "jjf1094": Text(
        "JJF 1094: if U is at most a third of the limit, a result passes if it is within its "
        "limits, and otherwise fails. With a larger U, it passes if it is within them by U or "
        "more, fails if it is beyond them by U or more, and is otherwise undecided."
    ),
    "guard-band": Text(
        "ILAC G8, 4.2.3, with a guard band equal to U: a result passes if it is within its limits "
        "by U or more, and passes conditionally if by less. It fails conditionally if it is beyond "
        "them by up to U, and fails if by more."
    ),
}


def rule_text(conformity: Conformity) -> Text:
    """Return the decision rule in full, with whatever else a reader needs to apply it here."""
    parts = [_RULE_TEXTS[conformity.rule]]
    with_u = [item for item in conformity.items if item.expanded_uncertainty]
    if conformity.rule == "jjf1094" and any(
        None not in (item.limits.lower, item.limits.upper) for item in with_u
    ):
        parts.append(Text("For a range, U is compared with a third of half its width."))
    if conformity.rule != "simple" and len(with_u) < len(conformity.items):
        parts.append(Text("A result with no U passes if it is within its limits."))
    parts.append(Text("The printed figures are judged, and a limit includes its end point."))
    return sentences(*parts)


def overall_text(conformity: Conformity, result: Result) -> Text:
    """Return the overall verdict, with what it covers and anything that kept it from a pass."""
    parts = [Text("{verdict}.", verdict=conformity.verdict_name)]
    if conformity.verdict == "undecided" and (obstacle := obstacle_to_passing(result)):
        parts.append(obstacle)
    if conformity.items:
        parts.append(Text("It covers only the results that the statement of conformity lists."))
    else:
        parts.append(Text("Nothing that the requirement covers was measured."))
    if result.deviations:
        parts.append(Text("Read it with the deviations from the specification that are stated."))
    return sentences(*parts)


def _format_probability(probability: float | None) -> str:
    """Format a probability as a percentage that is never rounded to a certainty."""
    if probability is None:
        return NO_FIGURE
    if 0.001 <= probability <= 0.999:
        return f"{100 * probability:.1f} %"
    return "< 0.1 %" if probability < 0.001 else "> 99.9 %"


def _row(item: ConformityItem) -> tuple[Cell, ...]:
    """Return the cells of one item's row: its label, value, U, limits and verdict."""

    def amount(figure: str | None) -> Cell:
        return Text("{message}", message=f"{figure} {item.unit}".strip()) if figure else NO_FIGURE

    figures = map(amount, (item.value, item.expanded_uncertainty, item.limits.text))
    return item.label, *figures, item.verdict_name


def _sections(conformity: Conformity, result: Result, *, for_record: bool) -> Iterator[Section]:
    """Yield the statement's sections. Only the raw record gives the probabilities.

    The table comes first, so that the sentences follow it if it moves to the next page.
    """
    headings = [
        Text("Item"),
        Text("Result"),
        Text("Expanded uncertainty U"),
        PERMITTED,
        VERDICT,
    ]
    rows = [_row(item) for item in conformity.items]
    if for_record:
        headings.append(Text("Probability of conformity"))
        probabilities = (_format_probability(item.probability) for item in conformity.items)
        rows = [(*row, cell) for row, cell in zip(rows, probabilities, strict=True)]
    if rows:
        yield Section(title=STATEMENT, columns=columns(*headings), rows=tuple(rows))
    yield Section(title=REQUIREMENT, text=conformity.requirement)
    yield Section(title=RULE, text=rule_text(conformity))
    yield Section(title=OVERALL, text=overall_text(conformity, result))


def with_statement(forms: Forms, result: Result) -> Forms:
    """Return the forms with the result's statement of conformity added, if it has one."""
    if (conformity := result.conformity) is None:
        return forms
    record = (*forms.record, *_sections(conformity, result, for_record=True))
    certificate = (*forms.certificate, *_sections(conformity, result, for_record=False))
    return forms.model_copy(update={"record": record, "certificate": certificate})


def without_statement(forms: Forms, result: Result) -> Forms:
    """Return the forms without the certificate's sections that ``with_statement`` added."""
    if (conformity := result.conformity) is None:
        return forms
    count = len(list(_sections(conformity, result, for_record=False)))
    return forms.model_copy(update={"certificate": forms.certificate[:-count]})
