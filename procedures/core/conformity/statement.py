"""A job's statement of conformity, as it is stored with its result."""

from procedures.core.conformity.rules import VERDICT_MARKS, VERDICT_NAMES, DecisionRule, Verdict
from procedures.core.fields import Model
from procedures.core.limits import Limits
from procedures.core.text import Text


class ConformityItem(Model):
    """One printed result, with the limits that it was judged against and its verdict."""

    key: str  # its measurand's, or one like "hysteresis.-2000" for a figure with no uncertainty
    label: Text
    value: str  # as printed, like its U
    expanded_uncertainty: str | None
    unit: str
    lower_limit: float | None
    upper_limit: float | None
    verdict: Verdict
    probability: float | None  # of conformity, from 0 to 1; None if it has no uncertainty

    @property
    def limits(self) -> Limits:
        """The limits that it was judged against."""
        return Limits.between(self.lower_limit, self.upper_limit)

    @property
    def verdict_name(self) -> Text:
        """The name to show for its verdict."""
        return VERDICT_NAMES[self.verdict]


class Conformity(Model):
    """The verdicts on a job: overall, and on each result that the client's requirement covers."""

    requirement: str
    rule: DecisionRule
    verdict: Verdict
    items: tuple[ConformityItem, ...]

    @property
    def verdict_name(self) -> Text:
        """The name to show for the overall verdict."""
        return VERDICT_NAMES[self.verdict]

    @property
    def mark(self) -> str:
        """The mark that goes before the overall verdict on a screen."""
        return VERDICT_MARKS[self.verdict]

    @property
    def summary(self) -> Text:
        """The overall verdict and the requirement, on one line."""
        return Text(
            "Conformity with {requirement}: {verdict}",
            requirement=self.requirement,
            verdict=self.verdict_name,
        )
