"""What to do at the bench and what the readings mean. Nothing here does any I/O.

``__all__`` is what a new procedure may rely on. A module is imported when it is first used.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

import firmware_host.compat  # noqa: F401 - it keeps this package's released names working
from procedures.registry import PROCEDURES

__all__ = [
    "PROCEDURES", "Procedure", "budget", "conditions", "job", "model", "quantities", "readings",
    "result", "rounding", "standards", "steps", "tables", "text", "worksheet",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name == "Procedure":
        return import_module("procedures.procedure").Procedure
    if name.isidentifier() and find_spec(f"procedures.{name}"):
        return import_module(f"procedures.{name}")
    raise AttributeError(f"module 'procedures' has no attribute {name!r}")
