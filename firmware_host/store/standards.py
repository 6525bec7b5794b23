"""The register of standards. A standard is known by its role and its serial number."""

import datetime
import json
from dataclasses import dataclass

from firmware_host.i18n import dump
from firmware_host.store.database import SHELL, Row, Store, as_json
from firmware_host.store.rows import JobUsing, RegisterRow
from firmware_host.store.search import LISTED, repeating
from procedures.standards import ROLES, Standard, same_serial
from procedures.text import InputError

WARNING_DAYS = 30


@dataclass(frozen=True)
class Entry:
    role: str
    standard: Standard
    retired: bool = False

    def days_left(self, today: datetime.date) -> int:
        return (self.standard.valid_until - today).days

    def as_json(self) -> Row:
        return {"role": self.role, **dump(self.standard), "retired": self.retired}


@dataclass(frozen=True, eq=False)
class StandardRow(RegisterRow):
    entry: Entry
    from_file: bool


def _entry(row: Row) -> Entry:
    standard = ROLES[row["role"]].model_validate(json.loads(row["standard"]))
    return Entry(row["role"], standard, bool(row["retired"]))


def rows(store: Store) -> list[StandardRow]:
    return [StandardRow.of(row | {"entry": _entry(row)}) for row in store.linked_rows("standards")]


def history(store: Store) -> list[Entry]:
    return list(map(_entry, store.rows("SELECT * FROM standards ORDER BY role, serial, id")))


def current(store: Store) -> list[Entry]:
    latest = "SELECT max(id) FROM standards GROUP BY role, serial"
    sql = f"SELECT * FROM standards WHERE id IN ({latest}) AND NOT retired ORDER BY role, serial"
    return list(map(_entry, store.rows(sql)))


def serials(store: Store) -> set[tuple[str, str]]:
    """Return the role and the serial number of every entry, retired or not."""
    return {
        (row["role"], row["serial"]) for row in store.rows("SELECT role, serial FROM standards")
    }


def serials_with_role(store: Store, role: str) -> set[str]:
    """Return the serial number of every entry that has this role, retired or not."""
    return {serial for its_role, serial in serials(store) if its_role == role}


def rows_of(every: list[StandardRow], role: str, serial: str) -> list[StandardRow]:
    """Return the history of the entry that a job's standard names, out of the register's rows."""
    of_role = [row for row in every if row.entry.role == role]
    registered = {row.entry.standard.serial for row in of_role}
    return [row for row in of_role if same_serial(row.entry.standard.serial, serial, registered)]


def save(store: Store, entry: Entry, by: str = SHELL, *, from_file: bool = False) -> None:
    """Add, renew or retire. What was there stays as history."""
    store.append(
        "standards",
        role=entry.role,
        serial=entry.standard.serial,
        standard=as_json(dump(entry.standard)),
        retired=entry.retired,
        changed_by=by,
        from_file=from_file or None,
    )


def expiring(store: Store, today: datetime.date) -> list[Entry]:
    return [entry for entry in current(store) if entry.days_left(today) <= WARNING_DAYS]


def with_dates(entries: list[Entry]) -> str:
    return ", ".join(f"{each.standard.name} {each.standard.valid_until}" for each in entries)


def jobs_using(
    store: Store, serial: str, since: datetime.date, until: datetime.date
) -> list[JobUsing]:
    """The jobs that relied on a standard, with the certificate that it had at the time.

    A job after an adjustment relies on those of the job that it quotes, too.
    """
    sql = f"""
        SELECT {LISTED.replace("number", "jobs.number")}, jobs.id,
            used.key AS role, json_extract(used.value, '$.serial') AS named,
            json_extract(used.value, '$.certificate') AS certificate
        FROM jobs
        JOIN headers ON headers.id = (SELECT max(id) FROM headers WHERE job = jobs.id)
        JOIN json_each(headers.header, '$.standards') AS used
        WHERE date BETWEEN ? AND ? AND named IS NOT NULL"""
    entries, used = serials(store), {}
    every_serial = {known for _role, known in entries}
    for row in store.rows(sql, since.isoformat(), until.isoformat()):
        registered = every_serial if (row["role"], row["named"]) in entries else set()
        if same_serial(row["named"], serial, registered):
            used[row["number"]] = row
    quoting = {
        row.number: row | {"certificate": used[follows]["certificate"]}
        for row, follows in repeating(store, used)
    }
    found = sorted((quoting | used).values(), key=lambda row: -row["id"])
    return list(map(JobUsing.of, found))


def in_use(store: Store, role: str, serial: str) -> Standard:
    """Return the one standard in use that has this role and serial number."""
    registered = serials_with_role(store, role)
    found = [
        entry.standard
        for entry in current(store)
        if entry.role == role and same_serial(entry.standard.serial, serial, registered)
    ]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            "{serial} could be any of these standards: {serials}. Give it exactly.",
            code="ambiguous-standard",
            serial=serial,
            serials=", ".join(standard.serial for standard in found),
        )
    raise InputError(
        "The register has no standard {serial} in use as: {purpose}",
        code="unknown-standard",
        serial=serial,
        purpose=ROLES[role].purpose,
    )
