"""Annex A (the raw record). Our copy lacks annex B, so the certificate repeats A.2's results."""

from collections.abc import Iterator

from procedures import conditions, tables
from procedures.quantities import MASS
from procedures.result import NO_FIGURE, Comparison, Forms, Measurand, Particular, Section, columns
from procedures.rounding import aligned, litres_in, plain, report_uncertainty
from procedures.syringe import specification as spec
from procedures.syringe import tightness
from procedures.syringe.evaluation import SyringeResult, VolumeError
from procedures.syringe.specification import SyringeJob
from procedures.text import Text

CONVENTIONS = (
    (
        "volume",
        Text(
            "Volume error = (nominal volume − measured volume) / measured volume × 100 %, as the "
            "mean of the runs. A positive error means that the syringe delivers less than its "
            "nominal volume."
        ),
    ),
)


def comparisons(job: SyringeJob, measurand: Measurand) -> Iterator[Comparison]:
    """A syringe indicates its nominal volume."""
    mean, repeatability = measurand.companions
    yield Comparison(
        title=Text("Volume error and repeatability"),
        name="volume",
        indicated=plain(measurand.nominal),
        reference=mean.value,
        error=measurand.reported.error,
        beside=(repeatability,),
    )


def fill(job: SyringeJob, result: SyringeResult) -> Forms:
    header, syringe = job.header, job.header.instrument
    environment = spec.CONDITIONS.particulars(job)
    medium = Text("Air, displacing water") if spec.is_weighed(job) else Text("Air")
    checks = (
        Section(title=Text("General check"), text=conditions.appearance(job)),
        Section(title=Text("Tightness"), text=tightness.for_the_forms(job)),
    )
    if result.volume:
        limits = list(_limits_of_weighing(job, result)) if result.volume.weighings else []
        record = [*_runs(job, result, result.volume), *limits[:1]]
        certificate = [
            _summary(result, result.volume),
            *limits,
            *tables.cmc_sections(result.measurands),
        ]
    else:
        record = certificate = [Section(title=Text("Volume error"), text=conditions.NOT_MEASURED)]
    return Forms(
        record_title=Text("Raw record of the calibration of a gas piston syringe"),
        particulars=(
            Particular(label=Text("Applicant"), value=header.customer.name, wide=True),
            Particular(label=Text("Applicant's address"), value=header.customer.address, wide=True),
            Particular(label=Text("Measuring instrument"), value=syringe.name),
            Particular(label=Text("Model"), value=syringe.model),
            Particular(label=Text("Instrument number"), value=syringe.serial),
            Particular(label=Text("Maker"), value=syringe.maker),
            *environment,
            Particular(label=Text("Medium"), value=medium),
            Particular(label=Text("Specification"), value=header.options.designation, wide=True),
            Particular(label=Text("Place of calibration"), value=header.place, wide=True),
        ),
        environment=environment,
        record=(*checks, *record, *tables.corrections_sections(job, spec.values(job))),
        certificate=(*checks, *certificate),
    )


def _limits_of_weighing(job: SyringeJob, result: SyringeResult) -> Iterator[Section]:
    options = spec.weighing_options(job)
    if options.buoyancy_correction:
        formula = Text("The volume is the specification's M/ρ, corrected for air buoyancy.")
    else:
        formula = Text(
            "The volume is the specification's M/ρ. It is not corrected for air buoyancy, "
            "which would make it about 0.10 % larger."
        )
    if options.method_pct:
        budget = Text("U includes the laboratory's allowance for the method.")
    else:
        budget = Text("U does not include these effects.")
    text = Text(
        "{formula} It leaves out any change in the air's temperature, pressure or humidity "
        "as it displaces the water. {budget}",
        formula=formula,
        budget=budget,
    )
    yield Section(title=Text("What the volume leaves out"), text=text)
    if result.volume and any(each.code == "water-air-temperature" for each in result.notes):
        apart_k = max(abs(each.water_c - each.air_c) for each in result.volume.weighings)
        text = Text(
            "Water and air differ by up to {kelvin} K. "
            "Each kelvin can change the volume by 0.34 %.",
            kelvin=plain(round(apart_k, 4)),
        )
        yield Section(title=Text("Temperatures"), text=text)


def _summary(result: SyringeResult, volume: VolumeError) -> Section:
    method = Text("Gravimetric method") if volume.weighings else Text("Volumetric method")
    return Section(
        title=Text("Volume error and repeatability"),
        text=Text("{method}, mean of {count} runs", method=method, count=len(volume.standard_l)),
        columns=columns(
            Text("Nominal volume ({unit})", unit=volume.unit),
            Text("Mean volume ({unit})", unit=volume.unit),
            Text("Volume error (%)"),
            Text("Repeatability (%)"),
            Text("Expanded uncertainty Ur (%, k = 2)"),
        ),
        rows=(
            (
                litres_in(volume.unit, plain(volume.nominal_l)),
                volume.written(volume.mean_l),
                volume.reported.error,
                result.measurands[0].report(volume.repeatability_pct),
                volume.reported.expanded_uncertainty,
            ),
        ),
    )


def _runs(job: SyringeJob, result: SyringeResult, volume: VolumeError) -> list[Section]:
    measurand = result.measurands[0]

    def once(n: int, figure: str) -> str | None:
        return figure if n == 1 else None

    runs = Section(
        title=Text("Volume error"),
        columns=columns(
            Text("No."),
            Text("Nominal volume ({unit})", unit=volume.unit),
            Text("Standard volume ({unit})", unit=volume.unit),
            Text("Mean volume ({unit})", unit=volume.unit),
            Text("Volume error (%)"),
            Text("Mean error (%)"),
            Text("Repeatability (%)"),
            Text("Standard uncertainty (%)"),
        ),
        rows=tuple(
            (
                str(n),
                once(n, litres_in(volume.unit, plain(volume.nominal_l))),
                volume.written(standard_l),
                once(n, volume.written(volume.mean_l)),
                measurand.report(volume.errors_pct[n - 1]),
                once(n, volume.reported.error),
                once(n, measurand.report(volume.repeatability_pct)),
                once(n, report_uncertainty(measurand.combined_uncertainty)),
            )
            for n, standard_l in enumerate(volume.standard_l, 1)
        ),
    )
    weighings = [_weighings(job, volume)] if volume.weighings else []
    return [runs, _summary(result, volume), *weighings]


def _weighings(job: SyringeJob, volume: VolumeError) -> Section:
    text = Text("The volume corrected for air buoyancy is for information only.")
    if spec.weighing_options(job).buoyancy_correction:
        text = Text("The volume corrected for air buoyancy is the one that is certified.")
    weighings = volume.weighings
    strokes_s = [job.value(run.stroke) for run in spec.runs(job)]
    timed = iter(aligned(filter(None, strokes_s), 1))
    runs = zip(
        weighings,
        strokes_s,
        aligned((round(each.mass_g, 5) for each in weighings), MASS.decimals),
        aligned((round(each.water_c, 4) for each in weighings), 1),
        aligned((round(each.air_c, 4) for each in weighings), 1),
        strict=True,
    )
    return Section(
        title=Text("Weighings"),
        text=text,
        columns=columns(
            Text("No."),
            Text("Stroke (s)"),
            Text("Mass (g)"),
            Text("Water (°C)"),
            Text("Air (°C)"),
            Text("Density (kg/m³)"),
            Text("M/ρ ({unit})", unit=volume.unit),
            Text("Corrected volume ({unit})", unit=volume.unit),
        ),
        rows=tuple(
            (
                str(n),
                NO_FIGURE if stroke_s is None else next(timed),
                *read,
                f"{each.water_density_kg_m3:.4f}",
                volume.written(each.mass_g / each.water_density_kg_m3),
                volume.written(each.buoyancy_corrected_l),
            )
            for n, (each, stroke_s, *read) in enumerate(runs, 1)
        ),
    )
