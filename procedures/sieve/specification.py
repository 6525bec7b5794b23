"""The sieve analyzer specification's limits and options, and the readings that it asks for."""

import itertools
from collections.abc import Iterator
from functools import cache
from typing import Annotated, Literal, NamedTuple, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from procedures.core import readings, work_periods
from procedures.core.conditions import HUMIDITY, TEMPERATURE, Conditions
from procedures.core.fields import Keyword, Model, Name, Number, Positive, optional
from procedures.core.job import AnyJob, Detail, Instrument, Job, Options, Slot
from procedures.core.option_fields import OptionField, cmc_and_limit_fields
from procedures.core.quantities import DURATION, VACUUM, ZERO_OFFSET, Duration
from procedures.core.repeatability import StatedFigure
from procedures.core.rounding import denoise, format_number
from procedures.core.text import InputError, Text

ERROR_LIMIT_PA = 250  # 5.1, for reference only; hysteresis has the same limit
TIMER_LIMIT_S = 2.0  # 5.2
CONDITIONS = Conditions(air=((TEMPERATURE, 10, 30), (HUMIDITY, 0, 85)), soak_h=2)  # 6.1, D.1.2
STANDARD_LIMITS = {"pressure": ERROR_LIMIT_PA / 4, "timer": 0.8}  # 6.2.1, 6.2.2
Point = Literal[-2000, -4000, -6000, -8000]
POINTS_PA: tuple[Point, ...] = get_args(Point)  # 7.2.2
POINT_OFF_PA = 250  # a standard further than this from its point is a deviation
TIMER_SET_S = 120  # 7.3
MIN_TIMER_RUNS = 3  # 7.3
MAX_TIMER_RUNS = 10  # at the bench
MIN_REPEATS = 6  # D.3.2.1
USUAL_REPEATS = 10  # D.3.2.1
SETTING_HALF_WIDTH_S = 0.2  # E.3.2.1

# D.7: the example's repeatability s at each point, for one dial gauge with a division of 500 Pa.
ANNEX_D7_PA = {-2000: 28.4, -4000: 33.3, -6000: 39.4, -8000: 40.8}

AnyPoint = Annotated[int, Field(ge=-100_000, le=-100)]  # a point that a lab may choose, in Pa
Gauge = Annotated[Literal["dial", "digital"], Keyword]


class Analyzer(Instrument):
    """The sieve analyzer under calibration, with its gauge's type and division."""

    details = (
        Detail(
            "gauge", Text("Gauge"), "dial", (("dial", Text("Dial")), ("digital", Text("Digital")))
        ),
        Detail("division_pa", Text("Division (Pa)"), "500", unit="Pa"),
    )

    gauge: Gauge = "dial"
    division_pa: Positive


class StatedRepeatability(StatedFigure):
    """A repeatability stated in advance for one kind of gauge at one point (D.3.2.1).

    It is used when a job has no repeat series of its own at that point.
    """

    gauge: Gauge
    division_pa: Positive
    point_pa: AnyPoint
    s_pa: Number = Field(ge=0, le=1e5)  # the experimental standard deviation
    series: int | None = optional(ge=1)  # how many of the lab's own series it is pooled from

    @property
    def kind(self) -> tuple[str, float, int]:
        """What this figure applies to: the type of gauge, its division and the point."""
        return self.gauge, self.division_pa, self.point_pa

    @property
    def s(self) -> float:
        """The experimental standard deviation in Pa."""
        return self.s_pa

    @property
    def summary(self) -> str:
        """The point and the standard deviation, such as "-2000 Pa: 28.4 Pa"."""
        return f"{self.point_pa} Pa: {format_number(self.s_pa)} Pa"

    @property
    def instrument_text(self) -> Text:
        """The type of gauge and its division, such as "Dial 500 Pa"."""
        gauge = dict(Analyzer.details[0].choices)[self.gauge]
        return Text("{mark} {message}", mark=gauge, message=f"{format_number(self.division_pa)} Pa")

    @property
    def s_text(self) -> Text | str:
        """The standard deviation with its unit, and a mark if it is from annex D.7."""
        amount = f"{format_number(self.s_pa)} Pa"
        return Text("{amount}, annex D.7", amount=amount) if self.is_annex_example else amount

    @property
    def is_annex_example(self) -> bool:
        """Whether this is a figure from the example in annex D.7.

        It is recognised by its value, since a bench.toml or a worksheet may have copied it.
        """
        return self in _annex_d7()


def _annex_d7() -> tuple[StatedRepeatability, ...]:
    """Return the repeatabilities of the example in annex D.7, which are a new lab's defaults."""
    return tuple(
        StatedRepeatability(gauge="dial", division_pa=500, point_pa=point, s_pa=s_pa)
        for point, s_pa in ANNEX_D7_PA.items()
    )


def _sort_points(points: tuple[int, ...]) -> tuple[int, ...]:
    """Sort points by increasing vacuum; raise InputError if there are none, or one is repeated."""
    if not points:
        raise InputError("must not be empty")
    for point in points:
        if points.count(point) > 1:
            raise InputError("{point} is given twice", point=point)
    return tuple(sorted(points, reverse=True))


Points = Annotated[tuple[AnyPoint, ...], Field(max_length=20), AfterValidator(_sort_points)]


class ByQuantity(Model):
    """A value for the pressure and one for the timer: their reference limits, or their CMCs."""

    pressure_pa: Positive | None = optional()
    timer_s: Positive | None = optional()


class SieveOptions(Options):
    """The lab's settings for calibrating sieve analyzers."""

    labelled = (
        OptionField(
            "points_pa",
            Text("Points"),
            "points",
            "Pa",
            usual=(-10000, -100),
            trail_label=Text("Point"),
        ),
        OptionField(
            "timer_set_s",
            Text("Timer setting"),
            unit="s",
            usual=(30, 600),
            trail_label=Text("Set value"),
        ),
        *cmc_and_limit_fields(
            OptionField("pressure_pa", Text("Vacuum"), unit="Pa", usual=(10, 1000)),
            OptionField("timer_s", Text("Timer"), unit="s", usual=(0.05, 10)),
        ),
    )

    designation: Name = "JJF(陕)《水泥细度负压筛析仪校准规范》（报批稿）"
    timer_set_s: Duration = TIMER_SET_S
    repeatability: tuple[StatedRepeatability, ...] = Field(default_factory=_annex_d7)
    points_pa: Points = optional(POINTS_PA)
    reference_limits: ByQuantity | None = optional()
    cmc: ByQuantity | None = optional()

    @model_validator(mode="after")
    def _stated_at_known_points(self) -> Self:
        """Raise InputError if a repeatability is stated at a point that is not calibrated."""
        for figure in self.repeatability:
            if not self.may_state(figure.point_pa):
                raise unknown_point_error("repeatability", figure.point_pa, self.points_pa)
        return self

    def differences_from(self, lab: Self) -> Iterator[tuple[str, Text]]:
        """Yield a query if the points differ from the lab's, under the same specification.

        If the job cites the draft specification, other points are a deviation and not a query.
        """
        is_comparable = self.designation == lab.designation and not self.cites_the_draft
        if is_comparable and self.points_pa != lab.points_pa:
            yield "points", other_points_message(self.points_pa, lab.points_pa)

    def may_state(self, point_pa: int) -> bool:
        """Return whether a repeatability may be stated at a point: the lab's, or 7.2.2's."""
        return point_pa in (*self.points_pa, *POINTS_PA)

    @property
    def cites_the_draft(self) -> bool:
        """Whether the designation names the Shaanxi draft that this procedure follows."""
        return "陕" in self.designation and "报批稿" in self.designation

    @property
    def error_limit_pa(self) -> float:
        """The reference limit of the indication error: the lab's, or else that of 5.1."""
        return (self.reference_limits or ByQuantity()).pressure_pa or ERROR_LIMIT_PA

    @property
    def timer_limit_s(self) -> float:
        """The reference limit of the timer error: the lab's, or else that of 5.2."""
        return (self.reference_limits or ByQuantity()).timer_s or TIMER_LIMIT_S


def format_points(points: tuple[int, ...]) -> str:
    """Return the points as comma-separated text."""
    return ", ".join(map(str, points))


def other_points_message(points: tuple[int, ...], required: tuple[int, ...]) -> Text:
    """Return the message that the points used differ from those that are required."""
    return Text(
        "The points were {points} Pa, not the specification's {others} Pa.",
        points=format_points(points),
        others=format_points(required),
    )


def unknown_point_error(key: str, point: int, points: tuple[int, ...]) -> InputError:
    """Return the error to raise when the entry ``key`` has a point that is not among ``points``."""
    return InputError(
        "{point} Pa has readings or a stated repeatability, but is not one of the points, "
        "{points} [→ {key}: point_pa; other points are set by points_pa]",
        key=key,
        point=point,
        points=format_points(points),
    )


SieveJob = Job[Analyzer, SieveOptions]

TEST_SIEVE = Slot(key="checks.test_sieve_certified", label=Text("Test sieve certified"))
REPEATS = Slot(key="repeats.wanted", label=Text("Repeat series"))
ZERO = Slot(key=work_periods.ZERO, label=Text("Zero of the standard"), quantity=ZERO_OFFSET)
CLOSING_ZERO = Slot(
    key=f"{work_periods.ZERO}.end", label=Text("Closing zero"), quantity=ZERO_OFFSET
)


class Pair(NamedTuple):
    """The two slots of one comparison: the gauge's indication and the standard's reading."""

    gauge: Slot
    standard: Slot


def _make_pair(point_pa: int, name: str, label: Text) -> Pair:
    """Return the slots of the comparison called ``name`` at a point."""
    key = f"pressure.{point_pa}.{name}"
    # A standard that is over half way to the next point is not at this one.
    near_point = VACUUM.model_copy(
        update={"low": point_pa - 1000.0, "high": min(0.0, point_pa + 1000.0)}
    )
    return Pair(
        Slot(key=f"{key}.gauge_pa", label=label, quantity=VACUUM),
        Slot(
            key=f"{key}.standard_pa",
            label=Text("{what}, standard", what=label),
            quantity=near_point,
            standard="pressure",
        ),
    )


@cache
def forward(point_pa: int) -> Pair:
    """Return the slots of a point's forward reading, taken with the vacuum increasing (7.2.2)."""
    return _make_pair(point_pa, "forward", Text("{point} forward", point=point_pa))


@cache
def reverse(point_pa: int) -> Pair:
    """Return the slots of a point's reverse reading, taken with the vacuum decreasing (7.2.2)."""
    return _make_pair(point_pa, "reverse", Text("{point} reverse", point=point_pa))


@cache
def repeat(point_pa: int, n: int) -> Pair:
    """Return the slots of reading ``n``, counted from 1, of a point's repeat series (D.3.2.1)."""
    return _make_pair(point_pa, f"repeat.{n}", Text("{point} repeat {n}", point=point_pa, n=n))


def timer_run(n: int) -> Slot:
    """Return the slot of the time measured in timer run ``n``, counted from 1 (7.3)."""
    label = Text("Timer run {n}", n=n)
    return Slot(key=f"timer.{n}.measured_s", label=label, quantity=DURATION, standard="timer")


def skip_reason(job: AnyJob, point_pa: int) -> str | None:
    """Return why a point's forward reading was skipped, or None if it was not.

    Such a point has no results at all.
    """
    return _pair_skip_reason(job, forward(point_pa))


def reverse_skip_reason(job: AnyJob, point_pa: int) -> str | None:
    """Return why only a point's reverse reading was skipped, or None if that is not the case.

    Such a point keeps its forward error, and has no hysteresis.
    """
    return _pair_skip_reason(job, reverse(point_pa)) if skip_reason(job, point_pa) is None else None


def _pair_skip_reason(job: AnyJob, pair: Pair) -> str | None:
    """Return why a pair of gauge and standard readings was skipped, or None if it was not."""
    return job.remark(pair.gauge) if job.skipped(pair.gauge) else None


def directions(job: AnyJob, point_pa: int) -> tuple[Pair, ...]:
    """Return the slots of a point's forward reading and, unless it was skipped, its reverse one."""
    one_way = reverse_skip_reason(job, point_pa) is not None
    return (forward(point_pa),) if one_way else (forward(point_pa), reverse(point_pa))


def series(job: AnyJob, point_pa: int) -> list[Pair]:
    """Return the slots of the readings taken so far in a point's repeat series."""
    pairs = (repeat(point_pa, n) for n in itertools.count(1))
    return list(itertools.takewhile(lambda pair: job.value(pair.gauge) is not None, pairs))


def standard_pa(job: AnyJob, pair: Pair, point_pa: int) -> float:
    """Return the standard's corrected reading for a pair, or the point itself if there is none.

    In a repeat series on paper, the standard may have been set to the point without being recorded.
    """
    return readings.corrected(job, pair.standard) if job.get(pair.standard) else point_pa


def stated_repeatability(job: SieveJob, point_pa: int) -> StatedRepeatability | None:
    """Return the repeatability stated for the job's kind of gauge at a point, or None."""
    kind = job.header.instrument.gauge, job.header.instrument.division_pa, point_pa
    return next(
        (figure for figure in job.header.options.repeatability if figure.kind == kind), None
    )


def captured_zero_pa(job: AnyJob) -> float | None:
    """Return the pressure standard's zero if the bench captured it; None if it was typed or unread.

    Only a captured zero is subtracted from the readings.
    """
    zero = job.get(ZERO)
    is_captured = zero and job.original(zero).source == "captured"
    return zero.value if zero and is_captured and not _is_zero_of_replaced_standard(job) else None


def _is_zero_of_replaced_standard(job: AnyJob) -> bool:
    """Return whether the zero came from a standard that was replaced before later readings."""
    if (mismatch := readings.mismatched_instrument(job, ZERO)) is None:
        return False
    old_instrument, _ = mismatch
    return any(
        job.original(observation).captor != old_instrument
        for observation in job.current_observations
        if observation.slot == CLOSING_ZERO or readings.role_of(observation.slot) == "pressure"
    )


def zero_drift_pa(job: AnyJob) -> float | None:
    """Return the standard's closing zero minus its opening zero, or None if it lacks either."""
    opening, closing = job.value(ZERO), job.value(CLOSING_ZERO)
    if opening is None or closing is None or _is_zero_of_replaced_standard(job):
        return None
    return denoise(closing - opening)


def timer_runs(job: AnyJob) -> list[Slot]:
    """Return the slots of the timer runs that have been measured so far."""
    slots = (timer_run(n) for n in itertools.count(1))
    return list(itertools.takewhile(lambda slot: job.value(slot) is not None, slots))


def series_errors_pa(job: SieveJob, point_pa: int) -> list[float]:
    """Return the indication error, gauge minus standard, of each reading in a point's series."""
    pairs = series(job, point_pa)
    return [job.need(pair.gauge) - standard_pa(job, pair, point_pa) for pair in pairs]


def unskipped_points(job: AnyJob) -> list[int]:
    """Return the job's points, in Pa, whose forward reading was not skipped."""
    return [point for point in job.header.options.points_pa if skip_reason(job, point) is None]
