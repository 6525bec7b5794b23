"""Clause 7.2.3.5 and annexes C to E: the volume error and its uncertainty."""

import math
from collections.abc import Iterable
from statistics import fmean
from typing import Any

from procedures import conditions, readings
from procedures.budget import Component, normal, rectangular, triangular
from procedures.model import Model, optional
from procedures.result import Figure, Measurand, Reported, Result, Statement
from procedures.rounding import amount, litres_in, to_place, volume_unit
from procedures.syringe import density, review, tightness
from procedures.syringe import specification as spec
from procedures.syringe.specification import Run, SyringeJob
from procedures.text import InputError, Text

AIR_DENSITY_HALF_WIDTH = 0.005  # relative: what 6.2.2's 0.5 °C, 10 %RH and 2.5 hPa allow


class Weighing(Model):
    mass_g: float
    water_c: float
    air_c: float
    water_density_kg_m3: float
    air_density_kg_m3: float
    buoyancy_corrected_l: float  # certified only if the lab asks; else the volume is M/ρ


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

    @property
    def unit(self) -> str:
        return volume_unit(self.nominal_l)

    def written(self, value_l: float) -> str:
        """Likewise, in ``unit``."""
        return litres_in(self.unit, self.litres(value_l))


class SyringeResult(Result):
    volume: VolumeError | None = None
    leak: tightness.Movement | None = optional()


def volumetric(job: SyringeJob) -> SyringeResult:
    if spec.ended(job):
        return _result(job)
    bell = job.header.standards.bell
    assert bell is not None
    volumes_l = [_bell_volume_l(job, run) for run in _runs(job)]
    lines = [bell.component(sensitivity=-1)]  # C.3.3 a
    if bell.division_l:  # the difference of two readings, each within half a division
        source = Text("Division of the bell")
        lines.append(triangular(source, bell.division_l, "L", -100 / fmean(volumes_l)))
    return _result(job, **_volume(job, volumes_l, lines))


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
    volumes_l = [each.mass_g / each.water_density_kg_m3 for each in weighings]  # formula (3)
    options = spec.weighing_options(job)
    if options.buoyancy_correction:
        volumes_l = [each.buoyancy_corrected_l for each in weighings]
        lines.append(_air_density_line(fmean(each.air_density_kg_m3 for each in weighings), mean_c))
    if options.method_pct:
        lines.append(normal(Text("The method"), options.method_pct, "%"))
    notes = review.temperature_notes(job)
    return _result(job, notes, **_volume(job, volumes_l, lines, weighings))


def _air_density_line(air: float, water_c: float) -> Component:
    relative_slope = 1 / (density.water(water_c) - air) - 1 / (density.WEIGHTS - air)
    half_width = AIR_DENSITY_HALF_WIDTH * air
    return rectangular(Text("Density of the air"), half_width, "kg/m³", -100 * relative_slope)


def _runs(job: SyringeJob) -> list[Run]:
    runs = spec.runs(job)
    if len(runs) < spec.MIN_RUNS:
        raise InputError(
            "{count} runs are too few; the specification asks for {least} [→ runs]",
            count=len(runs),
            least=spec.MIN_RUNS,
        )
    return runs


def _bell_volume_l(job: SyringeJob, run: Run) -> float:
    if (read_l := spec.bell_l(job, run)) is None:
        read_l = job.need(run.bell_end) - job.need(run.bell_start)  # names the one that is missing
    volume_l = readings.correct(job, run.volume, read_l)
    for each in read_l, volume_l:
        run.volume.check(each)
    return volume_l


def _weighing(job: SyringeJob, run: Run) -> Weighing:
    mass_g, water_c = readings.corrected(job, run.mass), readings.corrected(job, run.water)
    air_c = review.air_c(job, run)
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
    nominal_l, options = job.header.instrument.nominal_l, job.header.options
    errors_pct = tuple((nominal_l - each) / each * 100 for each in volumes_l)  # formula (1)
    range_pct = max(errors_pct) - min(errors_pct)
    repeatability_pct = range_pct / spec.RANGE_COEFFICIENTS[len(errors_pct)]  # formula (4)
    measurand = Measurand.of(
        "volume",
        Text("Volume at {amount}", amount=amount(nominal_l, "L")),
        nominal=(nominal_l, "L"),
        error=(fmean(errors_pct), "%"),  # formula (2)
        budget=[
            *standard_lines,
            normal(Text("Repeatability"), repeatability_pct, "%"),  # C.3.3 b: not divided by √n
            normal(Text("Manual operation"), options.manual_operation_pct, "%"),
        ],
        reference_limit=options.reference_limits.volume_pct if options.reference_limits else None,
        cmc=options.cmc.volume_pct if options.cmc else None,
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
    mean = Figure(label=Text("Mean volume"), value=volume.litres(volume.mean_l), unit="L")
    scatter = measurand.figure(Text("Repeatability"), repeatability_pct)
    return {"volume": volume, "measurands": (measurand.beside(mean, scatter),)}


def _result(job: SyringeJob, notes: Iterable[Statement] = (), **figures: Any) -> SyringeResult:
    spec.CONDITIONS.require(job)
    return SyringeResult(
        findings=(*conditions.appearance_findings(job), *tightness.findings(job)),
        deviations=tuple(review.deviations(job, finished=True)),
        notes=(*notes, *tightness.notes(job), *conditions.warning_notes(job)),
        leak=tightness.movement(job),
        **figures,
    )
