"""A check on a budget (JJF 1059.2). It changes no certificate."""

import math
from collections.abc import Iterable

import numpy as np

from procedures.model import Model
from procedures.result import Measurand, Section, columns
from procedures.tables import three_digits
from procedures.text import Text

TRIALS, SEED = 1_000_000, 1059


class Propagated(Model):
    """``low`` and ``high`` bound the probabilistically symmetric 95 % interval of the error."""

    key: str
    trials: int = TRIALS
    seed: int = SEED
    standard_uncertainty: float
    low: float
    high: float


def propagate(measurand: Measurand) -> Propagated:
    """Draws each line from its own distribution, through the budget's linear model."""
    draws, errors = np.random.default_rng(SEED), np.full(TRIALS, measurand.error)
    for line in measurand.budget:
        if line.distribution == "normal":
            unit_draws = draws.standard_normal(TRIALS)
        elif line.distribution == "triangular":
            unit_draws = draws.triangular(-math.sqrt(6), 0, math.sqrt(6), TRIALS)
        else:
            unit_draws = draws.uniform(-math.sqrt(3), math.sqrt(3), TRIALS)
        errors += line.sensitivity * line.standard_uncertainty * unit_draws
    low, high = np.quantile(errors, (0.025, 0.975))
    return Propagated(
        key=measurand.key, standard_uncertainty=errors.std(ddof=1), low=low, high=high
    )


def as_section(measurands: Iterable[Measurand]) -> Section:
    def row(each: Measurand) -> tuple[Text | str, ...]:
        found = propagate(each)
        interval = (
            f"{three_digits(found.low - each.error)} … +{three_digits(found.high - each.error)}"
        )
        return (
            each.label,
            f"{each.reported.error} {each.unit}",
            f"±{each.reported.expanded_uncertainty}",
            interval,
        )

    return Section(
        title=Text("Monte Carlo check, {trials} trials", trials=TRIALS),
        columns=columns(
            Text("Item"),
            Text("Error"),
            Text("Expanded uncertainty U (k = 2)"),
            Text("95 % interval about the error"),
        ),
        rows=tuple(map(row, measurands)),
    )
