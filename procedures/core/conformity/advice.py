"""Tells the operator what U means for the verdict: before the work, during it and after it.

None of this is a query, because no figure is in doubt. It is never printed on a certificate.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from procedures.core import conditions
from procedures.core.conformity import rules
from procedures.core.conformity.assessment import LimitedFigure
from procedures.core.conformity.rules import CLEAR_VERDICTS, VERDICT_NAMES, DecisionRule
from procedures.core.job import AnyHeader, AnyJob, Job, Observation
from procedures.core.limits import Limits
from procedures.core.result import Measurand, Statement
from procedures.core.text import InputError, Text, comma_separated

CANNOT_PASS = "cannot-pass"  # the code of a statement that U is too large for any result to pass
LINES_SHOWN = 3  # of a budget


def job_in_usual_room(header: AnyHeader) -> AnyJob:
    """Return a job with only the room's usual conditions, from which to foresee U.

    Such a job is never stored or shown.
    """
    room = (
        Observation(slot=ambient.start, value=conditions.USUAL_ROOM[ambient.sensor])
        for ambient in (conditions.TEMPERATURE, conditions.HUMIDITY, conditions.PRESSURE)
    )
    return Job(header, tuple(room))


def _with_unit(amount: str | None, figure: LimitedFigure) -> str:
    """Return an amount with a figure's unit."""
    return f"{amount} {figure.unit}".strip()


def _acceptance_limits(figure: LimitedFigure, rule: DecisionRule) -> Limits | None:
    """Return the limits within which a figure passes, or None if its U lets no value pass."""
    return rules.acceptance_limits(rule, figure.expanded_uncertainty, figure.limits)


def largest_lines(measurand: Measurand) -> Text:
    """Return a sentence that names the largest lines of a budget, with their shares of uc²."""
    if measurand.raised_to_cmc:
        return Text("U is the laboratory's CMC.")
    lines = sorted(measurand.budget, key=lambda line: line.contribution, reverse=True)
    shares = [
        Text(
            "{mark} {message}",
            mark=line.source,
            message=f"{100 * measurand.share_of_variance(line):.0f} %",
        )
        for line in lines[:LINES_SHOWN]
        if line.contribution
    ]
    return Text("The largest lines of its budget: {lines}.", lines=comma_separated(shares))


def before_measuring(rule: DecisionRule, expected: Iterable[LimitedFigure]) -> Iterator[Statement]:
    """Yield a statement for each figure that its expected U makes harder or impossible to pass."""
    for figure in expected:
        accepted = _acceptance_limits(figure, rule)
        if figure.measurand and accepted is None:
            text = Text(
                "{what}: no result can pass. U will be about {expanded} or more, and the limit is "
                "{limit}. {lines} Agree on another rule with the client, or reduce U.",
                what=figure.label,
                expanded=_with_unit(figure.expanded_uncertainty, figure),
                limit=_with_unit(figure.limits.text, figure),
                lines=largest_lines(figure.measurand),
            )
            yield Statement(code=CANNOT_PASS, text=text)
        elif accepted and accepted.text != Limits.between(*figure.limits.interval).text:
            text = Text(
                "{what}: U will be about {expanded} or more, so at best {limit} passes.",
                what=figure.label,
                expanded=_with_unit(figure.expanded_uncertainty, figure),
                limit=_with_unit(accepted.text, figure),
            )
            yield Statement(code="narrowed-limits", text=text)


def after_measuring(rule: DecisionRule, figures: Iterable[LimitedFigure]) -> Iterator[Statement]:
    """Yield a note for each figure that neither clearly passes nor clearly fails, saying why."""
    for figure in figures:
        verdict = figure.verdict(rule)
        if verdict in CLEAR_VERDICTS or not figure.measurand:
            continue
        accepted = _acceptance_limits(figure, rule)
        if accepted is None:
            code, why = CANNOT_PASS, Text("no result can pass")
        else:
            limit = _with_unit(accepted.text, figure)
            code, why = "no-clear-verdict", Text("only {limit} passes", limit=limit)
        text = Text(
            "{what}: {verdict}. With U = {expanded}, {why}. {lines}",
            what=figure.label,
            verdict=VERDICT_NAMES[verdict],
            expanded=_with_unit(figure.expanded_uncertainty, figure),
            why=why,
            lines=largest_lines(figure.measurand),
        )
        yield Statement(code=code, text=text)


def for_more_runs(
    job: AnyJob,
    figures: Callable[[AnyJob], Iterable[LimitedFigure]],
    agreeing_runs: Callable[[], Iterable[Observation]],
) -> Text | None:
    """Return why more runs are worth taking, or None if they could not make a verdict clear.

    ``figures`` evaluates the runs in question. ``agreeing_runs`` gives the best that further runs
    could be: as many as are allowed, with no scatter among them. They are never stored.
    """
    if (request := job.header.conformity) is None:
        return None
    with suppress(InputError):  # A reading is missing, so the job is not at this step yet.
        unclear = {
            figure.key: figure.measurand
            for figure in figures(job)
            if figure.measurand and figure.verdict(request.rule) not in CLEAR_VERDICTS
        }
        if not unclear:
            return None
        for best in figures(job.plus(*agreeing_runs())):
            if best.key in unclear and best.verdict(request.rule) in CLEAR_VERDICTS:
                return Text(
                    "{what} has no clear verdict yet. {lines} More readings could settle it.",
                    what=best.label,
                    lines=largest_lines(unclear[best.key]),
                )
    return None
