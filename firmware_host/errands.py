"""Heavy work in a child process.

Its memory goes back to the system afterwards, it takes no turns from the screen's interpreter, and
it can be killed if a path stalls.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TypeVar, cast

from firmware_host.errors import RefusedError, explain
from firmware_host.home import Home
from firmware_host.i18n import in_each_language
from procedures.text import Text

T = TypeVar("T")
Progress = Callable[[int, int], None]  # done, of how many. It raises to stop the work
Work = Callable[[Home, Progress], T]
ROOT = Path(__file__).parents[1]
POLL_S = 0.05


def stopped() -> RefusedError:
    return RefusedError("Stopped. Nothing was stored.")


def spawn(module: str, *arguments: str, env: Mapping[str, str] = {}) -> "subprocess.Popen[bytes]":
    """It must end itself when its standard input closes, however we die."""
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
        os.setpriority(os.PRIO_PROCESS, child.pid, 10)  # the screen comes first
    return child


def dismiss(child: "subprocess.Popen[bytes]") -> None:
    """One that hangs in the kernel is left behind."""
    assert child.stdin and child.stdout
    child.kill()
    child.stdin.close()
    child.stdout.close()
    with suppress(subprocess.TimeoutExpired):
        child.wait(1)


def run(folder: Path, work: Work[T], progress: Progress, *, stores: bool = False) -> T:
    """``work`` must pickle. If it ``stores``, it is asked to stop and is never killed, so that
    what is said of it is true.
    """
    from multiprocessing.connection import Connection  # noqa: PLC0415 - not needed to start

    child = spawn(__name__, str(folder))
    assert child.stdin and child.stdout
    ours = Connection(os.dup(child.stdin.fileno()), readable=False)
    theirs = Connection(os.dup(child.stdout.fileno()), writable=False)
    reached, asked_to_stop = (0, 0), False
    try:
        ours.send(work)
        while True:
            if theirs.poll(POLL_S):
                kind, value = theirs.recv()
                if kind == "done":
                    return cast(T, value)
                if kind == "failed":
                    raise RefusedError("{message}", message=Text.load(value))
                reached = value
            try:
                progress(*reached)
            except RefusedError:
                if not stores:
                    raise
                with suppress(BrokenPipeError):  # it has finished, and its answer is waiting
                    if not asked_to_stop:
                        ours.send(None)
                asked_to_stop = True
    except (EOFError, BrokenPipeError):
        raise RefusedError(
            "The work was broken off, perhaps for lack of memory. See how it stands, and try again."
        ) from None
    finally:
        ours.close()
        theirs.close()
        dismiss(child)


def _serve(folder: str) -> None:
    from multiprocessing.connection import Connection  # noqa: PLC0415

    ours, theirs = Connection(os.dup(1), readable=False), Connection(0, writable=False)
    os.dup2(2, 1)  # nothing that a library prints may reach the parent
    order, stopping = theirs.recv_bytes(), threading.Event()

    def listen() -> None:
        with suppress(EOFError):
            while theirs.recv_bytes():
                stopping.set()
        os._exit(1)

    def progress(done: int, total: int) -> None:
        if stopping.is_set():
            raise stopped()
        ours.send(("reached", (done, total)))

    threading.Thread(target=listen, daemon=True).start()
    try:
        with Home(Path(folder)) as home:
            result = pickle.loads(order)(home, progress)
        ours.send(("done", result))
    except Exception as error:
        ours.send(("failed", in_each_language(explain(error))))
    os._exit(0)


if __name__ == "__main__":
    _serve(sys.argv[1])
