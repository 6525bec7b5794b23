"""What both specifications ask before measuring: the room, the soak and a look at the item."""

from collections.abc import Iterator
from dataclasses import dataclass

from procedures import quantities
from procedures.job import AnyJob, Slot
from procedures.quantities import Quantity
from procedures.result import NO_FIGURE, Cell, Particular, Statement
from procedures.rounding import denoise, plain
from procedures.standards import Standard
from procedures.steps import Confirm, Enter, Sensor, Step
from procedures.text import Text

SOAK = Slot(key="environment.soak_h", label=Text("Soak time"), quantity=quantities.SOAK)
APPEARANCE = Slot(key="checks.appearance", label=Text("Appearance in order"))
GO_ON = Slot(key="checks.go_on", label=Text("Go on after the finding"))


@dataclass(frozen=True)
class Ambient:
    """One property of the room's air, read at the start and at the end of a job."""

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

    def values(self, job: AnyJob) -> list[float]:
        end = job.value(self.end)
        return [job.need(self.start), *([] if end is None else [end])]

    def particular(self, job: AnyJob) -> Particular:
        low, high = (plain(round(pick(self.values(job)), 3)) for pick in (min, max))
        amount = low if low == high else f"({low} ~ {high})"
        return Particular(label=self.label, value=f"{amount} {self.quantity.unit}")


TEMPERATURE = Ambient("temperature_c", Text("Air temperature"), quantities.AIR_TEMPERATURE)
HUMIDITY = Ambient("humidity_pct", Text("Relative humidity"), quantities.HUMIDITY)
PRESSURE = Ambient("pressure_kpa", Text("Air pressure"), quantities.AIR_PRESSURE)


@dataclass(frozen=True)
class Conditions:
    """Limits include their end points."""

    air: tuple[tuple[Ambient, float, float], ...]
    soak_h: float

    def opening_steps(self) -> Iterator[Step]:
        stage = Text("Prepare")
        for ambient, low, high in self.air:
            yield Enter(
                slot=ambient.start,
                stage=stage,
                sensor=ambient.sensor,
                instruction=Text(
                    "{what}: the specification asks for {low} to {high} {unit}.",
                    what=ambient.label,
                    low=low,
                    high=high,
                    unit=ambient.quantity.unit,
                ),
            )
        yield Enter(
            slot=SOAK,
            stage=stage,
            instruction=Text(
                "For how many hours has the instrument stood in this room? "
                "The specification asks for {hours} or more.",
                hours=self.soak_h,
            ),
        )

    def closing_steps(self, job: AnyJob) -> Iterator[Step]:
        for ambient, _, _ in self.air:
            yield Enter(
                slot=ambient.end,
                stage=Text("Finish"),
                sensor=ambient.sensor,
                unchanged=job.value(ambient.start),
                instruction=Text("{what}: read it once more.", what=ambient.label),
            )

    def deviations(self, job: AnyJob) -> Iterator[Statement]:
        for ambient, low, high in self.air:
            for value in dict.fromkeys(ambient.values(job)):
                if not low <= denoise(value) <= high:
                    text = Text(
                        "{what} was {value} {unit}, outside {low} to {high} {unit}.",
                        what=ambient.label,
                        value=plain(value),
                        low=low,
                        high=high,
                        unit=ambient.quantity.unit,
                    )
                    yield Statement(code="environment", text=text)
        if job.need(SOAK) < self.soak_h:
            text = Text(
                "The instrument soaked for {value} h, less than {hours} h.",
                value=plain(job.need(SOAK)),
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


def accuracy_deviations(job: AnyJob, limits: dict[str, float]) -> Iterator[Statement]:
    for role, standard in job.header.standards.items():
        if role in limits and standard.accuracy > limits[role]:
            yield too_coarse(standard, limits[role])


def appearance_steps(job: AnyJob, instruction: Text) -> Iterator[Step]:
    stage = Text("Prepare")
    yield Confirm(
        slot=APPEARANCE,
        stage=stage,
        instruction=instruction,
        yes=Text("In order"),
        no=Text("Something is wrong"),
        remark_on=(False,),
    )
    if job.value(APPEARANCE) is False:
        yield Confirm(
            slot=GO_ON,
            stage=stage,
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
        instruction=Text("{count} runs are done. Take another?", count=done),
        yes=Text("Another run"),
        no=Text("That is enough"),
        default=False,
    )


NOT_MEASURED = Text("Not measured: the job was ended at a finding.")
