"""Tests that an equipment list's corrections are read when they are certain, and else refused."""

import openpyxl
import pytest

from firmware_host.lab.imports import STANDARDS
from tests.equipment_lists import GAUGE, entries, in_use, plan_import, plan_messages, write_csv
from tests.helpers import cli

THERMO_HYGROMETER = GAUGE | {
    "名称": "温湿度计",
    "测量范围": "(0~50)℃ (10~95)%RH",
    "最大允许误差": "±0.5℃ ±3%RH",
}
TABLE = {"corrections_pa": [[-4000, 12], [-2000, 5]]}
HEADER, CELLS, BLANKS = list(GAUGE), list(GAUGE.values()), [""] * len(GAUGE)
FIRST_POINT = GAUGE | {"校准点": "-2000", "修正值": "5"}


def corrections(plan):
    """Return the corrections of each standard in a plan that has no errors."""
    return [
        {key: value for key, value in entry.items() if key.startswith("correction")}
        for entry in entries(plan)
    ]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        *(({heading: "+5"}, {"correction_pa": 5}) for heading in (
            "校准修正值(Pa)", "校正值/Pa", "压力修正值（Pa）", "Correction (Pa)", "修正值 单位:Pa",
        )),
        *(({heading: "1.004"}, {"correction_pct": 0.4}) for heading in (
            "修正系数", "修正因子", "校正因子K", "Correction factor",
        )),
        *(({"修正值/修正因子": text}, {"correction_pct": -0.2}) for text in (
            "×0.998", "x0.998", "K=0.998", "修正因子：0.998", "-0.2%",
        )),
        ({"修正值/修正因子": "+1.004 Pa"}, {"correction_pa": 1.004}),
        ({"修正值/修正因子": "-2000: +5 Pa; -4000: +12 Pa"}, TABLE),
        ({"修正值": "+5 Pa", "修正因子": "/"}, {"correction_pa": 5}),
        ({"修正因子": "1.000"}, {}),
        ({"修正因子": "-2000: 1.001; -4000: 1.002"},
         {"corrections_pct": [[-4000, 0.2], [-2000, 0.1]]}),
        ({"修正值(-2000Pa)": "5 Pa", "修正值(-4000Pa)": "12 Pa"}, TABLE),
        ({"-2kPa修正值/Pa": "5", "-4kPa修正值/Pa": "12", "-6kPa修正值/Pa": "—"}, TABLE),
        ({"校准点(kPa)": "-2\n-4", "修正值(Pa)": "5\n12"}, TABLE),
        ({"是否修正": "否", "零点修正值": "无", "校准点": "-2000"}, {}),
        ({"修正值更新日期": "2026-03-06", "修正情况": "未使用", "备注": "每年修正1次"}, {}),
        ({"订正值": "+5 Pa"}, {"correction_pa": 5}),
        ({"校正日期": "2026-03-06", "备注": "2026年3月修正了编号"}, {}),
    ],
)  # fmt: skip
def test_a_certain_correction_is_read(home, tmp_path, cells, expected):
    assert corrections(plan_import(home, write_csv(tmp_path, [GAUGE | cells]))) == [expected]


@pytest.mark.parametrize(
    "rows",
    [
        [FIRST_POINT, {"校准点": "-4000", "修正值": "12"}],
        [FIRST_POINT, GAUGE | {"校准点": "-4000", "修正值": "12"}],
        [GAUGE | {"校准点": "", "修正值": ""},
         {"校准点": "-2 kPa", "修正值": "5"}, {"校准点": "-4 kPa", "修正值": "12"}],
        [GAUGE | {"修正值": "-2000: +5"}, {"修正值": "-4000: +12"}],
        [[*HEADER, "修正值(Pa)", ""], [*BLANKS, "-2000", "-4000"], [*CELLS, "5", "12"]],
    ],
)  # fmt: skip
def test_a_table_of_corrections_is_read_down_or_across(home, tmp_path, rows):
    assert corrections(plan_import(home, write_csv(tmp_path, rows))) == [TABLE]


@pytest.mark.parametrize(
    "cells",
    [
        {"温度修正值": "+0.3", "湿度修正值": "-2"},
        {"修正值(℃)": "0.3", "修正值(%RH)": "-2"},
        {"修正值": "温度+0.3；湿度-2"},
    ],
)
def test_each_half_of_a_thermo_hygrometer_gets_its_own_correction(home, tmp_path, cells):
    plan = plan_import(home, write_csv(tmp_path, [THERMO_HYGROMETER | cells]))
    assert corrections(plan) == [{"correction_c": 0.3}, {"correction_pct": -2}]


@pytest.mark.parametrize(
    ("rows", "why"),
    [
        ([GAUGE | {"修正值/修正因子": "1.02"}], "could be added, or be a factor"),
        ([GAUGE | {"修正值": "1.0001"}], "could be added, or be a factor"),
        ([GAUGE | {"修正系数": "0.004"}], "is no factor"),
        ([GAUGE | {"修正系数": "5 Pa"}], "not a factor"),
        ([GAUGE | {"修正值": "5 Pa", "修正因子": "1.004"}], "give one value"),
        ([GAUGE | {"温度修正值": "3 Pa"}], "another quantity"),
        *(([GAUGE | {heading: "5"}], "heading is not understood") for heading in (
            "零点修正值", "上次修正值", "修正值1", "校准因子", "补偿值", "-2000 Pa",
            "Offset", "系数", "器差",
        )),
        ([GAUGE | {"备注": "使用时修正值+5Pa"}], "not in a column of corrections"),
        ([GAUGE | {"修正值(Pa)": "1.0001"}], "could be added, or be a factor"),
        *(([GAUGE | {"备注": text}], "not in a column of corrections") for text in (
            "-2000: +5; -4000: +8", "×1.004", "K=0.998", "修正值2000Pa处+5Pa", "按5Pa修正",
        )),
        ([GAUGE | {"修正值": "按证书+5Pa"}], "is not a number"),
        ([GAUGE | {"修正值": "5", "备注": "修正值为负"}], "not in a column of corrections"),
        ([GAUGE | {"数据": "修正因子", "其他": "1.002"}], "not in a column of corrections"),
        ([["单位：kPa"], [*HEADER, "修正值"], [*CELLS, "+0.8"]], "the one in the title"),
        ([GAUGE | {"修正值": "+2"}, {"名称": "注：修正值单位为kPa"}], "not in a standard's row"),
        ([GAUGE | {"项目": "校准点", "一": "-2000"}, {"项目": "修正值", "一": "3"}],
         "not in a column"),
        ([GAUGE | {"修正类型": "修正因子", "数值": "1.002"}], "not in a column of corrections"),
        ([GAUGE | {"修正值": "加半格"}], "is not a number"),
        ([THERMO_HYGROMETER | {"测量范围": "(0~50)℃", "最大允许误差": "±0.5℃", "湿度修正值": "-2"}],
         "that it could be for"),
        ([GAUGE | {"K": "1.004"}], "taken for the coverage factor"),
        ([GAUGE | {"其他": "读数乘1.002"}], "not in a column of corrections"),
        ([[*HEADER, "修正值", ""], [*CELLS, "5 Pa", "12 Pa"]], "not in a column of corrections"),
        ([[*HEADER, "修正值", ""], [*BLANKS, "1", "2"], [*CELLS, "5", "12"]], "running number"),
        ([FIRST_POINT], "two rows or more"),
        ([GAUGE | {"校准点": "-2000、-4000", "修正值": "5 Pa"}], "do not pair up"),
        ([GAUGE | {"修正值": "5 Pa"}, {"修正值": "12 Pa"}], "give one value"),
        ([GAUGE | {"修正值": "5 Pa"}, {"最大允许误差": "±6Pa", "修正值": "7"}],
         "not in a standard's"),
        ([GAUGE, {"名称": "注：0041 的修正值为 +5 Pa"}], "not in a standard's row"),
        ([GAUGE, {"名称": "修正值", "出厂编号": "5", "测量范围": "12"}], "not in a standard's row"),
        ([THERMO_HYGROMETER | {"修正值": "+0.3"}], "either of the row's standards"),
        ([GAUGE | {"名称": "湿度计", "测量范围": "(10~95)%RH", "最大允许误差": "±3%RH",
                   "修正因子": "1.01"}],
         "give it in %RH"),
    ],
)  # fmt: skip
def test_what_may_be_a_correction_is_never_ignored_or_guessed(home, tmp_path, rows, why):
    plan = plan_import(home, write_csv(tmp_path, rows))
    assert plan.errors and why in plan_messages(plan)


@pytest.mark.parametrize(
    ("cells", "is_warned"),
    [
        ({"修正值": "见证书YL2026-01"}, True),
        ({"备注": "使用时需加修正值"}, True),
        ({"备注": "无需修正值"}, False),
    ],
)
def test_a_mention_of_corrections_with_no_figures_gets_a_warning(home, tmp_path, cells, is_warned):
    plan = plan_import(home, write_csv(tmp_path, [GAUGE | cells]))
    assert corrections(plan) == [{}] and ("gives no figures" in plan_messages(plan)) == is_warned


def test_a_shell_stores_nothing_from_a_list_with_an_unclear_correction(home, tmp_path):
    path = write_csv(tmp_path, [GAUGE | {"零点修正值": "5"}])
    assert "零点修正值" in cli("standards", "import", path, home=home, status=2).stderr
    assert in_use(home) == {}


@pytest.mark.parametrize(
    ("answers", "expected"),
    [
        ({"rows": {(0, 2): {"corrections": "×1.004"}}}, {"correction_pct": 0.4}),
        ({"rows": {(0, 2): {"corrections": "无"}}}, {}),
        ({"columns": {0: {6: ()}}}, {}),
        ({"columns": {0: {6: ("corrections",)}}}, {"correction_pa": 5}),
    ],
)
def test_the_operator_settles_an_unclear_correction(home, tmp_path, answers, expected):
    path = write_csv(tmp_path, [GAUGE | {"零点修正值": "5 Pa"}])
    assert corrections(plan_import(home, path, **answers)) == [expected]


def test_the_corrections_of_other_equipment_stop_nothing(home, tmp_path):
    weights = {"名称": "砝码", "出厂编号": "F1", "最大允许误差": "±1mg", "修正值": "+0.2 mg"}
    rows = [GAUGE, weights, {"最大允许误差": "±2mg", "修正值": "+0.3 mg"}]
    assert corrections(plan_import(home, write_csv(tmp_path, rows))) == [{}]


def workbook(folder, *sheets, hidden_row=None):
    """Write an xlsx file with a sheet for each list of rows, and return its path."""
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    if hidden_row:
        sheet.row_dimensions[hidden_row].hidden = True
    book.save(folder / "台账.xlsx")
    return folder / "台账.xlsx"


@pytest.mark.parametrize(
    ("other_sheet", "is_refused"),
    [
        ([["出厂编号", "校准点", "修正值"], ["0041", -2000, 5]], True),
        ([["校准点", "修正值"], [-2000, 5]], True),
        ([["校准点", -2000, -4000], ["修正值", 5, 12]], True),
        ([["名称", "校准点", "修正值"], ["压力计", -2000, 5]], True),
        ([["出厂编号", "校准点", "修正值"], ["F1", 200, 5]], False),
        ([["出厂编号", "保管人"], ["0041", "校准员甲"]], False),
    ],
)
def test_corrections_on_another_sheet_stop_their_standard(home, tmp_path, other_sheet, is_refused):
    plan = plan_import(home, workbook(tmp_path, [HEADER, CELLS], other_sheet))
    assert bool(plan.errors) == ("in another table" in plan_messages(plan)) == is_refused


def test_a_hidden_point_is_asked_about(home, tmp_path):
    rows = [list(FIRST_POINT), list(FIRST_POINT.values()), [*BLANKS, "-4000", "12"]]
    plan = plan_import(home, workbook(tmp_path, rows, hidden_row=3))
    assert plan.errors and "hidden or struck" in plan_messages(plan)


@pytest.mark.parametrize(
    ("cells", "valid_from", "warning"),
    [
        ({"校准日期": "2026.3.6"}, "2026-03-06", ""),
        ({"有效期自": "2026年3月6日"}, "2026-03-06", ""),
        ({"有效期至": "2026.3.6~2027.3.5"}, "2026-03-06", ""),
        ({"有效期至": "2026年3月~2027年3月"}, None, ""),
        ({"校准日期": "2026年3月"}, None, "gives no day"),
        ({"校准日期": "去年"}, None, "No day of calibration is kept"),
    ],
)
def test_the_day_of_calibration_is_kept(home, tmp_path, cells, valid_from, warning):
    plan = plan_import(home, write_csv(tmp_path, [GAUGE | cells]))
    assert entries(plan)[0].get("valid_from") == valid_from
    assert warning in plan_messages(plan)


@pytest.mark.parametrize(("until", "kept"), [("2027-03-05", "2026-03-06"), ("2026-01-01", "None")])
def test_a_list_with_no_day_of_calibration_keeps_that_of_the_same_period(
    home, tmp_path, until, kept
):
    for cells in ({"校准日期": "2026-03-06"}, {"有效期至": until}):
        STANDARDS.apply_plan(home.store, plan_import(home, write_csv(tmp_path, [GAUGE | cells])))
    assert str(in_use(home)["0041"].valid_from) == kept


@pytest.mark.parametrize(
    ("heading", "text", "is_read"),
    [
        ("设备状态（合格/停用/限用）", "合格", True),
        ("状态(在用/停用)", "使用中", True),
        ("设备状态（合格/停用/限用）", "停用", False),
        ("检定结论（合格/不合格）", "不合格", False),
        ("是否停用（是/否）", "是", False),
        ("是否停用（是/否）", "否", True),
    ],
)
def test_a_heading_that_lists_the_states_marks_no_row(home, tmp_path, heading, text, is_read):
    assert (
        len(entries(plan_import(home, write_csv(tmp_path, [GAUGE | {heading: text}])))) == is_read
    )


@pytest.mark.parametrize("heading", ["测量范围/量程", "仪器测量范围", "测量范围/准确度等级"])
@pytest.mark.parametrize("text", ["(-10~0)kPa", "（-10～0） kPa", "-10~0 kPa"])
def test_a_range_is_kept_as_it_was_written(home, tmp_path, heading, text):
    row = {key: value for key, value in GAUGE.items() if key != "测量范围"} | {heading: text}
    assert entries(plan_import(home, write_csv(tmp_path, [row])))[0]["range"] == text


def test_a_point_that_is_marked_out_of_use_is_not_joined_to_the_table(home, tmp_path):
    more = [
        {"校准点": "-4000", "修正值": "12"},
        {"校准点": "-8000", "修正值": "9", "备注": "已停用"},
    ]
    assert corrections(plan_import(home, write_csv(tmp_path, [FIRST_POINT, *more]))) == [TABLE]
