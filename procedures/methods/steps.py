"""The steps of a method's job: the room, the inspections, and then each test's readings."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from procedures.core import conditions
from procedures.core.job import AnyJob, Slot
from procedures.core.steps import (
    Confirm,
    Enter,
    Hold,
    ReadPressure,
    Skip,
    Step,
    TimeInterval,
    Weigh,
)
from procedures.core.text import InputError, Text
from procedures.methods.calculation import WAIT, Calculation, Row
from procedures.methods.conformity import advice_for_more_values
from procedures.methods.definition import ASKED, MAX_POINTS, Reading
from procedures.methods.name_checks import POINT, CheckedMethod

# A step, after the number of its round and that of its row. Round n takes each reading's value n.
PlacedStep = tuple[int, int, Step]


def inspection_slots(method: CheckedMethod) -> list[Slot]:
    """Return the slot of each of a method's yes or no inspections."""
    return [
        Slot(key=f"checks.{key}", label=check.label) for key, check in method.file.checks.items()
    ]


def has_ended_at_finding(job: AnyJob) -> bool:
    """Return whether an inspection had a finding, and the operator ended the job there."""
    return job.value(conditions.GO_ON) is False


def plan(method: CheckedMethod, job: AnyJob) -> Iterator[Step]:
    """Yield every step of a method's job, given the answers so far."""
    yield from method.conditions.opening_steps(job)
    inspections = inspection_slots(method)
    for slot in inspections:
        yield conditions.inspection_step(slot, Text("{what}: is it in order?", what=slot.label))
    has_finding = any(job.value(slot) is False for slot in inspections)
    if has_finding:
        yield conditions.go_on_step()
    if not (has_finding and has_ended_at_finding(job)):
        calculation = Calculation(method, job)
        for test_key in method.file.tests:
            yield from _test_steps(calculation, test_key)
    yield from method.conditions.closing_steps(job)


def _test_steps(calculation: Calculation, test_key: str) -> list[Step]:
    """Return a test's steps, in the order that it asks for.

    If its points or counts cannot be calculated, it has only the steps whose readings were taken,
    so that those are not voided. The review says why.
    """
    test = calculation.method.file.tests[test_key]
    try:
        rows = calculation.rows(test_key)
        placed = list(_point_steps(calculation, test_key)) if test.points == ASKED else []
        placed += [step for row in rows for step in _row_steps(row)]
    except InputError:
        slots = (observation.slot for observation in calculation.job.current_observations)
        return [
            (Enter if slot.quantity else Confirm)(
                slot=slot, stage=test.title, instruction=slot.label
            )
            for slot in slots
            if slot.key.startswith(f"tests.{test_key}.")
        ]

    def position(step: PlacedStep) -> tuple[int, int]:
        round_number, row_number, _ = step
        if test.order == "point":
            return row_number, round_number
        return round_number, row_number if round_number % 2 else -row_number

    return [step for _, _, step in sorted(placed, key=position)]


def _point_steps(calculation: Calculation, test_key: str) -> Iterator[PlacedStep]:
    """Yield the steps that ask for each point so far, and for the next, which may be skipped."""
    test = calculation.method.file.tests[test_key]
    count = len(calculation.rows(test_key))
    for number in range(1, min(count + 1, MAX_POINTS) + 1):
        slot = calculation.point_slot(test_key, number)
        # Ending the test at a point voids its readings, so only the last point allows that.
        may_end = number > 1 and number >= count
        has_readings = number == count and any(
            map(calculation.rows(test_key)[-1].taken, test.readings)
        )
        instruction = Text("Type the next point, or press / if there are no more.")
        step = Enter(
            slot=slot,
            stage=test.title,
            instruction=instruction if may_end else Text("Type the point."),
            skip=Skip(Text("No more points"), needs_reason=has_readings) if may_end else None,
            # A row's readings were taken at its point, so taking another point voids them.
            voids=(slot.key.removesuffix(POINT),),
        )
        yield 1, number, step


def _row_steps(row: Row) -> Iterator[PlacedStep]:
    """Yield the steps for a row's readings, and the questions whether to take more values."""
    questions: dict[int, Step] = {}
    readings: list[PlacedStep] = []
    for key, reading in row.test.readings.items():
        count, most = row.count_limits(key)
        if reading.more:
            taken = len(row.taken(key))
            count = max(count, taken)
            with suppress(InputError):  # It needs further readings, or the review says why.
                count += 1 if taken == count and row.needs_more(key) else 0
        else:
            while count < most:
                questions[count + 1] = question = _another_value_step(row, count + 1)
                if not row.job.value(question.slot):
                    break
                count += 1
        for n in range(1, count + 1):
            if wait_s := row.wait_s(key):
                readings.append((n, row.number, _wait_step(row, key, n, wait_s)))
            readings.append((n, row.number, _reading_step(row, reading, row.slot(key, n))))
    yield from ((n, row.number, question) for n, question in questions.items())
    yield from readings


def _another_value_step(row: Row, n: int) -> Confirm:
    """Return the step that asks whether to take value ``n``, which is more than a row needs."""
    slot = Slot(key=f"{row.prefix}another-{n}", label=row.label(Text("Value {n} wanted", n=n)))
    question = row.label(Text("{count} values are done. Take another?", count=n - 1))
    advice = None if row.job.value(slot) else advice_for_more_values(row)
    return Confirm(
        slot=slot,
        stage=row.test.title,
        headline=Text("Another value?"),
        instruction=conditions.with_advice(question, advice),
        yes=Text("Another value"),
        no=Text("That is enough"),
        default=advice is not None,
    )


def wait_slot(slot: Slot) -> Slot:
    """Return the slot of the wait before the reading in ``slot``."""
    label = Text("{what}, wait", what=slot.label)
    return Slot(key=f"{slot.key}.wait", label=label, quantity=WAIT, standard="")


def _wait_step(row: Row, key: str, n: int, wait_s: float) -> Hold:
    """Return the step that counts down the wait before a value, once the operator is ready."""
    slot = row.slot(key, n)
    seconds = math.ceil(wait_s)
    request = Text(
        "When it is ready, press Enter, and wait {seconds} s for: {what}.",
        seconds=seconds,
        what=slot.label,
    )
    return Hold(
        slot=wait_slot(slot),
        stage=row.test.title,
        instruction=_with_instruction(row, row.test.readings[key], request),
        duration_s=seconds,
        waits_for_enter=True,
    )


def _with_instruction(row: Row, reading: Reading, request: Text) -> Text:
    """Return a request, followed by the reading's own instruction or else the test's."""
    instruction = reading.instruction or row.test.instruction
    return Text("{mark} {message}", mark=request, message=instruction) if instruction else request


def _reading_step(row: Row, reading: Reading, slot: Slot) -> Step:
    """Return the step that takes one value of a reading, captured if the method says how."""
    request = Text("Read: {what}.", what=slot.label)
    common: dict[str, Any] = {
        "slot": slot,
        "stage": row.test.title,
        "instruction": _with_instruction(row, reading, request),
    }
    # An instrument that is steady would otherwise be read before the operator has changed the load.
    on_enter: dict[str, Any] = common | {"waits_for_enter": not reading.wait_s}
    match reading.capture:
        case "relay" | "stopwatch":
            return TimeInterval(**common, signal="relay", by_hand=reading.capture == "stopwatch")
        case "balance":
            return Weigh(**on_enter)
        case "pressure":
            return ReadPressure(**on_enter)
        case "temperature":
            return Enter(**on_enter, sensor="temperature_c")
        case "humidity":
            return Enter(**on_enter, sensor="humidity_pct")
    return Enter(**common)
