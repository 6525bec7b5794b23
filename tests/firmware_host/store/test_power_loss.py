"""Tests of kill -9 at 50 seeded points each while measuring, checking, approving and syncing."""

import json
import os
import random
import shutil
import signal
import sys
import traceback

import pytest

from firmware_host.demo.simulated_operator import SimulatedOperator, perform_steps
from firmware_host.documents import issuing, verify_records
from firmware_host.home import Home
from firmware_host.jobs import signing
from firmware_host.jobs.runner import Runner
from firmware_host.store.records import Record
from firmware_host.sync import worker
from firmware_host.sync.progress import SyncProgress
from hal.sim.world import World
from tests.helpers import APPROVER, BELL, CHECKER, start_runner

IO_CALLS = {
    "execute",
    "commit",
    "open",
    "write",
    "flush",
    "fsync",
    "replace",
    "unlink",
    "mkdir",
    "backup",
}
pytestmark = [
    pytest.mark.long,
    pytest.mark.usefixtures("quick_documents"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]


def measuring(home, number, report):
    """Take every remaining reading, and report how many are stored after each step."""
    with World(seed=1) as world:
        runner = Runner(home, world.bench, number, "校准员甲")
        for _ in perform_steps(runner, SimulatedOperator(world)):
            report(len(runner.job.observations))


def checking(home, number, report):
    """Finish and check the job, as far as that is still to do."""
    if Record(home.store, number).state == "open":
        Runner(home, None, number, "校准员甲").finish()
    if Record(home.store, number).state == "measured":
        signing.check(home, number, CHECKER)


def approving(home, number, report):
    """Approve the job, unless that has been done."""
    if Record(home.store, number).state == "checked":
        issuing.approve(home, number, APPROVER)


def syncing(home, number, report):
    """Send everything to the share, and assert that there was no problem."""
    progress = SyncProgress()
    worker.run(progress, "send", home.folder, str(home.folder / "share"))
    assert progress.problems == []


PHASES = [measuring, checking, approving, syncing]


def killed_at(point, phase, folder, number):
    """Run the phase in a child process, and kill that at I/O step number ``point``.

    Return the last number that the child reported, or 0: how many readings it had stored. With a
    ``point`` of 0 it is not killed, and the result is how many I/O steps it took.
    """
    read_end, write_end = os.pipe()
    pid = os.fork()
    if pid == 0:
        calls = 0

        def count(frame, event, function):
            nonlocal calls
            if event in ("c_call", "c_return") and function.__name__ in IO_CALLS:
                calls += 1
                if calls == point:
                    os.kill(os.getpid(), signal.SIGKILL)

        try:
            home = Home(folder)
            sys.setprofile(count)
            phase(home, number, lambda stored: os.write(write_end, b"%d " % stored))
            os.write(write_end, b"%d " % calls)
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(0)
    os.close(write_end)
    assert os.waitpid(pid, 0)[1] == (signal.SIGKILL if point else 0)
    with os.fdopen(read_end) as reports:
        return int(["0", *reports.read().split()][-1])


@pytest.mark.parametrize("phase", PHASES)
def test_nothing_is_lost_when_the_process_is_killed(demo_home, tmp_path, phase, monkeypatch):
    # A killed child leaves its temporary files behind.
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with World() as world:
        number = start_runner(demo_home, world, BELL).number
    for earlier in PHASES[: PHASES.index(phase)]:
        earlier(demo_home, number, lambda _: None)
    demo_home.store.close()

    def copy():
        shutil.rmtree(tmp_path / "copy", ignore_errors=True)
        return shutil.copytree(demo_home.folder, tmp_path / "copy")

    # Run the phase once here, so that the children's counts include no I/O for imports.
    with Home(copy()) as home:
        phase(home, number, lambda _: None)
    steps = killed_at(0, phase, copy(), number)
    for point in random.Random(5).sample(range(1, steps - 2), 50):
        folder = copy()
        acknowledged = killed_at(point, phase, folder, number)
        shared = folder / "share/DEMO"
        looks_issued = list(folder.glob("documents/*/*/*"))  # before anything has tidied up
        with Home(folder) as home:
            record = Record(home.store, number)
            assert record.state == "issued" or not looks_issued
            assert len(record.job.observations) >= acknowledged
            assert len(record.documents) == (4 if record.state == "issued" else 0)
            kept = [path for path in folder.glob("documents/**/*") if path.is_file()]
            assert len(kept) == len(record.documents) and not list(folder.glob(".issuing/*"))
            assert list(verify_records.problems(home)) == []
            for path in shared.glob("*/*/[!~]*"):
                own = folder / "documents" / path.relative_to(shared)
                if path.suffix == ".json":
                    assert json.loads(path.read_text())
                else:
                    assert path.read_bytes() == own.read_bytes()
            for later in PHASES[PHASES.index(phase) :]:
                later(home, number, lambda _: None)
            assert (
                Record(home.store, number).job.observations[: len(record.job.observations)]
                == record.job.observations
            )
        assert json.loads((shared / record.folder / "result.json").read_text())["state"] == "issued"
        assert len(list((shared / record.folder).glob("[!~]*"))) == 5
