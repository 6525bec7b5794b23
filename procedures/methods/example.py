"""Runs a method file's worked example, and compares its results with those that it expects."""

import datetime
import re
from collections.abc import Iterator
from typing import Any

from procedures.core import number_input
from procedures.core.conditions import USUAL_ROOM
from procedures.core.formulas import unknown_name_error
from procedures.core.job import AnyJob
from procedures.core.procedure import Procedure
from procedures.core.rounding import aligned
from procedures.core.text import InputError, Text
from procedures.core.validation import Case
from procedures.core.worksheet_to_job import job_from_worksheet
from procedures.methods.calculation import Calculation, Row
from procedures.methods.definition import Example, at_key
from procedures.methods.name_checks import CheckedMethod
from procedures.methods.uncertainty import RowResult
from procedures.methods.worksheet import rows_in

SAMPLE = "示例 Sample"  # stands for every name that an example leaves out
_FIGURE = r"[-+]?\d{1,13}(?:\.\d{1,18})?(?:e[-+]?\d\d?)?"
_EXPECTATION = re.compile(rf"({_FIGURE})(?: *(?:±|\+/?-) *({_FIGURE}))?")


def _example_of(method: CheckedMethod) -> Example:
    """Return a method's example, or raise InputError if it has none."""
    if method.file.example is None:
        with at_key("example"):
            raise InputError("is missing")
    return method.file.example


def _given_rows(method: CheckedMethod) -> dict[str, list[dict[str, Any]]]:
    """Return the rows that the example gives for each test."""
    rows = {}
    for key, given in _example_of(method).tests.items():
        with at_key("example.tests", key):
            rows[key] = list(map(dict, rows_in(given)))
    return rows


def example_job(method: CheckedMethod, procedure: Procedure, day: datetime.date) -> AnyJob:
    """Return the example as a job on a day. Whatever no figure depends on is made up."""
    file, example = method.file, _example_of(method)
    room: dict[str, Any] = {"soak_h": file.conditions.soak_h}
    for ambient, _, _ in method.conditions.air:
        if ambient.sensor not in method.room_names:
            limits = getattr(file.conditions, ambient.sensor)
            room[ambient.sensor] = sum(limits) / 2 if limits else USUAL_ROOM[ambient.sensor]
    identity = {"name": SAMPLE, "serial": "0001"}
    certified = identity | {"certificate": "0001", "valid_until": day}
    with_terms = {term.standard for test in file.tests.values() for term in test.terms.values()}
    standards = {
        role: certified
        | {"name": in_chinese(definition.label), "unit": definition.unit}
        | example.standards.get(role, {} if role in with_terms else {"mpe": 1})
        for role, definition in file.standards.items()
    }
    defaults = {
        key: number.default for key, number in file.instrument.items() if number.default is not None
    }
    content = {
        "procedure": file.name,
        "date": day,
        "calibrator": SAMPLE,
        "customer": {"name": SAMPLE, "address": SAMPLE},
        "instrument": identity
        | {"name": procedure.instrument_name}
        | defaults
        | example.instrument,
        "environment": {"place": SAMPLE} | room | example.environment,
        "checks": dict.fromkeys(file.checks, True) | example.checks,
        "standards": example.standards | standards,
        "tests": {
            key: [{name: value for name, value in row.items() if name != "expect"} for row in rows]
            for key, rows in _given_rows(method).items()
        },
    }
    return job_from_worksheet(content, procedures={file.name: procedure})


def in_chinese(text: Text) -> str:
    """Return the Chinese of a text from a method file."""
    assert text.wording is not None
    return text.wording["zh"]


def cases(method: CheckedMethod, job: AnyJob) -> list[Case]:
    """Return a case for each figure that the example expects, given the example as a job.

    Raise InputError if an expectation is malformed, or a result on the certificate has none.
    """
    calculation = Calculation(method, job)
    given_rows = _given_rows(method)
    found: list[Case] = []
    for test_key, test in method.file.tests.items():
        expected_keys: set[str] = set()
        for row, given in zip(
            calculation.rows(test_key), given_rows.get(test_key, ()), strict=False
        ):
            expectations = given.get("expect", {})
            with at_key("example.tests", f"{test_key}[{row.number}]", "expect"):
                if not isinstance(expectations, dict):
                    raise InputError("must be a table")
                found += [case for item in expectations.items() for case in _cases_for(row, *item)]
            expected_keys.update(expectations)
        for key, result in test.results.items():
            if result.certificate and key not in expected_keys:
                with at_key("example.tests", test_key):
                    raise InputError(
                        "“{name}” goes on the certificate, so some row's expect must give it",
                        code="expectation-missing",
                        name=key,
                    )
    return found


def _cases_for(row: Row, key: str, expected: Any) -> Iterator[Case]:
    """Yield the cases for one expectation: the result's value, and any U."""
    if key not in row.test.results:
        raise unknown_name_error(key, row.test.results)
    if isinstance(expected, number_input.TypedNumber) and expected.decimals is not None:
        expected = aligned([expected], expected.decimals)[0]
    result = RowResult(row, key)
    match = _EXPECTATION.fullmatch(number_input.to_half_width(str(expected)).lower())
    with at_key(key):
        if not match:
            raise InputError("write it in quotes, like “0.010” or “0.010 ± 0.012”")
        if match[2] and not result.terms:
            raise InputError("it has no terms, and so no uncertainty; give only its value")
    place = f"tests.{row.test_key}[{row.number}].{key}"
    label = row.label(result.definition.heading)
    yield Case(place, label, match[1], result.value, within_one_unit=True)
    if match[2] and result.measurand:
        what = Text("{what}, {part}", what=label, part="U")
        yield Case(
            place, what, match[2], result.measurand.expanded_uncertainty, within_one_unit=True
        )
