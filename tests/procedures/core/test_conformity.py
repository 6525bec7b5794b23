"""Tests of the decision rules, the statement of conformity and the advice that goes with it."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.stats import norm

from procedures import PROCEDURES
from procedures.core.conformity import rules
from procedures.core.job import Job
from procedures.core.limits import Limits
from procedures.core.text import InputError
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.helpers import (
    ALL_LIMITS,
    ATS,
    BELL,
    SIEVE,
    WEIGHED,
    ended_early_worksheet,
    evaluate,
    example_worksheet,
    raises_code,
)
from tests.method_files import (
    GAUGE,
    gauge_worksheet,
    job_of,
    result_of,
    small_method,
    small_worksheet,
)

BY_METHOD = {"requirement": "示例要求", "rule": "jjf1094"}


def requested(name, request, **changes):
    """Return an example worksheet with a request for a statement of conformity."""
    return example_worksheet(name) | {"conformity": request} | changes


def verdicts(result):
    return {item.key: item.verdict for item in result.conformity.items}


@pytest.mark.parametrize(
    ("rule", "error", "expanded", "verdict"),
    [
        ("simple", "0.30", "0.29", "pass"),
        ("simple", "0.31", "0.29", "fail"),
        # A U of exactly a third of the limit is not taken into account.
        ("jjf1094", "0.30", "0.10", "pass"),
        ("jjf1094", "0.31", "0.10", "fail"),
        ("jjf1094", "0.19", "0.11", "pass"),
        ("jjf1094", "0.20", "0.11", "undecided"),
        ("jjf1094", "0.40", "0.11", "undecided"),
        ("jjf1094", "0.41", "0.11", "fail"),
        ("jjf1094", "0.00", "0.30", "pass"),
        ("jjf1094", "0.00", "0.31", "undecided"),
        ("guard-band", "0.20", "0.10", "pass"),
        ("guard-band", "0.21", "0.10", "conditional-pass"),
        ("guard-band", "0.30", "0.10", "conditional-pass"),
        ("guard-band", "0.31", "0.10", "conditional-fail"),
        ("guard-band", "0.40", "0.10", "conditional-fail"),
        ("guard-band", "0.41", "0.10", "fail"),
        ("guard-band", "0.30", None, "pass"),
        ("guard-band", "0.31", None, "fail"),
        ("jjf1094", "0.31", None, "fail"),
    ],
)
def test_each_edge_of_each_rule_on_either_side(rule, error, expanded, verdict):
    limit = 0.1 + 0.2  # This is not exactly 0.3 in binary.
    assert rules.decide(rule, error, expanded, Limits(limit)) == verdict
    assert rules.decide(rule, f"-{error}", expanded, Limits(limit)) == verdict
    if float(expanded or 0) < 0.3:
        assert rules.decide(rule, error, expanded, Limits(upper=limit)) == verdict
        assert rules.decide(rule, f"-{error}", expanded, Limits(lower=-limit)) == verdict
    assert rules.decide(rule, f"12{error}", expanded, Limits(None, 119.7, 120.3)) == verdict


@given(st.integers(-60, 60), st.integers(1, 40), st.integers(1, 30))
def test_the_rules_agree_with_their_published_form(error, expanded, limit):
    magnitude = abs(error)
    simple = "pass" if magnitude <= limit else "fail"
    if Fraction(expanded, limit) <= Fraction(1, 3):
        jjf = simple
    elif magnitude <= limit - expanded:
        jjf = "pass"
    else:
        jjf = "fail" if magnitude >= limit + expanded else "undecided"
    for rule, verdict in (("simple", simple), ("jjf1094", jjf)):
        found = rules.decide(rule, f"{error}e-3", f"{expanded}e-3", Limits(limit / 1000))
        assert found == verdict
        accepted = rules.acceptance_limits(rule, f"{expanded}e-3", Limits(limit / 1000))
        assert bool(accepted and accepted.contain(error / 1000)) == (verdict == "pass")


@pytest.mark.parametrize(
    ("value", "u", "limits", "published"),
    [
        (-5.47, 0.05, Limits(upper=-5.40), 0.92),
        (509.7, 8.6, Limits(lower=490), 0.99),
        (13.6, 1.8, Limits(None, 12.5, 16.3), 0.66),
    ],
)
def test_the_examples_of_jcgm_106(value, u, limits, published):
    assert round(rules.probability_of_conformity(value, u, limits), 2) == published


@given(st.floats(-9, 9), st.floats(0.01, 5), st.integers(1, 8))
def test_the_probability_agrees_with_scipy(value, u, limit):
    expected = norm.cdf(limit, value, u) - norm.cdf(-limit, value, u)
    assert rules.probability_of_conformity(value, u, Limits(limit)) == pytest.approx(
        expected, abs=1e-12
    )


def test_the_analyzers_example_is_undecided_at_one_point():
    result = evaluate(requested(SIEVE, ALL_LIMITS))
    undecided = {key for key, verdict in verdicts(result).items() if verdict != "pass"}
    assert (result.conformity.verdict, undecided) == ("undecided", {"pressure.-6000"})
    items = {item.key: item for item in result.conformity.items}
    assert len(items) == 9
    assert items["pressure.-6000"].probability == pytest.approx(norm.cdf(250, 200, 96 / 2))
    assert (items["hysteresis.-6000"].value, items["hysteresis.-6000"].probability) == ("100", None)
    [note] = result.notes
    assert "Repeatability, 10 readings 76 %" in str(note.text)
    assert not result.queries


@pytest.mark.parametrize(("name", "note"), [(BELL, "cannot-pass"), (WEIGHED, "no-clear-verdict")])
def test_both_of_the_syringes_examples_are_undecided(name, note):
    result = evaluate(requested(name, ATS))
    assert verdicts(result) == {"volume": "undecided"}
    assert note in [statement.code for statement in result.notes]
    assert not result.queries


def test_the_printed_figures_are_judged_and_not_the_unrounded_ones():
    # The error is 0.864 %, printed as 0.86. U is 0.533 %, printed as 0.54.
    for rule, limit, verdict in (("simple", 0.86, "pass"), ("jjf1094", 1.399, "undecided")):
        request = ATS | {"rule": rule, "limits": {"volume_pct": limit}}
        assert evaluate(requested(BELL, request)).conformity.verdict == verdict


def test_only_results_with_a_limit_are_judged():
    result = evaluate(requested(SIEVE, ALL_LIMITS | {"limits": {"hysteresis_pa": 50}}))
    assert list(verdicts(result).values()) == ["pass", "pass", "fail", "fail"]
    assert result.conformity.verdict == "fail"


@pytest.mark.parametrize(("limit_pa", "verdict"), [(1000, "undecided"), (110, "fail")])
@pytest.mark.parametrize("flaw", ["skipped", "reverse skipped", "finding"])
def test_a_skipped_point_or_a_finding_is_undecided_unless_a_result_fails(flaw, limit_pa, verdict):
    request = ALL_LIMITS | {"rule": "simple", "limits": {"pressure_pa": limit_pa}}
    content = requested(SIEVE, request)
    if flaw == "finding":
        content["checks"] |= {"appearance": False, "remark": "表盘开裂"}
    elif flaw == "skipped":
        content["pressure"][3] = {"point_pa": -8000, "skipped": "达不到"}
    else:
        content["pressure"][3] |= {"reverse": None, "reverse_skipped": "电机过热"}
    assert evaluate(content).conformity.verdict == verdict


def test_a_job_with_nothing_measured_is_undecided():
    conformity = evaluate(ended_early_worksheet() | {"conformity": ATS}).conformity
    assert (conformity.verdict, conformity.items) == ("undecided", ())


@pytest.mark.parametrize("limits", [{}, {"pressure_pa": 250}, {"volume_pct": 1, "volume": 1}])
def test_limits_that_do_not_suit_the_procedure_are_refused(limits):
    with raises_code("conformity-limits", InputError):
        evaluate(requested(BELL, ATS | {"limits": limits}))


@pytest.mark.parametrize(
    "change", [{"rule": "strict"}, {"requirement": " "}, {"limits": {"volume_pct": 0}}]
)
def test_an_incomplete_request_is_refused(change):
    with pytest.raises(ValidationError):
        evaluate(requested(BELL, ATS | change))


def test_a_method_is_judged_by_its_own_limits():
    request = BY_METHOD | {"rule": "guard-band"}
    found = verdicts(result_of(GAUGE, gauge_worksheet() | {"conformity": request}))
    # The limit is 0.0256 MPa, and U is 0.012 MPa. The errors are 0.008 and 0.018 MPa.
    assert found["indication.error.0.4"] == "pass"
    assert found["indication.error.1.2"] == "conditional-pass"
    assert found["indication.hysteresis.1.2"] == "pass"
    with raises_code("conformity-limits", InputError):
        job_of(GAUGE, gauge_worksheet() | {"conformity": ATS})


def mean_of_readings(limits):
    """Return a method whose one result is the mean of 3 to 10 readings, with these limits."""
    return small_method(
        f"""
        readings.r = {{ label = "读数", unit = "s", count = [3, 10] }}
        terms.a = {{ label = "标准器", u = 0.2 }}
        terms.b = {{ label = "重复性", u = "stdev(r) / sqrt(count(r))" }}
        results.y = {{ label = "时间", unit = "s", formula = "mean(r) + a + b", {limits} }}
        [[example.tests.t]]
        r = [1, 1, 1]
        expect.y = "1.00"
        """
    )


def test_a_result_that_is_not_printed_is_not_judged():
    text = mean_of_readings("upper = 5, certificate = false").replace(
        "[[example", 'results.z = { label = "值", unit = "s", formula = "y" }\n[[example'
    )
    with raises_code("conformity-limits", InputError):
        job_of(text, small_worksheet([{"r": [1, 1, 1]}]) | {"conformity": BY_METHOD})


def warnings_before_start(procedure, job):
    return [concern.code for concern in procedure.concerns_before_start(job.header)]


@pytest.mark.parametrize(
    ("name", "request_changes", "changes", "is_warned"),
    [
        (BELL, {}, {}, False),  # 2 × √(0.1² + 0.15²) = 0.37 %
        (BELL, {"limits": {"volume_pct": 0.37}}, {}, False),
        (BELL, {"limits": {"volume_pct": 0.36}}, {}, True),
        (BELL, {}, {"cmc": {"volume_pct": 0.54}}, True),
        (BELL, {"rule": "guard-band"}, {"cmc": {"volume_pct": 0.54}}, True),
        (BELL, {"rule": "simple"}, {"cmc": {"volume_pct": 0.54}}, False),
        (WEIGHED, {}, {}, False),
        (WEIGHED, {}, {"method_pct": 0.3}, True),
        (SIEVE, {"limits": {"pressure_pa": 250}}, {}, False),
        (SIEVE, {"limits": {"pressure_pa": 70}}, {}, True),
        (SIEVE, {"limits": {"timer_s": 0.2}}, {}, True),
    ],
)
def test_the_operator_is_warned_if_no_result_can_pass(name, request_changes, changes, is_warned):
    job = job_from_worksheet(requested(name, ATS | request_changes, **changes))
    assert ("cannot-pass" in warnings_before_start(PROCEDURES[name], job)) == is_warned
    assert not PROCEDURES[name].queries(job)


@pytest.mark.parametrize(("limit", "is_warned"), [(0.4, False), (0.39, True)])
def test_a_methods_u_is_foreseen_from_its_fixed_terms(limit, is_warned):
    content = small_worksheet([{"r": [0, 0, 0]}]) | {"conformity": BY_METHOD}
    procedure, job = job_of(mean_of_readings(f"limit = {limit}"), content)
    assert ("cannot-pass" in warnings_before_start(procedure, job)) == is_warned


def test_only_readings_that_follow_the_point_are_foreseen_to_equal_it():
    text = small_method(
        """
        points = [200]
        point_unit = "g"
        readings.shown = { label = "示值", unit = "g" }
        readings.step = { label = "分度值", unit = "mg" }
        terms.a = { label = "分辨力", u = "step / 1000 + 0.00001 * shown" }
        results.y = { label = "误差", unit = "g", formula = "shown - point + a", limit = 0.007 }
        [[example.tests.t]]
        shown = 200.001
        step = 1
        expect.y = "0.001"
        """
    )
    content = small_worksheet([{"shown": 200, "step": 1}]) | {"conformity": BY_METHOD}
    procedure, job = job_of(text, content)
    [forecast] = procedure.conformity_forecast(Job(job.header))
    assert (forecast.code, "0.0060 g" in str(forecast.text)) == ("narrowed-limits", True)


def test_a_limit_in_another_unit_gets_a_warning():
    job = job_from_worksheet(requested(BELL, ATS | {"limits": {"volume_pct": 15}}))
    assert warnings_before_start(PROCEDURES[BELL], job) == ["unusual-limit"]


def is_proposed(procedure, job, key):
    """Return whether the question with this slot key proposes yes."""
    return next(step for step in procedure.steps(job) if step.slot.key == key).default


@pytest.mark.parametrize(
    ("limit", "is_offered"),
    [
        (0.5, False),  # Ten agreeing runs would give 0.9 ± 0.43 %, which is still undecided.
        (1.38, True),  # They would pass.
        (1.4, False),  # It passes already.
    ],
)
def test_more_runs_are_proposed_only_if_they_could_settle_the_verdict(limit, is_offered):
    job = job_from_worksheet(requested(BELL, ATS | {"limits": {"volume_pct": limit}}))
    assert is_proposed(PROCEDURES[BELL], job, "more.4") == is_offered


@pytest.mark.parametrize(("limit_pa", "is_offered"), [(230, True), (250, False), (200, False)])
def test_a_repeat_series_is_proposed_if_it_could_settle_a_point(limit_pa, is_offered):
    # At -8000 Pa the error is 150 Pa. U is 94 Pa, and could fall to 74 Pa.
    content = requested(SIEVE, ALL_LIMITS | {"limits": {"pressure_pa": limit_pa}})
    content["pressure"][1]["repeatability_pa"] = 10
    content["pressure"][2]["repeatability_pa"] = 39.4
    job = job_from_worksheet(content)
    assert is_proposed(PROCEDURES[SIEVE], job, "repeats.wanted") == is_offered


@pytest.mark.parametrize(("limit_s", "is_offered"), [(0.5, True), (0.4, False)])
def test_more_timer_runs_are_proposed_if_they_could_settle_the_verdict(limit_s, is_offered):
    # The error is 0.2 s. U is 0.33 s, and could fall to 0.28 s.
    content = requested(SIEVE, ALL_LIMITS | {"limits": {"timer_s": limit_s}})
    content["timer"]["measured_s"] = [119.8, 119.9, 120.0]
    job = job_from_worksheet(content)
    assert is_proposed(PROCEDURES[SIEVE], job, "timer.4.wanted") == is_offered


@pytest.mark.parametrize(("upper", "is_offered"), [(1.5, True), (1.2, False), (9, False)])
def test_more_values_are_proposed_for_a_method(upper, is_offered):
    request = BY_METHOD | {"rule": "guard-band"}
    content = small_worksheet([{"r": [0.6, 1, 1.4]}]) | {"conformity": request}
    procedure, job = job_of(mean_of_readings(f"upper = {upper}"), content)
    assert is_proposed(procedure, job, "tests.t.1.another-4") == is_offered
    assert not is_proposed(procedure, Job(job.header), "tests.t.1.another-4")


def test_a_labs_own_manual_operation_needs_a_source_and_is_a_deviation():
    content = requested(WEIGHED, ATS, manual_operation_pct=0.05)
    with pytest.raises(ValidationError, match="manual_operation_source"):
        evaluate(content)
    result = evaluate(content | {"manual_operation_source": "试验记录 27"})
    [deviation] = result.deviations
    assert (deviation.code, str(deviation.text)[-7:]) == ("manual-operation", "试验记录 27")
    # U is now under a third of the limit, so 0.67 % simply fails.
    assert (result.volume.reported.expanded_uncertainty, verdicts(result)) == (
        "0.15",
        {"volume": "fail"},
    )
    assert not evaluate(content | {"manual_operation_pct": 0.1}).deviations
