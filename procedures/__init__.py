"""Calibration procedures: the steps to take at the bench, and how to evaluate the readings.

Nothing here does any I/O. ``core`` holds what all procedures share, each other package is one
specification, and ``registry`` finds a procedure by name. Modules are imported when first used.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

import firmware_host.compat  # noqa: F401 - it keeps this package's released names working
from procedures.registry import PROCEDURES

__all__ = ["PROCEDURES", "Procedure", "core"]


def __getattr__(name: str) -> Any:
    """Import a submodule, or ``Procedure``, when it is first accessed."""
    if name == "Procedure":
        return import_module("procedures.core.procedure").Procedure
    if name.isidentifier() and find_spec(f"procedures.{name}"):
        return import_module(f"procedures.{name}")
    raise AttributeError(f"module 'procedures' has no attribute {name!r}")
