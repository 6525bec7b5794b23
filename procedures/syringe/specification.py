"""The specification's figures, and the readings that it asks for."""

from dataclasses import dataclass

from pydantic import Field, model_validator

from procedures import quantities, readings
from procedures.conditions import HUMIDITY, PRESSURE, TEMPERATURE, Conditions, ended_at_appearance
from procedures.job import Detail, Instrument, Job, Options, Slot
from procedures.model import Model, Name, Number, Positive, optional
from procedures.quantities import Quantity, Volume
from procedures.rounding import denoise, plain
from procedures.text import Text

CONDITIONS = Conditions(  # 6.1, 7.2.3.1
    air=((TEMPERATURE, 5, 45), (HUMIDITY, 15, 95), (PRESSURE, 86, 106)), soak_h=4
)
BELL_LIMIT_PCT = 0.5  # 6.2.1: the bell must be better than this
BALANCE_DIVISION_G = 0.01  # 6.2.1
AUXILIARY_LIMITS = {"thermometer": 0.5, "hygrometer": 10, "barometer": 2.5}  # 6.2.2
LEAK_HOLD_S = 300  # 7.2.2
TIMED_SIZE_L, STROKE_WINDOW_S = 3, (10, 20)  # 7.2.3.2
MIN_RUNS, MAX_RUNS = 3, 10  # 7.2.3.3; annex E's table ends at 10
RANGE_COEFFICIENTS = {3: 1.69, 4: 2.06, 5: 2.33, 6: 2.53, 7: 2.70, 8: 2.85, 9: 2.97, 10: 3.08}


class Syringe(Instrument):
    details = (Detail("nominal_l", Text("Nominal volume (L)"), "3", unit="L", fixed=True),)

    nominal_l: Volume


class ByQuantity(Model):
    volume_pct: Positive | None = optional()


class SyringeOptions(Options):
    inherited = (*Options.inherited, "leak_limit_ml_min")

    designation: Name = "JJF(京)《气体活塞定标筒校准规范》（征求意见稿）"
    manual_operation_pct: Number = Field(0.15, ge=0.1, le=0.2)  # C.3.3 c
    leak_limit_ml_min: Positive | None = optional()
    reference_limits: ByQuantity | None = optional()
    cmc: ByQuantity | None = optional()


class WeighingOptions(SyringeOptions):
    inherited = (*SyringeOptions.inherited, "buoyancy_correction", "method_pct")

    buoyancy_correction: bool = optional(False)
    method_pct: Positive | None = optional(le=5)  # a standard uncertainty, for what M/ρ leaves out

    @model_validator(mode="before")
    @classmethod
    def _from_plain_options(cls, given: object) -> object:
        return dict(given) if type(given) is SyringeOptions else given


SyringeJob = Job[Syringe, SyringeOptions]

LEAK_START = Slot(
    key="leak.start_l", label=Text("Leak check, start"), quantity=quantities.BELL_READING
)
LEAK_HOLD = Slot(
    key="leak.duration_s", label=Text("Leak check, time"), quantity=quantities.DURATION
)
LEAK_END = Slot(key="leak.end_l", label=Text("Leak check, end"), quantity=quantities.BELL_READING)
BLOCKED = Slot(key="leak.blocked", label=Text("Blocked-outlet check made"))
BLOCKED_TIGHT = Slot(key="leak.tight", label=Text("Tight with the outlet blocked"))
LEAK_GO_ON = Slot(key="leak.go_on", label=Text("Go on after the leak"))


@dataclass(frozen=True)
class Run:
    """The slots of one stroke."""

    n: int

    @property
    def prefix(self) -> str:
        return f"runs.{self.n}."

    def slot(self, name: str, what: Text, quantity: Quantity | None = None) -> Slot:
        label = Text("Run {n}, {what}", n=self.n, what=what)
        return Slot(key=self.prefix + name, label=label, quantity=quantity)

    @property
    def stroke(self) -> Slot:
        return self.slot("stroke_s", Text("stroke"), quantities.DURATION)

    @property
    def bell_start(self) -> Slot:
        return self.slot("start_l", Text("bell before"), quantities.BELL_READING)

    @property
    def bell_end(self) -> Slot:
        return self.slot("end_l", Text("bell after"), quantities.BELL_READING)

    @property
    def volume(self) -> Slot:
        """A worksheet gives this in place of the bell's two readings."""
        return self.slot("volume_l", Text("volume"), quantities.VOLUME)

    @property
    def mass(self) -> Slot:
        return self.slot("mass_g", Text("mass"), quantities.MASS)

    @property
    def water(self) -> Slot:
        return self.slot("water_c", Text("water"), quantities.WATER_TEMPERATURE)

    @property
    def air(self) -> Slot:
        return self.slot("air_c", Text("air"), quantities.AIR_TEMPERATURE)


def runs(job: SyringeJob) -> list[Run]:
    """Those that have been begun."""
    every = (Run(n) for n in range(1, MAX_RUNS + 1))
    return [run for run in every if any(key.startswith(run.prefix) for key in job.positions)]


def bell_l(job: SyringeJob, run: Run) -> float | None:
    """A stroke's volume as the bell gave it, before any correction."""
    start_l, end_l = job.value(run.bell_start), job.value(run.bell_end)
    if start_l is None or end_l is None:
        return job.value(run.volume)
    return denoise(end_l - start_l)


def values(job: SyringeJob) -> readings.Values:
    found = dict(readings.observed(job))
    for run in runs(job):
        if (volume_l := bell_l(job, run)) is not None:
            found[run.volume] = volume_l
    return found.items()


def leak_l(job: SyringeJob) -> float | None:
    """How far the bell moved during the leak check, if there was one."""
    start_l, end_l = job.value(LEAK_START), job.value(LEAK_END)
    return None if start_l is None or end_l is None else denoise(end_l - start_l)


def leak_ml_min(job: SyringeJob) -> float | None:
    moved_l, held_s = leak_l(job), job.value(LEAK_HOLD)
    return None if moved_l is None or not held_s else denoise(abs(moved_l) * 60_000 / held_s)


def tolerated(job: SyringeJob) -> Text | None:
    """Why the bell's movement counts as 7.2.2's “no change”, if it does."""
    bell, limit = job.header.standards.bell, job.header.options.leak_limit_ml_min
    if bell and bell.division_l and abs(leak_l(job) or 0) <= bell.division_l:
        return Text("no more than one division, {litres} L", litres=plain(bell.division_l))
    if limit and (leak_ml_min(job) or 0) <= limit:
        return Text("no more than the laboratory's limit, {rate} mL/min", rate=plain(limit))
    return None


def leaks(job: SyringeJob) -> bool:
    return job.value(BLOCKED_TIGHT) is False or (bool(leak_l(job)) and not tolerated(job))


def ended(job: SyringeJob) -> bool:
    return ended_at_appearance(job) or (leaks(job) and job.value(LEAK_GO_ON) is False)


def is_weighed(job: SyringeJob) -> bool:
    return job.header.procedure == "syringe-gravimetric"


def unused(job: SyringeJob) -> list[str]:
    """Where no stroke went into it, the bell serves only the leak check."""
    idle_bell = (is_weighed(job) or ended(job)) and leak_l(job) is None
    return ["bell"] * idle_bell + ["balance"] * ended(job)


def weighing_options(job: SyringeJob) -> WeighingOptions:
    options = job.header.options
    return options if isinstance(options, WeighingOptions) else WeighingOptions(**dict(options))
