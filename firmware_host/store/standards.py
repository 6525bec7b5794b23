"""The register of standards. A standard is identified by its role and its serial number."""

import datetime
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

from firmware_host.errors import decoding_stored_data
from firmware_host.i18n import dump
from firmware_host.store import register_checks
from firmware_host.store.database import SHELL, Row, Store, as_json
from firmware_host.store.rows import JobUsingStandard, RegisterRow
from firmware_host.store.search import LISTED_COLUMNS, repeats_of
from procedures.core.register_roles import is_general, kind_of, purpose_of, register_roles_for
from procedures.core.standards import Standard, same_serial, serials_look_alike
from procedures.core.text import InputError

# A standard's expiry is announced this many days ahead.
WARNING_DAYS = 30


@dataclass(frozen=True)
class RegisteredStandard:
    """A standard in the register, with its role and whether it is retired."""

    role: str
    standard: Standard
    retired: bool = False

    def days_left(self, today: datetime.date) -> int:
        """Return the days until the standard's certificate expires; negative once it has."""
        return (self.standard.valid_until - today).days

    def as_json(self) -> Row:
        """Return the entry as one flat dictionary, for JSON output."""
        return {"role": self.role, **dump(self.standard), "retired": self.retired}


@dataclass(frozen=True, eq=False)
class StandardRow(RegisterRow):
    """One recorded change to the register of standards."""

    entry: RegisteredStandard
    from_file: bool  # it was imported, not typed in


@decoding_stored_data()
def _entry_from_row(row: Row) -> RegisteredStandard:
    """Build a RegisteredStandard from its database row."""
    standard = _parse_standard(row["role"], row["standard"])
    return RegisteredStandard(row["role"], standard, bool(row["retired"]))


@lru_cache(maxsize=512)
def _parse_standard(role: str, text: str) -> Standard:
    """Parse a stored standard. It is cached, since one signature reads the register many times."""
    return kind_of(role).model_validate(json.loads(text))


def rows(store: Store) -> list[StandardRow]:
    """Return every recorded change to the register of standards, oldest first."""
    return [
        StandardRow.of(row | {"entry": _entry_from_row(row)})
        for row in store.rows_with_positions("standards")
    ]


def history(store: Store) -> list[RegisteredStandard]:
    """Return every version of every standard, sorted by role and serial number, oldest first."""
    return list(
        map(_entry_from_row, store.rows("SELECT * FROM standards ORDER BY role, serial, id"))
    )


def current(store: Store) -> list[RegisteredStandard]:
    """Return the latest entry of each standard that is not retired. General standards come last."""
    latest = register_checks.STANDARDS_IN_FORCE
    sql = f"SELECT * FROM standards WHERE id IN ({latest}) AND NOT retired ORDER BY role, serial"
    return sorted(map(_entry_from_row, store.rows(sql)), key=lambda entry: is_general(entry.role))


def serials(store: Store) -> set[tuple[str, str]]:
    """Return the role and the serial number of every entry, retired or not."""
    return {
        (row["role"], row["serial"]) for row in store.rows("SELECT role, serial FROM standards")
    }


def serials_with_role(store: Store, role: str) -> set[str]:
    """Return the serial number of every entry that has this role, retired or not."""
    return {serial for its_role, serial in serials(store) if its_role == role}


def rows_of(every: list[StandardRow], role: str, serial: str) -> list[StandardRow]:
    """Return the rows, out of ``every``, of the standard with this role and serial number.

    The serial number may be spelt differently, as it may be in a job.
    """
    of_role = [row for row in every if row.entry.role == role]
    registered = {row.entry.standard.serial for row in of_role}
    return [row for row in of_role if same_serial(row.entry.standard.serial, serial, registered)]


def rows_for(every: list[StandardRow], standard: Standard) -> list[StandardRow]:
    """Return the rows, out of ``every``, of a standard that a job names.

    A general standard may be registered under any role of its quantity.
    """
    role = standard.register_role
    roles = register_roles_for(standard.unit) if is_general(role) else (role,)
    return next(filter(None, (rows_of(every, role, standard.serial) for role in roles)), [])


def certificates(history: list[StandardRow]) -> list[Standard]:
    """Return the certificates that one standard's rows give, oldest first, as last corrected.

    A later row with the same certificate number corrects an earlier one. But if it lasts longer it
    is a renewal, since a lab may keep one number for its in-house calibrations. A certificate
    that outlasts the latest row's was entered by mistake.
    """
    entries = [row.entry.standard for row in history]
    return [
        entry
        for index, entry in enumerate(entries)
        if entry.valid_until <= entries[-1].valid_until
        and not any(
            later.certificate == entry.certificate and later.valid_until <= entry.valid_until
            for later in entries[index + 1 :]
        )
    ]


def same_certificate(one: str, other: str) -> bool:
    """Return whether two certificate numbers are the same, however carelessly they were typed.

    A number with no digit, such as 自校 (done in-house), identifies nothing.
    """
    one, other = (re.sub(r"(?i)^(no\.|第)|号$", "", number) for number in (one, other))
    return any(map(str.isdigit, one)) and serials_look_alike(one, other)


def may_be_mistyped(role: str, serial: str, certificate: str, entry: RegisteredStandard) -> bool:
    """Return whether an unregistered standard with this role and these numbers may be ``entry``.

    It may if it has the same certificate, or a serial number that looks the same.
    """
    known = entry.standard
    if same_certificate(certificate, known.certificate):
        return True
    # Makers of different kinds of instrument may well use the same number.
    is_coincidence = role != entry.role and same_serial(serial, known.serial)
    return serials_look_alike(serial, known.serial) and not is_coincidence


def save(
    store: Store, entry: RegisteredStandard, by: str = SHELL, *, from_file: bool = False
) -> None:
    """Append an entry that adds, renews or retires a standard. Earlier entries stay as history.

    ``from_file`` marks an entry that was imported rather than typed in.
    """
    store.append(
        "standards",
        role=entry.role,
        serial=entry.standard.serial,
        standard=as_json(dump(entry.standard)),
        retired=entry.retired,
        changed_by=by,
        from_file=from_file or None,
    )


def expiring(store: Store, today: datetime.date) -> list[RegisteredStandard]:
    """Return the standards in use that have expired, or will within ``WARNING_DAYS``."""
    return [entry for entry in current(store) if entry.days_left(today) <= WARNING_DAYS]


def format_expiry_dates(entries: list[RegisteredStandard]) -> str:
    """Return the standards' names, each with its expiry date, as one comma-separated line."""
    return ", ".join(f"{entry.standard.name} {entry.standard.valid_until}" for entry in entries)


def jobs_using(
    store: Store, serial: str, since: datetime.date, until: datetime.date
) -> list[JobUsingStandard]:
    """Return the jobs between two dates that relied on a standard, newest first.

    Each comes with the certificate that the standard had at the time. A job done after an
    adjustment also relies on the standards of the earlier job whose results it prints. A job that
    names an unregistered standard is included if that may be this one, mistyped.
    """
    sql = f"""
        SELECT {LISTED_COLUMNS.replace("number", "jobs.number")}, jobs.id,
            used.key AS role, json_extract(used.value, '$.unit') AS unit,
            json_extract(used.value, '$.serial') AS named,
            json_extract(used.value, '$.certificate') AS certificate
        FROM jobs
        JOIN headers ON headers.id = (SELECT max(id) FROM headers WHERE job = jobs.id)
        JOIN json_each(headers.header, '$.standards') AS used
        WHERE date BETWEEN ? AND ? AND named IS NOT NULL"""
    entries = serials(store)
    rows_by_number = {}
    every_serial = {known for _role, known in entries}
    register = rows(store)
    sought = [
        row.entry
        for row in register
        if same_serial(row.entry.standard.serial, serial, every_serial)
    ]

    @cache
    def is_sought(role: str, unit: str | None, named: str, certificate: str) -> bool:
        """Return whether a job's standard is the one that is sought, or may be."""
        if unit is not None:  # It is a general standard, whose role is the procedure's own.
            roles = register_roles_for(unit)
            role = next((role for role in roles if rows_of(register, role, named)), roles[0])
        if same_serial(named, serial, every_serial if (role, named) in entries else set()):
            return True
        if rows_of(register, role, named):
            return False
        return serials_look_alike(named, serial) or any(
            may_be_mistyped(role, named, certificate, entry) for entry in sought
        )

    for row in store.rows(sql, since.isoformat(), until.isoformat()):
        if is_sought(row["role"], row["unit"], row["named"], row["certificate"]):
            rows_by_number[row["number"]] = row
    repeats = {
        row.number: row | {"certificate": rows_by_number[follows]["certificate"]}
        for row, follows in repeats_of(store, rows_by_number)
    }
    newest_first = sorted((repeats | rows_by_number).values(), key=lambda row: -row["id"])
    return list(map(JobUsingStandard.of, newest_first))


def in_use(store: Store, role: str, serial: str, day: datetime.date | None = None) -> Standard:
    """Return a standard in use for a job to copy. Raise RefusedError if its entry is damaged.

    With ``day``, it comes with the latest certificate that was valid then, if there was one.
    """
    standard = find_in_use(store, role, serial)
    register_checks.check_standard(store, standard.serial)
    if day is None:
        return standard
    known = certificates(rows_of(rows(store), role, standard.serial))
    return next((entry for entry in reversed(known) if entry.is_valid_on(day)), standard)


def in_use_among(
    store: Store, roles: Sequence[str], serial: str, day: datetime.date | None = None
) -> Standard:
    """Return what ``in_use`` does for the first of these roles that has the serial number."""
    in_force = current(store)
    matches = sorted(
        (
            entry
            for entry in in_force
            if entry.role in roles and same_serial(entry.standard.serial, serial)
        ),
        key=lambda entry: (entry.standard.serial != serial, roles.index(entry.role)),
    )
    return in_use(store, matches[0].role if matches else roles[0], serial, day)


def find_in_use(store: Store, role: str, serial: str) -> Standard:
    """Return the one standard in use that has this role and serial number.

    Raise InputError if there is none, or if the serial number could mean several.
    """
    registered = serials_with_role(store, role)
    matches = [
        entry.standard
        for entry in current(store)
        if entry.role == role and same_serial(entry.standard.serial, serial, registered)
    ]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(
            "{serial} could be any of these standards: {serials}. Give it exactly.",
            code="ambiguous-standard",
            serial=serial,
            serials=", ".join(standard.serial for standard in matches),
        )
    raise InputError(
        "The register has no standard {serial} in use as: {purpose}",
        code="unknown-standard",
        serial=serial,
        purpose=purpose_of(role),
    )
