"""Whole jobs on a noisy simulated bench, and with the portable instruments of a site visit."""

import math
from dataclasses import replace

import pytest
from pytest import approx

from firmware_host.jobs import reading_checks
from firmware_host.jobs.runner import Runner
from firmware_host.lab import instrument_bindings
from firmware_host.store.records import Record
from hal.errors import DeviceError
from hal.live import first_measurement
from hal.sim.analyzer import AnalyzerTruth
from hal.sim.world import ON_SITE_WIRING, World
from procedures.sieve import specification as spec
from tests.helpers import BELL, start_runner, work_until

FIRST = spec.forward(-2000)


def contributions(measurand):
    """Return the contribution of each line of a measurand's uncertainty budget, by its source."""
    return {str(line.source): line.contribution for line in measurand.budget}


def assert_near_the_truth(result, truth):
    """Assert that a result agrees with the simulated analyzer's true errors and has no queries."""
    *points, timer = result.measurands
    for point in points:
        true_pa = max((truth.gauge_error_pa(point.nominal, way) for way in (True, False)), key=abs)
        assert point.error == approx(true_pa, abs=1.5 * point.expanded_uncertainty)
    assert timer.error == approx(truth.timer_error_s, abs=timer.expanded_uncertainty)
    assert not result.queries and not result.deviations


@pytest.mark.parametrize("signal", ["contact", "mains"])
def test_a_rough_bench_gets_everything_measured(demo_home, signal):
    with World(seed=2, rough=True, relay={"signal": signal}) as world:
        runner = work_until(start_runner(demo_home, world), world, None)
        assert_near_the_truth(runner.result(), world.analyzer.truth)
        assert not any(observation.warnings for observation in runner.job.current_observations)
        assert not work_until(start_runner(demo_home, world, BELL), world, None).result().deviations


def test_a_site_visit_needs_no_wiring_to_the_analyzer(demo_home):
    with World(seed=1, **ON_SITE_WIRING) as world:
        runner = work_until(start_runner(demo_home, world), world, None)
    result = runner.result()
    assert_near_the_truth(result, world.analyzer.truth)
    assert contributions(result.measurands[-1])["The operator's reaction"] == approx(
        0.3 / math.sqrt(3)
    )
    assert "Resolution of the signal" not in contributions(result.measurands[-1])
    evidence = Record(demo_home.store, runner.number).evidence
    assert evidence(runner.job.positions[FIRST.standard.key])["serial"] == "SIM-P01"
    assert "registers" in evidence(runner.job.positions["environment.humidity_pct"])


@pytest.mark.parametrize(("unbound", "key"), [("gauge", "codes"), ("pressure", "pascals")])
def test_with_a_gauge_and_a_transducer_the_jobs_own_standard_is_read(demo_home, unbound, key):
    instrument_bindings.bind(demo_home, unbound, "", "核验员乙")
    with World(seed=1, gauge={"dialect": "xp2i"}) as world:
        runner = work_until(start_runner(demo_home, world), world, FIRST.gauge.key)
    assert key in Record(demo_home.store, runner.number).evidence(runner.job.positions["zero"])


def test_a_zero_of_the_transducer_is_not_taken_off_the_gauge(demo_home):
    with World(seed=1, gauge={"dialect": "keller"}) as world:
        number = work_until(start_runner(demo_home, world), world, FIRST.gauge.key).number
        instrument_bindings.bind(demo_home, "pressure", "", "核验员乙")
        runner = Runner(demo_home, world.bench, number, "校准员甲")
        steps = [step for step in runner.plan if step.slot in (FIRST.gauge, spec.CLOSING_ZERO)]
        for step in steps:
            with pytest.raises(DeviceError, match="take the zero again"):
                next(runner.watch(step))


def test_another_gauge_gives_a_warning_at_the_zero_and_then_a_query(demo_home, monkeypatch):
    monkeypatch.setattr("hal.sim.gauges.SERIAL", "211H0999")
    with World(seed=1, **ON_SITE_WIRING) as world:
        runner = work_until(start_runner(demo_home, world), world, "zero")
        zero = first_measurement(runner.watch(runner.step))
        assert "211H0999" in str(reading_checks.reading_warnings(runner.job, runner.step, zero)[0])
        result = work_until(runner, world, None).result()
    assert [query.code for query in result.queries] == ["other-instrument"]


@pytest.mark.parametrize(("drift_pa", "queries"), [(92, []), (-400, ["zero"])])
def test_a_drifting_zero_goes_into_the_budget(demo_home, drift_pa, queries):
    with World(replace(AnalyzerTruth(), zero_drift_pa=drift_pa), seed=1) as world:
        result = work_until(start_runner(demo_home, world), world, None).result()
    for measurand in result.measurands[:-1]:
        assert contributions(measurand)["Drift of the zero"] == approx(
            abs(drift_pa) / math.sqrt(3), abs=2
        )
    assert [query.code for query in result.queries] == queries


def test_the_closing_zero_comes_after_every_reading_or_the_record_says_why(demo_home, world):
    runner = work_until(start_runner(demo_home, world), world, "timer.2.measured_s")
    runner.retake(FIRST.gauge)
    runner.pressure(-2050, -2000)
    assert runner.step.slot == spec.CLOSING_ZERO
    runner.skip("线断了")
    result = work_until(runner, world, None).result()
    forms = runner.procedure.forms(runner.job, result)
    assert "线断了" in str(forms.certificate[-1].text)
    assert any("has been taken off" in str(section.text) for section in forms.record)
    assert "Drift of the zero" not in contributions(result.measurands[0])


def test_no_closing_zero_for_a_typed_one_or_once_an_older_job_has_gone_on(demo_home, world):
    runner = work_until(start_runner(demo_home, world), world, None)
    older = [
        observation
        for observation in runner.job.observations
        if observation.slot != spec.CLOSING_ZERO
    ]
    steps = runner.procedure.steps(replace(runner.job, observations=tuple(older)))
    assert spec.CLOSING_ZERO not in [step.slot for step in steps]
    runner = work_until(start_runner(demo_home, world), world, "zero")
    runner.measure(0)
    assert spec.CLOSING_ZERO not in [step.slot for step in runner.plan]
