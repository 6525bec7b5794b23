"""Evaluates a finished job of a method file."""

from collections.abc import Iterator, Sequence
from typing import Any

from procedures.core import conditions, readings
from procedures.core.job import AnyJob, Slot
from procedures.core.procedure import MeasurementModel
from procedures.core.result import CertificateRow, Measurand, Result, RowFigure, Statement
from procedures.core.rounding import format_number
from procedures.core.text import NO_FIGURE, Text
from procedures.methods import review, steps
from procedures.methods.calculation import Calculation, Row, Trials
from procedures.methods.name_checks import POINT, CheckedMethod
from procedures.methods.uncertainty import RowResult, results_of


class MethodResult(Result):
    """The result of a method's job. ``tests`` has each test's rows, as the JSON gives them."""

    tests: dict[str, list[dict[str, Any]]]


def inspections(method: CheckedMethod, job: AnyJob) -> list[Slot]:
    """Return the method's inspections, and an appearance check that only a worksheet made."""
    slots = steps.inspection_slots(method)
    is_extra = job.get(conditions.APPEARANCE) and "appearance" not in method.file.checks
    appearance = conditions.APPEARANCE.model_copy(update={"label": Text("General check")})
    return [appearance, *slots] if is_extra else slots


def measured_rows(method: CheckedMethod, job: AnyJob) -> list[Row]:
    """Return every row of a finished job, or none if it was ended at a finding."""
    return [] if steps.has_ended_at_finding(job) else list(Calculation(method, job).all_rows())


def evaluate(method: CheckedMethod, job: AnyJob) -> MethodResult:
    """Return a job's result. Raise InputError if a reading is missing, or a formula fails."""
    method.conditions.require(job)
    rows = measured_rows(method, job)
    tests: dict[str, list[dict[str, Any]]] = {key: [] for key in method.file.tests}
    all_results, certificate_rows = [], []
    for row in rows:
        _check_readings(row)
        results = results_of(row)
        all_results += results
        tests[row.test_key].append({POINT: row.point} | {r.key: _as_json(r) for r in results})
        if row.test.is_on_certificate:
            certificate_rows.append(_certificate_row(row, results))
    for key, found in tests.items():
        if not (found or steps.has_ended_at_finding(job)):
            job.need(Calculation(method, job).point_slot(key, 1))
    # A statement of conformity judges the same limits, by its own rule.
    limit_notes = () if job.header.conformity else _limit_notes(all_results)
    return MethodResult(
        tests=tests,
        measurands=tuple(filter(None, (result.measurand for result in all_results))),
        certificate_rows=tuple(certificate_rows),
        findings=tuple(_findings(method, job)),
        deviations=tuple(review.deviations(method, job)),
        notes=(*limit_notes, *conditions.warning_notes(job)),
    )


def _check_readings(row: Row) -> None:
    """Raise InputError if a row lacks a value, or has one that its standard does not list."""
    for key, reading in row.test.readings.items():
        row.check_taken(key)
        if row.needs_more(key):
            row.job.need(row.slot(key, len(row.taken(key)) + 1))
        if reading.standard:
            standard = row.standard(reading.standard)
            with row.calculating(reading.label, "readings", key):
                for value in row.readings_from(reading.standard):
                    if error := standard.unlisted_error(value):
                        raise error


def _as_json(result: RowResult) -> dict[str, Any]:
    """Return one result of one row as JSON values."""
    figures: dict[str, Any] = {"value": result.value, "reported": result.reported}
    if result.limits.text:
        figures["within_limits"] = result.limits.contain(result.value)
    if measurand := result.measurand:
        figures |= {
            "combined_uncertainty": measurand.combined_uncertainty,
            "degrees_of_freedom": measurand.degrees_of_freedom,
            "coverage_factor": measurand.coverage_factor,
            "expanded_uncertainty": measurand.expanded_uncertainty,
            "reported_uncertainty": measurand.reported.expanded_uncertainty,
            "measurand": measurand.key,
        }
    return figures


def reading_figures(row: Row) -> Iterator[RowFigure]:
    """Yield the corrected values of a row's readings that go on the certificate."""
    for key, reading in row.test.readings.items():
        for n, slot in enumerate(row.taken(key) if reading.certificate else (), 1):
            yield RowFigure(
                key=f"{key}.{n}" if reading.count else key,
                label=Text("{what} {n}", what=reading.label, n=n)
                if reading.count
                else reading.label,
                value=readings.format_corrected(row.job, slot),
                unit=reading.unit,
            )


def _certificate_row(row: Row, results: Sequence[RowResult]) -> CertificateRow:
    """Return the figures of a row that the certificate prints: its point, readings and results."""
    test = row.test
    figures = list(reading_figures(row))
    if row.point is not None:
        point = format_number(row.point)
        figures.insert(
            0, RowFigure(key=POINT, label=test.point_label, value=point, unit=test.point_unit)
        )
    figures += [
        RowFigure(
            key=result.key,
            label=result.definition.label,
            value=result.reported,
            unit=result.definition.unit,
            measurand=result.measurand.key if result.measurand else "",
        )
        for result in results
        if result.definition.certificate
    ]
    label = row.label(test.title)
    return CertificateRow(key=f"{row.test_key}.{row.number}", label=label, figures=tuple(figures))


def _findings(method: CheckedMethod, job: AnyJob) -> Iterator[Statement]:
    """Yield a finding, with the operator's remark, for each inspection that was answered no."""
    for slot in inspections(method, job):
        if not job.need(slot):
            text = Text("{what}: {message}", what=slot.label, message=job.remark(slot) or NO_FIGURE)
            yield Statement(code=slot.key.removeprefix("checks."), text=text)


def _limit_notes(results: Sequence[RowResult]) -> Iterator[Statement]:
    """Yield a note for each result beyond its reference limits. Only the raw record prints it."""
    for result in results:
        if not result.limits.contain(result.value):
            text = Text(
                "{what}: {amount} is beyond the reference limit, {limit}.",
                what=result.row.label(result.definition.label),
                amount=f"{result.reported} {result.definition.unit}".strip(),
                limit=result.limits.text,
            )
            yield Statement(code="beyond-limit", text=text)


def measurement_model(method: CheckedMethod, job: AnyJob, measurand: Measurand) -> MeasurementModel:
    """Return a function that puts deviations of a measurand's terms through its real formula."""
    test_key = measurand.kind
    results = (
        result for row in Calculation(method, job).rows(test_key) for result in results_of(row)
    )
    result = next(
        item for item in results if item.measurand and item.measurand.key == measurand.key
    )

    def model(deviations: Sequence[Any]) -> Any:
        with result.row.calculating(result.definition.label, "results", result.key):
            return Trials(result.row, dict(zip(result.terms, deviations, strict=True)))[result.key]

    return model
