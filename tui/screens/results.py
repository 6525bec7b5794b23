"""A job's results on the screen: the plot, the figures, and then the budgets."""

from collections.abc import Iterable, Iterator

from rich.console import Group, RenderableType
from rich.table import Column, Table

from firmware_host.api import Review
from procedures.result import NO_FIGURE, Forms, Measurand, Result
from procedures.rounding import plain
from tui import charts, tables
from tui.language import _, translate

TWO_COLUMNS = 150


def results_of(
    review: Review, result: Result, forms: Forms, width: int, quoted: Iterable[RenderableType] = ()
) -> Iterator[RenderableType]:
    """Where there is room, what stands behind the results is set beside them."""
    beside = width >= TWO_COLUMNS
    width = width // 2 - 2 if beside else width
    earlier = review.earlier_jobs
    last = earlier[0].outcome if earlier else None
    before = {each.key: each for each in last.result.measurands} if last else {}
    first: list[RenderableType] = [*charts.error_bars(result.measurands, before, width)]
    if result.measurands:
        labels = ["", _("Error"), "U (k=2)", _("Limit"), _("Last time"), _("Largest in budget")]
        rows = (_row(each, before.get(each.key)) for each in result.measurands)
        first += ["", tables.table(labels, rows, figures=True)]
    first += [*tables.statements(result), tables.heading(_("Calibration results"))]
    for section in forms.certificate:
        first += tables.section(section)
    first += quoted
    rest = [*tables.on_the_certificate(review), *tables.earlier(review.record, result, earlier)]
    rest += tables.budgets(result.measurands)
    if not beside:
        yield from (*first, *rest)
        return
    columns = Table.grid(Column(width=width), Column(width=width), padding=(0, 3))
    columns.add_row(Group(*first), Group(*rest))
    yield columns


def _row(measurand: Measurand, before: Measurand | None) -> list[str]:
    largest = max(measurand.budget, key=lambda line: line.contribution)
    share = (largest.contribution / measurand.combined_uncertainty) ** 2
    limit = f"±{plain(measurand.reference_limit)}" if measurand.reference_limit else NO_FIGURE
    return [
        measurand.nominal_text,
        f"{measurand.reported.error} {measurand.unit}",
        measurand.reported.expanded_uncertainty,
        _("! beyond {limit}", limit=limit) if measurand.beyond_limit else limit,
        before.reported.error if before else NO_FIGURE,
        f"{translate(largest.source)} {share:.0%}",
    ]
