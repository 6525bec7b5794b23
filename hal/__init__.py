"""The drivers of the bench's instruments, with a simulated bench below them.

``__all__`` is what other programs may rely on. A name is imported when it is first used.
"""

from importlib import import_module
from typing import Any

import firmware_host.compat  # noqa: F401 - it keeps this package's released names working

_DEFINED_IN = {
    "Bench": "hal.bench",
    "DeviceError": "hal.errors",
    "Live": "hal.live",
    "Measurement": "hal.live",
    "State": "hal.live",
    "Watch": "hal.live",
    "Wiring": "hal.settings",
    "World": "hal.sim.world",
    "first_measurement": "hal.live",
}
__all__ = list(_DEFINED_IN)


def __getattr__(name: str) -> Any:
    if name not in _DEFINED_IN:
        raise AttributeError(f"module 'hal' has no attribute {name!r}")
    return getattr(import_module(_DEFINED_IN[name]), name)
