"""kill -9 at 200 seeded points: 50 each while measuring, signing, writing documents and syncing."""

import json
import os
import random
import shutil
import signal
import sys
import traceback

import pytest

from firmware_host.demo.hands import Hands, work
from firmware_host.documents import integrity, issuing
from firmware_host.home import Home
from firmware_host.jobs import signing
from firmware_host.jobs.runner import Runner
from firmware_host.store.records import Record
from firmware_host.sync import worker
from firmware_host.sync.tally import Tally
from hal.sim.world import World
from tests.helpers import APPROVER, BELL, CHECKER, started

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


def measuring(home, number, told):
    with World(seed=1) as world:
        runner = Runner(home, world.bench, number, "校准员甲")
        for _ in work(runner, Hands(world)):
            told(len(runner.job.observations))


def checking(home, number, told):
    if Record(home.store, number).state == "open":
        Runner(home, None, number, "校准员甲").finish()
    if Record(home.store, number).state == "measured":
        signing.check(home, number, CHECKER)


def approving(home, number, told):
    if Record(home.store, number).state == "checked":
        issuing.approve(home, number, APPROVER)


def syncing(home, number, told):
    tally = Tally()
    worker.run(tally, "send", home.folder, str(home.folder / "share"))
    assert tally.problems == []


PHASES = [measuring, checking, approving, syncing]


def killed_at(point, phase, folder, number):
    """Runs the phase in a child, killed at its nth step of I/O. Returns what it last said."""
    heard, tell = os.pipe()
    if not (pid := os.fork()):
        calls = 0

        def count(frame, event, function):
            nonlocal calls
            if (
                event in ("c_call", "c_return")
                and function.__name__ in IO_CALLS
                and (calls := calls + 1) == point
            ):
                os.kill(os.getpid(), signal.SIGKILL)

        try:
            home = Home(folder)
            sys.setprofile(count)
            phase(home, number, lambda stored: os.write(tell, b"%d " % stored))
            os.write(tell, b"%d " % calls)
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(0)
    os.close(tell)
    assert os.waitpid(pid, 0)[1] == (signal.SIGKILL if point else 0)
    with os.fdopen(heard) as said:
        return int(["0", *said.read().split()][-1])


@pytest.mark.parametrize("phase", PHASES)
def test_nothing_is_lost(demo_home, tmp_path, phase, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))  # the killed leave theirs behind
    with World() as world:
        number = started(demo_home, world, BELL).number
    for earlier in PHASES[: PHASES.index(phase)]:
        earlier(demo_home, number, lambda _: None)
    demo_home.store.close()

    def copy():
        shutil.rmtree(tmp_path / "copy", ignore_errors=True)
        return shutil.copytree(demo_home.folder, tmp_path / "copy")

    with Home(copy()) as home:  # so that no child is counted importing
        phase(home, number, lambda _: None)
    steps = killed_at(0, phase, copy(), number)
    for point in random.Random(5).sample(range(1, steps - 2), 50):
        acknowledged = killed_at(point, phase, folder := copy(), number)
        shared = folder / "share/DEMO"
        looks_issued = list(folder.glob("documents/*/*/*"))  # before anything has tidied up
        with Home(folder) as home:
            record = Record(home.store, number)
            assert record.state == "issued" or not looks_issued
            assert len(record.job.observations) >= acknowledged
            assert len(record.documents) == 4 * (record.state == "issued")
            kept = [path for path in folder.glob("documents/**/*") if path.is_file()]
            assert len(kept) == len(record.documents) and not list(folder.glob(".issuing/*"))
            assert list(integrity.problems(home)) == []
            for path in shared.glob("*/*/[!~]*"):
                own = folder / "documents" / path.relative_to(shared)
                assert (
                    json.loads(path.read_text())
                    if path.suffix == ".json"
                    else path.read_bytes() == own.read_bytes()
                )
            for later in PHASES[PHASES.index(phase) :]:
                later(home, number, lambda _: None)
            assert (
                Record(home.store, number).job.observations[: len(record.job.observations)]
                == record.job.observations
            )
        assert json.loads((shared / record.folder / "result.json").read_text())["state"] == "issued"
        assert len(list((shared / record.folder).glob("[!~]*"))) == 5
