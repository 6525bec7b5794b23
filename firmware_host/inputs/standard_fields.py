"""A standard from the text of a form or of a register's row."""

import re
import unicodedata
from collections.abc import Mapping

from firmware_host.inputs.text_files import blaming
from procedures import typed
from procedures.model import filled_line, one_line, parse_date
from procedures.standards import ROLES, Standard
from procedures.text import InputError, Text

FIELDS = {
    "name": Text("Name"),
    "serial": Text("Serial"),
    "range": Text("Measuring range"),
    "mpe": Text("Maximum permissible error"),
    "expanded_uncertainty": Text("Expanded uncertainty"),
    "k": Text("Coverage factor k"),
    "division": Text("Division"),
    "span": Text("Span"),
    "temperature_coefficient": Text("Temperature coefficient"),
    "corrections": Text("Corrections"),
    "certificate": Text("Certificate number"),
    "valid_until": Text("Valid until"),
}
_ONLY_SOME = {
    "division": ("division_g", "g"),
    "span": ("span_pa", "Pa"),
    "temperature_coefficient": ("temperature_coefficient_pct", "%"),
}
_COVERAGE = re.compile(r"[,;]? *\(? *k *= *([\d.]+) *\)?$", re.IGNORECASE)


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


def _corrections(kind: type[Standard], text: str) -> dict[str, object]:
    """A constant, +5 Pa or -0.2 %; or a table of readings, -2000: +5; -4000: +8."""
    unit, rows = kind.reading_unit(), [row.split(":") for row in text.split(";") if row.strip()]
    if {len(row) for row in rows} != {2} and [len(row) for row in rows] != [1]:
        raise InputError("give one value, or pairs like 10: +0.1; 20: +0.2")
    in_percent = {row[-1].strip().endswith("%") and unit != "%RH" for row in rows}
    bare = any(row[-1].strip()[-1:].isdigit() for row in rows)
    if len(in_percent) > 1 or (bare and kind.unit != unit):
        raise InputError("end each correction with the same unit, {unit} or %", unit=unit)
    prefix, its_unit = ("relative_", "%") if in_percent.pop() else ("", unit)
    amounts = [typed.number(row[-1].strip(), its_unit) for row in rows]
    if len(rows[0]) == 1:
        return {kind.key(f"{prefix}correction"): amounts[0] or None}
    at = [typed.number(row[0].strip(), unit) for row in rows]
    return {kind.key(f"{prefix}corrections"): list(zip(at, amounts, strict=True))}


def _amount(text: str, unit: str) -> float:
    """Certificates write ±25 Pa, U=0.2% and k=2."""
    bare = re.sub(r"^(MPE|U(rel|r)?|k)? *[:=]? *(±|\+/?-)?", "", text, flags=re.IGNORECASE)
    if not 1e-9 <= (value := typed.number(bare, unit)) <= 1e9:
        raise InputError("must be more than {limit}", limit=0)
    return value


def standard_from(
    role: str, texts: Mapping[str, str], labels: Mapping[str, Text | str] = FIELDS
) -> Standard:
    """``labels`` name the fields in a complaint."""
    kind, texts = ROLES[role], dict(texts)
    for key in ("mpe", "expanded_uncertainty", "k", *_ONLY_SOME):
        texts[key] = unicodedata.normalize("NFKC", texts.get(key, "")).strip()
    if found := _COVERAGE.search(texts["expanded_uncertainty"]):
        texts["expanded_uncertainty"] = texts["expanded_uncertainty"][: found.start()]
        texts["k"] = texts["k"] or found[1]
    values: dict[str, object] = {}
    for key, (attribute, unit) in fields_of(role).items():
        text = texts.get(key, "")
        with blaming(labels.get(key, FIELDS[key])):
            if key == "valid_until":
                values[key] = parse_date(filled_line(text))
            elif key == "range":
                values[key] = one_line(text)
            elif key in ("name", "serial", "certificate"):
                values[key] = filled_line(text)
            elif key == "corrections":
                continue
            elif text.strip("-—/ ") or is_required(role, key):
                values[kind.key(attribute)] = _amount(filled_line(text), unit)
    with blaming(labels["mpe"]):  # what is left to go wrong is how the accuracy is stated
        standard = kind.model_validate(values)
    if not (text := texts.get("corrections", "")).strip("-—/ "):
        return standard
    with blaming(labels.get("corrections", FIELDS["corrections"])):
        return kind.model_validate(values | _corrections(kind, typed.half_width(text)))
