"""Finds the queries and deviations of a sieve analyzer's job, at any stage (clauses 6 and 7)."""

from collections.abc import Iterator

from procedures.core import conditions, outliers, readings, work_periods
from procedures.core.job import AnyHeader
from procedures.core.outliers import LARGEST_WEAR
from procedures.core.result import Statement
from procedures.core.review import cmc_queries, identical_runs_cautions, query
from procedures.core.rounding import denoise, format_number, to_place
from procedures.core.text import Text
from procedures.sieve import gauge_queries
from procedures.sieve import specification as spec
from procedures.sieve.specification import Pair, SieveJob

# A figure beyond one of these limits raises a query.
LARGEST_STATED_PA = 1000  # of a stated repeatability
OUTLIER_S = 2  # between a timer run and the median of the runs
DRIFT_QUERY_PA = 250  # between the opening and the closing zero
SHORTEST_SETTING_S = 10  # a shorter timer setting is probably in minutes
DIVISIONS_PA = {"dial": (10, 2000), "digital": (1, 2000)}  # the finest and the coarsest
LEAST_STATED_PA = 0.1  # a smaller stated repeatability is probably in kilopascals

EQUAL_COLUMNS = Text(
    "The gauge and the standard read exactly the same every time. Was one copied from the other?"
)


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
    # If the division is wrong, it says nothing about what the gauge can read.
    yield from list(_division_queries(job)) or gauge_queries.resolution_queries(job)
    yield from gauge_queries.error_queries(job)
    if any(read.gauge_pa != read.point_pa for read in gauge_queries.copied_column(job)):
        yield query("copied-column", EQUAL_COLUMNS)
    yield from _typed_zero_queries(job)
    yield from _zero_drift_queries(job)
    yield from _timer_queries(job)
    yield from _repeatability_queries(job)
    options = job.header.options
    if cmc := options.cmc:
        yield from cmc_queries(
            cmc.pressure_pa, max(options.error_limit_pa, spec.ERROR_LIMIT_PA), "Pa"
        )
        yield from cmc_queries(cmc.timer_s, max(options.timer_limit_s, spec.TIMER_LIMIT_S), "s")


def cautions(job: SieveJob) -> Iterator[Statement]:
    """Yield cautions if the timer's runs are identical, or both columns show just the points."""
    yield from identical_runs_cautions([job.need(run) for run in spec.timer_runs(job)], "s")
    copied = gauge_queries.copied_column(job)
    # A perfect gauge gives this, if the standard is set exactly to each point.
    if copied and all(reading.gauge_pa == reading.point_pa for reading in copied):
        yield Statement(code="copied-column", text=EQUAL_COLUMNS)


def accreditation_cautions(job: SieveJob) -> Iterator[Statement]:
    """Yield a caution if a budget takes its repeatability from the example in annex D.7."""
    points = tuple(
        point
        for point in spec.unskipped_points(job)
        if not spec.series(job, point)
        and (stated := spec.stated_repeatability(job, point))
        and stated.is_annex_example
    )
    if points:
        text = Text(
            "the repeatability at {points} Pa is annex D.7's example, from another laboratory's "
            "instrument",
            points=spec.format_points(points),
        )
        yield Statement(code="borrowed-repeatability", text=text)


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
    runs = spec.timer_runs(job)
    times_s = [readings.apply_correction(job, run, job.need(run)) for run in runs]
    for run, measured_s in zip(runs, times_s, strict=True):
        about = {"what": run.label, "value": format_number(measured_s)}
        if outliers.exceeds(measured_s - set_s, LARGEST_WEAR * set_s):
            text = Text(
                "{what}: {value} s is more than {limit} % from the setting, {seconds} s.",
                limit=format_number(100 * LARGEST_WEAR),
                seconds=format_number(set_s),
                **about,
            )
            yield query("time", text)
        elif outliers.is_far_from_the_rest(measured_s, times_s, OUTLIER_S):
            text = Text(
                "{what}: {value} s is more than {limit} s from the other runs.",
                limit=OUTLIER_S,
                **about,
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
        if stated and (0 < stated.s_pa < LEAST_STATED_PA or stated.s_pa > LARGEST_STATED_PA):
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
