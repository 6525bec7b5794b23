"""The steps of a sieve analyzer's calibration, in the order of clause 7."""

from collections.abc import Iterator
from typing import Literal

from procedures.core import conditions
from procedures.core.job import Slot
from procedures.core.rounding import format_number
from procedures.core.steps import (
    CapturePressure,
    Confirm,
    Expected,
    Skip,
    Step,
    TimeInterval,
    TimingPrompts,
    Zero,
)
from procedures.core.text import Text
from procedures.sieve import conformity
from procedures.sieve import specification as spec
from procedures.sieve.evaluation import evaluate_timer
from procedures.sieve.specification import MAX_TIMER_RUNS, Pair, SieveJob

TIMER_PROMPTS = TimingPrompts(
    start=Text("Start the analyzer"),
    start_by_hand=Text("Press Enter as you start the analyzer"),
    stop_by_hand=Text("Press Enter the moment that the motor stops."),
)


def plan(job: SieveJob) -> Iterator[Step]:
    """Yield every step of a sieve analyzer's calibration, given the answers so far (clause 7)."""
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
        yield from _forward_and_reverse(job)
        yield from _repeat_series(job)
        yield from _closing_zero(job)
        yield from _timer_steps(job)
    yield from spec.CONDITIONS.closing_steps(job)


def _preparation() -> Iterator[Step]:
    """Yield the steps that check the test sieve (7.2.1) and take the zero (7.2.2)."""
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
        optional_remark=Text("Certificate number"),
    )
    # 7.2.2: the zero is taken once, so a new one voids every reading taken on the old one.
    yield Zero(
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


def _pressure_step(
    pair: Pair,
    point_pa: int,
    approach: Literal["falling", "rising"],
    stage: Text,
    how_to_reach: Text,
    skip: Skip | None,
) -> CapturePressure:
    """Return the step that compares the gauge with the standard at a point.

    ``how_to_reach`` is the start of its instruction, and says how to reach the point.
    """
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
            "{turn} When it is steady, tap the gauge and type its reading.", turn=how_to_reach
        ),
        if_typed=Text(
            "{turn} When it is steady, tap the gauge. Type the standard's reading first, and then "
            "the gauge's.",
            turn=how_to_reach,
        ),
        expected=Expected(point_pa, spec.ERROR_LIMIT_PA),
        skip=skip,
        voids=(spec.CLOSING_ZERO.key,),  # the closing zero must come after every reading
    )


def _forward_and_reverse(job: SieveJob) -> Iterator[Step]:
    """Yield the steps that go through the points with the vacuum increasing, then back (7.2.2)."""
    skip = Skip(Text("Skip this point"))
    points = job.header.options.points_pa
    for point in points:
        how_to_reach = Text("With the motor on, increase the vacuum to {point} Pa.", point=point)
        yield _pressure_step(
            spec.forward(point), point, "falling", Text("Forward"), how_to_reach, skip
        )
    reached = [point for point in points if not job.skipped(spec.forward(point).gauge)]
    for point in reversed(reached):
        if point == reached[-1]:
            how_to_reach = Text("Go a little past {point} Pa, then ease back to it.", point=point)
        else:
            how_to_reach = Text("Ease the vacuum back to {point} Pa.", point=point)
        skip = Skip(Text("Skip the reverse"))
        yield _pressure_step(
            spec.reverse(point), point, "rising", Text("Reverse"), how_to_reach, skip
        )


def _repeat_series(job: SieveJob) -> Iterator[Step]:
    """Yield the steps that offer and take a repeat series at each point (D.3.2.1).

    The point is approached afresh each time, with the pressure rising.
    """
    stage = Text("Repeats")

    def ask(slot: Slot, question: Text, proposed: bool, advice: Text | None) -> Confirm:
        return Confirm(
            slot=slot,
            stage=stage,
            headline=Text("A repeat series?"),
            instruction=conditions.with_advice(question, advice),
            yes=Text("Yes"),
            no=Text("No"),
            default=proposed or advice is not None,
        )

    points = spec.unskipped_points(job)
    missing = tuple(point for point in points if spec.stated_repeatability(job, point) is None)
    question = Text("Take a repeat series, to measure this gauge's own repeatability?")
    if missing:
        question = Text(
            "The lab has no repeatability for such a gauge at {points} Pa, "
            "and without one U may be too small. {question}",
            points=spec.format_points(missing),
            question=question,
        )
    advice = {point: conformity.advice_for_a_series(job, point) for point in points}
    yield ask(spec.REPEATS, question, bool(missing), next(filter(None, advice.values()), None))
    if not job.value(spec.REPEATS):
        return
    for point in points:
        wanted = Slot(key=f"repeats.{point}", label=Text("Repeats at {point}", point=point))
        question = Text("Take a repeat series at {point} Pa?", point=point)
        yield ask(wanted, question, point in missing, advice[point])
        if not job.value(wanted):
            continue
        how_to_reach = Text("Go a little past {point} Pa, then ease back to it.", point=point)
        for n in range(1, spec.USUAL_REPEATS + 1):
            end_series = (
                Skip(Text("End the series"), needs_reason=False) if n > spec.MIN_REPEATS else None
            )
            yield _pressure_step(
                spec.repeat(point, n), point, "rising", stage, how_to_reach, end_series
            )
            if job.skipped(spec.repeat(point, n).gauge):
                break


def _closing_zero(job: SieveJob) -> Iterator[Step]:
    """Yield the step that reads a captured zero again after the last pressure.

    The specification does not ask for it. It shows how far the zero that the bench subtracts has
    drifted.
    """
    if (zero_pa := spec.captured_zero_pa(job)) is None:
        return
    # A job from storage format 1 may have reached the timer without a closing zero. One taken so
    # long after the readings would say nothing about them.
    keys = [observation.slot.key for observation in job.observations]
    if spec.timer_runs(job) and spec.CLOSING_ZERO.key not in keys:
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


def _timer_steps(job: SieveJob) -> Iterator[Step]:
    """Yield the required timer runs, and any more that the operator asks for (7.3)."""
    set_s = job.header.options.timer_set_s
    stage = Text("Timer")
    for n in range(1, MAX_TIMER_RUNS + 1):
        if n > spec.MIN_TIMER_RUNS:
            wanted = Slot(key=f"timer.{n}.wanted", label=Text("Take run {n}", n=n))
            if not job.value(wanted):
                advice = conformity.advice_for_more_timer_runs(job)
                yield conditions.another_run(
                    wanted, stage, n - 1, lambda: evaluate_timer(job)[1], advice
                )
                return
            yield conditions.another_run(wanted, stage, n - 1)
        yield TimeInterval(
            slot=spec.timer_run(n),
            stage=stage,
            signal="relay",
            nominal_s=set_s,
            prompts=TIMER_PROMPTS,
            expected=Expected(set_s, 2 * spec.TIMER_LIMIT_S),
            headline=Text("Start, run {n}", n=n),
            instruction=Text(
                "With the motor stopped, set the timer to {seconds} s and start the analyzer.",
                seconds=format_number(set_s),
            ),
        )
