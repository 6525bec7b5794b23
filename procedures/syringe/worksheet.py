"""A syringe's readings taken on paper."""

from collections.abc import Iterator
from typing import Any, Self

from pydantic import Field, model_validator

from procedures.job import Observation
from procedures.model import Line, Model, Number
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
    instrument: spec.Syringe
    manual_operation_pct: Number | None = None
    leak: Leak | None = None
    runs: tuple[Stroke, ...] = ()

    @model_validator(mode="after")
    def _no_runs_after_the_end(self) -> Self:
        if self.runs and (self.checks.ended or (self.leak and self.leak.ended)):
            raise InputError("ended is true, but there are readings")
        return self

    def options(self) -> dict[str, Any]:
        if self.manual_operation_pct is None:
            return super().options()
        return super().options() | {"manual_operation_pct": self.manual_operation_pct}

    def observations(self) -> Iterator[Observation]:
        yield from super().observations()
        if leak := self.leak:
            yield from written(spec.LEAK_START, leak.start_l)
            yield from written(spec.LEAK_HOLD, leak.duration_s)
            yield from written(spec.LEAK_END, leak.end_l)
            if leak.start_l != leak.end_l:
                yield from written(spec.LEAK_GO_ON, not leak.ended, leak.remark)
        for n, stroke in enumerate(self.runs, 1):
            yield from stroke.observations(spec.Run(n))


class VolumetricWorksheet(SyringeWorksheet):
    runs: tuple[BellStroke, ...] = Field((), max_length=spec.MAX_RUNS)


class GravimetricWorksheet(SyringeWorksheet):
    runs: tuple[WeighedStroke, ...] = Field((), max_length=spec.MAX_RUNS)
