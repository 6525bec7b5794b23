"""A sieve analyzer's slips and deviations, at any stage of its job."""

from collections.abc import Iterator
from statistics import median_low

from procedures import conditions, readings, sittings
from procedures.job import AnyHeader
from procedures.result import Statement
from procedures.review import query
from procedures.rounding import denoise, plain, to_place
from procedures.sieve import specification as spec
from procedures.sieve.specification import Pair, SieveJob
from procedures.text import Text

GAUGE_SLIP_PA, OUTLIER_PA, DRIFT_SLIP_PA = 1000, 500, 250
TIME_SLIP = 0.1
SHORTEST_SETTING_S = 10  # below this, it is in minutes
DIVISIONS_PA = {"dial": (10, 2000), "digital": (1, 2000)}
LEAST_STATED_PA = 0.1  # below this, it is in kilopascals


def planned(header: AnyHeader) -> readings.Values:
    points = header.options.points_pa
    ends = [(spec.forward(each).standard, each) for each in dict.fromkeys((points[0], points[-1]))]
    return [*ends, (spec.timer_run(1), header.options.timer_set_s)]


def _pairs(job: SieveJob) -> Iterator[tuple[int, Pair]]:
    """Those that have been read, and count."""
    for point in spec.unskipped(job):
        every = spec.forward(point), spec.reverse(point), *spec.series(job, point)
        yield from ((point, each) for each in every if job.value(each.gauge) is not None)


def slips(job: SieveJob) -> Iterator[Statement]:
    yield from _division(job)
    for point, pair in _pairs(job):
        gauge_pa, standard_pa = job.need(pair.gauge), spec.standard_pa(job, pair, point)
        if denoise(abs(gauge_pa - standard_pa)) > GAUGE_SLIP_PA:
            text = Text(
                "{what}: the gauge's {gauge} Pa is more than {limit} Pa from the standard's "
                "{standard} Pa.",
                what=pair.gauge.label,
                gauge=plain(gauge_pa),
                limit=GAUGE_SLIP_PA,
                standard=to_place(standard_pa, 0),
            )
            yield query("gauge-reading", text)
    yield from _outliers(job)
    yield from _typed_zero(job)
    yield from _drift(job)
    yield from _times(job)
    yield from _repeatability(job)


def _outliers(job: SieveJob) -> Iterator[Statement]:
    """One slip in a series multiplies U."""
    for point in job.header.options.points_pa:
        errors_pa = spec.series_errors_pa(job, point)
        for pair, error_pa in zip(spec.series(job, point), errors_pa, strict=True):
            if (
                abs(error_pa) <= GAUGE_SLIP_PA
                and abs(error_pa - median_low(errors_pa)) > OUTLIER_PA
            ):
                text = Text(
                    "{what}: {gauge} Pa is more than {limit} Pa from the rest of its series.",
                    what=pair.gauge.label,
                    gauge=plain(job.need(pair.gauge)),
                    limit=OUTLIER_PA,
                )
                yield query("gauge-reading", text)


def _typed_zero(job: SieveJob) -> Iterator[Statement]:
    """Only a captured zero is taken off the readings."""
    zero, standard = job.get(spec.ZERO), job.header.standards.pressure
    typed_pa = zero.value if zero and job.original(zero).source == "typed" else None
    if typed_pa and standard and abs(typed_pa) > standard.accuracy / 3:
        text = Text(
            "The standard shows {value} Pa with no vacuum, and that is not taken off typed "
            "readings. Set it to zero first.",
            value=plain(typed_pa),
        )
        yield query("zero", text)


def _drift(job: SieveJob) -> Iterator[Statement]:
    if abs(drift_pa := spec.zero_drift_pa(job) or 0) > DRIFT_SLIP_PA:
        text = Text(
            "The standard's zero moved by {value} Pa during the job. Was the motor off both times?",
            value=to_place(drift_pa, 0),
        )
        yield query("zero", text)


def _division(job: SieveJob) -> Iterator[Statement]:
    analyzer = job.header.instrument
    low_pa, high_pa = DIVISIONS_PA[analyzer.gauge]
    if not low_pa <= analyzer.division_pa <= high_pa:
        text = Text(
            "The gauge's division is {value} Pa, but such gauges have {low} to {high} Pa. "
            "Check its unit.",
            value=plain(analyzer.division_pa),
            low=low_pa,
            high=high_pa,
        )
        yield query("division", text)


def _times(job: SieveJob) -> Iterator[Statement]:
    set_s = job.header.options.timer_set_s
    if set_s < SHORTEST_SETTING_S:
        text = Text("The timer's setting is {value} s. Is that in minutes?", value=plain(set_s))
        yield query("time", text)
    for run in spec.timer_runs(job):
        measured_s = readings.correct(job, run, job.need(run))
        if denoise(abs(measured_s - set_s) - TIME_SLIP * set_s) > 0:
            text = Text(
                "{what}: {value} s is more than {limit} % from the setting, {seconds} s.",
                what=run.label,
                value=plain(measured_s),
                limit=plain(100 * TIME_SLIP),
                seconds=plain(set_s),
            )
            yield query("time", text)


def without_repeatability(job: SieveJob) -> list[int]:
    """The points that have neither a series nor a figure."""
    return [
        point
        for point in spec.unskipped(job)
        if not (spec.series(job, point) or spec.stated(job, point))
    ]


def _repeatability(job: SieveJob) -> Iterator[Statement]:
    for point in job.header.options.points_pa:
        stated = spec.stated(job, point)
        if stated and (0 < stated.s_pa < LEAST_STATED_PA or stated.s_pa > GAUGE_SLIP_PA):
            text = Text(
                "The repeatability at {point} Pa is stated as {value} Pa. Check its unit.",
                point=point,
                value=plain(stated.s_pa),
            )
            yield query("repeatability", text)
    series_declined = job.value(spec.REPEATS) is False or bool(spec.timer_runs(job))
    lacking = without_repeatability(job)
    if job.header.instrument.gauge == "digital" and series_declined and lacking:
        text = Text(
            "A digital gauge has no repeatability at {points} Pa, so U is too small there.",
            points=spec.listed(tuple(lacking)),
        )
        yield query("no-repeatability", text)


def broken_cycles(job: SieveJob) -> Iterator[Statement]:
    points = tuple(
        point
        for point in spec.unskipped(job)
        if sittings.parted(job, *(pair.gauge for pair in spec.directions(job, point)))
    )
    if points:
        text = Text(
            "At {points} Pa, a gap of over an hour lay between the forward and the reverse "
            "reading, so the hysteresis is not that of one cycle.",
            points=spec.listed(points),
        )
        yield Statement(code="broken-cycle", text=text)


def is_off(job: SieveJob, pair: Pair, point_pa: int) -> bool:
    return denoise(abs(spec.standard_pa(job, pair, point_pa) - point_pa)) > spec.POINT_OFF_PA


def deviations(job: SieveJob) -> Iterator[Statement]:
    options = job.header.options
    yield from spec.CONDITIONS.so_far(job)
    quarter_pa = min(spec.STANDARD_LIMITS["pressure"], options.error_limit_pa / 4)  # 6.2.1
    yield from conditions.accuracy_deviations(job, spec.STANDARD_LIMITS | {"pressure": quarter_pa})
    if job.value(spec.TEST_SIEVE) is False:
        yield Statement(code="test-sieve", text=Text("The test sieve had no valid certificate."))
    if options.cites_the_draft and options.points_pa != spec.POINTS_PA:
        yield Statement(code="points", text=spec.other_points(options.points_pa, spec.POINTS_PA))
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
    for point, pair in _pairs(job):
        if is_off(job, pair, point):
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
            value=plain(options.timer_set_s),
            seconds=spec.TIMER_SET_S,
        )
        yield Statement(code="timer-setting", text=text)
