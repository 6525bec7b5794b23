"""Describes a job's header with readable labels, so that no change is shown by an internal key."""

from collections.abc import Iterator, Mapping
from typing import Any

from firmware_host.i18n import in_each_language
from firmware_host.importers.registers.standard_fields import FIELDS
from firmware_host.lab.standards import field_texts
from firmware_host.store.records import Origin
from procedures.core.conformity.report_tables import STATEMENT
from procedures.core.fields import Model
from procedures.core.header_fields import with_values
from procedures.core.interval import INTERVAL_LABEL, USUAL_MONTHS
from procedures.core.job import AnyHeader, Instrument, Options
from procedures.core.repeatability import StatedFigure
from procedures.core.result import Cell
from procedures.core.rounding import format_number, format_with_unit
from procedures.core.text import NO_FIGURE, Text
from procedures.registry import procedure_of

Described = Mapping[str, tuple[Cell, Cell]]  # each item's label and value, by a stable key
_TABLE_LABELS = {
    "repeatability": Text("Repeatability"),
    "reference_limits": Text("Limit"),
    "cmc": Text("The laboratory's CMC"),
}


def qualified_label(whole: Cell, part: Cell) -> Text:
    """Return the label "whole: part", such as "Before adjustment: Place and environment"."""
    return Text("{what}: {message}", what=whole, message=part)


def _format_value(key: str, value: Any, units: Mapping[str, str]) -> Cell:
    """Format an option's value for display. ``units`` holds each option's, by its dotted key."""
    match value:
        case bool():
            return Text("Yes") if value else Text("No")
        case int() | float():
            return f"{format_number(value)} {units.get(key, '')}".strip()
        case StatedFigure():
            return value.summary
        case Model() | dict():
            parts = ((name, part) for name, part in dict(value).items() if part is not None)
            return ", ".join(
                str(_format_value(f"{key}.{name}", part, units)) for name, part in parts
            )
        case tuple():
            return ", ".join(str(_format_value(key, item, units)) for item in value)
    return str(value or "")


def _option_items(options: Options) -> Iterator[tuple[str, Cell, Cell]]:
    """Yield (key, label, value) for each of a job's options."""
    fields = options.editable()
    labels = _TABLE_LABELS | {field.key: field.trail_label or field.label for field in fields}
    units = {field.key: field.unit for field in fields}
    for key, value in options:
        yield f"options.{key}", labels.get(key, key), _format_value(key, value, units)


def _instrument_items(item: Instrument) -> Iterator[tuple[str, Cell, Cell]]:
    """Yield (key, label, value) for each detail of the instrument under test."""
    yield "name", Text("Instrument"), item.name
    yield "model", Text("Model"), item.model
    yield "serial", Text("Serial number"), item.serial
    yield "maker", Text("Manufacturer"), item.maker
    for detail in item.details:
        value = getattr(item, detail.key)
        shown = (
            format_with_unit(value, detail.unit)
            if detail.is_number
            else dict(detail.choices).get(value, value)
        )
        yield detail.key, detail.label, shown


def circumstances(header: AnyHeader) -> Iterator[tuple[str, Cell, Cell]]:
    """Yield (key, label, value) for a job's date, place, options and standards."""
    yield "date", Text("Date of calibration"), header.days
    yield "place", Text("Place of calibration"), header.place
    yield from _option_items(header.options)
    for role, standard in header.standards.items():
        for key, value in field_texts(standard.register_role, standard).items():
            yield (
                f"{role}.{key}",
                qualified_label(header.standards.purpose(role), FIELDS[key]),
                value,
            )


def describe_request(header: AnyHeader) -> Cell:
    """Return a job's request for a statement of conformity on one line, or "" if it has none."""
    request = header.conformity
    return request.describe(procedure_of(header).limit_fields) if request else ""


def describe_header(header: AnyHeader, origin: Origin) -> Described:
    """Return the label and displayed value of each of a job's details, by a stable key."""
    client = header.customer
    return {
        "client": (Text("Client"), client.name),
        "address": (Text("Client's address"), client.address),
        "interval": (
            Text("Client wants an interval"),
            _format_value("", client.wants_interval, {}),
        ),
        "interval_months": (INTERVAL_LABEL, str(header.interval_months or USUAL_MONTHS)),
        "conformity": (STATEMENT, describe_request(header)),
        **{
            f"instrument.{key}": (label, value)
            for key, label, value in _instrument_items(header.instrument)
        },
        **{field.path: (field.label, text) for field, text in with_values(header)},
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
