"""Picking a lab's standards out of its ledger, and what that does to the register."""

import datetime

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
        ("电子秒表", "", "±0.02s", ["timer"]),
        ("温湿度计", "(0~50)℃；(10~90)%RH", "±0.5℃；±5%RH", ["thermometer", "hygrometer"]),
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
        ("状态", "在用", True),
        ("是否报废", "否", True),
        ("备注", "替代已报废的0039", True),
        ("备注", "停用后已恢复", True),
    ],
)
def test_what_is_out_of_service(look, column, text, taken):
    assert len(entries(look(GAUGE | {column: text}))) == taken


def test_a_section_of_scrapped_equipment(look):
    old = GAUGE | {"出厂编号": "0039"}
    plan = look(GAUGE, {"名称": "二、报废设备"}, old)
    assert [each["serial"] for each in entries(plan)] == ["0041"]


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
