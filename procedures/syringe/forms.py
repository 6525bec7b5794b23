"""Annex A (the raw record). Our copy lacks annex B, so the certificate repeats A.2's results."""

from procedures import conditions
from procedures.quantities import MASS
from procedures.result import NO_FIGURE, Cell, Forms, Particular, Section, columns
from procedures.rounding import plain, report_uncertainty
from procedures.syringe import specification as spec
from procedures.syringe.evaluation import SyringeResult, VolumeError
from procedures.syringe.specification import SyringeJob
from procedures.text import Text


def fill(job: SyringeJob, result: SyringeResult) -> Forms:
    header, syringe = job.header, job.header.instrument
    environment = spec.CONDITIONS.particulars(job)
    weighed = header.procedure == "syringe-gravimetric"
    medium = Text("Air, displacing water") if weighed else Text("Air")
    checks = (
        Section(title=Text("General check"), text=conditions.appearance(job)),
        Section(title=Text("Tightness"), text=_tightness(job, result)),
    )
    if result.volume:
        record = _runs(job, result, result.volume)
        certificate = [_summary(result, result.volume)]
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
        record=(*checks, *record),
        certificate=(*checks, *certificate),
    )


def _tightness(job: SyringeJob, result: SyringeResult) -> Cell:
    if spec.leak_l(job) is None:
        return Text("Not checked")
    unchanged = Text(
        "The bell's reading did not change in {seconds} s", seconds=plain(job.need(spec.LEAK_HOLD))
    )
    return next((each.text for each in result.findings if each.code == "leak"), unchanged)


def _summary(result: SyringeResult, volume: VolumeError) -> Section:
    method = Text("Gravimetric method") if volume.weighings else Text("Volumetric method")
    return Section(
        title=Text("Volume error and repeatability"),
        text=Text("{method}, mean of {count} runs", method=method, count=len(volume.standard_l)),
        columns=columns(
            Text("Nominal volume (L)"),
            Text("Mean volume (L)"),
            Text("Volume error (%)"),
            Text("Repeatability (%)"),
            Text("Expanded uncertainty Ur (%, k = 2)"),
        ),
        rows=(
            (
                plain(volume.nominal_l),
                volume.litres(volume.mean_l),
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
            Text("Nominal volume (L)"),
            Text("Standard volume (L)"),
            Text("Mean volume (L)"),
            Text("Volume error (%)"),
            Text("Mean error (%)"),
            Text("Repeatability (%)"),
            Text("Standard uncertainty (%)"),
        ),
        rows=tuple(
            (
                str(n),
                once(n, plain(volume.nominal_l)),
                volume.litres(standard_l),
                once(n, volume.litres(volume.mean_l)),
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
    return Section(
        title=Text("Weighings"),
        text=Text("The volume corrected for air buoyancy is for information only."),
        columns=columns(
            Text("No."),
            Text("Stroke (s)"),
            Text("Mass (g)"),
            Text("Water (°C)"),
            Text("Air (°C)"),
            Text("Density (kg/m³)"),
            Text("Standard volume (L)"),
            Text("Corrected volume (L)"),
        ),
        rows=tuple(
            (
                str(n),
                plain(stroke_s) if (stroke_s := job.value(spec.Run(n).stroke)) else NO_FIGURE,
                MASS.in_full(each.mass_g),
                plain(each.water_c),
                plain(each.air_c),
                f"{each.water_density_kg_m3:.4f}",
                volume.litres(volume.standard_l[n - 1]),
                volume.litres(each.buoyancy_corrected_l),
            )
            for n, each in enumerate(volume.weighings, 1)
        ),
    )
