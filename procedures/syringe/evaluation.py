"""Evaluates a syringe's volume error and its uncertainty (7.2.3.5, annexes C to E)."""

import math
from collections.abc import Iterable
from statistics import fmean
from typing import Any

from procedures.core import conditions, density, readings
from procedures.core.budget import Component, from_scatter, normal, rectangular, triangular
from procedures.core.fields import Model, optional
from procedures.core.result import Figure, Measurand, Reported, Result, Statement
from procedures.core.rounding import format_with_unit, litres_in, to_place, volume_unit
from procedures.core.text import InputError, Text
from procedures.syringe import leak_check, review
from procedures.syringe import specification as spec
from procedures.syringe.specification import Run, SyringeJob

# The relative half-width of the air's density that 6.2.2's 0.5 °C, 10 %RH and 2.5 hPa allow.
AIR_DENSITY_HALF_WIDTH = 0.005


class Weighing(Model):
    """One run by the gravimetric method: its corrected readings, and the densities that follow."""

    mass_g: float
    water_c: float
    air_c: float
    water_density_kg_m3: float
    air_density_kg_m3: float
    buoyancy_corrected_l: float  # certified only if the lab chooses; otherwise the volume is M/ρ


class VolumeResult(Model):
    """The figures of a syringe's relative volume error, for each run and as their mean."""

    nominal_l: float
    standard_l: tuple[float, ...]  # each run's volume, as the standard measured it
    mean_l: float
    errors_pct: tuple[float, ...]
    error_pct: float
    repeatability_pct: float
    expanded_uncertainty_pct: float
    reported: Reported
    weighings: tuple[Weighing, ...] = ()

    def format_litres(self, value_l: float) -> str:
        """Format a volume in litres, rounded to a ten-thousandth of the nominal volume or finer."""
        return to_place(value_l, min(0, math.floor(math.log10(self.nominal_l))) - 4)

    @property
    def unit(self) -> str:
        """The unit in which this syringe's volumes are printed: "mL" or "L"."""
        return volume_unit(self.nominal_l)

    def format_in_unit(self, value_l: float) -> str:
        """Format a volume in the printed unit, to a ten-thousandth of the nominal or finer."""
        return litres_in(self.unit, self.format_litres(value_l))


class SyringeResult(Result):
    """The result of calibrating a syringe. It has no ``volume`` if the job ended at a finding."""

    volume: VolumeResult | None = None
    leak: leak_check.Movement | None = optional()


def volumetric(job: SyringeJob) -> SyringeResult:
    """Return the result of a calibration on the bell prover (7.2.3.5), with the budget of C.3.3."""
    if spec.has_ended_at_finding(job):
        return _build_result(job)
    return _build_result(job, **_volumetric_fields(job))


def gravimetric(job: SyringeJob) -> SyringeResult:
    """Return the result of a calibration by weighing water (7.2.3.5), with the budget of D.3.3."""
    if spec.has_ended_at_finding(job):
        return _build_result(job)
    return _build_result(job, review.temperature_notes(job), **_gravimetric_fields(job))


def volume_error(job: SyringeJob) -> Measurand:
    """Return the volume error of the runs so far, by the job's method."""
    fields = _gravimetric_fields(job) if spec.is_weighed(job) else _volumetric_fields(job)
    measurand: Measurand = fields["measurands"][0]
    return measurand


def _volumetric_fields(job: SyringeJob) -> dict[str, Any]:
    """Return the result's ``volume`` and ``measurands``, from the runs on the bell."""
    bell = job.header.standards.bell
    assert bell is not None
    volumes_l = [_bell_volume_l(job, run) for run in _require_runs(job)]
    components = [bell.component(sensitivity=-1)]  # C.3.3 a
    if bell.division_l:  # a volume is the difference of two readings, each within half a division
        source = Text("Division of the bell")
        components.append(triangular(source, bell.division_l, "L", -100 / fmean(volumes_l)))
    return _volume_fields(job, volumes_l, components)


def _gravimetric_fields(job: SyringeJob) -> dict[str, Any]:
    """Return the result's ``volume`` and ``measurands``, from the weighings."""
    balance = job.header.standards.balance
    assert balance is not None
    weighings = tuple(_weighing(job, run) for run in _require_runs(job))
    mean_g = fmean(weighing.mass_g for weighing in weighings)
    mean_c = fmean(weighing.water_c for weighing in weighings)
    components = [
        balance.component(sensitivity=-100 / mean_g),  # D.3.3 a
        job.header.standards.need("thermometer").component(
            sensitivity=100 * density.water_slope(mean_c) / density.water(mean_c)
        ),
    ]
    # Formula (3): V = M/ρ, with each run at its own water temperature.
    volumes_l = [weighing.mass_g / weighing.water_density_kg_m3 for weighing in weighings]
    options = spec.weighing_options(job)
    if options.buoyancy_correction:
        volumes_l = [weighing.buoyancy_corrected_l for weighing in weighings]
        mean_air_density = fmean(weighing.air_density_kg_m3 for weighing in weighings)
        components.append(_air_density_component(mean_air_density, mean_c))
    if options.method_pct:
        components.append(normal(Text("The method"), options.method_pct, "%"))
    return _volume_fields(job, volumes_l, components, weighings)


def _air_density_component(air_density: float, water_c: float) -> Component:
    """Return the budget's component for the air's density, when buoyancy is corrected for."""
    water_density = density.water(water_c)
    relative_slope = 1 / (water_density - air_density) - 1 / (density.WEIGHTS - air_density)
    half_width = AIR_DENSITY_HALF_WIDTH * air_density
    return rectangular(Text("Density of the air"), half_width, "kg/m³", -100 * relative_slope)


def _require_runs(job: SyringeJob) -> list[Run]:
    """Return the job's runs; raise InputError if there are too few (7.2.3.3)."""
    runs = spec.runs(job)
    if len(runs) < spec.MIN_RUNS:
        raise InputError(
            "{count} runs are too few; the specification asks for {least} [→ runs]",
            count=len(runs),
            least=spec.MIN_RUNS,
        )
    return runs


def _bell_volume_l(job: SyringeJob, run: Run) -> float:
    """Return a run's corrected volume on the bell; raise InputError if missing or impossible."""
    if (read_l := spec.bell_l(job, run)) is None:
        # One of these calls raises the error that names the missing reading.
        read_l = job.need(run.bell_end) - job.need(run.bell_start)
    volume_l = readings.apply_correction(job, run.volume, read_l)
    for value_l in (read_l, volume_l):
        run.volume.check(value_l)
    return volume_l


def _weighing(job: SyringeJob, run: Run) -> Weighing:
    """Return a run's corrected mass and temperatures, with the densities of water and air."""
    mass_g = readings.corrected(job, run.mass)
    water_c = readings.corrected(job, run.water)
    air_c = review.air_c(job, run)
    if air_c is None:
        air_c = job.need(conditions.TEMPERATURE.start)
    air_density = density.air(
        air_c, fmean(conditions.HUMIDITY.values(job)), fmean(conditions.PRESSURE.values(job))
    )
    return Weighing(
        mass_g=mass_g,
        water_c=water_c,
        air_c=air_c,
        water_density_kg_m3=density.water(water_c),
        air_density_kg_m3=air_density,
        buoyancy_corrected_l=density.buoyancy_corrected_l(mass_g, water_c, air_density),
    )


def _volume_fields(
    job: SyringeJob,
    volumes_l: list[float],
    method_components: list[Component],
    weighings: tuple[Weighing, ...] = (),
) -> dict[str, Any]:
    """Return the result's ``volume`` and ``measurands``, from the runs' volumes (7.2.3.5).

    ``method_components`` are the components of the budget that depend on the method.
    """
    nominal_l = job.header.instrument.nominal_l
    options = job.header.options
    # Formula (1): Ei = (nominal − Vi)/Vi.
    errors_pct = tuple((nominal_l - volume_l) / volume_l * 100 for volume_l in volumes_l)
    range_pct = max(errors_pct) - min(errors_pct)
    repeatability_pct = range_pct / spec.RANGE_COEFFICIENTS[len(errors_pct)]  # formula (4)
    freedom = spec.RANGE_FREEDOM[len(errors_pct)]
    measurand = Measurand.of(
        "volume",
        Text("Volume at {amount}", amount=format_with_unit(nominal_l, "L")),
        nominal=(nominal_l, "L"),
        error=(fmean(errors_pct), "%"),  # formula (2)
        budget=[
            *method_components,
            # C.3.3 b: not divided by √n
            from_scatter(Text("Repeatability"), repeatability_pct, "%", freedom),
            normal(Text("Manual operation"), options.manual_operation_pct, "%"),
        ],
        reference_limit=options.reference_limits.volume_pct if options.reference_limits else None,
        cmc=options.cmc.volume_pct if options.cmc else None,
    )
    volume = VolumeResult(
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
    mean = Figure(label=Text("Mean volume"), value=volume.format_litres(volume.mean_l), unit="L")
    repeatability = measurand.figure(Text("Repeatability"), repeatability_pct)
    return {"volume": volume, "measurands": (measurand.with_companions(mean, repeatability),)}


def _build_result(
    job: SyringeJob, notes: Iterable[Statement] = (), **figures: Any
) -> SyringeResult:
    """Return a result with the given figures, and the job's findings, deviations and notes."""
    spec.CONDITIONS.require(job)
    return SyringeResult(
        findings=(*conditions.appearance_findings(job), *leak_check.findings(job)),
        deviations=tuple(review.deviations(job, finished=True)),
        notes=(*notes, *leak_check.notes(job), *conditions.warning_notes(job)),
        leak=leak_check.movement(job),
        **figures,
    )
