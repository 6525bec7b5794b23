"""A sieve analyzer's statement of conformity, which judges its errors and its hysteresis."""

from collections.abc import Iterator
from statistics import median_high

from procedures.core.conformity import advice
from procedures.core.conformity.assessment import ConformitySupport, LimitedFigure
from procedures.core.conformity.request import ConformityRequest, for_reference_limits
from procedures.core.job import Observation
from procedures.core.limits import Limits
from procedures.core.option_fields import OptionField
from procedures.core.result import Measurand
from procedures.core.text import Text
from procedures.sieve import evaluation
from procedures.sieve import specification as spec
from procedures.sieve.evaluation import SieveResult
from procedures.sieve.specification import Pair, SieveJob, SieveOptions

LIMIT_FIELDS = (
    OptionField("pressure_pa", Text("Indication error"), unit="Pa", usual=(10, 1000)),
    OptionField("hysteresis_pa", Text("Hysteresis"), unit="Pa", usual=(10, 1000)),
    OptionField("timer_s", Text("Timer error"), unit="s", usual=(0.05, 10)),
)


def _requirements(options: SieveOptions) -> Iterator[ConformityRequest]:
    """Yield the specification's reference limits (5.1, 5.2), or the lab's in their place."""
    yield for_reference_limits(
        options.designation,
        pressure_pa=options.error_limit_pa,
        hysteresis_pa=options.error_limit_pa,
        timer_s=options.timer_limit_s,
    )


def _requested_limit(job: SieveJob, key: str) -> float | None:
    """Return one of the limits that the client asked for, or None if they gave no such limit."""
    return job.header.conformity.limits.get(key) if job.header.conformity else None


def _limited_error(job: SieveJob, measurand: Measurand) -> Iterator[LimitedFigure]:
    """Yield a measurand's error with its limit, if the requirement has one for it."""
    if limit := _requested_limit(job, "timer_s" if measurand.kind == "timer" else "pressure_pa"):
        yield LimitedFigure.of_error(measurand, limit)


def _figures(job: SieveJob, result: SieveResult) -> Iterator[LimitedFigure]:
    """Yield each error and each hysteresis for which the requirement has a limit."""
    measurands = {measurand.key: measurand for measurand in result.measurands}
    for measurand in result.measurands:
        yield from _limited_error(job, measurand)
    hysteresis_limit_pa = _requested_limit(job, "hysteresis_pa")
    for point in result.pressure:
        if hysteresis_limit_pa and point.hysteresis_pa is not None:
            measurand = measurands[f"pressure.{point.point_pa}"]
            yield LimitedFigure(
                key=f"hysteresis.{point.point_pa}",
                label=Text("{what}, {part}", what=measurand.label, part=Text("hysteresis")),
                value=measurand.report(point.hysteresis_pa),
                unit="Pa",
                limits=Limits(upper=hysteresis_limit_pa),
            )


def _point_figures(job: SieveJob, point_pa: int) -> Iterator[LimitedFigure]:
    """Return the error at one point with its limit, if the requirement has one."""
    _, measurand = evaluation.evaluate_point(job, point_pa)
    return _limited_error(job, measurand)


def _timer_figures(job: SieveJob) -> Iterator[LimitedFigure]:
    """Return the timer's error with its limit, if the requirement has one."""
    _, measurand = evaluation.evaluate_timer(job)
    return _limited_error(job, measurand)


def _exact_readings(point_pa: int, *pairs: Pair) -> list[Observation]:
    """Return readings in which the gauge and the standard both show exactly the point."""
    return [Observation(slot=slot, value=point_pa) for pair in pairs for slot in pair]


def _expected_figures(job: SieveJob) -> Iterator[LimitedFigure]:
    """Yield each error with the U that exact readings and the stated repeatability would give."""
    options = job.header.options
    in_room = advice.job_in_usual_room(job.header)
    for point_pa in options.points_pa:
        readings = _exact_readings(point_pa, spec.forward(point_pa), spec.reverse(point_pa))
        yield from _point_figures(in_room.plus(*readings), point_pa)
    slots = map(spec.timer_run, range(1, spec.MIN_TIMER_RUNS + 1))
    runs = (Observation(slot=slot, value=options.timer_set_s) for slot in slots)
    yield from _timer_figures(in_room.plus(*runs))


def advice_for_a_series(job: SieveJob, point_pa: int) -> Text | None:
    """Return why a repeat series is worth taking, if it could make the point's verdict clear."""
    if spec.series(job, point_pa):
        return None
    series = (spec.repeat(point_pa, n) for n in range(1, spec.USUAL_REPEATS + 1))
    return advice.for_more_runs(
        job, lambda job: _point_figures(job, point_pa), lambda: _exact_readings(point_pa, *series)
    )


def advice_for_more_timer_runs(job: SieveJob) -> Text | None:
    """Return why more timer runs are worth taking, if they could make the verdict clear."""

    def agreeing_runs() -> Iterator[Observation]:
        measured_s = [job.need(slot) for slot in spec.timer_runs(job)]
        for n in range(len(measured_s) + 1, spec.MAX_TIMER_RUNS + 1):
            yield Observation(slot=spec.timer_run(n), value=median_high(measured_s))

    return advice.for_more_runs(job, _timer_figures, agreeing_runs)


SUPPORT = ConformitySupport(
    limit_fields=LIMIT_FIELDS,
    requirements=_requirements,
    figures=_figures,
    expected_figures=_expected_figures,
)
