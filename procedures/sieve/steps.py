"""Clause 7: the order of work."""

from collections.abc import Iterator
from typing import Literal

from procedures import conditions
from procedures.job import Slot
from procedures.rounding import plain
from procedures.sieve import specification as spec
from procedures.sieve.specification import Pair, SieveJob
from procedures.steps import CapturePressure, Confirm, Expected, Skip, Step, TimeInterval, Zero
from procedures.text import Text

MAX_TIMER_RUNS = 10


def plan(job: SieveJob) -> Iterator[Step]:
    yield from spec.CONDITIONS.opening_steps(job)
    yield from conditions.appearance_steps(  # 7.1
        job,
        Text(
            "Check the analyzer: parts complete and working, nameplate and markings legible, "
            "gauge glass clear, zero adjustable, seals tight."
        ),
    )
    if not conditions.ended_at_appearance(job):
        yield from _preparation()
        yield from _traverse(job)
        yield from _repeat_series(job)
        yield from _closing_zero(job)
        yield from _timer(job)
    yield from spec.CONDITIONS.closing_steps(job)


def _preparation() -> Iterator[Step]:
    yield Confirm(  # 7.2.1
        slot=spec.TEST_SIEVE,
        stage=Text("Prepare"),
        headline=Text("Sieve certified?"),
        instruction=Text(
            "Connect the pressure standard to the sieve's lid. "
            "Has the test sieve a valid certificate?"
        ),
        yes=Text("Yes"),
        no=Text("No"),
    )
    yield Zero(  # 7.2.2: once, so a new zero voids every reading taken on the old one
        slot=spec.ZERO,
        stage=Text("Prepare"),
        headline=Text("Motor off, zero"),
        instruction=Text("With the motor off, set the gauge to zero. Do not adjust it again."),
        if_typed=Text(
            "With the motor off, set the gauge to zero, and do not adjust it again. "
            "Type what the standard shows."
        ),
        voids=("pressure.", spec.CLOSING_ZERO.key),
    )


def _capture(
    pair: Pair,
    point_pa: int,
    approach: Literal["falling", "rising"],
    stage: Text,
    turn: Text,
    skip: Skip | None,
) -> CapturePressure:
    return CapturePressure(
        slot=pair.gauge,
        standard=pair.standard,
        zero=spec.ZERO,
        target_pa=point_pa,
        approach=approach,
        stage=stage,
        headline=(
            Text("To {point} Pa", point=point_pa)
            if approach == "falling"
            else Text("Back to {point} Pa", point=point_pa)
        ),
        instruction=Text(
            "{turn} When it is steady, tap the gauge and type its reading.", turn=turn
        ),
        if_typed=Text(
            "{turn} When it is steady, tap the gauge. Type the standard's reading first, and then "
            "the gauge's.",
            turn=turn,
        ),
        expected=Expected(point_pa, spec.ERROR_LIMIT_PA),
        skip=skip,
        voids=(spec.CLOSING_ZERO.key,),  # which must come after every reading
    )


def _traverse(job: SieveJob) -> Iterator[Step]:
    """7.2.2: down through the points, then back."""
    skip = Skip(Text("Skip this point"))
    points = job.header.options.points_pa
    for point in points:
        turn = Text("With the motor on, increase the vacuum to {point} Pa.", point=point)
        yield _capture(spec.forward(point), point, "falling", Text("Forward"), turn, skip)
    reached = [point for point in points if not job.skipped(spec.forward(point).gauge)]
    for point in reversed(reached):
        if point == reached[-1]:
            turn = Text("Go a little past {point} Pa, then ease back to it.", point=point)
        else:
            turn = Text("Ease the vacuum back to {point} Pa.", point=point)
        skip = Skip(Text("Skip the reverse"))
        yield _capture(spec.reverse(point), point, "rising", Text("Reverse"), turn, skip)


def _repeat_series(job: SieveJob) -> Iterator[Step]:
    """D.3.2.1: the point is approached afresh each time, with the pressure rising."""
    stage = Text("Repeats")

    def ask(slot: Slot, question: Text, proposed: bool) -> Confirm:
        return Confirm(
            slot=slot,
            stage=stage,
            headline=Text("A repeat series?"),
            instruction=question,
            yes=Text("Yes"),
            no=Text("No"),
            default=proposed,
        )

    points = spec.unskipped(job)
    lacking = tuple(point for point in points if spec.stated(job, point) is None)
    question = Text("Take a repeat series, to measure this gauge's own repeatability?")
    if lacking:
        question = Text(
            "The lab has no repeatability for such a gauge at {points} Pa, "
            "and without one U may be too small. {question}",
            points=spec.listed(lacking),
            question=question,
        )
    yield ask(spec.REPEATS, question, bool(lacking))
    if not job.value(spec.REPEATS):
        return
    for point in points:
        here = Slot(key=f"repeats.{point}", label=Text("Repeats at {point}", point=point))
        yield ask(here, Text("Take a repeat series at {point} Pa?", point=point), point in lacking)
        if not job.value(here):
            continue
        turn = Text("Go a little past {point} Pa, then ease back to it.", point=point)
        for n in range(1, spec.USUAL_REPEATS + 1):
            end = Skip(Text("End the series"), needs_reason=False) if n > spec.MIN_REPEATS else None
            yield _capture(spec.repeat(point, n), point, "rising", stage, turn, end)
            if job.skipped(spec.repeat(point, n).gauge):
                break


def _closing_zero(job: SieveJob) -> Iterator[Step]:
    """Not in the specification. It shows how far a zero that the bench takes off has drifted."""
    if (zero_pa := spec.captured_zero_pa(job)) is None:
        return
    # Format 1 took none, and one taken long after the readings would say nothing of them.
    slots = [each.slot.key for each in job.observations]
    if spec.timer_runs(job) and spec.CLOSING_ZERO.key not in slots:
        return
    yield Zero(
        slot=spec.CLOSING_ZERO,
        closes=spec.ZERO,
        stage=Text("Timer"),
        headline=Text("Motor off"),
        instruction=Text(
            "Switch the motor off, and adjust nothing. The standard's zero is read again."
        ),
        expected=Expected(zero_pa, spec.STANDARD_LIMITS["pressure"]),
        skip=Skip(Text("It cannot be read")),
    )


def _timer(job: SieveJob) -> Iterator[Step]:
    """7.3"""
    set_s, stage = job.header.options.timer_set_s, Text("Timer")
    for n in range(1, MAX_TIMER_RUNS + 1):
        if n > spec.MIN_TIMER_RUNS:
            wanted = Slot(key=f"timer.{n}.wanted", label=Text("Take run {n}", n=n))
            yield conditions.another_run(wanted, stage, n - 1)
            if not job.value(wanted):
                return
        yield TimeInterval(
            slot=spec.timer_run(n),
            stage=stage,
            signal="relay",
            nominal_s=set_s,
            expected=Expected(set_s, 2 * spec.TIMER_LIMIT_S),
            headline=Text("Start, run {n}", n=n),
            instruction=Text(
                "With the motor stopped, set the timer to {seconds} s and start the analyzer.",
                seconds=plain(set_s),
            ),
        )
