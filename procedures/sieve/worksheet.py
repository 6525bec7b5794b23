"""The worksheet for a sieve analyzer's readings that were taken on paper."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any, Self

from pydantic import Field, model_validator

from procedures.core.fields import Line, Model, Name, Number
from procedures.core.job import Observation
from procedures.core.quantities import Duration, Vacuum
from procedures.core.text import InputError
from procedures.core.worksheet import Checks, Worksheet, observations_for
from procedures.sieve import specification as spec

MAX_SERIES = 100  # readings in a repeat series, or runs of the timer


class Readings(Model):
    """The gauge's indication and the standard's reading, taken together."""

    gauge_pa: Vacuum
    standard_pa: Vacuum


class PointRow(Model):
    """A worksheet's readings at one pressure point, or the reason why they were skipped."""

    point_pa: spec.AnyPoint
    skipped: Name | None = None
    reverse_skipped: Name | None = None
    forward: Readings | None = None
    reverse: Readings | None = None
    repeatability_pa: Number | None = Field(None, ge=0, le=1e5)
    repeat_gauge_pa: tuple[Vacuum, ...] = Field((), max_length=MAX_SERIES)
    repeat_standard_pa: tuple[Vacuum, ...] = Field((), max_length=MAX_SERIES)

    @model_validator(mode="after")
    def _check_readings(self) -> Self:
        """Raise InputError if what was skipped has readings, or the series' lengths differ."""
        has_readings = self.forward or self.reverse or self.repeat_gauge_pa
        if (self.skipped and has_readings) or (self.reverse_skipped and self.reverse):
            raise InputError("a skipped point cannot have readings")
        if len(self.repeat_standard_pa) not in (0, len(self.repeat_gauge_pa)):
            raise InputError("repeat_standard_pa and repeat_gauge_pa differ in length")
        return self

    def observations(self) -> Iterator[Observation]:
        """Yield this point's readings, or the reason for skipping them, as observations."""
        point = self.point_pa
        if self.skipped:
            yield Observation(slot=spec.forward(point).gauge, value=None, remark=self.skipped)
        elif self.reverse_skipped:
            yield Observation(
                slot=spec.reverse(point).gauge, value=None, remark=self.reverse_skipped
            )
        for pair, readings in (
            (spec.forward(point), self.forward),
            (spec.reverse(point), self.reverse),
        ):
            if readings:
                yield from observations_for(pair.gauge, readings.gauge_pa)
                yield from observations_for(pair.standard, readings.standard_pa)
        series = zip_longest(self.repeat_gauge_pa, self.repeat_standard_pa)
        for n, (gauge_pa, standard_pa) in enumerate(series, 1):
            yield from observations_for(spec.repeat(point, n).gauge, gauge_pa)
            yield from observations_for(spec.repeat(point, n).standard, standard_pa)


class TimerRows(Model):
    """A worksheet's timer setting, and the time measured in each run."""

    set_s: Duration = spec.TIMER_SET_S
    measured_s: tuple[Duration, ...] = Field((), max_length=MAX_SERIES)


class SieveChecks(Checks):
    """The appearance check, and whether the test sieve has a valid certificate."""

    test_sieve_certified: bool | None = None
    test_sieve_certificate: Line = ""  # its number

    @model_validator(mode="after")
    def _number_only_if_certified(self) -> Self:
        """Raise InputError if a certificate's number is given for a sieve that has none."""
        if self.test_sieve_certificate and not self.test_sieve_certified:
            raise InputError("test_sieve_certificate needs test_sieve_certified = true")
        return self


class SieveWorksheet(Worksheet):
    """A sieve analyzer's calibration, as it was recorded on paper."""

    option_keys = ("designation", "points_pa", "reference_limits", "cmc")

    points_pa: spec.Points | None = None
    reference_limits: spec.ByQuantity | None = None
    cmc: spec.ByQuantity | None = None
    instrument: spec.Analyzer
    checks: SieveChecks
    pressure: tuple[PointRow, ...] = ()
    timer: TimerRows = Field(default_factory=TimerRows)

    @model_validator(mode="after")
    def _each_point_once(self) -> Self:
        """Raise InputError if a point is repeated, or a job that was ended has readings."""
        points = [row.point_pa for row in self.pressure]
        for point in points:
            if points.count(point) > 1:
                raise InputError("pressure: point_pa = {point} is given twice", point=point)
        if self.checks.ended and (self.pressure or self.timer.measured_s):
            raise InputError("ended is true, but there are readings")
        return self

    def under(self, lab: spec.SieveOptions) -> Self:
        """Return the worksheet with its points filled in for a lab with the options ``lab``.

        Points that the worksheet sets are kept, and rows at the draft's four points follow the
        draft, whatever points the lab has. Otherwise the lab's points apply, unless the worksheet
        names another specification.
        """
        row_points = {row.point_pa for row in self.pressure}
        if self.points_pa or row_points == set(spec.POINTS_PA):
            return self
        if self.designation in (None, lab.designation):
            return self.model_copy(update={"points_pa": lab.points_pa})
        if row_points - set(spec.POINTS_PA):  # these are the points of the other specification
            return self.model_copy(update={"points_pa": tuple(row_points)})
        return self

    def options(self) -> dict[str, Any]:
        """Return the options that the worksheet sets, with its timer setting and repeatabilities.

        Raise InputError if a row is not at one of the points.
        """
        for row in self.pressure:
            if row.point_pa not in (points := self.points_pa or spec.POINTS_PA):
                raise spec.unknown_point_error("pressure", row.point_pa, points)
        gauge = {"gauge": self.instrument.gauge, "division_pa": self.instrument.division_pa}
        stated = [
            gauge | {"point_pa": row.point_pa, "s_pa": row.repeatability_pa}
            for row in self.pressure
            if row.repeatability_pa is not None
        ]
        return super().options() | {"timer_set_s": self.timer.set_s, "repeatability": stated}

    def observations(self) -> Iterator[Observation]:
        """Yield the conditions, the checks, the pressure readings and the timer runs."""
        yield from super().observations()
        yield from observations_for(
            spec.TEST_SIEVE, self.checks.test_sieve_certified, self.checks.test_sieve_certificate
        )
        for row in self.pressure:
            yield from row.observations()
        for n, measured_s in enumerate(self.timer.measured_s, 1):
            yield from observations_for(spec.timer_run(n), measured_s)
