"""A standard from the text of a form or of a register's row."""

import re
from collections.abc import Collection, Mapping, Sequence

from pydantic import ValidationError

from firmware_host.errors import cause
from firmware_host.inputs.accuracy import DIVISION, KINDS, accuracy_of, division_in, positive
from firmware_host.inputs.corrections import corrections_of
from firmware_host.inputs.headings import Heading
from firmware_host.inputs.rows import Cell, is_nothing
from firmware_host.inputs.text_files import blaming
from firmware_host.inputs.validity import last_day
from procedures import ranges, typed
from procedures.standards import ROLES, Standard
from procedures.text import InputError, Text

Cells = Mapping[str, Sequence[Cell]]  # a key that has none may have an empty one, for its place

FIELDS = {
    "name": Text("Name"),
    "serial": Text("Serial"),
    "model": Text("Model"),
    "range": Text("Measuring range"),
    "mpe": Text("Maximum permissible error"),
    "expanded_uncertainty": Text("Expanded uncertainty"),
    "k": Text("Coverage factor k"),
    "division": Text("Division"),
    "span": Text("Span"),
    "temperature_coefficient": Text("Temperature coefficient"),
    "corrections": Text("Corrections"),
    "issuer": Text("Issued by"),
    "certificate": Text("Certificate number"),
    "valid_until": Text("Valid until"),
}
_ONLY_SOME = {
    "division": ("division_g", "g"),
    "span": ("span_pa", "Pa"),
    "temperature_coefficient": ("temperature_coefficient_pct", "%"),
}


def fields_of(role: str) -> dict[str, tuple[str, str]]:
    """Which of FIELDS a role has, each with its attribute and its unit."""
    kind = ROLES[role]
    every = {key: (key, "") for key in FIELDS} | _ONLY_SOME
    if "division_l" in kind.model_fields:
        every["division"] = ("division_l", "L")
    every |= {key: (key, kind.unit) for key in ("mpe", "expanded_uncertainty")}
    own = {key: each for key, each in every.items() if each[0] in kind.model_fields}
    return own | {"corrections": ("corrections_text", "")}  # whichever kind it has


def is_required(role: str, key: str) -> bool:
    field = ROLES[role].model_fields.get(fields_of(role)[key][0])
    return field is not None and field.is_required()


def standard_from(
    role: str, texts: Mapping[str, str], labels: Mapping[str, Text | str] = FIELDS
) -> Standard:
    """From a form, whose fields show their units. ``labels`` name the fields in a complaint."""
    cells = {}
    for key, (_, unit) in fields_of(role).items():
        text, label = texts.get(key, "").strip(), labels.get(key, FIELDS[key])
        is_text = key in ("name", "serial", "certificate", "range")
        text = "" if is_nothing(text) and not is_text else text
        cells[key] = [Cell(text, label, Heading((unit,)), (key,))]
    if cells["mpe"][0].text and (cells["expanded_uncertainty"][0].text or cells["k"][0].text):
        raise cells["mpe"][0].refusal(Text("give either this, or an uncertainty with its k"))
    return standard_of(role, cells)


def standard_of(role: str, cells: Cells, others: Collection[str] = ()) -> Standard:
    """``others`` are the units of another standard in the same row."""
    kind, fields = ROLES[role], fields_of(role)

    def given(*keys: str) -> list[Cell]:
        return [each for key in keys for each in cells.get(key, ()) if each.text]

    def one(key: str) -> Cell | None:
        return next(iter(given(key)), None)

    values: dict[str, object] = {}
    for key in ("name", "serial", "model", "range", "certificate", "issuer"):
        values[key] = cell.line() if (cell := one(key)) else ""
        if not values[key] and is_required(role, key):
            raise cells[key][0].refusal(Text("must not be empty"))
    values["valid_until"] = last_day(cells["valid_until"][0], one("calibrated"), one("interval"))
    range_text = str(values["range"])
    accuracy = accuracy_of(kind, given(*KINDS) or cells["mpe"], range_text, one("k"), others)
    values[kind.key("expanded_uncertainty" if accuracy.k else "mpe")] = accuracy.amount
    values["k"] = accuracy.k
    if DIVISION in fields:
        attribute, unit = fields[DIVISION]
        values[attribute] = division_in(given(DIVISION, *KINDS, "range", "model"), unit)
        if values[attribute] is None and is_required(role, DIVISION):
            raise cells[DIVISION][0].refusal(Text("must not be empty"))
    if "span" in fields:
        values |= _drift(one("temperature_coefficient"), one("span"), range_text)
    standard = kind.model_validate(values)
    if not (cell := one("corrections")):
        return standard
    with blaming(cell.place):
        try:
            return kind.model_validate(values | corrections_of(kind, cell, range_text, others))
        except ValidationError as error:  # which would name the key
            raise InputError("{message}", message=cause(error.errors()[0])) from error


def _drift(coefficient: Cell | None, span: Cell | None, range_text: str) -> dict[str, float]:
    """A temperature coefficient is a percentage of the span, for each kelvin."""
    found = {}
    for key, cell in (("temperature_coefficient", coefficient), ("span", span)):
        if cell:
            attribute, unit = _ONLY_SOME[key]
            text = re.sub(r"(?i)^±|(f\.?s\.?)? */ *(°c|k)$", "", typed.half_width(cell.amount))
            with blaming(cell.place):
                spans = ranges.spans(text, unit) if key == "span" else ()
                found[attribute] = positive(
                    spans[0].high - spans[0].low if spans else typed.number(text, unit)
                )
    if coefficient and not span:
        if len(spans := ranges.spans(range_text, "Pa")) != 1:
            raise coefficient.refusal(Text("needs the span, or a measuring range"))
        found["span_pa"] = spans[0].high - spans[0].low
    return found
