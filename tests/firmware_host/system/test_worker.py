"""Tests of running a task in the worker process: its result, its errors, and stopping it."""

import os
import time
from functools import partial

import pytest

from firmware_host import errands
from firmware_host.documents import chores
from firmware_host.errors import RefusedError
from firmware_host.jobs import corrections, signing
from firmware_host.jobs.signing_review import SigningReview
from firmware_host.store.records import Record
from procedures.core.text import InputError
from tests.helpers import APPROVER, BELL, CALIBRATOR, CHECKER, import_example, raises_code, state
from tui.language import translate


def keep_going(_done, _total):
    pass


def stop(done, _total):
    """Stop the task as soon as it reports any progress."""
    if done:
        raise errands.stopped()


def noisy_task(home, progress):
    """Write to standard output, as a library might, and return the process and bench ids."""
    os.write(1, b"a library's own words\n")
    return os.getpid(), home.settings.bench.id


def refusing_task(home, progress):
    raise InputError("must not be empty")


def dying_task(home, progress):
    os._exit(9)


def hanging_task(home, progress):
    """Report the process id as progress, and then hang."""
    progress(os.getpid(), 0)
    time.sleep(600)


def unstoppable_task(home, progress):
    """Report progress and then finish, without giving the caller another chance to stop it."""
    progress(1, 1)
    time.sleep(0.5)
    return "stored"


def test_a_task_runs_in_another_process(demo_home):
    pid, bench = errands.run(demo_home.folder, noisy_task, keep_going)
    assert pid != os.getpid() and bench == "DEMO"


def test_a_refusal_keeps_both_languages(demo_home):
    with pytest.raises(RefusedError, match="must not be empty") as caught:
        errands.run(demo_home.folder, refusing_task, keep_going)
    assert translate(caught.value, "zh") == "不能为空"


def test_a_worker_that_dies_is_reported(demo_home):
    with raises_code("worker-died", RefusedError):
        errands.run(demo_home.folder, dying_task, keep_going)


def test_a_worker_that_hangs_is_killed_when_the_task_is_stopped(demo_home):
    pids = []

    def note_pid_and_stop(pid, _total):
        pids.append(pid)
        stop(pid, 0)

    with raises_code("stopped", RefusedError):
        errands.run(demo_home.folder, hanging_task, note_pid_and_stop)
    with pytest.raises(ProcessLookupError):
        os.kill(pids[-1], 0)


def test_a_task_that_has_stored_its_work_is_not_reported_as_stopped(demo_home):
    assert errands.run(demo_home.folder, unstoppable_task, stop, stores=True) == "stored"


def test_a_stopped_approval_stores_nothing_and_only_the_reviewed_job_is_signed(demo_home):
    def approve(progress, seen):
        work = partial(chores.approve, number, APPROVER, seen.digest)
        errands.run(demo_home.folder, work, progress, stores=True)

    number = import_example(demo_home, BELL)
    signing.check(demo_home, number, CHECKER)
    stale = SigningReview.of(Record(demo_home.store, number))
    head = demo_home.store.latest_entry()
    with raises_code("stopped", RefusedError):
        approve(lambda *_: stop(1, 1), stale)
    assert demo_home.store.latest_entry() == head
    corrections.correct_reading(demo_home, number, CALIBRATOR, "runs.1.volume_l", "2.98", "抄错")
    signing.check(demo_home, number, CHECKER)
    with raises_code("job-changed", RefusedError):
        approve(keep_going, stale)
    approve(keep_going, SigningReview.of(Record(demo_home.store, number)))
    assert state(demo_home, number) == "issued"
