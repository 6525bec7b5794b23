"""A job's header in words, so that a change to it is never told by an internal key."""

from collections.abc import Iterator, Mapping
from typing import Any

from firmware_host.i18n import in_each_language
from firmware_host.inputs.standard_fields import FIELDS
from firmware_host.lab.standards import in_words
from firmware_host.store.records import Origin
from procedures.job import AnyHeader, Instrument
from procedures.model import Model
from procedures.result import NO_FIGURE, Cell
from procedures.rounding import amount, plain
from procedures.sieve.specification import Stated
from procedures.text import Text

Described = Mapping[str, tuple[Cell, Cell]]  # each item's label and value, by a key that lasts
ASSET = Text("Client's asset number")
_OPTIONS = {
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
_UNITS = {"pa": "Pa", "s": "s", "pct": "%", "min": "mL/min"}


def of_a_part(whole: Cell, part: Cell) -> Text:
    return Text("{what}: {message}", what=whole, message=part)


def _value(key: str, value: Any) -> Cell:
    match value:
        case bool():
            return Text("Yes") if value else Text("No")
        case int() | float():
            return f"{plain(value)} {_UNITS.get(key.rpartition('_')[2], '')}".strip()
        case Stated():
            return f"{value.point_pa} Pa: {plain(value.s_pa)} Pa"
        case Model():
            return ", ".join(str(_value(name, each)) for name, each in value if each is not None)
        case tuple():
            return ", ".join(str(_value(key, each)) for each in value)
    return str(value or "")


def _instrument(item: Instrument) -> Iterator[tuple[str, Cell, Cell]]:
    yield "name", Text("Instrument"), item.name
    yield "model", Text("Model"), item.model
    yield "serial", Text("Serial number"), item.serial
    yield "asset", ASSET, item.asset
    yield "maker", Text("Manufacturer"), item.maker
    for each in item.details:
        value = getattr(item, each.key)
        shown = amount(value, each.unit) if each.unit else dict(each.choices).get(value, value)
        yield each.key, each.label, shown


def circumstances(header: AnyHeader) -> Iterator[tuple[str, Cell, Cell]]:
    """When, where and with what."""
    yield "date", Text("Date of calibration"), header.days
    yield "place", Text("Place of calibration"), header.place
    for key, value in header.options:
        yield f"options.{key}", _OPTIONS.get(key, key), _value(key, value)
    for role, standard in header.standards.items():
        for key, value in in_words(role, standard).items():
            yield f"{role}.{key}", of_a_part(standard.purpose, FIELDS[key]), value


def described(header: AnyHeader, origin: Origin) -> Described:
    client = header.customer
    return {
        "client": (Text("Client"), client.name),
        "address": (Text("Client's address"), client.address),
        "interval": (Text("Client wants an interval"), _value("", client.wants_interval)),
        **{f"instrument.{key}": (a, b) for key, a, b in _instrument(header.instrument)},
        "received": (Text("Date of receipt"), str(header.received or "")),
        "follows": (Text("Job before adjustment"), origin.follows or ""),
        **{key: (label, value) for key, label, value in circumstances(header)},
    }


def differences(old: Described, new: Described) -> Iterator[tuple[Cell, Cell, Cell]]:
    """Each item that differs: what it is, what it was, and what it is now."""
    for key, (label, _) in {**old, **new}.items():
        was, now = (each[key][1] if key in each else "" for each in (old, new))
        if in_each_language(was) != in_each_language(now):
            yield label, was or NO_FIGURE, now or NO_FIGURE
