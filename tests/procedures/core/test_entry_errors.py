"""Tests that a mistake in one reading is queried, and that a consistent error is not."""

import random

import pytest

from procedures import PROCEDURES
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.benchmarks import queries
from tests.helpers import BELL, SIEVE, WEIGHED, evaluate, example_worksheet, worksheet_with

POINTS_PA = (-2000, -4000, -6000, -8000)


def codes(content):
    return [query.code for query in evaluate(content).queries]


def caution_codes(content):
    job = job_from_worksheet(content)
    return [caution.code for caution in PROCEDURES[content["procedure"]].cautions(job)]


def analyzer(forward_pa, reverse_pa=None, points=POINTS_PA):
    """Return a worksheet with these errors at the points. The other points are skipped."""
    rows = [{"point_pa": point, "skipped": "达不到"} for point in POINTS_PA if point not in points]
    for point, down_pa, back_pa in zip(points, forward_pa, reverse_pa or forward_pa, strict=True):
        rows.append(
            {
                "point_pa": point,
                "forward": {"gauge_pa": point + down_pa, "standard_pa": point},
                "reverse": {"gauge_pa": point + back_pa, "standard_pa": point},
            }
        )
    return worksheet_with(SIEVE, "pressure", rows)


def timer(*times_s):
    return worksheet_with(SIEVE, "timer.measured_s", list(times_s))


def syringe(*volumes_l):
    return worksheet_with(BELL, "runs", [{"volume_l": volume_l} for volume_l in volumes_l])


def weighed(*masses_g):
    runs = [{"mass_g": mass_g, "water_c": 23.5} for mass_g in masses_g]
    return worksheet_with(WEIGHED, "runs", runs)


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (syringe(2.9901, 2.9095, 2.9910), ["Run 2, volume"]),
        (syringe(2.6, 2.601, 2.64), ["Run 3, volume"]),
        (syringe(2.99, 2.9095, 2.991, 2.9095, 2.992), ["Run 2, volume", "Run 4, volume"]),
        (weighed(2917.12, 2972.61, 2973.71), ["Run 1, mass"]),
        (timer(120.38, 124.02, 120.45), ["Timer run 2"]),
        (timer(134.1, 134.2, 131.4), ["Timer run 3"]),
        (analyzer([0, 50, 0, 600], [50, 0, 0, 50]), ["-8000 forward"]),
        (analyzer([-600, 50, 0, 0], [50, 0, 0, 50]), ["-2000 forward"]),
        (analyzer([0, 0, 900, 50]), ["-6000 forward", "-6000 reverse"]),
        (analyzer([0, 0, 0, 900]), ["-8000 forward", "-8000 reverse"]),
        (analyzer([300, 600, 900, 1200], [300, 600, 0, 1200]), ["-6000 reverse"]),
        (analyzer([0, 700], [0, 0], POINTS_PA[:2]), ["-4000 forward"]),
        (analyzer([0], [600], POINTS_PA[:1]), ["-2000 reverse"]),
    ],
)
def test_a_reading_far_from_its_neighbours_is_the_one_that_is_named(content, named):
    assert [str(query.text).split(":")[0] for query in evaluate(content).queries] == named


@pytest.mark.parametrize(
    "content",
    [
        timer(134.0, 134.2, 133.9),
        timer(144, 143.9, 143.8),
        timer(120, 120, 122),
        syringe(2.55, 2.552, 2.549),
        syringe(3.0, 3.0, 2.97),
        weighed(3400, 3401, 3402),
        analyzer([300, 600, 900, 1200]),
        analyzer([-400, -800, -1200, -1600]),
        analyzer([450, 450, 450, 450]),
        analyzer([450, 0, 0, 0], [0, 0, 0, 0]),
        analyzer([0, 100, 400, 900]),
        analyzer([-250, 0, 250, -250]),
        analyzer([350, 350, 350, 350], [-350, -350, -350, 400]),
        analyzer([350, 350, 350, 350], [-350, -350, -350, -350]),
        analyzer([-250, 250, -250, 250], [250, -250, 250, -250]),
        analyzer([300, 600], points=POINTS_PA[:2]),
    ],
)
def test_wear_and_modest_scatter_are_not_queried(content):
    assert codes(content) == []


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (timer(145, 145.1, 145.2), "time"),
        (syringe(2.39, 2.391, 2.392), "volume"),
        (analyzer([450, 850, 1300, 1700]), "gauge-reading"),
        (analyzer([0, 650, 1300, 1950]), "gauge-reading"),
        (analyzer([-600] * 4, [600] * 4), "gauge-reading"),
        (timer(120, 120, 123, 123), "time"),
    ],
)
def test_an_error_that_is_too_large_for_wear_is_queried(content, code):
    assert set(codes(content)) == {code}


@pytest.mark.parametrize(("series_pa", "expected"), [(-5100, []), (-6000, ["gauge-reading"])])
def test_a_repeat_series_is_compared_with_its_own_point(series_pa, expected):
    content = analyzer([300, 600, 900, 1200])
    content["pressure"][2]["repeat_gauge_pa"] = [series_pa + step for step in (0, 50, -4) * 2]
    assert codes(content) == expected


@pytest.mark.parametrize(
    ("gauge", "division_pa", "gauge_pa", "standard_pa", "is_queried"),
    [
        ("dial", 500, -2004, -2050, True),
        ("dial", 500, -2004, -2001, True),
        ("dial", 500, -2020, -2100, True),
        ("dial", 500, -2020, -2020, True),
        ("dial", 500, -2070, -2000, False),
        ("dial", 500, -2070, -2004, False),
        ("dial", 500, -2025, -2050, False),
        ("digital", 10, -2004, -2010, True),
        ("digital", 10, -2010, -2004, False),
    ],
)
def test_a_reading_that_the_gauge_cannot_show_is_queried(
    gauge, division_pa, gauge_pa, standard_pa, is_queried
):
    readings = {"gauge_pa": gauge_pa, "standard_pa": standard_pa}
    content = worksheet_with(SIEVE, "pressure.0.forward", readings)
    content["instrument"] |= {"gauge": gauge, "division_pa": division_pa}
    assert codes(content) == (["gauge-resolution"] if is_queried else [])


def test_the_gauges_column_copied_into_the_standards_is_queried():
    content = example_worksheet(SIEVE)
    for row in content["pressure"]:
        for readings in (row["forward"], row["reverse"]):
            readings["standard_pa"] = readings["gauge_pa"]
    assert (codes(content), caution_codes(content)) == (["copied-column"], [])


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (timer(120.1, 120.1, 120.1), "identical-runs"),
        (syringe(2.99, 2.99, 2.99), "identical-runs"),
        (weighed(2971, 2971, 2971), "identical-runs"),
        (analyzer([0, 0, 0, 0]), "copied-column"),
    ],
)
def test_identical_readings_are_a_caution_and_no_query(content, code):
    assert (codes(content), caution_codes(content)) == ([], [code])


@pytest.mark.parametrize("name", [SIEVE, BELL, WEIGHED])
def test_the_examples_raise_nothing(name):
    assert codes(example_worksheet(name)) == caution_codes(example_worksheet(name)) == []


@pytest.mark.parametrize(
    ("name", "key", "sensible", "too_large"),
    [(SIEVE, "pressure_pa", 250, 600), (SIEVE, "timer_s", 2, 300), (BELL, "volume_pct", 2, 4)],
)
def test_a_cmc_beyond_any_sensible_limit_is_queried(name, key, sensible, too_large):
    assert codes(example_worksheet(name) | {"cmc": {key: sensible}}) == []
    assert codes(example_worksheet(name) | {"cmc": {key: too_large}}) == ["cmc-too-large"]


@pytest.mark.parametrize(
    ("name", "role", "range_text", "is_queried"),
    [
        (SIEVE, "pressure", "(0~3600) s", True),
        (SIEVE, "pressure", "(0~150) mm", True),
        (SIEVE, "timer", "(-10~0) kPa", True),
        (BELL, "bell", "220 g", True),
        (WEIGHED, "thermometer", "(10~95)%RH", True),
        (WEIGHED, "thermometer", "(0~50)℃ (10~95)%RH", False),
        (SIEVE, "pressure", "(-100~0) mmHg", False),
        (BELL, "bell", "(0~1000) mm", False),
    ],
)
def test_a_standard_for_another_quantity_is_queried(name, role, range_text, is_queried):
    content = worksheet_with(name, f"standards.{role}.range", range_text)
    assert codes(content) == (["standard-quantity"] if is_queried else [])


@pytest.mark.parametrize("name", [SIEVE, BELL, WEIGHED])
def test_random_wear_passes_and_large_random_mistakes_do_not(name):
    outcomes = queries.measure(random.Random(31), name, 100)
    large = [stopped for kind in outcomes if "large" in kind for stopped in outcomes[kind]]
    assert not any(outcomes["no mistake"])
    assert sum(large) >= 0.93 * len(large) > 30
