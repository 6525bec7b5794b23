"""Takes one job through its steps. The screen, the unattended demo and the tests all drive this."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeVar

from firmware_host.errors import RefusedError, log
from firmware_host.home import Home, now
from firmware_host.jobs import (
    audit_trail,
    corrections,
    dating,
    header_text,
    history,
    measuring,
    reading_checks,
    results,
    signing_review,
    workflow,
)
from firmware_host.jobs.reading_checks import Reading, reading_value
from firmware_host.jobs.reading_sources import Sources
from firmware_host.jobs.workflow import Who, WorkflowAction
from firmware_host.store import job_writes
from firmware_host.store.records import Record
from hal.bench import Bench
from hal.errors import DeviceError
from hal.live import Measurement, Watch
from procedures.core import readings, work_periods
from procedures.core.conformity.report_tables import STATEMENT
from procedures.core.fields import nonempty_line, one_line
from procedures.core.job import AnyJob, Job, Observation, Slot
from procedures.core.number_input import typed_decimals
from procedures.core.result import Result
from procedures.core.rounding import format_number
from procedures.core.steps import CapturePressure, Confirm, Enter, Measure, Step, Zero
from procedures.core.text import InputError, Text

S = TypeVar("S", bound=Step)


def _wrong_step_error() -> RefusedError:
    """Return the error to raise for an answer that does not fit the job's current step."""
    return RefusedError("That does not answer the step that the job is at.", code="wrong-step")


def _check_readings(*given: Reading) -> None:
    """Raise InputError unless every reading is a number.

    None would otherwise be stored as a skipped step.
    """
    for value in map(reading_value, given):
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError("must be a number")


@dataclass(frozen=True)
class Answer:
    """A value given for one slot of a step, before it is stored as an observation."""

    slot: Slot
    reading: Reading | None  # None if the step was skipped
    remark: str = ""
    warnings: tuple[Text, ...] = ()

    @property
    def captured(self) -> Measurement | None:
        """The instrument's measurement, or None if the answer was typed or skipped."""
        return self.reading if isinstance(self.reading, Measurement) else None


class Runner:
    """Takes one job through its steps, storing each answer as it is given.

    All its progress is in the database, so a new Runner resumes where a killed one stopped.
    """

    def __init__(self, home: Home, bench: Bench, number: str, operator: Who) -> None:
        self._given_home = home
        self.bench = bench
        self.number = number
        self.who = operator  # a registered person, or a bare name
        self.operator = workflow.name_of(home, operator)  # the name stored with each answer
        self._retake: Step | None = None
        self.reload()

    @property
    def _home(self) -> Home:
        """The home to store in. A subclass may override this to give each thread its own."""
        return self._given_home

    def reload(self) -> None:
        """Read the job again from the database, and rebuild its list of steps."""
        record = Record(self._home.store, self.number)
        self.procedure = record.procedure
        self._set_job(record.job)
        self._clock_wrong = dating.clock_was_wrong(record)
        self.sources = Sources(self._home, self.bench, lambda: self.job)
        # Marks the end of a long pause. It is already in ``job``, but is not stored until the next
        # answer is.
        self.gap: Observation | None = None
        self.retake(self._retake.slot if self._retake else None)
        self.detect_gap()

    def reload_details(self) -> bool:
        """Read the job again after its details were revised. Return whether a standard changed.

        If the zero was captured from a standard that was replaced, it becomes the step to retake.
        """
        by_hand = self.sources.by_hand
        standards = self.job.header.standards
        self.reload()
        if self.job.header.standards == standards:
            self.sources.by_hand = by_hand
            return False
        self.retake(self.zero_from_other_standard())
        return True

    @property
    def step(self) -> Step | None:
        """The step to answer next: one being retaken, or else the first that has no answer.

        None when nothing is left but to finish.
        """
        unanswered = (step for step in self.plan if self.job.get(step.slot) is None)
        return self._retake or next(unanswered, None)

    def _step_of_kind(self, kind: type[S]) -> S:
        """Return the current step. Raise RefusedError unless there is one of this kind."""
        if not isinstance(step := self.step, kind):
            raise _wrong_step_error()
        return step

    @property
    def retaking(self) -> bool:
        """Whether the operator has gone back to a step that already has an answer."""
        return self._retake is not None

    @property
    def is_retaking_whole_group(self) -> bool:
        """Whether the step being retaken can only be redone with the rest of its stroke or hold.

        The readings of one stroke are kept or voided together, whichever of them is retaken.
        """
        return bool(self._retake and self._retake.together and self._retake.redo_from)

    def detect_gap(self) -> bool:
        """Check for a long pause since the last answer, and return whether a new one was found.

        After such a pause the room is read again, and a stroke that it interrupted is void.
        """
        step = self.step
        if self.gap or step is None or not work_periods.has_gap_elapsed(self.job, now()):
            return False
        is_last_room_reading = step.slot.key.startswith(f"{work_periods.ROOM}end.")
        if is_last_room_reading or (self.retaking and step.slot.key.startswith(work_periods.ROOM)):
            return False
        slot, voided = work_periods.gap_marker_and_voided(self.job, self._unfinished_group)
        self.gap = Observation(
            slot=slot, value=True, source="captured", by=self.operator, at=now(), supersedes=voided
        )
        self._set_job(self.job.plus(self.gap))
        return True

    def _set_job(self, job: AnyJob) -> None:
        """Set the job, and rebuild the list of steps, which depends on its answers."""
        self.plan = list(self.procedure.steps(job))
        # The results that are known so far, by the key of the reading that they follow.
        self.interim_results = self.procedure.interim_results(job)
        self.job = job

    def retake(self, slot: Slot | None) -> None:
        """Go back to the answered step for ``slot``, or, with None, on to the first unanswered one.

        The step's old value stays in force until it is replaced.
        """
        done = (step for step in self.plan if self.job.get(step.slot))
        self._retake = next((step for step in done if slot and step.slot.key == slot.key), None)

    def back(self) -> None:
        """Go back one step, so that it can be answered again."""
        step = self.step
        position = self.plan.index(step) if step else len(self.plan)
        self.retake(self.plan[max(0, position - 1)].slot)

    def would_void(self, *given: Reading | None) -> list[Observation]:
        """Return the readings of other steps that answering the current step would void.

        ``given`` has the answer for each of the step's slots, or is a single None for a skip. With
        it, the readings of any steps that this answer makes unnecessary are included.
        """
        step = self._step_of_kind(Step)
        answers = [
            self._observation_from(step, Answer(slot, value))
            for slot, value in zip(step.slots, given, strict=False)
        ]
        return self.other_readings_at(step, self._superseded_positions(step, answers))

    def other_readings_at(self, step: Step, positions: Iterable[int]) -> list[Observation]:
        """Return the numeric readings at these positions in the job, except the step's own."""
        own_keys = _slot_keys([step])
        found = (self.job.observations[position] for position in positions)
        return [item for item in found if item.slot.quantity and item.slot.key not in own_keys]

    def _voided_prefixes(self, step: Step) -> tuple[str, ...]:
        """Return the key prefixes of the observations that answering this step voids.

        A stroke or hold that is done in the middle of another also voids that other.
        """
        prefixes = (step.together,) if self.is_retaking_whole_group else step.voids
        interrupts_another = step.together and self._unfinished_group not in ("", step.together)
        return (*prefixes, self._unfinished_group) if interrupts_another else prefixes

    @property
    def _unfinished_group(self) -> str:
        """The key prefix of the stroke or hold that the job is in the middle of, or "" if none."""
        return next((step.together for step in self.plan if self.job.get(step.slot) is None), "")

    def zero_from_other_standard(self) -> Slot | None:
        """Return the slot of any zero captured from a standard that the job no longer names."""
        zeros = (step.slot for step in self.plan if isinstance(step, Zero))
        return next(
            (slot for slot in zeros if readings.mismatched_instrument(self.job, slot)), None
        )

    def captures(self, step: Step) -> bool:
        """Return whether an instrument supplies this step's value, so that it need not be typed."""
        return self.sources.captures(step)

    def suggestion(self, step: Step | None) -> float | None:
        """Return any recent room reading that the operator may confirm instead of typing one.

        It is this job's earlier value for the step, or, for the first reading of that quantity, the
        previous job's.
        """
        if not isinstance(step, Enter) or step.sensor is None:
            return None
        if step.unchanged is not None:
            return step.unchanged
        if any(reading.slot.quantity == step.quantity for reading in self.job.observations):
            return None
        return history.recent_room_reading(Record(self._home.store, self.number), step.quantity)

    def notices(self) -> list[Text]:
        """Return what to show an operator who opens the job.

        That is why it was sent back, its cautions, and any request for a statement of conformity,
        with what U will mean for that.
        """
        record = Record(self._home.store, self.number)
        texts = [caution.text for caution in signing_review.cautions(record)]
        if request := header_text.describe_request(self.job.header):
            texts.append(header_text.qualified_label(STATEMENT, request))
            texts += [statement.text for statement in self.procedure.conformity_forecast(self.job)]
        return list(filter(None, (audit_trail.sent_back_notice(record), *texts)))

    def warnings_for(
        self, step: Step, reading: Reading, standard: Reading | None = None
    ) -> list[Text]:
        """Return the warnings to show the operator about a reading before it is stored.

        For a pressure step, ``standard`` is the standard's reading. The operator can always keep
        the reading.
        """
        warnings = (
            reading_checks.reading_warnings(self.job, step, reading, standard)
            if isinstance(step, Measure)
            else []
        )
        given = [value for value in (reading, standard) if value is not None]
        return warnings + reading_checks.review_warnings(self.job, step, *given)

    def values_in_other_units(
        self, step: Measure, value: float, standard: Reading | None
    ) -> list[float]:
        """Return what an unlikely typed value would be if it was meant in another unit.

        For example, kPa may have been typed for Pa. Only values near the expected one are returned.
        """
        expected = reading_checks.expected_range(step, standard)
        return reading_checks.values_in_other_units(value, expected)

    def watch(self, step: Step) -> Watch:
        """Yield live reports from the step's instrument, the last with its measurement.

        This can run in any thread, because it uses the instruments and not the database.
        """
        try:
            yield from self.sources.watch(step)
        except DeviceError as error:
            log.warning("%s %s: %s", self.number, step.slot.key, error)
            raise

    def confirm(self, answer: bool, remark: str = "") -> None:
        """Store the answer to a Confirm step. Some answers need a remark, or allow one."""
        step = self._step_of_kind(Confirm)
        if answer not in (True, False):
            raise InputError("must be true or false")
        if answer in step.remark_on:
            remark = nonempty_line(remark)
        else:
            remark = one_line(remark) if answer and step.optional_remark else ""
        self._store(Answer(step.slot, answer, remark))

    def measure(self, reading: Reading) -> None:
        """Store the reading of a Measure step: a typed number, or a captured Measurement."""
        if isinstance(step := self._step_of_kind(Measure), CapturePressure):
            raise _wrong_step_error()
        _check_readings(reading)
        warnings = reading_checks.instrument_warnings(self.job, step, reading)
        self._store(Answer(step.slot, reading, warnings=warnings))

    def pressure(self, gauge_pa: float, standard: Reading) -> None:
        """Store both readings of a CapturePressure step.

        The standard's is a captured Measurement, or else comes from ``typed_standard``.
        """
        step = self._step_of_kind(CapturePressure)
        _check_readings(gauge_pa, standard)
        warnings = reading_checks.instrument_warnings(self.job, step, standard)
        gauge = Answer(step.slot, gauge_pa, warnings=warnings)
        is_typed = not isinstance(standard, Measurement)
        remark = self._zero_subtraction_remark(step, reading_value(standard)) if is_typed else ""
        self._store(gauge, Answer(step.standard, standard, remark))

    def typed_standard(self, step: CapturePressure, shown_pa: float) -> float:
        """Return the pressure typed from the standard's display, minus any captured zero."""
        _check_readings(shown_pa)
        standard_pa = float(round(shown_pa - (self.sources.gauge_zero_pa(step) or 0), 6))
        step.standard.check(standard_pa)
        return standard_pa

    def _zero_subtraction_remark(self, step: Step, standard_pa: float) -> str:
        """Return a remark that shows the displayed value minus the zero, or "" with no zero."""
        zero_pa = self.sources.gauge_zero_pa(step)
        if not zero_pa:
            return ""
        shown_pa = round(standard_pa + zero_pa, 6)
        return f"{format_number(shown_pa)} Pa − ({format_number(zero_pa)} Pa)"

    def correctable_observations(self, step: Step) -> list[Observation]:
        """Return the step's typed observations, which can be corrected without measuring again."""
        answers = filter(None, map(self.job.get, step.slots))
        typed = (answer for answer in answers if self.job.original(answer).source == "typed")
        return [answer for answer in typed if corrections.can_correct(answer)]

    def preview_correction(self, step: Step, slot: Slot, text: str, reason: str) -> Observation:
        """Return the observation that ``correct`` would store, without storing it.

        Raise RefusedError if the slot's value was not typed, or NothingChangedError if it is
        unchanged.
        """
        correctable = self.correctable_observations(step)
        old = next((answer for answer in correctable if answer.slot.key == slot.key), None)
        if old is None:
            raise RefusedError(
                "Only what was typed can be corrected now. Take this again.",
                code="reading-not-typed",
            )
        new = corrections.build_correction(self.job, old, text, self.operator, reason)
        has_zero = slot != step.slot and self.sources.gauge_zero_pa(step)
        if isinstance(step, CapturePressure) and has_zero and new.value is not None:
            value = self.typed_standard(step, new.value)
            new = new.model_copy(
                update={"value": value, "remark": self._zero_subtraction_remark(step, value)}
            )
        corrections.check_differs(old, new)
        dropped = self._keys_dropped_by([new])
        voided = sorted(position for key, position in self.job.positions.items() if key in dropped)
        return new.model_copy(update={"supersedes": (*new.supersedes, *voided)})

    def correct(self, step: Step, slot: Slot, text: str, reason: str) -> None:
        """Correct a typed value of a step, and record why.

        The record keeps both values, and no later reading has to be taken again.
        """
        self.detect_gap()
        self._commit("revise", [self.preview_correction(step, slot, text, reason)], [{}], reason)
        self.retake(self._retake.slot if self._retake else None)

    def skip(self, reason: str = "") -> None:
        """Skip the current step, if it allows that. Some steps need a reason."""
        if (step := self._step_of_kind(Step)).skip is None:
            raise _wrong_step_error()
        remark = nonempty_line(reason) if step.skip.needs_reason else ""
        self._store(Answer(step.slot, None, remark))

    def result(self) -> Result:
        """Return the result that the job would have if it were finished now."""
        return results.preview(Record(self._home.store, self.number))

    def finish(self) -> None:
        """Compute and store the result, and pass the job on to be checked."""
        measuring.finish(self._home, self.number, self.who)

    def abandon(self, reason: str) -> None:
        """Give the job up. Its readings are kept."""
        measuring.abandon(self._home, self.number, self.who, reason)

    def _store(self, *answers: Answer) -> None:
        """Store the answers to the current step, voiding the observations that they replace.

        The answers reach the runner's own copy of the job only if the commit succeeds.
        """
        slot = answers[0].slot
        needs_no_standard = slot.quantity is None or slot.key.startswith(work_periods.ROOM)
        only_finishing = needs_no_standard and work_periods.measurements(self.job)
        # A job may be resumed on a later day, when a standard's certificate has expired. It can
        # then still take the answers that need no standard, but no more measurements.
        if not (self._clock_wrong or only_finishing):
            self._check_standards()
        step = self._step_of_kind(Step)
        observations = [self._observation_from(step, answer) for answer in answers]
        self.detect_gap()
        observations[0] = observations[0].model_copy(
            update={"supersedes": self._superseded_positions(step, observations)}
        )
        evidence = [answer.captured.evidence if answer.captured else {} for answer in answers]
        self._commit("measure", observations, evidence)
        self._retake = None

    def _check_standards(self) -> None:
        """Raise InputError if one of the job's standards is not valid today."""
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
        action: WorkflowAction,
        observations: list[Observation],
        evidence: list[Mapping[str, Any]],
        reason: str = "",
    ) -> None:
        """Write observations and their evidence in one transaction, after any pending gap marker.

        Raise RefusedError if the job was changed elsewhere since this runner read it.
        """
        saved = self.job.observations
        if self.gap:
            observations.insert(0, self.gap.model_copy(update={"at": observations[0].at}))
            saved = saved[:-1]  # the last one is the gap marker, which is not stored yet
            evidence = [{}, *evidence]
        job = Job(self.job.header, (*saved, *observations))
        with workflow.action_transaction(
            self._home, self.number, action, self.who, reason
        ) as record:
            if record.count_observations() != len(saved) or record.header != job.header:
                raise RefusedError(
                    "The job was changed elsewhere. Leave it and open it again.", code="job-changed"
                )
            for offset, observation in enumerate(observations):
                job_writes.add_observation(
                    record, len(saved) + offset, observation, evidence[offset]
                )
            if any(map(work_periods.is_measurement, observations)):
                job = Job(dating.redate(record, job, self.operator), job.observations)
        self.gap = None
        self._set_job(job)

    def _observation_from(self, step: Step, answer: Answer) -> Observation:
        """Return the observation for an answer. Raise InputError if its value is out of range."""
        reading, captured = answer.reading, answer.captured
        value = None if reading is None else reading_value(reading)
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
            decimals=typed_decimals(reading),
        )

    def _superseded_positions(self, step: Step, new: list[Observation]) -> tuple[int, ...]:
        """Return the positions of the observations that a step's new answers replace.

        They are the step's old answers, those that it voids, and those of steps that are no longer
        needed.
        """
        replaced = {
            key for key in self.job.positions if key.startswith(self._voided_prefixes(step))
        }
        replaced |= _slot_keys([step]) | self._keys_dropped_by(new)
        positions = (position for key, position in self.job.positions.items() if key in replaced)
        return tuple(sorted(positions))

    def _keys_dropped_by(self, new: list[Observation]) -> set[str]:
        """Return the slot keys of the steps that these observations would make unnecessary."""
        return _slot_keys(self.plan) - _slot_keys(self.procedure.steps(self.job.plus(*new)))


def _slot_keys(steps: Iterable[Step]) -> set[str]:
    """Return the keys of all the slots of these steps."""
    return {slot.key for step in steps for slot in step.slots}
