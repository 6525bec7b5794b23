"""The mean over whole turns of the nozzle, which cancels the ripple that it makes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

TURN_S = 2.0  # 30 r/min
TURNS = 2
WINDOW_S = TURNS * TURN_S
LONGEST_GAP_S = 0.3


@dataclass(frozen=True)
class Window:
    """In the unit of the samples."""

    mean: float
    wander: float  # the range of the one-turn mean as it slides through the window
    noise: float  # the standard uncertainty that noise leaves in the mean


def last_window(times_s: Sequence[float], samples: Sequence[float]) -> Window | None:
    """The window that ends at the last sample; None until it is filled without a gap."""
    t, x = np.asarray(times_s), np.asarray(samples, dtype=float)
    first = int(np.searchsorted(t, t[-1] - WINDOW_S, side="right")) - 1
    if first < 0 or np.diff(t[first:]).max() > LONGEST_GAP_S:
        return None
    t, x = t[first:], x[first:]
    # Integrating over time, not counting samples, keeps a late sample from biasing the mean.
    integral = np.concatenate(([0], np.cumsum(np.diff(t) * (x[1:] + x[:-1]) / 2)))
    ends = np.linspace(t[-1] - WINDOW_S + TURN_S, t[-1], 21)
    turn_means = (np.interp(ends, t, integral) - np.interp(ends - TURN_S, t, integral)) / TURN_S
    # Second differences drop the slow ripple and keep white noise, at six times its variance.
    noise = float(np.diff(x, 2).std()) / math.sqrt(6)
    return Window(
        mean=float(integral[-1] - np.interp(t[-1] - WINDOW_S, t, integral)) / WINDOW_S,
        wander=float(np.ptp(turn_means)),
        noise=noise / math.sqrt(len(x)),
    )
