"""Tests of importing standards from a lab's equipment list into the register."""

import datetime

import openpyxl
import pytest

from firmware_host.errors import RefusedError
from firmware_host.importers.registers.parsed_file import INSIST, SKIP, USE
from firmware_host.lab.imports import STANDARDS
from tests.equipment_lists import GAUGE, entries, in_use, plan_import, plan_messages, write_csv
from tests.helpers import NEXT_YEAR, OFFICE, change_standard, cli, cli_json, raises_code


@pytest.fixture
def plan_rows(home, tmp_path):
    """Return a function that plans the import of some rows, and stores nothing."""
    return lambda *rows, **answers: plan_import(home, write_csv(tmp_path, rows), **answers)


@pytest.fixture
def import_rows(home, plan_rows):
    """Return a function that imports some rows, and returns the import's messages."""

    def carry_out(*rows, **answers):
        plan = plan_rows(*rows, **answers)
        STANDARDS.apply_plan(home.store, plan)
        return plan_messages(plan)

    return carry_out


def gauge_without(*keys):
    """Return the example gauge's row without these columns."""
    return {key: text for key, text in GAUGE.items() if key not in keys}


@pytest.mark.parametrize(
    ("name", "range_text", "mpe", "roles"),
    [
        ("精密真空表", "(-0.1~0)MPa", "0.25级", ["pressure"]),
        ("过程校验仪", "(-10~0)kPa", "±5Pa", ["pressure"]),
        ("数字压力计", "(80~110)kPa", "±0.1kPa", ["barometer"]),
        ("空盒气压表", "(800~1060)hPa", "±2hPa", ["barometer"]),
        ("秒  表", "", "±0.10s(1h)", ["timer"]),
        ("数字压力计", "0~±10kPa", "0.05级", ["pressure"]),
        ("数字压力计", "(-1~0)×10⁴Pa", "±5Pa", ["pressure"]),
        ("数字气压表", "(-10~0)kPa", "±5Pa", ["pressure"]),
        ("温、湿度计", "(0~50)℃", "U=0.3℃,U=1.5%RH,k=2", ["thermometer", "hygrometer"]),
        ("温湿度计", "(0~50)℃；(10~90)%RH", "±0.5℃；±5%RH", ["thermometer", "hygrometer"]),
        ("电子天平", "4200g/0.01g", "±0.05g", ["balance"]),
        ("压力表", "(0~60)MPa", "1.6级", []),
        ("真空干燥箱", "(-0.1~0)MPa", "±2kPa", []),
        ("负压筛析仪", "(-10~0)kPa", "±250Pa", []),
        ("砝码", "(1~500)g", "F1等级", []),
    ],
)
def test_the_purpose_comes_from_the_name_and_the_range(plan_rows, name, range_text, mpe, roles):
    plan = plan_rows(GAUGE | {"名称": name, "测量范围": range_text, "最大允许误差": mpe})
    assert [entry["role"] for entry in entries(plan)] == roles
    assert roles or f"{name} 0041: Passed over" in plan_messages(plan)


@pytest.mark.parametrize(
    ("column", "text", "taken"),
    [
        ("状态", "封存", False),
        ("是否在用", "否", False),
        ("报废日期", "2026-01-05", False),
        ("备注", "2026年3月已报废", False),
        ("名称", "数字压力计（停用）", False),
        ("状态", "停 用", False),
        ("检定结果", "不合格", False),
        ("备注", "2026.3启用，2026.6停用", False),
        ("状态", "☑在用 □停用 □报废", True),
        ("状态", "在用", True),
        ("是否报废", "否", True),
        ("备注", "替代已报废的0039", True),
        ("备注", "停用后已恢复", True),
    ],
)
def test_equipment_that_is_out_of_service_is_not_imported(plan_rows, column, text, taken):
    assert len(entries(plan_rows(GAUGE | {column: text}))) == taken


@pytest.mark.parametrize(
    ("before", "after", "taken"),
    [
        ([], ["二、报废设备"], "0"),
        ([], ["以下为停用设备"], "0"),
        ([], ["二|报废设备", "（一）压力类", "注：贴红标"], "0"),
        ([], ["二、报废设备", "三、新购设备"], "01"),
        ([], ["报废设备", "在用设备"], "01"),
        (["某所2026年报废设备清单"], [], ""),
        (["设备台账（含停用设备）"], [], "01"),
        (["填写示例"], [], ""),
    ],
)
def test_a_title_applies_to_the_rows_beneath_it(plan_rows, before, after, taken):
    gauges = [list((GAUGE | {"出厂编号": n, "证书编号": f"C{n}"}).values()) for n in "01"]
    titles_before = [title.split("|") for title in before]
    titles_after = [title.split("|") for title in after]
    plan = plan_rows(*titles_before, list(GAUGE), gauges[0], *titles_after, gauges[1])
    assert "".join(entry["serial"] for entry in entries(plan)) == taken


def test_equipment_listed_as_scrapped_on_another_sheet_is_not_imported(home, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(list(GAUGE))
    book.active.append(list(GAUGE.values()))
    scrapped = book.create_sheet("报废清单")
    scrapped.append(["名称", "出厂编号"])
    scrapped.append(["数字压力计", "0041"])
    book.save(tmp_path / "a.xlsx")
    assert entries(plan_import(home, tmp_path / "a.xlsx")) == []


def test_merged_cells_that_were_saved_as_csv_are_filled_from_above(plan_rows):
    renewal = {"证书编号": "C2", "有效期至": "2028-03-05"}
    other = gauge_without("名称") | {"出厂编号": "2", "证书编号": "C3"}
    standards = entries(plan_rows(GAUGE | {"修正值": "+5Pa"}, renewal, other))
    assert [
        (entry["serial"], entry["certificate"], entry.get("correction_pa")) for entry in standards
    ] == [
        ("0041", "YL2026-01", 5),
        ("0041", "C2", None),
        ("2", "C3", None),
    ]


@pytest.mark.parametrize(
    "rows",
    [
        [
            "名称|编号|测量范围|示值误差|准确度等级|证书号|有效期",
            "压力计|A|(-10~0)kPa|2Pa|0.05级|C1|2027.3.5",
        ],
        [
            "测量仪器名称|所用计量标准器",
            "|名称|编号|测量范围|准确度|原证书编号|计划检定日期|实际校准日期|周期",
            "百分表|压力计|A|-10kPa~0|0.05级|C1|2027.3.31|2026.3.6|1年",
        ],
        ["名称|编号|技术指标|证书号|有效期", "压力计|A|(-10~0)kPa,0.05级|C1|2027.3.5"],
        [
            "规范要求||配置设备||||||期间核查",
            "名称|最大允许误差|名称|编号|测量范围|准确度|证书号|有效期|有效期",
            "压力计|±60Pa|压力计|A|-10/+0kPa|0.05级|C1|2027.3.5|2027.9.1",
        ],
        [
            "名称|编号|允差|证书号|上次检定日期|本次检定日期|周期",
            "压力计|A|±5Pa|C1|2025.3.6|2026.3.6|1次/年",
        ],
    ],
)
def test_the_right_one_of_several_similar_columns_is_used(plan_rows, rows):
    [entry] = entries(plan_rows(*(row.split("|") for row in rows)))
    assert (entry["mpe_pa"], entry["valid_until"]) == (5, "2027-03-05")


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"修正值": "0.005"}, "has no unit"),
        ({"修正值": "4000:+8;2000:+5"}, "with its sign"),
        ({"修正值": "-2000:+1Pa;-2000:+2Pa"}, "column “修正值”: the reading -2000 has two"),
        ({"修正值": "60%"}, "column “修正值”: must be at most 50"),
        ({"修正值": "1:2:3"}, "give one value, or pairs"),
        ({"修正值": "-2000:+1Pa;-8000:+1%"}, "the same unit"),
        ({"最大允许误差": "±5Pa(k=2)"}, "not understood"),
        (
            {"最大允许误差": "", "等级": "见说明", "不确定度": "U=4Pa,k=2"},
            "“见说明” is not understood",
        ),
        ({"最大允许误差": "", "不确定度": "U=4Pa,k=0"}, "column “不确定度”: must be more than 0"),
        ({"温度系数": "0%"}, "column “温度系数”: must be more than 0"),
        ({"温度系数": "0.01%", "测量范围": ""}, "needs the span"),
        (
            {"名称": "天平", "测量范围": "", "最大允许误差": "±1g", "分度值": "0"},
            "column “分度值”: must be more than 0",
        ),
        ({"检定单位/检定日期": "某 所 2026.3.6"}, "cannot be parted"),
        ({"证书编号": "送检中"}, "is not a number"),
        ({"出厂编号": "见铭牌"}, "is not a number"),
    ],
)
def test_what_is_ambiguous_is_refused(plan_rows, change, why):
    assert why in str(plan_rows(GAUGE | change).combined_error())


def test_expiry_issuer_and_correction_are_read_from_the_last_calibration(plan_rows):
    more = {
        "检定日期": "2026.3.6",
        "检定周期(月)": "12",
        "检定单位": "省院",
        "修正值/kPa": "-0.002",
    }
    [entry] = entries(plan_rows(gauge_without("有效期至") | more))
    assert (entry["valid_until"], entry["issuer"]) == ("2027-03-05", "省院")
    assert entry["correction_pa"] == -2


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"有效期至": "2072-03-05"}, "Is the year right?"),
        ({"有效期至": "2021-03-05"}, "expired on 2021-03-05"),
        ({"修正值": "见证书"}, "gives no figures"),
        ({"有效期至": "", "计划校准日期": "2027-03-05"}, "a planned day"),
        ({"状态": "不可用"}, "Is it in use?"),
        ({"检定结果": "未通过"}, "Is it in use?"),
        ({"状态": "借出"}, "Is it in use?"),
        ({"出厂编号": "001~003"}, "as one number"),
        ({"校准日期": "2025-03-06", "周期": "1年"}, "Which is right?"),
        ({"校准日期": "2026-12-01", "周期": "1年"}, "Which is right?"),
        ({"校准日期": NEXT_YEAR, "有效期至": "1年"}, "has not come yet"),
        ({"名称": "温湿度计", "测量范围": "(0~50)℃", "最大允许误差": "±1℃"}, "use as: Hygrometer"),
        ({"备注": "拟于明年报废"}, "Is it in use?"),
    ],
)
def test_an_unlikely_value_gives_a_warning(plan_rows, change, warning):
    assert warning in str(list(map(str, plan_rows(GAUGE | change).warnings)))


def test_a_serial_column_that_only_counts_the_rows_gives_a_warning(plan_rows):
    rows = [gauge_without("出厂编号") | {"编号": n, "证书编号": f"C{n}"} for n in "12"]
    assert "only counts the rows" in plan_messages(plan_rows(*rows))


def test_a_dry_run_shows_everything_and_stores_nothing(home):
    head = home.store.latest_entry()
    path = OFFICE / "real-equipment-ledger.xlsx"
    shown = cli("standards", "import", path, "--dry-run", home=home).stdout
    for words in ("出厂编号 → Serial", "管理编号 → ignored", "0041: New", "MPE ±5 Pa", "干燥箱"):
        assert words in shown
    dry_run = cli_json("standards", "import", path, "--dry-run", home=home)
    assert [row["action"] for row in dry_run["rows"]] == ["new", "passed-over", "passed-over"]
    assert not dry_run["stored"] and home.store.latest_entry() == head
    assert cli_json("standards", "import", path, home=home) == dry_run | {"stored": True}
    assert list(in_use(home)) == ["0041"]


def test_a_dry_run_fails_as_the_import_would(home):
    result = cli("standards", "import", OFFICE / "u1.csv", "--dry-run", home=home, status=2)
    assert "Cannot be read" in result.stdout and "column “不确定度”" in result.stderr


def test_a_cell_cannot_send_escape_sequences_to_the_terminal(home, tmp_path):
    path = write_csv(tmp_path, [GAUGE, GAUGE | {"名称": "卡尺\x1b]0;x\x07", "测量范围": "1 mm"}])
    for more in ([], ["--dry-run"]):
        output = cli("standards", "import", path, *more, home=home).output
        assert "卡尺" in output and "\x1b" not in output


def test_importing_the_right_file_corrects_a_wrong_import(home):
    for name in ("undo-1-right", "undo-2-slip", "undo-1-right"):
        stderr = cli("standards", "import", OFFICE / f"{name}.csv", home=home).stderr
    assert in_use(home)["P-01"].mpe == 40 and "4 Pa → 40 Pa" in stderr


@pytest.mark.parametrize(
    "mistake",
    [
        {"有效期至": "2028-03-05"},
        {"证书编号": "YL2026-10"},
        {"修正值": "+50Pa"},
        {"出厂编号": "JL-01"},
        {"出厂编号": "41"},
    ],
)
def test_a_mistake_in_any_field_is_corrected_by_the_next_import(home, import_rows, mistake):
    right = GAUGE | {"修正值": "", "管理编号": "JL-01"}
    import_rows(right | mistake)
    import_rows(right)
    [(serial, standard)] = in_use(home).items()
    assert (serial, standard.certificate, str(standard.valid_until)) == (
        "0041",
        "YL2026-01",
        "2027-03-05",
    )
    assert not standard.corrections_text


def test_a_changed_purpose_gives_a_warning_and_a_renewal_may_respell_the_serial(home, import_rows):
    import_rows(GAUGE | {"用途": "气压", "出厂编号": "p7"})
    assert "used as: Barometer" in import_rows(GAUGE | {"出厂编号": "p7"})
    import_rows(GAUGE | {"出厂编号": "p7"}, rows={(0, 2): {"take": INSIST}})
    import_rows(GAUGE | {"出厂编号": "P7", "证书编号": "C2", "有效期至": "2028-03-05"})
    assert list(in_use(home)) == ["P7"]


def test_an_older_certificate_replaces_a_newer_one_only_if_the_operator_insists(home, import_rows):
    import_rows(GAUGE | {"证书编号": "新", "有效期至": "2028-03-05"})
    assert "it has a later certificate, 新" in import_rows(GAUGE)
    assert in_use(home)["0041"].certificate == "新"
    import_rows(GAUGE, rows={(0, 2): {"take": INSIST}})
    assert in_use(home)["0041"].certificate == "YL2026-01"


def test_an_import_keeps_changes_that_were_made_at_the_bench(home, import_rows):
    import_rows(GAUGE)
    change_standard(home, "pressure", correction=3)
    import_rows(GAUGE | {"修正值": "", "最大允许误差": "±6Pa"})
    assert (in_use(home)["0041"].mpe, in_use(home)["0041"].correction) == (6, 3)
    change_standard(home, "pressure", retired=True)
    assert "retired at the bench" in import_rows(GAUGE) and not in_use(home)


def test_a_standard_that_the_file_has_scrapped_is_named(home, import_rows):
    import_rows(GAUGE)
    assert "still in use at the bench" in import_rows(GAUGE | {"状态": "报废"})


def test_a_standard_listed_with_several_certificates_gets_the_latest(home, import_rows):
    import_rows(GAUGE | {"证书编号": "新", "有效期至": NEXT_YEAR}, GAUGE, GAUGE)
    assert in_use(home)["0041"].valid_until == datetime.date.fromisoformat(NEXT_YEAR)


def test_the_operators_answers_override_columns_and_rows(home, import_rows, plan_rows):
    unclear = gauge_without("证书编号") | {"名称": "校验仪", "测量范围": "", "甲": "C-1"}
    rows = (
        unclear,
        unclear | {"出厂编号": "2", "状态": "停用"},
        GAUGE | {"出厂编号": "3", "有效期至": "?"},
    )
    assert plan_rows(*rows).combined_error()
    typed = {"role": "pressure", "corrections": "+2Pa"}
    answers = {
        (0, 2): typed,
        (0, 3): {"take": USE, "role": "timer", "mpe": "±1s"},
        (0, 4): {"take": SKIP},
    }
    import_rows(*rows, columns={0: {5: ("certificate",)}}, rows=answers)
    assert {serial: standard.unit for serial, standard in in_use(home).items()} == {
        "0041": "Pa",
        "2": "s",
    }
    import_rows(GAUGE | {"证书编号": "C-1", "修正值": ""})
    assert in_use(home)["0041"].correction == 2


def test_only_what_was_shown_is_stored(home, import_rows, plan_rows):
    import_rows(GAUGE)
    plan = plan_rows(GAUGE | {"最大允许误差": "±6Pa"})
    change_standard(home, "pressure", mpe=7)
    with raises_code("register-changed", RefusedError):
        STANDARDS.apply_plan(home.store, plan)
    assert in_use(home)["0041"].mpe == 7


def test_an_import_that_is_stopped_stores_nothing(home, plan_rows):
    def stop(done, _total):
        if done == 2:
            raise KeyboardInterrupt

    head = home.store.latest_entry()
    plan = plan_rows(GAUGE, GAUGE | {"出厂编号": "2", "证书编号": "2"})
    with pytest.raises(KeyboardInterrupt):
        STANDARDS.apply_plan(home.store, plan, progress=stop)
    assert home.store.latest_entry() == head
