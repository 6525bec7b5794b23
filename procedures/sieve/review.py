"""Finds the queries and deviations of a sieve analyzer's job, at any stage (clauses 6 and 7)."""

from collections.abc import Iterator
from statistics import median_low

from procedures.core import conditions, readings, work_periods
from procedures.core.job import AnyHeader
from procedures.core.result import Statement
from procedures.core.review import query
from procedures.core.rounding import denoise, format_number, to_place
from procedures.core.text import Text
from procedures.sieve import specification as spec
from procedures.sieve.specification import Pair, SieveJob

# A figure beyond one of these limits raises a query.
GAUGE_QUERY_PA = 1000  # between gauge and standard; also the largest stated repeatability
OUTLIER_PA = 500  # between an error in a series and the median of that series
DRIFT_QUERY_PA = 250  # between the opening and the closing zero
TIME_QUERY_FRACTION = 0.1  # between a timer run and the setting, as a fraction of the setting
SHORTEST_SETTING_S = 10  # a shorter timer setting is probably in minutes
DIVISIONS_PA = {"dial": (10, 2000), "digital": (1, 2000)}  # the finest and the coarsest
LEAST_STATED_PA = 0.1  # a smaller stated repeatability is probably in kilopascals


def planned_readings(header: AnyHeader) -> readings.Values:
    """Return what the standards will have to read: the first and last points, and the set time."""
    points = header.options.points_pa
    ends = [
        (spec.forward(point).standard, point) for point in dict.fromkeys((points[0], points[-1]))
    ]
    return [*ends, (spec.timer_run(1), header.options.timer_set_s)]


def _pairs_read(job: SieveJob) -> Iterator[tuple[int, Pair]]:
    """Yield the point and the slots of each comparison read so far, leaving out skipped points."""
    for point in spec.unskipped_points(job):
        pairs = spec.forward(point), spec.reverse(point), *spec.series(job, point)
        yield from ((point, pair) for pair in pairs if job.value(pair.gauge) is not None)


def queries(job: SieveJob) -> Iterator[Statement]:
    """Yield the queries particular to a sieve analyzer: figures that look like mistakes."""
    yield from _division_queries(job)
    for point, pair in _pairs_read(job):
        gauge_pa = job.need(pair.gauge)
        standard_pa = spec.standard_pa(job, pair, point)
        if denoise(abs(gauge_pa - standard_pa)) > GAUGE_QUERY_PA:
            text = Text(
                "{what}: the gauge's {gauge} Pa is more than {limit} Pa from the standard's "
                "{standard} Pa.",
                what=pair.gauge.label,
                gauge=format_number(gauge_pa),
                limit=GAUGE_QUERY_PA,
                standard=to_place(standard_pa, 0),
            )
            yield query("gauge-reading", text)
    yield from _outlier_queries(job)
    yield from _typed_zero_queries(job)
    yield from _zero_drift_queries(job)
    yield from _timer_queries(job)
    yield from _repeatability_queries(job)


def _outlier_queries(job: SieveJob) -> Iterator[Statement]:
    """Yield a query for each reading far from the median of its series, since one multiplies U."""
    for point in job.header.options.points_pa:
        errors_pa = spec.series_errors_pa(job, point)
        for pair, error_pa in zip(spec.series(job, point), errors_pa, strict=True):
            # A reading that is far from its standard already has a query of its own.
            if (
                abs(error_pa) <= GAUGE_QUERY_PA
                and abs(error_pa - median_low(errors_pa)) > OUTLIER_PA
            ):
                text = Text(
                    "{what}: {gauge} Pa is more than {limit} Pa from the rest of its series.",
                    what=pair.gauge.label,
                    gauge=format_number(job.need(pair.gauge)),
                    limit=OUTLIER_PA,
                )
                yield query("gauge-reading", text)


def _typed_zero_queries(job: SieveJob) -> Iterator[Statement]:
    """Yield a query if a typed zero exceeds a third of the pressure standard's MPE or U.

    Only a captured zero is subtracted from the readings.
    """
    zero = job.get(spec.ZERO)
    standard = job.header.standards.pressure
    typed_pa = zero.value if zero and job.original(zero).source == "typed" else None
    if typed_pa and standard and abs(typed_pa) > standard.accuracy / 3:
        text = Text(
            "The standard shows {value} Pa with no vacuum, and that is not taken off typed "
            "readings. Set it to zero first.",
            value=format_number(typed_pa),
        )
        yield query("zero", text)


def _zero_drift_queries(job: SieveJob) -> Iterator[Statement]:
    """Yield a query if the standard's zero moved implausibly far during the job."""
    if abs(drift_pa := spec.zero_drift_pa(job) or 0) > DRIFT_QUERY_PA:
        text = Text(
            "The standard's zero moved by {value} Pa during the job. Was the motor off both times?",
            value=to_place(drift_pa, 0),
        )
        yield query("zero", text)


def _division_queries(job: SieveJob) -> Iterator[Statement]:
    """Yield a query if the gauge's division is implausible for its type."""
    analyzer = job.header.instrument
    low_pa, high_pa = DIVISIONS_PA[analyzer.gauge]
    if not low_pa <= analyzer.division_pa <= high_pa:
        text = Text(
            "The gauge's division is {value} Pa, but such gauges have {low} to {high} Pa. "
            "Check its unit.",
            value=format_number(analyzer.division_pa),
            low=low_pa,
            high=high_pa,
        )
        yield query("division", text)


def _timer_queries(job: SieveJob) -> Iterator[Statement]:
    """Yield a query for a very short timer setting, and for each run far from the setting."""
    set_s = job.header.options.timer_set_s
    if set_s < SHORTEST_SETTING_S:
        text = Text(
            "The timer's setting is {value} s. Is that in minutes?", value=format_number(set_s)
        )
        yield query("time", text)
    for run in spec.timer_runs(job):
        measured_s = readings.apply_correction(job, run, job.need(run))
        if denoise(abs(measured_s - set_s) - TIME_QUERY_FRACTION * set_s) > 0:
            text = Text(
                "{what}: {value} s is more than {limit} % from the setting, {seconds} s.",
                what=run.label,
                value=format_number(measured_s),
                limit=format_number(100 * TIME_QUERY_FRACTION),
                seconds=format_number(set_s),
            )
            yield query("time", text)


def without_repeatability(job: SieveJob) -> list[int]:
    """Return the unskipped points that have neither a repeat series nor a stated repeatability."""
    return [
        point
        for point in spec.unskipped_points(job)
        if not (spec.series(job, point) or spec.stated_repeatability(job, point))
    ]


def _repeatability_queries(job: SieveJob) -> Iterator[Statement]:
    """Yield a query for an implausible stated repeatability, or a digital gauge that has none."""
    for point in job.header.options.points_pa:
        stated = spec.stated_repeatability(job, point)
        if stated and (0 < stated.s_pa < LEAST_STATED_PA or stated.s_pa > GAUGE_QUERY_PA):
            text = Text(
                "The repeatability at {point} Pa is stated as {value} Pa. Check its unit.",
                point=point,
                value=format_number(stated.s_pa),
            )
            yield query("repeatability", text)
    series_declined = job.value(spec.REPEATS) is False or bool(spec.timer_runs(job))
    missing = without_repeatability(job)
    if job.header.instrument.gauge == "digital" and series_declined and missing:
        text = Text(
            "A digital gauge has no repeatability at {points} Pa, so U is too small there.",
            points=spec.format_points(tuple(missing)),
        )
        yield query("no-repeatability", text)


def broken_cycle_notes(job: SieveJob) -> Iterator[Statement]:
    """Yield a note if a gap of over an hour lay between a point's forward and reverse readings."""
    points = tuple(
        point
        for point in spec.unskipped_points(job)
        if work_periods.is_split_by_gap(job, *(pair.gauge for pair in spec.directions(job, point)))
    )
    if points:
        text = Text(
            "At {points} Pa, a gap of over an hour lay between the forward and the reverse "
            "reading, so the hysteresis is not that of one cycle.",
            points=spec.format_points(points),
        )
        yield Statement(code="broken-cycle", text=text)


def is_far_from_point(job: SieveJob, pair: Pair, point_pa: int) -> bool:
    """Return whether the standard's reading is so far from its point that it is a deviation."""
    return denoise(abs(spec.standard_pa(job, pair, point_pa) - point_pa)) > spec.POINT_OFF_PA


def deviations(job: SieveJob) -> Iterator[Statement]:
    """Yield the job's deviations so far from the conditions and method of clauses 6 and 7."""
    options = job.header.options
    yield from spec.CONDITIONS.deviations_so_far(job)
    # 6.2.1: the standard's MPE or U is at most a quarter of the limit, which the lab may tighten.
    limit_pa = min(spec.STANDARD_LIMITS["pressure"], options.error_limit_pa / 4)
    yield from conditions.accuracy_deviations(job, spec.STANDARD_LIMITS | {"pressure": limit_pa})
    if job.value(spec.TEST_SIEVE) is False:
        yield Statement(code="test-sieve", text=Text("The test sieve had no valid certificate."))
    if options.cites_the_draft and options.points_pa != spec.POINTS_PA:
        yield Statement(
            code="points", text=spec.other_points_message(options.points_pa, spec.POINTS_PA)
        )
    for point in options.points_pa:
        if (reason := spec.skip_reason(job, point)) is not None:
            text = Text("{point} Pa was skipped: {why}", point=point, why=reason)
            yield Statement(code="point-skipped", text=text)
        elif (reason := spec.reverse_skip_reason(job, point)) is not None:
            text = Text(
                "At {point} Pa the reverse reading was skipped, so there is only a forward error, "
                "and no hysteresis: {why}",
                point=point,
                why=reason,
            )
            yield Statement(code="point-skipped", text=text)
    for point, pair in _pairs_read(job):
        if is_far_from_point(job, pair, point):
            text = Text(
                "{what}: the pressure was {value} Pa, more than {limit} Pa from the point.",
                what=pair.gauge.label,
                value=to_place(spec.standard_pa(job, pair, point), 0),
                limit=spec.POINT_OFF_PA,
            )
            yield Statement(code="point-off", text=text)
    if options.timer_set_s != spec.TIMER_SET_S:
        text = Text(
            "The timer was set to {value} s, not {seconds} s.",
            value=format_number(options.timer_set_s),
            seconds=spec.TIMER_SET_S,
        )
        yield Statement(code="timer-setting", text=text)
