"""What a person would do to the simulated instruments."""

import math
from collections.abc import Iterator
from contextlib import closing

from firmware_host.jobs.runner import Runner
from hal.live import Measurement, State
from hal.sim.world import World
from procedures.job import AnyHeader, AnyJob
from procedures.quantities import BELL_READING, TARED_MASS
from procedures.steps import CapturePressure, Confirm, Enter, Hold, Step, TimeInterval, Weigh, Zero

KNOB_STEP_PA = 500
PATIENCE_S = 60  # for a pressure to settle


class Hands:
    """``speed`` scales the demo's pace; at infinity nothing waits."""

    def __init__(self, world: World, speed: float = math.inf) -> None:
        self.world, self._speed = world, speed
        world.clock.speed = speed

    def prepare(self, step: Step | None) -> None:
        """The chores that need no key, and a pace that suits the step."""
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

    def catch_up(self, job: AnyJob) -> None:
        """Unlike real ones, the simulated bell and balance forget their state at a restart."""
        world, speed = self.world, self.world.clock.speed
        numbers = [each for each in job.standing if each.slot.quantity and each.value is not None]
        for each in numbers:
            if each.slot.quantity == BELL_READING:
                world.syringe.set_bell(each.value or 0)
            elif each.slot.quantity == TARED_MASS:
                world.syringe.pull()
                world.balance.answer(b"T")
        if numbers and numbers[-1].slot.key.endswith(".stroke_s"):
            world.clock.speed = math.inf
            world.syringe.push(job.header.instrument.nominal_l)
            world.clock.sleep(30)
            world.clock.speed = speed

    def use_real_pace(self) -> None:
        """Undo the faster pace of a job's last step."""
        self.world.clock.speed = self._speed

    def hurry(self) -> None:
        self.world.clock.speed = math.inf

    def run_by_itself(self) -> None:
        """For a lone reading outside a job: a short run of the analyzer, and a stroke."""
        self.hurry()
        self.world.analyzer.start_timer(10)
        self.world.syringe.push(3)

    def turn(self, clicks: int) -> None:
        self.world.analyzer.turn_to(self.world.analyzer.knob_pa - clicks * KNOB_STEP_PA)

    def start(self, step: TimeInterval, header: AnyHeader) -> None:
        if step.signal == "relay":
            self.world.analyzer.start_timer(step.nominal_s or 60, self.world.bench.stopwatch.press)
        else:
            self.world.syringe.push(header.instrument.nominal_l)

    def dial(self, step: Step | None, header: AnyHeader) -> float | None:
        """What the simulated gauge or bell shows, where the step has the operator read one."""
        if isinstance(step, CapturePressure):
            return self.world.analyzer.gauge_pa(header.instrument.division_pa)
        if isinstance(step, Enter) and step.quantity == BELL_READING:
            return self.world.syringe.bell_l()
        return None


def work(runner: Runner, hands: Hands) -> Iterator[Step]:
    """Do each step as a careful operator would, and yield it once it is stored."""
    header = runner.job.header
    hands.catch_up(runner.job)
    while step := runner.step:
        hands.prepare(step)
        if isinstance(step, Confirm):
            runner.confirm(step.default)
        elif isinstance(step, CapturePressure):
            standard = _reach(runner, hands, step)
            runner.pressure(hands.dial(step, header) or 0, standard)
        elif runner.captures(step):
            runner.measure(_capture(runner, hands, step))
        else:
            runner.measure(hands.dial(step, header) or 5)  # with no dial, it is the hours of soak
        yield step


def _reach(runner: Runner, hands: Hands, step: CapturePressure) -> Measurement:
    analyzer = hands.world.analyzer
    if step.approach == "rising" and analyzer.knob_pa >= step.target_pa:
        analyzer.turn_to(step.target_pa - KNOB_STEP_PA)
        hands.world.clock.sleep(3)
    analyzer.turn_to(step.target_pa)
    return _capture(runner, hands, step)


def _capture(runner: Runner, hands: Hands, step: Step) -> Measurement:
    deadline = hands.world.clock.now() + PATIENCE_S
    with closing(runner.watch(step)) as watch:
        for live in watch:
            if live.measurement:
                return live.measurement
            if live.unsettled and hands.world.clock.now() > deadline:
                return live.unsettled
            if isinstance(step, TimeInterval) and live.state is State.WAITING:
                hands.start(step, runner.job.header)
    raise AssertionError("a watch ends with a measurement or raises")
