"""What both specifications ask before measuring: the room, the soak and a look at the item."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from procedures import quantities, readings, sittings
from procedures.job import AnyJob, Slot
from procedures.quantities import Quantity
from procedures.result import NO_FIGURE, Cell, Particular, Statement
from procedures.rounding import aligned, denoise, plain
from procedures.standards import Standard
from procedures.steps import Confirm, Enter, Sensor, Step
from procedures.text import Text

SOAK = Slot(key="environment.soak_h", label=Text("Soak time"), quantity=quantities.SOAK)
APPEARANCE = Slot(key="checks.appearance", label=Text("Appearance in order"))
GO_ON = Slot(key="checks.go_on", label=Text("Go on after the finding"))


@dataclass(frozen=True)
class Ambient:
    """One property of the room's air, read at a job's start, after each gap, and at its end."""

    sensor: Sensor
    label: Text
    quantity: Quantity

    @property
    def start(self) -> Slot:
        return Slot(key=f"environment.{self.sensor}", label=self.label, quantity=self.quantity)

    @property
    def end(self) -> Slot:
        label = Text("{what} at the end", what=self.label)
        return Slot(key=f"environment.end.{self.sensor}", label=label, quantity=self.quantity)

    def again(self, n: str) -> Slot:
        label = Text("{what} after the gap", what=self.label)
        return Slot(key=f"environment.again.{n}.{self.sensor}", label=label, quantity=self.quantity)

    def so_far(self, job: AnyJob) -> list[float]:
        """Corrected, and only from the sittings in which something was measured."""
        own = (
            each
            for each in job.standing
            if each.slot.key.startswith(sittings.ROOM) and each.slot.key.endswith(self.sensor)
        )
        return [readings.corrected(job, each.slot) for each in sittings.while_measuring(job, own)]

    def values(self, job: AnyJob) -> list[float]:
        job.need(self.start)
        return self.so_far(job)

    def written(self, values: Iterable[float]) -> list[str]:
        """23.0 °C keeps its zero."""
        return aligned(values, min(1, self.quantity.decimals))

    def particular(self, job: AnyJob) -> Particular:
        low, high = self.written(round(pick(self.values(job)), 3) for pick in (min, max))
        amount = low if low == high else f"({low} ~ {high})"
        return Particular(label=self.label, value=f"{amount} {self.quantity.unit}")


TEMPERATURE = Ambient("temperature_c", *quantities.AIR_SENSORS["temperature_c"])
HUMIDITY = Ambient("humidity_pct", *quantities.AIR_SENSORS["humidity_pct"])
PRESSURE = Ambient("pressure_kpa", *quantities.AIR_SENSORS["pressure_kpa"])


@dataclass(frozen=True)
class Conditions:
    """Limits include their end points."""

    air: tuple[tuple[Ambient, float, float], ...]
    soak_h: float

    def opening_steps(self, job: AnyJob | None = None) -> Iterator[Step]:
        """The soak comes first: if it is short, the room that counts is a later one."""
        yield Enter(
            slot=SOAK,
            stage=Text("Prepare"),
            headline=Text("Hours in the room"),
            instruction=Text(
                "For how many hours has the instrument stood in this room? "
                "The specification asks for {hours} or more.",
                hours=self.soak_h,
            ),
        )
        for n in (None, *(sittings.resumptions(job) if job else ())):
            for ambient, low, high in self.air:
                slot = ambient.again(n) if n else ambient.start
                yield Enter(
                    slot=slot,
                    stage=Text("Prepare"),
                    sensor=ambient.sensor,
                    headline=ambient.label,
                    instruction=Text(
                        "{what}: the specification asks for {low} to {high} {unit}.",
                        what=slot.label,
                        low=low,
                        high=high,
                        unit=ambient.quantity.unit,
                    ),
                )

    def closing_steps(self, job: AnyJob) -> Iterator[Step]:
        for ambient, _, _ in self.air:
            earlier = [ambient.start, *map(ambient.again, sittings.resumptions(job))]
            yield Enter(
                slot=ambient.end,
                stage=Text("Finish"),
                sensor=ambient.sensor,
                unchanged=job.value(earlier[-1]),
                headline=ambient.label,
                instruction=Text("{what}: read it once more.", what=ambient.label),
            )

    def require(self, job: AnyJob) -> None:
        for slot in (*(ambient.start for ambient, _, _ in self.air), SOAK):
            job.need(slot)

    def deviations(self, job: AnyJob) -> Iterator[Statement]:
        self.require(job)
        return self.so_far(job)

    def so_far(self, job: AnyJob) -> Iterator[Statement]:
        """The deviations of a job that may not be finished."""
        for ambient, low, high in self.air:
            for value in dict.fromkeys(ambient.so_far(job)):
                if not low <= denoise(value) <= high:
                    text = Text(
                        "{what} was {value} {unit}, outside {low} to {high} {unit}.",
                        what=ambient.label,
                        value=ambient.written([value])[0],
                        low=low,
                        high=high,
                        unit=ambient.quantity.unit,
                    )
                    yield Statement(code="environment", text=text)
        if (soak_h := job.value(SOAK)) is not None and soak_h < self.soak_h:
            text = Text(
                "The instrument soaked for {value} h, less than {hours} h.",
                value=plain(soak_h),
                hours=self.soak_h,
            )
            yield Statement(code="soak", text=text)

    def particulars(self, job: AnyJob) -> tuple[Particular, ...]:
        return tuple(ambient.particular(job) for ambient, _, _ in self.air)


def too_coarse(standard: Standard, limit: float) -> Statement:
    text = Text(
        "{name} ({accuracy}) does not meet the specification's {limit} {unit}.",
        name=standard.name,
        accuracy=standard.accuracy_text,
        limit=limit,
        unit=standard.unit,
    )
    return Statement(code="standard-accuracy", text=text)


def unfit(limits: dict[str, float], role: str, standard: Standard) -> Iterator[Statement]:
    if role in limits and standard.accuracy > limits[role]:
        yield too_coarse(standard, limits[role])


def accuracy_deviations(job: AnyJob, limits: dict[str, float]) -> Iterator[Statement]:
    for role, standard in job.header.standards.items():
        yield from unfit(limits, role, standard)


def appearance_steps(job: AnyJob, instruction: Text) -> Iterator[Step]:
    stage = Text("Prepare")
    yield Confirm(
        slot=APPEARANCE,
        stage=stage,
        headline=Text("All in order?"),
        instruction=instruction,
        yes=Text("In order"),
        no=Text("Something is wrong"),
        remark_on=(False,),
    )
    if job.value(APPEARANCE) is False:
        yield Confirm(
            slot=GO_ON,
            stage=stage,
            headline=Text("Go on?"),
            instruction=Text("The finding will be reported. Go on with the calibration?"),
            yes=Text("Go on"),
            no=Text("End the job here"),
        )


def ended_at_appearance(job: AnyJob) -> bool:
    return job.value(APPEARANCE) is False and job.value(GO_ON) is False


def appearance(job: AnyJob) -> Cell:
    if job.need(APPEARANCE):
        return Text("Nothing abnormal found")
    return Text("Finding: {remark}", remark=job.remark(APPEARANCE) or NO_FIGURE)


def appearance_findings(job: AnyJob) -> Iterator[Statement]:
    if not job.need(APPEARANCE):
        text = Text("Appearance: {remark}", remark=job.remark(APPEARANCE) or NO_FIGURE)
        yield Statement(code="appearance", text=text)


def warning_notes(job: AnyJob) -> Iterator[Statement]:
    """What the bench warned of while the readings that count were taken."""
    for each in job.standing:
        for warning in each.warnings:
            text = Text("{what}: {message}", what=each.slot.label, message=warning)
            yield Statement(code="warning", text=text)


def another_run(slot: Slot, stage: Text, done: int) -> Confirm:
    return Confirm(
        slot=slot,
        stage=stage,
        headline=Text("Another run?"),
        instruction=Text("{count} runs are done. Take another?", count=done),
        yes=Text("Another run"),
        no=Text("That is enough"),
        default=False,
    )


NOT_MEASURED = Text("Not measured: the job was ended at a finding.")
