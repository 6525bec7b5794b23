"""Tests of doubled keys, keys meant for the previous step, and numbers typed at a question."""

import asyncio

import pytest

from firmware_host.jobs import measuring, signing
from procedures.core.worksheet_to_job import job_from_worksheet
from procedures.sieve import specification as sieve
from tests.helpers import (
    BELL,
    CHECKER,
    import_example,
    register_standards_of,
    state,
    worksheet_with,
)
from tests.tui.driver import at_the_bench
from tests.tui.screens.measuring.test_measuring import FIRST, job_at
from tui.app.typeahead import DOUBLED_S
from tui.screens.jobs.new_job import NewJobForm

pytestmark = [pytest.mark.long, pytest.mark.usefixtures("quick_documents")]


async def resume(me):
    """Resume the unfinished job and sign in, at a person's pace."""
    await me.read_then_press("is not finished", "+")
    await me.read_then_press("PIN", "111111", "enter")


def answered_keys(job):
    """Return the slot key of each current observation of the job."""
    return [observation.slot.key for observation in job().current_observations]


@pytest.mark.parametrize("stray", ["enter", "+", "0", "1", "120.1", "-4100", "space"])
async def test_stray_keys_after_a_reading_do_not_answer_the_inspection(demo_home, world, stray):
    job = job_at(demo_home, world, "environment.humidity_pct")
    async with at_the_bench(demo_home, hasty=True) as me:
        await resume(me)
        await me.read_then_press("Relative humidity: ▏", "48", "enter", stray, "enter")
        await me.until(r"\+  In order")
        assert answered_keys(job)[-1] == "environment.humidity_pct"
        await me.read_then_press("In order", "+")
        assert job().current_observations[-1].value is True


async def test_a_doubled_or_held_yes_answers_one_question(demo_home, world, monkeypatch):
    # On a busy machine, a held key repeats unevenly.
    monkeypatch.setattr("tui.app.typeahead.REPEATING_S", 5)
    monkeypatch.setattr("tui.app.typeahead.DOUBLED_S", 2)
    job = job_at(demo_home, world, "checks.appearance")
    async with at_the_bench(demo_home, hasty=True) as me:
        await resume(me)
        await me.read_then_press("In order", "+")
        # This is long enough to read the screen, but the same key follows.
        await asyncio.sleep(DOUBLED_S / 2)
        for _ in range(20):
            await me.press("+")
            await asyncio.sleep(0.1)
        assert answered_keys(job)[-1] == "checks.appearance" and "too soon" in me.sees


async def test_a_doubled_enter_does_not_confirm_the_next_room_reading(demo_home, world):
    job = job_at(demo_home, world, "environment.end.temperature_c")
    async with at_the_bench(demo_home, hasty=True) as me:
        await resume(me)
        await me.read_then_press("Enter Still 21.5", "enter", "enter", "enter")
        assert answered_keys(job)[-1] == "environment.end.temperature_c"


@pytest.mark.parametrize("typed", ["120.1", "-4100", "2", "0"])
async def test_a_number_answers_no_question(demo_home, world, typed):
    job = job_at(demo_home, world, FIRST.gauge.key)
    async with at_the_bench(demo_home, hasty=True) as me:
        await resume(me)
        await me.read_then_press("Type the standard", "2000", "enter", "205", "enter")
        await me.read_then_press("far from the standard", typed, "enter")
        assert "Keep -205 Pa" in me.sees and job().get(FIRST.gauge) is None
        # A full-width plus, as Chinese input gives it.
        await me.read_then_press("answer with", "＋")
        assert job().need(FIRST.gauge) == -205


async def test_a_yes_is_not_typed_into_a_reading(demo_home, world):
    job = job_at(demo_home, world, "zero")
    async with at_the_bench(demo_home, world) as me:
        await me.at("is not finished", "+", "111111", "enter", "+")
        await me.at("This is not a question", "enter")
        await me.until("increase the vacuum")
    assert job().get(sieve.ZERO).source == "captured"


async def test_a_doubled_yes_signs_one_job_of_a_batch(demo_home):
    register_standards_of(demo_home, BELL)
    sheets = (worksheet_with(BELL, "runs.0.volume_l", volume_l) for volume_l in (2.97, 2.971))
    first, second = (measuring.import_job(demo_home, job_from_worksheet(sheet)) for sheet in sheets)
    signing.check(demo_home, first, CHECKER)
    signing.check(demo_home, second, CHECKER)
    async with at_the_bench(demo_home, hasty=True) as me:
        await me.read_then_press("b Sign 2", "b", "333333", "enter")
        await me.read_then_press("1/2", "++")
        await me.until("2/2")
        await asyncio.sleep(0.3)
    assert [state(demo_home, number) for number in (first, second)] == ["issued", "checked"]


@pytest.mark.parametrize("typed", ["24", "12.5", "2150", "-1"])
async def test_a_reading_typed_at_a_list_chooses_nothing(demo_home, world, typed):
    job = job_at(demo_home, world, "zero")
    before = job().observations
    async with at_the_bench(demo_home) as me:
        await me.press("+", "111111", "enter", "*", "1", "enter", typed, "enter")
        await me.at(f"(?s)typing slip.*No line has the number {typed}", "2", "enter")
        await me.until("It was")
    assert job().observations == before


async def test_a_reading_typed_at_the_results_does_not_finish_the_job(demo_home, world):
    job_at(demo_home, world, None)
    async with at_the_bench(demo_home) as me:
        await me.press("+", "111111", "enter", "120.1", "enter")
        await me.at("No reading is wanted here", "*", "7", "enter", "enter")
        await me.at("(?s)first ease it.*▶ -2000 forward", "escape", "enter")
        await me.until("To be checked")


async def test_a_typed_point_asks_for_the_standard_first_and_shows_its_value(demo_home, world):
    job_at(demo_home, world, FIRST.gauge.key)
    async with at_the_bench(demo_home, size=(160, 45)) as me:
        await me.press("+", "111111", "enter")
        await me.at("standard's reading first", "2010", "enter")
        await me.at("Standard -2010 Pa. Now type the gauge's", "escape")
        await me.until("not saved yet")


async def test_keys_typed_ahead_wait_for_a_form_that_is_slow_to_open(demo_home, monkeypatch):
    compose = NewJobForm._compose

    async def compose_slowly(form):
        await asyncio.sleep(1.2)
        await compose(form)

    monkeypatch.setattr(NewJobForm, "_compose", compose_slowly)
    import_example(demo_home)
    async with at_the_bench(demo_home) as me:
        await me.press("enter", "n", "111111", "enter", "987")
        await me.until("Serial number")
        assert me.app.screen.inputs["serial"].value == "987"
