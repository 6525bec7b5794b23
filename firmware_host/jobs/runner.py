"""Takes one job through its steps. The screen, the unattended demo and the tests all drive this."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeVar

from firmware_host.errors import RefusedError, log
from firmware_host.home import Home, now
from firmware_host.jobs import (
    briefing,
    correcting,
    dating,
    doubts,
    history,
    life,
    measuring,
    results,
    trail,
)
from firmware_host.jobs.doubts import Reading, value_of
from firmware_host.jobs.life import Verb, Who
from firmware_host.jobs.sources import Sources
from firmware_host.store import journal
from firmware_host.store.records import Record
from hal.bench import Bench
from hal.errors import DeviceError
from hal.live import Measurement, Watch
from procedures import readings, sittings
from procedures.job import AnyJob, Job, Observation, Slot
from procedures.model import filled_line
from procedures.result import Result
from procedures.rounding import plain
from procedures.steps import (
    CapturePressure,
    Confirm,
    Enter,
    Measure,
    Step,
    Zero,
)
from procedures.text import InputError, Text

S = TypeVar("S", bound=Step)


def _wrong_step() -> RefusedError:
    return RefusedError("That does not answer the step that the job is at.", code="wrong-step")


def _check_readings(*given: Reading) -> None:
    """Refuse anything but numbers. None would otherwise be stored as a step that was skipped."""
    for value in map(value_of, given):
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError("must be a number")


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
        self._given_home, self.bench, self.number, self.who = home, bench, number, operator
        self.operator = life.name_of(home, operator)
        self._retake: Step | None = None
        self.reload()

    @property
    def _home(self) -> Home:
        return self._given_home

    def reload(self) -> None:
        """As the database has the job now."""
        record = Record(self._home.store, self.number)
        self.procedure = record.procedure
        self._become(record.job)
        self._clock_wrong = dating.clock_was_wrong(record)
        self.sources = Sources(self._home, self.bench, lambda: self.job)
        self.gap: Observation | None = None  # it is in ``job``, and is stored with the next answer
        self.retake(self._retake.slot if self._retake else None)
        self.notice_gap()

    def reload_details(self) -> bool:
        """Read the job again after its details were revised. Return whether a standard changed.

        A zero that was captured from a standard that has gone is then the step to take again.
        """
        by_hand, standards = self.sources.by_hand, self.job.header.standards
        self.reload()
        if self.job.header.standards == standards:
            self.sources.by_hand = by_hand
            return False
        self.retake(self.anothers_zero())
        return True

    @property
    def step(self) -> Step | None:
        """None when nothing is left but to finish."""
        return self._retake or next((s for s in self.plan if self.job.get(s.slot) is None), None)

    def _step_of_kind(self, kind: type[S]) -> S:
        """Return the step that the job is at, and refuse if it is of another kind."""
        if not isinstance(step := self.step, kind):
            raise _wrong_step()
        return step

    @property
    def retaking(self) -> bool:
        return self._retake is not None

    @property
    def only_whole(self) -> bool:
        """Readings of one stroke stand or fall together, whichever is being retaken."""
        return bool(self._retake and self._retake.together and self._retake.redo_from)

    def notice_gap(self) -> bool:
        """After a long pause the room is read again, and a stroke that it broke into is void."""
        step = self.step
        if self.gap or step is None or not sittings.has_stood(self.job, now()):
            return False
        closing = step.slot.key.startswith(f"{sittings.ROOM}end.")
        if closing or (self.retaking and step.slot.key.startswith(sittings.ROOM)):
            return False
        slot, voided = sittings.after_gap(self.job, self._unfinished)
        self.gap = Observation(
            slot=slot, value=True, source="captured", by=self.operator, at=now(), supersedes=voided
        )
        self._become(self.job.plus(self.gap))
        return True

    def _become(self, job: AnyJob) -> None:
        self.job, self.plan = job, list(self.procedure.steps(job))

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
        step = self._step_of_kind(Step)
        voided = (each for each in self.job.standing if each.slot.key.startswith(self._voids(step)))
        return [each for each in voided if each.slot.quantity and each.slot != step.slot]

    def _voids(self, step: Step) -> tuple[str, ...]:
        """One stroke or hold that is done in the middle of another spoils that other."""
        own = (step.together,) if self.only_whole else step.voids
        broken_into = step.together and self._unfinished not in ("", step.together)
        return (*own, self._unfinished) if broken_into else own

    @property
    def _unfinished(self) -> str:
        """The prefix of the stroke or hold that the job stands in, if any."""
        return next((each.together for each in self.plan if self.job.get(each.slot) is None), "")

    def anothers_zero(self) -> Slot | None:
        """The zero, if it was captured from a standard that the job no longer names."""
        zeros = (each.slot for each in self.plan if isinstance(each, Zero))
        return next((each for each in zeros if readings.other_captor(self.job, each)), None)

    def captures(self, step: Step) -> bool:
        """Whether an instrument is asked for this step's value."""
        return self.sources.captures(step)

    def suggestion(self, step: Step | None) -> float | None:
        """A recent reading of the room, which the operator may confirm instead of typing it."""
        if not isinstance(step, Enter) or step.sensor is None:
            return None
        if step.unchanged is not None or any(
            each.slot.quantity == step.quantity for each in self.job.observations
        ):
            return step.unchanged
        return history.room_lately(Record(self._home.store, self.number), step.quantity)

    def notices(self) -> list[Text]:
        """Return what an operator who opens the job is told: why it was sent back, and cautions."""
        record = Record(self._home.store, self.number)
        cautions = (caution.text for caution in briefing.cautions(record))
        return list(filter(None, (trail.sent_back(record), *cautions)))

    def doubts(self, step: Step, reading: Reading, standard: Reading | None = None) -> list[Text]:
        """Return the reasons to ask the operator about a reading before it is stored."""
        found = doubts.about(self.job, step, reading, standard) if isinstance(step, Measure) else []
        given = [value for value in (reading, standard) if value is not None]
        return found + doubts.raised_by(self.job, step, *given)

    def other_meanings(self, step: Measure, value: float, standard: Reading | None) -> list[float]:
        """Return what an unlikely typed value would be in another unit, where that is likely."""
        return doubts.other_meanings(value, doubts.expected(step, standard))

    def watch(self, step: Step) -> Watch:
        """Runs in any thread: it touches the instruments and not the database."""
        try:
            yield from self.sources.watch(step)
        except DeviceError as error:
            log.warning("%s %s: %s", self.number, step.slot.key, error)
            raise

    def confirm(self, answer: bool, remark: str = "") -> None:
        """Store the answer to a Confirm step. Some answers need a remark on what was found."""
        step = self._step_of_kind(Confirm)
        if answer not in (True, False):
            raise InputError("must be true or false")
        self._store(
            Answer(step.slot, answer, filled_line(remark) if answer in step.remark_on else "")
        )

    def measure(self, reading: Reading) -> None:
        """Store the reading of a Measure step: a typed number, or a captured Measurement."""
        if isinstance(step := self._step_of_kind(Measure), CapturePressure):
            raise _wrong_step()
        _check_readings(reading)
        self._store(Answer(step.slot, reading, warnings=doubts.warnings(self.job, step, reading)))

    def pressure(self, gauge_pa: float, standard: Reading) -> None:
        """Store both readings of a CapturePressure step.

        The standard's is a captured Measurement, or else comes from ``typed_standard``.
        """
        step = self._step_of_kind(CapturePressure)
        _check_readings(gauge_pa, standard)
        gauge = Answer(step.slot, gauge_pa, warnings=doubts.warnings(self.job, step, standard))
        typed = not isinstance(standard, Measurement)
        remark = self._as_typed(step, value_of(standard)) if typed else ""
        self._store(gauge, Answer(step.standard, standard, remark))

    def typed_standard(self, step: CapturePressure, shown_pa: float) -> float:
        """Return the pressure that the standard's own display means, once its zero is taken off."""
        _check_readings(shown_pa)
        standard_pa = float(round(shown_pa - (self.sources.zero_of(step) or 0), 6))
        step.standard.check(standard_pa)
        return standard_pa

    def _as_typed(self, step: Step, standard_pa: float) -> str:
        """What a digital gauge's display showed, less the zero."""
        zero_pa = self.sources.zero_of(step)
        return (
            f"{plain(round(standard_pa + zero_pa, 6))} Pa − ({plain(zero_pa)} Pa)"
            if zero_pa
            else ""
        )

    def slips(self, step: Step) -> list[Observation]:
        """What was typed for a step, and so can be corrected without measuring again."""
        found = filter(None, map(self.job.get, step.slots))
        typed = (each for each in found if self.job.original(each).source == "typed")
        return [each for each in typed if correcting.can_correct(each)]

    def correction(self, step: Step, slot: Slot, text: str, reason: str) -> Observation:
        """What ``correct`` would store."""
        old = next((each for each in self.slips(step) if each.slot.key == slot.key), None)
        if old is None:
            raise RefusedError(
                "Only what was typed can be corrected now. Take this again.",
                code="reading-not-typed",
            )
        new = correcting.corrected(self.job, old, text, self.operator, reason)
        has_zero = slot != step.slot and self.sources.zero_of(step)
        if isinstance(step, CapturePressure) and has_zero and new.value is not None:
            value = self.typed_standard(step, new.value)
            new = new.model_copy(update={"value": value, "remark": self._as_typed(step, value)})
        correcting.check_differs(old, new)
        gone = self._leaving_the_plan([new])
        later = sorted(n for key, n in self.job.positions.items() if key in gone)
        return new.model_copy(update={"supersedes": (*new.supersedes, *later)})

    def correct(self, step: Step, slot: Slot, text: str, reason: str) -> None:
        """The record keeps both values. No later reading is taken again for it."""
        self.notice_gap()
        self._commit("revise", [self.correction(step, slot, text, reason)], [{}], reason)
        self.retake(self._retake.slot if self._retake else None)

    def skip(self, reason: str = "") -> None:
        """Pass over a step that allows it. Some need a reason."""
        if (step := self._step_of_kind(Step)).skip is None:
            raise _wrong_step()
        self._store(Answer(step.slot, None, filled_line(reason) if step.skip.needs_reason else ""))

    def result(self) -> Result:
        """Return the result that the job would have if it were finished now."""
        return results.preview(Record(self._home.store, self.number))

    def finish(self) -> None:
        """Work the result out, and hand the job on to be checked."""
        measuring.finish(self._home, self.number, self.who)

    def abandon(self, reason: str) -> None:
        """Give the job up. Its readings are kept."""
        measuring.abandon(self._home, self.number, self.who, reason)

    def _store(self, *answers: Answer) -> None:
        """Nothing here changes unless the commit succeeds."""
        slot = answers[0].slot
        needs_no_standard = slot.quantity is None or slot.key.startswith(sittings.ROOM)
        only_finishing = needs_no_standard and sittings.measurements(self.job)
        if not (self._clock_wrong or only_finishing):  # a job may be resumed on a later day
            self._check_standards()
        step = self._step_of_kind(Step)
        observations = [self._observation(step, answer) for answer in answers]
        self.notice_gap()
        observations[0] = observations[0].model_copy(
            update={"supersedes": self._superseded_by(step, observations)}
        )
        evidence = [each.captured.evidence if each.captured else {} for each in answers]
        self._commit("measure", observations, evidence)
        self._retake = None

    def _check_standards(self) -> None:
        try:
            self.job.header.standards.check_valid(now().date())
        except InputError as expired:
            raise InputError(
                "{message}\nNothing more can be saved. If it has a new certificate, renew it under "
                "Standards, and choose that with F3. Otherwise abandon the job, with F4.",
                message=expired,
            ) from None

    def _commit(
        self,
        action: Verb,
        observations: list[Observation],
        evidence: list[Mapping[str, Any]],
        reason: str = "",
    ) -> None:
        saved = self.job.observations
        if self.gap:
            observations.insert(0, self.gap.model_copy(update={"at": observations[0].at}))
            saved, evidence = saved[:-1], [{}, *evidence]
        job = Job(self.job.header, (*saved, *observations))
        with life.taking(self._home, self.number, action, self.who, reason) as record:
            if record.count_observations() != len(saved) or record.header != job.header:
                raise RefusedError(
                    "The job was changed elsewhere. Leave it and open it again.", code="job-changed"
                )
            for n, observation in enumerate(observations):
                journal.add_observation(record, len(saved) + n, observation, evidence[n])
            if any(map(sittings.is_measurement, observations)):
                job = Job(dating.redate(record, job, self.operator), job.observations)
        self.gap = None
        self._become(job)

    def _observation(self, step: Step, answer: Answer) -> Observation:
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
            captor=self.sources.captor(step, captured) if captured else None,
            by_hand=bool(captured and captured.by_hand),
        )

    def _superseded_by(self, step: Step, new: list[Observation]) -> tuple[int, ...]:
        """This step's old answers, those it voids, and those whose step has left the plan."""
        replaced = {key for key in self.job.positions if key.startswith(self._voids(step))}
        replaced |= _keys([step]) | self._leaving_the_plan(new)
        return tuple(sorted(n for key, n in self.job.positions.items() if key in replaced))

    def _leaving_the_plan(self, new: list[Observation]) -> set[str]:
        return _keys(self.plan) - _keys(self.procedure.steps(self.job.plus(*new)))


def _keys(steps: Iterable[Step]) -> set[str]:
    return {slot.key for each in steps for slot in each.slots}
