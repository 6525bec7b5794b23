"""Finds the queries and deviations of a syringe's job, at any stage (clauses 6 and 7)."""

from collections.abc import Iterator
from statistics import median

from procedures.core import conditions, density, outliers, readings, review
from procedures.core.job import AnyHeader, Slot
from procedures.core.outliers import LARGEST_WEAR
from procedures.core.report_tables import three_digits
from procedures.core.result import Statement
from procedures.core.review import query
from procedures.core.rounding import denoise, format_number
from procedures.core.standards import Balance, Bell, Standard
from procedures.core.text import Text
from procedures.core.units import FLOW
from procedures.syringe import specification as spec
from procedures.syringe.specification import Run, SyringeJob

WATER_AIR_NOTE_K = 1  # a larger difference between the water and the air is noted

# A figure beyond one of these limits raises a query.
OUTLIER_FRACTION = 0.01  # between a run's volume and the median of the runs
LARGEST_CMC_PCT = 2  # four times the 0.5 % that spirometry asks of a syringe
LARGEST_L = 20  # a larger nominal volume is probably in millilitres
WATER_AIR_QUERY_K = 10  # between the water and the air
COARSEST_DIVISION_L = 0.05  # of the bell, unless 2 % of the nominal volume is more
LEAK_QUERY_L = 0.5  # the bell's movement during the leak check
LARGEST_LEAK_LIMIT_ML_MIN = 20  # the lab's own limit for the leak rate
SHORTEST_HOLD_S = 15  # a typed leak-check time of this or less is probably in minutes


def planned_readings(header: AnyHeader) -> readings.Values:
    """Return roughly what the standard will read in a run: a volume, or a mass of water."""
    nominal_l = header.instrument.nominal_l
    if header.procedure == "syringe-volumetric":
        return [(Run(1).volume, nominal_l)]
    return [(Run(1).mass, round(nominal_l * density.water(20)))]


def _corrected_or_none(job: SyringeJob, slot: Slot) -> float | None:
    """Return a slot's corrected reading, or None if it has none."""
    value = job.value(slot)
    return None if value is None else readings.apply_correction(job, slot, value)


def queries(job: SyringeJob) -> Iterator[Statement]:
    """Yield the queries that are particular to a syringe: figures that look like mistakes."""
    nominal_l = job.header.instrument.nominal_l
    bell = job.header.standards.bell
    if nominal_l > LARGEST_L:
        text = Text(
            "The nominal volume is {litres} L. Is that in mL?", litres=format_number(nominal_l)
        )
        yield query("nominal-volume", text)
    if bell and (bell.division_l or 0) > max(nominal_l / 50, COARSEST_DIVISION_L):
        text = Text(
            "{name}: a division of {litres} L is too coarse for this syringe. Is that in mL?",
            name=review.name_and_serial(bell),
            litres=format_number(bell.division_l or 0),
        )
        yield query("division", text)
    yield from _leak_queries(job)
    if cmc := job.header.options.cmc:
        yield from review.cmc_queries(cmc.volume_pct, LARGEST_CMC_PCT, "%")
    yield from _volume_queries(job)
    for run in spec.runs(job):
        yield from _flow_queries(job, run)
        if (difference_k := _water_air_difference_k(job, run)) > WATER_AIR_QUERY_K:
            text = Text(
                "Run {n}: water and air differ by {kelvin} K. Check both temperatures.",
                n=run.n,
                kelvin=format_number(difference_k),
            )
            yield query("water-temperature", text)


def _flow_queries(job: SyringeJob, run: Run) -> Iterator[Statement]:
    """Yield a query if a run's mean flow is outside the bell's range."""
    bell = job.header.standards.bell
    read_l, stroke_s = spec.bell_l(job, run), job.value(run.stroke)
    if bell and read_l and stroke_s and review.is_outside_range(bell, read_l / stroke_s, FLOW):
        flow = f"{three_digits(3.6 * read_l / stroke_s)} m³/h"
        yield review.outside_range_query(
            Text("Run {n}, {what}", n=run.n, what=Text("flow")), flow, bell
        )


def _measured_volumes(job: SyringeJob) -> Iterator[tuple[Slot, str, float]]:
    """Yield each measured run's slot, its corrected reading as text, and its volume in litres."""
    for run in spec.runs(job):
        if (mass_g := _corrected_or_none(job, run.mass)) is not None:
            volume_l = mass_g / density.water(job.value(run.water) or 20)
            yield run.mass, f"{format_number(mass_g)} g", volume_l
        elif (read_l := spec.bell_l(job, run)) is not None:
            volume_l = readings.apply_correction(job, run.volume, read_l)
            yield run.volume, f"{format_number(volume_l)} L", volume_l


def _volume_queries(job: SyringeJob) -> Iterator[Statement]:
    """Yield a query for each run whose volume is very far from nominal, or far from the others."""
    nominal_l = job.header.instrument.nominal_l
    measured = list(_measured_volumes(job))
    volumes_l = [volume_l for _, _, volume_l in measured]
    for slot, amount, volume_l in measured:
        limit_l = OUTLIER_FRACTION * max(nominal_l, median(volumes_l))
        if outliers.exceeds(volume_l / nominal_l - 1, LARGEST_WEAR):
            text = Text(
                "{what}: {amount} is more than {limit} % from the nominal {litres} L.",
                what=slot.label,
                amount=amount,
                limit=format_number(100 * LARGEST_WEAR),
                litres=format_number(nominal_l),
            )
            yield query("volume", text)
        elif outliers.is_far_from_the_rest(volume_l, volumes_l, limit_l):
            text = Text(
                "{what}: {amount} is more than {limit} % from the other runs.",
                what=slot.label,
                amount=amount,
                limit=format_number(100 * OUTLIER_FRACTION),
            )
            yield query("volume", text)


def cautions(job: SyringeJob) -> Iterator[Statement]:
    """Yield a caution if all the runs have the same reading."""
    if spec.is_weighed(job):
        unit, values = "g", [job.value(run.mass) for run in spec.runs(job)]
    else:
        unit, values = "L", [spec.bell_l(job, run) for run in spec.runs(job)]
    return review.identical_runs_cautions(list(filter(None, values)), unit)


def accreditation_cautions(job: SyringeJob) -> Iterator[Statement]:
    """Yield a caution if the budget of a weighed volume has no line for the method."""
    if spec.is_weighed(job) and not spec.weighing_options(job).method_pct:
        text = Text("U has no allowance for the weighing method")
        yield Statement(code="no-method-uncertainty", text=text)


def _leak_queries(job: SyringeJob) -> Iterator[Statement]:
    """Yield a query for an implausible movement of the bell, leak limit or leak-check time."""
    if abs(moved_l := spec.leak_l(job) or 0) > LEAK_QUERY_L:
        text = Text(
            "The bell moved by {litres} L in the leak check. Check both readings.",
            litres=format_number(moved_l),
        )
        yield query("leak-reading", text)
    if (limit := job.header.options.leak_limit_ml_min or 0) > LARGEST_LEAK_LIMIT_ML_MIN:
        text = Text(
            "A limit of {rate} mL/min would pass almost any leak.", rate=format_number(limit)
        )
        yield query("leak-limit", text)
    hold = job.get(spec.LEAK_HOLD)
    if hold and hold.source == "typed" and (hold.value or 0) <= SHORTEST_HOLD_S:
        text = Text(
            "The leak check's time is {value} s. Is that in minutes?",
            value=format_number(hold.value or 0),
        )
        yield query("time", text)


def air_c(job: SyringeJob, run: Run) -> float | None:
    """Return a run's corrected air temperature, or None if none has been read.

    A worksheet may give only the room's temperature, which is then used.
    """
    return _corrected_or_none(job, run.air if job.get(run.air) else conditions.TEMPERATURE.start)


def _water_air_difference_k(job: SyringeJob, run: Run) -> float:
    """Return how far a run's water and air temperatures differ, or 0 if either is missing."""
    water = _corrected_or_none(job, run.water)
    air = air_c(job, run)
    return 0 if water is None or air is None else round(abs(water - air), 4)


def temperature_notes(job: SyringeJob) -> Iterator[Statement]:
    """Yield a note for each run whose water and air temperatures differ by over 1 K."""
    for run in spec.runs(job):
        if (difference_k := _water_air_difference_k(job, run)) > WATER_AIR_NOTE_K:
            text = Text(
                "Run {n}: water and air differ by {kelvin} K. "
                "Each kelvin can change the volume by 0.34 %.",
                n=run.n,
                kelvin=format_number(difference_k),
            )
            yield Statement(code="water-air-temperature", text=text)


def deviations_and_notes(job: SyringeJob) -> Iterator[Statement]:
    """Yield the deviations and the temperature notes of a job that may be unfinished."""
    yield from deviations(job, finished=False)
    yield from temperature_notes(job)


def deviations(job: SyringeJob, *, finished: bool) -> Iterator[Statement]:
    """Yield the job's deviations from the conditions and method of clauses 6 and 7.

    A missing leak check or stroke time counts only if the job is ``finished``.
    """
    yield from spec.CONDITIONS.deviations_so_far(job)
    yield from conditions.accuracy_deviations(job, spec.AUXILIARY_LIMITS)
    if not conditions.ended_at_appearance(job):
        yield from _leak_deviations(job, finished)
    if not spec.has_ended_at_finding(job):
        if job.header.instrument.nominal_l == spec.TIMED_SIZE_L:
            yield from _stroke_deviations(job, finished)
        role = "balance" if spec.is_weighed(job) else "bell"
        yield from accuracy_deviations(role, job.header.standards.need(role))
        yield from _manual_operation_deviations(job)


def _manual_operation_deviations(job: SyringeJob) -> Iterator[Statement]:
    """Yield a deviation if the lab's figure for manual operation is below that of C.3.3 c."""
    options = job.header.options
    if options.has_own_manual_operation:
        text = Text(
            "The standard uncertainty of manual operation is taken as {value} %, less than the "
            "specification's 0.1 % to 0.2 %. Source: {source}",
            value=format_number(options.manual_operation_pct),
            source=options.manual_operation_source,
        )
        yield Statement(code="manual-operation", text=text)


def accuracy_deviations(role: str, standard: Standard) -> Iterator[Statement]:
    """Yield a deviation if a standard is not accurate enough for its role (6.2)."""
    yield from conditions.accuracy_deviation(spec.AUXILIARY_LIMITS, role, standard)
    if isinstance(standard, Balance) and standard.division_g > spec.BALANCE_DIVISION_G:
        text = Text(
            "The balance's division is {value} g, coarser than {limit} g.",
            value=format_number(standard.division_g),
            limit=spec.BALANCE_DIVISION_G,
        )
        yield Statement(code="standard-accuracy", text=text)
    if isinstance(standard, Bell):
        at_k_2_pct = standard.accuracy * (2 / standard.k if standard.k else 1)
        if denoise(at_k_2_pct) >= spec.BELL_LIMIT_PCT:
            text = Text(
                "{name} ({accuracy}) does not meet the specification, which asks for better "
                "than {limit} %.",
                name=standard.name,
                accuracy=standard.accuracy_text,
                limit=spec.BELL_LIMIT_PCT,
            )
            yield Statement(code="standard-accuracy", text=text)


def _leak_deviations(job: SyringeJob, finished: bool) -> Iterator[Statement]:
    """Yield a deviation if the leak check was not on a bell, was left out or was short (7.2.2)."""
    held_s = job.value(spec.LEAK_HOLD)
    remark = job.remark(spec.LEAK_START)
    if job.value(spec.BLOCKED):
        text = Text(
            "Tightness was checked with the outlet blocked, and not on a bell. {remark}",
            remark=remark,
        )
    elif finished and spec.leak_l(job) is None:
        text = Text("The leak check was left out. {remark}", remark=remark)
    elif held_s is not None and held_s < spec.LEAK_HOLD_S:
        text = Text(
            "The leak check lasted {value} s, less than {seconds} s.",
            value=format_number(held_s),
            seconds=spec.LEAK_HOLD_S,
        )
    else:
        return
    yield Statement(code="leak-check", text=text)


def _stroke_deviations(job: SyringeJob, finished: bool) -> Iterator[Statement]:
    """Yield a deviation for each stroke that was too fast, too slow or not timed (7.2.3.2)."""
    low_s, high_s = spec.STROKE_WINDOW_S
    for run in spec.runs(job):
        stroke_s = job.value(run.stroke)
        if stroke_s is None and finished:
            yield Statement(code="stroke-time", text=Text("Run {n} was not timed.", n=run.n))
        elif stroke_s is not None and not low_s <= stroke_s <= high_s:
            text = Text(
                "Run {n} took {value} s, outside {low} to {high} s.",
                n=run.n,
                value=format_number(stroke_s),
                low=low_s,
                high=high_s,
            )
            yield Statement(code="stroke-time", text=text)
