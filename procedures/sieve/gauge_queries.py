"""Finds the readings of a sieve analyzer's gauge that look like mistakes, and not like wear.

Wear is an error that is constant, or grows in step with the pressure, with any hysteresis.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median

from procedures.core import outliers
from procedures.core.outliers import LARGEST_WEAR, exceeds
from procedures.core.result import Statement
from procedures.core.review import query
from procedures.core.rounding import format_number, to_place
from procedures.core.text import Text
from procedures.sieve import specification as spec
from procedures.sieve.specification import Pair, SieveJob

OUTLIER_PA = 500  # an error that is further than this from the other errors is queried
LARGE_ERROR_PA = 1000
LARGEST_HYSTERESIS_PA = 500  # that is put down to wear: twice the reference limit
FEWEST_COPIED = 4  # fewer readings may equal the standard's by chance


@dataclass(frozen=True)
class Reading:
    """A forward or a reverse reading of the gauge, beside the standard's corrected reading."""

    point_pa: int
    pair: Pair
    is_reverse: bool
    gauge_pa: float
    standard_pa: float
    uncorrected_standard_pa: float

    @property
    def error_pa(self) -> float:
        """The indication error: the gauge minus the standard."""
        return self.gauge_pa - self.standard_pa

    @property
    def relative_error(self) -> float:
        """The magnitude of the error, as a fraction of the point."""
        return abs(self.error_pa / self.point_pa)


def forward_and_reverse(job: SieveJob) -> list[Reading]:
    """Return the forward and reverse readings that a job has so far."""
    return [
        Reading(
            point,
            pair,
            is_reverse,
            gauge_pa,
            spec.standard_pa(job, pair, point),
            job.value(pair.standard) or point,
        )
        for point in spec.unskipped_points(job)
        for is_reverse, pair in ((False, spec.forward(point)), (True, spec.reverse(point)))
        if (gauge_pa := job.value(pair.gauge)) is not None
    ]


def error_queries(job: SieveJob) -> Iterator[Statement]:
    """Yield a query for each error that is too large to be wear, or does not fit the others."""
    readings = forward_and_reverse(job)
    too_large = _beyond_wear(readings)
    for reading in too_large:
        text = Text(
            "{what}: the gauge's {gauge} Pa is more than {limit} % from the standard's "
            "{standard} Pa.",
            what=reading.pair.gauge.label,
            gauge=format_number(reading.gauge_pa),
            limit=format_number(100 * LARGEST_WEAR),
            standard=to_place(reading.standard_pa, 0),
        )
        yield query("gauge-reading", text)
    for reading in _off_the_trend(readings):
        if reading not in too_large:
            text = Text(
                "{what}: the gauge's {gauge} Pa, beside the standard's {standard} Pa, gives an "
                "error that is more than {limit} Pa out of line with the others.",
                what=reading.pair.gauge.label,
                gauge=format_number(reading.gauge_pa),
                standard=to_place(reading.standard_pa, 0),
                limit=OUTLIER_PA,
            )
            yield query("gauge-reading", text)
    for point in spec.unskipped_points(job):
        at_point_pa = [reading.error_pa for reading in readings if reading.point_pa == point]
        yield from _series_queries(job, point, at_point_pa)


def _beyond_wear(readings: list[Reading]) -> list[Reading]:
    """Return the readings whose error is over 20 % of their point.

    A modest constant error is a large fraction of the first point alone, and that is only wear. So
    unless most readings are that far out, only a large error counts.
    """
    over = [reading for reading in readings if exceeds(reading.relative_error, LARGEST_WEAR)]
    if 2 * len(over) > len(readings):
        return over
    return [reading for reading in over if exceeds(reading.error_pa, LARGE_ERROR_PA)]


def _usual_hysteresis_pa(readings: list[Reading]) -> float:
    """Return the usual reverse error minus forward error, taking it as 0 where it is unknown."""
    forward_pa = {read.point_pa: read.error_pa for read in readings if not read.is_reverse}
    differences_pa = [
        reading.error_pa - forward_pa[reading.point_pa]
        for reading in readings
        if reading.is_reverse and reading.point_pa in forward_pa
    ]
    while len(differences_pa) < 3:  # or one wrong difference could pass for the usual one
        differences_pa.append(0)
    return max(-LARGEST_HYSTERESIS_PA, min(median(differences_pa), LARGEST_HYSTERESIS_PA))


def _off_the_trend(readings: list[Reading]) -> Iterator[Reading]:
    """Yield the readings whose errors lie far from the line that the other errors follow."""
    hysteresis_pa = _usual_hysteresis_pa(readings)
    points = [
        (reading.point_pa, reading.error_pa - (hysteresis_pa if reading.is_reverse else 0))
        for reading in readings
    ]
    distances_pa = outliers.distances_from_trend(points, OUTLIER_PA)
    for reading, distance_pa in zip(readings, distances_pa, strict=True):
        if reading.is_reverse:  # Where the pointer turns back, it has no hysteresis yet.
            off_pa = min(abs(distance_pa), abs(distance_pa + hysteresis_pa))
        else:
            off_pa = abs(distance_pa)
        # An error that is near every other error is never queried, wherever the line runs.
        from_furthest_pa = max(abs(reading.error_pa - other.error_pa) for other in readings)
        if exceeds(min(off_pa, from_furthest_pa), OUTLIER_PA):
            yield reading


def _series_queries(job: SieveJob, point_pa: int, at_point_pa: list[float]) -> Iterator[Statement]:
    """Yield a query for each reading far from its repeat series, or for a series that is far off.

    ``at_point_pa`` holds the errors of the point's forward and reverse readings.
    """
    errors_pa = spec.series_errors_pa(job, point_pa)
    for pair, error_pa in zip(spec.series(job, point_pa), errors_pa, strict=True):
        if outliers.is_far_from_the_rest(error_pa, errors_pa, OUTLIER_PA):
            text = Text(
                "{what}: {gauge} Pa is more than {limit} Pa from the rest of its series.",
                what=pair.gauge.label,
                gauge=format_number(job.need(pair.gauge)),
                limit=OUTLIER_PA,
            )
            yield query("gauge-reading", text)
    if not (errors_pa and at_point_pa):
        return
    if all(exceeds(median(errors_pa) - error_pa, OUTLIER_PA) for error_pa in at_point_pa):
        text = Text(
            "The repeat series at {point} Pa is more than {limit} Pa from the forward and the "
            "reverse reading there.",
            point=point_pa,
            limit=OUTLIER_PA,
        )
        yield query("gauge-reading", text)


def _is_multiple(value_pa: float, step_pa: float) -> bool:
    """Return whether a value is a whole number of steps."""
    return not exceeds(math.remainder(value_pa, step_pa), 0)


def _is_too_fine(analyzer: spec.Analyzer, reading: Reading) -> bool:
    """Return whether a reading is finer than the analyzer's gauge can be read.

    A dial is read to a tenth of a division (7.2.2), and some operators halve that. A few even round
    to a fiftieth, which is doubted only if the standard's figure looks swapped or copied.
    """
    division_pa = analyzer.division_pa
    if analyzer.gauge == "digital":
        return not _is_multiple(reading.gauge_pa, division_pa)
    if _is_multiple(reading.gauge_pa, division_pa / 20):
        return False
    shown_pa = reading.uncorrected_standard_pa
    looks_swapped = shown_pa != reading.point_pa and _is_multiple(shown_pa, division_pa / 10)
    looks_copied = shown_pa == reading.gauge_pa
    return looks_swapped or looks_copied or not _is_multiple(reading.gauge_pa, division_pa / 50)


def resolution_queries(job: SieveJob) -> Iterator[Statement]:
    """Yield a query for each reading that is finer than the gauge can show.

    Such a figure is probably the standard's, written in the wrong column.
    """
    analyzer = job.header.instrument
    for reading in forward_and_reverse(job):
        if _is_too_fine(analyzer, reading):
            text = Text(
                "{what}: a gauge with a division of {division} Pa cannot read {gauge} Pa. "
                "Is that the standard's reading?",
                what=reading.pair.gauge.label,
                division=format_number(analyzer.division_pa),
                gauge=format_number(reading.gauge_pa),
            )
            yield query("gauge-resolution", text)


def copied_column(job: SieveJob) -> list[Reading]:
    """Return the forward and reverse readings if each equals the standard's, and otherwise []."""
    readings = forward_and_reverse(job)
    are_equal = all(reading.gauge_pa == reading.uncorrected_standard_pa for reading in readings)
    return readings if are_equal and len(readings) >= FEWEST_COPIED else []
