"""The syringe specification's limits and options, and the readings that it asks for."""

from dataclasses import dataclass
from typing import ClassVar, Self

from pydantic import Field, model_validator

from procedures.core import quantities, readings
from procedures.core.conditions import (
    HUMIDITY,
    PRESSURE,
    TEMPERATURE,
    Conditions,
    ended_at_appearance,
)
from procedures.core.fields import Line, Model, Name, Number, Positive, optional
from procedures.core.job import Detail, Instrument, Job, Options, Slot
from procedures.core.option_fields import OptionField, cmc_and_limit_fields
from procedures.core.quantities import Quantity, Volume
from procedures.core.rounding import denoise, format_number
from procedures.core.text import InputError, Text

CONDITIONS = Conditions(  # 6.1, 7.2.3.1
    air=((TEMPERATURE, 5, 45), (HUMIDITY, 15, 95), (PRESSURE, 86, 106)), soak_h=4
)
BELL_LIMIT_PCT = 0.5  # 6.2.1: the bell must be better than this
BALANCE_DIVISION_G = 0.01  # 6.2.1
AUXILIARY_LIMITS = {"thermometer": 0.5, "hygrometer": 10, "barometer": 2.5}  # 6.2.2
LEAK_HOLD_S = 300  # 7.2.2
TIMED_SIZE_L = 3  # 7.2.3.2: only a syringe of this size has a prescribed stroke time
STROKE_WINDOW_S = (10, 20)  # 7.2.3.2
MIN_RUNS = 3  # 7.2.3.3
MAX_RUNS = 10  # annex E's table ends here
LEAST_MANUAL_OPERATION_PCT = 0.1  # C.3.3 c: a smaller figure is a deviation
# Annex E: the range of n values, divided by the coefficient dn, estimates their standard deviation.
RANGE_COEFFICIENTS = {3: 1.69, 4: 2.06, 5: 2.33, 6: 2.53, 7: 2.70, 8: 2.85, 9: 2.97, 10: 3.08}
# The degrees of freedom of that estimate, which a test confirms by simulation.
RANGE_FREEDOM = {3: 1.8, 4: 2.7, 5: 3.6, 6: 4.5, 7: 5.3, 8: 6.0, 9: 6.8, 10: 7.5}


class Syringe(Instrument):
    """The syringe under calibration, with its nominal volume."""

    details = (Detail("nominal_l", Text("Nominal volume (L)"), "3", unit="L", fixed=True),)

    nominal_l: Volume


class ByQuantity(Model):
    """A value for the volume error, in percent: its reference limit, or its CMC."""

    volume_pct: Positive | None = optional()


_OPTIONS = (
    OptionField("manual_operation_pct", Text("Manual operation"), unit="%"),
    OptionField(
        "manual_operation_source",
        Text("Manual operation, source"),
        "text",
        optional=True,
        trail_label=Text("Source of the figure for manual operation"),
    ),
    OptionField(
        "leak_limit_ml_min",
        Text("Leak limit"),
        unit="mL/min",
        optional=True,
        usual=(0.05, 30),
        trail_label=Text("The laboratory's limit for leaks"),
    ),
)
_CMC_AND_LIMIT = cmc_and_limit_fields(
    OptionField("volume_pct", Text("volume"), unit="%", usual=(0.05, 5))
)


class SyringeOptions(Options):
    """The lab's settings for calibrating syringes by either method."""

    inherited = (*Options.inherited, "leak_limit_ml_min")
    labelled: ClassVar[tuple[OptionField, ...]] = (*_OPTIONS, *_CMC_AND_LIMIT)

    designation: Name = "JJF(京)《气体活塞定标筒校准规范》（征求意见稿）"
    # C.3.3 c: the standard uncertainty of operating the piston by hand.
    manual_operation_pct: Number = Field(0.15, ge=0.001, le=0.2)
    manual_operation_source: Line = optional("")  # of a figure that is smaller than C.3.3 c's
    leak_limit_ml_min: Positive | None = optional()
    reference_limits: ByQuantity | None = optional()
    cmc: ByQuantity | None = optional()

    @model_validator(mode="after")
    def _own_figure_has_a_source(self) -> Self:
        """Raise InputError if manual operation is below the specification's with no source."""
        if self.has_own_manual_operation and not self.manual_operation_source:
            raise InputError(
                "The figure for manual operation must be at least {limit} %, unless its source is "
                "given. [→ manual_operation_pct, manual_operation_source]",
                limit=LEAST_MANUAL_OPERATION_PCT,
            )
        return self

    @property
    def has_own_manual_operation(self) -> bool:
        """Whether the figure for manual operation is smaller than the specification allows."""
        return self.manual_operation_pct < LEAST_MANUAL_OPERATION_PCT


class WeighingOptions(SyringeOptions):
    """The lab's settings for calibrating syringes by the gravimetric method."""

    inherited = (*SyringeOptions.inherited, "buoyancy_correction", "method_pct")
    labelled = (
        *_OPTIONS,
        OptionField(
            "buoyancy_correction",
            Text("Correct for buoyancy"),
            "flag",
            trail_label=Text("Correction for air buoyancy"),
        ),
        OptionField(
            "method_pct",
            Text("The method's u"),
            unit="%",
            optional=True,
            usual=(0.01, 1),
            trail_label=Text("The method"),
        ),
        *_CMC_AND_LIMIT,
    )

    buoyancy_correction: bool = optional(False)
    # A standard uncertainty for the effects that the formula M/ρ leaves out.
    method_pct: Positive | None = optional(le=5)

    @model_validator(mode="before")
    @classmethod
    def _from_plain_options(cls, given: object) -> object:
        """Accept a SyringeOptions, leaving the options for weighing at their defaults."""
        return dict(given) if type(given) is SyringeOptions else given


SyringeJob = Job[Syringe, SyringeOptions]

LEAK_START = Slot(
    key="leak.start_l", label=Text("Leak check, start"), quantity=quantities.BELL_READING
)
LEAK_HOLD = Slot(
    key="leak.duration_s", label=Text("Leak check, time"), quantity=quantities.DURATION
)
LEAK_END = Slot(key="leak.end_l", label=Text("Leak check, end"), quantity=quantities.BELL_READING)
# With no bell, tightness may be checked by pressing on the piston with the outlet blocked.
BLOCKED = Slot(key="leak.blocked", label=Text("Blocked-outlet check made"))
BLOCKED_TIGHT = Slot(key="leak.tight", label=Text("Tight with the outlet blocked"))
LEAK_GO_ON = Slot(key="leak.go_on", label=Text("Go on after the leak"))


@dataclass(frozen=True)
class Run:
    """The slots of run ``n``, counted from 1. A run is one stroke of the piston."""

    n: int

    @property
    def prefix(self) -> str:
        """The prefix of all this run's keys."""
        return f"runs.{self.n}."

    def slot(
        self, name: str, what: Text, quantity: Quantity | None = None, standard: str | None = None
    ) -> Slot:
        """Return this run's slot whose key ends in ``name``, and whose label ends in ``what``."""
        label = Text("Run {n}, {what}", n=self.n, what=what)
        return Slot(key=self.prefix + name, label=label, quantity=quantity, standard=standard)

    @property
    def stroke(self) -> Slot:
        """The slot of the stroke's duration."""
        return self.slot("stroke_s", Text("stroke"), quantities.DURATION)

    @property
    def bell_start(self) -> Slot:
        """The slot of the bell's reading before the stroke."""
        return self.slot("start_l", Text("bell before"), quantities.BELL_READING)

    @property
    def bell_end(self) -> Slot:
        """The slot of the bell's reading after the stroke."""
        return self.slot("end_l", Text("bell after"), quantities.BELL_READING)

    @property
    def volume(self) -> Slot:
        """The slot of the stroke's volume, which a worksheet gives in place of two readings."""
        return self.slot("volume_l", Text("volume"), quantities.VOLUME, "bell")

    @property
    def mass(self) -> Slot:
        """The slot of the mass of the displaced water."""
        return self.slot("mass_g", Text("mass"), quantities.MASS, "balance")

    @property
    def water(self) -> Slot:
        """The slot of the water's temperature."""
        return self.slot("water_c", Text("water"), quantities.WATER_TEMPERATURE, "thermometer")

    @property
    def air(self) -> Slot:
        """The slot of the air's temperature during this run."""
        return self.slot("air_c", Text("air"), quantities.AIR_TEMPERATURE)


def runs(job: SyringeJob) -> list[Run]:
    """Return the runs that have been begun, which are those with a current observation."""
    possible = (Run(n) for n in range(1, MAX_RUNS + 1))
    return [run for run in possible if any(key.startswith(run.prefix) for key in job.positions)]


def bell_l(job: SyringeJob, run: Run) -> float | None:
    """Return a run's uncorrected volume as the bell gave it, or None if it has not been read."""
    start_l, end_l = job.value(run.bell_start), job.value(run.bell_end)
    if start_l is None or end_l is None:
        return job.value(run.volume)
    return denoise(end_l - start_l)


def values(job: SyringeJob) -> readings.Values:
    """Return the job's numeric readings, with each run's volume from the bell's two readings."""
    by_slot = dict(readings.observed(job))
    for run in runs(job):
        if (volume_l := bell_l(job, run)) is not None:
            by_slot[run.volume] = volume_l
    return by_slot.items()


def leak_l(job: SyringeJob) -> float | None:
    """Return how far the bell moved during the leak check, or None if a reading is missing."""
    start_l, end_l = job.value(LEAK_START), job.value(LEAK_END)
    return None if start_l is None or end_l is None else denoise(end_l - start_l)


def leak_ml_min(job: SyringeJob) -> float | None:
    """Return the magnitude of the leak rate in the leak check, or None if a reading is missing."""
    moved_l = leak_l(job)
    held_s = job.value(LEAK_HOLD)
    return None if moved_l is None or not held_s else denoise(abs(moved_l) * 60_000 / held_s)


def no_leak_reason(job: SyringeJob) -> Text | None:
    """Return why the bell's movement counts as “no change” (7.2.2), or None if it does not.

    It counts if it is at most one division of the bell, or is within the lab's limit for the rate.
    """
    bell = job.header.standards.bell
    limit = job.header.options.leak_limit_ml_min
    if bell and bell.division_l and abs(leak_l(job) or 0) <= bell.division_l:
        return Text("no more than one division, {litres} L", litres=format_number(bell.division_l))
    if limit and (leak_ml_min(job) or 0) <= limit:
        return Text("no more than the laboratory's limit, {rate} mL/min", rate=format_number(limit))
    return None


def has_leak(job: SyringeJob) -> bool:
    """Return whether a leak was found, either on the bell (7.2.2) or with the outlet blocked."""
    return job.value(BLOCKED_TIGHT) is False or (bool(leak_l(job)) and not no_leak_reason(job))


def has_ended_at_finding(job: SyringeJob) -> bool:
    """Return whether the operator ended the job at a finding: a failed general check, or a leak."""
    return ended_at_appearance(job) or (has_leak(job) and job.value(LEAK_GO_ON) is False)


def is_weighed(job: SyringeJob) -> bool:
    """Return whether the job uses the gravimetric method."""
    return job.header.procedure == "syringe-gravimetric"


def unused_roles(job: SyringeJob) -> list[str]:
    """Return the roles of the standards that measured nothing, which the documents leave out.

    A bell that received no stroke is still used if the leak check was made on it.
    """
    roles = []
    if (is_weighed(job) or has_ended_at_finding(job)) and leak_l(job) is None:
        roles.append("bell")
    if has_ended_at_finding(job):
        roles.append("balance")
    return roles


def weighing_options(job: SyringeJob) -> WeighingOptions:
    """Return the job's options as WeighingOptions, with defaults for any that it does not have."""
    options = job.header.options
    return options if isinstance(options, WeighingOptions) else WeighingOptions(**dict(options))
