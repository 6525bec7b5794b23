"""The audit log: who changed what, and whether anything has been damaged or edited."""

import datetime
from dataclasses import dataclass
from functools import partial
from itertools import islice

from firmware_host.api.service_base import Service
from firmware_host.errors import join_lines
from firmware_host.home import Home
from firmware_host.i18n import in_language
from firmware_host.lab import change_log
from firmware_host.progress_callback import Progress, ignore_progress
from firmware_host.store import documents
from procedures.core.result import Cell
from procedures.core.text import Text


@dataclass(frozen=True)
class AuditEntry:
    """One change to a standard, a client, a person, a key, a setting or the clock."""

    at: datetime.datetime
    by: str | None  # who made the change, as it was recorded
    who: Cell  # the same, for display
    kind: str  # what sort of thing changed, such as "standard", "client" or "setting"
    subject: str  # which one changed, such as a client's name or a setting's key
    about: Cell  # the same, for display
    what: Cell  # a description of the change
    values: tuple[object, object] | None  # a setting's value before and after
    browser: str | None = None  # the paired browser that it was made in

    @classmethod
    def of(cls, change: change_log.Change) -> "AuditEntry":
        """Return the entry for one change in the change history."""
        return cls(
            at=change.at,
            by=change.row.changed_by,
            who=change.who,
            kind=change.kind,
            subject=change.subject,
            about=change.about,
            what=change.what,
            values=change.values,
            browser=change.browser,
        )

    def as_json(self) -> dict[str, object]:
        """Return the entry as JSON values, with its description in Chinese and in English."""
        return {
            "at": self.at.isoformat(),
            "by": self.by,
            "kind": self.kind,
            "subject": self.subject,
            "text": in_language(self.what, "zh"),
            "text_en": in_language(self.what, "en"),
        } | ({"browser": self.browser} if self.browser else {})


@dataclass(frozen=True)
class Verification:
    """The result of verifying the records. If there are problems, the other fields are empty."""

    problems: tuple[Text, ...]
    signed_documents: int  # how many have a digital signature
    chain_length: int  # how many entries the audit log has
    last_hash: str  # the hash of the audit log's latest entry


def _verify(limit: int | None, home: Home, progress: Progress) -> Verification:
    """Check the audit log and the issued documents for damage, reporting up to ``limit`` problems.

    This task may run in the worker process.
    """
    from firmware_host.documents import verify_records

    first_problems = islice(verify_records.problems(home, progress), limit)
    problems = tuple(join_lines([problem]) for problem in first_problems)
    if problems:  # The database may be too damaged to count anything in.
        return Verification(problems, 0, 0, "")
    return Verification((), documents.count(home.store, "signed_with"), *home.store.latest_entry())


class Audit(Service):
    """``session.audit``: the change history, and verifying the records."""

    def changes(self) -> tuple[AuditEntry, ...]:
        """Return every recorded change other than those to jobs, newest first."""
        return tuple(map(AuditEntry.of, change_log.changes(self._home.store)))

    def verify(self, progress: Progress = ignore_progress, most: int | None = None) -> Verification:
        """Check the database, the documents and their signatures. Stop at ``most`` problems."""
        return self._shared.run_heavy(partial(_verify, most), progress)
