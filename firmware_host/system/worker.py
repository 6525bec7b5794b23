"""Runs a task in a child process: making documents, or anything that touches the share.

The child's memory goes back to the system afterwards, and it does not compete with the screen for
the interpreter. A dead mount or a frozen server can block any call for ever, and only a process can
then be killed and left behind.
"""

import math
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TypeVar, cast

from firmware_host.errors import RefusedError, StorageError, explain, to_coded_error
from firmware_host.i18n import in_each_language
from firmware_host.progress_callback import Progress, ignore_progress
from procedures.core.text import InputError, Text

T = TypeVar("T")
Task = Callable[[Progress], T]
ROOT = Path(__file__).parents[2]
POLL_S = 0.05


class WorkerDiedError(RefusedError):
    """The child ended without an answer."""

    code = "worker-died"


class NotStartedError(Exception):
    """The child has not begun its task in the time that was allowed."""


class StalledError(Exception):
    """The child has stopped reporting progress."""


def stopped_error() -> RefusedError:
    """Return the error that a progress callback raises to stop the work."""
    return RefusedError("Stopped. Nothing was stored.", code="stopped")


def spawn(module: str, *arguments: str, env: Mapping[str, str] = {}) -> "subprocess.Popen[bytes]":
    """Start a module in a child process, which must end itself when its standard input closes."""
    paths = os.pathsep.join([str(ROOT), *sys.path])
    child = subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, **env, "PYTHONPATH": paths},
        start_new_session=True,
    )
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, child.pid, 10)  # a lower priority than the screen's
    return child


def dismiss(child: "subprocess.Popen[bytes]") -> None:
    """Kill a child process and close its pipes. One that hangs in the kernel is left behind."""
    assert child.stdin and child.stdout
    child.kill()
    child.stdin.close()
    child.stdout.close()
    with suppress(subprocess.TimeoutExpired):
        child.wait(1)


def run(
    task: Task[T],
    progress: Progress = ignore_progress,
    *,
    stores: bool = False,
    start_s: float = math.inf,
    stall_s: float = math.inf,
    env: Mapping[str, str] = {},
) -> T:
    """Run a task in a child process, and return its result. Both must be picklable.

    The task must report progress within ``start_s``, or NotStartedError is raised, and from then on
    every ``stall_s``, or StalledError is. When ``progress`` raises, the child is killed. If the
    task ``stores`` anything, it is asked to stop instead, and waited for, so that the outcome shown
    to the user matches what was stored.
    """
    from multiprocessing.connection import Connection  # noqa: PLC0415 - not needed to start

    child = spawn(__name__, env=env)
    assert child.stdin and child.stdout
    to_child = Connection(os.dup(child.stdin.fileno()), readable=False)
    from_child = Connection(os.dup(child.stdout.fileno()), writable=False)
    latest_progress = None  # as (done, total)
    deadline = time.monotonic() + start_s
    asked_to_stop = False
    try:
        to_child.send(task)
        while True:
            if from_child.poll(POLL_S):
                kind, value = from_child.recv()
                if kind == "done":
                    return cast(T, value)
                if kind == "failed":
                    error_class, code, wording = value
                    raise error_class("{message}", code=code, message=Text.load(wording))
                latest_progress = value
                deadline = time.monotonic() + stall_s
            elif time.monotonic() > deadline:
                raise StalledError if latest_progress else NotStartedError
            try:
                progress(*(latest_progress or (0, 0)))
            except RefusedError:
                if not stores:
                    raise
                with suppress(BrokenPipeError):  # it has finished, and its answer is waiting
                    if not asked_to_stop:
                        to_child.send(None)
                asked_to_stop = True
    except (EOFError, BrokenPipeError):
        raise WorkerDiedError(
            "The work was broken off, perhaps for lack of memory. See how it stands, and try again."
        ) from None
    finally:
        to_child.close()
        from_child.close()
        dismiss(child)


def _serve() -> None:
    """In the child: run the task that the parent sends, and send back progress and the result."""
    from multiprocessing.connection import Connection  # noqa: PLC0415

    to_parent = Connection(os.dup(1), readable=False)
    from_parent = Connection(0, writable=False)
    os.dup2(2, 1)  # nothing that a library prints may reach the parent
    pickled_task = from_parent.recv_bytes()
    stopping = threading.Event()
    send_lock = threading.Lock()

    def listen() -> None:
        """Watch for the parent's request to stop, and exit if the parent goes away."""
        with suppress(EOFError):
            while from_parent.recv_bytes():
                stopping.set()
        os._exit(1)  # the parent has gone

    def send(kind: str, value: object) -> None:
        with send_lock:  # a task may report progress from several threads
            to_parent.send((kind, value))

    def progress(done: int, total: int) -> None:
        if stopping.is_set():
            raise stopped_error()
        send("reached", (done, total))

    threading.Thread(target=listen, daemon=True).start()
    try:
        send("done", pickle.loads(pickled_task)(progress))
    except Exception as error:
        failure = to_coded_error(error)
        error_class = next(
            (base for base in (InputError, StorageError) if isinstance(failure, base)), RefusedError
        )
        code = getattr(failure, "code", "unexpected")
        send("failed", (error_class, code, in_each_language(explain(failure))))
    os._exit(0)  # a library's threads could hold up an ordinary exit


if __name__ == "__main__":
    _serve()
