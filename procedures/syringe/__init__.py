"""The two procedures for a calibration syringe: by bell prover, and by weighing water.

Clause numbers in this package are those of JJF(京) 气体活塞定标筒校准规范.
"""

from dataclasses import replace

from procedures.core.procedure import DemoData, Procedure
from procedures.registry import TITLES
from procedures.syringe import (
    conformity,
    demo_data,
    evaluation,
    report_tables,
    review,
    specification,
    steps,
    validation,
)
from procedures.syringe.specification import Syringe, SyringeOptions, WeighingOptions
from procedures.syringe.worksheet import GravimetricWorksheet, VolumetricWorksheet

VOLUMETRIC = Procedure(
    name="syringe-volumetric",
    title=TITLES["syringe-volumetric"],
    instrument_name="气体活塞定标筒",
    instrument=Syringe,
    options=SyringeOptions,
    standards=("bell",),
    optional_standards=("thermometer", "hygrometer", "barometer"),
    steps=steps.volumetric,
    evaluate=evaluation.volumetric,
    forms=report_tables.build_forms,
    worksheet=VolumetricWorksheet,
    slips=review.queries,
    cautions=review.cautions,
    accreditation_cautions=review.accreditation_cautions,
    so_far=review.deviations_and_notes,
    values=specification.values,
    unfit=review.accuracy_deviations,
    planned=review.planned_readings,
    unused=specification.unused_roles,
    conventions=report_tables.CONVENTIONS,
    comparisons=report_tables.comparisons,
    figure_codes=lambda job, measurand: ("meanVolume", "repeatability"),
    validation_cases=validation.groups,
    conformity=conformity.SUPPORT,
    demo=DemoData(
        demo_data.CLIENT,
        demo_data.INSTRUMENT,
        demo_data.STANDARDS,
        optional_standards=("bell",),  # for the leak check of a gravimetric job
        size_key="nominal_l",
    ),
)

GRAVIMETRIC = replace(
    VOLUMETRIC,
    name="syringe-gravimetric",
    title=TITLES["syringe-gravimetric"],
    standards=("balance", "thermometer"),
    options=WeighingOptions,
    optional_standards=("bell", "hygrometer", "barometer"),
    steps=steps.gravimetric,
    evaluate=evaluation.gravimetric,
    worksheet=GravimetricWorksheet,
)
