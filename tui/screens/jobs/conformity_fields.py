"""The form fields with which a client's request for a statement of conformity is entered."""

import json
from collections.abc import Callable, Iterable, Iterator

from firmware_host.api import error_context
from procedures.core import number_input
from procedures.core.conformity.report_tables import REQUIREMENT, RULE, STATEMENT
from procedures.core.conformity.request import PERMITTED, ConformityRequest
from procedures.core.conformity.rules import RULE_NAMES
from procedures.core.option_fields import OptionField
from procedures.core.procedure import Procedure
from procedures.core.rounding import format_number
from procedures.core.text import Text
from tui.language import _, translate
from tui.tables import with_unit
from tui.widgets.dialogs import Field, Values

CHOICE = "conformity.choice"  # the key of the field that chooses a requirement
TYPED = "typed"  # that field's value for a requirement that is typed into the fields below it


def choice_value(request: ConformityRequest | None) -> str:
    """Return the value of the choice that stands for a request. It holds the whole request."""
    return json.dumps(request.model_dump(), sort_keys=True) if request else ""


def choice_for(procedure: Procedure, value: str) -> tuple[str, str]:
    """Return the value and the label of the choice that stands for a request."""
    request = ConformityRequest.model_validate_json(value)
    return value, translate(request.describe(procedure.limit_fields))


def _limit_label(limit: OptionField) -> str:
    """Return the label of the field for one limit."""
    return with_unit(Text("{what}, {part}", what=PERMITTED, part=limit.label), limit.unit)


def typed_request_fields(
    procedure: Procedure,
    old: ConformityRequest | None = None,
    when: Callable[[Values], object] | None = None,
) -> Iterator[Field]:
    """Yield the fields for a requirement's name, rule and limits, filled in from ``old``."""
    name, rule, limits = (old.requirement, old.rule, old.limits) if old else ("", "", {})
    rules = [(key, translate(label)) for key, label in RULE_NAMES.items()]
    yield Field("conformity.requirement", translate(REQUIREMENT), name, required=True, when=when)
    yield Field("conformity.rule", translate(RULE), rule, choices=rules, when=when)
    for limit in procedure.limit_fields:
        text = format_number(limits[limit.key]) if limit.key in limits else ""
        yield Field(f"conformity.limits.{limit.key}", _limit_label(limit), text, when=when)


def typed_request(procedure: Procedure, values: Values) -> ConformityRequest:
    """Return the request in the fields of ``typed_request_fields``, or raise an error."""
    limits = {}
    for limit in procedure.limit_fields:
        if text := values[f"conformity.limits.{limit.key}"].lstrip("±≤ "):
            with error_context(_limit_label(limit)):
                limits[limit.key] = number_input.parse_number(text, limit.unit)
    fields = {key: values[f"conformity.{key}"] for key in ("requirement", "rule")}
    request = ConformityRequest.model_validate(fields | {"limits": limits})
    procedure.check_request(request)
    return request


def request_fields(
    procedure: Procedure, offered: Iterable[ConformityRequest], chosen: str
) -> Iterator[Field]:
    """Yield a job's choice of requirement, and the fields that appear for typing another.

    ``chosen`` is the value to begin with, which is offered even if the lab does not keep it.
    """
    if procedure.conformity is None:
        return
    values = dict.fromkeys(filter(None, (*map(choice_value, offered), chosen)))
    choices = [
        ("", _("Not asked for")),
        *(choice_for(procedure, value) for value in values),
        (TYPED, _("Another requirement")),
    ]
    yield Field(CHOICE, translate(STATEMENT), chosen, choices=choices, verbatim=True, wraps=True)
    old = ConformityRequest.model_validate_json(chosen) if chosen else None
    yield from typed_request_fields(procedure, old, when=lambda values: values[CHOICE] == TYPED)


def request_in(procedure: Procedure, values: Values) -> ConformityRequest | None:
    """Return the request that a job's form holds, or None if the client asks for no statement."""
    chosen = values.get(CHOICE)
    if chosen == TYPED:
        return typed_request(procedure, values)
    return ConformityRequest.model_validate_json(chosen) if chosen else None
