"""Tests of evaluating a sieve analyzer's worksheet: errors, uncertainties and deviations."""

import GTC
import pytest
from pytest import approx

from firmware_host.errors import INPUT_ERRORS, explain
from tests.helpers import SIEVE, evaluate, example_worksheet, worksheet_with


def point(content, n=0):
    """Evaluate a worksheet, and return the result at its pressure point with index ``n``."""
    return evaluate(content).pressure[n]


def test_the_example_worksheet_gives_the_expected_figures():
    result = evaluate(example_worksheet(SIEVE))
    assert [(p.error_pa, p.hysteresis_pa, p.expanded_uncertainty_pa) for p in result.pressure] == [
        (-100, 50, approx(73.937, abs=5e-4)),
        (-120, 40, approx(81.049, abs=5e-4)),
        (-200, 100, approx(95.108, abs=5e-4)),
        (150, 100, approx(93.765, abs=5e-4)),
    ]
    assert [tuple(dict(m.reported).values()) for m in result.measurands] == [
        ("-100", "74"), ("-120", "82"), ("-200", "96"), ("150", "94"), ("0.12", "0.31"),
    ]  # fmt: skip
    assert result.timer.expanded_uncertainty_s == approx(0.30870, abs=5e-6)
    assert result.deviations == result.findings == result.notes == ()


@pytest.mark.parametrize(("room_c", "beyond_k"), [(17, 0), (23, 0), (30, 7), (12, 5)])
def test_pressure_budget_against_gtc(room_c, beyond_k):
    content = worksheet_with(SIEVE, "environment.temperature_c", room_c)
    s_pa = GTC.type_a.standard_deviation(content["pressure"][2]["repeat_gauge_pa"])
    drift = GTC.ureal(0, GTC.type_b.uniform(10000 * 0.0004 * beyond_k))
    error = GTC.ureal(-6200, s_pa) - GTC.ureal(-6000, GTC.type_b.uniform(40)) + drift
    measurand = evaluate(content).measurands[2]
    assert (measurand.error, measurand.expanded_uncertainty) == approx((error.x, 2 * error.u))
    assert [line.sensitivity for line in measurand.budget] == [-1, 1, 1]


def test_timer_budget_against_gtc():
    content = worksheet_with(SIEVE, "standards.timer.mpe_s", None)
    content["standards"]["timer"] |= {"expanded_uncertainty_s": 0.3, "k": 3}
    setting = GTC.ureal(120, GTC.type_b.uniform(0.2))
    scatter = GTC.ureal(0, GTC.type_a.standard_deviation(content["timer"]["measured_s"]))
    error = setting + scatter - GTC.ureal(119.88, 0.1)
    assert evaluate(content).timer.expanded_uncertainty_s == approx(2 * error.u)


def test_a_digital_gauge_is_read_to_half_a_digit():
    content = worksheet_with(SIEVE, "pressure.0.repeatability_pa", 1)
    content["instrument"] |= {"gauge": "digital", "division_pa": 100}
    assert point(content).expanded_uncertainty_pa == approx(2 * ((40**2 + 50**2) / 3) ** 0.5)


def test_the_repeat_series_is_of_errors_and_wins_over_a_stated_figure():
    row = {
        "repeat_gauge_pa": [-2000, -2100, -2200] * 2,
        "repeat_standard_pa": [-1900, -2000, -2100] * 2,
    }
    assert (
        point(
            worksheet_with(SIEVE, "pressure.0", example_worksheet(SIEVE)["pressure"][0] | row)
        ).repeatability_pa
        == 0
    )


def test_a_missing_repeatability_is_noted():
    result = evaluate(worksheet_with(SIEVE, "pressure.1.repeatability_pa", None))
    assert result.pressure[1].expanded_uncertainty_pa == approx(73.937, abs=5e-4)
    assert "-4000" in str(result.notes[0].text)


def test_ties_go_to_the_first_despite_binary_noise():
    content = worksheet_with(SIEVE, "timer.measured_s", [120.3, 119.7, 120])
    content["pressure"][0]["forward"] = {"gauge_pa": -2000.1, "standard_pa": -2000}
    content["pressure"][0]["reverse"] = {"gauge_pa": -2048.1, "standard_pa": -2048.2}
    assert point(content).error_pa == approx(-0.1)
    assert evaluate(content).timer.error_s == approx(-0.3)


@pytest.mark.parametrize(
    ("path", "at_limit", "beyond", "code"),
    [
        ("environment.temperature_c", 30, 30.1, "environment"),
        ("environment.temperature_c", 10, 9.9, "environment"),
        ("environment.humidity_pct", 85, 86, "environment"),
        ("environment.soak_h", 2, 1.9, "soak"),
        ("standards.pressure.mpe_pa", 62.5, 63, "standard-accuracy"),
        ("standards.timer.mpe_s", 0.8, 0.9, "standard-accuracy"),
        ("checks.test_sieve_certified", True, False, "test-sieve"),
        ("timer.set_s", 120, 60, "timer-setting"),
    ],
)
def test_a_deviation_is_reported_only_beyond_its_limit(path, at_limit, beyond, code):
    assert evaluate(worksheet_with(SIEVE, path, at_limit)).deviations == ()
    assert [
        deviation.code for deviation in evaluate(worksheet_with(SIEVE, path, beyond)).deviations
    ] == [code]


def test_a_point_with_no_reverse_reading_keeps_its_forward_error():
    forward = {"gauge_pa": -8150, "standard_pa": -8010}
    row = {"point_pa": -8000, "forward": forward, "reverse_skipped": "过热"}
    result = evaluate(worksheet_with(SIEVE, "pressure.3", row))
    point = result.pressure[3]
    assert (point.error_pa, point.reverse_error_pa, point.hysteresis_pa) == (-140, None, None)
    assert [deviation.code for deviation in result.deviations] == ["point-skipped"]
    with pytest.raises(ValueError, match="skipped"):
        evaluate(worksheet_with(SIEVE, "pressure.3", row | {"reverse": forward}))


def test_a_skipped_point_stays_without_figures():
    result = evaluate(worksheet_with(SIEVE, "pressure.3", {"point_pa": -8000, "skipped": "达不到"}))
    assert (result.pressure[3].skipped, result.pressure[3].error_pa) == ("达不到", None)
    assert [deviation.code for deviation in result.deviations] == ["point-skipped"]


def test_a_finding_is_no_deviation_and_may_end_the_job():
    content = worksheet_with(
        SIEVE, "checks", {"appearance": False, "remark": "表盖破裂", "ended": True}
    )
    del content["pressure"], content["timer"]
    result = evaluate(content)
    assert "表盖破裂" in str(result.findings[0].text)
    assert result.deviations == result.measurands == ()


def test_a_standard_can_be_used_on_its_last_valid_day():
    assert evaluate(worksheet_with(SIEVE, "date", "2027-06-30")).timer


@pytest.mark.parametrize(
    ("path", "value", "named"),
    [
        ("date", "2027-07-01", "expired on 2027-06-30"),
        ("pressure.3", None, "pressure.-8000.forward.gauge_pa"),
        ("pressure.1.reverse", None, "pressure.-4000.reverse"),
        ("pressure.1.point_pa", -2000, "twice"),
        ("pressure.1.forward.standard_pa", -400, "pressure.-4000.forward.standard_pa"),
        ("pressure.0.forward.gauge_pa", 2050, "pressure[1].forward.gauge_pa"),
        ("pressure.2.repeat_gauge_pa", [-6000] * 5, "needs 6"),
        ("timer.measured_s", [120, 120], "too few"),
        ("timer.measured_s", [120, 120, float("nan")], "timer.measured_s[3]"),
        ("environment.humidity_pct", 140, "environment.humidity_pct"),
        ("environment.humidity_pct", True, "must be a number"),
        ("standards.timer", None, "standards.timer"),
        ("standards.timer.k", 2, "either mpe_s, or expanded_uncertainty_s"),
        ("standards.timer.mpe_s", 0, "standards.timer.mpe_s"),
        ("standards.timer.mpe_pa", 1, "standards.timer.mpe_pa: is not a known key"),
        ("checks.test_sieve_certified", None, "test_sieve_certified"),
        ("instrument.serial", 7215, "in quotes"),
        ("customer.name", "长" * 201, "longer than 200"),
    ],
)
def test_refusals_name_the_cause(path, value, named):
    with pytest.raises(INPUT_ERRORS) as caught:
        evaluate(worksheet_with(SIEVE, path, value))
    assert named in str(explain(caught.value))
