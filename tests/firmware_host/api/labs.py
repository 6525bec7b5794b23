"""Helpers for tests that use the API alone."""

import sqlite3
from contextlib import closing

from firmware_host.api import RefusedError
from firmware_host.demo.sample_lab import PEOPLE
from procedures import PROCEDURES
from procedures.core.text import InputError
from tests.helpers import BELL, EXAMPLES, SIEVE

BELL_SHEET = EXAMPLES / f"{BELL}.toml"


def signed_in(lab, role, **options):
    """Return the session of the demo's person with this role."""
    [(name, pin)] = ((name, pin) for name, (its_role, pin) in PEOPLE.items() if its_role == role)
    return lab.sign_in(name, pin, **options)


def error_code_of(call, *arguments, **options):
    """Return the code of the error that a call raises, or None if it succeeds."""
    try:
        call(*arguments, **options)
    except (RefusedError, InputError) as error:
        return error.code
    return None


def start_job(calibrator, name=SIEVE, **details):
    """Start a job on the demo's sample instrument, with the likeliest standards."""
    procedure = PROCEDURES[name]
    measuring = calibrator.measuring
    defaults = measuring.defaults(procedure)
    standards = {role: first.standard.serial for role, (first, *_) in defaults.standards if first}
    usual = {**measuring.sample_details(procedure), "place": defaults.place, "standards": standards}
    return measuring.start(procedure, usual | details)


def damage(folder, table, assignment, job_id):
    """Alter one job's rows in a table, as a failing SD card could."""
    with closing(sqlite3.connect(folder / "calbench.db")) as database, database:
        database.execute(f"DROP TRIGGER IF EXISTS {table}_no_update")
        database.execute(f"UPDATE {table} SET {assignment} WHERE job = ?", [job_id])
