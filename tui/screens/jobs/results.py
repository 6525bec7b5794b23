"""A job's results on the screen: the plot, the figures, and then the budgets."""

from collections.abc import Iterable, Iterator

from rich.console import Group, RenderableType
from rich.table import Column, Table

from firmware_host.api import Review
from procedures.core.result import Forms, Measurand, Result
from procedures.core.text import NO_FIGURE
from tui import tables
from tui.language import _, translate
from tui.screens.jobs.history import render_history
from tui.widgets import charts

TWO_COLUMNS = 150  # the least width, in cells, at which the results are set in two columns


def render_results(
    review: Review, result: Result, forms: Forms, width: int, quoted: Iterable[RenderableType] = ()
) -> Iterator[RenderableType]:
    """Yield a job's results for display: error bars, figures, certificate details and budgets.

    ``quoted`` is the results before adjustment, already rendered. If ``width`` allows, the
    certificate details, the instrument's history and the budgets go in a second column.
    """
    two_columns = width >= TWO_COLUMNS
    width = width // 2 - 2 if two_columns else width
    earlier = review.earlier_jobs
    last = earlier[0].outcome if earlier else None
    counterparts = map(last.result.counterpart_of, result.measurands) if last else ()
    before = {measurand.key: measurand for measurand in counterparts if measurand}
    main: list[RenderableType] = [*charts.error_bars(result.measurands, before, width, result)]
    if result.measurands:
        value = _("Result") if result.certificate_rows else _("Error")
        is_k_usual = all(measurand.has_usual_coverage_factor for measurand in result.measurands)
        u_heading = "U (k=2)" if is_k_usual else "U"
        limit = _("Limit, verdict") if result.conformity else _("Limit")
        labels = ["", value, u_heading, limit, _("Last time"), _("Largest in budget")]
        rows = (
            _summary_row(result, measurand, before.get(measurand.key))
            for measurand in result.measurands
        )
        main += ["", tables.table(labels, rows, figures=True)]
    main += [*tables.statements(result), tables.heading(_("Calibration results"))]
    for section in forms.certificate:
        main += tables.section(section)
    main += quoted
    supporting = [
        *tables.certificate_details(review),
        *tables.earlier_results(review.record, result, earlier),
        *render_history(review.history, width),
        *tables.budgets(result.measurands),
    ]
    if not two_columns:
        yield from (*main, *supporting)
        return
    columns = Table.grid(Column(width=width), Column(width=width), padding=(0, 3))
    columns.add_row(Group(*main), Group(*supporting))
    yield columns


def _summary_row(result: Result, measurand: Measurand, before: Measurand | None) -> list[str]:
    """Return a measurand's cells: error, U, limit, previous error, and largest budget term."""
    largest = max(measurand.budget, key=lambda line: line.contribution)
    share = measurand.share_of_variance(largest)
    return [
        translate(measurand.short_label),
        f"{measurand.reported.error} {measurand.unit}",
        measurand.reported.expanded_uncertainty,
        translate(result.limit_remark(measurand)),
        before.reported.error if before else NO_FIGURE,
        f"{translate(largest.source)} {share:.0%}",
    ]
