"""The runner takes a job through its steps on the simulated bench, and stores each reading."""

import datetime
import sqlite3

import pytest

from firmware_host.demo.simulated_operator import SimulatedOperator, perform_steps
from firmware_host.errors import RefusedError
from firmware_host.home import Home, now
from firmware_host.jobs import measuring
from firmware_host.jobs.runner import Runner
from firmware_host.store.outbox import Outbox
from firmware_host.store.records import Origin, Record
from hal.bench import Bench
from hal.errors import DeviceError
from hal.settings import Wiring
from hal.sim.analyzer import AnalyzerTruth
from hal.sim.syringe import SyringeTruth
from hal.sim.world import World
from procedures.core.text import InputError, Text
from procedures.sieve import specification as sieve
from procedures.syringe.specification import Run
from tests.helpers import BELL, SIEVE, WEIGHED, start_runner, work_until


@pytest.mark.parametrize("relay", [{}, {"signal": "mains"}])
def test_the_bench_finds_an_analyzers_true_errors(demo_home, relay):
    truth = AnalyzerTruth(
        gauge_offset_pa=-150, gauge_gain_pct=3, hysteresis_pa=120, timer_error_s=1.3
    )
    with World(truth, seed=2, relay=relay) as world:
        result = work_until(start_runner(demo_home, world), world, None).result()
    for point in result.pressure:
        true_pa = -150 + 0.03 * point.point_pa
        assert abs(point.forward_error_pa - (true_pa + 60)) < point.expanded_uncertainty_pa
        assert abs(point.error_pa - (true_pa - 60)) < point.expanded_uncertainty_pa
    assert abs(result.timer.error_s - 1.3) < result.timer.expanded_uncertainty_s
    assert str(result.measurands[0].budget[-2].source) == "Sampling"
    assert str(result.measurands[-1].budget[-1].source) == "Resolution of the signal"
    assert result.notes == result.deviations == ()


@pytest.mark.parametrize("name", [BELL, WEIGHED])
@pytest.mark.parametrize("true_pct", [-1.5, 2.0])
def test_the_bench_finds_a_syringes_true_error(demo_home, name, true_pct):
    with World(syringe=SyringeTruth(error_pct=true_pct), seed=3) as world:
        volume = work_until(start_runner(demo_home, world, name), world, None).result().volume
    assert abs(volume.error_pct - true_pct) < volume.expanded_uncertainty_pct


@pytest.mark.parametrize("name", [SIEVE, BELL, WEIGHED])
def test_another_process_would_resume_at_every_step(demo_home, world, name):
    runner = start_runner(demo_home, world, name)
    for _ in perform_steps(runner, SimulatedOperator(world)):
        with Home(demo_home.folder) as other:
            resumed = Runner(other, world.bench, runner.number, "校准员甲")
            assert (resumed.step, resumed.job) == (runner.step, runner.job)


def test_evidence_is_stored_with_each_capture(demo_home, world):
    runner = work_until(start_runner(demo_home, world), world, None)
    record = Record(demo_home.store, runner.number)
    positions = runner.job.positions
    assert len(record.evidence(positions["pressure.-2000.forward.standard_pa"])["codes"]) > 90
    edges_us = record.evidence(positions["timer.1.measured_s"])["edges_us"]
    assert edges_us[0] == 0
    assert edges_us[-1] / 1e6 == pytest.approx(runner.job.need(sieve.timer_run(1)), abs=0.01)


def test_a_retake_supersedes_and_says_that_it_was_typed(demo_home, world):
    runner = work_until(start_runner(demo_home, world), world, None)
    before = runner.job
    runner.retake(sieve.timer_run(2))
    runner.measure(118.5)
    job = Record(demo_home.store, runner.number).job
    assert job.observations[:-1] == before.observations
    assert job.observations[-1].supersedes == (before.positions["timer.2.measured_s"],)
    assert (job.observations[-1].source, runner.step) == ("typed", None)
    assert runner.result().timer.error_s == 1.5


def test_a_new_zero_voids_the_pressure_readings(demo_home, world):
    runner = work_until(start_runner(demo_home, world), world, "pressure.-6000.forward.gauge_pa")
    runner.retake(sieve.ZERO)
    assert len(runner.would_void()) == 4
    runner.measure(0)
    assert runner.step.slot == sieve.forward(-2000).gauge
    with pytest.raises(DeviceError, match="not zeroed"):
        next(runner.watch(runner.step))


def test_restarting_a_run_never_mixes_two_strokes(demo_home, world):
    runner = work_until(start_runner(demo_home, world, WEIGHED), world, None)
    runner.retake(Run(2).stroke)
    runner.retake(runner.step.redo_from)
    runner.confirm(True)
    assert runner.job.get(Run(2).mass) is None and runner.job.get(Run(3).mass)
    with pytest.raises(InputError, match="missing"):
        runner.finish()


def test_a_run_that_is_no_longer_wanted_does_not_count(demo_home, world):
    runner = work_until(start_runner(demo_home, world), world, "timer.4.wanted")
    question = runner.step.slot
    runner.confirm(True)
    runner.measure(100)
    runner.retake(question)
    runner.confirm(False)
    assert len(work_until(runner, world, None).result().timer.measured_s) == 3


def test_a_skipped_point_is_not_visited_on_the_way_back(demo_home, world):
    runner = work_until(start_runner(demo_home, world), world, "pressure.-8000.forward.gauge_pa")
    runner.skip("达不到")
    assert "past -6000" in str(runner.step.instruction)
    assert work_until(runner, world, None).result().pressure[3].skipped == "达不到"


def test_a_series_of_six_repeats_gives_its_points_repeatability(demo_home, world):
    runner = work_until(start_runner(demo_home, world), world, "repeats.wanted")
    runner.confirm(True)
    runner.confirm(True)
    for gauge_pa in [-2000, -2100] * 3:
        assert runner.step.skip is None
        runner.pressure(gauge_pa, -2000)
    runner.skip()
    points = work_until(runner, world, None).result().pressure
    assert [point.repeatability_pa for point in points] == pytest.approx(
        [3000**0.5, 33.3, 39.4, 40.8]
    )


@pytest.mark.parametrize("name", [SIEVE, BELL, WEIGHED])
def test_a_job_can_end_at_a_finding(demo_home, world, name):
    runner = work_until(start_runner(demo_home, world, name), world, "checks.appearance")
    runner.confirm(False, "破裂")
    runner.confirm(False)
    work_until(runner, world, None).finish()
    result = Record(demo_home.store, runner.number).outcome.result
    assert (len(result.findings), result.measurands, result.deviations) == (1, (), ())


def test_a_missing_instrument_is_an_error_and_never_a_simulation(demo_home, world):
    number = work_until(start_runner(demo_home, world), world, "zero").number
    runner = Runner(demo_home, Bench(Wiring(pressure={"bus": 9999})), number, "校准员甲")
    with pytest.raises(DeviceError, match="I2C bus 9999"):
        next(runner.watch(runner.step))


def test_finishing_and_queueing_are_one_transaction(demo_home, world):
    runner = work_until(start_runner(demo_home, world, BELL), world, None)
    db = demo_home.store.db
    db.execute("CREATE TEMP TRIGGER t BEFORE INSERT ON outbox BEGIN SELECT RAISE(ABORT, 'x'); END")
    with pytest.raises(sqlite3.Error):
        runner.finish()
    assert (Record(demo_home.store, runner.number).state, db["results"].count) == ("open", 0)
    db.execute("DROP TRIGGER t")
    runner.finish()
    assert Outbox.for_address(demo_home.store, "").count() == 1


@pytest.mark.parametrize("note", [None, Text("The operator confirmed the date.")])
def test_a_job_resumed_after_its_standard_expired_takes_no_reading(
    demo_home, world, monkeypatch, note
):
    number = measuring.start(
        demo_home, start_runner(demo_home, world).job.header, Origin(clock=note)
    )
    monkeypatch.setattr("firmware_host.jobs.runner.now", lambda: now() + datetime.timedelta(366))
    with pytest.raises(InputError, match="expired"):
        Runner(demo_home, world.bench, number, "校准员甲").measure(20)


def test_an_abandoned_job_takes_no_more_readings(demo_home, world):
    runner = start_runner(demo_home, world)
    with pytest.raises(InputError):
        measuring.abandon(demo_home, runner.number, "校准员甲", " ")
    measuring.abandon(demo_home, runner.number, "校准员甲", "客户取回")
    with pytest.raises(RefusedError):
        runner.measure(20)
    assert Record(demo_home.store, runner.number).signatures[0].remark == "客户取回"
