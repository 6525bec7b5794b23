"""Divides a job into work periods, which are separated by gaps of over an hour.

A job may be left for hours, or overnight. The date and the ambient conditions that it reports are
those of the periods in which something was measured.
"""

import datetime
from collections.abc import Iterable

from procedures.core.job import AnyJob, Observation, Slot
from procedures.core.text import Text

GAP = datetime.timedelta(hours=1)  # a longer pause ends a work period

# The key prefixes of the readings that prepare for the measurements.
ROOM = "environment."
ZERO = "zero"
LEAK = "leak."
PREPARATION = (ROOM, ZERO, LEAK)

# The keys that mark the end of a gap, with and without earlier measurements that still count.
_RESUMED_PREFIX = "environment.resumed."
_RESTARTED_KEY = "environment.restarted"


def is_measurement(observation: Observation) -> bool:
    """Return whether an observation is a number, and not an ambient, zero or leak reading."""
    slot = observation.slot
    is_number = slot.quantity is not None and observation.value is not None
    return is_number and not slot.key.startswith(PREPARATION)


def measurements(job: AnyJob) -> list[Observation]:
    """Return the job's current measurements as they were first taken, before any was corrected."""
    return [
        job.original(observation)
        for observation in job.current_observations
        if is_measurement(observation)
    ]


def first_and_last_day(job: AnyJob) -> tuple[datetime.date, datetime.date] | None:
    """Return the first and the last day of the job's measurements, or None if none has a time.

    A job with no measurements, such as one that was ended at a finding, is dated by its checks.
    """
    checks = (
        job.original(observation)
        for observation in job.current_observations
        if not observation.slot.key.startswith(ROOM)
    )
    dates = [observation.at.date() for observation in measurements(job) or checks if observation.at]
    return (min(dates), max(dates)) if dates else None


def _period_by_time(job: AnyJob) -> dict[datetime.datetime | None, int]:
    """Map the time of each observation to the number of its work period, counted from 0."""
    periods: dict[datetime.datetime | None, int] = {}
    period = 0
    previous_at = None
    for observation in job.observations:
        if not observation.at or observation.reason:  # a later correction is not bench work
            continue
        if previous_at is not None and abs(observation.at - previous_at) > GAP:
            period += 1
        periods[observation.at] = period
        previous_at = observation.at
    return periods


def while_measuring(job: AnyJob, readings: Iterable[Observation]) -> list[Observation]:
    """Return the readings taken in the same work period as a measurement, or all if none was."""
    all_readings = list(readings)
    periods = _period_by_time(job)
    # A reading with no time, as on a worksheet, is in the period None, which always counts.
    measured_in = {None, *(periods.get(measurement.at) for measurement in measurements(job))}
    relevant = [
        reading for reading in all_readings if periods.get(job.original(reading).at) in measured_in
    ]
    return relevant or all_readings


def is_split_by_gap(job: AnyJob, *slots: Slot) -> bool:
    """Return whether the readings of these slots were taken in more than one work period."""
    periods = _period_by_time(job)
    readings = filter(None, map(job.get, slots))
    return len({periods.get(job.original(reading).at) for reading in readings}) > 1


def has_gap_elapsed(job: AnyJob, now: datetime.datetime) -> bool:
    """Return whether over an hour separates ``now`` from the last observation at the bench."""
    last_at = next(
        (observation.at for observation in reversed(job.observations) if not observation.reason),
        None,
    )
    return last_at is not None and abs(now - last_at) > GAP


def gap_marker_and_voided(job: AnyJob, unfinished: str) -> tuple[Slot, tuple[int, ...]]:
    """Return the slot that marks a gap's end, and the positions of the readings that it voids.

    ``unfinished`` is the key prefix of the stroke or leak check that the gap interrupted, if any.
    If nothing else has been measured, the soak time, the ambient conditions and the zero are void
    too.
    """
    stale: tuple[str, ...] = (unfinished,) if unfinished else ()
    if any(
        is_measurement(observation) and not observation.slot.key.startswith(stale)
        for observation in job.current_observations
    ):
        marker_key = f"{_RESUMED_PREFIX}{len(job.observations)}"
    else:
        marker_key = _RESTARTED_KEY
        stale = (*stale, ROOM, ZERO)
    voided = sorted(position for key, position in job.positions.items() if key.startswith(stale))
    return Slot(key=marker_key, label=Text("Resumed after a gap")), tuple(voided)


def gap_ids(job: AnyJob) -> list[str]:
    """Return an identifier for each gap between measurements, after which the room is read."""
    return [
        key.removeprefix(_RESUMED_PREFIX)
        for key in job.positions
        if key.startswith(_RESUMED_PREFIX)
    ]
