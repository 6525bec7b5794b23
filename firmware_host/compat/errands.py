"""The released ``errands``: running a task in the worker process."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from firmware_host.api.shared_state import run_with_own_home
from firmware_host.errors import RefusedError
from firmware_host.home import Home
from firmware_host.progress_callback import Progress
from firmware_host.system import worker
from firmware_host.system.worker import POLL_S, ROOT, dismiss, spawn
from procedures.core.text import InputError

__all__ = ["POLL_S", "ROOT", "Progress", "T", "Work", "dismiss", "run", "spawn"]
T = TypeVar("T")
Work = Callable[[Home, Progress], T]


def run(folder: Path, work: Work[T], progress: Progress, *, stores: bool = False) -> T:
    """Run a task on a home in the worker process. An InputError becomes a RefusedError."""
    try:
        return worker.run(partial(run_with_own_home, folder, work), progress, stores=stores)
    except InputError as error:
        raise RefusedError("{message}", code=error.code, message=error) from None
