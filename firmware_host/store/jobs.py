"""Questions about the list of jobs."""

from collections.abc import Iterable, Iterator

from firmware_host.store.database import Store, as_json
from firmware_host.store.records import Record
from firmware_host.store.rows import DueJob, JobRow
from procedures.standards import same_serial, serial_search_key


def _one(store: Store, test: str, *values: object) -> Record | None:
    number = store.value(f"SELECT number FROM jobs WHERE {test} ORDER BY id DESC LIMIT 1", *values)
    return Record(store, number) if number else None


def newest(store: Store, procedure: str | None = None) -> Record | None:
    return _one(store, "procedure = ?", procedure) if procedure else _one(store, "1")


def before(record: Record) -> Record | None:
    return _one(record.store, "id < ?", record.id)


def in_folder(store: Store, folder: str) -> Record | None:
    return _one(store, "folder = ?", folder)


def with_id(store: Store, job_id: int) -> Record | None:
    return _one(store, "id = ?", job_id)


def awaiting_signature(store: Store, most: int) -> list[Record]:
    """Those that were last worked on."""
    sql = """SELECT number FROM jobs WHERE state IN ('measured', 'checked')
        ORDER BY (SELECT max(id) FROM signatures WHERE job = jobs.id) DESC LIMIT ?"""
    return [Record(store, row["number"]) for row in list(store.rows(sql, most))]


def amendment(record: Record) -> Record | None:
    """The one that has replaced this certificate, or is on its way to."""
    return _one(record.store, "amends = ? AND state != 'abandoned'", record.number)


def with_serial(store: Store, serial: str) -> list[JobRow]:
    """Return the jobs on instruments with this serial number, in any spelling, latest first."""
    # same_serial is slow on many thousands of jobs, so SQLite first picks those that can match:
    # they hold the key's characters in order, or are not ASCII and so have more bytes than length.
    sql = """SELECT * FROM jobs WHERE id IN (
            SELECT id FROM jobs INDEXED BY jobs_by_serial
            WHERE serial LIKE ? OR length(CAST(serial AS BLOB)) > length(serial))
        ORDER BY date DESC, id DESC"""
    candidates = store.rows(sql, f"%{'%'.join(serial_search_key(serial))}%")
    return [JobRow.of(row) for row in candidates if same_serial(row["serial"], serial)]


def signed(store: Store) -> Iterator[JobRow]:
    """Those that anyone has signed for, and so go to the share. Newest first."""
    sql = "SELECT * FROM jobs WHERE id IN (SELECT job FROM signatures) ORDER BY id DESC"
    return map(JobRow.of, store.rows(sql))


def calibrations(store: Store, interval_years: int) -> Iterator[tuple[DueJob, str, str]]:
    """Yield each valid certificate with its instrument's name and maker, latest first."""
    sql = """
        SELECT jobs.*, date(date, ?) AS due, json_extract(header, '$.instrument.name') AS name,
            json_extract(header, '$.instrument.maker') AS maker
        FROM jobs JOIN headers ON headers.id = (SELECT max(id) FROM headers WHERE job = jobs.id)
        WHERE state = 'issued' AND NOT (  -- a notice of findings is no calibration
            SELECT instr(substr(result, 1, 20), '"measurands":[]') FROM results
            WHERE job = jobs.id ORDER BY id DESC LIMIT 1)
        ORDER BY date DESC, jobs.id DESC"""
    for row in store.rows(sql, f"+{interval_years} year"):
        yield DueJob.of(row), row["name"], row["maker"]


def reserve_unused(store: Store, folders: Iterable[str]) -> None:
    """Never give out these numbers, which are on the share, unless a job here has them."""
    new = """FROM json_each(?) WHERE NOT EXISTS (SELECT 1 FROM jobs WHERE folder = value)
        AND NOT EXISTS (SELECT 1 FROM taken WHERE folder = value)"""
    if store.value(f"SELECT 1 {new}", names := as_json(list(folders))):
        store.execute(f"INSERT OR IGNORE INTO taken SELECT value {new}", [names])


def among(store: Store, folders: Iterable[str]) -> list[JobRow]:
    sql = "SELECT * FROM jobs WHERE folder IN (SELECT value FROM json_each(?)) ORDER BY id"
    return list(map(JobRow.of, store.rows(sql, as_json(list(folders)))))


def exists(store: Store, number: str) -> bool:
    return bool(store.value("SELECT 1 FROM jobs WHERE number = ?", number))


def with_series(store: Store) -> Iterator[Record]:
    """Those with a repeat series that have passed their check, and still stand. Oldest first."""
    sql = """SELECT number FROM jobs WHERE state IN ('checked', 'issued') AND id IN (
        SELECT job FROM observations WHERE instr(key, '.repeat.1.gauge_pa')) ORDER BY id"""
    return (Record(store, row["number"]) for row in list(store.rows(sql)))
