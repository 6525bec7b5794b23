"""Tests of correcting a reading, the client or a standard, during a job and after it."""

import datetime
import re

import pytest

from firmware_host.demo.simulated_operator import SimulatedOperator, perform_steps
from firmware_host.documents import verify_records
from firmware_host.errors import RefusedError
from firmware_host.jobs import audit_trail, corrections, signing
from firmware_host.lab import people
from firmware_host.store import jobs
from hal.sim.world import ON_SITE_WIRING, World
from procedures import PROCEDURES
from procedures.core.text import InputError
from procedures.sieve import specification as sieve
from tests.helpers import (
    BELL,
    CALIBRATOR,
    SIEVE,
    WEIGHED,
    change_standard,
    import_example,
    raises_code,
    start_runner,
    work_until,
)
from tests.tui.driver import at_the_bench
from tests.tui.screens.measuring.test_measuring import FIRST, job_at, resume

pytestmark = [pytest.mark.long, pytest.mark.usefixtures("quick_documents")]


async def test_a_typing_error_is_corrected_without_going_back_to_its_pressure(demo_home, world):
    job = job_at(demo_home, world, "pressure.-4000.reverse.gauge_pa")
    before = job()
    async with at_the_bench(demo_home, world) as me:
        await resume(me)
        await me.at("▶ -4000 reverse", "*", "7", "enter")
        await me.at("Correct a typing slip", "2", "enter", "21500", "enter")
        await me.at("cannot be right|far from", "escape")
        await me.press(*["backspace"] * 5, "2150", "enter")
        await me.until("(?s)Corrected.*▶ -4000 reverse|▶ -4000 reverse.*Corrected")
    assert job().observations[:-1] == before.observations
    assert (job().need(FIRST.gauge), job().current_observations[-1].reason) == (
        -2150,
        "A typing slip",
    )
    assert job().get(FIRST.standard) == before.get(FIRST.standard)
    assert len(job().current_observations) == len(before.current_observations)


def test_only_what_was_typed_is_corrected_during_a_job(demo_home, world):
    runner = work_until(start_runner(demo_home, world), world, "pressure.-4000.forward.gauge_pa")
    step = next(step for step in runner.plan if step.slot == FIRST.gauge)
    with raises_code("reading-not-typed", RefusedError):
        runner.correct(step, FIRST.standard, "2000", "抄错")
    with raises_code("nothing-changed", InputError):
        runner.correct(step, FIRST.gauge, str(runner.job.need(FIRST.gauge)), "抄错")


async def test_the_serial_number_and_the_client_are_corrected_during_a_job(demo_home, world):
    job = job_at(demo_home, world, FIRST.gauge.key)
    async with at_the_bench(demo_home, world) as me:
        await resume(me)
        await me.at("007215  示例水泥有限公司", "f3", "A-9", "down", "示例医院", "f10")
        await me.at("A-9  示例医院", "f2", "2000", "enter", "2050", "enter")
    record = jobs.newest(demo_home.store)
    assert (record.state, record.header.customer.address) == ("open", "示例市示例路 2 号")
    assert ["007215" in row.header for row in record.header_rows] == [True, False]
    assert job().need(FIRST.gauge) == -2050 and list(verify_records.problems(demo_home)) == []


async def test_another_standard_is_chosen_during_a_job(demo_home, world):
    job_at(demo_home, world, "runs.1.out", BELL)
    change_standard(demo_home, "bell", serial="B-2")
    async with at_the_bench(demo_home, world) as me:
        await resume(me)
        await me.press("f3", *["up"] * 4)
        await me.at("SIM-B01", "right")
        await me.at("B-2", "f10")
        await me.until("Pull the piston")
    assert jobs.newest(demo_home.store).header.standards.bell.serial == "B-2"


async def test_changing_a_standard_warns_of_values_read_from_the_old_one(demo_home, world):
    job_at(demo_home, world, "runs.2.out", BELL)
    change_standard(demo_home, "bell", serial="B-2")
    async with at_the_bench(demo_home, world) as me:
        await resume(me)
        await me.press("f3", *["up"] * 4, "right", "f10")
        await me.until("will not name .*SIM-B01")
    assert jobs.newest(demo_home.store).header.standards.bell.serial == "SIM-B01"


async def test_a_stray_plus_does_not_block_the_next_enter(demo_home, world):
    job_at(demo_home, world, None, BELL)
    async with at_the_bench(demo_home, world) as me:
        await resume(me)
        await me.press("+", "enter")
    assert jobs.newest(demo_home.store).state == "measured"


def test_a_standard_that_has_expired_is_not_chosen_during_a_job(demo_home, world):
    number = start_runner(demo_home, world, BELL).number
    change_standard(demo_home, "bell", serial="B-2", valid_until=datetime.date(2020, 1, 1))
    with pytest.raises(InputError, match="expired"):
        corrections.revise_details(demo_home, number, CALIBRATOR, {"standards.bell": "B-2"}, "选错")
    assert jobs.newest(demo_home.store).header.standards.bell.serial == "SIM-B01"


def test_a_runner_stores_nothing_until_it_has_reloaded_changed_details(demo_home, world):
    runner = start_runner(demo_home, world)
    corrections.revise_details(demo_home, runner.number, CALIBRATOR, {"place": "别处"}, "选错")
    with pytest.raises(RefusedError):
        runner.measure(5)
    runner.reload()
    runner.measure(5)
    assert runner.job.header.place == "别处"


async def test_corrections_keep_their_order_and_a_captured_value_is_asked_about(demo_home, world):
    runner = work_until(start_runner(demo_home, world), world, None)
    runner.finish()
    captured = runner.job.need(sieve.timer_run(1))
    async with at_the_bench(demo_home, size=(100, 50)) as me:
        await me.press("enter", "k", "111111", "enter")
        soak = (await me.until(r"(\d+)  Soak time"))[1]
        timer = (await me.until(r"(\d+)  Timer run 1"))[1]
        for hours in "67":
            await me.press(soak, "enter", hours, "enter", "抄错", "enter", "k")
        await me.at(rf"{soak}  Soak time +7 h", timer, "enter", "121", "enter", "x", "enter")
        assert "was captured by the bench" in me.sees
        assert jobs.newest(demo_home.store).job.need(sieve.timer_run(1)) == captured
        await me.press("+", "121", "enter", "秒表", "enter")
    assert jobs.newest(demo_home.store).job.need(sieve.timer_run(1)) == 121


@pytest.mark.parametrize(
    ("key", "bad"), [("nominal_l", "abc"), ("nominal_l", "-3"), ("received", "3/4"), ("place", "")]
)
async def test_a_form_focuses_the_field_with_the_error(demo_home, key, bad):
    import_example(demo_home, BELL)
    async with at_the_bench(demo_home) as me:
        await me.press("enter", "n", "111111", "enter", "9")
        form = me.app.screen
        form.inputs[key].value = bad
        await me.press("f10")
        await me.until("! ")
        assert form.focused is form.inputs[key]
        [label] = form.query(".here")
        assert str(label.content).startswith(form.fields[key].label)


async def test_skipping_a_reverse_reading_keeps_the_forward_one(demo_home, world):
    job = job_at(demo_home, world, "pressure.-8000.reverse.gauge_pa")
    async with at_the_bench(demo_home, world) as me:
        await resume(me)
        await me.at("Skip the reverse", "/", "电机过热", "enter")
        await me.until("▶ -6000 reverse")
    assert job().need(sieve.forward(-8000).gauge) < -7000


def test_the_record_names_each_readings_own_retake(demo_home, world):
    runner = work_until(start_runner(demo_home, world, BELL), world, "runs.2.out")
    runner.retake(next(step.slot for step in runner.plan if step.slot.key == "runs.1.out"))
    runner.confirm(True)
    work_until(runner, world, "runs.2.out")
    section = audit_trail.observations(jobs.newest(demo_home.store))
    rows = {row[0]: [str(cell) for cell in row] for row in section.rows}
    replaced = [(row, re.search(r"by no. (\d+)", row[-1])) for row in rows.values()]
    assert [row[1] == rows[match[1]][1] for row, match in replaced if match] == [True] * 4


def test_whoever_corrected_the_details_cannot_sign(demo_home, world):
    people.add(demo_home, "丁", ["calibrator", "checker"], "123456", "x")
    runner = start_runner(demo_home, world, BELL)
    both = people.find(demo_home, "丁")
    corrections.revise_details(demo_home, runner.number, both, {"place": "别处"}, "选错")
    runner.reload()
    work_until(runner, world, None).finish()
    with raises_code("own-work", RefusedError, match="丁"):
        signing.check(demo_home, runner.number, both)


async def test_another_pressure_standard_does_not_inherit_the_previous_zero(demo_home):
    with World(seed=1, **ON_SITE_WIRING) as world:
        job = job_at(demo_home, world, FIRST.gauge.key)
        change_standard(demo_home, "pressure", serial="P-2")
        async with at_the_bench(demo_home, world) as me:
            await resume(me)
            await me.press("f3", *["up"] * 4, "right", "f10")
            await me.at("needs a zero of its own", "escape", "2010", "enter", "2050", "enter")
            assert job().need(FIRST.standard) == -2010
            concerns = PROCEDURES[SIEVE].concerns
            assert "other-instrument" in [concern.code for concern in concerns(job())]
            await me.press("*", "6", "enter", "0", "enter", "+")
    assert job().get(FIRST.standard) is None and not list(concerns(job()))


@pytest.mark.parametrize(
    ("name", "at", "again"),
    [(WEIGHED, "runs.2.closed", "runs.1.fill"), (BELL, "runs.2.stroke_s", "leak.start_l")],
)
def test_a_run_that_a_retake_interrupts_starts_again(demo_home, world, name, at, again):
    runner = work_until(start_runner(demo_home, world, name), world, at)
    runner.retake(next(step.slot for step in runner.plan if step.slot.key == again))
    assert any(observation.slot.key.startswith("runs.2.") for observation in runner.would_void())
    next(perform_steps(runner, SimulatedOperator(world)))
    assert not any(
        observation.slot.key.startswith("runs.2.")
        for observation in runner.job.current_observations
    )


def test_a_retake_of_a_room_reading_does_not_restart_the_run(demo_home, world):
    runner = work_until(start_runner(demo_home, world, BELL), world, "runs.2.stroke_s")
    runner.retake(runner.plan[0].slot)
    runner.measure(6)
    assert runner.step.slot.key == "runs.2.stroke_s"


async def test_a_retake_on_the_stopwatch_is_ready_for_its_first_enter(demo_home):
    with World(seed=1, **ON_SITE_WIRING) as world:
        job_at(demo_home, world, "timer.2.measured_s")
        async with at_the_bench(demo_home, world) as me:
            await resume(me)
            await me.press("*", "enter")
            await me.until("(?s)Retake: Timer run 1.*Enter Start the stopwatch")
