"""The register of the lab's standards."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass

from firmware_host.api.review import JobRecord
from firmware_host.api.search import JobSummary
from firmware_host.api.service import Service, check_choice
from firmware_host.inputs.standard_fields import FIELDS, fields_of, standard_from
from firmware_host.lab import permissions
from firmware_host.lab.logbook import author
from firmware_host.lab.standards import doubts
from firmware_host.store import standards
from firmware_host.store.standards import Entry
from procedures.result import Cell
from procedures.rounding import plain
from procedures.standards import ROLES, Standard
from procedures.text import Text

REQUIRED = ("name", "serial", "certificate", "valid_until", "division")


@dataclass(frozen=True)
class StandardField:
    """One field of the form for a standard."""

    key: str
    label: Text
    unit: str
    text: str  # what it holds to begin with
    required: bool


@dataclass(frozen=True)
class StandardChange:
    """An entry as someone saved it."""

    day: str
    who: Cell
    entry: Entry


@dataclass(frozen=True)
class JobUsingStandard(JobSummary):
    certificate: str  # the standard's, at the time


def _standard_from(role: str, texts: Mapping[str, str]) -> Standard:
    check_choice("role", role, ROLES)
    return standard_from(role, texts)


class StandardsRegister(Service):
    """``session.standards``: an entry is known by its role and its serial number."""

    def in_use(self) -> tuple[Entry, ...]:
        """Return the entries that are not retired, each with its latest certificate."""
        return tuple(standards.current(self._home.store))

    def all_versions(self) -> tuple[Entry, ...]:
        """Return every entry with every certificate that it has had, retired or not."""
        return tuple(standards.history(self._home.store))

    def changes(self) -> tuple[StandardChange, ...]:
        """Return who saved which entry when, newest first."""
        rows = reversed(standards.rows(self._home.store))
        return tuple(StandardChange(row.at[:10], author(row), row.entry) for row in rows)

    def jobs_using(
        self,
        serial: str,
        since: datetime.date = datetime.date.min,
        until: datetime.date = datetime.date.max,
    ) -> tuple[JobUsingStandard, ...]:
        """Return the jobs that relied on a standard, newest first, as a recall needs them."""
        rows = standards.jobs_using(self._home.store, serial, since, until)
        return tuple(map(JobUsingStandard.of, rows))

    def replacements_for(self, record: JobRecord) -> tuple[Entry, ...]:
        """Return the entries that could take the place of a job's standard, or fill a gap."""

        def could_replace(entry: Entry) -> bool:
            if used := getattr(record.header.standards, entry.role):
                return bool(used != entry.standard)
            return entry.role in record.procedure.optional_standards

        return tuple(filter(could_replace, self.in_use()))

    def fields(self, role: str, old: Entry | None = None) -> tuple[StandardField, ...]:
        """Return the fields of a standard with this role, filled in from ``old`` if it is given."""

        def text_of(attribute: str) -> str:
            value = getattr(old.standard, attribute) if old else None
            return plain(value) if isinstance(value, float) else str(value or "")

        check_choice("role", role, ROLES)
        optional = ("division",) if role == "bell" else ()
        return tuple(
            StandardField(key, FIELDS[key], unit, text_of(name), key in set(REQUIRED) - {*optional})
            for key, (name, unit) in fields_of(role).items()
        )

    def doubts(
        self, role: str, texts: Mapping[str, str], old: Entry | None = None
    ) -> tuple[Text, ...]:
        """Return what is worth asking before these fields are saved, perhaps as a renewal."""
        new = _standard_from(role, texts)
        found = doubts(role, new)
        is_renewal = old is not None and old.standard.certificate != new.certificate
        if old and is_renewal and old.standard.corrections_text == new.corrections_text != "":
            found.append(
                Text("These corrections are the last certificate's. Are they still right?")
            )
        return tuple(found)

    def save(self, role: str, texts: Mapping[str, str]) -> None:
        """Add or renew a standard from the text of its fields. What was there stays as history."""
        by = self._require(permissions.CHANGE_STANDARDS)
        standards.save(self._home.store, Entry(role, _standard_from(role, texts)), by)

    def retire(self, role: str, serial: str) -> None:
        """Take a standard out of use."""
        by, store = self._require(permissions.CHANGE_STANDARDS), self._home.store
        check_choice("role", role, ROLES)
        with store.transaction():
            standards.save(
                store, Entry(role, standards.in_use(store, role, serial), retired=True), by
            )
