"""A simulated operator, who does to the simulated instruments what a person would do."""

import math
from collections.abc import Iterator
from contextlib import closing

from firmware_host.jobs.runner import Runner
from hal.live import Measurement, State
from hal.sim.world import World
from procedures.core.job import AnyHeader, AnyJob
from procedures.core.quantities import BELL_READING, TARED_MASS
from procedures.core.steps import (
    CapturePressure,
    Confirm,
    Enter,
    Hold,
    Step,
    TimeInterval,
    Weigh,
    Zero,
)

KNOB_STEP_PA = 500
PATIENCE_S = 60  # how long to wait for a pressure to settle


class SimulatedOperator:
    """Works the simulated bench as a person would: turns its knob, pushes its piston, reads dials.

    ``speed`` scales the demo's pace. At infinity, nothing waits.
    """

    def __init__(self, world: World, speed: float = math.inf) -> None:
        self.world = world
        self._speed = speed
        world.clock.speed = speed

    def prepare(self, step: Step | None) -> None:
        """Put the simulated instruments in the state that a step starts from, and set its pace."""
        world = self.world
        if isinstance(step, Zero | TimeInterval):
            world.clock.cancel_all()
            world.analyzer.turn_to(0)
            world.analyzer.stop_timer()
        if (isinstance(step, Weigh) and step.tare) or isinstance(step, TimeInterval):
            world.syringe.pull()
        match step:
            case Hold():
                pace = 80
            case TimeInterval(signal="relay"):
                pace = 45
            case _:
                pace = 8
        world.clock.speed = pace * self._speed

    def restore_state(self, job: AnyJob) -> None:
        """Bring the simulated bell prover, balance and syringe to where a resumed job left them.

        Unlike real ones, they forget their state when the program restarts.
        """
        world = self.world
        speed = world.clock.speed
        readings = [
            observation
            for observation in job.current_observations
            if observation.slot.quantity and observation.value is not None
        ]
        for reading in readings:
            if reading.slot.quantity == BELL_READING:
                world.syringe.set_bell(reading.value or 0)
            elif reading.slot.quantity == TARED_MASS:
                world.syringe.pull()
                world.balance.answer(b"T")
        if readings and readings[-1].slot.key.endswith(".stroke_s"):
            world.clock.speed = math.inf
            world.syringe.push(job.header.instrument.nominal_l)
            world.clock.sleep(30)
            world.clock.speed = speed

    def use_real_pace(self) -> None:
        """Reset the simulated clock to its base speed, undoing the faster pace of a step."""
        self.world.clock.speed = self._speed

    def use_full_speed(self) -> None:
        """Make simulated time pass without any real waiting."""
        self.world.clock.speed = math.inf

    def start_timer_and_stroke(self) -> None:
        """Start a short analyzer run and a syringe stroke, for a single reading outside a job."""
        self.use_full_speed()
        self.world.analyzer.start_timer(10)
        self.world.syringe.push(3)

    def turn_knob(self, clicks: int) -> None:
        """Turn the analyzer's vacuum knob by some clicks. Positive clicks deepen the vacuum."""
        self.world.analyzer.turn_to(self.world.analyzer.knob_pa - clicks * KNOB_STEP_PA)

    def start(self, step: TimeInterval, header: AnyHeader) -> None:
        """Start what a step times: a run of the analyzer's timer, or a stroke of the syringe."""
        if step.signal == "relay":
            self.world.analyzer.start_timer(step.nominal_s or 60, self.world.bench.stopwatch.press)
        else:
            self.world.syringe.push(header.instrument.nominal_l)

    def read_dial(self, step: Step | None, header: AnyHeader) -> float | None:
        """Return what the simulated gauge or bell shows, or None if the step reads neither."""
        if isinstance(step, CapturePressure):
            return self.world.analyzer.gauge_pa(header.instrument.division_pa)
        if isinstance(step, Enter) and step.quantity == BELL_READING:
            return self.world.syringe.bell_l()
        return None


def perform_steps(runner: Runner, hands: SimulatedOperator) -> Iterator[Step]:
    """Have the simulated operator ``hands`` do each remaining step of a job, and yield it.

    Each step is done as a careful person would do it, and is yielded once it is stored.
    """
    header = runner.job.header
    hands.restore_state(runner.job)
    while step := runner.step:
        hands.prepare(step)
        if isinstance(step, Confirm):
            runner.confirm(step.default)
        elif isinstance(step, CapturePressure):
            standard = _reach_pressure(runner, hands, step)
            runner.pressure(hands.read_dial(step, header) or 0, standard)
        elif runner.captures(step):
            runner.measure(_capture(runner, hands, step))
        else:
            # The only typed step that has no dial to read is the soaking time, in hours.
            runner.measure(hands.read_dial(step, header) or 5)
        yield step


def _reach_pressure(
    runner: Runner, operator: SimulatedOperator, step: CapturePressure
) -> Measurement:
    """Turn the knob to a step's target, from the required direction, and measure the pressure."""
    analyzer = operator.world.analyzer
    if step.approach == "rising" and analyzer.knob_pa >= step.target_pa:
        analyzer.turn_to(step.target_pa - KNOB_STEP_PA)
        operator.world.clock.sleep(3)
    analyzer.turn_to(step.target_pa)
    return _capture(runner, operator, step)


def _capture(runner: Runner, operator: SimulatedOperator, step: Step) -> Measurement:
    """Run a step's instrument until it gives a measurement, starting whatever is to be timed.

    A pressure that does not settle in time is accepted as it is.
    """
    deadline = operator.world.clock.now() + PATIENCE_S
    with closing(runner.watch(step)) as watch:
        for live in watch:
            if live.measurement:
                return live.measurement
            if live.unsettled and operator.world.clock.now() > deadline:
                return live.unsettled
            if isinstance(step, TimeInterval) and live.state is State.WAITING:
                operator.start(step, runner.job.header)
    raise AssertionError("a watch ends with a measurement or raises")
