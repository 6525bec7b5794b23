"""Uncertainty budgets of independent inputs (JJF 1059.1, GUM 5.1)."""

import math
from collections.abc import Iterable
from typing import Literal

from procedures.model import Model
from procedures.text import Text

COVERAGE_FACTOR, COVERAGE_PROBABILITY = 2, 0.95


class Component(Model):
    """One line of a budget. ``unit`` is the input's own; the sensitivity converts it."""

    source: Text
    distribution: Literal["normal", "rectangular", "triangular"]
    standard_uncertainty: float
    unit: str
    sensitivity: float

    @property
    def contribution(self) -> float:
        return abs(self.sensitivity * self.standard_uncertainty)


def normal(source: Text, u: float, unit: str, sensitivity: float = 1) -> Component:
    return Component(
        source=source,
        distribution="normal",
        standard_uncertainty=u,
        unit=unit,
        sensitivity=sensitivity,
    )


def rectangular(source: Text, half_width: float, unit: str, sensitivity: float = 1) -> Component:
    line = normal(source, half_width / math.sqrt(3), unit, sensitivity)
    return line.model_copy(update={"distribution": "rectangular"})


def triangular(source: Text, half_width: float, unit: str, sensitivity: float = 1) -> Component:
    line = normal(source, half_width / math.sqrt(6), unit, sensitivity)
    return line.model_copy(update={"distribution": "triangular"})


def combined(budget: Iterable[Component]) -> float:
    return math.hypot(*(line.contribution for line in budget))
