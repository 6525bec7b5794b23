"""A syringe's readings taken on paper."""

from collections.abc import Iterator
from typing import ClassVar, Self

from pydantic import Field, model_validator

from procedures.job import Observation
from procedures.model import Line, Model, Number, Positive
from procedures.quantities import (
    AirTemperature,
    BellReading,
    Duration,
    Mass,
    Volume,
    WaterTemperature,
)
from procedures.syringe import specification as spec
from procedures.text import InputError
from procedures.worksheet import Worksheet, written


class Leak(Model):
    duration_s: Duration
    start_l: BellReading
    end_l: BellReading
    remark: Line = ""
    ended: bool = False

    @model_validator(mode="after")
    def _ends_only_at_a_finding(self) -> Self:
        if self.ended and self.start_l == self.end_l:
            raise InputError("ended = true needs a finding")
        return self


class BlockedOutlet(Model):
    """In place of the leak check, where there is no bell."""

    tight: bool
    remark: Line = ""
    ended: bool = False

    @model_validator(mode="after")
    def _ends_only_at_a_finding(self) -> Self:
        if self.ended and self.tight:
            raise InputError("ended = true needs a finding")
        return self


class Stroke(Model):
    stroke_s: Duration | None = None

    def observations(self, run: spec.Run) -> Iterator[Observation]:
        yield from written(run.stroke, self.stroke_s)


class BellStroke(Stroke):
    volume_l: Volume

    def observations(self, run: spec.Run) -> Iterator[Observation]:
        yield from super().observations(run)
        yield from written(run.volume, self.volume_l)


class WeighedStroke(Stroke):
    mass_g: Mass
    water_c: WaterTemperature
    air_c: AirTemperature | None = None

    def observations(self, run: spec.Run) -> Iterator[Observation]:
        yield from super().observations(run)
        yield from written(run.mass, self.mass_g)
        yield from written(run.water, self.water_c)
        yield from written(run.air, self.air_c)


class SyringeWorksheet(Worksheet):
    option_keys: ClassVar[tuple[str, ...]] = (
        "designation",
        "manual_operation_pct",
        "leak_limit_ml_min",
        "reference_limits",
        "cmc",
    )

    instrument: spec.Syringe
    manual_operation_pct: Number | None = None
    leak_limit_ml_min: Positive | None = None
    reference_limits: spec.ByQuantity | None = None
    cmc: spec.ByQuantity | None = None
    leak: Leak | None = None
    blocked_outlet: BlockedOutlet | None = None
    runs: tuple[Stroke, ...] = ()

    @model_validator(mode="after")
    def _no_runs_after_the_end(self) -> Self:
        if self.leak and self.blocked_outlet:
            raise InputError("give only one of {keys}", keys="leak, blocked_outlet")
        parts = (self.checks, self.leak, self.blocked_outlet)
        if self.runs and any(each and each.ended for each in parts):
            raise InputError("ended is true, but there are readings")
        return self

    def observations(self) -> Iterator[Observation]:
        yield from super().observations()
        if leak := self.leak:
            yield from written(spec.LEAK_START, leak.start_l)
            yield from written(spec.LEAK_HOLD, leak.duration_s)
            yield from written(spec.LEAK_END, leak.end_l)
            if leak.start_l != leak.end_l and (leak.remark or leak.ended):
                yield from written(spec.LEAK_GO_ON, not leak.ended, leak.remark)
        if blocked := self.blocked_outlet:
            yield from written(spec.BLOCKED, True)
            yield from written(spec.BLOCKED_TIGHT, blocked.tight)
            if not blocked.tight:
                yield from written(spec.LEAK_GO_ON, not blocked.ended, blocked.remark)
        for n, stroke in enumerate(self.runs, 1):
            yield from stroke.observations(spec.Run(n))


class VolumetricWorksheet(SyringeWorksheet):
    runs: tuple[BellStroke, ...] = Field((), max_length=spec.MAX_RUNS)


class GravimetricWorksheet(SyringeWorksheet):
    option_keys = (*SyringeWorksheet.option_keys, "buoyancy_correction", "method_pct")

    buoyancy_correction: bool | None = None
    method_pct: Positive | None = None
    runs: tuple[WeighedStroke, ...] = Field((), max_length=spec.MAX_RUNS)
