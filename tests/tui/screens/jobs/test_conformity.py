"""Tests of the screens for statements of conformity, and for an instrument's history."""

import pytest

from firmware_host.store import jobs
from firmware_host.store.records import Record
from tests.firmware_host.jobs.test_drift import TODAY, add, syringe, yearly
from tests.helpers import ATS, BELL, cli, set_procedure_options
from tests.tui.driver import at_the_bench
from tests.tui.screens.measuring.test_measuring import job_at, resume

pytestmark = [pytest.mark.long, pytest.mark.usefixtures("quick_documents")]
OWN = ATS | {"requirement": "合同七", "rule": "guard-band"}


async def move_to(me, key):
    """Move the cursor down to a form's field."""
    while me.app.focused is not me.app.screen.inputs[key]:
        await me.press("down")


async def test_one_choice_asks_for_a_statement_and_warns_if_nothing_can_pass(demo_home, world):
    set_procedure_options(demo_home, BELL, cmc={"volume_pct": 0.54})
    async with at_the_bench(demo_home, world, size=(120, 40)) as me:
        await me.press("n", "2", "111111", "enter")
        await me.until("Not asked for")
        await move_to(me, "interval.months")
        await me.press("６", "down", "right", "f10")
        await me.at("no result can pass", "+")
        await me.until("Statement of conformity: ATS/ERS")
    header = jobs.newest(demo_home.store).header
    assert (header.conformity.model_dump(), header.interval_months) == (ATS, 6)


@pytest.mark.parametrize("is_same_client", [True, False])
async def test_a_returning_instrument_proposes_its_last_request_to_the_same_client(
    demo_home, world, is_same_client
):
    content = syringe(3, conformity=OWN, interval_months=6)
    content["instrument"]["serial"] = "R-7"
    add(demo_home, content, TODAY)
    async with at_the_bench(demo_home, world, size=(120, 40)) as me:
        await me.press("n", "2", "111111", "enter")
        await me.at("Not asked for", "R-7", "enter")
        await me.until("(?s)合同七.*proposed again")
        if not is_same_client:
            await move_to(me, "customer")
            await me.press("示例水泥有限公司")
        await me.press("f10")
        await me.until(r"\d/\d+|Go on all the same")
        if "Go on all the same" in me.sees:
            await me.press("+")
        await me.until(r"\d/\d+")
    header = jobs.newest(demo_home.store).header
    found = header.conformity and header.conformity.model_dump(), header.interval_months
    assert found == ((OWN, 6) if is_same_client else (None, None))


@pytest.mark.parametrize(("owner", "is_kept"), [("示例医院", True), ("另一家医院", False)])
async def test_todays_request_goes_to_the_same_clients_next_instrument(
    demo_home, world, owner, is_kept
):
    returning = syringe(3, customer={"name": owner, "address": "示例路"})
    returning["instrument"]["serial"] = "R-7"
    add(demo_home, returning, TODAY)
    number = add(demo_home, syringe(3, conformity=OWN), TODAY)
    async with at_the_bench(demo_home, world, size=(120, 40)) as me:
        await me.at(number, "enter")
        await me.at("k Correct", "n", "111111", "enter")
        await me.at("Serial number", "R-7", "enter")
        await me.until("Filled in from")
        assert bool(me.app.screen.values["conformity.choice"]) == is_kept


async def test_another_requirement_is_typed_as_a_correction(demo_home):
    number = add(demo_home, syringe(3, conformity=ATS), TODAY)
    async with at_the_bench(demo_home, size=(120, 40)) as me:
        await me.at(number, "enter")
        await me.at("! Conformity with ATS/ERS: Undecided", "k", "111111", "enter")
        await me.at("or the requirement", "enter")
        await move_to(me, "conformity.choice")
        await me.press("right", "down", "合同", "down", "right", "down", "±１ %")
        await move_to(me, "reason")
        await me.press("客户来电", "f10")
        await me.until("✓ Conformity with 合同: Pass")
    request = Record(demo_home.store, number).header.conformity
    assert (request.rule, request.limits) == ("simple", {"volume_pct": 1})


async def test_a_request_that_changes_while_measuring_needs_a_typed_reason(demo_home, world):
    job = job_at(demo_home, world, "more.4", BELL)
    async with at_the_bench(demo_home, world, size=(120, 40)) as me:
        await resume(me)
        await me.at("Take another", "f3")
        await move_to(me, "conformity.choice")
        await me.press("right", "f10")
        await me.at("say why the requirement changes", "客户来电", "f10")
        await me.until("Corrected")
    assert job().header.conformity.model_dump() == ATS


async def test_an_approver_adds_changes_and_removes_a_requirement(demo_home):
    def kept():
        return [
            (item.requirement, item.limits) for item in demo_home.settings.conformity.requirements
        ]

    async with at_the_bench(demo_home) as me:
        await me.press("m", "b", "333333", "enter")
        await me.at("At present", *["down"] * 30, "up", "enter")
        await me.at("n Add", "n", "1")
        await me.at("is not judged", "合同", "f10")
        await me.at("at least one limit", "down", "down", "0.2 kPa", "f10")
        await me.at("合同 +Sieve analyzer", "enter")
        assert kept() == [("合同", {"pressure_pa": 200})]
        await me.press(*["down"] * 4, "1", "f10")
        await me.at("Timer error ≤ 1 s", "x", "+")
        await me.until("Those kept here")
        assert kept() == []
        await me.press("escape", "escape", "m", "9")
        await me.until("- 合同")
    cli("verify", home=demo_home)


async def test_signers_see_the_history_and_the_caution(demo_home):
    *_, number = yearly(demo_home, -100, -200, -250)
    async with at_the_bench(demo_home, size=(100, 45)) as me:
        await me.at(number, "enter")
        await me.at("! Vacuum at -6000 Pa: Drift: -75 Pa a year", "h")
        await me.until(r"(?s)History: Vacuum at -6000 Pa.*●.* -100±74.*-200±74.*-250±74")
