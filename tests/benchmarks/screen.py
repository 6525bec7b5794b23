"""Benchmark of start-up, key latency and processor use, through a real pseudo-terminal."""

import os
import random
import sys
import time
from pathlib import Path
from statistics import median, quantiles

from firmware_host.demo import sample_lab
from firmware_host.home import Home
from firmware_host.jobs import signing
from firmware_host.store import search
from hal.sim.world import World
from tests.benchmarks.measure import OnTerminal, compare, first_screen, limit
from tests.helpers import CHECKER, command_line, import_example, start_runner, work_until

F1 = b"\x1bOP"
F2 = b"\x1bOQ"
EMPTY_APP = """
from textual.app import App
from textual.widgets import Static
class Empty(App):
    def compose(self):
        yield Static("F1")
Empty().run()"""

# The demo's screen, but at the pace of real instruments, and already in its job.
AT_WORK = """
import sys, pathlib, threading, time
from firmware_host.api import Lab
from firmware_host.home import Home
from hal.sim.world import World
from tui.app.terminal_app import TerminalApp
with Home(pathlib.Path(sys.argv[1])) as home, World() as world:
    world.clock.speed = 1
    world.analyzer.turn_to(-2000)
    app = TerminalApp(Lab(home, world.bench))
    app.person = app.sign_in("校准员甲", "111111")
    if sys.argv[2:]:  # Run one sync after another.
        def keep_syncing():
            while True:
                time.sleep(0.2)
                app.visitor.share.sync_soon()
        threading.Thread(target=keep_syncing, daemon=True).start()
    app.serve()"""


def report_start_up(scratch):
    """Print the time and memory up to the first screen, against an empty Textual app."""
    with Home.create(scratch / "real", {("lab", "name"): "示例"}) as home:
        for _ in range(100):
            import_example(home)
    ours = command_line(scratch / "real", "--lang", "zh")
    runs = [
        (first_screen(ours), first_screen([sys.executable, "-c", EMPTY_APP])) for _ in range(21)
    ]
    compare(
        "start to first screen (Chinese, 100 jobs)",
        *(1000 * median(run[n][0] for run in runs) for n in (0, 1)),
        "ms",
        1.8,
    )
    limit("peak memory at the first screen", max(run[0][1] for run in runs), "MB", 150)


def resume(program):
    """Resume the unfinished job."""
    program.until("is not finished")
    program.idle(1)
    program.answer_s(b"+", "Redo")
    program.idle(1)


def p99_ms(latencies_s):
    return 1000 * quantiles(latencies_s, n=100, method="inclusive")[98]


def measure_at_step(folder: Path, key, *, frozen):
    """Return a key's 99th-percentile latency in ms, and the percentage of a core used when idle.

    The job is at the step ``key``. If ``frozen``, the share never answers.
    """
    with sample_lab.open_home(folder) as home, World() as world:
        import_example(home)
        work_until(start_runner(home, world), world, key)
    if frozen:
        (folder / "share/calbench-share.json").unlink()
        os.mkfifo(folder / "share/calbench-share.json")
    pause = random.Random(1)
    with OnTerminal([sys.executable, "-c", AT_WORK, folder]) as program:
        resume(program)
        program.answer_s(b"7", "7▏")
        latencies_s = []
        for _ in range(250):
            for keys, drawn in ((b"1", "71▏"), (b"\x7f", " 7▏")):
                program.idle(pause.uniform(0.02, 0.08))
                latencies_s.append(program.answer_s(keys, drawn))
        before_s = program.processor_s()
        program.idle(10)
        return p99_ms(latencies_s), 10 * (program.processor_s() - before_s)


def measure_while_syncing(folder):
    """Retake a point 100 times, with the pressure live and syncs running.

    Return the latencies, in seconds, of saving a reading and of opening a dialog.
    """
    with sample_lab.open_home(folder) as home, World() as world:
        import_example(home)
        work_until(start_runner(home, world), world, "pressure.-4000.forward.gauge_pa")
    saving_s = []
    opening_s = []
    pause = random.Random(1)
    with OnTerminal([sys.executable, "-c", AT_WORK, folder, "syncing"]) as program:
        resume(program)
        program.answer_s(F2, "Capture again")
        for _ in range(100):
            for keys, drawn, latencies_s in (
                (b"*", "taken again", opening_s),
                (b"\r", "typing slip", opening_s),
                (b"1\r", "Retake", opening_s),
                (b"2000\r2050", "2050▏", []),
                (b"\r", "-4000 Pa", saving_s),
            ):
                program.idle(pause.uniform(0.1, 0.2))
                latencies_s.append(program.answer_s(keys, drawn))
    return saving_s, opening_s


def measure_while_issuing(folder):
    """Open and close the help while each of 20 certificates is issued.

    Return the keys' latencies and the time that each certificate took, in seconds.
    """
    with sample_lab.open_home(folder) as home:
        for _ in range(20):
            signing.check(home, import_example(home), CHECKER)
    latencies_s = []
    issuing_s = []
    with OnTerminal([sys.executable, "-c", AT_WORK, folder]) as program, Home(folder) as home:
        program.until("F1")
        program.answer_s(b"b333333\r", "Leave for later")
        for left in range(20, 0, -1):
            program.idle(1)
            program.answer_s(b"+", "all the same")  # The example's standards get a caution.
            program.idle(1)
            began = time.perf_counter()
            program.answer_s(b"+", "Issuing")
            while search.count(home.store, "checked") == left:
                latencies_s.append(program.answer_s(F1, "to go back"))
                program.idle(0.05)
                latencies_s.append(program.answer_s(F1, "F1"))
                program.idle(0.05)
            issuing_s.append(time.perf_counter() - began)
    return latencies_s, issuing_s


def run(scratch):
    report_start_up(scratch)
    idle_ms, _ = measure_at_step(scratch / "idle", "environment.soak_h", frozen=False)
    busy_ms, load = measure_at_step(
        scratch / "busy", "pressure.-2000.forward.gauge_pa", frozen=True
    )
    compare("key to repaint, p99: capturing, share frozen", busy_ms, idle_ms, "ms", 2)
    limit("key to repaint, p99", busy_ms, "ms", 50)
    limit("live pressure screen, of one core", load, "%", 15)
    saving_s, opening_s = measure_while_syncing(scratch / "syncing")
    helping_s, issuing_s = measure_while_issuing(scratch / "issuing")
    for what, latencies_s in (
        ("Enter with its commit, syncing", saving_s),
        ("a key that opens a dialog, syncing", opening_s),
        ("a key that opens a dialog, issuing", helping_s),
    ):
        limit(f"{what}, p99", p99_ms(latencies_s), "ms", 50)
        print(f"  median of {len(latencies_s)}: {1000 * median(latencies_s):.1f} ms")
    print(f"from + to an issued certificate, median: {median(issuing_s):.2f} s")
