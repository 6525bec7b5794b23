"""Clause 7.2: the order of work."""

from collections.abc import Callable, Iterator

from procedures import conditions, sittings
from procedures.job import Slot
from procedures.quantities import TARED_MASS
from procedures.steps import Confirm, Enter, Expected, Hold, Skip, Step, TimeInterval, Weigh, as_one
from procedures.syringe import specification as spec
from procedures.syringe import tightness
from procedures.syringe.specification import Run, SyringeJob
from procedures.text import Text

SLIP = 0.03  # at the bench, a volume this far from nominal is worth reading again


def volumetric(job: SyringeJob) -> Iterator[Step]:
    return _plan(job, _run_on_the_bell)


def gravimetric(job: SyringeJob) -> Iterator[Step]:
    return _plan(job, _run_on_the_balance)


def _plan(job: SyringeJob, one_run: Callable[[SyringeJob, Run], Iterator[Step]]) -> Iterator[Step]:
    yield from spec.CONDITIONS.opening_steps(job)
    yield from conditions.appearance_steps(  # 7.2.1
        job,
        Text("Check the syringe: no visible damage, firm connections, clear nameplate and marks."),
    )
    if not conditions.ended_at_appearance(job):
        yield from as_one(sittings.LEAK, _leak_check(job))
        yield from _after_a_leak(job)
    for n in () if spec.ended(job) else range(1, spec.MAX_RUNS + 1):
        if n > spec.MIN_RUNS:
            wanted = Slot(key=f"more.{n}", label=Text("Take run {n}", n=n))
            yield conditions.another_run(wanted, _stage(Run(n - 1)), n - 1)
            if not job.value(wanted):
                break
        yield from as_one(Run(n).prefix, one_run(job, Run(n)))
    yield from spec.CONDITIONS.closing_steps(job)


def _leak_check(job: SyringeJob) -> Iterator[Step]:
    """7.2.2"""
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
    if spec.leaks(job):
        yield Confirm(
            slot=spec.LEAK_GO_ON,
            stage=Text("Leak check"),
            headline=Text("A leak. Go on?"),
            instruction=Text(
                "{finding} The leak may be in a connection: tighten them and repeat the check, "
                "or a leak will be reported. Go on?",
                finding=tightness.in_words(job),
            ),
            yes=Text("Go on"),
            no=Text("End the job here"),
            remark_on=(True, False),
            redo=Text("Tighten and repeat"),
            redo_from=spec.LEAK_START,
        )


def _stage(run: Run) -> Text:
    return Text("Run {n}", n=run.n)


def _stroke(job: SyringeJob, run: Run, redo_from: Slot) -> TimeInterval:
    """7.2.3.2"""
    low_s, high_s = spec.STROKE_WINDOW_S
    timed = job.header.instrument.nominal_l == spec.TIMED_SIZE_L
    return TimeInterval(
        slot=run.stroke,
        stage=_stage(run),
        signal="stroke",
        nominal_s=(low_s + high_s) / 2 if timed else None,
        headline=Text("Push the piston"),
        instruction=(
            Text("Push the piston evenly to its end, in {low} to {high} s.", low=low_s, high=high_s)
            if timed
            else Text("Push the piston evenly to its end.")
        ),
        redo_from=redo_from,
    )


def _do(run: Run, name: str, what: Text, headline: Text, instruction: Text) -> Confirm:
    slot = run.slot(name, what)
    return Confirm(slot=slot, stage=_stage(run), headline=headline, instruction=instruction)


def _pull_out(run: Run) -> Confirm:
    instruction = Text("Pull the piston fully out.")
    return _do(run, "out", Text("piston out"), Text("Piston out"), instruction)


def _run_on_the_bell(job: SyringeJob, run: Run) -> Iterator[Step]:
    """7.2.3.4 (1)"""
    stage, nominal_l = _stage(run), job.header.instrument.nominal_l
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
        expected=Expected((job.value(run.bell_start) or 0) + nominal_l, SLIP * nominal_l),
    )


def _run_on_the_balance(job: SyringeJob, run: Run) -> Iterator[Step]:
    """7.2.3.4 (2), a to h."""
    stage, nominal_g = _stage(run), 1000 * job.header.instrument.nominal_l

    first = _do(
        run,
        "fill",
        Text("filled"),
        Text("Fill with water"),
        Text("Open valve 4, fill the vessel with water, close valve 4."),
    )
    yield first
    yield _pull_out(run)
    yield _do(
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
    yield _do(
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
        expected=Expected(nominal_g, SLIP * nominal_g),
    )
    room_c = conditions.TEMPERATURE.so_far(job)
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
