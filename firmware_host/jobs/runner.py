"""Takes one job through its steps. The screen, the unattended demo and the tests all drive this."""

from dataclasses import dataclass

from firmware_host.errors import RefusedError, log
from firmware_host.home import Home, now
from firmware_host.jobs import doubts, history, life, measuring
from firmware_host.jobs.doubts import Reading, value_of
from firmware_host.jobs.life import Who
from firmware_host.store import journal
from firmware_host.store.records import Record
from hal.bench import Bench
from hal.errors import DeviceError
from hal.live import Measurement, Watch
from procedures.job import Observation, Slot
from procedures.model import filled_line
from procedures.result import Result
from procedures.steps import (
    CapturePressure,
    Confirm,
    Enter,
    Hold,
    Measure,
    Step,
    TimeInterval,
    Weigh,
    Zero,
)
from procedures.text import Text


@dataclass(frozen=True)
class Answer:
    slot: Slot
    reading: Reading | None
    remark: str = ""
    warnings: tuple[Text, ...] = ()

    @property
    def captured(self) -> Measurement | None:
        return self.reading if isinstance(self.reading, Measurement) else None


class Runner:
    """All that it knows is in the database, so a new Runner resumes where a killed one was."""

    def __init__(self, home: Home, bench: Bench, number: str, operator: Who) -> None:
        self.home, self.bench, self.number, self.who = home, bench, number, operator
        self.operator = life.name_of(home, operator)
        record = Record(home.store, number)
        self.procedure, self.job = record.procedure, record.job
        self.plan = list(self.procedure.steps(self.job))
        self._retake: Step | None = None
        # The clock says nothing of the day once the operator has had to correct it.
        began_on = record.header_rows[0].at[:10]
        self._clock_wrong = record.origin.clock is not None and began_on != str(record.header.date)

    @property
    def step(self) -> Step | None:
        """None when nothing is left but to finish."""
        return self._retake or next((s for s in self.plan if self.job.get(s.slot) is None), None)

    @property
    def retaking(self) -> bool:
        return self._retake is not None

    def retake(self, slot: Slot | None) -> None:
        """Go to a step that is done; None comes back. Its value stands until replaced."""
        done = (step for step in self.plan if self.job.get(step.slot))
        self._retake = next((step for step in done if slot and step.slot.key == slot.key), None)

    def back(self) -> None:
        step = self.step
        position = self.plan.index(step) if step else len(self.plan)
        self.retake(self.plan[max(0, position - 1)].slot)

    def would_void(self) -> list[Observation]:
        """The readings of other steps that doing this one again takes with it."""
        step = self.step
        assert step is not None
        return [
            each
            for each in self.job.standing
            if each.slot.quantity and each.slot.key.startswith(step.voids)
        ]

    def captures(self, step: Step) -> bool:
        """Whether an instrument is asked for this step's value."""
        if isinstance(step, Enter):
            return step.sensor in self.bench.sensors
        return isinstance(step, Measure)

    def suggestion(self, step: Step | None) -> float | None:
        """A recent reading of the room, which the operator may confirm instead of typing it."""
        if not isinstance(step, Enter) or step.sensor is None:
            return None
        if step.unchanged is not None or any(
            each.slot.quantity == step.quantity for each in self.job.standing
        ):
            return step.unchanged
        return history.room_lately(Record(self.home.store, self.number), step.quantity)

    def watch(self, step: Step) -> Watch:
        """Runs in any thread: it touches the instruments and not the database."""
        try:
            yield from self._watch(step)
        except DeviceError as error:
            log.warning("%s %s: %s", self.number, step.slot.key, error)
            raise

    def _watch(self, step: Step) -> Watch:
        match step:
            case Enter(sensor=str(sensor)):
                return self.bench.sense(sensor)
            case Hold():
                return self.bench.hold(step.duration_s)
            case Zero():
                return self.bench.transducer.zero()
            case CapturePressure():
                transducer, zero = self.bench.transducer, self.job.get(step.zero)
                if zero is None or zero.value is None or zero.source != "captured":
                    raise DeviceError("The transducer was not zeroed in this job.")
                return transducer.watch(zero.value)
            case TimeInterval(signal="relay"):
                return self.bench.relay.time(step.nominal_s)
            case TimeInterval():
                return self.bench.piston.time()
            case Weigh():
                return self.bench.balance.tare() if step.tare else self.bench.balance.weigh()
        raise TypeError(step)

    def confirm(self, answer: bool, remark: str = "") -> None:
        step = self.step
        assert isinstance(step, Confirm)
        self._store(
            Answer(step.slot, answer, filled_line(remark) if answer in step.remark_on else "")
        )

    def measure(self, reading: Reading) -> None:
        step = self.step
        assert isinstance(step, Measure) and not isinstance(step, CapturePressure)
        self._store(Answer(step.slot, reading, warnings=doubts.warnings(self.job, step, reading)))

    def pressure(self, gauge_pa: float, standard: Reading) -> None:
        step = self.step
        assert isinstance(step, CapturePressure)
        gauge = Answer(step.slot, gauge_pa, warnings=doubts.warnings(self.job, step, standard))
        self._store(gauge, Answer(step.standard, standard))

    def skip(self, reason: str = "") -> None:
        step = self.step
        assert step is not None and step.skip is not None
        self._store(Answer(step.slot, None, filled_line(reason) if step.skip.needs_reason else ""))

    def result(self) -> Result:
        return self.procedure.result(self.job)

    def finish(self) -> None:
        measuring.finish(self.home, self.number, self.who)

    def _store(self, *answers: Answer) -> None:
        """Nothing here changes unless the commit succeeds."""
        if not self._clock_wrong:  # a job may be resumed on a later day
            self.job.header.standards.check_valid(now().date())
        observations = [self._observation(answer) for answer in answers]
        observations[0] = observations[0].model_copy(
            update={"supersedes": self._superseded_by(observations)}
        )
        with life.taking(self.home, self.number, "measure", self.who) as record:
            first = len(self.job.observations)
            if record.count_observations() != first:
                raise RefusedError("The job was changed elsewhere. Leave it and open it again.")
            for n, answer in enumerate(answers):
                evidence = answer.captured.evidence if answer.captured else {}
                journal.add_observation(record, first + n, observations[n], evidence)
        self.job, self._retake = self.job.plus(*observations), None
        self.plan = list(self.procedure.steps(self.job))

    def _observation(self, answer: Answer) -> Observation:
        reading, captured = answer.reading, answer.captured
        value = None if reading is None else value_of(reading)
        if answer.slot.quantity and value is not None:
            value = answer.slot.quantity.check(float(value))
        return Observation(
            slot=answer.slot,
            value=value,
            source="captured" if captured else "typed",
            by=self.operator,
            at=now(),
            uncertainty=captured.uncertainty if captured else None,
            remark=answer.remark,
            warnings=answer.warnings,
        )

    def _superseded_by(self, new: list[Observation]) -> tuple[int, ...]:
        """This step's old answers, those it voids, and those whose step has left the plan."""
        step = self.step
        assert step is not None

        def keys(steps: list[Step]) -> set[str]:
            return {slot.key for each in steps for slot in each.slots}

        replaced = keys([step]) | {key for key in self.job.positions if key.startswith(step.voids)}
        replaced |= keys(self.plan) - keys(list(self.procedure.steps(self.job.plus(*new))))
        return tuple(sorted(n for key, n in self.job.positions.items() if key in replaced))
