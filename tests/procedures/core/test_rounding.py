"""Tests of how errors and uncertainties are rounded for reporting."""

from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from procedures.core.rounding import report_uncertainty, report_value


@pytest.mark.parametrize(
    ("error", "expanded", "reported"),
    [
        (-0.125, 0.3087, ("-0.12", "0.31")),
        (120 - 119.885, 0.3087, ("0.12", "0.31")),
        (120 - 119.995, 0.3087, ("0.00", "0.31")),
        (120 - 119.985, 0.3087, ("0.02", "0.31")),
        (-0.001, 0.1 + 0.2, ("0.00", "0.30")),
        (-145, 100.45, ("-140", "110")),
        (150, 99.21, ("150", "100")),
        (155, 99.21, ("160", "100")),
        (0.123, 0.0996, ("0.12", "0.10")),
        (-3, 200, ("0", "200")),
        (1.26, 2, ("1.3", "2.0")),
    ],
)
def test_the_error_and_its_uncertainty_are_rounded_to_the_same_place(error, expanded, reported):
    assert (report_value(error, expanded), report_uncertainty(expanded)) == reported


@given(st.integers(110_000, 130_000))
def test_a_difference_rounds_as_it_would_on_paper(measured_ms):
    exact = round(Fraction(120_000 - measured_ms, 1000), 2)  # half to even
    assert Fraction(report_value(120 - measured_ms / 1000, 0.31)) == exact


@given(st.integers(1, 10**7), st.integers(-9, 0))
def test_uncertainty_is_never_rounded_down(digits, exponent):
    expanded = Decimal(digits).scaleb(exponent)
    assert expanded <= Decimal(report_uncertainty(float(expanded))) <= expanded * Decimal("1.1")
