"""The settings groups for the lab, for steadiness and timing, and for each procedure's options."""

from collections.abc import Iterator
from typing import get_args

from firmware_host.api import LAB_DETAILS, Settings
from procedures import PROCEDURES
from procedures.core.text import Text
from tui.screens.settings.groups import Setting, SettingsGroup

FOR_NEW_JOBS = Text(
    "A job keeps the figures that it began with, but follows a CMC that is raised. "
    "An empty limit is the specification's own, if it has one."
)
# Every procedure option that the screen can edit. A procedure's group has those that it defines.
OPTIONS = (
    Setting("designation", Text("Specification")),
    Setting("points_pa", Text("Points"), "points", "Pa", usual=(-10000, -100)),
    Setting("timer_set_s", Text("Timer setting"), "number", "s", usual=(30, 600)),
    Setting("manual_operation_pct", Text("Manual operation"), "number", "%"),
    Setting(
        "leak_limit_ml_min", Text("Leak limit"), "number", "mL/min", optional=True, usual=(0.05, 30)
    ),
    Setting("buoyancy_correction", Text("Correct for buoyancy"), "flag"),
    Setting("method_pct", Text("The method's u"), "number", "%", optional=True, usual=(0.01, 1)),
)
# The quantities that can have a CMC or a reference limit: each one's label, unit and usual range.
QUANTITIES = {
    "pressure_pa": (Text("Vacuum"), "Pa", (10, 1000)),
    "timer_s": (Text("Timer"), "s", (0.05, 10)),
    "volume_pct": (Text("volume"), "%", (0.05, 5)),
}


def lab(settings: Settings) -> SettingsGroup:
    """Return the settings group for the lab's details, bench ID, signing rules and language."""
    languages = ("", Text("As the system")), ("zh", "中文"), ("en", "English")
    items = [
        *(Setting(f"lab.{key}", LAB_DETAILS[key]) for key in ("name", "address")),
        Setting("lab.place", Text("Usual place of calibration"), optional=True),
        Setting("bench.id", Text("Bench ID")),
        Setting("lab.number_pattern", Text("Pattern of the numbers")),
        Setting("lab.allow_self_signing", Text("People may sign their own"), "flag"),
        Setting("lab.sign_out_minutes", Text("Sign out when idle for"), "number", "min"),
        Setting("bench.battery_clock", Text("The clock has a battery"), "flag"),
        Setting("language", Text("Language"), choices=languages),
    ]
    note = Text(
        "Each bench on a share needs its own ID. The pattern {pattern} gives B1-2027-0001.",
        pattern="{bench}-{year}-{sequence:04}",
    )
    return SettingsGroup(Text("The lab and this bench"), "", items, settings, note)


def steadiness_and_timing(settings: Settings) -> SettingsGroup:
    """Return the settings group for pressure steadiness, the zero limit and timing."""
    items = [
        Setting("pressure.steady_pa", Text("Steady within"), "number", "Pa", usual=(20, 200)),
        Setting("pressure.zero_limit_pa", Text("Largest zero"), "number", "Pa", usual=(20, 1000)),
        Setting("stopwatch.reaction_s", Text("Reaction on the stopwatch"), "number", "s"),
        Setting("gpio.chip", Text("GPIO chip, if it is no Pi"), "whole", optional=True),
    ]
    return SettingsGroup(Text("Steadiness and timing"), "", items, settings)


def procedures(settings: Settings) -> Iterator[SettingsGroup]:
    """Yield a settings group for each procedure: its options, CMCs and reference limits."""
    for name, procedure in PROCEDURES.items():
        options = procedure.options.model_validate(settings.procedures.get(name, {}))
        fields = procedure.options.model_fields
        items = [option for option in OPTIONS if option.key in fields]
        for table, label in (("cmc", Text("CMC, or least U")), ("reference_limits", Text("Limit"))):
            known = _field_names(fields[table].annotation) if table in fields else ()
            items += [
                Setting(
                    f"{table}.{key}",
                    Text("{what}, {part}", what=label, part=what),
                    "number",
                    unit,
                    optional=True,
                    usual=usual,
                )
                for key, (what, unit, usual) in QUANTITIES.items()
                if key in known
            ]
        yield SettingsGroup(procedure.title, f"procedures.{name}", items, options, FOR_NEW_JOBS)


def _field_names(optional_model: object) -> list[str]:
    """Return the field names of the model in an annotation like ``Model | None``."""
    return [key for model in get_args(optional_model) for key in getattr(model, "model_fields", ())]
