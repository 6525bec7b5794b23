"""Tests that accuracies and expiry dates in spreadsheet cells are read in any usual spelling."""

import datetime
from decimal import Decimal

import pytest
from dateutil.relativedelta import relativedelta
from hypothesis import given
from hypothesis import strategies as st

from firmware_host.importers.registers.accuracy import KINDS, Accuracy, accuracy_of, division_in
from firmware_host.importers.registers.standard_fields import standard_from_form
from firmware_host.importers.registers.validity import last_valid_day
from firmware_host.importers.tables.headings import Heading
from firmware_host.importers.tables.rows import Cell
from procedures.core.standards import ROLES
from procedures.core.text import InputError

one_of = st.sampled_from
FULL_WIDTH = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}
figures = st.integers(1, 999).map(lambda n: Decimal(n) / 100)
days = st.dates(datetime.date(2001, 1, 1), datetime.date(2090, 1, 1))


@st.composite
def typed(draw, *parts):
    """Join the parts as a person might type them: with or without spaces, in half or full width."""
    text = draw(one_of(["", " "])).join(filter(None, parts))
    return text.translate(FULL_WIDTH) if draw(st.booleans()) else text


def read_accuracy(role, text, range_text="", heading="", keys=KINDS, k=""):
    """Read a cell's text as the accuracy of a standard with this role."""
    cell = Cell(text, "here", Heading((heading,)), keys)
    return accuracy_of(ROLES[role], [cell], range_text, Cell(k, "k") if k else None)


def read_validity(text, calibrated="", interval="", heading=""):
    """Return the last valid day, given cells for the validity, calibration date and interval."""
    others = (
        Cell(cell_text, "there", Heading((heading,))) if cell_text else None
        for cell_text in (calibrated, interval)
    )
    return last_valid_day(Cell(text, "here"), *others)


UNITS = [
    ("pressure", "Pa", 1),
    ("pressure", "kPa", 1000),
    ("pressure", "hPa", 100),
    ("pressure", "mmH2O", "9.80665"),
    ("thermometer", "mK", "0.001"),
    ("timer", "s", 1),
    ("balance", "mg", "0.001"),
    ("balance", "g", 1),
    ("thermometer", "℃", 1),
    ("hygrometer", "%RH", 1),
    ("barometer", "kPa", 10),
]


@given(
    st.data(),
    figures,
    one_of(UNITS),
    one_of(["±", "+/-", "MPE:±", "MPE=", "最大允许误差：±", "允差±", "MPEV:", "示值误差≤"]),
)
def test_an_mpe_is_read_in_any_spelling_and_unit(data, figure, unit, label):
    role, name, scale = unit
    text = data.draw(typed(label, f"{figure:f}", name))
    assert read_accuracy(role, text) == Accuracy(float(figure * Decimal(scale)))


@given(
    st.data(),
    figures,
    one_of(
        [
            ("(-10~0)kPa", 10_000),
            ("-10000~0Pa", 10_000),
            ("±10kPa", 20_000),
            ("(-0.1～0)MPa", 100_000),
        ]
    ),
    one_of(["{}级", "±{}%FS", "{}%F.S.", "MPE:±{}%F·S", "准确度等级:{}", "{}级/U=2Pa(k=2)"]),
)
def test_an_accuracy_class_is_a_percentage_of_the_span(data, figure, span, form):
    text = data.draw(typed(form.format(f"{figure:f}")))
    assert read_accuracy("pressure", text, span[0]) == Accuracy(float(figure * span[1] / 100))


@given(
    st.data(),
    st.integers(1, 99),
    one_of(["Urel", "U_rel", "Ur", "U95rel", "相对扩展不确定度"]),
    one_of(["(k={})", ",k={}", ";k={}", "(k={},p=95%)"]),
    one_of(["2", "1.96", "3"]),
)
def test_a_relative_uncertainty_is_read_in_any_spelling(data, n, label, coverage, k):
    spellings = [
        f"{n / 100}%",
        f"{n / 10}‰",
        f"{n / 10_000:.4f}",
        f"{n}e-4",
        f"{n}×10⁻⁴",
        f"{n}x10^-4",
    ]
    text = data.draw(typed(label, "=", data.draw(one_of(spellings)), coverage.format(k)))
    assert read_accuracy("bell", text) == Accuracy(n / 100, float(k))


@given(st.permutations(["MPE:±4Pa", "0.05级", "U=2Pa(k=2)"]), one_of("；/\n，"), st.integers(1, 3))
def test_an_mpe_is_preferred_to_a_class_and_a_class_to_an_uncertainty(parts, between, count):
    text = between.join(parts[:count])
    if "MPE" in text:
        expected = Accuracy(4)
    elif "级" in text:
        expected = Accuracy(5)
    else:
        expected = Accuracy(2, 2)
    assert read_accuracy("pressure", text, "(-10~0)kPa") == expected


@given(one_of(["pressure", "timer", "balance"]), figures, one_of(["Urel={}", "Urel={}%", "±{}%"]))
def test_a_relative_figure_is_never_read_as_an_absolute_one(role, figure, form):
    with pytest.raises(InputError, match="is relative"):
        read_accuracy(role, form.format(f"{figure:f}"), "(-10~0)kPa", k="2")


PIECES = (
    "U rel MPE ± = : ( ) k 2 0 0.05 , . e - 10 × ⁻³ % FS 级 Pa kPa g d 年 月 2027 / ~ 至 十 半 ²"
)


@given(one_of(list(ROLES)), st.lists(one_of(PIECES.split()), min_size=1, max_size=8).map("".join))
def test_any_text_is_either_read_or_refused_with_its_location(role, text):
    for read in (
        lambda: read_accuracy(role, text, "(-10~0)kPa").amount > 0,
        lambda: read_validity(text).year >= 2000,
    ):
        try:
            assert read()
        except InputError as error:
            assert str(error).startswith("here: ") and "_" not in str(error)


@pytest.mark.parametrize(
    ("role", "text", "more", "why"),
    [
        ("pressure", "0.05级", {}, "does not give one span"),
        ("pressure", "0.05", {"range_text": "(-10~0)kPa"}, "could be a class"),
        ("pressure", "±0.25", {"range_text": "(-10~0)kPa"}, "has no unit"),
        ("pressure", "±5kPa", {"range_text": "(-10~0)kPa"}, "too coarse"),
        ("pressure", "±5Pa；±8Pa", {}, "several figures"),
        ("pressure", "±5s", {}, "not a number in Pa"),
        ("pressure", "±0Pa", {}, "more than 0"),
        ("pressure", "±(0.02%RD+2Pa)", {}, "not understood"),
        ("pressure", "U=5Pa", {}, "coverage factor"),
        ("pressure", "U=5Pa(k=2)", {"k": "3"}, "twice"),
        ("timer", "1/100s", {}, "not understood"),
        ("timer", "±1×10-5", {}, "is relative"),
        ("timer", "1级", {"range_text": "(0~60)s"}, "is a grade"),
        ("balance", "Ⅱ级", {}, "gives no error"),
        ("bell", "Urel=0.2(k=2)", {}, "too coarse"),
    ],
)
def test_an_accuracy_is_never_guessed(role, text, more, why):
    with pytest.raises(InputError, match=why):
        read_accuracy(role, text, **more)


def test_the_heading_supplies_what_the_cell_leaves_out():
    given = {"heading": "扩展不确定度/kPa (k=2)", "keys": ("expanded_uncertainty",)}
    assert read_accuracy("pressure", "0.004", **given) == Accuracy(4, 2)
    assert read_accuracy("pressure", "0.05", "(-10~0)kPa", "准确度等级", ("class",)) == Accuracy(5)
    assert division_in([Cell("Max=12kg e=0.1g d=10mg", "here")], "g") == 0.01


DAYS = ["%Y-%m-%d", "%Y/%-m/%-d", "%Y.%m.%d", "%Y年%-m月%-d日", "%Y%m%d", "%Y-%m-%d 00:00:00"]


@given(st.data(), days, one_of(DAYS), one_of(["{}", "至{}", "有效期至：{}", "{}止"]))
def test_an_expiry_date_is_read_in_any_spelling(data, day, spelling, form):
    assert read_validity(data.draw(typed(form.format(day.strftime(spelling))))) == day


@given(days, one_of(["%Y-%m", "%Y.%m", "%Y年%-m月", "%Y/%-m", "%Y%m"]))
def test_an_expiry_month_means_its_first_day(day, spelling):
    assert read_validity(day.strftime(spelling)) == day.replace(day=1)


@given(st.data(), days, st.integers(1, 2000), one_of(DAYS[:5]), one_of(["~", "-", "至", "—", "到"]))
def test_a_period_is_valid_until_its_last_day(data, start, length, spelling, between):
    end = start + datetime.timedelta(length)
    text = data.draw(typed(start.strftime(spelling), between, end.strftime(spelling)))
    assert read_validity(text) == end


INTERVALS = {
    "1年": 12,
    "一年": 12,
    "12个月": 12,
    "十二个月": 12,
    "半年": 6,
    "6月": 6,
    "两年": 24,
    "1次/2年": 24,
    "一年半": 18,
    "24": 24,
}


@given(days | st.just(datetime.date(2024, 2, 29)), one_of(list(INTERVALS)))
def test_an_interval_ends_the_day_before_its_anniversary(start, interval):
    expected = start + relativedelta(months=INTERVALS[interval]) - datetime.timedelta(1)
    assert (
        read_validity("", str(start), interval) == read_validity(interval, str(start)) == expected
    )


@pytest.mark.parametrize(
    ("cells", "why"),
    [
        (["03/05/2027"], "year first"),
        (["2027.1"], "January or October"),
        (["1927-03-05"], "in the year 1927"),
        (["2027.3.5~2026.3.6"], "ends before it begins"),
        (["2025-03-05", "2026-03-06"], "before the calibration"),
        (["1年"], "no day of calibration"),
        (["", "2026-03-06", "2"], "not an interval"),
        (["", "2026-03-06"], "must not be empty"),
    ],
)
def test_a_validity_is_never_guessed(cells, why):
    with pytest.raises(InputError, match=why):
        read_validity(*cells)


def test_corrections_in_kilopascals_are_not_taken_for_pascals():
    texts = {"name": "表", "serial": "1", "range": "(-10~0)kPa", "mpe": "5 Pa"}
    texts |= {"certificate": "C", "valid_until": "2027-03-05"}
    table = standard_from_form(
        "pressure", texts | {"corrections": "-2kPa:+1; -8kPa:+3"}
    ).corrections
    assert table == ((-8000, 3), (-2000, 1))
    with pytest.raises(InputError, match="do not fit the measuring range"):
        standard_from_form("pressure", texts | {"corrections": "-2:+1; -8:+3"})


def test_a_form_takes_an_mpe_or_an_uncertainty_and_not_both():
    with pytest.raises(InputError, match="either this, or an uncertainty"):
        standard_from_form("timer", {"mpe": "1", "expanded_uncertainty": "1", "k": "2"})
