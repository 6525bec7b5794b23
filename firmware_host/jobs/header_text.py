"""Describes a job's header with readable labels, so that no change is shown by an internal key."""

from collections.abc import Iterator, Mapping
from typing import Any

from firmware_host.i18n import in_each_language
from firmware_host.importers.registers.standard_fields import FIELDS
from firmware_host.lab.standards import field_texts
from firmware_host.store.records import Origin
from procedures.core.fields import Model
from procedures.core.job import AnyHeader, Instrument
from procedures.core.result import Cell
from procedures.core.rounding import format_number, format_with_unit
from procedures.core.text import NO_FIGURE, Text
from procedures.sieve.specification import StatedRepeatability

Described = Mapping[str, tuple[Cell, Cell]]  # each item's label and value, by a stable key
ASSET = Text("Client's asset number")
_OPTION_LABELS = {
    "designation": Text("Specification"),
    "points_pa": Text("Point"),
    "timer_set_s": Text("Set value"),
    "repeatability": Text("Repeatability"),
    "reference_limits": Text("Limit"),
    "cmc": Text("The laboratory's CMC"),
    "manual_operation_pct": Text("Manual operation"),
    "leak_limit_ml_min": Text("The laboratory's limit for leaks"),
    "buoyancy_correction": Text("Correction for air buoyancy"),
    "method_pct": Text("The method"),
}
# The unit of an option, by the last word of its key.
_UNITS = {"pa": "Pa", "s": "s", "pct": "%", "min": "mL/min"}


def qualified_label(whole: Cell, part: Cell) -> Text:
    """Return the label "whole: part", such as "Before adjustment: Place and environment"."""
    return Text("{what}: {message}", what=whole, message=part)


def _format_value(key: str, value: Any) -> Cell:
    """Format a header value for display. A number gets the unit that its key ends in."""
    match value:
        case bool():
            return Text("Yes") if value else Text("No")
        case int() | float():
            return f"{format_number(value)} {_UNITS.get(key.rpartition('_')[2], '')}".strip()
        case StatedRepeatability():
            return f"{value.point_pa} Pa: {format_number(value.s_pa)} Pa"
        case Model():
            return ", ".join(
                str(_format_value(name, field)) for name, field in value if field is not None
            )
        case tuple():
            return ", ".join(str(_format_value(key, item)) for item in value)
    return str(value or "")


def _instrument_items(item: Instrument) -> Iterator[tuple[str, Cell, Cell]]:
    """Yield (key, label, value) for each detail of the instrument under test."""
    yield "name", Text("Instrument"), item.name
    yield "model", Text("Model"), item.model
    yield "serial", Text("Serial number"), item.serial
    yield "asset", ASSET, item.asset
    yield "maker", Text("Manufacturer"), item.maker
    for detail in item.details:
        value = getattr(item, detail.key)
        shown = (
            format_with_unit(value, detail.unit)
            if detail.unit
            else dict(detail.choices).get(value, value)
        )
        yield detail.key, detail.label, shown


def circumstances(header: AnyHeader) -> Iterator[tuple[str, Cell, Cell]]:
    """Yield (key, label, value) for a job's date, place, options and standards."""
    yield "date", Text("Date of calibration"), header.days
    yield "place", Text("Place of calibration"), header.place
    for key, value in header.options:
        yield f"options.{key}", _OPTION_LABELS.get(key, key), _format_value(key, value)
    for role, standard in header.standards.items():
        for key, value in field_texts(role, standard).items():
            yield f"{role}.{key}", qualified_label(standard.purpose, FIELDS[key]), value


def describe_header(header: AnyHeader, origin: Origin) -> Described:
    """Return the label and displayed value of each of a job's details, by a stable key."""
    client = header.customer
    return {
        "client": (Text("Client"), client.name),
        "address": (Text("Client's address"), client.address),
        "interval": (Text("Client wants an interval"), _format_value("", client.wants_interval)),
        **{
            f"instrument.{key}": (label, value)
            for key, label, value in _instrument_items(header.instrument)
        },
        "received": (Text("Date of receipt"), str(header.received or "")),
        "paper": (Text("Paper original"), header.paper_original),
        "follows": (Text("Job before adjustment"), origin.follows or ""),
        **{key: (label, value) for key, label, value in circumstances(header)},
    }


def differences(old: Described, new: Described) -> Iterator[tuple[Cell, Cell, Cell]]:
    """Yield (label, old value, new value) for each item that differs between two descriptions."""
    for key, (label, _) in {**old, **new}.items():
        old_value = old[key][1] if key in old else ""
        new_value = new[key][1] if key in new else ""
        if in_each_language(old_value) != in_each_language(new_value):
            yield label, old_value or NO_FIGURE, new_value or NO_FIGURE
