"""Tests of reading a transducer's table in the layouts that calibration certificates use."""

import openpyxl
import pytest

from firmware_host.importers.transducer_table import read_curve
from procedures.core.text import InputError
from tests.helpers import EXAMPLES, cli


def curve_from(tmp_path, text, *range_v):
    """Save the text as a CSV file, with a new line for each space, and read it as a curve."""
    (tmp_path / "t.csv").write_text(text.replace(" ", "\n"), "gb18030")
    return read_curve(tmp_path / "t.csv", *range_v)


@pytest.mark.parametrize(
    "text",
    [
        "volts,pascals 4.5,0 0.5,-1E+04",
        "校准表 压力（kPa）;电压/mV －10;500 0;4500,0",
        "标准压力/kPa,输出/mV, ,正行程,反行程 0,4499,4501 10,498,502",
        "压力,正行程1(V),反行程1(V),正行程2(V) 0,4.499,4.501,4.5 10000,0.5,0.5,0.5",
        "标准压力,理论值,实测值 kPa,V,V 0,4.54,4.5 -10,0.54,0.5 扩展不确定度：U=0.05%FS（k=2）",
        "压力,正行程(V),反行程(V),平均值(V),回差(V) 0,4.49,4.52,4.5,0 -10000,0.5,0.5,0.5,0",
        "负压(Pa),升压(V),降压(V) 0,4.499,4.501 10000,0.5,0.5",
        "检定点(kPa),标准值(Pa),输出电压(V) 0,1,4.5 -9,-9998,0.5 -9,-10002,0.5 0,-1,4.5",
    ],
)
def test_each_layout_gives_the_same_curve(tmp_path, text):
    assert curve_from(tmp_path, text).points == ((0.5, -10_000), (4.5, 0))


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("volts,pascals 4.5,0 O.5,-10000", r"t\.csv: row 3, column “volts”"),
        ("压力,正行程(V),反行程(V) 0,4.5,4.5 -10000,0.5,0.9", "row 3: .* differ too much"),
        ("压力,电压(mV) 0,4.5 -10000,0.5", "check their unit"),
        ("压力,电压 0,4.5 -10000,-0.5", "outside the ADC's range"),
        ("压力(MPa),电压 0,4.5 -10,0.5", "more than a full vacuum"),
        ("压力,电压 0,4.5 -4000,2.3 -6000,2.1 -10000,0.5", "2.3 V at -4000 Pa is far off"),
        ("正行程压力,反行程压力,电压 0,0,4.5 -9000,-5000,0.5", "differ too much"),
        ("压力,电流 0,4 -10000,20", "no column headed volts"),
        ("压力,输出值(V),被校示值(V) 0,4.5,4.52 -10000,0.5,0.5", "mean the same"),
        ("压力,理论输出(V) 0,4.5 -10000,0.5", "no column headed volts"),
        ("压力,电压 -2000,3.7 -10000,0.5", "0 Pa"),
    ],
)
def test_an_unusable_table_is_refused_with_the_reason(tmp_path, text, why):
    with pytest.raises(InputError, match=why):
        curve_from(tmp_path, text)


def test_voltages_are_checked_against_the_benchs_adc_range(home):
    cli("standards", "import", EXAMPLES / "standards.csv", home=home)
    home.change_settings({("pressure", "range_v"): 4.096, ("pressure", "zero_v"): 4})
    table = "--table", EXAMPLES / "transducer.csv"
    assert (
        "0 to 4.096 V"
        in cli("standards", "bind", "pressure", "0041", *table, home=home, status=2).stderr
    )


def test_tables_on_two_sheets_are_refused(tmp_path):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet()):
        for row in (["压力", "电压"], [0, 4.5], [-10_000, 0.5]):
            sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="on several sheets"):
        read_curve(tmp_path / "t.xlsx")
