"""A tour of the main screens, on a simulated bench whose readings are the same each time."""

import asyncio

from firmware_host.jobs import measuring
from hal.sim.analyzer import AnalyzerTruth
from hal.sim.world import World
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.helpers import (
    BELL,
    SIEVE,
    import_example,
    register_standards_of,
    start_runner,
    work_until,
    worksheet_with,
)
from tests.tui.driver import at_the_bench
from tui.language import set_language

NOISELESS = AnalyzerTruth(gauge_noise_pa=0, noise_pa=0, ripple_pa=0, wander_pa=0, lag_s=0.01)


async def tour(home, language, size, see):
    """Visit each main screen, and call ``see(name, operator)`` on it."""
    set_language(language)
    last_year = worksheet_with(SIEVE, "date", "2025-12-18")
    last_year["pressure"][0]["reverse"]["gauge_pa"] = -2050
    last_year["timer"]["measured_s"][1] = 120.05
    for name in (SIEVE, BELL):
        register_standards_of(home, name)
    measuring.import_job(home, job_from_worksheet(last_year))
    import_example(home, BELL)
    import_example(home)
    home.change_settings({("share", "target"): ""})
    with World(NOISELESS, seed=1) as world:
        work_until(start_runner(home, world), world, "pressure.-6000.forward.gauge_pa")
        world.analyzer.turn_to(-6000)
        async with at_the_bench(home, world, size) as me:

            async def capture(name):
                await me.pilot.pause(0.25)
                see(name, me)

            await me.press("/")
            await me.until(r"✓[^…\n]*✓[^…\n]*✓[^…\n]*✓[^…\n]*✓")
            await capture("home")
            await me.press("down", "enter")
            await capture("results")
            await me.press("o")
            await capture("readings")
            await me.press("escape")
            await me.pilot.pause(0.5)  # Wait for the list's preview, which shows behind the form.
            await me.press("n", "1", "111111", "enter")
            await capture("new-job")
            await me.press("escape", "up", "enter")
            while len(me.app.screen.attempt.watcher.values) < 130:
                await asyncio.sleep(0.05)
            await me.press("61")
            await capture("measuring")
            await me.press("f1")
            await capture("help")
            await me.press("escape", "*")
            await capture("revisit")
            await me.press("escape", "0", "enter")
            await capture("question")
            await me.press("escape", "escape", "m", "b", "333333", "enter")
            await capture("settings")
            await me.press(*["down"] * 3, "enter", "right")
            await capture("transducer")
