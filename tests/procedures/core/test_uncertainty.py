"""Tests of standards' corrections, the CMC, the bell's division, leaks and air buoyancy."""

import GTC
import pytest
from iapws import IAPWS95
from pytest import approx

from firmware_host.errors import INPUT_ERRORS, explain
from procedures.core.monte_carlo import propagate
from procedures.core.report_tables import budget_section
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.helpers import (
    BELL,
    SIEVE,
    WEIGHED,
    evaluate,
    example_worksheet,
    forms_of,
    worksheet_with,
)

STANDARD_DETAILS = {"name": "表", "serial": "1", "certificate": "C", "valid_until": "2030-01-01"}


def joined_text(sections):
    return " ".join(str(section.text) for section in sections)


@pytest.mark.parametrize(
    ("given", "standards_pa"),
    [
        ({"correction_pa": -30}, [-4050, -4010]),
        ({"correction_pct": 2}, [-4100.4, -4059.6]),
        ({"corrections_pa": [[-4000, 10], [-8000, 410], [-2000, 10]]}, [-4008, -3970]),
        # Beyond the table, the correction at its nearest end applies.
        ({"corrections_pct": [[-4000, 1], [-3990, 2]]}, [-4060.2, -4059.6]),
    ],
)
def test_a_pressure_standards_corrections_are_applied_and_recorded(given, standards_pa):
    content = example_worksheet(SIEVE)
    content["standards"]["pressure"] |= given
    point = evaluate(content).pressure[1]
    errors_pa = [point.forward_error_pa, point.reverse_error_pa]
    assert errors_pa == approx([-4100 - standard_pa for standard_pa in standards_pa])
    forms = forms_of(content)
    [row] = [row for row in forms.record[-1].rows if str(row[0]) == "-4000 forward, standard"]
    assert (row[2], row[4]) == ("-4020 Pa", f"{standards_pa[0]} Pa")
    assert forms.record[1].rows[1][2] == str(standards_pa[0])


@pytest.mark.parametrize(
    ("name", "role", "given", "key", "same_as"),
    [
        (BELL, "bell", {"correction_pct": -0.4}, "volume_l", lambda v: v * 0.996),
        (BELL, "bell", {"correction_l": 0.01}, "volume_l", lambda v: v + 0.01),
        (BELL, "bell", {"corrections_pct": [[2, 0], [4, 2]]}, "volume_l",
         lambda v: v + v * (v - 2) / 100),
        (WEIGHED, "balance", {"correction_g": 3}, "mass_g", lambda m: m + 3),
        (WEIGHED, "thermometer", {"correction_c": -0.6}, "water_c", lambda t: t - 0.6),
    ],
)  # fmt: skip
def test_a_correction_comes_before_everything_else(name, role, given, key, same_as):
    corrected = example_worksheet(name)
    by_hand = example_worksheet(name)
    corrected["standards"][role] |= given
    for run in by_hand["runs"]:
        run[key] = same_as(run[key])
    one, other = (evaluate(content).measurands[0] for content in (corrected, by_hand))
    assert (one.error, one.expanded_uncertainty) == approx(
        (other.error, other.expanded_uncertainty)
    )
    assert one.error != approx(evaluate(example_worksheet(name)).measurands[0].error)


def test_the_room_is_corrected_in_each_standards_own_unit():
    content = worksheet_with(BELL, "environment.temperature_c", 45)
    content["standards"] |= {
        "thermometer": STANDARD_DETAILS | {"mpe_c": 0.5, "correction_c": 0.3},
        "hygrometer": STANDARD_DETAILS | {"mpe_pct": 5, "correction_pct": 2},
        "barometer": STANDARD_DETAILS | {"mpe_hpa": 1, "corrections_hpa": [[1000, 0], [1010, 10]]},
    }
    values = [condition.value for condition in forms_of(content).environment]
    assert values == ["45.3 °C", "56 %RH", "101.44 kPa"]
    assert [deviation.code for deviation in evaluate(content).deviations] == ["environment"]


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"correction_s": 1, "correction_pct": 1}, "only one of correction_s, correction_pct"),
        ({"corrections_s": [[1, 1]]}, "two rows"),
        ({"corrections_s": [[1, 1], [1, 2]]}, "two corrections"),
        ({"corrections_s": [[n, 0] for n in range(51)]}, "more than 50"),
        ({"correction_pct": -100}, "at least -50"),
        ({"correction_s": -200}, "cannot be right"),
        ({"correction_pa": 1}, "not a known key"),
    ],
)
def test_impossible_corrections_are_refused(given, named):
    content = example_worksheet(SIEVE)
    content["standards"]["timer"] |= given
    with pytest.raises(INPUT_ERRORS) as caught:
        evaluate(content)
    assert named in str(explain(caught.value))


def test_the_cmc_is_a_floor_and_the_record_shows_both():
    content = example_worksheet(SIEVE) | {"cmc": {"pressure_pa": 90}}
    measurands = evaluate(content).measurands
    reported = [measurand.reported.expanded_uncertainty for measurand in measurands]
    assert reported == ["90", "90", "96", "94", "0.31"]
    assert "U = 90 Pa (k = 2); evaluated 74 Pa, CMC 90 Pa" in str(
        budget_section(measurands[0]).text
    )
    assert "At -2000 Pa, -4000 Pa, U is the laboratory's" in joined_text(
        forms_of(content).certificate
    )
    assert "CMC" not in joined_text(
        forms_of(example_worksheet(SIEVE) | {"cmc": {"pressure_pa": 9}}).certificate
    )


def scatter_and_operation(volumes_l):
    """Return, in percent, the uncertainty from three runs' range and from manual operation."""
    errors = [100 * (3 / volume_l - 1) for volume_l in volumes_l]
    return GTC.ureal(0, (max(errors) - min(errors)) / 1.69) + GTC.ureal(0, 0.15)


def test_the_bells_division_against_gtc():
    content = worksheet_with(BELL, "standards.bell.division_l", 0.02)
    start, end = (GTC.ureal(reading_l, GTC.type_b.uniform(0.01)) for reading_l in (0, 2.9743))
    error = -100 * (end - start) / 2.9743 + GTC.ureal(0, 0.1)
    error += scatter_and_operation([run["volume_l"] for run in content["runs"]])
    measurand = evaluate(content).measurands[0]
    assert measurand.expanded_uncertainty == approx(2 * error.u)
    alone = measurand.model_copy(update={"budget": measurand.budget[1:2], "error": 0.0})
    # The difference of two uniform readings has a triangular distribution.
    assert propagate(alone).high == approx(2 / 2.9743 * (1 - 0.05**0.5), rel=0.01)


def test_buoyancy_and_the_method_against_gtc():
    content = example_worksheet(WEIGHED) | {"buoyancy_correction": True, "method_pct": 0.2}
    water = IAPWS95(T=296.65, P=0.101325).rho
    air = GTC.ureal(1.1736, GTC.type_b.uniform(0.005 * 1.1736))  # CIPM 2007 in this room
    masses_g = [run["mass_g"] for run in content["runs"]]
    mean_l = sum(masses_g) / 3 * (1 - air / 8000) / (water - air)
    result = evaluate(content)
    *_, buoyancy, method, _, _ = result.measurands[0].budget
    assert result.volume.mean_l == approx(mean_l.x, abs=1e-5)
    assert buoyancy.contribution == approx(100 * mean_l.u / mean_l.x, rel=1e-3)
    others = GTC.ureal(0, evaluate(example_worksheet(WEIGHED)).measurands[0].combined_uncertainty)
    expanded = 2 * (others + GTC.ureal(0, 0.2) + 100 * mean_l / mean_l.x).u
    assert (method.contribution, result.volume.expanded_uncertainty_pct) == approx(
        (0.2, expanded), rel=1e-3
    )
    text = joined_text(forms_of(content).certificate)
    assert "M/ρ, corrected for air buoyancy" in text and "allowance for the method" in text


def test_the_certificate_says_what_weighing_leaves_out():
    text = joined_text(forms_of(example_worksheet(WEIGHED)).certificate)
    assert "not corrected for air buoyancy" in text and "humidity" in text and " K" not in text
    assert "up to 2.5 K" in joined_text(
        forms_of(worksheet_with(WEIGHED, "runs.1.water_c", 21)).certificate
    )
    assert "M/ρ" not in joined_text(forms_of(example_worksheet(BELL)).certificate)


@pytest.mark.parametrize(
    ("end_l", "bell", "lab", "leaks", "rate"),
    [
        (12.344, {}, {}, True, "0.2"),
        (12.344, {"division_l": 0.001}, {}, False, "0.2"),
        (12.3461, {"division_l": 0.001}, {}, True, "0.22"),
        (12.3425, {"division_l": 0.001}, {"leak_limit_ml_min": 0.5}, False, "0.5"),
        (12.3424, {}, {"leak_limit_ml_min": 0.5}, True, "0.52"),
    ],
)
def test_a_leak_is_judged_by_the_division_or_the_labs_rate(end_l, bell, lab, leaks, rate):
    content = worksheet_with(BELL, "leak.end_l", end_l) | lab
    content["standards"]["bell"] |= bell
    result = evaluate(content)
    assert (bool(result.findings), result.leak.rate_ml_min) == (leaks, approx(float(rate)))
    # The operator was not asked whether to go on.
    assert "leak.go_on" not in job_from_worksheet(content).positions
    assert f" {rate} mL/min" in str(forms_of(content).certificate[1].text)


@pytest.mark.parametrize("tight", [True, False])
def test_a_blocked_outlet_is_a_deviation(tight):
    content = worksheet_with(WEIGHED, "leak", None) | {"blocked_outlet": {"tight": tight}}
    result = evaluate(content)
    assert [deviation.code for deviation in result.deviations] == ["leak-check"]
    assert "outlet blocked" in str(result.deviations[0].text) and bool(result.findings) != tight
    with pytest.raises(INPUT_ERRORS, match="only one"):
        evaluate(content | {"leak": example_worksheet(WEIGHED)["leak"]})


def test_a_repeatability_from_the_annex_is_labelled_as_such():
    result = evaluate(worksheet_with(SIEVE, "pressure.3.repeatability_pa", 41))
    sources = [str(measurand.budget[1].source) for measurand in result.measurands]
    assert (sources[1], sources[3]) == (
        "Repeatability, annex D.7's example",
        "Repeatability, stated",
    )


def test_a_series_without_its_standard_invents_no_readings():
    keys = [
        key for key in job_from_worksheet(example_worksheet(SIEVE)).positions if ".repeat." in key
    ]
    assert len(keys) == 10 and all(key.endswith("gauge_pa") for key in keys)
    assert "At -6000 Pa, no readings of the standard" in joined_text(
        forms_of(example_worksheet(SIEVE)).record
    )
    read = worksheet_with(SIEVE, "pressure.2.repeat_standard_pa", [-6000] * 10)
    assert "no readings" not in joined_text(forms_of(read).record)
