"""Memory over a simulated eight-hour day: a job every 20 minutes, watched live and then issued."""

import asyncio
import threading
import time
from contextlib import suppress

from firmware_host.demo import lab
from firmware_host.demo.hands import Hands, work
from firmware_host.jobs.runner import Runner
from firmware_host.system import worker
from hal.sim.world import World
from procedures import PROCEDURES
from tests.benchmarks.measure import compare, limit, megabytes
from tests.tui.driver import at_the_bench

JOB_S = 20 * 60


def work_until(runner, world, key):
    """The tests' own helpers would load pytest and pypdf, which are 24 MB."""
    steps = work(runner, Hands(world))
    while runner.step and runner.step.slot.key != key:
        next(steps)
    return runner


async def day(home, world):
    used = []
    async with at_the_bench(home, world) as me:
        me.app.hands = Hands(world, speed=30)
        me.app.person = me.app.sign_in(lab.CALIBRATOR, "111111")
        await me.until("✓ Pressure transducer")
        await asyncio.sleep(1)
        for _ in range(24):
            number = lab.start_sample(home, PROCEDURES["sieve-analyzer"])
            runner = Runner(home, world.bench, number, lab.CALIBRATOR)
            work_until(runner, world, "pressure.-4000.forward.gauge_pa")
            me.app.open_job(runner.number)
            await me.until("▼ More vacuum")
            until_s = world.clock.now() + JOB_S
            while world.clock.now() < until_s:
                await asyncio.sleep(0.1)
            await me.press("escape")
            await asyncio.sleep(0.2)
            work_until(runner, world, None).finish()
            me.app.open_job(runner.number)
            await me.at("To be checked", "c", "222222", "enter", "a", "333333", "enter")
            await me.at("Issued", "escape")
            await asyncio.sleep(2.2)
            used.append(megabytes(field="VmRSS"))
    return used


def weighing_children(peaks):
    """The kernel's own figure for children counts what they shared with us before their exec."""
    spawn = worker.spawn

    def weigh(pid):
        with suppress(OSError, TypeError):  # until it has ended
            while not time.sleep(0.01):
                peaks[pid] = megabytes(pid)

    def watched(*arguments, **options):
        child = spawn(*arguments, **options)
        threading.Thread(target=weigh, args=[child.pid], daemon=True).start()
        return child

    worker.spawn = watched


def run(scratch):
    weighing_children(peaks := {})
    with lab.open_home(scratch) as home, World() as world:
        used = asyncio.run(day(home, world))
    print("MB after each hour:", " ".join(f"{each:.0f}" for each in used[2::3]))
    compare("memory after eight hours, against one", used[-1], used[2], "MB", 1.1)
    limit("the most, between jobs", max(used), "MB", 200)
    print(f"the largest child process, while it lasts: {max(peaks.values()):.0f} MB")
