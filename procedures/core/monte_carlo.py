"""A Monte Carlo check of an uncertainty budget (JJF 1059.2). It changes no certificate."""

import math
from collections.abc import Iterable

import numpy as np

from procedures.core.fields import Model
from procedures.core.report_tables import three_digits
from procedures.core.result import Measurand, Section, columns
from procedures.core.text import Text

TRIALS = 1_000_000
SEED = 1059  # fixed, so that the check gives the same figures each time


class Propagated(Model):
    """The result of a Monte Carlo propagation for the measurand with this ``key``.

    ``low`` and ``high`` bound the probabilistically symmetric 95 % coverage interval of the error.
    """

    key: str
    trials: int = TRIALS
    seed: int = SEED
    standard_uncertainty: float
    low: float
    high: float


def propagate(measurand: Measurand) -> Propagated:
    """Propagate the distributions of a measurand's budget by the Monte Carlo method.

    Each component is drawn from its own distribution and put through the budget's linear model.
    For the interval, a component with finite degrees of freedom is drawn from Student's t (GUM
    supplement 1, 6.4.9). For the standard uncertainty it is not, because t has no variance with
    two degrees of freedom.
    """
    generator = np.random.default_rng(SEED)
    t_generator = np.random.default_rng(SEED + 1)
    errors = np.full(TRIALS, measurand.error)
    errors_with_t = errors.copy()
    for component in measurand.budget:
        # Each distribution is drawn with an expectation of 0 and a standard deviation of 1.
        if component.distribution == "normal":
            unit_draws = generator.standard_normal(TRIALS)
        elif component.distribution == "triangular":
            unit_draws = generator.triangular(-math.sqrt(6), 0, math.sqrt(6), TRIALS)
        else:
            unit_draws = generator.uniform(-math.sqrt(3), math.sqrt(3), TRIALS)
        scale = component.sensitivity * component.standard_uncertainty
        errors += scale * unit_draws
        if component.degrees_of_freedom:
            unit_draws = t_generator.standard_t(component.degrees_of_freedom, TRIALS)
        errors_with_t += scale * unit_draws
    low, high = np.quantile(errors_with_t, (0.025, 0.975))
    return Propagated(
        key=measurand.key, standard_uncertainty=errors.std(ddof=1), low=low, high=high
    )


def as_section(measurands: Iterable[Measurand]) -> Section:
    """Return a table of each measurand's Monte Carlo 95 % coverage interval beside its ±U."""

    def row(measurand: Measurand) -> tuple[Text | str, ...]:
        propagated = propagate(measurand)
        below = three_digits(propagated.low - measurand.error)
        above = three_digits(propagated.high - measurand.error)
        return (
            measurand.label,
            f"{measurand.reported.error} {measurand.unit}",
            f"±{measurand.reported.expanded_uncertainty}",
            f"{below} … +{above}",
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
