"""Clauses 7.2.2 to 7.3 and annexes D and E: errors and their uncertainties."""

import math
import statistics
from collections.abc import Iterable, Iterator

from procedures import conditions, readings
from procedures.budget import Component, normal, rectangular
from procedures.job import Slot
from procedures.model import Model, optional
from procedures.result import Figure, Measurand, Reported, Result, Statement
from procedures.rounding import denoise, plain, to_place
from procedures.sieve import review
from procedures.sieve import specification as spec
from procedures.sieve.specification import Pair, SieveJob
from procedures.text import InputError, Text


class PressurePoint(Model):
    """A skipped point has its reason, and no figures."""

    point_pa: int
    skipped: str | None = None
    reverse_skipped: str | None = optional()  # it has no reverse error and no hysteresis
    real_pa: tuple[float, ...] | None = optional()  # forward and reverse, if either was off
    forward_error_pa: float | None = None
    reverse_error_pa: float | None = None
    error_pa: float | None = None
    hysteresis_pa: float | None = None
    repeatability_pa: float | None = None
    expanded_uncertainty_pa: float | None = None
    reported: Reported | None = None


class Timer(Model):
    set_s: float
    measured_s: tuple[float, ...]
    errors_s: tuple[float, ...]
    error_s: float
    repeatability_s: float
    expanded_uncertainty_s: float
    reported: Reported


class SieveResult(Result):
    pressure: tuple[PressurePoint, ...] = ()
    timer: Timer | None = None


def evaluate(job: SieveJob) -> SieveResult:
    findings = tuple(conditions.appearance_findings(job))
    if conditions.ended_at_appearance(job):
        return SieveResult(findings=findings, deviations=tuple(spec.CONDITIONS.deviations(job)))
    points, measurands = [], []
    for point_pa in job.header.options.points_pa:
        if (reason := spec.skip_reason(job, point_pa)) is not None:
            points.append(PressurePoint(point_pa=point_pa, skipped=reason))
        else:
            point, measurand = _point(job, point_pa)
            points.append(point)
            measurands.append(measurand)
    timer, timer_measurand = _timer(job)
    spec.CONDITIONS.require(job)
    job.need(spec.TEST_SIEVE)
    return SieveResult(
        pressure=tuple(points),
        timer=timer,
        measurands=(*measurands, timer_measurand),
        findings=findings,
        deviations=tuple(review.deviations(job)),
        notes=tuple(_notes(job)),
    )


def _largest(errors: Iterable[float]) -> float:
    """The error of the largest magnitude, with its sign; the first on a tie."""
    return max(errors, key=lambda error: denoise(abs(error)))


def _error_pa(job: SieveJob, pair: Pair) -> float:
    """7.2.2, formula (1)."""
    return job.need(pair.gauge) - readings.corrected(job, pair.standard)


def _point(job: SieveJob, point_pa: int) -> tuple[PressurePoint, Measurand]:
    pairs, options = spec.directions(job, point_pa), job.header.options
    errors_pa = [_error_pa(job, pair) for pair in pairs]
    forward_pa, reverse_pa = errors_pa[0], next(iter(errors_pa[1:]), None)
    # 7.2.3 subtracts indications. Subtracting errors stays right when p0 differs between them.
    hysteresis_pa = None if reverse_pa is None else abs(forward_pa - reverse_pa)
    repeatability, error_pa = _repeatability(job, point_pa), _largest(errors_pa)
    real_pa, printed_pa = None, point_pa
    if any(review.is_off(job, pair, point_pa) for pair in pairs):
        real_pa = tuple(readings.corrected(job, pair.standard) for pair in pairs)
        printed_pa = int(to_place(real_pa[errors_pa.index(error_pa)], 0))
    measurand = Measurand.of(
        f"pressure.{point_pa}",
        Text("Vacuum at {point} Pa", point=printed_pa),
        nominal=(printed_pa, "Pa"),
        error=(error_pa, "Pa"),
        budget=_pressure_budget(job, repeatability, tuple(pair.standard for pair in pairs)),
        reference_limit=options.error_limit_pa,
        cmc=options.cmc.pressure_pa if options.cmc else None,
    )
    point = PressurePoint(
        point_pa=point_pa,
        reverse_skipped=spec.reverse_skip_reason(job, point_pa),
        real_pa=real_pa,
        forward_error_pa=forward_pa,
        reverse_error_pa=reverse_pa,
        error_pa=measurand.error,
        hysteresis_pa=hysteresis_pa,
        repeatability_pa=repeatability.standard_uncertainty if repeatability else None,
        expanded_uncertainty_pa=measurand.expanded_uncertainty,
        reported=measurand.reported,
    )
    figures = [measurand.figure(Text("Forward"), forward_pa, is_error=True)]
    if reverse_pa is not None and hysteresis_pa is not None:
        figures.append(measurand.figure(Text("Reverse"), reverse_pa, is_error=True))
        figures.append(measurand.figure(Text("Hysteresis"), hysteresis_pa))
    return point, measurand.beside(
        *figures,
        *(
            Figure(label=pair.standard.label, value=to_place(each, 0), unit="Pa")
            for pair, each in zip(pairs, real_pa or (), strict=False)
        ),
    )


def _repeatability(job: SieveJob, point_pa: int) -> Component | None:
    """D.3.2.1: from this job's series, else the figure stated for such a gauge, else none."""
    errors_pa = spec.series_errors_pa(job, point_pa)
    if 0 < len(errors_pa) < spec.MIN_REPEATS:
        raise InputError(
            "The series at {point} Pa has {count} readings; it needs {least} [→ repeat_gauge_pa]",
            point=point_pa,
            count=len(errors_pa),
            least=spec.MIN_REPEATS,
        )
    if errors_pa:
        source = Text("Repeatability, {count} readings", count=len(errors_pa))
        return normal(source, statistics.stdev(errors_pa), "Pa")
    if (stated := spec.stated(job, point_pa)) is None:
        return None
    if stated.series:
        source = Text("Repeatability, pooled from {count} series", count=stated.series)
    elif stated.is_the_annexs:
        source = Text("Repeatability, annex D.7's example")
    else:
        source = Text("Repeatability, stated")
    return normal(source, stated.s_pa, "Pa")


def _pressure_budget(
    job: SieveJob, repeatability: Component | None, standard_slots: tuple[Slot, ...]
) -> Iterator[Component]:
    analyzer, standard = job.header.instrument, job.header.standards.pressure
    assert standard is not None
    yield standard.component(sensitivity=-1)  # D.3.1

    # D.3.2.2: a dial is read to a tenth of a division. Only the larger of the two terms counts.
    half_width_pa = analyzer.division_pa / (10 if analyzer.gauge == "dial" else 2)
    reading = rectangular(Text("Reading the gauge"), half_width_pa, "Pa")
    yield max(reading, repeatability or reading, key=lambda line: line.contribution)

    if standard.span_pa and standard.temperature_coefficient_pct:  # D.3.3
        away_k = max(abs(each - 20) for each in conditions.TEMPERATURE.values(job))
        drift_pa_per_k = standard.span_pa * standard.temperature_coefficient_pct / 100
        source = Text("Temperature of the standard")
        yield rectangular(source, drift_pa_per_k * max(0, away_k - 3), "Pa")

    if (u_pa := job.capture_uncertainty(*standard_slots)) is not None:
        u_pa = math.hypot(u_pa, job.capture_uncertainty(spec.ZERO) or 0)
        yield normal(Text("Sampling"), u_pa, "Pa", sensitivity=-1)

    if (drift_pa := spec.zero_drift_pa(job)) is not None:
        # When it drifted is not known, so any reading may hold all of it.
        yield rectangular(Text("Drift of the zero"), abs(drift_pa), "Pa", sensitivity=-1)


def _timer(job: SieveJob) -> tuple[Timer, Measurand]:
    """7.3 and annex E."""
    runs, options = spec.timer_runs(job), job.header.options
    if len(runs) < spec.MIN_TIMER_RUNS:
        raise InputError(
            "{count} runs are too few; the specification asks for {least} [→ timer.measured_s]",
            count=len(runs),
            least=spec.MIN_TIMER_RUNS,
        )
    set_s = options.timer_set_s
    measured_s = tuple(readings.corrected(job, run) for run in runs)
    errors_s = tuple(set_s - each for each in measured_s)
    repeatability_s = statistics.stdev(measured_s)
    budget = [
        job.header.standards.need("timer").component(sensitivity=-1),  # E.3.1
        rectangular(Text("Setting the timer"), spec.SETTING_HALF_WIDTH_S, "s"),  # E.3.2.1
        normal(Text("Repeatability, {count} readings", count=len(runs)), repeatability_s, "s"),
    ]
    by_hand = [run for run in runs if (each := job.get(run)) and each.by_hand]
    for source, slots in (
        (Text("Resolution of the signal"), [run for run in runs if run not in by_hand]),
        (Text("The operator's reaction"), by_hand),
    ):
        if (u_s := job.capture_uncertainty(*slots)) is not None:
            budget.append(rectangular(source, u_s * math.sqrt(3), "s", -1))
    measurand = Measurand.of(
        "timer",
        Text("Timer at {seconds} s", seconds=plain(set_s)),
        nominal=(set_s, "s"),
        error=(_largest(errors_s), "s"),
        budget=budget,
        reference_limit=options.timer_limit_s,
        cmc=options.cmc.timer_s if options.cmc else None,
    )
    timer = Timer(
        set_s=set_s,
        measured_s=measured_s,
        errors_s=errors_s,
        error_s=measurand.error,
        repeatability_s=repeatability_s,
        expanded_uncertainty_s=measurand.expanded_uncertainty,
        reported=measurand.reported,
    )
    return timer, measurand


def _notes(job: SieveJob) -> Iterator[Statement]:
    if unknown := review.without_repeatability(job):
        text = Text(
            "No repeatability was measured or stated at {points} Pa: "
            "only the reading of the gauge counts there.",
            points=spec.listed(tuple(unknown)),
        )
        yield Statement(code="no-repeatability", text=text)
    if job.skipped(spec.CLOSING_ZERO):
        text = Text(
            "No closing zero was taken, so U leaves out the zero's drift: {why}",
            why=job.remark(spec.CLOSING_ZERO),
        )
        yield Statement(code="no-closing-zero", text=text)
    yield from review.broken_cycles(job)
    yield from conditions.warning_notes(job)
