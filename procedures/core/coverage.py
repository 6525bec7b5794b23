"""The degrees of freedom of an uncertainty, and the probability that it covers (GUM annex G)."""

import math
from collections.abc import Sequence

from procedures.core.budget import Component, combined

# Below this probability, the documents state the real figure and not "about 95 %".
LOW_COVERAGE = 0.90
_INTERVALS = 200  # for Simpson's rule, which is then good to six decimals
_NEARLY_INFINITE = 1e6  # with more degrees of freedom, Student's t is the normal distribution
_LARGEST_FACTOR = 50  # a larger coverage factor adds less than 0.1 % to the probability


def effective_degrees_of_freedom(budget: Sequence[Component]) -> float | None:
    """Return a budget's degrees of freedom by Welch–Satterthwaite (G.4.1); None if infinite."""
    uc = combined(budget)
    reciprocal = sum(
        (component.contribution / uc) ** 4 / component.degrees_of_freedom
        for component in budget
        if component.degrees_of_freedom and component.contribution
    )
    return 1 / reciprocal if reciprocal > 1 / _NEARLY_INFINITE else None


def coverage_probability(k: float, degrees_of_freedom: float | None) -> float:
    """Return the probability that Student's t lies within ±k. None means infinite freedom.

    The degrees of freedom need not be whole. With t = √ν·tan θ, the density of θ is proportional
    to cos(θ)^(ν − 1), and that is integrated by Simpson's rule.
    """
    if degrees_of_freedom is None:
        return math.erf(k / math.sqrt(2))
    nu = degrees_of_freedom
    step = math.atan(min(k, _LARGEST_FACTOR) / math.sqrt(nu)) / _INTERVALS
    heights = [math.cos(n * step) ** (nu - 1) for n in range(_INTERVALS + 1)]
    weighted = heights[0] + 4 * sum(heights[1::2]) + 2 * sum(heights[2:-1:2]) + heights[-1]
    scale = 2 / math.sqrt(math.pi) * math.exp(math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2))
    return min(1.0, scale * weighted * step / 3)
