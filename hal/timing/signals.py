"""Turns a pin's raw edges into the spans of time during which its signal was on. It does no I/O."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from hal.errors import DeviceError

BOUNCE_S = 0.02  # edges closer than this belong to one movement of a contact
# A spike is shorter than the first of these, with no other edge within the second.
SPIKE_S, SPIKE_CLEARANCE_S = 0.0001, 0.002
PIPE_EDGES = 4096  # what fits in the pipe between lgpio and Python
TRAIN_GAP_S = 0.045  # the longest period of mains pulses is 20 ms, and one pulse may be missing
SHORTEST_TRAIN_S = 0.5  # a briefer burst, however many its edges, may be a bounce
MAINS_PERIODS_S = (1 / 120, 1 / 100, 1 / 60, 1 / 50)
TIMESTAMP_S = 0.0005  # allowed at each end for interrupt latency, and for storing whole ms


class Edge(NamedTuple):
    """One change of a pin's level: when it came, and whether the pin went high."""

    at_s: float
    high: bool


@dataclass(frozen=True)
class Trace:
    """A recording of one pin: whether it was high at first, and its edges in order."""

    initial: bool
    edges: Sequence[Edge]

    @property
    def final(self) -> bool:
        """Whether the pin was high at the end of the recording."""
        return self.edges[-1].high if self.edges else self.initial

    def evidence(self, origin_s: float) -> dict[str, object]:
        """Return the recording as data to store, with times in microseconds from ``origin_s``."""
        times_us = [round((edge.at_s - origin_s) * 1e6) for edge in self.edges]
        levels = "".join("1" if edge.high else "0" for edge in self.edges)
        return {"initial_high": self.initial, "edges_us": times_us, "levels": levels}


class Span(NamedTuple):
    """An interval during which a signal was on.

    An end that has not been seen is infinite. Each ``…_doubt_s`` is the most by which that end may
    be wrong.
    """

    start_s: float
    end_s: float
    start_doubt_s: float = 0
    end_doubt_s: float = 0

    @property
    def length_s(self) -> float:
        """The time from start to end, which is infinite if either has not been seen."""
        return self.end_s - self.start_s


def lost_edges_error() -> DeviceError:
    """Return the error to raise when a recording has lost some of its edges."""
    return DeviceError("Edges were lost, so the time is unknown. Check the wiring and run again.")


def _restore_missing_edges(trace: Trace) -> list[Edge]:
    """Return the edges with any missing one put back, so that their levels alternate.

    Two edges to the same level mean that one between them is missing. The kernel reads the level a
    moment after the interrupt, so that is usual within a bounce and for a spike. There the missing
    edge is put back, as a pulse of no width. But once lgpio's pipe can have been full, a long
    silence could hide anything, and DeviceError is raised.
    """
    restored: list[Edge] = []
    previous = Edge(-math.inf, trace.initial)
    for n, edge in enumerate(trace.edges):
        if edge.at_s < previous.at_s:
            raise lost_edges_error()
        if edge.high == previous.high:
            harmless = n < PIPE_EDGES or edge.high == trace.initial
            if edge.at_s - previous.at_s > TRAIN_GAP_S and not harmless:
                raise lost_edges_error()
            restored.append(Edge(edge.at_s, not edge.high))
        restored.append(edge)
        previous = edge
    return restored


def _without_spikes(trace: Trace) -> list[Edge]:
    """Return the edges without lone spikes, which are far shorter than any bounce or pulse."""
    edges = _restore_missing_edges(trace)
    times = [-math.inf, *(edge.at_s for edge in edges), math.inf]
    # The index of the first edge of each spike. Edge n is at times[n + 1].
    spikes = {
        n
        for n in range(len(edges) - 1)
        # A pulse of no width may be a contact's first touch, so it is kept. The uncertainty of its
        # burst covers it.
        if 0 < times[n + 2] - times[n + 1] < SPIKE_S
        and min(times[n + 1] - times[n], times[n + 3] - times[n + 2]) > SPIKE_CLEARANCE_S
    }
    return [edge for n, edge in enumerate(edges) if n not in spikes and n - 1 not in spikes]


def _split_into_bursts(edges: list[Edge], gap_s: float) -> list[list[Edge]]:
    """Split edges into bursts, wherever two are more than ``gap_s`` apart."""
    bursts: list[list[Edge]] = []
    for edge in edges:
        if bursts and edge.at_s - bursts[-1][-1].at_s <= gap_s:
            bursts[-1].append(edge)
        else:
            bursts.append([edge])
    return bursts


def contact_spans(trace: Trace, active_high: bool) -> list[Span]:
    """Return the spans during which a switch contact was on, with its bounce removed.

    A contact is taken to move at the first edge of its bounce. A burst of edges that leaves the
    level unchanged is noise.
    """
    spans = [Span(-math.inf, math.inf)] if trace.initial == active_high else []
    for burst in _split_into_bursts(_without_spikes(trace), BOUNCE_S):
        first, last = burst[0], burst[-1]
        if first.high != last.high:
            continue
        max_error_s = last.at_s - first.at_s + TIMESTAMP_S
        if last.high == active_high:
            spans.append(Span(first.at_s, math.inf, max_error_s))
        else:
            spans[-1] = spans[-1]._replace(end_s=first.at_s, end_doubt_s=max_error_s)
    return spans


def merge_rebounds(spans: list[Span], brief_s: float) -> list[Span]:
    """Merge each span shorter than ``brief_s`` into the span right beside it, if there is one.

    A slow bounce leaves such brief spans beside the real one. They add to the uncertainty of its
    ends.
    """
    joined: list[Span] = []
    for span in spans:
        last = joined[-1] if joined else None
        if last is None or span.start_s - last.end_s - last.end_doubt_s > brief_s:
            joined.append(span)
        elif _settled_for_s(last) < brief_s:
            max_error_s = span.start_s - last.start_s + span.start_doubt_s
            joined[-1] = span._replace(start_s=last.start_s, start_doubt_s=max_error_s)
        elif span.length_s < brief_s:
            joined[-1] = last._replace(end_doubt_s=span.end_s - last.end_s + span.end_doubt_s)
        else:
            joined.append(span)
    return joined


def _settled_for_s(span: Span) -> float:
    """Return for how long a span lasted after the bounce at its start."""
    return span.length_s - span.start_doubt_s


def mains_spans(trace: Trace) -> list[Span]:
    """Return one span for each train of mains pulses in a recording.

    The level at rest is the one before any pulse, so either polarity works. A train too short to
    have a period is kept as it is: it may be a piece of a broken run.
    """
    return [
        _train_span(train, trace.initial)
        if len(train) >= 20 and train[-1].at_s - train[0].at_s >= SHORTEST_TRAIN_S
        else Span(train[0].at_s, train[-1].at_s)
        for train in _split_into_bursts(_without_spikes(trace), TRAIN_GAP_S)
    ]


def _typical_length_s(lengths_s: Iterable[float]) -> float:
    """Return the median of some durations, each weighted by its length, or 0 if there are none.

    The weighting keeps chatter, which is brief, from affecting the result.
    """
    ordered = sorted(lengths_s)
    sums_s = list(accumulate(ordered))
    return ordered[bisect_left(sums_s, sums_s[-1] / 2)] if ordered else 0


def _pulses(train: list[Edge], rest: bool) -> list[Span]:
    """Return the pulses of a train, joining the pieces into which chatter has cut any of them.

    ``rest`` is the pin's level between pulses.
    """
    pieces = [Span(a.at_s, b.at_s) for a, b in pairwise(train) if a.high != rest]
    pause_s = _typical_length_s(b.start_s - a.end_s for a, b in pairwise(pieces))
    pulses = pieces[:1]
    for piece in pieces[1:]:
        if piece.start_s - pulses[-1].end_s < pause_s / 3:
            pulses[-1] = Span(pulses[-1].start_s, piece.end_s)
        else:
            pulses.append(piece)
    return pulses


def _train_span(train: list[Edge], rest: bool) -> Span:
    """Estimate when the mains was switched on and off, from one train of pulses.

    ``rest`` is the pin's level between pulses. Raise DeviceError if their period is not that of
    mains.
    """
    pulses = _pulses(train, rest)
    steps_s = [b.start_s - a.start_s for a, b in pairwise(pulses)] or [0]
    typical_s = _typical_length_s(steps_s)
    width_s = _typical_length_s(pulse.length_s for pulse in pulses)
    # The period is a mean, so that jitter in the timestamps does not matter.
    regular_s = [step_s for step_s in steps_s if abs(step_s - typical_s) <= typical_s / 3]
    period_s = math.fsum(regular_s) / len(regular_s)
    if not any(math.isclose(period_s, mains_s, rel_tol=0.05) for mains_s in MAINS_PERIODS_S):
        raise DeviceError(
            "Pulses come every {period_ms:.1f} ms, which is not mains at 50 or 60 Hz. Check "
            "the optocoupler, and the timing signal under More → Settings. [→ bench.toml: "
            "relay.signal]",
            period_ms=period_s * 1000,
        )

    def in_step(seconds: float) -> bool:
        return abs(seconds - period_s) < 0.1 * period_s

    # Switching cuts the outer edge of the first and last pulse, but their inner edge keeps step
    # with the mains. A pulse that is out of step is a wide spike or the relay's bounce, and only
    # adds to the uncertainty.
    pairs = list(pairwise(pulses))
    first = next((a for a, b in pairs if in_step(b.end_s - a.end_s)), pulses[0])
    last = next((b for a, b in reversed(pairs) if in_step(b.start_s - a.start_s)), pulses[-1])
    # Switching between two pulses is not seen. This is the mean loss at each end.
    unseen_s = (period_s - width_s) ** 2 / (2 * period_s)
    # Where a pulse went missing in the run, the first or the last may have too.
    max_error_s = period_s * (1.5 if max(steps_s) > 1.75 * period_s else 0.5)
    return Span(
        first.start_s - unseen_s,
        last.end_s + unseen_s,
        max_error_s + first.start_s - pulses[0].start_s,
        max_error_s + pulses[-1].end_s - last.end_s,
    )
