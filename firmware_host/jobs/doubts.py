"""Reasons to question a reading before it is stored. The operator can always keep it."""

from collections.abc import Iterator

from hal.live import Measurement
from procedures import PROCEDURES
from procedures.job import AnyJob, Job, Observation
from procedures.rounding import plain
from procedures.standards import same_serial as same_serial
from procedures.steps import CapturePressure, Expected, Measure, Step, Zero
from procedures.text import Text

Reading = Measurement | float  # captured, or typed


def value_of(reading: Reading) -> float:
    return reading.value if isinstance(reading, Measurement) else reading


def warnings(job: AnyJob, step: Measure, reading: Reading) -> tuple[Text, ...]:
    """What the instrument itself gave away. These go into the record with the reading."""
    return tuple(_warnings(job, step, reading)) if isinstance(reading, Measurement) else ()


def _warnings(job: AnyJob, step: Measure, reading: Measurement) -> Iterator[Text]:
    if reading.spread is not None:
        yield Text(
            "The pressure had not settled: it moved by {spread} Pa in the last three turns, "
            "which widens the uncertainty.",
            spread=round(reading.spread),
        )
    if isinstance(step, CapturePressure) and reading.approach not in (None, step.approach):
        yield Text("Approached from the wrong side, which spoils the hysteresis.")
    standards, is_gauge = job.header.standards, isinstance(step, CapturePressure | Zero)
    standard = standards.pressure if is_gauge else standards.balance
    if standard and reading.serial and not same_serial(reading.serial, standard.serial):
        yield (wrong_gauge if is_gauge else wrong_balance)(reading.serial, standard.serial)


def wrong_gauge(found: str, serial: str) -> Text:
    return Text(
        "The digital gauge says that it is {found}, but the standard is {serial}.",
        found=found,
        serial=serial,
    )


def wrong_balance(found: str, serial: str) -> Text:
    return Text(
        "The balance says that it is {found}, but the standard is {serial}.",
        found=found,
        serial=serial,
    )


def expected(step: Measure, standard: Reading | None) -> Expected | None:
    """What a reading should be near: for a gauge, its standard."""
    if step.expected and standard is not None:
        return Expected(value_of(standard), step.expected.within)
    return step.expected


def raised_by(job: AnyJob, step: Step, *given: Reading) -> list[Text]:
    """The queries and deviations that the job's review would have only with these readings."""
    new = []
    for slot, reading in zip(step.slots, given, strict=False):
        value = value_of(reading)
        if slot.quantity and not slot.quantity.low <= value <= slot.quantity.high:
            return []  # it will be refused
        captured = isinstance(reading, Measurement)
        new.append(Observation(slot=slot, value=value, source="captured" if captured else "typed"))
    keys = {slot.key for slot in step.slots}
    others = tuple(
        each.model_copy(update={"supersedes": (), "reason": ""})
        for each in job.standing
        if each.slot.key not in keys and not each.slot.key.startswith(step.voids)
    )
    concerns, without = PROCEDURES[job.header.procedure].concerns, Job(job.header, others)
    known = concerns(without)
    return [each.text for each in concerns(without.plus(*new)) if each not in known]


def about(
    job: AnyJob, step: Measure, reading: Reading, standard: Reading | None = None
) -> list[Text]:
    found = list(warnings(job, step, reading if standard is None else standard))
    pairs = [(reading, expected(step, standard))]
    if standard is not None:
        pairs.append((standard, step.expected))
    for each, near in pairs:
        if near is None or near.admits(value_of(each)):
            continue
        if isinstance(step, Zero):
            found.append(
                Text(
                    "The standard's zero has drifted by {value} Pa. If the motor is off, keep "
                    "this, which widens U; or go back to the first zero and measure again.",
                    value=round(value_of(each) - near.value),
                )
            )
        elif standard is not None and near is not step.expected:
            found.append(
                Text(
                    "{value} Pa is far from the standard's {standard} Pa.",
                    value=plain(value_of(each)),
                    standard=step.quantity.show(near.value),
                )
            )
        else:
            found.append(
                Text(
                    "{value} {unit} is far from the expected {expected} {unit}.",
                    value=plain(value_of(each)),
                    expected=step.quantity.show(near.value),
                    unit=step.quantity.unit,
                )
            )
    return found


def other_meanings(value: float, near: Expected | None) -> list[float]:
    """4.1 where -4000 Pa is expected was perhaps meant in kPa, and 2970.5 in mL."""
    if near is None or near.admits(value):
        return []
    return [each for each in (round(value * 1000, 9), round(value / 1000, 9)) if near.admits(each)]
