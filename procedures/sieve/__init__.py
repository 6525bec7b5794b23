"""The procedure for a negative-pressure sieve analyzer, which tests the fineness of cement.

Clause numbers in this package are those of JJF(陕) 水泥细度负压筛析仪校准规范.
"""

from collections.abc import Iterator

from procedures.core import conditions
from procedures.core.procedure import DemoData, Procedure
from procedures.core.result import Statement
from procedures.core.standards import PressureStandard, Standard
from procedures.registry import TITLES
from procedures.sieve import (
    conformity,
    demo_data,
    evaluation,
    repeatability,
    report_tables,
    review,
    steps,
    validation,
)
from procedures.sieve.specification import STANDARD_LIMITS, Analyzer, SieveOptions
from procedures.sieve.worksheet import SieveWorksheet

STANDARDS = ("pressure", "timer")


def _accuracy_deviations(role: str, standard: Standard) -> Iterator[Statement]:
    """Yield a deviation if a standard is not accurate enough, unless it cannot read a vacuum."""
    if not isinstance(standard, PressureStandard) or standard.reads_vacuum:
        yield from conditions.accuracy_deviation(STANDARD_LIMITS, role, standard)


ANALYZER = Procedure(
    name="sieve-analyzer",
    title=TITLES["sieve-analyzer"],
    instrument_name="水泥细度负压筛析仪",
    instrument=Analyzer,
    options=SieveOptions,
    standards=STANDARDS,
    steps=steps.plan,
    evaluate=evaluation.evaluate,
    forms=report_tables.build_forms,
    worksheet=SieveWorksheet,
    slips=review.queries,
    cautions=review.cautions,
    accreditation_cautions=review.accreditation_cautions,
    so_far=review.deviations,
    unfit=_accuracy_deviations,
    planned=review.planned_readings,
    unused=lambda job: STANDARDS if conditions.ended_at_appearance(job) else (),
    conventions=report_tables.CONVENTIONS,
    comparisons=report_tables.comparisons,
    figure_codes=report_tables.figure_codes,
    validation_cases=validation.groups,
    repeatability=repeatability.RULES,
    conformity=conformity.SUPPORT,
    demo=DemoData(
        demo_data.CLIENT, demo_data.INSTRUMENT, demo_data.STANDARDS, size_key="division_pa"
    ),
)
