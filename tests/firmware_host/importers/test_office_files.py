"""Tests that spreadsheets as labs really keep them are imported as their authors meant."""

import re

import pytest

from firmware_host.importers.transducer_table import read_curve
from firmware_host.lab.imports import CUSTOMERS
from procedures.core.text import InputError
from tests.equipment_lists import entries, plan_import, plan_messages
from tests.helpers import EXAMPLES, OFFICE

pytestmark = pytest.mark.long

GAUGE = {"role": "pressure", "serial": "0041", "mpe_pa": 5, "valid_until": "2027-03-05"}
TIMER = {"role": "timer", "mpe_s": 0.02}
BELL = {"role": "bell", "expanded_uncertainty_pct": 0.2, "k": 2}
# In this table and the next two, each key is a pattern for the names of fixture files.
STANDARDS = {
    "head-.*|mpe\\d+|date[67]|date-1904.*|both-.*|empty-fill|footer-.*|formula-dragged.*": [GAUGE],
    "html-export|other-equipment.*|plain|purpose-in-words|register|scrapped-rows": [GAUGE],
    "strict|two-row-header|unit-row|validity-is-period": [GAUGE],
    "real-equipment-ledger": [GAUGE | {"model": "ConST211", "issuer": "省计量院"}],
    "two-row-header-range-lost": [GAUGE | {"range": "(-10~0)kPa"}],
    "date[15]": [GAUGE | {"valid_until": "2027-03-01"}],
    "mpe-unit-in-format": [GAUGE | {"mpe_pa": 50}],
    "mpe-mg-in-format|balance-d": [{"role": "balance", "mpe_g": 0.05, "division_g": 0.01}],
    "row-number-as-serial|second-sheet.*|section-rows|sheets-by-year": [GAUGE, TIMER],
    "real-certificate-style.*": [GAUGE, TIMER, BELL],
    "u[35679]|u-k-in-heading": [BELL],
    "serial-became-date": [GAUGE | {"serial": "2019-03"}],
    "serial-decimal": [GAUGE | {"serial": "2019.10"}],
    "serial-prefix-format": [GAUGE | {"serial": "JL-0041"}],
    "merged-down": [{"role": role, "serial": "0305"} for role in ("thermometer", "hygrometer")],
    "own-heading|undo-1-right": [{"serial": "P-01", "mpe_pa": 40}],
    "corrections-down": [{"corrections_pa": [[-8000, 24], [-4000, 12], [-2000, 5]]}],
    "corrections-by-point": [
        {"corrections_pa": [[-8000, 24], [-6000, 16], [-4000, 9], [-2000, 3]]}
    ],
    "corrections-heading": [{"correction_c": 0.3}, {"correction_pct": -2}],
    "range-bracket": [{"range": "(-10~0)kPa"}],
    "range-heading": [{"mpe_pa": 5}],
    "state-heading": [{"serial": "P-101"}],
    "undo-2-slip": [{"serial": "P-01", "mpe_pa": 4}],
}
REFUSED = {
    "bare-number-range-kpa": "column “最大允许误差”: “±0.05” has no unit",
    "serial-slash": "row 3, column “编号”: must not be empty",
    "urel-pressure-no-unit": "is relative",
    "correction-factor": "it could be added, or be a factor",
    "year-typo": "in the year 2207",
    "formula-uncached": "open the file in Excel or WPS and save it",
    "u1": "column “不确定度”: “Urel=0.2%” needs its coverage factor",
}
CEMENT = ("示例水泥有限公司", "示例路1号")
HOSPITAL = ("示例医院", "健康路2号")
CLIENTS = {
    "clients-(address.|name.|footer|intake-log|two-row-header|with-lookup-sheet)": [
        CEMENT,
        HOSPITAL,
    ],
    "clients-(gbk-euro|repeat-blank)": [HOSPITAL],
    "clients-two-sites": [(*HOSPITAL, "东院区3号")],
    "clients-crlf-in-cell": [("示例水泥有限公司", "示例市 示例路1号")],
    "clients-direction-mark": [("示例水泥有限公司", "示例路1号 138 0000 0000"), HOSPITAL],
    "clients-ansi-lost": [],
    "far-cell": [("示例水泥有限公司", "示例市建设路 12 号")],
    "backslash-zip": [
        ("示例水泥有限公司", "示例市建设路 12 号"),
        ("样本医院", "样本县健康街 3 号"),
    ],
}
# Patterns that the import's messages must match, by file name.
MESSAGES = {
    "scrapped-rows.xlsx": "(?s)0039.*报废.*0040.*停用",
    "real-equipment-ledger.xlsx": "(?s)游标卡尺.*干燥箱",
    "other-equipment-blank-purpose.xlsx": "游标卡尺",
    "serial-became-date.xlsx": "Excel has made a date",
}
FILES = sorted(OFFICE.iterdir())


def cases(expected):
    """Return a (path, expected result) test case for each file whose name matches a pattern."""
    return [
        pytest.param(path, result, id=path.name)
        for pattern, result in expected.items()
        for path in FILES
        if re.fullmatch(pattern, path.stem)
    ]


def test_no_file_is_left_out():
    tried = {case.values[0] for case in cases(STANDARDS | REFUSED | CLIENTS)}
    assert {path.stem.split("-")[0] for path in set(FILES) - tried} == {
        "curve",
        "text",
        "seal",
        "picture",
    }


@pytest.mark.parametrize(("path", "expected"), cases(STANDARDS))
def test_standards_are_read_as_intended(home, path, expected):
    plan = plan_import(home, path)
    pairs = zip(entries(plan), expected, strict=True)
    assert [{key: entry.get(key) for key in keys} for entry, keys in pairs] == expected
    assert re.search(MESSAGES.get(path.name, ""), plan_messages(plan))


@pytest.mark.parametrize(("path", "why"), cases(REFUSED))
def test_an_unclear_file_is_refused_with_the_reason(home, path, why):
    plan = plan_import(home, path)
    assert plan.combined_error() and why in plan_messages(plan)


@pytest.mark.parametrize(("path", "expected"), cases(CLIENTS))
def test_clients_are_read_as_intended(home, path, expected):
    plan = plan_import(home, path, CUSTOMERS)
    assert [(entry["name"], *entry["addresses"]) for entry in entries(plan)] == expected
    assert expected or "ANSI" in plan_messages(plan)


@pytest.mark.parametrize("path", sorted(OFFICE.glob("text-*")), ids=lambda path: path.name)
def test_names_in_other_scripts_are_imported_only_if_a_font_has_them(
    home, path, system_fonts, no_fonts
):
    names = [line.split(",")[0] for line in path.read_text().splitlines()[1:]]
    assert [entry["name"] for entry in entries(plan_import(home, path, CUSTOMERS))] == names
    no_fonts()
    plan = plan_import(home, path, CUSTOMERS)
    assert [entry["name"] for entry in entries(plan)] == names[:1] and "No font" in plan_messages(
        plan
    )


@pytest.mark.parametrize(
    ("name", "more_v", "more_pa", "first_pa"),
    [
        ("magnitudes", 0, 0, 0),
        ("mv-unit-row", 0, 0, 0),
        ("up-down", 0.0002, 0, 0),  # the way back is 0.4 mV higher
        ("up-down-long", 0.0002, 0, 0),
        ("first-point-off-zero", 0, 0, -0.3),
        ("nominal-and-actual", 0, -12, 0),
    ],
)
def test_transducer_tables_are_read_as_intended(name, more_v, more_pa, first_pa):
    lines = (EXAMPLES / "transducer.csv").read_text().split()[:0:-1]
    plain = [tuple(map(float, line.split(","))) for line in lines]
    expected = [(volts + more_v, pa + more_pa if pa else first_pa) for volts, pa in plain]
    assert list(read_curve(OFFICE / f"curve-{name}.csv").points) == list(
        map(pytest.approx, expected)
    )


def test_millivolts_with_no_unit_are_refused():
    with pytest.raises(InputError, match=r"column “电压”: 4498.2 V is outside the ADC's range"):
        read_curve(OFFICE / "curve-mv-bare.csv")
