"""Picking a lab's standards out of its ledger, and what that does to the register."""

import datetime

import openpyxl
import pytest

from firmware_host.errors import RefusedError
from firmware_host.inputs.reading import INSIST, SKIP, USE
from firmware_host.lab.imports import STANDARDS
from tests.helpers import NEXT_YEAR, OFFICE, change_standard, cli, cli_json
from tests.ledgers import GAUGE, entries, in_use, planned, said, saved


@pytest.fixture
def look(home, tmp_path):
    return lambda *rows, **answers: planned(home, saved(tmp_path, rows), **answers)


@pytest.fixture
def load(home, look):
    def carry_out(*rows, **answers):
        STANDARDS.carry_out(home.store, plan := look(*rows, **answers))
        return said(plan)

    return carry_out


def without(*keys):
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
def test_the_purpose_comes_from_the_name_and_the_range(look, name, range_text, mpe, roles):
    plan = look(GAUGE | {"名称": name, "测量范围": range_text, "最大允许误差": mpe})
    assert [each["role"] for each in entries(plan)] == roles
    assert roles or f"{name} 0041: Passed over" in said(plan)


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
def test_what_is_out_of_service(look, column, text, taken):
    assert len(entries(look(GAUGE | {column: text}))) == taken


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
def test_titles_speak_for_the_rows_beneath(look, before, after, taken):
    gauges = [list((GAUGE | {"出厂编号": n, "证书编号": f"C{n}"}).values()) for n in "01"]
    titles = [[each.split("|") for each in part] for part in (before, after)]
    plan = look(*titles[0], list(GAUGE), gauges[0], *titles[1], gauges[1])
    assert "".join(each["serial"] for each in entries(plan)) == taken


def test_a_list_of_scrappings_on_another_sheet(home, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(list(GAUGE)), book.active.append(list(GAUGE.values()))
    scrapped = book.create_sheet("报废清单")
    scrapped.append(["名称", "出厂编号"]), scrapped.append(["数字压力计", "0041"])
    book.save(tmp_path / "a.xlsx")
    assert entries(planned(home, tmp_path / "a.xlsx")) == []


def test_merged_cells_that_were_saved_as_csv(look):
    renewal = {"证书编号": "C2", "有效期至": "2028-03-05"}
    other = without("名称") | {"出厂编号": "2", "证书编号": "C3"}
    found = entries(look(GAUGE | {"修正值": "+5Pa"}, renewal, other))
    assert [(each["serial"], each["certificate"], each.get("correction_pa")) for each in found] == [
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
def test_the_right_one_of_several_columns(look, rows):
    [found] = entries(look(*(row.split("|") for row in rows)))
    assert (found["mpe_pa"], found["valid_until"]) == (5, "2027-03-05")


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
def test_what_is_ambiguous_is_refused(look, change, why):
    assert why in str(look(GAUGE | change).refusal())


def test_the_last_calibration_the_issuer_and_corrections(look):
    more = {
        "检定日期": "2026.3.6",
        "检定周期(月)": "12",
        "检定单位": "省院",
        "修正值/kPa": "-0.002",
    }
    [found] = entries(look(without("有效期至") | more))
    assert (found["valid_until"], found["issuer"]) == ("2027-03-05", "省院")
    assert found["correction_pa"] == -2


@pytest.mark.parametrize(
    ("change", "query"),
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
def test_what_is_unlikely_is_queried(look, change, query):
    assert query in str(list(map(str, look(GAUGE | change).doubts)))


def test_a_column_that_only_counts_is_queried_when_there_is_no_other(look):
    rows = [without("出厂编号") | {"编号": n, "证书编号": f"C{n}"} for n in "12"]
    assert "only counts the rows" in said(look(*rows))


def test_a_dry_run_shows_everything_and_stores_nothing(home):
    head, path = home.store.head(), OFFICE / "real-equipment-ledger.xlsx"
    shown = cli("standards", "import", path, "--dry-run", home=home).stdout
    for words in ("出厂编号 → Serial", "管理编号 → ignored", "0041: New", "MPE ±5 Pa", "干燥箱"):
        assert words in shown
    found = cli_json("standards", "import", path, "--dry-run", home=home)
    assert [each["action"] for each in found["rows"]] == ["new", "passed-over", "passed-over"]
    assert not found["stored"] and home.store.head() == head
    assert cli_json("standards", "import", path, home=home) == found | {"stored": True}
    assert list(in_use(home)) == ["0041"]


def test_a_dry_run_fails_as_the_import_would(home):
    result = cli("standards", "import", OFFICE / "u1.csv", "--dry-run", home=home, status=2)
    assert "Cannot be read" in result.stdout and "column “不确定度”" in result.stderr


def test_a_cell_cannot_steer_the_terminal(home, tmp_path):
    path = saved(tmp_path, [GAUGE, GAUGE | {"名称": "卡尺\x1b]0;x\x07", "测量范围": "1 mm"}])
    for more in ([], ["--dry-run"]):
        output = cli("standards", "import", path, *more, home=home).output
        assert "卡尺" in output and "\x1b" not in output


def test_the_right_file_after_a_wrong_one(home):
    for name in ("undo-1-right", "undo-2-slip", "undo-1-right"):
        told = cli("standards", "import", OFFICE / f"{name}.csv", home=home).stderr
    assert in_use(home)["P-01"].mpe == 40 and "4 Pa → 40 Pa" in told


@pytest.mark.parametrize(
    "slip",
    [
        {"有效期至": "2028-03-05"},
        {"证书编号": "YL2026-10"},
        {"修正值": "+50Pa"},
        {"出厂编号": "JL-01"},
        {"出厂编号": "41"},
    ],
)
def test_any_slip_is_put_right(home, load, slip):
    right = GAUGE | {"修正值": "", "管理编号": "JL-01"}
    load(right | slip), load(right)
    [(serial, found)] = in_use(home).items()
    assert (serial, found.certificate, str(found.valid_until)) == (
        "0041",
        "YL2026-01",
        "2027-03-05",
    )
    assert not found.corrections_text


def test_a_wrong_purpose_is_queried_and_a_renewal_may_respell_the_serial(home, load):
    load(GAUGE | {"用途": "气压", "出厂编号": "p7"})
    assert "used as: Barometer" in load(GAUGE | {"出厂编号": "p7"})
    load(GAUGE | {"出厂编号": "p7"}, rows={(0, 2): {"take": INSIST}})
    load(GAUGE | {"出厂编号": "P7", "证书编号": "C2", "有效期至": "2028-03-05"})
    assert list(in_use(home)) == ["P7"]


def test_a_renewal_stands_until_the_operator_insists(home, load):
    load(GAUGE | {"证书编号": "新", "有效期至": "2028-03-05"})
    assert "it has a later certificate, 新" in load(GAUGE)
    assert in_use(home)["0041"].certificate == "新"
    load(GAUGE, rows={(0, 2): {"take": INSIST}})
    assert in_use(home)["0041"].certificate == "YL2026-01"


def test_what_was_done_at_the_bench_stays(home, load):
    load(GAUGE), change_standard(home, "pressure", correction=3)
    load(GAUGE | {"修正值": "", "最大允许误差": "±6Pa"})
    assert (in_use(home)["0041"].mpe, in_use(home)["0041"].correction) == (6, 3)
    change_standard(home, "pressure", retired=True)
    assert "retired at the bench" in load(GAUGE) and not in_use(home)


def test_a_standard_that_the_file_has_scrapped_is_named(home, load):
    load(GAUGE)
    assert "still in use at the bench" in load(GAUGE | {"状态": "报废"})


def test_a_standard_with_each_of_its_certificates(home, load):
    load(GAUGE | {"证书编号": "新", "有效期至": NEXT_YEAR}, GAUGE, GAUGE)
    assert in_use(home)["0041"].valid_until == datetime.date.fromisoformat(NEXT_YEAR)


def test_answers(home, load, look):
    odd = without("证书编号") | {"名称": "校验仪", "测量范围": "", "甲": "C-1"}
    rows = odd, odd | {"出厂编号": "2", "状态": "停用"}, GAUGE | {"出厂编号": "3", "有效期至": "?"}
    assert look(*rows).refusal()
    typed = {"role": "pressure", "corrections": "+2Pa"}
    answers = {
        (0, 2): typed,
        (0, 3): {"take": USE, "role": "timer", "mpe": "±1s"},
        (0, 4): {"take": SKIP},
    }
    load(*rows, columns={0: {5: ("certificate",)}}, rows=answers)
    assert {serial: each.unit for serial, each in in_use(home).items()} == {"0041": "Pa", "2": "s"}
    load(GAUGE | {"证书编号": "C-1", "修正值": ""})
    assert in_use(home)["0041"].correction == 2


def test_only_what_was_shown_is_stored(home, load, look):
    load(GAUGE)
    plan = look(GAUGE | {"最大允许误差": "±6Pa"})
    change_standard(home, "pressure", mpe=7)
    with pytest.raises(RefusedError, match="changed meanwhile"):
        STANDARDS.carry_out(home.store, plan)
    assert in_use(home)["0041"].mpe == 7


def test_an_import_that_is_stopped_stores_nothing(home, look):
    def stop(done, _total):
        if done == 2:
            raise KeyboardInterrupt

    head, plan = home.store.head(), look(GAUGE, GAUGE | {"出厂编号": "2", "证书编号": "2"})
    with pytest.raises(KeyboardInterrupt):
        STANDARDS.carry_out(home.store, plan, progress=stop)
    assert home.store.head() == head
