"""A sequence of dialogs that is written with ``await`` behaves as nested callbacks would."""

import asyncio
import weakref

import pytest

from firmware_host.errors import RefusedError
from firmware_host.store import bindings
from tests.helpers import CALIBRATOR, CHECKER, EXAMPLES, start_runner
from tests.tui.driver import at_the_bench
from tui.app import garbage_collection
from tui.widgets.dialogs import Field
from tui.widgets.dialogs.sequences import (
    CANCEL,
    ask,
    choose,
    completion_of,
    confirm,
    fill_in,
    result_of,
    start_sequence,
)
from tui.widgets.progress_dialog import run_with_progress


def refuse(_argument=None):
    raise RefusedError("Nothing was changed.")


def test_a_sequence_goes_on_inside_the_callback_that_resumes_it():
    callbacks, steps = [], []

    async def sequence():
        steps.append(await result_of(callbacks.append))

    start_sequence(sequence(), then=lambda: steps.append("then"))
    assert steps == []
    callbacks[0]("answer")
    assert steps == ["answer", "then"]


def test_a_callback_may_be_called_before_its_function_returns():
    steps = []

    async def sequence():
        await completion_of(lambda then: then())
        steps.append(await result_of(lambda resume: resume("at once")))

    start_sequence(sequence())
    assert steps == ["at once"]


def test_a_second_call_of_a_callback_does_not_answer_the_next_question():
    callbacks, answers = [], []

    async def sequence():
        answers.append(await result_of(callbacks.append))
        answers.append(await result_of(callbacks.append))

    start_sequence(sequence())
    callbacks[0]("first")
    callbacks[0]("first again")
    assert answers == ["first"]


def test_a_sequence_cannot_await_asyncio():
    with pytest.raises(TypeError):
        start_sequence(asyncio.sleep(0))


async def test_keys_typed_in_a_burst_reach_each_dialog_in_turn(demo_home):
    answers = []

    async def sequence(app):
        answers.append(await choose(app, "Which?", ("One", 1), ("Two", 2)))
        answers.append(await fill_in(app, "Who?", [Field("name", "Name")]))

    async with at_the_bench(demo_home, hasty=True) as me:
        start_sequence(sequence(me.app))
        await me.at("Which", "2", "name", "enter")
    assert answers == [2, {"name": "name"}]


async def test_a_key_typed_ahead_does_not_answer_the_next_question(demo_home):
    finished = []

    async def sequence(app):
        await choose(app, "Which?", ("One", 1))
        await confirm(app, "Really?", "Do it")

    async with at_the_bench(demo_home, hasty=True) as me:
        start_sequence(sequence(me.app), then=lambda: finished.append(True))
        await me.at("Which", "1+")
        assert not finished
        await me.read_then_press("Really", "+")
    assert finished


@pytest.mark.parametrize("ending", ["escape", "/", "closed from outside"])
async def test_a_sequence_that_is_given_up_ends_and_is_freed(demo_home, ending):
    finished = []

    async def sequence(app):
        await ask(app, "Really?", ("Yes", True), ("No", CANCEL))
        finished.append("sequence")

    async with at_the_bench(demo_home) as me:
        coroutine = sequence(me.app)
        reference = weakref.ref(coroutine)
        start_sequence(coroutine, then=lambda: finished.append("then"))
        del coroutine
        await me.until("Really")
        if ending == "closed from outside":
            me.app.back_to_the_list()
        else:
            await me.press(ending)
        await me.until("New job")
        # Textual remembers the last screen for a while, so show another first.
        await me.press("m", "escape")
        garbage_collection.collect_garbage()
        assert reference() is None
    assert not finished


@pytest.mark.parametrize("where", ["between dialogs", "in the work"])
async def test_an_error_ends_the_sequence_and_is_shown_on_the_page(demo_home, where):
    finished = []

    async def sequence(app):
        await confirm(app, "Really?", "Do it")
        if where == "in the work":
            await run_with_progress(app, "Working", refuse)
        else:
            refuse()

    async with at_the_bench(demo_home) as me:
        start_sequence(sequence(me.app), then=lambda: finished.append(True))
        await me.at("Really", "+")
        await me.until("! Nothing was changed")
        assert len(me.app.screen_stack) == 1
    assert not finished


@pytest.mark.parametrize("in_thread", [False, True])
async def test_a_form_stays_open_until_it_can_be_saved(demo_home, in_thread):
    saved = []

    def save(values):
        if values["name"] != "ab":
            refuse()

    async def sequence(app):
        saved.append(await fill_in(app, "Who?", [Field("name", "Name")], save, in_thread=in_thread))

    async with at_the_bench(demo_home) as me:
        start_sequence(sequence(me.app))
        await me.at("Who", "a", "enter")
        await me.at("(?s)Who.*Nothing was changed", "b", "enter")
    assert saved == [{"name": "ab"}]


async def test_the_idle_lock_covers_a_later_dialog_and_the_sequence_goes_on(demo_home):
    finished = []

    async def sequence(app):
        await ask(app, "First?", ("Yes", True), ("No", CANCEL), holder=CHECKER)
        await confirm(app, "Second?", "Do it")

    async with at_the_bench(demo_home) as me:
        start_sequence(sequence(me.app), then=lambda: finished.append(True))
        await me.at("First", "+")
        me.go_idle()
        await me.at(f"(?s)for being idle.*{CHECKER.name}", "222222", "enter")
        await me.at("Second", "+")
    assert finished


@pytest.mark.parametrize("answer", ["+", "/"])
async def test_a_table_from_a_file_is_bound_only_once_it_is_confirmed(demo_home, answer):
    async with at_the_bench(demo_home) as me:
        await me.press("s", "right", "222222", "enter", "b")
        await me.at("Which standard each", "1")
        await me.at("None of these", "down", "enter")
        await me.at("Which table", "2", str(EXAMPLES / "transducer.csv"), "enter")
        await me.at("is understood as", answer)
    table = bindings.current(demo_home.store)["pressure"].table
    assert (table.name == "transducer.csv") == (answer == "+")


@pytest.mark.parametrize("is_settled", [True, False])
async def test_a_changed_transducer_is_asked_about_before_measuring(demo_home, world, is_settled):
    start_runner(demo_home, world)
    binding = bindings.current(demo_home.store)["pressure"]
    outdated = binding.model_copy(update={"line": ((4.4, 0), (0.5, -10_000))})
    bindings.save(demo_home.store, outdated, "shell")
    async with at_the_bench(demo_home) as me:
        await me.at("Resume it", "+", "111111", "enter")
        await me.at("settles it now", "+" if is_settled else "/")
        if is_settled:
            await me.at("Only a checker", "222222", "enter")
            await me.at("None of these", "down", "enter")
            await me.at("Which table", "3")
        await me.until("Esc Leave")
        assert me.app.screen.holder.name == CALIBRATOR.name
    assert bindings.current(demo_home.store)["pressure"] == (binding if is_settled else outdated)
