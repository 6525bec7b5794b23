"""Builds the procedure that a method file describes."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Annotated, Any

from pydantic import BeforeValidator, create_model

from procedures.core import readings
from procedures.core.conformity.assessment import ConformitySupport
from procedures.core.conformity.request import for_reference_limits
from procedures.core.fields import Name
from procedures.core.general_standards import Role, standards_class
from procedures.core.job import AnyJob, Detail, Instrument
from procedures.core.option_fields import CMC, OptionField
from procedures.core.procedure import Procedure
from procedures.core.rounding import format_number
from procedures.core.standards import ROLES
from procedures.core.text import Text
from procedures.core.validation import Case
from procedures.methods import (
    conformity,
    evaluation,
    example,
    interim_results,
    likely_mistakes,
    name_checks,
    report_tables,
    review,
    steps,
)
from procedures.methods.definition import Method
from procedures.methods.name_checks import CheckedMethod
from procedures.methods.options import MethodOptions
from procedures.methods.worksheet import MethodWorksheet, read_number

ANY_DAY = datetime.date(2999, 1, 1)  # for an example whose date is never shown


@dataclass(frozen=True)
class LoadedMethod:
    """A method file that has been read and checked, with the procedure that it describes."""

    checked: CheckedMethod
    procedure: Procedure

    def example_job(self, day: datetime.date) -> AnyJob:
        """Return the worked example as a job on a day, or raise an error if it is invalid."""
        job = example.example_job(self.checked, self.procedure, day)
        self.procedure.result(job)
        return job

    def example_cases(self, job: AnyJob) -> list[Case]:
        """Return each figure that the example expects, beside the one that its job gives."""
        return example.cases(self.checked, job)

    def warnings(self, cases: Sequence[Case]) -> tuple[Text, ...]:
        """Return what is allowed in the file but is often a mistake, given its example's cases."""
        return tuple(likely_mistakes.warnings(self.checked, cases))


def load(content: Mapping[str, Any], sha256: str) -> LoadedMethod:
    """Check a parsed method file, and build its procedure. ``sha256`` identifies the revision.

    Raise InputError or ValidationError, naming the key, if the file is invalid.
    """
    method = name_checks.check(Method.model_validate(content))
    file = method.file
    own_roles = {key: Role(role.label, role.unit) for key, role in file.standards.items()}
    room_roles = (readings.role_of(ambient.start) or "" for ambient, _, _ in method.conditions.air)
    optional_roles = tuple(role for role in room_roles if role not in own_roles)
    instrument = _instrument_class(file)
    worksheet = create_model(
        "Worksheet",
        __base__=MethodWorksheet,
        instrument=instrument,
        standards=(standards_class(own_roles), {}),
    )

    def unused_roles(job: AnyJob) -> list[str]:
        in_use = (
            optional_roles if steps.has_ended_at_finding(job) else (*own_roles, *optional_roles)
        )
        return [role for role in (*ROLES, *own_roles) if role not in in_use]

    @cache
    def example_job() -> AnyJob:
        return example.example_job(method, procedure, ANY_DAY)

    conformity_support = ConformitySupport(
        requirements=lambda options: (for_reference_limits(options.designation),),
        figures=lambda job, _result: conformity.figures_of_rows(
            evaluation.measured_rows(method, job)
        ),
        expected_figures=lambda job: conformity.expected_figures(method, example_job(), job),
    )
    procedure: Procedure = Procedure(
        name=file.name,
        title=file.title,
        instrument_name=example.in_chinese(file.title),
        instrument=instrument,
        options=_options_class(method),
        standards=tuple(own_roles),
        optional_standards=optional_roles,
        own_roles=own_roles,
        method_sha256=sha256,
        steps=partial(steps.plan, method),
        evaluate=partial(evaluation.evaluate, method),
        forms=partial(report_tables.build_forms, method),
        worksheet=worksheet,
        slips=partial(review.queries, method),
        so_far=partial(review.deviations, method),
        planned=partial(review.planned_readings, method),
        unused=unused_roles,
        interim_results=partial(interim_results.by_latest_reading, method),
        measurement_model=partial(evaluation.measurement_model, method),
        conformity=conformity_support if conformity.has_limits(file) else None,
    )
    worksheet.method, worksheet.defined_by = method, procedure
    return LoadedMethod(method, procedure)


def _instrument_class(file: Method) -> type[Instrument]:
    """Return the model of the instrument under calibration, with the method's numbers."""
    fields: dict[str, Any] = {
        key: Annotated[float, BeforeValidator(partial(_read_detail, number.unit))]
        for key, number in file.instrument.items()
    }
    model: type[Instrument] = create_model("Instrument", __base__=Instrument, **fields)
    model.details = tuple(
        Detail(
            key,
            number.heading,
            "" if number.default is None else format_number(number.default),
            unit=number.unit,
            is_pure_number=not number.unit,
        )
        for key, number in file.instrument.items()
    )
    return model


def _read_detail(unit: str, given: Any) -> float:
    """Return one of the instrument's numbers as a plain float in its unit."""
    return float(read_number(given, unit))


def _options_class(method: CheckedMethod) -> type[MethodOptions]:
    """Return the model of the lab's options for a method."""
    designation = (Name, method.file.designation)
    model = create_model("Options", __base__=MethodOptions, designation=designation)
    model.labelled = tuple(_cmc_fields(method))
    model.names_for_cmc = {
        key: [*method.file.instrument, *([name_checks.POINT] if test.points else [])]
        for key, test in method.file.tests.items()
    }
    return model


def _cmc_fields(method: CheckedMethod) -> Iterator[OptionField]:
    """Yield a setting for the CMC of each result that the certificate gives with a U."""
    for (test_key, key), terms in method.terms_of.items():
        result = method.file.tests[test_key].results[key]
        if terms and result.certificate:
            label = Text("{what}, {part}", what=CMC, part=result.label)
            yield OptionField(f"cmc.{test_key}.{key}", label, "formula", result.unit, optional=True)
