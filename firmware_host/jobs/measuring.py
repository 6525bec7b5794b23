"""A job's life up to being measured: started, imported, finished or abandoned."""

import shutil
from typing import Any

from firmware_host.errors import RefusedError
from firmware_host.home import Home, now
from firmware_host.jobs import adjustment, dating, life, queries, results
from firmware_host.jobs.life import Seen, Who
from firmware_host.store import jobs, journal
from firmware_host.store.records import Origin, Record
from firmware_host.store.rows import STATE_NAMES
from procedures.job import AnyHeader, AnyJob
from procedures.procedure import Procedure
from procedures.text import InputError

FREE_BYTES_NEEDED = 20_000_000


def new_header(home: Home, procedure: Procedure, fields: dict[str, Any]) -> AnyHeader:
    """The operator's fields, with the lab's settings for the procedure."""
    options = home.settings.procedures.get(procedure.name, {})
    header = procedure.header({"options": options, "simulated": home.settings.simulated} | fields)
    procedure.check_standards(header)
    return header


def check_space(home: Home) -> None:
    if shutil.disk_usage(home.folder).free < FREE_BYTES_NEEDED:
        raise RefusedError(
            "The disk is nearly full, so no job can start. Free some space.", code="disk-full"
        )


def check_follows(home: Home, header: AnyHeader, number: str) -> Record:
    """Whether a job with this header can be the repeat of that one, after an adjustment."""
    first = adjustment.standing(home.store, number)
    if "repeat" not in life.offered(first):
        raise InputError(
            "Job {number} is “{state}”, so it has no results to quote.",
            number=number if first.number == number else f"{number} → {first.number}",
            state=STATE_NAMES[first.state],
        )
    adjustment.check_same_instrument(first, header)
    return first


def start(home: Home, header: AnyHeader, origin: Origin | None = None) -> str:
    check_space(home)
    with home.store.transaction():
        if origin and origin.follows and not origin.amends:
            check_follows(home, header, origin.follows)
        return journal.add_job(home.store, home.settings, header, origin or Origin()).number


def finish(home: Home, number: str, person: Who, seen: Seen = None) -> None:
    with life.taking(home, number, "finish", person, seen=seen) as record:
        name = life.name_of(home, person)
        if record.on_the_bench and not record.signatures:  # an earlier release may have measured it
            dating.redate(record, record.job, name)
        results.work_out(Record(home.store, number), name)


def import_job(home: Home, job: AnyJob, follows: str | None = None, importer: str = "") -> str:
    """Store readings that were taken on paper. What it leaves open is as the lab has set it."""
    own = job.header.options
    lab = type(own).model_validate(home.settings.procedures.get(job.header.procedure, {}))
    update = {"simulated": home.settings.simulated, "options": own.under(lab)}
    update["standards"] = queries.completed(home.store, job.header.standards)
    header = job.header.model_copy(update=update)
    with home.store.transaction():
        origin = Origin(imported=True, importer=importer, follows=follows)
        record = Record(home.store, start(home, header, origin))
        for position, observation in enumerate(job.observations):
            stamped = observation.model_copy(update={"by": header.calibrator, "at": now()})
            journal.add_observation(record, position, stamped, {})
        finish(home, record.number, header.calibrator)
    return record.number


def abandon(home: Home, number: str, person: Who, reason: str, seen: Seen = None) -> None:
    life.take(home, number, "abandon", person, reason, seen)


def latest(home: Home, procedure: Procedure) -> Record | None:
    return jobs.newest(home.store, procedure.name)
