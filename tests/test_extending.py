"""The example procedure in the guide to extending calbench works from start to finish."""

from docs.examples.bench_timer import TIMER
from firmware_host.jobs import measuring
from procedures import PROCEDURES
from tests.helpers import page_texts
from tests.tui.driver import at_the_bench


async def test_the_guides_procedure_goes_from_the_screen_to_a_certificate(
    demo_home, world, monkeypatch, tasks_in_process
):
    monkeypatch.setitem(PROCEDURES, TIMER.name, TIMER)  # all that is needed to register it
    async with at_the_bench(demo_home, world) as me:
        await me.press("n", "4", "111111", "enter", "f10")
        await me.at("how many hours", "2", "enter")
        for n in (1, 2, 3):
            await me.at(f"▶ Timer run {n}", "space")
        await me.at("Check the results", "enter", "c", "222222", "enter", "a", "333333", "enter")
        await me.until("Issued")
    record = measuring.latest(demo_home, TIMER)
    [error] = record.outcome.result.measurands
    assert abs(error.error - world.analyzer.truth.timer_error_s) < 0.1
    certificate = demo_home.folder / "documents" / record.folder / "certificate.pdf"
    results_page = page_texts(certificate.read_bytes())[-1]
    row = f"60{error.reported.error}{error.reported.expanded_uncertainty}"
    assert row.replace("-", "−") in results_page
