"""A job's life up to being measured: started, imported, finished or abandoned."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from firmware_host.errors import RefusedError
from firmware_host.home import Home, now
from firmware_host.store import jobs, journal
from firmware_host.store.records import STATE_NAMES, Origin, Record
from firmware_host.store.rows import State
from procedures.job import AnyHeader, AnyJob
from procedures.model import filled_line
from procedures.procedure import Procedure
from procedures.text import InputError

FREE_BYTES_NEEDED = 20_000_000


@contextmanager
def changing(home: Home, number: str, *states: State) -> Iterator[Record]:
    """A transaction on a job that must be in one of the states, whoever else is at work."""
    with home.store.transaction():
        record = Record(home.store, number)
        if record.state not in states:
            raise RefusedError(
                "That cannot be done to job {number}: it is “{state}”.",
                number=number,
                state=STATE_NAMES[record.state],
            )
        yield record


def new_header(home: Home, procedure: Procedure, fields: dict[str, Any]) -> AnyHeader:
    """The operator's fields, with the lab's settings for the procedure."""
    options = home.settings.procedures.get(procedure.name, {})
    header = procedure.header({"options": options, "simulated": home.settings.simulated} | fields)
    procedure.check_standards(header)
    return header


def check_space(home: Home) -> None:
    if shutil.disk_usage(home.folder).free < FREE_BYTES_NEEDED:
        raise RefusedError("The disk is nearly full, so no job can start. Free some space.")


def start(home: Home, header: AnyHeader, origin: Origin | None = None) -> str:
    check_space(home)
    if origin and origin.follows and not origin.amends:
        first = Record(home.store, origin.follows)
        if first.outcome is None or first.header.instrument.serial != header.instrument.serial:
            raise InputError(
                "{number} is not a finished job on this instrument.", number=first.number
            )
    with home.store.transaction():
        return journal.add_job(home.store, home.settings, header, origin or Origin()).number


def finish(home: Home, number: str, person: str) -> None:
    with changing(home, number, "open") as record:
        journal.add_result(record)
        journal.add_signature(record, "measured", person)


def import_job(home: Home, job: AnyJob, follows: str | None = None) -> str:
    """Store readings that were taken on paper."""
    header = job.header.model_copy(update={"simulated": home.settings.simulated})
    with home.store.transaction():
        record = Record(home.store, start(home, header, Origin(imported=True, follows=follows)))
        for position, observation in enumerate(job.observations):
            stamped = observation.model_copy(update={"by": header.calibrator, "at": now()})
            journal.add_observation(record, position, stamped, {})
        finish(home, record.number, header.calibrator)
    return record.number


def abandon(home: Home, number: str, person: str, reason: str) -> None:
    with changing(home, number, "open", "measured", "checked") as record:
        journal.add_signature(record, "abandoned", person, filled_line(reason))


def latest(home: Home, procedure: Procedure) -> Record | None:
    return jobs.newest(home.store, procedure.name)
