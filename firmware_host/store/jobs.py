"""Queries on the job list."""

import json
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

from firmware_host.errors import decoding_stored_data
from firmware_host.store import listings
from firmware_host.store.database import Store, as_json
from firmware_host.store.listings import IS_VALID_CALIBRATION
from firmware_host.store.records import Record
from firmware_host.store.rows import DueJob, JobRow
from procedures.core.standards import same_serial, serial_search_key

# same_serial is slow on many thousands of jobs, so SQLite first picks those that can match: they
# hold the key's characters in order, or are not ASCII and so have more bytes than their length.
_MAY_HAVE_SERIAL = "(serial LIKE ? OR length(CAST(serial AS BLOB)) > length(serial))"
# The ID of the first version of a job: its own, unless it is an amendment.
_ORIGINAL_ID = """CASE WHEN amends IS NULL THEN jobs.id ELSE (
    WITH RECURSIVE versions (id, amends) AS (SELECT jobs.id, jobs.amends
        UNION SELECT old.id, old.amends FROM jobs old JOIN versions ON old.number = versions.amends)
    SELECT min(id) FROM versions) END"""


def _newest_where(store: Store, condition: str, *values: object) -> Record | None:
    """Return the newest job that meets an SQL condition, or None."""
    number = store.value(
        f"SELECT number FROM jobs WHERE {condition} ORDER BY id DESC LIMIT 1", *values
    )
    return Record(store, number) if number else None


def newest(store: Store, procedure: str | None = None) -> Record | None:
    """Return the most recently created job, optionally of one procedure, or None."""
    if procedure:
        return _newest_where(store, "procedure = ?", procedure)
    return _newest_where(store, "1")


def newest_of_client(store: Store, name: str) -> Record | None:
    """Return a client's most recently created job that is no amendment and was not abandoned."""
    return _newest_where(store, "customer = ? AND state != 'abandoned' AND amends IS NULL", name)


def created_before(record: Record) -> Record | None:
    """Return the job that was created just before this one, or None."""
    return _newest_where(record.store, "id < ?", record.id)


def in_folder(store: Store, folder: str) -> Record | None:
    """Return the job whose folder has this name (without the year, in any case), or None."""
    return _newest_where(store, "folder = ?", folder)


def with_id(store: Store, job_id: int) -> Record | None:
    """Return the job with this database ID, or None."""
    return _newest_where(store, "id = ?", job_id)


def awaiting_signature(store: Store, most: int) -> list[Record]:
    """Return up to ``most`` jobs that await a check or an approval, most recently signed first."""
    sql = """SELECT number FROM jobs WHERE state IN ('measured', 'checked')
        ORDER BY (SELECT max(id) FROM signatures WHERE job = jobs.id) DESC LIMIT ?"""
    return [Record(store, row["number"]) for row in list(store.rows(sql, most))]


def amendment(record: Record) -> Record | None:
    """Return the amendment of this certificate, whether issued or still under way, or None."""
    return _newest_where(record.store, "amends = ? AND state != 'abandoned'", record.number)


def with_serial(store: Store, serial: str) -> list[JobRow]:
    """Return the jobs on instruments with this serial number, in any spelling, latest first."""
    sql = f"""SELECT * FROM jobs WHERE id IN (
            SELECT id FROM jobs INDEXED BY jobs_by_serial WHERE {_MAY_HAVE_SERIAL})
        ORDER BY date DESC, id DESC"""
    candidates = store.rows(sql, _serial_pattern(serial))
    return [JobRow.of(row) for row in candidates if same_serial(row["serial"], serial)]


def _serial_pattern(serial: str) -> str:
    """Return the value for ``_MAY_HAVE_SERIAL`` that finds a serial number's spellings."""
    return f"%{'%'.join(serial_search_key(serial))}%"


def signed(store: Store) -> Iterator[JobRow]:
    """Return the jobs with at least one signature, newest first. Only these go to the share."""
    return map(JobRow.of, listings.signed(store))


def calibrations(
    store: Store, like: DueJob | None = None, clients: Iterable[str] = ()
) -> Iterator[tuple[DueJob, dict[str, Any]]]:
    """Yield each valid certificate with its instrument's details as JSON values, latest first.

    Within a day, a job after an adjustment is the later, and an amendment goes by its original.
    Notices of findings are left out. With ``like``, yield only those that may have that job's
    serial number, under any of its client's names in ``clients``.
    """
    condition, values = "1", []
    if like:
        condition = f"""jobs.id IN (SELECT id FROM jobs
            WHERE customer IN (SELECT value FROM json_each(?)) AND {_MAY_HAVE_SERIAL})"""
        values = [as_json(list(clients)), _serial_pattern(like.serial)]
    sql = f"""
        SELECT jobs.*, interval_ends AS due, json_extract(header, '$.instrument') AS details
        FROM jobs JOIN headers ON headers.id = (SELECT max(id) FROM headers WHERE job = jobs.id)
        WHERE {condition} AND {IS_VALID_CALIBRATION}
        ORDER BY date DESC, json_extract(origin, '$.follows') IS NULL, {_ORIGINAL_ID} DESC"""
    for row in store.rows(sql, *values):
        with decoding_stored_data():
            details = json.loads(row["details"])
        yield DueJob.of(row), details


def reserve_unused(store: Store, folders: Iterable[str]) -> None:
    """Reserve the job numbers of these folders on the share, except those that a local job has.

    A reserved number is never given out by this bench.
    """
    from_unused = """FROM json_each(?) WHERE NOT EXISTS (SELECT 1 FROM jobs WHERE folder = value)
        AND NOT EXISTS (SELECT 1 FROM taken WHERE folder = value)"""
    names = as_json(list(folders))
    if store.value(f"SELECT 1 {from_unused}", names):
        store.execute(f"INSERT OR IGNORE INTO taken SELECT value {from_unused}", [names])


def in_folders(store: Store, folders: Iterable[str]) -> list[JobRow]:
    """Return the jobs whose folders have any of these names, oldest first."""
    sql = "SELECT * FROM jobs WHERE folder IN (SELECT value FROM json_each(?)) ORDER BY id"
    return list(map(JobRow.of, store.rows(sql, as_json(list(folders)))))


def exists(store: Store, number: str) -> bool:
    """Return whether this database has a job with this number."""
    return bool(store.value("SELECT 1 FROM jobs WHERE number = ?", number))


def with_repeatability_series(store: Store) -> Iterator[Record]:
    """Return the checked or issued jobs that include a repeatability series, oldest first."""
    sql = """SELECT number FROM jobs WHERE state IN ('checked', 'issued') AND id IN (
        SELECT job FROM observations WHERE instr(key, '.repeat.1.gauge_pa')) ORDER BY id"""
    return (Record(store, row["number"]) for row in list(store.rows(sql)))


def earlier_with_readings(record: Record, readings: Mapping[str, float]) -> Iterator[Record]:
    """Yield the earlier jobs that may have these typed readings, by slot key, newest first.

    Only the readings with the most digits are looked up, and superseded ones match too, so the
    caller must compare the rest. Abandoned jobs are left out.
    """
    rarest = sorted(readings.items(), key=lambda item: -len(str(item[1]).strip("-0.")))[:10]
    has_reading = "source = 'typed' AND key = ? AND value = ?"
    has_another = f" AND EXISTS (SELECT 1 FROM observations WHERE {has_reading} AND job = jobs.id)"
    sql = f"""SELECT number FROM jobs
        WHERE id IN (SELECT job FROM observations WHERE {has_reading})
        {has_another * (len(rarest) - 1)}
        AND id < ? AND state != 'abandoned' ORDER BY id DESC"""
    for row in record.store.rows(sql, *chain.from_iterable(rarest), record.id):
        yield Record(record.store, row["number"])
