"""A client's request for a statement of conformity: a requirement, its limits and a rule."""

from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import BeforeValidator, Field

from procedures.core.conformity.rules import RULE_NAMES, DecisionRule
from procedures.core.fields import MAX_TEXT, Keyword, Model, Name, Positive
from procedures.core.option_fields import OptionField, unusual_value_warnings
from procedures.core.rounding import format_number
from procedures.core.text import InputError, Text, comma_separated

PERMITTED = Text("Permitted")  # labels a client's limit, which is not a reference limit


def _require_above_zero(limit: object) -> object:
    """Return a limit as it is given. Raise InputError if it is a number that is not above zero."""
    if isinstance(limit, int | float) and limit <= 0:
        raise InputError("must be more than {limit}", limit=0)
    return limit


class ConformityRequest(Model):
    """The requirement that a client wants the results judged against, and by which rule."""

    requirement: Name  # as the certificate cites it
    rule: Annotated[DecisionRule, Keyword]
    # By the keys of the procedure's ``limit_fields``. A result with no limit is not judged.
    limits: dict[str, Annotated[Positive, BeforeValidator(_require_above_zero)]] = Field(
        default_factory=dict
    )

    def check_limits(self, fields: Sequence[OptionField]) -> None:
        """Raise InputError unless the limits suit a procedure that has these limit fields."""
        keys = [field.key for field in fields]
        if self.limits and not keys:
            raise InputError(
                "A method file brings its own limits, so give none. [→ conformity.limits]",
                code="conformity-limits",
            )
        if unknown := [key for key in self.limits if key not in keys]:
            raise InputError(
                "conformity.limits: “{key}” is not one of {choices}",
                code="conformity-limits",
                key=unknown[0][:40],
                choices=", ".join(keys),
            )
        if keys and not self.limits:
            raise InputError(
                "The requirement needs at least one limit. [→ conformity.limits: {choices}]",
                code="conformity-limits",
                choices=", ".join(keys),
            )

    def unusual_limits(self, fields: Sequence[OptionField]) -> Iterator[Text]:
        """Yield a warning for each limit that is probably in another unit."""
        for field in (field for field in fields if field.key in self.limits):
            label = Text("{what}, {part}", what=PERMITTED, part=field.label)
            yield from unusual_value_warnings(label, self.limits[field.key], field.usual)

    def describe(self, fields: Sequence[OptionField]) -> Text | str:
        """Return the requirement, its limits and its rule on one line."""
        limits = (
            Text(
                "{mark} {message}",
                mark=field.label,
                message=f"≤ {format_number(self.limits[field.key])} {field.unit}",
            )
            for field in fields
            if field.key in self.limits
        )
        return comma_separated([self.requirement, *limits, RULE_NAMES[self.rule]])


def for_reference_limits(designation: str, **limits: float) -> ConformityRequest:
    """Return the request to judge by the reference limits of the specification ``designation``."""
    name = f"{designation}的参考限值"[:MAX_TEXT]
    return ConformityRequest(requirement=name, rule="jjf1094", limits=limits)
