"""Clause 7.2.3.5 and annexes C to E: the volume error and its uncertainty."""

import math
from collections.abc import Iterable, Iterator
from statistics import fmean
from typing import Any

from procedures import conditions
from procedures.budget import Component, normal
from procedures.model import Model
from procedures.result import Figure, Measurand, Reported, Result, Statement
from procedures.rounding import denoise, plain, to_place
from procedures.syringe import density
from procedures.syringe import specification as spec
from procedures.syringe.specification import Run, SyringeJob
from procedures.text import InputError, Text


class Weighing(Model):
    mass_g: float
    water_c: float
    air_c: float
    water_density_kg_m3: float
    air_density_kg_m3: float
    buoyancy_corrected_l: float  # for information; the certified volume is M/ρ


class VolumeError(Model):
    nominal_l: float
    standard_l: tuple[float, ...]
    mean_l: float
    errors_pct: tuple[float, ...]
    error_pct: float
    repeatability_pct: float
    expanded_uncertainty_pct: float
    reported: Reported
    weighings: tuple[Weighing, ...] = ()

    def litres(self, value_l: float) -> str:
        """To a ten-thousandth of the nominal volume or finer, whatever the syringe's size."""
        return to_place(value_l, min(0, math.floor(math.log10(self.nominal_l))) - 4)


class SyringeResult(Result):
    volume: VolumeError | None = None


def volumetric(job: SyringeJob) -> SyringeResult:
    if spec.ended(job):
        return _result(job)
    bell = job.header.standards.need("bell")
    line = bell.component(sensitivity=-1)  # C.3.3 a
    stated_pct = 2 * line.standard_uncertainty if bell.k else bell.accuracy  # 6.2.1: at k = 2
    coarse = denoise(stated_pct) >= spec.BELL_LIMIT_PCT
    return _result(
        job,
        [conditions.too_coarse(bell, spec.BELL_LIMIT_PCT)] if coarse else [],
        **_volume(job, [_bell_volume_l(job, run) for run in _runs(job)], [line]),
    )


def gravimetric(job: SyringeJob) -> SyringeResult:
    if spec.ended(job):
        return _result(job)
    balance = job.header.standards.balance
    assert balance is not None
    weighings = tuple(_weighing(job, run) for run in _runs(job))
    mean_g = fmean(each.mass_g for each in weighings)
    mean_c = fmean(each.water_c for each in weighings)
    lines = [
        balance.component(sensitivity=-100 / mean_g),  # D.3.3 a
        job.header.standards.need("thermometer").component(
            sensitivity=100 * density.water_slope(mean_c) / density.water(mean_c)
        ),
    ]
    deviations = []
    if balance.division_g > spec.BALANCE_DIVISION_G:
        text = Text(
            "The balance's division is {value} g, coarser than {limit} g.",
            value=plain(balance.division_g),
            limit=spec.BALANCE_DIVISION_G,
        )
        deviations.append(Statement(code="standard-accuracy", text=text))
    volumes_l = [each.mass_g / each.water_density_kg_m3 for each in weighings]  # formula (3)
    return _result(
        job, deviations, _temperature_notes(weighings), **_volume(job, volumes_l, lines, weighings)
    )


def _runs(job: SyringeJob) -> list[Run]:
    runs = [Run(n) for n in range(1, spec.MAX_RUNS + 1)]
    runs = [run for run in runs if any(key.startswith(run.prefix) for key in job.positions)]
    if len(runs) < spec.MIN_RUNS:
        raise InputError(
            "runs: {count} runs are too few; the specification asks for {least}",
            count=len(runs),
            least=spec.MIN_RUNS,
        )
    return runs


def _bell_volume_l(job: SyringeJob, run: Run) -> float:
    volume_l = job.value(run.volume) or denoise(job.need(run.bell_end) - job.need(run.bell_start))
    run.volume.check(volume_l)
    return volume_l


def _weighing(job: SyringeJob, run: Run) -> Weighing:
    mass_g, water_c, air_c = job.need(run.mass), job.need(run.water), job.value(run.air)
    if air_c is None:
        air_c = job.need(conditions.TEMPERATURE.start)
    air = density.air(
        air_c, fmean(conditions.HUMIDITY.values(job)), fmean(conditions.PRESSURE.values(job))
    )
    return Weighing(
        mass_g=mass_g,
        water_c=water_c,
        air_c=air_c,
        water_density_kg_m3=density.water(water_c),
        air_density_kg_m3=air,
        buoyancy_corrected_l=density.buoyancy_corrected_l(mass_g, water_c, air),
    )


def _volume(
    job: SyringeJob,
    volumes_l: list[float],
    standard_lines: list[Component],
    weighings: tuple[Weighing, ...] = (),
) -> dict[str, Any]:
    nominal_l = job.header.instrument.nominal_l
    errors_pct = tuple((nominal_l - each) / each * 100 for each in volumes_l)  # formula (1)
    range_pct = max(errors_pct) - min(errors_pct)
    repeatability_pct = range_pct / spec.RANGE_COEFFICIENTS[len(errors_pct)]  # formula (4)
    measurand = Measurand.of(
        "volume",
        Text("Volume at {litres} L", litres=plain(nominal_l)),
        nominal=(nominal_l, "L"),
        error=(fmean(errors_pct), "%"),  # formula (2)
        budget=[
            *standard_lines,
            normal(Text("Repeatability"), repeatability_pct, "%"),  # C.3.3 b: not divided by √n
            normal(Text("Manual operation"), job.header.options.manual_operation_pct, "%"),
        ],
    )
    volume = VolumeError(
        nominal_l=nominal_l,
        standard_l=tuple(volumes_l),
        mean_l=fmean(volumes_l),
        errors_pct=errors_pct,
        error_pct=measurand.error,
        repeatability_pct=repeatability_pct,
        expanded_uncertainty_pct=measurand.expanded_uncertainty,
        reported=measurand.reported,
        weighings=weighings,
    )
    mean = Figure(label=Text("Mean volume (L)"), value=volume.litres(volume.mean_l), unit="L")
    scatter = measurand.figure(Text("Repeatability"), repeatability_pct)
    return {"volume": volume, "measurands": (measurand.beside(mean, scatter),)}


def _result(
    job: SyringeJob,
    deviations: Iterable[Statement] = (),
    notes: Iterable[Statement] = (),
    **figures: Any,
) -> SyringeResult:
    return SyringeResult(
        findings=(*conditions.appearance_findings(job), *_leak_findings(job)),
        deviations=(*_deviations(job), *deviations),
        notes=(*notes, *conditions.warning_notes(job)),
        **figures,
    )


def _leak_findings(job: SyringeJob) -> Iterator[Statement]:
    if moved_l := spec.leak_l(job):
        text = Text(
            "Leak: the bell moved by {litres} L in {seconds} s. {remark}",
            litres=plain(moved_l),
            seconds=plain(job.need(spec.LEAK_HOLD)),
            remark=job.remark(spec.LEAK_GO_ON),
        )
        yield Statement(code="leak", text=text)


def _deviations(job: SyringeJob) -> Iterator[Statement]:
    yield from spec.CONDITIONS.deviations(job)
    yield from conditions.accuracy_deviations(job, spec.AUXILIARY_LIMITS)
    if conditions.ended_at_appearance(job):
        return
    if spec.leak_l(job) is None:
        text = Text("The leak check was left out. {remark}", remark=job.remark(spec.LEAK_START))
        yield Statement(code="leak-check", text=text)
    elif (held_s := job.need(spec.LEAK_HOLD)) < spec.LEAK_HOLD_S:
        text = Text(
            "The leak check lasted {value} s, less than {seconds} s.",
            value=plain(held_s),
            seconds=spec.LEAK_HOLD_S,
        )
        yield Statement(code="leak-check", text=text)
    if job.header.instrument.nominal_l == spec.TIMED_SIZE_L and not spec.ended(job):
        yield from _stroke_deviations(job)


def _stroke_deviations(job: SyringeJob) -> Iterator[Statement]:
    low_s, high_s = spec.STROKE_WINDOW_S
    for run in _runs(job):
        stroke_s = job.value(run.stroke)
        if stroke_s is None:
            yield Statement(code="stroke-time", text=Text("Run {n} was not timed.", n=run.n))
        elif not low_s <= stroke_s <= high_s:
            text = Text(
                "Run {n} took {value} s, outside {low} to {high} s.",
                n=run.n,
                value=plain(stroke_s),
                low=low_s,
                high=high_s,
            )
            yield Statement(code="stroke-time", text=text)


def _temperature_notes(weighings: tuple[Weighing, ...]) -> Iterator[Statement]:
    for n, each in enumerate(weighings, 1):
        if (apart_k := denoise(abs(each.water_c - each.air_c))) > 1:
            text = Text(
                "Run {n}: water and air differ by {kelvin} K. "
                "Each kelvin can change the volume by 0.34 %.",
                n=n,
                kelvin=plain(apart_k),
            )
            yield Statement(code="water-air-temperature", text=text)
