"""Tests of what the bench asks about a worn instrument, and about runs that scatter."""

import pytest

from firmware_host.jobs import measuring, signing
from firmware_host.store.records import Record
from procedures.core.steps import CapturePressure
from tests.helpers import (
    BELL,
    CALIBRATOR,
    CHECKER,
    SIEVE,
    open_query_codes,
    set_procedure_options,
    start_runner,
    work_until,
)


def questions_at_the_points(runner, gauge_pa):
    """Type ``gauge_pa(step)`` at each pressure point, and return the keys that were asked about."""
    asked = []
    while isinstance(step := runner.step, CapturePressure):
        if runner.warnings_for(step, gauge_pa(step), step.target_pa):
            asked.append(step.slot.key.removesuffix(".gauge_pa"))
        runner.pressure(gauge_pa(step), step.target_pa)
    return asked


def take_timer_runs(runner, *times_s):
    """Type these timer runs, and return those that were asked about."""
    asked = []
    for time_s in times_s:
        if runner.warnings_for(runner.step, time_s):
            asked.append(time_s)
        runner.measure(time_s)
    return asked


@pytest.fixture
def at_first_point(demo_home, world):
    return work_until(start_runner(demo_home, world), world, "pressure.-2000.forward.gauge_pa")


@pytest.mark.parametrize(("gain", "offset_pa"), [(0.85, 0), (1, -400), (0.7, 0), (0.9, 200)])
def test_a_worn_gauge_is_asked_about_once(at_first_point, gain, offset_pa):
    asked = questions_at_the_points(at_first_point, lambda step: gain * step.target_pa + offset_pa)
    assert asked == ["pressure.-2000.forward"]


def test_a_mistake_on_a_worn_gauge_is_still_asked_about(at_first_point):
    def gauge_pa(step):
        return (
            -1500 if step.slot.key.startswith("pressure.-6000.reverse") else 0.85 * step.target_pa
        )

    asked = questions_at_the_points(at_first_point, gauge_pa)
    assert asked == ["pressure.-2000.forward", "pressure.-6000.reverse"]


@pytest.mark.parametrize(
    ("times_s", "asked"),
    [
        ((134, 134.2, 133.9), [134]),
        ((150, 150.2, 149.9), [150]),
        ((134, 134.2, 137), [134, 137]),
    ],
)
def test_a_worn_timer_is_asked_about_once(demo_home, world, times_s, asked):
    runner = work_until(start_runner(demo_home, world), world, "timer.1.measured_s")
    assert take_timer_runs(runner, *times_s) == asked


@pytest.mark.parametrize(
    ("times_s", "is_proposed"), [((121.0, 121.9, 120.6), True), ((120.1, 120.15, 120.05), False)]
)
def test_another_timer_run_is_proposed_if_the_runs_scatter(demo_home, world, times_s, is_proposed):
    runner = work_until(start_runner(demo_home, world), world, "timer.1.measured_s")
    take_timer_runs(runner, *times_s)
    assert runner.step.default is is_proposed
    assert ("covers only 82 %" in str(runner.step.instruction)) is is_proposed


def test_another_stroke_is_proposed_if_the_strokes_scatter(demo_home, world):
    runner = start_runner(demo_home, world, BELL)
    for n, volume_l in enumerate((2.985, 3.0, 3.015), 1):
        work_until(runner, world, f"runs.{n}.end_l")
        runner.measure(runner.step.expected.value - 3 + volume_l)
    assert (runner.step.slot.key, runner.step.default) == ("more.4", True)


def test_a_job_takes_the_labs_corrected_cmc_when_it_is_finished_again(demo_home, world):
    set_procedure_options(demo_home, SIEVE, cmc={"timer_s": 300})
    runner = work_until(start_runner(demo_home, world), world, None)
    runner.finish()
    assert open_query_codes(demo_home, runner.number) == ["cmc-too-large"]
    set_procedure_options(demo_home, SIEVE, cmc={"timer_s": 0.3})
    signing.send_back(demo_home, runner.number, CHECKER, "CMC")
    measuring.finish(demo_home, runner.number, CALIBRATOR)
    assert Record(demo_home.store, runner.number).outcome.result.measurands[-1].cmc == 0.3
