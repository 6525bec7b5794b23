"""Tests of the bench's screens for the office pages, order numbers and clients' contacts."""

import datetime

import pytest

from firmware_host.api import Lab
from firmware_host.jobs import history, signing
from firmware_host.store import jobs
from tests.helpers import BELL, CHECKER, cli_json
from tests.labs import add_job
from tests.tui.driver import at_the_bench

pytestmark = pytest.mark.long
TODAY = datetime.date.today()


async def test_an_approver_switches_the_pages_on_and_pairs_and_revokes_a_browser(demo_home):
    office = Lab(demo_home).visitor().office
    async with at_the_bench(demo_home) as me:
        await me.press("m", "b", "333333", "enter")
        await me.at("At present", *["down"] * 20)
        await me.at("Office pages +- Switched off", "enter")
        await me.at("No browser is paired", "s")
        await me.until(r"(?s)not running yet.*https://\S+:8443")
        assert office.certificate().fingerprint in "".join(me.sees.split())
        await me.press("p")
        token = office.pair((await me.until(r"Pairing code: (\d{4} \d{4})"))[1], "前台")
        await me.press("escape")
        await me.at("前台 +批准人丙", "x")
        await me.at("Shut the browser 前台 out", "+")
        await me.at("was revoked", "s")
        await me.at("Switch the office pages off", "+")
        await me.until("- Switched off")
    assert office.browser_with(token) is None and not office.is_switched_on()
    assert [change["by"] for change in cli_json("changes", home=demo_home)[:5]] == ["批准人丙"] * 5


async def test_the_order_number_goes_to_the_same_clients_next_instrument_only(demo_home, world):
    first = add_job(demo_home, BELL, "甲医院", "1", TODAY, order="WT-7")
    signing.check(demo_home, add_job(demo_home, BELL, "乙医院", "2", TODAY, order="WT-8"), CHECKER)
    async with at_the_bench(demo_home, world) as me:
        await me.at(first, "down", "enter")
        await me.at("k Correct", "n", "111111", "enter")
        await me.at("Order number +WT-7", "3", "down", *["backspace"] * 3, "丙")
        assert "WT-7" not in me.sees
        await me.press("backspace", "乙医院")
        await me.until("Order number +WT-8")
        await me.press("enter", "f10")
        await me.until(r"\d/\d+")
    assert jobs.newest(demo_home.store).header.order == "WT-8"


def test_an_order_number_is_not_offered_after_a_week(demo_home, monkeypatch):
    add_job(demo_home, BELL, "甲医院", "1", TODAY, order="WT-7")
    assert history.current_order(demo_home.store, "甲医院") == "WT-7"
    later = history.now() + datetime.timedelta(days=8)
    monkeypatch.setattr(history, "now", lambda: later)
    assert history.current_order(demo_home.store, "甲医院") == ""


async def test_a_job_that_was_sent_back_says_so_in_the_list(demo_home):
    number = add_job(demo_home, BELL, "甲医院", "1", TODAY)
    signing.send_back(demo_home, number, CHECKER, "请核对")
    async with at_the_bench(demo_home) as me:
        await me.at("Resume it", "/")
        await me.until(f"{number} +Sent back")
    assert [job["sent_back"] for job in cli_json("list", home=demo_home)] == [True]
