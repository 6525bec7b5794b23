"""The specification's figures, and the readings that it asks for."""

import itertools
from functools import cache
from typing import Annotated, Literal, NamedTuple, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from procedures import readings, sittings
from procedures.conditions import HUMIDITY, TEMPERATURE, Conditions
from procedures.job import AnyJob, Detail, Instrument, Job, Options, Slot
from procedures.model import Keyword, Model, Name, Number, Positive, optional
from procedures.quantities import DURATION, VACUUM, ZERO_OFFSET, Duration
from procedures.rounding import denoise
from procedures.text import InputError, Text

ERROR_LIMIT_PA = 250  # 5.1, for reference only; hysteresis has the same limit
TIMER_LIMIT_S = 2.0  # 5.2
CONDITIONS = Conditions(air=((TEMPERATURE, 10, 30), (HUMIDITY, 0, 85)), soak_h=2)  # 6.1, D.1.2
STANDARD_LIMITS = {"pressure": ERROR_LIMIT_PA / 4, "timer": 0.8}  # 6.2.1, 6.2.2
Point = Literal[-2000, -4000, -6000, -8000]
POINTS_PA: tuple[Point, ...] = get_args(Point)  # 7.2.2
POINT_OFF_PA = 250  # a standard further from its point is a deviation
TIMER_SET_S = 120  # 7.3
MIN_TIMER_RUNS = 3  # 7.3
MIN_REPEATS, USUAL_REPEATS = 6, 10  # D.3.2.1
SETTING_HALF_WIDTH_S = 0.2  # E.3.2.1

ANNEX_D7_PA = {-2000: 28.4, -4000: 33.3, -6000: 39.4, -8000: 40.8}  # s of one dial of 500 Pa

AnyPoint = Annotated[int, Field(ge=-100_000, le=-100)]
Gauge = Annotated[Literal["dial", "digital"], Keyword]


class Analyzer(Instrument):
    details = (
        Detail(
            "gauge", Text("Gauge"), "dial", (("dial", Text("Dial")), ("digital", Text("Digital")))
        ),
        Detail("division_pa", Text("Division (Pa)"), "500", unit="Pa"),
    )

    gauge: Gauge = "dial"
    division_pa: Positive


class Stated(Model):
    """A figure for the repeatability of one kind of gauge at one point."""

    gauge: Gauge
    division_pa: Positive
    point_pa: AnyPoint
    s_pa: Number = Field(ge=0, le=1e5)
    series: int | None = optional(ge=1)  # of how many of the lab's own it is pooled

    @property
    def kind(self) -> tuple[str, float, int]:
        return self.gauge, self.division_pa, self.point_pa

    @property
    def is_the_annexs(self) -> bool:
        """Known by its value, since a bench.toml or a worksheet may have copied it."""
        return self in _annex_d7()


def _annex_d7() -> tuple[Stated, ...]:
    return tuple(
        Stated(gauge="dial", division_pa=500, point_pa=point, s_pa=s_pa)
        for point, s_pa in ANNEX_D7_PA.items()
    )


def _going_down(points: tuple[int, ...]) -> tuple[int, ...]:
    if not points:
        raise InputError("must not be empty")
    for point in points:
        if points.count(point) > 1:
            raise InputError("{point} is given twice", point=point)
    return tuple(sorted(points, reverse=True))


Points = Annotated[tuple[AnyPoint, ...], Field(max_length=20), AfterValidator(_going_down)]


class ByQuantity(Model):
    pressure_pa: Positive | None = optional()
    timer_s: Positive | None = optional()


class SieveOptions(Options):
    designation: Name = "JJF(陕)《水泥细度负压筛析仪校准规范》（报批稿）"
    timer_set_s: Duration = TIMER_SET_S
    repeatability: tuple[Stated, ...] = Field(default_factory=_annex_d7)
    points_pa: Points = optional(POINTS_PA)
    reference_limits: ByQuantity | None = optional()
    cmc: ByQuantity | None = optional()

    @model_validator(mode="after")
    def _stated_at_known_points(self) -> Self:
        for each in self.repeatability:
            if not self.may_state(each.point_pa):
                raise not_a_point("repeatability", each.point_pa, self.points_pa)
        return self

    def may_state(self, point_pa: int) -> bool:
        return point_pa in (*self.points_pa, *POINTS_PA)

    @property
    def cites_the_draft(self) -> bool:
        return "陕" in self.designation and "报批稿" in self.designation

    @property
    def error_limit_pa(self) -> float:
        return (self.reference_limits or ByQuantity()).pressure_pa or ERROR_LIMIT_PA

    @property
    def timer_limit_s(self) -> float:
        return (self.reference_limits or ByQuantity()).timer_s or TIMER_LIMIT_S


def listed(points: tuple[int, ...]) -> str:
    return ", ".join(map(str, points))


def other_points(points: tuple[int, ...], required: tuple[int, ...]) -> Text:
    return Text(
        "The points were {points} Pa, not the specification's {others} Pa.",
        points=listed(points),
        others=listed(required),
    )


def not_a_point(key: str, point: int, points: tuple[int, ...]) -> InputError:
    return InputError(
        "{point} Pa has readings or a stated repeatability, but is not one of the points, "
        "{points} [→ {key}: point_pa; other points are set by points_pa]",
        key=key,
        point=point,
        points=listed(points),
    )


SieveJob = Job[Analyzer, SieveOptions]

TEST_SIEVE = Slot(key="checks.test_sieve_certified", label=Text("Test sieve certified"))
REPEATS = Slot(key="repeats.wanted", label=Text("Repeat series"))
ZERO = Slot(key=sittings.ZERO, label=Text("Zero of the standard"), quantity=ZERO_OFFSET)
CLOSING_ZERO = Slot(key=f"{sittings.ZERO}.end", label=Text("Closing zero"), quantity=ZERO_OFFSET)


class Pair(NamedTuple):
    gauge: Slot
    standard: Slot


def _pair(point_pa: int, name: str, label: Text) -> Pair:
    key = f"pressure.{point_pa}.{name}"
    # Beyond half way to the next point, it is not a reading of this one.
    near = VACUUM.model_copy(update={"low": point_pa - 1000.0, "high": min(0.0, point_pa + 1000.0)})
    return Pair(
        Slot(key=f"{key}.gauge_pa", label=label, quantity=VACUUM),
        Slot(key=f"{key}.standard_pa", label=Text("{what}, standard", what=label), quantity=near),
    )


@cache
def forward(point_pa: int) -> Pair:
    return _pair(point_pa, "forward", Text("{point} forward", point=point_pa))


@cache
def reverse(point_pa: int) -> Pair:
    return _pair(point_pa, "reverse", Text("{point} reverse", point=point_pa))


@cache
def repeat(point_pa: int, n: int) -> Pair:
    return _pair(point_pa, f"repeat.{n}", Text("{point} repeat {n}", point=point_pa, n=n))


def timer_run(n: int) -> Slot:
    return Slot(key=f"timer.{n}.measured_s", label=Text("Timer run {n}", n=n), quantity=DURATION)


def skip_reason(job: AnyJob, point_pa: int) -> str | None:
    """A point whose forward reading was skipped has no figures."""
    return _why_skipped(job, forward(point_pa))


def reverse_skip_reason(job: AnyJob, point_pa: int) -> str | None:
    """Such a point keeps its forward error, and has no hysteresis."""
    return _why_skipped(job, reverse(point_pa)) if skip_reason(job, point_pa) is None else None


def _why_skipped(job: AnyJob, pair: Pair) -> str | None:
    return job.remark(pair.gauge) if job.skipped(pair.gauge) else None


def directions(job: AnyJob, point_pa: int) -> tuple[Pair, ...]:
    """Those that a point's figures rest on."""
    one_way = reverse_skip_reason(job, point_pa) is not None
    return (forward(point_pa),) if one_way else (forward(point_pa), reverse(point_pa))


def series(job: AnyJob, point_pa: int) -> list[Pair]:
    pairs = (repeat(point_pa, n) for n in itertools.count(1))
    return list(itertools.takewhile(lambda pair: job.value(pair.gauge) is not None, pairs))


def standard_pa(job: AnyJob, pair: Pair, point_pa: int) -> float:
    """Corrected. In a repeat series on paper, the standard may only have been set to the point."""
    return readings.corrected(job, pair.standard) if job.get(pair.standard) else point_pa


def stated(job: SieveJob, point_pa: int) -> Stated | None:
    kind = job.header.instrument.gauge, job.header.instrument.division_pa, point_pa
    return next((each for each in job.header.options.repeatability if each.kind == kind), None)


def captured_zero_pa(job: AnyJob) -> float | None:
    """Only such a zero is taken off readings."""
    zero = job.get(ZERO)
    return zero.value if zero and job.original(zero).source == "captured" else None


def zero_drift_pa(job: AnyJob) -> float | None:
    opening, closing = job.value(ZERO), job.value(CLOSING_ZERO)
    return None if opening is None or closing is None else denoise(closing - opening)


def timer_runs(job: AnyJob) -> list[Slot]:
    slots = (timer_run(n) for n in itertools.count(1))
    return list(itertools.takewhile(lambda slot: job.value(slot) is not None, slots))


def series_errors_pa(job: SieveJob, point_pa: int) -> list[float]:
    pairs = series(job, point_pa)
    return [job.need(pair.gauge) - standard_pa(job, pair, point_pa) for pair in pairs]


def unskipped(job: AnyJob) -> list[int]:
    return [point for point in job.header.options.points_pa if skip_reason(job, point) is None]
