"""The steps of a syringe's calibration, in the order of clause 7.2."""

from collections.abc import Callable, Iterator
from functools import partial

from procedures.core import conditions, work_periods
from procedures.core.job import Slot
from procedures.core.quantities import TARED_MASS
from procedures.core.steps import (
    Confirm,
    Enter,
    Expected,
    Hold,
    Skip,
    Step,
    TimeInterval,
    TimingPrompts,
    Weigh,
    grouped_steps,
)
from procedures.core.text import Text
from procedures.syringe import conformity, evaluation, leak_check
from procedures.syringe import specification as spec
from procedures.syringe.specification import Run, SyringeJob

# A volume further than this fraction from nominal gets a warning at the bench, to be read again.
VOLUME_WARNING_FRACTION = 0.03


def volumetric(job: SyringeJob) -> Iterator[Step]:
    """Return every step of a calibration on the bell prover, given the answers so far."""
    return _plan(job, _run_on_the_bell)


def gravimetric(job: SyringeJob) -> Iterator[Step]:
    """Return every step of a calibration by weighing, given the answers so far."""
    return _plan(job, _run_on_the_balance)


def _plan(job: SyringeJob, one_run: Callable[[SyringeJob, Run], Iterator[Step]]) -> Iterator[Step]:
    """Yield the steps of either method (7.2). ``one_run`` gives that method's steps for one run."""
    yield from spec.CONDITIONS.opening_steps(job)
    yield from conditions.appearance_steps(  # 7.2.1
        job,
        Text("Check the syringe: no visible damage, firm connections, clear nameplate and marks."),
    )
    if not conditions.ended_at_appearance(job):
        yield from grouped_steps(work_periods.LEAK, _leak_check(job))
        yield from _after_a_leak(job)
    if not spec.has_ended_at_finding(job):
        for n in range(1, spec.MAX_RUNS + 1):
            if n > spec.MIN_RUNS:
                wanted = Slot(key=f"more.{n}", label=Text("Take run {n}", n=n))
                ask = partial(conditions.another_run, wanted, _stage(Run(n - 1)), n - 1)
                if not job.value(wanted):
                    advice = conformity.advice_for_more_runs(job)
                    yield ask(lambda: evaluation.volume_error(job), advice)
                    break
                yield ask()
            yield from grouped_steps(Run(n).prefix, one_run(job, Run(n)))
    yield from spec.CONDITIONS.closing_steps(job)


def _leak_check(job: SyringeJob) -> Iterator[Step]:
    """Yield the steps of the leak check: read the bell, wait, and read it again (7.2.2)."""
    stage = Text("Leak check")
    yield Enter(
        slot=spec.LEAK_START,
        stage=stage,
        headline=Text("Read the bell"),
        instruction=Text("Connect the syringe to the bell and open the valve. Read the bell."),
        skip=Skip(
            Text("No bell, or leave it out")
            if spec.is_weighed(job)
            else Text("Leave out the leak check")
        ),
    )
    if job.skipped(spec.LEAK_START):
        if spec.is_weighed(job):
            yield from _blocked_outlet(job, stage)
        return
    yield Hold(
        slot=spec.LEAK_HOLD,
        stage=stage,
        duration_s=spec.LEAK_HOLD_S,
        headline=Text("Wait"),
        instruction=Text("Leave everything as it is for {minutes} minutes.", minutes=5),
    )
    start_l = job.value(spec.LEAK_START)
    yield Enter(
        slot=spec.LEAK_END,
        stage=stage,
        headline=Text("Read the bell"),
        instruction=Text("Read the bell again."),
        expected=None if start_l is None else Expected(start_l, 0.05),
    )


def _blocked_outlet(job: SyringeJob, stage: Text) -> Iterator[Step]:
    """Yield the steps that offer and make a check with the outlet blocked, if there is no bell."""
    yield Confirm(
        slot=spec.BLOCKED,
        stage=stage,
        headline=Text("Block the outlet?"),
        instruction=Text("Check with the outlet blocked instead? That is recorded as a deviation."),
        yes=Text("Block the outlet"),
        no=Text("No check at all"),
        default=False,
    )
    if job.value(spec.BLOCKED):
        yield Confirm(
            slot=spec.BLOCKED_TIGHT,
            stage=stage,
            headline=Text("Does it hold?"),
            instruction=Text(
                "Pull the piston out, block the outlet, and press gently on the piston. "
                "Does it hold?"
            ),
            yes=Text("It holds"),
            no=Text("It gives way"),
        )


def _after_a_leak(job: SyringeJob) -> Iterator[Step]:
    """Yield, if a leak was found, the choice to go on, end the job or repeat the check."""
    if spec.has_leak(job):
        yield Confirm(
            slot=spec.LEAK_GO_ON,
            stage=Text("Leak check"),
            headline=Text("A leak. Go on?"),
            instruction=Text(
                "{finding} The leak may be in a connection: tighten them and repeat the check, "
                "or a leak will be reported. Go on?",
                finding=leak_check.describe_outcome(job),
            ),
            yes=Text("Go on"),
            no=Text("End the job here"),
            remark_on=(True, False),
            redo=Text("Tighten and repeat"),
            redo_from=spec.LEAK_START,
        )


def _stage(run: Run) -> Text:
    """Return the name of a run's stage of the job, such as "Run 2"."""
    return Text("Run {n}", n=run.n)


def _stroke(job: SyringeJob, run: Run, redo_from: Slot) -> TimeInterval:
    """Return the step that pushes the piston and times the stroke (7.2.3.2)."""
    low_s, high_s = spec.STROKE_WINDOW_S
    has_time_limits = job.header.instrument.nominal_l == spec.TIMED_SIZE_L
    return TimeInterval(
        slot=run.stroke,
        stage=_stage(run),
        signal="stroke",
        prompts=TimingPrompts(start=Text("Push the piston")),
        nominal_s=(low_s + high_s) / 2 if has_time_limits else None,
        headline=Text("Push the piston"),
        instruction=(
            Text("Push the piston evenly to its end, in {low} to {high} s.", low=low_s, high=high_s)
            if has_time_limits
            else Text("Push the piston evenly to its end.")
        ),
        redo_from=redo_from,
    )


def _manual_step(run: Run, name: str, what: Text, headline: Text, instruction: Text) -> Confirm:
    """Return a step of a run that the operator carries out and confirms, with no reading."""
    slot = run.slot(name, what)
    return Confirm(slot=slot, stage=_stage(run), headline=headline, instruction=instruction)


def _pull_out(run: Run) -> Confirm:
    """Return the step that pulls the piston fully out."""
    instruction = Text("Pull the piston fully out.")
    return _manual_step(run, "out", Text("piston out"), Text("Piston out"), instruction)


def _run_on_the_bell(job: SyringeJob, run: Run) -> Iterator[Step]:
    """Yield the steps of one run by the volumetric method (7.2.3.4 (1))."""
    stage = _stage(run)
    nominal_l = job.header.instrument.nominal_l
    first = _pull_out(run)
    yield first
    yield Enter(
        slot=run.bell_start,
        stage=stage,
        headline=Text("Read the bell"),
        instruction=Text("Read the bell."),
    )
    yield _stroke(job, run, first.slot)
    yield Enter(
        slot=run.bell_end,
        stage=stage,
        headline=Text("Read the bell"),
        instruction=Text("Read the bell again."),
        expected=Expected(
            (job.value(run.bell_start) or 0) + nominal_l, VOLUME_WARNING_FRACTION * nominal_l
        ),
    )


def _run_on_the_balance(job: SyringeJob, run: Run) -> Iterator[Step]:
    """Yield the steps of one run by the gravimetric method (7.2.3.4 (2), a to h)."""
    stage = _stage(run)
    nominal_g = 1000 * job.header.instrument.nominal_l

    first = _manual_step(
        run,
        "fill",
        Text("filled"),
        Text("Fill with water"),
        Text("Open valve 4, fill the vessel with water, close valve 4."),
    )
    yield first
    yield _pull_out(run)
    yield _manual_step(
        run,
        "open",
        Text("valve 6 open"),
        Text("Open valve 6"),
        Text("Put the beaker on the balance and open valve 6."),
    )
    yield Weigh(
        slot=run.slot("tare_g", Text("tare"), TARED_MASS),
        stage=stage,
        tare=True,
        headline=Text("Tare"),
        instruction=Text("Tare: keep clear of the balance until it reads zero."),
        if_typed=Text("Tare the balance with its own key, and type the 0 that it then shows."),
        redo_from=first.slot,
    )
    yield _stroke(job, run, first.slot)
    yield _manual_step(
        run,
        "closed",
        Text("valve 6 closed"),
        Text("Close valve 6"),
        Text("When the water has stopped, close valve 6."),
    )
    yield Weigh(
        slot=run.mass,
        stage=stage,
        headline=Text("Weigh"),
        instruction=Text("Weigh the water: keep clear of the balance."),
        if_typed=Text("Weigh the water: when the balance is steady, type what it shows."),
        expected=Expected(nominal_g, VOLUME_WARNING_FRACTION * nominal_g),
    )
    room_c = conditions.TEMPERATURE.readings_so_far(job)
    near_room = Expected(room_c[-1], 5) if room_c else None
    yield Enter(
        slot=run.water,
        stage=stage,
        sensor="water_c",
        headline=Text("Water temperature"),
        instruction=Text("Take the water's temperature."),
        expected=near_room,
    )
    yield Enter(
        slot=run.air,
        stage=stage,
        sensor="temperature_c",
        headline=Text("Air temperature"),
        instruction=Text("Take the air's temperature."),
        expected=near_room,
    )
