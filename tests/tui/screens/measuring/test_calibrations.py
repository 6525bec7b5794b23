"""Tests of each procedure by keyboard, through the real drivers, to a certificate on the share."""

import json
import shutil

import pytest

from firmware_host.demo import sample_lab
from firmware_host.documents import verify_records
from firmware_host.store import jobs
from tests.helpers import ROOT, page_texts
from tests.tui.driver import at_the_bench

pytestmark = pytest.mark.long


@pytest.fixture(params=["new", "migrated"])
def demo_home(request, tmp_path):
    """A demo home folder, either new or migrated from the first released format."""
    if request.param == "migrated":
        shutil.copytree(ROOT / "tests/fixtures/home-format-1-every-state", tmp_path / "demo")
    with sample_lab.open_home(tmp_path / "demo") as home:
        yield home


async def begin_job(me, procedure, *room_keys):
    """Start a job, answer its opening questions, and count the keys from its first step."""
    if "is not finished" in me.sees:
        await me.press("/")
    await me.press("n", procedure, "111111", "enter", "enter", "enter")
    await me.until("how many hours")
    me.keys = 0
    await me.press("5", "enter", *room_keys)
    await me.at(r"\+  In order", "+")


async def finish_and_issue(me, home, *room_keys):
    """Finish, check and approve the job, and verify what reaches the share.

    Return the shared result and the number of keys that measuring took.
    """
    await me.at("runs are done", "/", *room_keys)
    await me.until("Check the results")
    keys = me.keys
    await me.press("enter")
    await me.at("To be checked", "c", "222222", "enter", "a", "333333", "enter")
    await me.at("Documents:", "escape")
    await me.until("Share: all sent")
    folder = home.folder / "share/DEMO" / jobs.newest(home.store).folder
    shared = json.loads((folder / "result.json").read_text())
    assert (shared["state"], shared["simulated"], shared["deviations"]) == ("issued", True, [])
    assert shared["number"] in page_texts((folder / "certificate.pdf").read_bytes())[0]
    assert list(verify_records.problems(home)) == []
    return shared, keys


async def do_leak_check(me):
    await me.until("Connect the syringe")
    await me.read_dial()
    await me.until("Read the bell again")
    await me.read_dial()


async def test_a_sieve_analyzer_is_calibrated_in_at_most_60_keys(
    demo_home, calm_world, monkeypatch
):
    world = calm_world
    # With no sensors, the room's conditions are typed too.
    monkeypatch.setattr(type(world.bench), "sensors", ())
    async with at_the_bench(demo_home, world) as me:
        await begin_job(me, "1", "21.5", "enter", "50", "enter")
        await me.press("+", "enter")
        await me.until("increase the vacuum")
        moves = [(point, ["down"] * 4) for point in (-2000, -4000, -6000, -8000)]
        moves += [(-8000, []), *((point, ["up"] * 4) for point in (-6000, -4000, -2000))]
        for point, turns in moves:
            await me.until(f"▶ {point} " + ("forward" if "down" in turns else "reverse"))
            await me.send_keys(*turns)
            await me.until_steady_at(point)
            await me.read_dial()
        await me.at("repeat series", "/")
        await me.at("Switch the motor off", "enter")
        for n in (1, 2, 3):
            await me.until(f"▶ Timer run {n}")
            await me.send_keys("space")
        shared, keys = await finish_and_issue(me, demo_home, "enter", "enter")
    assert keys <= 60
    truth = world.analyzer.truth
    for result in shared["pressure"]:
        true_pa = truth.gauge_error_pa(result["point_pa"], falling=False)
        assert abs(result["error_pa"] - true_pa) < result["expanded_uncertainty_pa"]
    assert abs(shared["timer"]["error_s"] - truth.timer_error_s) < 0.25


async def test_a_syringe_is_calibrated_on_the_bell(demo_home, world):
    async with at_the_bench(demo_home, world) as me:
        await begin_job(me, "2")
        await do_leak_check(me)
        for _ in range(3):
            await me.at("Pull the piston fully out", "+")
            await me.read_dial()
            await me.send_keys("space")
            await me.until("Read the bell again")
            await me.read_dial()
        shared, _ = await finish_and_issue(me, demo_home)
    assert abs(shared["volume"]["error_pct"] - 0.7) < shared["volume"]["expanded_uncertainty_pct"]


async def test_a_syringe_is_calibrated_by_weighing(demo_home, world):
    async with at_the_bench(demo_home, world, size=(160, 45)) as me:
        await begin_job(me, "3")
        await do_leak_check(me)
        for _ in range(3):
            await me.at("Open valve 4", "+++")
            await me.at("Push the piston evenly", "space")
            await me.at("close valve 6", "+")
        shared, _ = await finish_and_issue(me, demo_home)
    assert abs(shared["volume"]["error_pct"] - 0.7) < shared["volume"]["expanded_uncertainty_pct"]
    masses = [
        observation
        for observation in shared["observations"]
        if observation["slot"]["key"].endswith("mass_g")
    ]
    assert [mass["source"] for mass in masses] == ["captured"] * 3


async def test_a_sieve_job_without_instruments_is_typed_with_no_errors(demo_home):
    async with at_the_bench(demo_home) as me:
        decline_resuming = ["/"] if "is not finished" in me.sees else []
        await me.press(*decline_resuming, "n", "1", "111111", "enter")
        await me.press("9", "down", "示例医院", "f10")
        readings = [(p, p + 50) for p in (2000, 4000, 6000, 8000, 8000, 6000, 4000, 2000)]
        steps = [
            *(f"{value}\n" for value in (5, 21.5, 50)),
            *"++",
            "0\n",
            *(f"{value}\n" for pair in readings for value in pair),
            "/",
            *["120.1\n"] * 3,
            "/",
            *"\n\n",
        ]
        for step in steps:
            assert "! " not in me.sees and "Try again" not in me.sees, me.sees
            await me.send_keys(*("enter" if key == "\n" else key for key in step))
        await me.until("Check the results")
    observations = jobs.newest(demo_home.store).job.current_observations
    assert {observation.source for observation in observations} == {"typed"}
