"""Small character plots. They redraw in well under a millisecond, and read without colour."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from rich.cells import set_cell_size
from rich.text import Text as Styled

from procedures.result import Measurand
from procedures.rounding import plain
from tui import look
from tui.language import _

LABEL = 10
BAND, OFF = f"{look.GREEN} on #14332f", look.AMBER


def bar(fraction: float, width: int) -> str:
    filled = round(max(0, min(1, fraction)) * width)
    return "█" * filled + "░" * (width - filled)


def trace(values: Sequence[float], target: float, band: float, width: int, height: int) -> Styled:
    """The latest values against time. More vacuum is lower, and the target band is shaded."""
    width, half = max(1, width - 8), max(1, (height - 1) // 2)
    values = values[-width:]
    reach = 2.5 * band
    while any(abs(each - target) > reach for each in values[-8:]):
        reach *= 2  # in steps, so that the scale does not creep
    per_row = reach / half
    rows = [max(-half, min(half, round((each - target) / per_row))) for each in values]
    lines = []
    for row in range(half, -half - 1, -1):
        in_band = abs(row) * per_row <= band
        ground = "┈" if in_band else " "
        label = f"{target + row * per_row:z.0f}" if row in (half, 0, -half) else ""
        marks = "".join("●" if each == row else ground for each in rows).rjust(width, ground)
        lines.append(Styled.assemble((f"{label:>6} │", "dim"), (marks, BAND if in_band else OFF)))
    return Styled("\n", no_wrap=True).join(lines)


def error_bars(
    measurands: Sequence[Measurand], before: Mapping[str, Measurand], width: int
) -> Iterator[Styled]:
    """One row for each error. Those in the same unit share a scale."""
    half = max(12, min(50, (width - LABEL - 4) // 2))
    for unit, group in groupby(measurands, key=lambda each: each.unit):
        yield from _on_one_scale(list(group), before, unit, half)
    if measurands:
        yield Styled(_("● error  ├─┤ ±U  ┆ reference limit  ○ last time"), style="dim")


def _on_one_scale(
    group: list[Measurand], before: Mapping[str, Measurand], unit: str, half: int
) -> Iterator[Styled]:
    limit = group[0].reference_limit
    extents = [abs(each.error) + each.expanded_uncertainty for each in group]
    extents += [abs(before[each.key].error) for each in group if each.key in before]
    reach = 1.1 * max(*extents, limit or 0)

    def column(value: float) -> int:
        return half + round(value / reach * half)

    tick = limit or float(f"{reach * 0.7:.1g}")
    axis = [" "] * (2 * half + 1)
    ticks = (-tick, 0, tick) if column(tick) - half > 5 else (0,)
    for value in ticks:
        text = plain(value)
        start = max(0, min(len(axis) - len(text), column(value) - len(text) // 2))
        axis[start : start + len(text)] = text
    yield Styled(" " * LABEL + "".join(axis) + " " + unit, style="dim", no_wrap=True)
    for each in group:
        low, high = (column(each.error + side * each.expanded_uncertainty) for side in (-1, 1))
        marks = dict.fromkeys(range(low, high), "─") | {column(0): "│"}
        if limit:
            marks |= {column(-limit): "┆", column(limit): "┆"}
        marks |= {low: "├", high: "┤"}
        if each.key in before:
            marks[column(before[each.key].error)] = "○"
        marks[column(each.error)] = "●"
        label = set_cell_size(each.nominal_text, LABEL)
        line = Styled(label + "".join(marks.get(n, " ") for n in range(len(axis))), no_wrap=True)
        colour = look.RED if each.beyond_limit else look.GREEN
        line.stylize(look.FAINT, LABEL)
        line.stylize(colour, LABEL + low, LABEL + high + 1)
        yield line
