"""The procedure for a negative-pressure sieve analyzer, which tests the fineness of cement.

Clause numbers in this package are those of JJF(陕) 水泥细度负压筛析仪校准规范.
"""

from functools import partial

from procedures.core import conditions
from procedures.core.procedure import Procedure
from procedures.registry import TITLES
from procedures.sieve import evaluation, report_tables, review, steps
from procedures.sieve.specification import STANDARD_LIMITS, Analyzer, SieveOptions
from procedures.sieve.worksheet import SieveWorksheet

STANDARDS = ("pressure", "timer")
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
    unfit=partial(conditions.accuracy_deviation, STANDARD_LIMITS),
    planned=review.planned_readings,
    unused=lambda job: STANDARDS if conditions.ended_at_appearance(job) else (),
    conventions=report_tables.CONVENTIONS,
    comparisons=report_tables.comparisons,
    figure_codes=report_tables.figure_codes,
)
