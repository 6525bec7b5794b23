"""The steps, deviations and notes that the specifications have in common.

They cover the ambient conditions, the soak time, the accuracy of the standards, the appearance
check, the bench's warnings and extra runs. The soak time is how long the instrument has been in the
room, to reach its temperature.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from procedures.core import quantities, readings, work_periods
from procedures.core.job import AnyJob, Slot
from procedures.core.quantities import Quantity
from procedures.core.result import Cell, Measurand, Particular, Section, Statement
from procedures.core.rounding import aligned, denoise, format_number
from procedures.core.standards import ROLES, Standard
from procedures.core.steps import Confirm, Enter, Sensor, Step
from procedures.core.text import NO_FIGURE, InputError, Text, comma_separated, sentences

SOAK = Slot(key="environment.soak_h", label=Text("Soak time"), quantity=quantities.SOAK)
APPEARANCE = Slot(key="checks.appearance", label=Text("Appearance in order"))
GO_ON = Slot(key="checks.go_on", label=Text("Go on after the finding"))
NO_LIMITS = (-math.inf, math.inf)  # for an ambient quantity that is only recorded
USUAL_ROOM = {"temperature_c": 20, "humidity_pct": 50, "pressure_kpa": 101.3}
NOT_MEASURED = Text("Not measured: the job was ended at a finding.")


@dataclass(frozen=True)
class Ambient:
    """An ambient quantity, such as humidity, read at a job's start, after gaps and at its end."""

    sensor: Sensor
    label: Text
    quantity: Quantity

    @property
    def start(self) -> Slot:
        """The slot of the reading at the start of a job."""
        return Slot(key=f"environment.{self.sensor}", label=self.label, quantity=self.quantity)

    @property
    def end(self) -> Slot:
        """The slot of the reading at the end of a job."""
        label = Text("{what} at the end", what=self.label)
        return Slot(key=f"environment.end.{self.sensor}", label=label, quantity=self.quantity)

    def slot_after_gap(self, n: str) -> Slot:
        """Return the slot of the reading taken after the gap that ``n`` identifies."""
        label = Text("{what} after the gap", what=self.label)
        return Slot(key=f"environment.again.{n}.{self.sensor}", label=label, quantity=self.quantity)

    def slots_that_count(self, job: AnyJob) -> list[Slot]:
        """Return the slots of this quantity's readings so far, from work periods with measurements.

        If no reading was taken in such a period, all of them are returned.
        """
        of_this_sensor = (
            observation
            for observation in job.current_observations
            if observation.slot.key.startswith(work_periods.ROOM)
            and observation.slot.key.endswith(self.sensor)
        )
        return [reading.slot for reading in work_periods.while_measuring(job, of_this_sensor)]

    def readings_so_far(self, job: AnyJob) -> list[float]:
        """Return the corrected values of this quantity's readings that count so far."""
        return [readings.corrected(job, slot) for slot in self.slots_that_count(job)]

    def values(self, job: AnyJob) -> list[float]:
        """Return the corrected readings that count; raise InputError if the first is missing."""
        job.need(self.start)
        return self.readings_so_far(job)

    @property
    def _least_decimals(self) -> int:
        """The fewest decimals that a reading of this quantity is printed with."""
        return 1 if self.quantity.decimals else 0

    def format_values(self, values: Iterable[float]) -> list[str]:
        """Format values with the same number of decimals, so that 23.0 °C keeps its zero."""
        return aligned(values, self._least_decimals)

    def particular(self, job: AnyJob) -> Particular:
        """Return the form's entry for this quantity: its value, or its range during the job."""
        job.need(self.start)
        slots = sorted(self.slots_that_count(job), key=partial(readings.corrected, job))
        ends = slots[0], slots[-1]
        low, high = readings.format_column(job, ends, 3, self._least_decimals)
        amount = low if float(low) == float(high) else f"({low} ~ {high})"
        return Particular(label=self.label, value=f"{amount} {self.quantity.unit}")


TEMPERATURE = Ambient("temperature_c", *quantities.AIR_SENSORS["temperature_c"])
HUMIDITY = Ambient("humidity_pct", *quantities.AIR_SENSORS["humidity_pct"])
PRESSURE = Ambient("pressure_kpa", *quantities.AIR_SENSORS["pressure_kpa"])


@dataclass(frozen=True)
class Conditions:
    """The ambient limits and the soak time that a specification requires."""

    air: tuple[tuple[Ambient, float, float], ...]  # each with its inclusive low and high limits
    soak_h: float  # the shortest soak time; with 0, it is not asked for

    def opening_steps(self, job: AnyJob | None = None) -> Iterator[Step]:
        """Yield the steps that record the soak time, then the ambient conditions.

        The conditions are read again after each gap in ``job``. The soak time comes first because,
        if it is too short, the conditions that count are those after the wait.
        """
        if self.soak_h:
            yield Enter(
                slot=SOAK,
                stage=Text("Prepare"),
                headline=Text("Hours in the room"),
                instruction=Text(
                    "For how many hours has the instrument stood in this room? "
                    "The specification asks for {hours} or more.",
                    hours=format_number(self.soak_h),
                ),
            )
        gaps = work_periods.gap_ids(job) if job else []
        for gap in (None, *gaps):
            for ambient, low, high in self.air:
                slot = ambient.slot_after_gap(gap) if gap else ambient.start
                instruction = Text(
                    "{what}: the specification asks for {low} to {high} {unit}.",
                    what=slot.label,
                    low=format_number(low),
                    high=format_number(high),
                    unit=ambient.quantity.unit,
                )
                if (low, high) == NO_LIMITS:
                    instruction = Text("{what}: read it in the room.", what=slot.label)
                yield Enter(
                    slot=slot,
                    stage=Text("Prepare"),
                    sensor=ambient.sensor,
                    headline=ambient.label,
                    instruction=instruction,
                )

    def closing_steps(self, job: AnyJob) -> Iterator[Step]:
        """Yield the steps that read the ambient conditions once more at the end of a job."""
        for ambient, _, _ in self.air:
            earlier = [ambient.start, *map(ambient.slot_after_gap, work_periods.gap_ids(job))]
            yield Enter(
                slot=ambient.end,
                stage=Text("Finish"),
                sensor=ambient.sensor,
                unchanged=job.value(earlier[-1]),
                headline=ambient.label,
                instruction=Text("{what}: read it once more.", what=ambient.label),
            )

    def require(self, job: AnyJob) -> None:
        """Raise InputError if the soak time or an opening ambient reading is missing."""
        for ambient, _, _ in self.air:
            job.need(ambient.start)
        if self.soak_h:
            job.need(SOAK)

    def deviations(self, job: AnyJob) -> Iterator[Statement]:
        """Return a finished job's deviations from these conditions.

        Raise InputError if the soak time or an opening ambient reading is missing.
        """
        self.require(job)
        return self.deviations_so_far(job)

    def deviations_so_far(self, job: AnyJob) -> Iterator[Statement]:
        """Yield the deviations from the conditions among the readings that a job has so far."""
        for ambient, low, high in self.air:
            for value in dict.fromkeys(ambient.readings_so_far(job)):
                if not low <= denoise(value) <= high:
                    text = Text(
                        "{what} was {value} {unit}, outside {low} to {high} {unit}.",
                        what=ambient.label,
                        value=ambient.format_values([value])[0],
                        low=format_number(low),
                        high=format_number(high),
                        unit=ambient.quantity.unit,
                    )
                    yield Statement(code="environment", text=text)
        if (soak_h := job.value(SOAK)) is not None and soak_h < self.soak_h:
            text = Text(
                "The instrument soaked for {value} h, less than {hours} h.",
                value=format_number(soak_h),
                hours=format_number(self.soak_h),
            )
            yield Statement(code="soak", text=text)

    def particulars(self, job: AnyJob) -> tuple[Particular, ...]:
        """Return the form's entry for each ambient quantity."""
        return tuple(ambient.particular(job) for ambient, _, _ in self.air)

    def unrecorded_instrument_sections(self, job: AnyJob) -> Iterator[Section]:
        """Yield a section that names the room's instruments which the job does not identify."""
        missing = [
            ROLES[readings.role_of(ambient.start) or ""].purpose
            for ambient, _, _ in self.air
            if not all(readings.standard_of(job, slot) for slot in ambient.slots_that_count(job))
        ]
        if missing:
            text = Text("Not recorded: {instruments}.", instruments=comma_separated(missing))
            yield Section(title=Text("Instruments for the room's conditions"), text=text)


def accuracy_deviation_statement(standard: Standard, limit: float) -> Statement:
    """Return the deviation which states that a standard's accuracy does not meet ``limit``."""
    text = Text(
        "{name} ({accuracy}) does not meet the specification's {limit} {unit}.",
        name=standard.name,
        accuracy=standard.accuracy_text,
        limit=limit,
        unit=standard.unit,
    )
    return Statement(code="standard-accuracy", text=text)


def accuracy_deviation(
    limits: dict[str, float], role: str, standard: Standard
) -> Iterator[Statement]:
    """Yield a deviation if a standard's MPE or U exceeds the limit, if any, for its role."""
    if role in limits and standard.accuracy > limits[role]:
        yield accuracy_deviation_statement(standard, limits[role])


def accuracy_deviations(job: AnyJob, limits: dict[str, float]) -> Iterator[Statement]:
    """Yield a deviation for each of a job's standards whose MPE or U exceeds its role's limit."""
    for role, standard in job.header.standards.items():
        yield from accuracy_deviation(limits, role, standard)


def appearance_steps(job: AnyJob, instruction: Text) -> Iterator[Step]:
    """Yield the appearance check and, if it failed, the question whether to go on."""
    yield inspection_step(APPEARANCE, instruction)
    if job.value(APPEARANCE) is False:
        yield go_on_step()


def inspection_step(slot: Slot, instruction: Text) -> Confirm:
    """Return the step for a yes or no inspection, which asks for a remark if the answer is no."""
    return Confirm(
        slot=slot,
        stage=Text("Prepare"),
        headline=Text("All in order?"),
        instruction=instruction,
        yes=Text("In order"),
        no=Text("Something is wrong"),
        remark_on=(False,),
    )


def go_on_step() -> Confirm:
    """Return the step that asks whether to go on after a finding."""
    return Confirm(
        slot=GO_ON,
        stage=Text("Prepare"),
        headline=Text("Go on?"),
        instruction=Text("The finding will be reported. Go on with the calibration?"),
        yes=Text("Go on"),
        no=Text("End the job here"),
    )


def ended_at_appearance(job: AnyJob) -> bool:
    """Return whether the appearance check failed and the operator ended the job there."""
    return job.value(APPEARANCE) is False and job.value(GO_ON) is False


def appearance(job: AnyJob, slot: Slot = APPEARANCE) -> Cell:
    """Return the outcome of the appearance check, or of another inspection, as forms print it."""
    if job.need(slot):
        return Text("Nothing abnormal found")
    return Text("Finding: {remark}", remark=job.remark(slot) or NO_FIGURE)


def appearance_findings(job: AnyJob) -> Iterator[Statement]:
    """Yield a finding, with the operator's remark, if the appearance check failed."""
    if not job.need(APPEARANCE):
        text = Text("Appearance: {remark}", remark=job.remark(APPEARANCE) or NO_FIGURE)
        yield Statement(code="appearance", text=text)


def warning_notes(job: AnyJob) -> Iterator[Statement]:
    """Yield a note for each warning that the bench gave while a current reading was taken."""
    for observation in job.current_observations:
        for warning in observation.warnings:
            text = Text("{what}: {message}", what=observation.slot.label, message=warning)
            yield Statement(code="warning", text=text)


def with_advice(question: Text, advice: Text | None) -> Text:
    """Return a question, after the advice on how to answer it if there is any."""
    return sentences(advice, question) if advice else question


def another_run(
    slot: Slot,
    stage: Text,
    done: int,
    evaluate_runs: Callable[[], Measurand] | None = None,
    advice: Text | None = None,
) -> Confirm:
    """Return the step that asks whether to take another run, after ``done`` runs.

    If ``evaluate_runs`` shows that they are too few for their scatter, another is proposed. It is
    left out once another run has been taken. ``advice`` is any other reason to propose one.
    """
    question = Text("{count} runs are done. Take another?", count=done)
    question = with_advice(question, advice)
    is_proposed = advice is not None
    with suppress(InputError):  # a reading is missing, so the job is not at this step yet
        if evaluate_runs and (measurand := evaluate_runs()).has_low_coverage:
            is_proposed = True
            question = Text(
                "The runs scatter, so U covers only {percent} %, and the certificate would say "
                "so. More runs bring that nearer to 95 %. {question}",
                percent=measurand.coverage_pct,
                question=question,
            )
    return Confirm(
        slot=slot,
        stage=stage,
        headline=Text("Another run?"),
        instruction=question,
        yes=Text("Another run"),
        no=Text("That is enough"),
        default=is_proposed,
    )
