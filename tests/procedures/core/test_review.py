"""Tests that likely mistakes on a worksheet raise queries, and of standards' ranges and points."""

import pytest

from procedures.core import ranges
from procedures.core.units import FLOW
from tests.helpers import (
    BELL,
    SIEVE,
    WEIGHED,
    evaluate,
    example_worksheet,
    forms_of,
    worksheet_with,
)


def query_codes(content):
    return {query.code for query in evaluate(content).queries}


@pytest.mark.parametrize(
    ("name", "path", "plausible", "mistake", "code"),
    [
        (SIEVE, "pressure.1.forward.gauge_pa", -4500, -4800, "gauge-reading"),
        (SIEVE, "pressure.1.reverse.gauge_pa", -3600, -400, "gauge-reading"),
        (SIEVE, "pressure.2.repeat_gauge_pa.3", -6600, -610, "gauge-reading"),
        (SIEVE, "pressure.2.repeat_gauge_pa.6", -6600, -6905, "gauge-reading"),
        (SIEVE, "received", "2025-12-21", "2006-12-21", "receipt-date"),
        (SIEVE, "standards.timer.correction_s", -2, 8, "correction"),
        (SIEVE, "standards.timer.range", "1s～1d", "1s～1min", "standard-range"),
        (BELL, "standards.bell.correction_pct", 1, 1.002, "correction"),
        (BELL, "standards.bell.correction_pct", 0.123, -3.1, "correction"),
        (BELL, "leak_limit_ml_min", 20, 3000, "leak-limit"),
        (WEIGHED, "standards.balance.corrections_g", [[0, 0], [5e3, 10]], [[0, 0], [5e3, 30]],
         "correction"),
        (SIEVE, "timer.measured_s.0", 121.9, 2.00, "time"),
        (SIEVE, "timer.measured_s.9", 118.1, 117.9, "time"),
        (SIEVE, "timer", {"set_s": 10, "measured_s": [10] * 3},
         {"set_s": 2, "measured_s": [2] * 3}, "time"),
        (SIEVE, "instrument.division_pa", 10, 0.5, "division"),
        (SIEVE, "instrument.division_pa", 1000, 5000, "division"),
        (SIEVE, "pressure.0.repeatability_pa", 0, 0.0284, "repeatability"),
        (SIEVE, "pressure.0.repeatability_pa", 1000, 2840, "repeatability"),
        (SIEVE, "received", "2026-12-21", "2026-12-22", "receipt-date"),
        (SIEVE, "environment.humidity_pct", 2, 0.5, "humidity"),
        (SIEVE, "standards.pressure.range", "(-8~0) kPa", "(-5000~0) Pa", "standard-range"),
        (SIEVE, "standards.timer.range", "(0~3) min", "(0~60) s", "standard-range"),
        (SIEVE, "standards.pressure.mpe_pa", 0.2, 0.04, "standard-too-good"),
        (SIEVE, "standards.pressure.span_pa", 1000, 10, "temperature-coefficient"),
        (SIEVE, "standards.pressure.temperature_coefficient_pct", 1, 4, "temperature-coefficient"),
        (SIEVE, "standards.pressure.corrections_pa", [[-8000, 1], [-2000, 2]],
         [[-6000, 1], [0, 2]], "correction-range"),
        (SIEVE, "standards.pressure.corrections_pa", [[-8000, 1], [0, 2]],
         [[-8000, 1], [-3000, 2]], "correction-range"),
        (BELL, "runs.0.volume_l", 2.95, 2.94, "volume"),
        (BELL, "runs.2.volume_l", 3.0, 29.803, "volume"),
        (BELL, "standards.bell.k", 3.5, 95, "coverage-factor"),
        (BELL, "standards.bell.k", 1.6, 0.95, "coverage-factor"),
        (BELL, "standards.bell.expanded_uncertainty_pct", 0.02, 0.002, "standard-too-good"),
        (BELL, "standards.bell.division_l", 0.05, 1, "division"),
        (BELL, "standards.bell.range", "(0.6~24) m³/h", "(1~24) m³/h", "standard-range"),
        (BELL, "standards.bell.range", "100 L", "(0~2) L", "standard-range"),
        (BELL, "leak.end_l", 12.845, 123.45, "leak-reading"),
        (BELL, "leak.duration_s", 60, 5, "time"),
        (WEIGHED, "runs.0.mass_g", 2950, 2.97112, "volume"),
        (WEIGHED, "runs.0.water_c", 33.5, 2.35, "water-temperature"),
        (WEIGHED, "standards.balance.range", "Max 3.2 kg", "220g/0.1mg", "standard-range"),
        (WEIGHED, "standards.balance.mpe_g", 0.0001, 0.00005, "standard-too-good"),
        (WEIGHED, "standards.thermometer.range", "(-20~23.5) ℃", "(35~42) ℃", "standard-range"),
    ],
)  # fmt: skip
def test_a_likely_mistake_is_queried_and_a_plausible_value_is_not(
    name, path, plausible, mistake, code
):
    assert query_codes(worksheet_with(name, path, plausible)) == set()
    assert query_codes(worksheet_with(name, path, mistake)) == {code}


def test_millilitres_throughout_are_queried():
    content = worksheet_with(BELL, "runs", [{"volume_l": 99.5}] * 3)
    content["instrument"]["nominal_l"] = 100
    assert query_codes(content) == {"nominal-volume"}
    assert query_codes(worksheet_with(BELL, "instrument.nominal_l", 100)) == {
        "nominal-volume",
        "volume",
    }


@pytest.mark.parametrize(("gauge", "queried"), [("digital", {"no-repeatability"}), ("dial", set())])
def test_no_repeatability_is_on_the_certificate_and_is_queried_if_digital(gauge, queried):
    content = worksheet_with(SIEVE, "pressure.0.repeatability_pa", None)
    content["instrument"] |= {"gauge": gauge, "division_pa": 10}
    assert query_codes(content) == queried
    assert "at -2000 Pa" in str(forms_of(content).certificate[-1].text)


def test_a_skipped_point_is_not_checked_against_the_standards_range():
    content = worksheet_with(SIEVE, "pressure.3", {"point_pa": -8000, "skipped": "量程不够"})
    content["standards"]["pressure"]["range"] = "(-6~0) kPa"
    assert query_codes(content) == set()


@pytest.mark.parametrize(
    ("text", "unit", "ends"),
    [
        *((text, "Pa", (-10000, 0)) for text in (
            "(-10000~0) Pa", "（－10～0）kPa", "0~-10kPa", "-10-0 KPA", "0--10 kPa", "(0~10) kPa",
            "−10 000 Pa 至 0 Pa", "[-0.01~0]MPa", "-10,000~0Pa", "-100 to 0 mbar", "10 kPa",
            "-10千帕~0帕", "(-10…0) kPa",
        )),
        ("±10 kPa", "Pa", (-10000, 10000)),
        ("(-0.1~2.5) MPa", "Pa", (-100000, 2500000)),
        *((text, "g", (0, 220)) for text in ("0-220g", "220 g", "Max=220g d=0.1mg", "(0~0.22)kg")),
        ("10mg~220g", "g", (0.01, 220)),
        ("(0~24) h", "s", (0, 86400)),
        ("温度(-20~50)℃；湿度(10~95)%RH", "°C", (-20, 50)),
        ("温度(-20~50)℃；湿度(10~95)%RH", "%RH", (10, 95)),
        ("(80~106) kPa", "hPa", (800, 1060)),
        ("(3.6~36) m³/h", FLOW, (1, 10)),
        ("(60~120) L/min", FLOW, (1, 2)),
    ],
)  # fmt: skip
def test_ranges_are_parsed_as_certificates_write_them(text, unit, ends):
    [span] = ranges.parse_spans(text, unit)
    assert (span.low, span.high) == pytest.approx(ends)


@pytest.mark.parametrize(
    "text", ["见证书", "(-10~0)", "(-1×10⁴~0) Pa", "(-10,5~0) kPa", "(0~5) V", "1 kPa~1 atm"]
)
def test_a_range_that_is_not_understood_is_noted_and_never_guessed(text):
    result = evaluate(worksheet_with(SIEVE, "standards.pressure.range", text))
    assert [statement.code for statement in (*result.notes, *result.queries)] == ["range-unknown"]


def test_a_flow_range_is_not_read_as_a_volume():
    assert ranges.parse_spans("(1~2) L/min", "L") == ()


@pytest.mark.parametrize(
    ("real_pa", "printed"), [(-7750, "-8000"), (-7749, "-7749"), (-7000, "-7000")]
)
def test_a_point_that_was_missed_is_printed_at_its_real_pressure(real_pa, printed):
    readings = {"gauge_pa": real_pa + 100, "standard_pa": real_pa}
    content = worksheet_with(
        SIEVE, "pressure.3", {"point_pa": -8000, "forward": readings, "reverse": readings}
    )
    result = evaluate(content)
    assert forms_of(content).certificate[1].rows[3][0] == printed
    assert (result.measurands[3].key, result.measurands[3].nominal) == (
        "pressure.-8000",
        int(printed),
    )
    assert {deviation.code for deviation in result.deviations} == (
        {"point-off"} if printed != "-8000" else set()
    )


def test_a_point_that_was_missed_in_one_direction_gives_both_pressures():
    content = worksheet_with(SIEVE, "pressure.3.reverse", {"gauge_pa": -7200, "standard_pa": -7400})
    assert str(forms_of(content).certificate[1].rows[3][0]) == "-8000 forward, -7400 reverse"
    measurand = evaluate(content).measurands[3]
    assert (measurand.nominal, measurand.error) == (-7400, 200)


def at_points(points, **more):
    """Return the sieve analyzer's worksheet with readings at these points, and any more keys."""
    rows = [
        {
            "point_pa": point_pa,
            "forward": {"gauge_pa": point_pa - 50, "standard_pa": point_pa},
            "reverse": {"gauge_pa": point_pa - 50, "standard_pa": point_pa},
        }
        for point_pa in points
    ]
    return example_worksheet(SIEVE) | {"pressure": rows} | more


def test_other_points_are_a_deviation_only_under_the_drafts_name():
    points = [-5000, -500, -3000]
    result = evaluate(at_points(points, points_pa=points))
    assert [point.point_pa for point in result.pressure] == [-500, -3000, -5000]
    assert [deviation.code for deviation in result.deviations] == ["points"]
    assert evaluate(at_points(points, designation="JJF(冀) 124-2015")).deviations == ()
    with pytest.raises(ValueError, match=r"-5000 Pa .* is not one of"):
        evaluate(at_points(points))


@pytest.mark.parametrize("points", [[], [-2, -4], [2000], [-2000, -2000]])
def test_impossible_points_are_refused(points):
    with pytest.raises(ValueError, match="points_pa"):
        evaluate(example_worksheet(SIEVE) | {"points_pa": points})


def test_the_labs_limits_mark_the_errors_and_a_tighter_one_needs_a_finer_standard():
    result = evaluate(
        example_worksheet(SIEVE) | {"reference_limits": {"pressure_pa": 150, "timer_s": 0.1}}
    )
    assert [measurand.beyond_limit for measurand in result.measurands] == [
        False,
        False,
        True,
        False,
        True,
    ]
    assert "37.5 Pa" in str(result.deviations[0].text)
    assert (
        evaluate(example_worksheet(BELL) | {"reference_limits": {"volume_pct": 0.5}})
        .measurands[0]
        .beyond_limit
    )
