"""Start-up, key latency and processor use, through a real pseudo-terminal."""

import os
import random
import sys
from pathlib import Path
from statistics import median, quantiles

from firmware_host.demo import lab
from firmware_host.home import Home
from hal.sim.world import World
from tests.benchmarks.measure import OnTerminal, compare, first_screen, limit
from tests.helpers import command_line, imported, started, work_until

EMPTY_APP = """
from textual.app import App
from textual.widgets import Static
class Empty(App):
    def compose(self):
        yield Static("F1")
Empty().run()"""

# The demo's screen, but at the pace of real instruments, and already in its job.
AT_WORK = """
import sys, pathlib
from firmware_host.lab import people
from firmware_host.home import Home
from hal.sim.world import World
from tui.screens.app import BenchApp
with Home(pathlib.Path(sys.argv[1])) as home, World() as world:
    world.clock.speed = 1
    world.analyzer.turn_to(-2000)
    app = BenchApp(home, world.bench)
    app.person = people.everyone(home)[0]
    app.serve()"""


def start(scratch):
    with Home.create(scratch / "real", {("lab", "name"): "示例"}) as home:
        for _ in range(100):
            imported(home)
    ours = command_line(scratch / "real", "--lang", "zh")
    runs = [
        (first_screen(ours), first_screen([sys.executable, "-c", EMPTY_APP])) for _ in range(21)
    ]
    compare(
        "start to first screen (Chinese, 100 jobs)",
        *(1000 * median(run[n][0] for run in runs) for n in (0, 1)),
        "ms",
        2.5,
    )
    limit("peak memory at the first screen", max(run[0][1] for run in runs), "MB", 150)


def at_step(folder: Path, key, *, frozen):
    """The 99th percentile of a key's latency in ms, and the share of one core with no keys."""
    with lab.open_home(folder) as home, World() as world:
        imported(home)
        work_until(started(home, world), world, key)
    if frozen:
        (folder / "share/calbench-share.json").unlink()
        os.mkfifo(folder / "share/calbench-share.json")
    pause = random.Random(1)
    with OnTerminal([sys.executable, "-c", AT_WORK, folder]) as program:
        program.until("is not finished")
        program.answer_s(b"\r", "Abandon")
        program.idle(0.5)
        program.answer_s(b"7", "7▏")
        latencies_s = []
        for _ in range(250):
            for keys, drawn in ((b"1", "71▏"), (b"\x7f", " 7▏")):
                program.idle(pause.uniform(0.02, 0.08))
                latencies_s.append(program.answer_s(keys, drawn))
        before_s = program.processor_s()
        program.idle(10)
        return 1000 * quantiles(latencies_s, n=100)[98], 10 * (program.processor_s() - before_s)


def run(scratch):
    start(scratch)
    idle_ms, _ = at_step(scratch / "idle", "environment.soak_h", frozen=False)
    busy_ms, load = at_step(scratch / "busy", "pressure.-2000.forward.gauge_pa", frozen=True)
    compare("key to repaint, p99: capturing, share frozen", busy_ms, idle_ms, "ms", 2)
    limit("key to repaint, p99", busy_ms, "ms", 50)
    limit("live pressure screen, of one core", load, "%", 15)
