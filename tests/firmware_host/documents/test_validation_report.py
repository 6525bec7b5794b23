"""The software's validation against published examples, and the Monte Carlo check of a budget."""

import pytest
from pytest import approx

from firmware_host import __version__
from procedures.core.budget import normal, rectangular
from procedures.core.monte_carlo import propagate
from procedures.core.result import Measurand
from procedures.core.text import Text
from tests.helpers import EXAMPLES, cli, cli_json, page_texts


def test_validate_needs_no_home_and_explains_each_difference(tmp_path):
    report = cli_json("validate", "--pdf", tmp_path / "v.pdf", home=tmp_path / "none")
    assert report["ok"] and not (tmp_path / "none").exists()
    assert all(case["reason"] for case in report["cases"] if case["printed"] != case["ours"])
    printed = "".join(page_texts((tmp_path / "v.pdf").read_bytes()))
    assert f"calbench{__version__}" in printed and "43.941.57" in printed


@pytest.mark.parametrize(
    ("constant", "broken", "named"),
    [
        ("procedures.syringe.density.A5", 999.975950, "Tanaka"),
        ("procedures.sieve.specification.SETTING_HALF_WIDTH_S", 0.21, "E.3.2.1"),
        ("procedures.core.result.COVERAGE_FACTOR", 1.96, "D.6"),
        (
            "procedures.syringe.specification.RANGE_COEFFICIENTS",
            dict.fromkeys(range(11), 1.69),
            "E",
        ),
    ],
)
def test_a_broken_constant_fails_validation(monkeypatch, constant, broken, named):
    monkeypatch.setattr(constant, broken)
    result = cli("validate", status=1)
    assert "MISMATCH" in result.stdout and named in result.stderr


@pytest.mark.parametrize(
    ("lines", "half_width"),
    [
        ([normal(Text("x"), 0.5, "s", sensitivity=-2)], 1.95996),
        ([rectangular(Text("x"), 1, "s")], 0.95),
        ([rectangular(Text("x"), 1, "s")] * 2, 2 * (1 - 0.05**0.5)),  # a triangle
    ],
)
def test_monte_carlo_agrees_with_closed_forms(lines, half_width):
    interval = propagate(
        Measurand.of("x", Text("x"), nominal=(1, "s"), error=(3, "s"), budget=lines)
    )
    assert (interval.low, interval.high) == approx((3 - half_width, 3 + half_width), abs=0.01)


def test_monte_carlo_is_seeded_and_changes_no_result():
    arguments = ("compute", EXAMPLES / "syringe-volumetric.toml")
    checked = cli_json(*arguments, "--monte-carlo")
    assert checked == cli_json(*arguments, "--monte-carlo")
    assert checked.pop("monte_carlo")[0]["trials"] == 1_000_000 and checked == cli_json(*arguments)
    assert "±0.54" in cli(*arguments, "--monte-carlo").stdout
