"""The specification's figures, and the readings that it asks for."""

from typing import Annotated, Literal, NamedTuple, get_args

from pydantic import Field

from procedures.conditions import HUMIDITY, TEMPERATURE, Conditions
from procedures.job import AnyJob, Detail, Instrument, Job, Options, Slot
from procedures.model import Keyword, Model, Name, Number, Positive
from procedures.quantities import DURATION, VACUUM, ZERO_OFFSET, Duration
from procedures.text import Text

ERROR_LIMIT_PA = 250  # 5.1, for reference only; hysteresis has the same limit
TIMER_LIMIT_S = 2.0  # 5.2
CONDITIONS = Conditions(air=((TEMPERATURE, 10, 30), (HUMIDITY, 0, 85)), soak_h=2)  # 6.1, D.1.2
STANDARD_LIMITS = {"pressure": ERROR_LIMIT_PA / 4, "timer": 0.8}  # 6.2.1, 6.2.2
Point = Literal[-2000, -4000, -6000, -8000]
POINTS_PA: tuple[Point, ...] = get_args(Point)  # 7.2.2
TIMER_SET_S = 120  # 7.3
MIN_TIMER_RUNS = 3  # 7.3
MIN_REPEATS, USUAL_REPEATS = 6, 10  # D.3.2.1
SETTING_HALF_WIDTH_S = 0.2  # E.3.2.1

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
    """The lab's figure for the repeatability of one kind of gauge at one point."""

    gauge: Gauge
    division_pa: Positive
    point_pa: Point
    s_pa: Number = Field(ge=0, le=1e5)


def _annex_d7() -> tuple[Stated, ...]:
    figures: dict[Point, float] = {-2000: 28.4, -4000: 33.3, -6000: 39.4, -8000: 40.8}
    return tuple(
        Stated(gauge="dial", division_pa=500, point_pa=point, s_pa=s_pa)
        for point, s_pa in figures.items()
    )


class SieveOptions(Options):
    designation: Name = "JJF(陕)《水泥细度负压筛析仪校准规范》（报批稿）"
    timer_set_s: Duration = TIMER_SET_S
    repeatability: tuple[Stated, ...] = Field(default_factory=_annex_d7)


SieveJob = Job[Analyzer, SieveOptions]

TEST_SIEVE = Slot(key="checks.test_sieve_certified", label=Text("Test sieve certified"))
ZERO = Slot(key="zero", label=Text("Transducer zero"), quantity=ZERO_OFFSET)


class Pair(NamedTuple):
    gauge: Slot
    standard: Slot


def _pair(point_pa: int, name: str, label: Text) -> Pair:
    key = f"pressure.{point_pa}.{name}"
    # Beyond half way to the next point, it is not a reading of this one.
    near = VACUUM.model_copy(update={"low": point_pa - 1000.0, "high": point_pa + 1000.0})
    return Pair(
        Slot(key=f"{key}.gauge_pa", label=label, quantity=VACUUM),
        Slot(key=f"{key}.standard_pa", label=Text("{what}, standard", what=label), quantity=near),
    )


def forward(point_pa: int) -> Pair:
    return _pair(point_pa, "forward", Text("{point} forward", point=point_pa))


def reverse(point_pa: int) -> Pair:
    return _pair(point_pa, "reverse", Text("{point} reverse", point=point_pa))


def repeat(point_pa: int, n: int) -> Pair:
    return _pair(point_pa, f"repeat.{n}", Text("{point} repeat {n}", point=point_pa, n=n))


def timer_run(n: int) -> Slot:
    return Slot(key=f"timer.{n}.measured_s", label=Text("Timer run {n}", n=n), quantity=DURATION)


def skip_reason(job: AnyJob, point_pa: int) -> str | None:
    """A point that was skipped in either direction has no figures."""
    gauges = forward(point_pa).gauge, reverse(point_pa).gauge
    return next((job.remark(gauge) for gauge in gauges if job.skipped(gauge)), None)
