"""Draws charts of values against dates as SVG, for the office pages and the PDFs alike.

A chart holds only numbers, so one drawing serves both languages. It is styled by attributes,
because the pages' security policy forbids inline styles.
"""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal
from xml.etree.ElementTree import Element, SubElement, tostring

from procedures.core.rounding import aligned, format_number

WIDTH, HEIGHT = 460, 210
LEFT, RIGHT, TOP, BOTTOM = 58, 448, 10, 186  # the edges of the plotted area
NAVY, RED, AMBER, GREY, GRID = "#1b2a49", "#b3261e", "#b06f00", "#5a6478", "#e3e7ef"
MOST_DATE_LABELS = 6

LineKind = Literal["limit", "trend", "event"]
# The colour and the dashes of each kind of line. They can be told apart in black and white.
_LINE_STYLES: dict[LineKind, tuple[str, str]] = {
    "limit": (RED, "7 4"),
    "trend": ("#1f5fbf", "none"),
    "event": (AMBER, "2 3"),
}


@dataclass(frozen=True)
class Point:
    """A value on a date, with an error bar of ±``uncertainty``."""

    date: datetime.date
    value: float
    uncertainty: float = 0
    is_hollow: bool = False


@dataclass(frozen=True)
class Chart:
    """What a chart shows."""

    points: Sequence[Point]
    limits: Sequence[float] = ()  # each is a horizontal line
    events: Sequence[datetime.date] = ()  # each is a vertical line
    trend: tuple[Point, Point] | None = None  # the ends of a straight line


def _value_ticks(low: float, high: float) -> list[float]:
    """Return a few round values, evenly spaced, from at most ``low`` to at least ``high``."""
    # A step must not be lost in the twelve digits that a label has.
    rough_step = max(high - low, abs(high) * 1e-9) / 7 or 1
    power = 10 ** math.floor(math.log10(rough_step))
    step = next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= rough_step)
    first, last = math.floor(low / step), math.ceil(high / step)
    return [float(format_number(n * step)) for n in range(first, max(last, first + 1) + 1)]


def _date_ticks(first: datetime.date, last: datetime.date) -> Iterator[tuple[datetime.date, str]]:
    """Yield a few dates in a period, each with its label: years, or months for a short period."""
    first_month, last_month = (12 * day.year + day.month - 1 for day in (first, last))
    steps = (1, 3, 6, 12, 24, 60, 120, 600, 2400)
    step = next(step for step in steps if (last_month - first_month) / step < MOST_DATE_LABELS)
    for month in range(first_month + 1, last_month + 1):
        if month % step == 0:
            day = datetime.date(month // 12, month % 12 + 1, 1)
            yield day, f"{day:%Y}" if step >= 12 else f"{day:%Y-%m}"


class _Drawing:
    """An SVG drawing whose axes span everything that a chart shows."""

    def __init__(self, chart: Chart) -> None:
        points = [*chart.points, *(chart.trend or ())]
        values = [point.value + side * point.uncertainty for point in points for side in (-1, 1)]
        values += chart.limits
        margin = (max(values) - min(values)) / 25
        self.ticks = _value_ticks(min(values) - margin, max(values) + margin)
        dates = [*(point.date for point in points), *chart.events]
        padding = max(datetime.timedelta(20), (max(dates) - min(dates)) / 16)
        self.first, self.last = min(dates) - padding, max(dates) + padding
        self.root = Element(
            "svg",
            {"xmlns": "http://www.w3.org/2000/svg", "viewBox": f"0 0 {WIDTH} {HEIGHT}"}
            | {"font-family": "Noto Sans SC, sans-serif", "font-size": "11"},
        )

    def x(self, day: datetime.date) -> float:
        """Return the horizontal position of a date."""
        return LEFT + (RIGHT - LEFT) * (day - self.first).days / (self.last - self.first).days

    def y(self, value: float) -> float:
        """Return the vertical position of a value."""
        return BOTTOM - (BOTTOM - TOP) * (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])

    def add(self, tag: str, text: str = "", **attributes: float | str) -> None:
        """Add an element. An underscore in an attribute's name stands for a hyphen."""
        element = SubElement(self.root, tag)
        element.text = text
        for name, value in attributes.items():
            element.set(name.replace("_", "-"), value if isinstance(value, str) else f"{value:.1f}")

    def line(self, x1: float, y1: float, x2: float, y2: float, colour: str) -> None:
        """Add a thin, solid line."""
        self.add("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=colour)

    def styled_line(self, x1: float, y1: float, x2: float, y2: float, kind: LineKind) -> None:
        """Add a line for a limit, a trend or an event."""
        colour, dashes = _LINE_STYLES[kind]
        ends = {"x1": x1, "y1": y1, "x2": x2, "y2": y2}
        self.add("line", "", **ends, stroke=colour, stroke_width=1.4, stroke_dasharray=dashes)

    def add_axes(self) -> None:
        """Add the grid, and the labels of both axes."""
        for value, label in zip(self.ticks, aligned(self.ticks), strict=True):
            y = self.y(value)
            self.line(LEFT, y, RIGHT, y, GRID if value else GREY)
            self.add(
                "text", label.replace("-", "−"), x=LEFT - 6, y=y + 4, fill=GREY, text_anchor="end"
            )
        for day, label in _date_ticks(self.first, self.last):
            x = self.x(day)
            self.line(x, TOP, x, BOTTOM + 4, GRID)
            self.add("text", label, x=x, y=BOTTOM + 17, fill=GREY, text_anchor="middle")

    def add_point(self, point: Point) -> None:
        """Add a point with its error bar."""
        x = self.x(point.date)
        if point.uncertainty:
            top, bottom = (self.y(point.value + side * point.uncertainty) for side in (1, -1))
            self.line(x, top, x, bottom, NAVY)
            self.line(x - 4, top, x + 4, top, NAVY)
            self.line(x - 4, bottom, x + 4, bottom, NAVY)
        fill = "white" if point.is_hollow else NAVY
        self.add("circle", cx=x, cy=self.y(point.value), r=3.5, fill=fill, stroke=NAVY)


def as_svg(chart: Chart) -> str:
    """Return a chart as an SVG element that takes the width it is given. It needs a point."""
    drawing = _Drawing(chart)
    x, y = drawing.x, drawing.y
    drawing.add_axes()
    for limit in chart.limits:
        drawing.styled_line(LEFT, y(limit), RIGHT, y(limit), "limit")
    for day in chart.events:
        drawing.styled_line(x(day), TOP, x(day), BOTTOM, "event")
    if chart.trend:
        start, end = chart.trend
        drawing.styled_line(x(start.date), y(start.value), x(end.date), y(end.value), "trend")
    for point in chart.points:
        drawing.add_point(point)
    return tostring(drawing.root, encoding="unicode")
