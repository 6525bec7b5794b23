"""Describes a procedure's options for the settings screen and the audit trail."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel

from procedures.core.rounding import format_number
from procedures.core.text import Text

# What is typed for an option. "points" is a list of vacuums, and "formula" a number or a formula.
OptionKind = Literal["text", "whole", "number", "flag", "points", "formula"]
_KIND_BY_TYPE: dict[Any, OptionKind] = {str: "text", int: "whole", float: "number", bool: "flag"}

CMC = Text("CMC, or least U")
LIMIT = Text("Limit")


@dataclass(frozen=True)
class OptionField:
    """One of a procedure's options, as the settings screen offers it."""

    key: str  # dotted, if it is inside a table such as cmc
    label: Text
    kind: OptionKind = "number"
    unit: str = ""
    optional: bool = False  # it may be left empty
    usual: tuple[float, float] | None = None  # outside this range it is probably in another unit
    trail_label: Text | None = None  # its label in the audit trail, if that differs


DESIGNATION = OptionField("designation", Text("Specification"), "text")


def unusual_value_warnings(
    what: Text | str, value: float, usual: tuple[float, float] | None
) -> Iterator[Text]:
    """Yield a warning if a value is outside its usual range, and so is probably in another unit."""
    if usual and not usual[0] <= value <= usual[1]:
        yield Text(
            "{what}: {value} is unusual; {low} to {high} is common. Check its unit.",
            what=what,
            value=format_number(value),
            low=usual[0],
            high=usual[1],
        )


def cmc_and_limit_fields(*quantities: OptionField) -> list[OptionField]:
    """Return the options for each quantity's CMC, and then those for its reference limit."""
    return [
        OptionField(
            f"{table}.{quantity.key}",
            Text("{what}, {part}", what=label, part=quantity.label),
            unit=quantity.unit,
            optional=True,
            usual=quantity.usual,
        )
        for table, label in (("cmc", CMC), ("reference_limits", LIMIT))
        for quantity in quantities
    ]


def describe_options(model: type[BaseModel], labelled: Sequence[OptionField]) -> list[OptionField]:
    """Return the designation, the labelled options, and then the model's other simple options."""
    described = {field.key: field for field in (DESIGNATION, *labelled)}
    others = (field for field in _simple_fields(model, "") if field.key not in described)
    return [*described.values(), *others]


def _simple_fields(model: type[BaseModel], prefix: str) -> Iterator[OptionField]:
    """Yield an option, labelled by its key, for each number, text or flag in a model."""
    for name, field in model.model_fields.items():
        types = _plain_types(field.annotation)
        key = prefix + name
        if types[0] in _KIND_BY_TYPE:
            label = Text("{message}", message=key)
            yield OptionField(key, label, _KIND_BY_TYPE[types[0]], optional=type(None) in types)
        elif isinstance(types[0], type) and issubclass(types[0], BaseModel):
            yield from _simple_fields(types[0], f"{key}.")


def _plain_types(annotation: Any) -> list[Any]:
    """Return the types that an annotation such as ``Positive | None`` allows, without rules."""
    options = get_args(annotation) if type(None) in get_args(annotation) else (annotation,)
    return [get_args(item)[0] if get_origin(item) is Annotated else item for item in options]
