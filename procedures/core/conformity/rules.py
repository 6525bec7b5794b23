"""The decision rules, and the probability of conformity.

They work on the printed figures as decimals, so that a client who checks the certificate reaches
the same verdict.
"""

from decimal import Decimal
from math import erf, sqrt
from typing import Literal

from procedures.core.limits import Limits
from procedures.core.rounding import format_number
from procedures.core.text import Text

DecisionRule = Literal["jjf1094", "simple", "guard-band"]
Verdict = Literal["pass", "conditional-pass", "undecided", "conditional-fail", "fail"]

RULE_NAMES: dict[DecisionRule, Text] = {
    "jjf1094": Text("JJF 1094 criteria"),
    "simple": Text("ILAC G8, simple acceptance"),
    "guard-band": Text("ILAC G8, guard band"),
}
RULE_SOURCES: dict[DecisionRule, str] = {
    "jjf1094": "JJF 1094",
    "simple": "ILAC G8",
    "guard-band": "ILAC G8",
}
# They are in order from the best to the worst.
VERDICT_NAMES: dict[Verdict, Text] = {
    "pass": Text("Pass"),
    "conditional-pass": Text("Conditional pass"),
    "undecided": Text("Undecided"),
    "conditional-fail": Text("Conditional fail"),
    "fail": Text("Fail"),
}
# The mark that goes before each verdict on a screen.
VERDICT_MARKS: dict[Verdict, str] = dict.fromkeys(VERDICT_NAMES, "!") | {"pass": "✓", "fail": "✗"}
CLEAR_VERDICTS: tuple[Verdict, ...] = ("pass", "fail")


def _printed_ends(limits: Limits) -> tuple[Decimal, Decimal]:
    """Return the lower and the upper limit as they are printed. An open end is infinite."""
    lower, upper = limits.interval
    return (
        Decimal("-Infinity" if lower is None else format_number(lower)),
        Decimal("Infinity" if upper is None else format_number(upper)),
    )


def _guard_band(rule: DecisionRule, expanded: str | None, limits: Limits) -> Decimal:
    """Return how far inside its limits a result must be to pass: by its U, or by nothing."""
    if rule == "simple" or expanded is None:
        return Decimal(0)
    lower, upper = _printed_ends(limits)
    is_range = lower.is_finite() and upper.is_finite()
    permitted = (upper - lower) / 2 if is_range else min(abs(lower), abs(upper))
    # JJF 1094 5.3.1.4: a U of at most a third of the permitted error is not taken into account.
    is_negligible = rule == "jjf1094" and 3 * Decimal(expanded) <= permitted
    return Decimal(0) if is_negligible else Decimal(expanded)


def decide(rule: DecisionRule, value: str, expanded: str | None, limits: Limits) -> Verdict:
    """Return the verdict on one printed value. ``expanded`` is its U, or None if it has none."""
    lower, upper = _printed_ends(limits)
    margin = min(Decimal(value) - lower, upper - Decimal(value))  # negative beyond a limit
    band = _guard_band(rule, expanded, limits)
    if margin >= band:
        return "pass"
    if rule == "guard-band" and margin >= -band:  # ILAC G8 4.2.3
        return "conditional-pass" if margin >= 0 else "conditional-fail"
    return "undecided" if margin > -band else "fail"  # JJF 1094 5.3.1.6


def acceptance_limits(rule: DecisionRule, expanded: str | None, limits: Limits) -> Limits | None:
    """Return the limits within which a result with this U passes, or None if none can pass."""
    band = _guard_band(rule, expanded, limits)
    lower, upper = _printed_ends(limits)
    if lower + band > upper - band:
        return None
    ends = (lower + band, upper - band)
    return Limits.between(*(float(end) if end.is_finite() else None for end in ends))


def probability_of_conformity(value: float, standard_uncertainty: float, limits: Limits) -> float:
    """Return the probability that a normally distributed value is within limits (JCGM 106 7.4)."""

    def probability_below(limit: Decimal) -> float:
        return (1 + erf((float(limit) - value) / standard_uncertainty / sqrt(2))) / 2

    lower, upper = _printed_ends(limits)
    return max(0, probability_below(upper) - probability_below(lower))
