"""Evaluates a sieve analyzer's errors and their uncertainties (7.2.2 to 7.3, annexes D and E)."""

import math
import statistics
from collections.abc import Iterable, Iterator

from procedures.core import conditions, readings
from procedures.core.budget import Component, from_scatter, normal, rectangular
from procedures.core.fields import Model, optional
from procedures.core.job import Slot
from procedures.core.result import Figure, Measurand, Reported, Result, Statement
from procedures.core.rounding import denoise, format_number, to_place
from procedures.core.text import InputError, Text
from procedures.sieve import review
from procedures.sieve import specification as spec
from procedures.sieve.specification import Pair, SieveJob


class PressurePoint(Model):
    """The results at one pressure point. A skipped point has only the reason for skipping it."""

    point_pa: int
    skipped: str | None = None  # why the point was skipped
    reverse_skipped: str | None = optional()  # why it has no reverse error and no hysteresis
    # The standard's forward and reverse readings, given only if either was far from the point.
    real_pa: tuple[float, ...] | None = optional()
    forward_error_pa: float | None = None
    reverse_error_pa: float | None = None
    error_pa: float | None = None
    hysteresis_pa: float | None = None
    repeatability_pa: float | None = None
    expanded_uncertainty_pa: float | None = None
    reported: Reported | None = None


class Timer(Model):
    """The results for the analyzer's timer. ``error_s`` is the error of largest magnitude (7.3)."""

    set_s: float
    measured_s: tuple[float, ...]
    errors_s: tuple[float, ...]
    error_s: float
    repeatability_s: float
    expanded_uncertainty_s: float
    reported: Reported


class SieveResult(Result):
    """The result of calibrating a sieve analyzer: each pressure point, and the timer."""

    pressure: tuple[PressurePoint, ...] = ()
    timer: Timer | None = None


def evaluate(job: SieveJob) -> SieveResult:
    """Return a sieve analyzer's errors and uncertainties, with its findings and deviations.

    Raise InputError if a reading is missing. A job that was ended at the appearance check has no
    figures.
    """
    findings = tuple(conditions.appearance_findings(job))
    if conditions.ended_at_appearance(job):
        return SieveResult(findings=findings, deviations=tuple(spec.CONDITIONS.deviations(job)))
    points, measurands = [], []
    for point_pa in job.header.options.points_pa:
        if (reason := spec.skip_reason(job, point_pa)) is not None:
            points.append(PressurePoint(point_pa=point_pa, skipped=reason))
        else:
            point, measurand = evaluate_point(job, point_pa)
            points.append(point)
            measurands.append(measurand)
    timer, timer_measurand = evaluate_timer(job)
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


def _largest_in_magnitude(errors: Iterable[float]) -> float:
    """Return the error of the largest magnitude, with its sign; the first on a tie."""
    return max(errors, key=lambda error: denoise(abs(error)))


def _error_pa(job: SieveJob, pair: Pair) -> float:
    """Return the indication error: the gauge minus the corrected standard (7.2.2, formula (1))."""
    return job.need(pair.gauge) - readings.corrected(job, pair.standard)


def evaluate_point(job: SieveJob, point_pa: int) -> tuple[PressurePoint, Measurand]:
    """Evaluate one pressure point: its errors (7.2.2), hysteresis (7.2.3) and uncertainty."""
    options = job.header.options
    pairs = spec.directions(job, point_pa)
    errors_pa = [_error_pa(job, pair) for pair in pairs]
    forward_pa = errors_pa[0]
    reverse_pa = errors_pa[1] if len(errors_pa) > 1 else None
    # 7.2.3 subtracts the two indications. Subtracting the errors is also right when the standard's
    # pressure p0 differs between the two readings.
    hysteresis_pa = None if reverse_pa is None else abs(forward_pa - reverse_pa)
    repeatability = _repeatability(job, point_pa)
    error_pa = _largest_in_magnitude(errors_pa)
    # If the standard was far from the point, the real pressure is printed in the point's place.
    real_pa = None
    printed_pa = point_pa
    if any(review.is_far_from_point(job, pair, point_pa) for pair in pairs):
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
    for pair, standard_pa in zip(pairs, real_pa or (), strict=False):
        figures.append(Figure(label=pair.standard.label, value=to_place(standard_pa, 0), unit="Pa"))
    return point, measurand.with_companions(*figures)


def _repeatability(job: SieveJob, point_pa: int) -> Component | None:
    """Return the repeatability component at a point (D.3.2.1), or None if it is unknown.

    It is the standard deviation of the job's own series, or else the figure stated for such a
    gauge. Raise InputError if the series is too short.
    """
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
        return from_scatter(source, statistics.stdev(errors_pa), "Pa", len(errors_pa) - 1)
    if (stated := spec.stated_repeatability(job, point_pa)) is None:
        return None
    if stated.series:
        source = Text("Repeatability, pooled from {count} series", count=stated.series)
    elif stated.is_annex_example:
        source = Text("Repeatability, annex D.7's example")
    else:
        source = Text("Repeatability, stated")
    return normal(source, stated.s_pa, "Pa")


def _pressure_budget(
    job: SieveJob, repeatability: Component | None, standard_slots: tuple[Slot, ...]
) -> Iterator[Component]:
    """Yield the components of the uncertainty budget of one pressure point (D.3)."""
    analyzer = job.header.instrument
    standard = job.header.standards.pressure
    assert standard is not None
    yield standard.component(sensitivity=-1)  # D.3.1

    # D.3.2.2: a dial is read to a tenth of a division, and a digital gauge to half of one. Only the
    # larger of this term and the repeatability counts.
    half_width_pa = analyzer.division_pa / (10 if analyzer.gauge == "dial" else 2)
    reading = rectangular(Text("Reading the gauge"), half_width_pa, "Pa")
    yield max(reading, repeatability or reading, key=lambda component: component.contribution)

    if standard.span_pa and standard.temperature_coefficient_pct:  # D.3.3
        from_20_c_k = max(abs(air_c - 20) for air_c in conditions.TEMPERATURE.values(job))
        drift_pa_per_k = standard.span_pa * standard.temperature_coefficient_pct / 100
        source = Text("Temperature of the standard")
        yield rectangular(source, drift_pa_per_k * max(0, from_20_c_k - 3), "Pa")

    if (u_pa := job.capture_uncertainty(*standard_slots)) is not None:
        u_pa = math.hypot(u_pa, job.capture_uncertainty(spec.ZERO) or 0)
        yield normal(Text("Sampling"), u_pa, "Pa", sensitivity=-1)

    if (drift_pa := spec.zero_drift_pa(job)) is not None:
        # It is not known when the zero drifted, so any reading may hold the whole drift.
        yield rectangular(Text("Drift of the zero"), abs(drift_pa), "Pa", sensitivity=-1)


def evaluate_timer(job: SieveJob) -> tuple[Timer, Measurand]:
    """Evaluate the timer's error (7.3) and its uncertainty (annex E)."""
    options = job.header.options
    runs = spec.timer_runs(job)
    if len(runs) < spec.MIN_TIMER_RUNS:
        raise InputError(
            "{count} runs are too few; the specification asks for {least} [→ timer.measured_s]",
            count=len(runs),
            least=spec.MIN_TIMER_RUNS,
        )
    set_s = options.timer_set_s
    measured_s = tuple(readings.corrected(job, run) for run in runs)
    errors_s = tuple(set_s - run_s for run_s in measured_s)
    repeatability_s = statistics.stdev(measured_s)
    scatter = Text("Repeatability, {count} readings", count=len(runs))
    budget = [
        job.header.standards.need("timer").component(sensitivity=-1),  # E.3.1
        rectangular(Text("Setting the timer"), spec.SETTING_HALF_WIDTH_S, "s"),  # E.3.2.1
        from_scatter(scatter, repeatability_s, "s", len(runs) - 1),
    ]
    by_hand = [run for run in runs if (observation := job.get(run)) and observation.by_hand]
    other_runs = [run for run in runs if run not in by_hand]
    for source, slots in (
        (Text("Resolution of the signal"), other_runs),
        (Text("The operator's reaction"), by_hand),
    ):
        if (u_s := job.capture_uncertainty(*slots)) is not None:
            budget.append(rectangular(source, u_s * math.sqrt(3), "s", sensitivity=-1))
    measurand = Measurand.of(
        "timer",
        Text("Timer at {seconds} s", seconds=format_number(set_s)),
        nominal=(set_s, "s"),
        error=(_largest_in_magnitude(errors_s), "s"),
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
    """Yield notes on a missing repeatability or closing zero, interrupted cycles and warnings."""
    if unknown := review.without_repeatability(job):
        text = Text(
            "No repeatability was measured or stated at {points} Pa: "
            "only the reading of the gauge counts there.",
            points=spec.format_points(tuple(unknown)),
        )
        yield Statement(code="no-repeatability", text=text)
    if job.skipped(spec.CLOSING_ZERO):
        text = Text(
            "No closing zero was taken, so U leaves out the zero's drift: {why}",
            why=job.remark(spec.CLOSING_ZERO),
        )
        yield Statement(code="no-closing-zero", text=text)
    yield from review.broken_cycle_notes(job)
    yield from conditions.warning_notes(job)
