"""Small plots drawn with characters.

They redraw in well under a millisecond, and can be read without colour.

They are our own code because they are only a few lines of characters, and must repaint several
times a second without delaying the operator's keys.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING

from rich.cells import set_cell_size
from rich.text import Text as Styled

from procedures.core.limits import Limits
from procedures.core.result import Measurand, Result
from procedures.core.rounding import format_number
from tui import colours
from tui.language import _, translate

if TYPE_CHECKING:
    from firmware_host.api import MeasurandHistory

LABEL_WIDTH = 10  # the width in cells of the label beside an error bar
DATE_WIDTH = 11  # the same, if that is a date
# The styles of a trace inside and outside its target band.
IN_BAND_STYLE, OUT_OF_BAND_STYLE = f"{colours.GREEN} on #14332f", colours.AMBER


def bar(fraction: float, width: int) -> str:
    """Return a progress bar, ``width`` cells wide, that is filled up to ``fraction``."""
    filled = round(max(0, min(1, fraction)) * width)
    return "█" * filled + "░" * (width - filled)


def trace(values: Sequence[float], target: float, band: float, width: int, height: int) -> Styled:
    """Plot the latest pressure values against time, with ``target`` ± ``band`` shaded.

    More vacuum is lower. ``width`` and ``height`` are in terminal cells.
    """
    width = max(1, width - 8)
    half_height = max(1, (height - 1) // 2)
    values = values[-width:]
    half_range = 2.5 * band
    while any(abs(value - target) > half_range for value in values[-8:]):
        half_range *= 2  # Zoom out in steps, so that the scale does not creep.
    per_row = half_range / half_height
    rows = [
        max(-half_height, min(half_height, round((value - target) / per_row))) for value in values
    ]
    lines = []
    for row in range(half_height, -half_height - 1, -1):
        in_band = abs(row) * per_row <= band
        background = "┈" if in_band else " "
        label = f"{target + row * per_row:z.0f}" if row in (half_height, 0, -half_height) else ""
        marks = "".join("●" if value_row == row else background for value_row in rows)
        style = IN_BAND_STYLE if in_band else OUT_OF_BAND_STYLE
        lines.append(
            Styled.assemble((f"{label:>6} │", "dim"), (marks.rjust(width, background), style))
        )
    return Styled("\n", no_wrap=True).join(lines)


@dataclass(frozen=True)
class _Scale:
    """A horizontal scale from ``low`` to ``high``, with lines at its limits and at zero."""

    low: float
    high: float
    columns: int
    limits: Sequence[float]

    def column(self, value: float) -> int:
        """Return the column of a value."""
        return round((value - self.low) / ((self.high - self.low) or 1) * (self.columns - 1))

    def axis(self, ticks: Iterable[float], unit: str, indent: int) -> Styled:
        """Return the line that labels these values. Labels that would touch are left out."""
        cells = [" "] * self.columns
        for value in ticks:
            text = format_number(value)
            start = max(0, min(len(cells) - len(text), self.column(value) - len(text) // 2))
            if not "".join(cells[max(0, start - 1) : start + len(text) + 1]).strip():
                cells[start : start + len(text)] = text
        return Styled(f"{' ' * indent}{''.join(cells)} {unit}", style="dim", no_wrap=True)

    def bar(self, measurand: Measurand, colour: str, earlier: Measurand | None = None) -> Styled:
        """Return a measurand's error bar in a colour, with a ring at an ``earlier`` error."""
        column = self.column
        low, high = (
            column(measurand.error + side * measurand.expanded_uncertainty) for side in (-1, 1)
        )
        marks = dict.fromkeys(range(low, high), "─") | {column(0): "│"}
        marks |= dict.fromkeys(map(column, self.limits), "┆") | {low: "├", high: "┤"}
        if earlier:
            marks[column(earlier.error)] = "○"
        marks[column(measurand.error)] = "●"
        line = Styled("".join(marks.get(n, " ") for n in range(self.columns)), no_wrap=True)
        line.stylize(colours.FAINT)
        line.stylize(colour, low, high + 1)
        return line


def _colour(measurand: Measurand, limits: Limits) -> str:
    """Return red for an error beyond limits, amber if only its U reaches beyond, or else green."""
    if not limits.contain(measurand.error):
        return colours.RED
    return colours.GREEN if measurand.is_clear_of(limits) else colours.AMBER


def error_bars(
    measurands: Sequence[Measurand],
    before: Mapping[str, Measurand],
    width: int,
    result: Result | None = None,
) -> Iterator[Styled]:
    """Yield the lines of a plot of each measurand's error and uncertainty, then a legend.

    Neighbouring measurands with the same unit and limit share a scale. ``before`` holds the
    measurands of the previous calibration, by key; their errors are marked too. With ``result``,
    any limits that the client asked for are drawn in place of the reference limits.
    """

    def limit_of(measurand: Measurand) -> float | None:
        return (result.limits_of(measurand) if result else measurand.limits).about_zero

    # A result that is a value, and not an error, has no place on a scale about zero.
    measurands = [item for item in measurands if limit_of(item) or not item.in_row]
    half_width = max(12, min(50, (width - LABEL_WIDTH - 4) // 2))
    for (_unit, limit), group in groupby(measurands, lambda item: (item.unit, limit_of(item))):
        yield from _bars_on_one_scale(list(group), before, limit, half_width)
    if measurands:
        yield Styled(_("● error  ├─┤ ±U  ┆ limit  ○ last time"), style="dim")


def _bars_on_one_scale(
    group: list[Measurand], before: Mapping[str, Measurand], limit: float | None, half_width: int
) -> Iterator[Styled]:
    """Yield an axis about zero, then one error bar for each measurand in ``group``."""
    extents = [abs(measurand.error) + measurand.expanded_uncertainty for measurand in group]
    extents += [abs(before[measurand.key].error) for measurand in group if measurand.key in before]
    half_range = 1.1 * max(*extents, limit or 0)
    scale = _Scale(-half_range, half_range, 2 * half_width + 1, (-limit, limit) if limit else ())
    tick = limit or float(f"{half_range * 0.7:.1g}")
    ticks = (-tick, 0, tick) if scale.column(tick) - half_width > 5 else (0,)
    yield scale.axis(ticks, group[0].unit, LABEL_WIDTH)
    for measurand in group:
        label = set_cell_size(measurand.nominal_text or translate(measurand.label), LABEL_WIDTH)
        bar = scale.bar(measurand, _colour(measurand, Limits(limit)), before.get(measurand.key))
        yield Styled.assemble(label, bar, no_wrap=True)


def history_bars(history: "MeasurandHistory", width: int) -> Iterator[Styled]:
    """Yield an axis, then an error bar for each result in a measurand's history, oldest first."""
    measurands = [result.measurand for result in history.results]
    figures = [f"{item.reported.error}±{item.reported.expanded_uncertainty}" for item in measurands]
    limits = history.limits.end_points
    ends = [
        item.error + side * item.expanded_uncertainty for item in measurands for side in (-1, 1)
    ]
    ends += limits if history.measurand.in_row else [*limits, 0]
    columns = max(20, min(100, width - DATE_WIDTH - max(map(len, figures)) - 2))
    scale = _Scale(min(ends), max(ends), columns, limits)
    ticks = [*limits, 0] if scale.low <= 0 <= scale.high else limits
    yield scale.axis(ticks, history.measurand.unit, DATE_WIDTH)
    for result, text in zip(history.results, figures, strict=True):
        if result.follows_adjustment:
            yield Styled(f"{' ' * DATE_WIDTH}── {_('Adjustment')} ──", colours.VIOLET)
        bar = scale.bar(result.measurand, _colour(result.measurand, history.limits))
        yield Styled.assemble(str(result.date).ljust(DATE_WIDTH), bar, f" {text}", no_wrap=True)
