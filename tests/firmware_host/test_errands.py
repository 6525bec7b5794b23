"""Work in a child process: its answer, its faults, and stopping it."""

import os
import time
from functools import partial

import pytest

from firmware_host import errands
from firmware_host.documents import chores
from firmware_host.errors import RefusedError
from firmware_host.i18n import translate
from firmware_host.jobs import correcting, signing
from firmware_host.jobs.briefing import Briefing
from firmware_host.store.records import Record
from procedures.text import InputError
from tests.helpers import APPROVER, BELL, CALIBRATOR, CHECKER, imported, state


def go_on(_done, _total):
    pass


def stop(done, _total):
    if done:
        raise errands.stopped()


def chatty(home, progress):
    os.write(1, b"a library's own words\n")
    return os.getpid(), home.settings.bench.id


def refusing(home, progress):
    raise InputError("must not be empty")


def dying(home, progress):
    os._exit(9)


def hanging(home, progress):
    progress(os.getpid(), 0)
    time.sleep(600)


def past_stopping(home, progress):
    progress(1, 1)
    time.sleep(0.5)
    return "stored"


def test_the_answer_comes_from_another_process(demo_home):
    pid, bench = errands.run(demo_home.folder, chatty, go_on)
    assert pid != os.getpid() and bench == "DEMO"


def test_a_refusal_keeps_both_languages(demo_home):
    with pytest.raises(RefusedError, match="must not be empty") as caught:
        errands.run(demo_home.folder, refusing, go_on)
    assert translate(caught.value, "zh") == "不能为空"


def test_a_child_that_dies_is_told_of(demo_home):
    with pytest.raises(RefusedError, match="broken off"):
        errands.run(demo_home.folder, dying, go_on)


def test_one_that_hangs_is_ended(demo_home):
    pids = []
    with pytest.raises(RefusedError, match="Stopped"):
        errands.run(demo_home.folder, hanging, lambda pid, _: pids.append(pid) or stop(pid, 0))
    with pytest.raises(ProcessLookupError):
        os.kill(pids[-1], 0)


def test_work_that_has_stored_is_not_said_to_have_stopped(demo_home):
    assert errands.run(demo_home.folder, past_stopping, stop, stores=True) == "stored"


def test_issuing_stops_whole_and_signs_only_what_was_seen(demo_home):
    def approve(progress, seen):
        work = partial(chores.approve, number, APPROVER, seen.digest)
        errands.run(demo_home.folder, work, progress, stores=True)

    signing.check(demo_home, number := imported(demo_home, BELL), CHECKER)
    stale, head = Briefing.of(Record(demo_home.store, number)), demo_home.store.head()
    with pytest.raises(RefusedError, match="Nothing was stored"):
        approve(lambda *_: stop(1, 1), stale)
    assert demo_home.store.head() == head
    correcting.correct_reading(demo_home, number, CALIBRATOR, "runs.1.volume_l", "2.98", "抄错")
    signing.check(demo_home, number, CHECKER)
    with pytest.raises(RefusedError, match="changed elsewhere"):
        approve(go_on, stale)
    approve(go_on, Briefing.of(Record(demo_home.store, number)))
    assert state(demo_home, number) == "issued"
