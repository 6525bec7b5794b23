"""The first part of a job's workflow: starting, importing, finishing and abandoning it."""

import shutil
from typing import Any

from firmware_host.errors import RefusedError
from firmware_host.files import is_read_only
from firmware_host.home import Home, now
from firmware_host.jobs import adjustment, dating, register_queries, results, workflow
from firmware_host.jobs.workflow import Seen, Who
from firmware_host.lab import faults
from firmware_host.store import job_writes, jobs
from firmware_host.store.records import Origin, Record
from firmware_host.store.rows import STATE_NAMES
from procedures.core.job import AnyHeader, AnyJob
from procedures.core.procedure import Procedure
from procedures.core.text import InputError

FREE_BYTES_NEEDED = 20_000_000  # the free disk space below which no job may start


def new_header(home: Home, procedure: Procedure, fields: dict[str, Any]) -> AnyHeader:
    """Return a new job's header, built from the operator's fields and the lab's options.

    Raise InputError if the fields or the standards are not valid.
    """
    options = home.settings.procedures.get(procedure.name, {})
    header = procedure.header({"options": options, "simulated": home.settings.simulated} | fields)
    procedure.check_standards(header)
    return header


def check_space(home: Home) -> None:
    """Raise RefusedError if the disk is too full to start a job."""
    if shutil.disk_usage(home.folder).free < FREE_BYTES_NEEDED:
        raise RefusedError(
            "The disk is nearly full, so no job can start. Free some space.", code="disk-full"
        )


def check_can_start(home: Home) -> None:
    """Raise RefusedError if the disk is read-only or too full, or the settings are damaged."""
    if is_read_only(home.folder):
        raise faults.read_only_error()
    check_space(home)
    if damage := faults.settings_error(home):
        raise damage


def require_earlier_job(home: Home, header: AnyHeader, number: str) -> Record:
    """Return job ``number``, if it can be the job before adjustment of one with this header.

    If it was amended, its replacement is returned. Raise InputError if it has no results to
    reference, was on another instrument, or has a later date.
    """
    earlier_job = adjustment.current_version(home.store, number)
    if "repeat" not in workflow.available_actions(earlier_job):
        raise InputError(
            "Job {number} is “{state}”, so it has no results to quote.",
            number=number if earlier_job.number == number else f"{number} → {earlier_job.number}",
            state=STATE_NAMES[earlier_job.state],
        )
    adjustment.check_same_instrument(earlier_job, header)
    return earlier_job


def start(home: Home, header: AnyHeader, origin: Origin | None = None) -> str:
    """Store a new open job and return its number."""
    check_can_start(home)
    with home.store.transaction():
        if origin and origin.follows and not origin.amends:
            require_earlier_job(home, header, origin.follows)
        return job_writes.add_job(home.store, home.settings, header, origin or Origin()).number


def finish(home: Home, number: str, person: Who, seen: Seen = None) -> None:
    """End the measuring of a job: compute and store its result, and pass it on to be checked."""
    with workflow.action_transaction(home, number, "finish", person, seen=seen) as record:
        name = workflow.name_of(home, person)
        # An earlier release may have taken the readings, without dating the job by them.
        if record.is_being_measured and not record.signatures:
            dating.redate(record, record.job, name)
        results.compute_and_store(Record(home.store, number), name)


def import_job(home: Home, job: AnyJob, follows: str | None = None, importer: str = "") -> str:
    """Store and finish a job whose readings were taken on paper, and return its number.

    Options that the worksheet leaves out are taken from the lab's settings. ``follows`` is the
    number of the job before adjustment, if there was one. ``importer`` names who imports it.
    """
    worksheet_options = job.header.options
    configured = home.settings.procedures.get(job.header.procedure, {})
    lab_options = type(worksheet_options).model_validate(configured)
    update = {
        "simulated": home.settings.simulated,
        "options": worksheet_options.under(lab_options),
        "standards": register_queries.fill_in_from_register(home.store, job.header.standards),
    }
    header = job.header.model_copy(update=update)
    with home.store.transaction():
        origin = Origin(imported=True, importer=importer, follows=follows)
        record = Record(home.store, start(home, header, origin))
        for position, observation in enumerate(job.observations):
            stamped = observation.model_copy(update={"by": header.calibrator, "at": now()})
            job_writes.add_observation(record, position, stamped, {})
        finish(home, record.number, header.calibrator)
    return record.number


def abandon(home: Home, number: str, person: Who, reason: str, seen: Seen = None) -> None:
    """Give up a job that is not yet issued, and record why. Its readings are kept."""
    workflow.take_action(home, number, "abandon", person, reason, seen)


def latest(home: Home, procedure: Procedure) -> Record | None:
    """Return the newest job of this procedure, or None if there is none."""
    return jobs.newest(home.store, procedure.name)
