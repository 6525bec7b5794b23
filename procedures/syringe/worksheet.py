"""The worksheets for a syringe's readings that were taken on paper."""

from collections.abc import Iterator
from typing import ClassVar, Self

from pydantic import Field, model_validator

from procedures.core.fields import Line, Model, Number, Positive
from procedures.core.job import Observation
from procedures.core.quantities import (
    AirTemperature,
    BellReading,
    Duration,
    Mass,
    Volume,
    WaterTemperature,
)
from procedures.core.text import InputError
from procedures.core.worksheet import Worksheet, observations_for
from procedures.syringe import specification as spec


class Leak(Model):
    """A worksheet's leak check on the bell (7.2.2). ``ended`` means that a leak ended the job."""

    duration_s: Duration
    start_l: BellReading
    end_l: BellReading
    remark: Line = ""
    ended: bool = False

    @model_validator(mode="after")
    def _ends_only_at_a_finding(self) -> Self:
        """Raise InputError if the job is marked as ended although the bell did not move."""
        if self.ended and self.start_l == self.end_l:
            raise InputError("ended = true needs a finding")
        return self


class BlockedOutlet(Model):
    """A worksheet's check with the outlet blocked, for the leak check if there is no bell."""

    tight: bool
    remark: Line = ""
    ended: bool = False

    @model_validator(mode="after")
    def _ends_only_at_a_finding(self) -> Self:
        """Raise InputError if the job is marked as ended although the syringe was tight."""
        if self.ended and self.tight:
            raise InputError("ended = true needs a finding")
        return self


class Stroke(Model):
    """One run on a worksheet, with its stroke time if it was timed."""

    stroke_s: Duration | None = None

    def observations(self, run: spec.Run) -> Iterator[Observation]:
        """Yield this stroke's readings as the observations of ``run``."""
        yield from observations_for(run.stroke, self.stroke_s)


class BellStroke(Stroke):
    """One run on a worksheet, with the volume that the bell measured."""

    volume_l: Volume

    def observations(self, run: spec.Run) -> Iterator[Observation]:
        """Yield the stroke time and the volume as the observations of ``run``."""
        yield from super().observations(run)
        yield from observations_for(run.volume, self.volume_l)


class WeighedStroke(Stroke):
    """One run on a worksheet, with the mass of the displaced water and the temperatures."""

    mass_g: Mass
    water_c: WaterTemperature
    air_c: AirTemperature | None = None

    def observations(self, run: spec.Run) -> Iterator[Observation]:
        """Yield the stroke time, the mass and the temperatures as the observations of ``run``."""
        yield from super().observations(run)
        yield from observations_for(run.mass, self.mass_g)
        yield from observations_for(run.water, self.water_c)
        yield from observations_for(run.air, self.air_c)


class SyringeWorksheet(Worksheet):
    """The part of a syringe's worksheet that both methods share."""

    option_keys: ClassVar[tuple[str, ...]] = (
        "designation",
        "manual_operation_pct",
        "manual_operation_source",
        "leak_limit_ml_min",
        "reference_limits",
        "cmc",
    )

    instrument: spec.Syringe
    manual_operation_pct: Number | None = None
    manual_operation_source: Line | None = None
    leak_limit_ml_min: Positive | None = None
    reference_limits: spec.ByQuantity | None = None
    cmc: spec.ByQuantity | None = None
    leak: Leak | None = None
    blocked_outlet: BlockedOutlet | None = None
    runs: tuple[Stroke, ...] = ()

    @model_validator(mode="after")
    def _no_runs_after_the_end(self) -> Self:
        """Raise InputError if there are two kinds of leak check, or an ended job has runs."""
        if self.leak and self.blocked_outlet:
            raise InputError("give only one of {keys}", keys="leak, blocked_outlet")
        checks = (self.checks, self.leak, self.blocked_outlet)
        if self.runs and any(check and check.ended for check in checks):
            raise InputError("ended is true, but there are readings")
        return self

    def observations(self) -> Iterator[Observation]:
        """Yield the conditions, the general check, the leak check and the runs."""
        yield from super().observations()
        if leak := self.leak:
            yield from observations_for(spec.LEAK_START, leak.start_l)
            yield from observations_for(spec.LEAK_HOLD, leak.duration_s)
            yield from observations_for(spec.LEAK_END, leak.end_l)
            if leak.start_l != leak.end_l and (leak.remark or leak.ended):
                yield from observations_for(spec.LEAK_GO_ON, not leak.ended, leak.remark)
        if blocked := self.blocked_outlet:
            yield from observations_for(spec.BLOCKED, True)
            yield from observations_for(spec.BLOCKED_TIGHT, blocked.tight)
            if not blocked.tight:
                yield from observations_for(spec.LEAK_GO_ON, not blocked.ended, blocked.remark)
        for n, stroke in enumerate(self.runs, 1):
            yield from stroke.observations(spec.Run(n))


class VolumetricWorksheet(SyringeWorksheet):
    """A syringe's calibration on the bell prover, as it was recorded on paper."""

    runs: tuple[BellStroke, ...] = Field((), max_length=spec.MAX_RUNS)


class GravimetricWorksheet(SyringeWorksheet):
    """A syringe's calibration by weighing, as it was recorded on paper."""

    option_keys = (*SyringeWorksheet.option_keys, "buoyancy_correction", "method_pct")

    buoyancy_correction: bool | None = None
    method_pct: Positive | None = None
    runs: tuple[WeighedStroke, ...] = Field((), max_length=spec.MAX_RUNS)
