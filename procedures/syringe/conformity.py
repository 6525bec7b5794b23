"""A syringe's statement of conformity, which judges its volume error."""

from collections.abc import Iterator

from procedures.core import density
from procedures.core.conformity import advice
from procedures.core.conformity.assessment import ConformitySupport, LimitedFigure
from procedures.core.conformity.request import ConformityRequest
from procedures.core.job import Observation
from procedures.core.option_fields import OptionField
from procedures.core.result import Measurand
from procedures.core.text import Text
from procedures.syringe import evaluation
from procedures.syringe import specification as spec
from procedures.syringe.specification import Run, SyringeJob

# The ATS/ERS standard for spirometry asks a calibration syringe to be within ±0.5 %.
ATS_ERS = ConformityRequest(requirement="ATS/ERS", rule="jjf1094", limits={"volume_pct": 0.5})


def _limited(job: SyringeJob, measurand: Measurand) -> LimitedFigure:
    """Return the volume error with the limit that the client asked for."""
    assert job.header.conformity is not None
    return LimitedFigure.of_error(measurand, job.header.conformity.limits["volume_pct"])


def _figures_of_runs(job: SyringeJob) -> list[LimitedFigure]:
    """Return the volume error of the runs so far, with its limit."""
    return [_limited(job, evaluation.volume_error(job))]


def _expected_figures(job: SyringeJob) -> list[LimitedFigure]:
    """Return the volume error with the U that runs of exactly the nominal volume would give."""
    nominal_l = job.header.instrument.nominal_l
    runs = []
    for run in map(Run, range(1, spec.MIN_RUNS + 1)):
        if spec.is_weighed(job):
            values = {run.mass: nominal_l * density.water(20), run.water: 20}
        else:
            values = {run.volume: nominal_l}
        runs += [Observation(slot=slot, value=value) for slot, value in values.items()]
    return _figures_of_runs(advice.job_in_usual_room(job.header).plus(*runs))


def advice_for_more_runs(job: SyringeJob) -> Text | None:
    """Return why more runs are worth taking, if they could make the verdict clear."""

    def size(run: Run) -> float:
        return job.value(run.mass) or spec.bell_l(job, run) or 0

    def agreeing_runs() -> Iterator[Observation]:
        runs = spec.runs(job)
        middle = sorted(runs, key=size)[len(runs) // 2]
        for later in map(Run, range(len(runs) + 1, spec.MAX_RUNS + 1)):
            for reading in job.current_observations:
                if reading.slot.key.startswith(middle.prefix):
                    key = reading.slot.key.replace(middle.prefix, later.prefix)
                    slot = reading.slot.model_copy(update={"key": key})
                    yield Observation(slot=slot, value=reading.value)

    return advice.for_more_runs(job, _figures_of_runs, agreeing_runs)


SUPPORT = ConformitySupport(
    limit_fields=(OptionField("volume_pct", Text("Volume error"), unit="%", usual=(0.05, 5)),),
    requirements=lambda options: (ATS_ERS,),
    figures=lambda job, result: (_limited(job, measurand) for measurand in result.measurands),
    expected_figures=_expected_figures,
)
