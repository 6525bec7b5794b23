"""Tests of degrees of freedom and coverage probabilities, against GTC, SciPy and simulation."""

import math
import statistics

import GTC
import numpy as np
import pytest
from pytest import approx
from scipy import stats

from procedures.core.coverage import coverage_probability
from procedures.core.monte_carlo import propagate
from procedures.core.report_tables import budget_section
from procedures.syringe.specification import RANGE_FREEDOM
from tests.helpers import BELL, SIEVE, WEIGHED, evaluate, example_worksheet, worksheet_with

SCATTERED_S = [121.0, 121.9, 120.6]


def scattered_timer(**more):
    """Return the timer's measurand for three scattered runs, with any more worksheet keys."""
    return evaluate(worksheet_with(SIEVE, "timer.measured_s", SCATTERED_S) | more).measurands[-1]


@pytest.mark.parametrize("freedom", [1, 1.8, 2, 2.2, 5, 9.5, 60, 5e3, 9e5])
@pytest.mark.parametrize("k", [0.5, 2, 3.7, 30])
def test_the_probability_is_that_of_students_t(k, freedom):
    assert coverage_probability(k, freedom) == approx(1 - 2 * stats.t.sf(k, freedom), abs=1e-6)


def test_three_scattered_timer_runs_cover_83_percent():
    inputs = (
        GTC.ureal(0, 0.1 / math.sqrt(3)),
        GTC.ureal(0, 0.2 / math.sqrt(3)),
        GTC.ureal(0, statistics.stdev(SCATTERED_S), 2),
    )
    timer = scattered_timer()
    assert timer.degrees_of_freedom == approx(sum(inputs).df)
    assert GTC.reporting.k_factor(sum(inputs).df, 100 * timer.coverage_probability) == approx(
        2, 1e-5
    )
    assert [line.degrees_of_freedom for line in timer.budget] == [None, None, 2]
    assert "degrees of freedom 2.2, coverage probability 83 %" in str(budget_section(timer).text)
    assert [row[-1] for row in budget_section(timer).rows] == ["∞", "∞", "2"]


@pytest.mark.parametrize(
    ("name", "finite"),
    [(SIEVE, [[], [], [9], [], [9]]), (BELL, [[1.8]]), (WEIGHED, [[1.8]])],
)
def test_the_examples_have_gtcs_degrees_of_freedom_and_cover_enough(name, finite):
    for measurand, expected in zip(
        evaluate(example_worksheet(name)).measurands, finite, strict=True
    ):
        lines = measurand.budget
        total = sum(
            GTC.ureal(0, line.contribution, line.degrees_of_freedom or math.inf) for line in lines
        )
        assert list(filter(None, (line.degrees_of_freedom for line in lines))) == expected
        assert (measurand.degrees_of_freedom or math.inf) == approx(total.df)
        assert 0.90 < measurand.coverage_probability < 0.9546


def test_runs_with_no_scatter_leave_infinite_freedom():
    timer = evaluate(worksheet_with(SIEVE, "timer.measured_s", [120] * 3)).measurands[-1]
    assert (timer.degrees_of_freedom, timer.coverage_probability) == (
        None,
        approx(0.9545, abs=1e-4),
    )


def test_a_cmc_widens_the_interval_and_so_its_coverage():
    timer = scattered_timer(cmc={"timer_s": 2})
    k = 2 / timer.combined_uncertainty
    assert timer.coverage_probability == approx(1 - 2 * stats.t.sf(k, timer.degrees_of_freedom))


@pytest.mark.parametrize("n", RANGE_FREEDOM)
def test_the_degrees_of_freedom_of_a_range_agree_with_simulation(n):
    ranges = np.ptp(np.random.default_rng(n).standard_normal((200_000, n)), axis=1)
    simulated = (ranges.mean() / ranges.std()) ** 2 / 2  # GUM G.4.2
    assert RANGE_FREEDOM[n] == approx(simulated, abs=0.1)


def test_monte_carlo_takes_only_its_interval_from_students_t():
    timer = scattered_timer()
    propagated = propagate(timer)
    half_width_s = GTC.reporting.k_factor(2) * statistics.stdev(SCATTERED_S)
    assert (propagated.high - propagated.low) / 2 == approx(half_width_s, rel=0.015)
    assert propagated.standard_uncertainty == approx(timer.combined_uncertainty, rel=0.003)
