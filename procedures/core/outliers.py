"""Tells a mistake in one reading from an error that all the readings share, which is wear."""

from collections.abc import Sequence
from itertools import combinations
from statistics import median_low

from procedures.core.rounding import denoise

# An error of over this fraction of the true value is queried, however consistent it is.
LARGEST_WEAR = 0.2

Point = tuple[float, float]  # x and y


def exceeds(difference: float, limit: float) -> bool:
    """Return whether a difference's magnitude is over a limit, ignoring floating-point noise."""
    return denoise(abs(difference) - limit) > 0


def is_far_from_the_rest(value: float, values: Sequence[float], limit: float) -> bool:
    """Return whether a value is more than ``limit`` from the median of ``values``, its own series.

    It takes three values to tell which one is wrong, so with fewer the answer is False. The
    median is always one of the values, so a series that is split in two halves is noticed.
    """
    return len(values) >= 3 and exceeds(value - median_low(values), limit)


def distances_from_trend(points: Sequence[Point], limit: float) -> list[float]:
    """Return how far each point lies above the straight line that fits most of the points.

    The lines tried are a level one through each point, and one through each pair of points. A
    distance counts only up to ``limit``, so that a wrong point cannot pull the line towards itself.
    Of lines that fit equally well, a level one near zero is preferred.
    """
    lines = [(0.0, y) for y in sorted((y for _, y in points), key=abs)]
    for (x1, y1), (x2, y2) in combinations(points, 2):
        if x1 != x2:
            slope = (y2 - y1) / (x2 - x1)
            lines.append((slope, y1 - slope * x1))

    def misfit(distances: list[float]) -> float:
        return denoise(sum(min(abs(distance), limit) for distance in distances))

    fits = ([y - (slope * x + offset) for x, y in points] for slope, offset in lines)
    return min(fits, key=misfit, default=[])
