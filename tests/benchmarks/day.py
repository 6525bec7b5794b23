"""Benchmark of memory over a simulated eight-hour day, with a job issued every 20 minutes."""

import asyncio
import threading
import time
from contextlib import suppress

from firmware_host.demo import sample_lab
from firmware_host.demo.simulated_operator import SimulatedOperator, perform_steps
from firmware_host.jobs.runner import Runner
from firmware_host.system import worker
from hal.sim.world import World
from procedures import PROCEDURES
from tests.benchmarks.measure import compare, limit, megabytes
from tests.tui.driver import at_the_bench

JOB_S = 20 * 60


def work_until(runner, world, key):
    """Work until the step with this key is next; None works to the end.

    The tests' own helper is not imported, because it would load pytest and pypdf, which take 24 MB.
    """
    steps = perform_steps(runner, SimulatedOperator(world))
    while runner.step and runner.step.slot.key != key:
        next(steps)
    return runner


async def simulate_day(home, world):
    """Watch 24 jobs live and issue them, and return the memory in MB after each."""
    used_mb = []
    async with at_the_bench(home, world) as me:
        me.app.hands = SimulatedOperator(world, speed=30)
        me.app.person = me.app.sign_in(sample_lab.CALIBRATOR, "111111")
        await me.until("✓ Pressure transducer")
        await asyncio.sleep(1)
        for _ in range(24):
            number = sample_lab.start_sample(home, PROCEDURES["sieve-analyzer"])
            runner = Runner(home, world.bench, number, sample_lab.CALIBRATOR)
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
            used_mb.append(megabytes(field="VmRSS"))
    return used_mb


def track_child_memory(peaks):
    """Record in ``peaks`` the peak memory, in MB, of each worker process by its ID.

    The kernel's own figure for children is no use: it counts what they shared with this process
    before their exec.
    """
    spawn = worker.spawn

    def poll_memory(pid):
        with suppress(OSError, TypeError):  # One of these is raised once the child has ended.
            while True:
                time.sleep(0.01)
                peaks[pid] = megabytes(pid)

    def spawn_and_track(*arguments, **options):
        child = spawn(*arguments, **options)
        threading.Thread(target=poll_memory, args=[child.pid], daemon=True).start()
        return child

    worker.spawn = spawn_and_track


def run(scratch):
    peaks = {}
    track_child_memory(peaks)
    with sample_lab.open_home(scratch) as home, World() as world:
        used_mb = asyncio.run(simulate_day(home, world))
    print("MB after each hour:", " ".join(f"{mb:.0f}" for mb in used_mb[2::3]))
    compare("memory after eight hours, against one", used_mb[-1], used_mb[2], "MB", 1.1)
    limit("the most, between jobs", max(used_mb), "MB", 200)
    print(f"the largest child process, while it lasts: {max(peaks.values()):.0f} MB")
