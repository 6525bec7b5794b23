"""Averages pressure over whole turns of the analyzer's nozzle, which cancels its ripple."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

TURN_S = 2.0  # one turn of the nozzle, at 30 r/min
TURNS = 2  # how many turns are averaged
WINDOW_S = TURNS * TURN_S
# A slow turn of the knob takes this long to stand out from the pressure's own wander.
LOOKBACK_S = 3 * TURN_S
LONGEST_GAP_S = 0.3  # samples before a longer gap are not averaged
# The turn times to try: GB/T 1345 allows 28 to 32 r/min. The nominal speed comes first, so that it
# wins a tie.
_TURNS_S = 60 / np.array(sorted(np.arange(27, 33.5, 0.5), key=lambda rpm: abs(rpm - 30)))


@dataclass(frozen=True)
class Window:
    """The mean and the scatter of the last few nozzle turns, in the unit of the samples."""

    mean: float  # of the last two turns
    wander: float  # the range of the one-turn mean as it slides through the last three
    noise: float  # the standard uncertainty that noise leaves in the mean
    change: float = 0  # the rms difference between one turn's mean and the next one's
    fast: float = 0  # the rms of the noise in one sample
    slow: float = 0  # the rms of all other variation, ripple included
    turn_s: float = TURN_S  # the estimated time of one turn


def last_window(
    times_s: Sequence[float], samples: Sequence[float], longest_gap_s: float = LONGEST_GAP_S
) -> Window | None:
    """Return the statistics of the nozzle turns that end at the last sample.

    Return None until there are two turns of samples with no gap longer than ``longest_gap_s``.
    """
    t, x = np.asarray(times_s) - times_s[-1], np.asarray(samples, dtype=float)
    gaps = np.flatnonzero(np.diff(t) > longest_gap_s) + 1
    first = max(0, int(np.searchsorted(t, -LOOKBACK_S, side="right")) - 1, *gaps)
    t, x = t[first:], x[first:]
    if (span_s := min(LOOKBACK_S, -t[0])) < WINDOW_S:
        return None
    # Integrating over time, not counting samples, keeps a late sample from biasing the mean.
    integral = np.concatenate(([0], np.cumsum(np.diff(t) * (x[1:] + x[:-1]) / 2)))

    def total(ends: np.ndarray, length_s: np.ndarray | float) -> np.ndarray:
        """Return the integral of the samples over the ``length_s`` before each of ``ends``."""
        return np.asarray(np.interp(ends, t, integral) - np.interp(ends - length_s, t, integral))

    # The nozzle's real turn time is the one whose sliding sum keeps least of the ripple.
    lengths_s = _TURNS_S[span_s >= TURNS * _TURNS_S]
    ends = np.linspace(lengths_s.max() - span_s, 0, 25)
    turn_s = float(lengths_s[np.diff(total(ends, lengths_s[:, None])).var(axis=1).argmin()])
    pair_ends = np.linspace(TURNS * turn_s - span_s, 0, 11)
    last, before = total(pair_ends, turn_s) / turn_s, total(pair_ends - turn_s, turn_s) / turn_s
    # Second differences drop the slow ripple and keep white noise, at six times its variance.
    noise = float(np.diff(x, 2).std()) / math.sqrt(6)
    return Window(
        mean=float(last[-1] + before[-1]) / 2,
        wander=float(np.ptp(total(np.linspace(turn_s - span_s, 0, 25), turn_s))) / turn_s,
        noise=noise / math.sqrt(np.count_nonzero(t >= -WINDOW_S)),
        change=math.sqrt(np.mean((last - before) ** 2)),
        fast=noise,
        slow=math.sqrt(max(0, x.var() - noise**2)),
        turn_s=turn_s,
    )
