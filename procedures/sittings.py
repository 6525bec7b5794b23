"""A job may stand for hours, or overnight. Its room and its date are those of its measurements."""

import datetime
from collections.abc import Iterable

from procedures.job import AnyJob, Observation, Slot
from procedures.text import Text

GAP = datetime.timedelta(hours=1)
ROOM, ZERO, LEAK = "environment.", "zero", "leak."
PREPARATION = (ROOM, ZERO, LEAK)  # keys of the numbers that come before the measurements
_RESUMED, _RESTARTED = "environment.resumed.", "environment.restarted"


def is_measurement(observation: Observation) -> bool:
    slot = observation.slot
    is_number = slot.quantity is not None and observation.value is not None
    return is_number and not slot.key.startswith(PREPARATION)


def measurements(job: AnyJob) -> list[Observation]:
    return [job.original(each) for each in job.standing if is_measurement(each)]


def days(job: AnyJob) -> tuple[datetime.date, datetime.date] | None:
    """The first and the last. A job that was ended at a finding is dated by its checks."""
    checks = (job.original(each) for each in job.standing if not each.slot.key.startswith(ROOM))
    found = [each.at.date() for each in measurements(job) or checks if each.at]
    return (min(found), max(found)) if found else None


def _sittings(job: AnyJob) -> dict[datetime.datetime | None, int]:
    """For each time at which something was observed, how many gaps came before it."""
    found: dict[datetime.datetime | None, int] = {}
    count, last = 0, None
    for at in (each.at for each in job.observations if each.at and not each.reason):
        count += last is not None and abs(at - last) > GAP
        found[at], last = count, at
    return found


def while_measuring(job: AnyJob, readings: Iterable[Observation]) -> list[Observation]:
    """Those that no gap parts from a measurement; failing any, all of them."""
    every, sitting = list(readings), _sittings(job)
    measured_in = {None, *(sitting.get(each.at) for each in measurements(job))}
    return [each for each in every if sitting.get(job.original(each).at) in measured_in] or every


def parted(job: AnyJob, *slots: Slot) -> bool:
    """Whether a gap lay between those readings."""
    sitting, found = _sittings(job), filter(None, map(job.get, slots))
    return len({sitting.get(job.original(each).at) for each in found}) > 1


def has_stood(job: AnyJob, now: datetime.datetime) -> bool:
    last = next((each.at for each in reversed(job.observations) if not each.reason), None)
    return last is not None and abs(now - last) > GAP


def after_gap(job: AnyJob, unfinished: str) -> tuple[Slot, tuple[int, ...]]:
    """What marks the end of a gap, and the positions of the readings that it voids.

    ``unfinished`` is the prefix of a stroke or a hold that the gap broke into, if any. With
    nothing else measured, the soak, the room and the zero are all taken afresh.
    """
    stale: tuple[str, ...] = (unfinished,) if unfinished else ()
    if any(is_measurement(each) and not each.slot.key.startswith(stale) for each in job.standing):
        key = f"{_RESUMED}{len(job.observations)}"
    else:
        key, stale = _RESTARTED, (*stale, ROOM, ZERO)
    voided = sorted(n for each, n in job.positions.items() if each.startswith(stale))
    return Slot(key=key, label=Text("Resumed after a gap")), tuple(voided)


def resumptions(job: AnyJob) -> list[str]:
    """A name for each gap among the measurements, after which the room is read again."""
    return [key.removeprefix(_RESUMED) for key in job.positions if key.startswith(_RESUMED)]
