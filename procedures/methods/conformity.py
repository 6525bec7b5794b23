"""A method's statement of conformity, which judges each printed result by the file's limits."""

import math
from collections.abc import Iterator
from contextlib import suppress
from statistics import median_high

from procedures.core import units
from procedures.core.conformity import advice
from procedures.core.conformity.assessment import LimitedFigure
from procedures.core.job import AnyJob, Observation
from procedures.core.outliers import LARGEST_WEAR
from procedures.core.text import InputError, Text
from procedures.methods.calculation import Calculation, Row
from procedures.methods.definition import Method
from procedures.methods.name_checks import POINT, CheckedMethod
from procedures.methods.uncertainty import RowResult, results_of


def has_limits(file: Method) -> bool:
    """Return whether any result on a method's certificate has a limit."""
    return any(
        result.certificate and (result.limit or result.lower or result.upper)
        for test in file.tests.values()
        for result in test.results.values()
    )


def _limited(result: RowResult) -> Iterator[LimitedFigure]:
    """Yield a result with its limits, if it has any and is on the certificate."""
    if result.definition.certificate and result.limits.text:
        label = result.row.label(result.definition.label)
        unit = result.definition.unit
        yield LimitedFigure(
            result.full_key, label, result.reported, unit, result.limits, result.measurand
        )


def figures_of_rows(rows: list[Row]) -> Iterator[LimitedFigure]:
    """Yield each result of these rows that has a limit and is on the certificate."""
    for row in rows:
        for result in results_of(row):
            yield from _limited(result)


def _typical_readings(row: Row, example: AnyJob) -> Iterator[Observation]:
    """Yield readings with no scatter for a row, modelled on the largest point of the example.

    A reading that is near its point in the example is taken to equal this row's point. Any other,
    such as a tare, keeps the example's value.
    """
    example_rows = Calculation(row.calculation.method, example).rows(row.test_key)
    model = max(example_rows, key=lambda other: abs(other.point or 0))
    for key, reading in row.test.readings.items():
        value = example.need(model.slot(key, 1))
        if model.point and units.are_convertible(row.test.point_unit, reading.unit):
            factor = units.conversion_factor(row.test.point_unit, reading.unit)
            if math.isclose(value, factor * model.point, rel_tol=LARGEST_WEAR):
                value = factor * (row.point or 0)
        least, _ = row.count_limits(key)
        yield from (Observation(slot=row.slot(key, n), value=value) for n in range(1, least + 1))


def expected_figures(method: CheckedMethod, example: AnyJob, job: AnyJob) -> list[LimitedFigure]:
    """Return the figures with the U that readings with no scatter would give.

    A point that the operator names counts once it is named. A result that cannot be calculated
    from such readings is left out.
    """
    named_points = (
        Observation(slot=observation.slot, value=observation.value)
        for observation in job.current_observations
        if observation.slot.key.endswith(f".{POINT}")
    )
    typical = advice.job_in_usual_room(job.header).plus(*named_points)
    for test_key in method.file.tests:
        with suppress(InputError):
            rows = Calculation(method, typical).rows(test_key)
            readings = [reading for row in rows for reading in _typical_readings(row, example)]
            typical = typical.plus(*readings)
    figures: list[LimitedFigure] = []
    for row in Calculation(method, typical).known_rows():
        for result in results_of(row):
            with suppress(InputError):
                figures += _limited(result)
    return figures


def advice_for_more_values(row: Row) -> Text | None:
    """Return why more values in a row are worth taking, if they could make a verdict clear."""

    def figures(job: AnyJob) -> Iterator[LimitedFigure]:
        calculation = Calculation(row.calculation.method, job)
        return figures_of_rows([Row(calculation, row.test_key, row.number, row.point)])

    def agreeing_values() -> Iterator[Observation]:
        for key, reading in row.test.readings.items():
            taken = [row.job.need(slot) for slot in row.taken(key)]
            if reading.more or not taken:  # The operator does not choose how many of these.
                continue
            _, most = row.count_limits(key)
            for n in range(len(taken) + 1, most + 1):
                yield Observation(slot=row.slot(key, n), value=median_high(taken))

    return advice.for_more_runs(row.job, figures, agreeing_values)
