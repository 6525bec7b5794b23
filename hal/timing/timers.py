"""Times the analyzer's relay and the syringe's piston from GPIO edges, with no key to press."""

import math
from bisect import bisect
from collections.abc import Mapping
from itertools import pairwise

from hal.clock import Clock
from hal.errors import DeviceError
from hal.live import Live, Measurement, State, Watch
from hal.settings import RelaySettings, StrokeSettings
from hal.timing.pins import Pins, Recorder
from hal.timing.signals import Span, Trace, contact_spans, mains_spans, merge_rebounds

POLL_S = 0.1
SHORTEST_S = 0.5  # anything briefer is interference, or a hand settling on the piston
LONGEST_SPIKE_S = 0.1
QUIET_S = 2  # off for this long is the end of a run, and not a drop-out
QUIET_IF_EARLY_S = 10  # the same, for a run that stops well before its nominal time
LONGEST_STROKE_S = 90
MAX_SLEW_PPM = 100  # a daemon may rightly steer this much, to correct the oscillator itself


class Stopwatch:
    """Gives the running time to display, and corrects the result for steering of the clock.

    The result itself comes from the timestamps of the edges.
    """

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.reset()

    def reset(self) -> None:
        """Restart the elapsed time from now, and forget the earlier marks."""
        self._times_s: list[float] = []
        self._slewed_s: list[float] = []
        self.mark()

    def mark(self) -> None:
        """Note the time, and how far the clock has been steered by now. Call it at each poll."""
        self._times_s.append(self._clock.now())
        self._slewed_s.append(self._clock.slewed_s())

    @property
    def elapsed_s(self) -> float:
        """The time since the last reset."""
        return self._clock.now() - self._times_s[0]

    def _steering_at(self, at_s: float) -> tuple[float, float]:
        """Return how far the clock had been steered at a time, and the most that this may be wrong.

        It is interpolated between the two marks around that time, and is known to within their
        difference.
        """
        n = min(max(bisect(self._times_s, at_s), 1), len(self._times_s) - 1)
        early_s, late_s = self._times_s[n - 1 : n + 1]
        low_s, high_s = self._slewed_s[n - 1 : n + 1]
        part = min(1, max(0, at_s - early_s) / (late_s - early_s)) if late_s > early_s else 0
        return low_s + part * (high_s - low_s), abs(high_s - low_s)

    def finish(self, span: Span, evidence: Mapping[str, object]) -> Live:
        """Return the final report: the span's length, less clock steering, and its uncertainty."""
        self.mark()
        start_slew_s, start_slew_error_s = self._steering_at(span.start_s)
        end_slew_s, end_slew_error_s = self._steering_at(span.end_s)
        steering_s = end_slew_s - start_slew_s
        oscillator_error_s = min(abs(steering_s), MAX_SLEW_PPM / 1e6 * span.length_s)
        resolution_s = span.start_doubt_s + span.end_doubt_s
        resolution_s += oscillator_error_s + start_slew_error_s + end_slew_error_s
        slew_ppm = round(steering_s / span.length_s * 1e6, 1)
        measurement = Measurement(
            round(span.length_s - steering_s, 3),
            resolution_s / math.sqrt(3),
            {**evidence, "resolution_s": resolution_s, "slew_ppm": slew_ppm},
        )
        return Live(State.STEADY, measurement.value, measurement)


class Relay:
    """The driver that times an analyzer's run from its relay: a dry contact, or mains pulses."""

    def __init__(self, settings: RelaySettings, pins: Pins, clock: Clock) -> None:
        self._settings, self._pins, self._clock = settings, pins, clock
        self._mains = settings.signal == "mains"

    def level(self) -> Watch:
        """Endlessly yield whether the relay is on (RUNNING) or off (WAITING)."""
        with self._pins.recording(self._settings.pin, self._settings.active) as recorder:
            while True:
                yield Live(State.RUNNING if self._poll(recorder) else State.WAITING)

    def time(self, nominal_s: float | None) -> Watch:
        """Yield live reports until the relay has been on and off; the last holds its time on.

        ``nominal_s`` is the expected time, if it is known. Raise DeviceError if the relay is on
        already, drops out, or stays on far too long.
        """
        limit_s = 1.25 * nominal_s + 10 if nominal_s else 3600
        with self._pins.recording(self._settings.pin, self._settings.active) as recorder:
            first_polls = [self._poll(recorder), self._poll(recorder)]
            if all(first_polls):
                raise DeviceError(
                    "The relay is already on. Stop the analyzer and try again. If it is "
                    "stopped, check the timing signal's level under More → Settings. [→ "
                    "bench.toml: relay.active]"
                )
            stopwatch = Stopwatch(self._clock)
            on_s = 0.0
            edge_count = 0
            while True:
                stopwatch.mark()
                recorder.check_level()
                if self._poll(recorder):
                    if (on_s := stopwatch.elapsed_s) > limit_s:
                        raise DeviceError(
                            "The relay has not stopped after {seconds:.0f} s. "
                            "Switch the analyzer off, and check its timer's setting.",
                            seconds=on_s,
                        )
                    yield Live(State.RUNNING, on_s)
                    continue
                early = nominal_s is not None and SHORTEST_S <= on_s < 0.95 * nominal_s
                if on_s and stopwatch.elapsed_s - on_s < (QUIET_IF_EARLY_S if early else QUIET_S):
                    yield Live(State.RUNNING, on_s)
                    continue
                previous_count, edge_count = edge_count, len(recorder)
                has_new_edges = edge_count != previous_count
                if has_new_edges and (report := self._finished_run(recorder, stopwatch)):
                    yield report
                    return
                stopwatch.reset()
                on_s = 0
                yield Live(State.WAITING)

    def _poll(self, recorder: Recorder) -> bool:
        """Wait a moment, and return whether the relay seems on. The edges decide it later."""
        before = len(recorder)
        self._clock.sleep(POLL_S)
        pulsing = len(recorder) - before >= 6
        if self._mains or pulsing:
            return pulsing
        return recorder.high == (self._settings.active == "high")

    def _finished_run(self, recorder: Recorder, stopwatch: Stopwatch) -> Live | None:
        """Return the final report if the recording holds a finished run, or else None.

        Raise DeviceError if the relay dropped out during the run.
        """
        trace = recorder.trace()
        spans = self._spans(trace)
        runs = [span for span in spans if span.length_s >= SHORTEST_S]
        if not runs:
            return None
        recorder.check_complete(trace)
        if math.isinf(runs[-1].end_s):
            return None
        # A span that is too long for interference, and right beside the run, is a piece of it.
        pieces = [
            span
            for span in spans
            if span.length_s > LONGEST_SPIKE_S
            and runs[0].start_s - QUIET_S < span.end_s
            and span.start_s < runs[0].end_s + QUIET_S
        ]
        if len(runs) > 1 or len(pieces) > 1 or math.isinf(runs[0].start_s):
            raise DeviceError(
                "The relay dropped out during the run. Check its contact and wiring, and run again."
            )
        return stopwatch.finish(runs[0], trace.evidence(runs[0].start_s))

    def _spans(self, trace: Trace) -> list[Span]:
        """Return the spans when the relay was on; raise if the signal is of the wrong kind."""
        if self._mains:
            trains = mains_spans(trace)
            steady = (
                []
                if _has_mains_pulses(trains)
                else contact_spans(trace, active_high=not trace.initial)
            )
            if any(1 < span.length_s < math.inf for span in steady):
                raise DeviceError(
                    "The relay gives a steady level. Under More → Settings, set the timing "
                    'signal to a dry contact. [→ relay.signal = "contact"]'
                )
            return trains
        spans = _debounced_spans(trace, self._settings.active == "high")
        try:
            pulsed = len(trace.edges) > 100 and _has_mains_pulses(mains_spans(trace))
        except DeviceError:
            if not any(span.length_s >= SHORTEST_S for span in spans):
                raise
            return spans  # it was a very long bounce
        if pulsed:
            raise DeviceError(
                "The relay gives mains pulses. Under More → Settings, set the timing signal to "
                'mains pulses. [→ relay.signal = "mains"]'
            )
        return spans


def _has_mains_pulses(trains: list[Span]) -> bool:
    """Return whether any of these spans is a long enough train of real mains pulses.

    Only a train that has the period of mains is given an uncertainty, so that tells them apart.
    """
    return any(span.length_s > SHORTEST_S for span in trains if span.start_doubt_s)


def _debounced_spans(trace: Trace, active_high: bool) -> list[Span]:
    """Return the spans during which a contact was on, with both fast and slow bounce removed."""
    return merge_rebounds(contact_spans(trace, active_high), LONGEST_SPIKE_S)


class Piston:
    """The driver that times a stroke, from leaving the start switch to reaching the end switch."""

    def __init__(self, settings: StrokeSettings, pins: Pins, clock: Clock) -> None:
        self._settings, self._pins, self._clock = settings, pins, clock

    def position(self) -> Watch:
        """Endlessly yield the piston's place: WAITING (start), RUNNING or NOT_READY (end)."""
        settings = self._settings
        with (
            self._pins.recording(settings.start_pin, settings.active) as start,
            self._pins.recording(settings.end_pin, settings.active) as end,
        ):
            while True:
                self._clock.sleep(POLL_S)
                at_start, at_end = (pin.high == (settings.active == "high") for pin in (start, end))
                if at_start and at_end:
                    raise _both_switches_error()
                if at_start:
                    yield Live(State.WAITING)
                elif at_end:
                    yield Live(State.NOT_READY)
                else:
                    yield Live(State.RUNNING)

    def time(self) -> Watch:
        """Yield live reports until the piston has made one stroke; the last holds its duration.

        Raise DeviceError if the piston turns back, stops short, or does not begin at the start
        switch.
        """
        settings = self._settings
        active_high = settings.active == "high"
        with (
            self._pins.recording(settings.start_pin, settings.active) as start,
            self._pins.recording(settings.end_pin, settings.active) as end,
        ):
            stopwatch = Stopwatch(self._clock)
            edge_counts = (-1, -1)
            while True:
                self._clock.sleep(POLL_S)
                stopwatch.mark()
                start.check_level()
                end.check_level()
                previous_counts, edge_counts = edge_counts, (len(start), len(end))
                if edge_counts != previous_counts:
                    continue  # judge the switches only once they have stopped bouncing
                traces = start.trace(), end.trace()
                stroke = _stroke(*(_debounced_spans(trace, active_high) for trace in traces))
                if stroke is None or math.isinf(stroke.start_s):
                    stopwatch.reset()
                    yield Live(State.WAITING if stroke else State.NOT_READY)
                elif math.isfinite(stroke.end_s):
                    start.check_complete(traces[0])
                    edges = [trace.evidence(stroke.start_s) for trace in traces]
                    yield stopwatch.finish(stroke, {"start": edges[0], "end": edges[1]})
                    return
                elif stopwatch.elapsed_s > LONGEST_STROKE_S:
                    raise DeviceError(
                        "The piston stopped short of its end switch. "
                        "Check the switch's position, and do the run again."
                    )
                else:
                    yield Live(State.RUNNING, stopwatch.elapsed_s)


def _both_switches_error() -> DeviceError:
    """Return the error for both end switches being pressed at once."""
    return DeviceError(
        "Both end switches are pressed. Check their wiring, and their level under More → "
        "Settings. [→ stroke.active]"
    )


def _stroke(at_start: list[Span], at_end: list[Span]) -> Span | None:
    """Return the stroke's span, given the spans during which each end switch was pressed.

    Return None until the piston has been at its start. After that, an end that is still to come is
    infinite. Raise DeviceError if the switches show no valid stroke.
    """
    at_start = [span for span in at_start if span.length_s >= LONGEST_SPIKE_S]
    at_end = [span for span in at_end if span.length_s >= LONGEST_SPIKE_S]
    if not at_start:
        if any(math.isfinite(span.start_s) for span in at_end):
            raise DeviceError("The stroke did not begin at the start switch. Do the run again.")
        return None
    if any(b.start_s - a.end_s >= SHORTEST_S for a, b in pairwise(at_start)):
        raise DeviceError("The piston turned back. Do the run again.")
    last_at_start = at_start[-1]
    arrival = next((span for span in at_end if span.end_s > last_at_start.start_s), None)
    if arrival is None:
        return Span(last_at_start.end_s, math.inf)
    if arrival.start_s <= last_at_start.end_s:
        raise _both_switches_error()
    return Span(
        last_at_start.end_s, arrival.start_s, last_at_start.end_doubt_s, arrival.start_doubt_s
    )
