"""The audit log: who changed what, and whether anything has been damaged or edited."""

import datetime
from dataclasses import dataclass
from functools import partial
from itertools import islice

from firmware_host.api.service import Service
from firmware_host.errors import lines
from firmware_host.home import Home
from firmware_host.i18n import in_language
from firmware_host.lab import logbook
from firmware_host.store import documents
from firmware_host.system.worker import Progress, no_progress
from procedures.result import Cell
from procedures.text import Text


@dataclass(frozen=True)
class AuditEntry:
    """One change to a standard, a client, a person, a key, a setting or the clock."""

    at: datetime.datetime
    by: str | None  # as it was recorded
    who: Cell  # the same, for people
    kind: str
    subject: str
    about: Cell  # the subject, for people
    what: Cell
    values: tuple[object, object] | None  # a setting's, before and after

    @classmethod
    def of(cls, change: logbook.Change) -> "AuditEntry":
        said = change.who, change.kind, change.subject, change.about, change.what, change.values
        return cls(change.at, change.row.changed_by, *said)

    def as_json(self) -> dict[str, object]:
        return {
            "at": self.at.isoformat(),
            "by": self.by,
            "kind": self.kind,
            "subject": self.subject,
            "text": in_language(self.what, "zh"),
            "text_en": in_language(self.what, "en"),
        }


@dataclass(frozen=True)
class Verification:
    problems: tuple[Text, ...]
    signed_documents: int
    chain_length: int
    last_hash: str


def _verify(most: int | None, home: Home, progress: Progress) -> Verification:
    from firmware_host.documents import integrity

    found = tuple(lines([problem]) for problem in islice(integrity.problems(home, progress), most))
    if found:  # the database may be too damaged to count anything in
        return Verification(found, 0, 0, "")
    return Verification((), documents.count(home.store, "signed_with"), *home.store.head())


class Audit(Service):
    """``session.audit``."""

    def changes(self) -> tuple[AuditEntry, ...]:
        """Return every change outside the jobs, newest first."""
        return tuple(map(AuditEntry.of, logbook.changes(self._home.store)))

    def verify(self, progress: Progress = no_progress, most: int | None = None) -> Verification:
        """Check the database, the documents and their signatures. Stop at ``most`` problems."""
        return self._resources.run_heavy(partial(_verify, most), progress)
