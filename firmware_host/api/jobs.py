"""Reading a job, and what people do to it once it is measured: signing, correcting, amending."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from firmware_host.api.clock import require_confirmed_clock
from firmware_host.api.review import JobRecord, Review, is_readable
from firmware_host.api.search import JobSummary
from firmware_host.api.service import Service
from firmware_host.errors import FORESEEN, RefusedError
from firmware_host.home import Home
from firmware_host.inputs.text_files import blaming
from firmware_host.inputs.worksheets import read_worksheet
from firmware_host.jobs import (
    correcting,
    correction_warnings,
    life,
    measuring,
    queries,
    report,
    signing,
    trail,
)
from firmware_host.jobs.briefing import Briefing
from firmware_host.jobs.life import Verb
from firmware_host.lab import people, permissions
from firmware_host.lab.people import Person
from firmware_host.store import search
from firmware_host.store.database import SHELL
from firmware_host.store.records import Record
from firmware_host.store.rows import AWAITING
from firmware_host.system.worker import Progress, no_progress
from procedures.result import Statement
from procedures.text import InputError, Text

SIGNING: tuple[Verb, ...] = ("check", "approve")


def _approve(number: str, person: Person, digest: str, home: Home, progress: Progress) -> None:
    from firmware_host.documents import issuing, pdf

    progress(1, 4)
    pdf.fonts()  # before the write lock is taken
    issuing.approve(home, number, person, digest, progress)


def _number_and_digest(job: Review | str) -> tuple[str, str | None]:
    return (job, None) if isinstance(job, str) else (job.number, job.digest)


def _check_reviewed(review: Review) -> None:
    if not isinstance(review, Review):
        raise InputError("Only a job that has been reviewed can be signed.", code="review-needed")


class Jobs(Service):
    """``session.jobs``: one job at a time.

    Where a method takes a ``Review``, it is refused if the job has changed since that was made.
    """

    def get(self, number: str) -> JobRecord:
        """Return a job as it is stored now."""
        return JobRecord.of(self._record(number))

    def review(self, number: str) -> Review:
        """Return everything that a signer must see of a job.

        The lab's details are first read again from bench.toml, and an edit by hand is logged.
        """
        head = self._home.store.head()
        with suppress(*FORESEEN):  # signing will say what is wrong with bench.toml
            self._home.reread_lab()  # as signing will, so that the drafts show what is signed
        if head != self._home.store.head():
            self._resources.sync_soon()
        return Review.of(Briefing.of(self._record(number)))

    def as_json(self, number: str) -> dict[str, Any]:
        """Return a job as its result.json has it."""
        return report.stored(self._record(number))

    def queries(self, number: str) -> tuple[Statement, ...]:
        """Return what looks like a slip in a job."""
        return queries.standing(self._record(number))

    def quoted_by(self, number: str) -> Text | None:
        """Return a warning if certificates quote this job as their results before adjustment."""
        return trail.quoted_by(self._record(number))

    def is_only_on_the_share(self, number: str) -> bool:
        """Return whether another copy of this home issued it. It can then only be withdrawn."""
        return signing.only_on_the_share(self._home, number)

    def waiting_for_me(self) -> tuple[JobSummary, ...]:
        """Return the jobs that this person may check or approve now, oldest first."""
        person = self._signed_in()
        waiting = (record for record in self._queue() if self._turn_of(person, record))
        return tuple(JobSummary.of(record.row) for record in waiting)

    def my_turn(self, number: str) -> Verb | None:
        """Return "check" or "approve" if the job waits for this person to do that."""
        return self._turn_of(self._signed_in(), self._record(number))

    def signers_with_work(self) -> tuple[Person, ...]:
        """Return the people for whom at least one job waits."""
        queue, signers = self._queue(), people.with_a_role(self._home, permissions.SIGN)
        return tuple(
            person for person in signers if any(self._turn_of(person, job) for job in queue)
        )

    def who_may(self, job: Review | str, action: Verb) -> tuple[Person, ...]:
        """Return the people who may take an action. Refuse if their own work bars them all."""
        record = self._record(_number_and_digest(job)[0])
        rule = life.allow(self._home, record, action)
        found = life.who_may(self._home, record, rule)
        if not found and people.with_a_role(self._home, rule.roles):
            raise RefusedError(
                "Everyone with the role {role} has worked on this job, so none of them can sign "
                "it. An approver can give the role to someone else, under More → People.",
                code="own-work",
                role=people.any_of(rule.roles),
            )
        return tuple(found)

    def ensure_allowed(
        self, job: Review | str, action: Verb, name: str | None = None, accept: str | None = None
    ) -> None:
        """Raise now if the job or the person's role forbids the action, before a PIN is asked for.

        ``name`` is who means to act, and ``accept`` their reason for accepting the job's queries.
        Leave ``accept`` out if they have not been asked yet. The clock is not looked at.
        """
        number, digest = _number_and_digest(job)
        record = self._record(number)
        person = self._identity.person if name is None else people.find(self._home, name)
        if not life.allow(self._home, record, action, person, digest).accepts_queries:
            return
        if accept is None:
            life.check_acceptable(queries.standing(record))
        else:
            life.acceptance(record, accept)

    def import_worksheet(
        self, path: Path | str, after: str | None = None, progress: Progress = no_progress
    ) -> str:
        """Store a worksheet as a measured job, and return its number.

        ``after`` is the number of the job on the same instrument before it was adjusted.
        """
        importer = self._require(permissions.MEASURE)
        require_confirmed_clock(self._identity)
        job = read_worksheet(Path(path), self._home.settings.procedures)
        progress(1, 2)
        with blaming(path):
            number = measuring.import_job(
                self._home, job, after, "" if importer == SHELL else importer
            )
        self._resources.sync_soon()
        return number

    def check(self, review: Review, accept: str = "") -> None:
        """Sign a job as checked. ``accept`` is the reason for signing in spite of its queries."""
        _check_reviewed(review)
        with self._acting_on(review) as (number, person, digest):
            signing.check(self._home, number, person, digest, accept)

    def approve(self, review: Review, progress: Progress = no_progress) -> None:
        """Approve a checked job, and issue its documents."""
        _check_reviewed(review)
        with self._acting_on(review) as (number, person, _digest):
            task = partial(_approve, number, person, review.digest)
            self._resources.run_heavy(task, progress, stores=True)

    def send_back(self, job: Review | str, reason: str) -> None:
        """Send a job back to its calibrator."""
        with self._acting_on(job) as (number, person, digest):
            signing.send_back(self._home, number, person, reason, digest)

    def finish(self, job: Review | str) -> None:
        """Finish a job that was sent back, and work its result out again."""
        with self._acting_on(job) as (number, person, digest):
            measuring.finish(self._home, number, person, digest)

    def doubts(self, job: Review | str, changes: Mapping[str, Any]) -> tuple[Statement, ...]:
        """Return what is worth asking before these corrections are made to a job."""
        record = self._record(_number_and_digest(job)[0])
        return tuple(correction_warnings.about(record, dict(trail.flattened(dict(changes)))))

    def correct(self, job: Review | str, changes: Mapping[str, Any], reason: str) -> bool:
        """Correct readings and details, by their dotted keys or as nested tables.

        Return False if the job has those values already. Nothing is stored, and any check stands.
        """
        with self._acting_on(job) as (number, person, digest):
            flat = dict(trail.flattened(dict(changes)))
            return correcting.correct(self._home, number, person, flat, reason, digest)

    def abandon(self, job: Review | str, reason: str) -> None:
        """Give up a job that is not issued. Its readings are kept."""
        with self._acting_on(job) as (number, person, digest):
            measuring.abandon(self._home, number, person, reason, digest)

    def amend(self, job: Review | str, reason: str) -> str:
        """Copy an issued job under a new number, to be corrected and signed. Return that number."""
        with self._acting_on(job) as (number, person, digest):
            return correcting.amend(self._home, number, person, reason, digest)

    def withdraw(self, job: Review | str, reason: str) -> None:
        """Take back an issued certificate, even one that only the share has."""
        with self._acting_on(job) as (number, person, digest):
            signing.withdraw(self._home, number, person, reason, digest)

    @contextmanager
    def _acting_on(self, job: Review | str) -> Iterator[tuple[str, Person, str | None]]:
        """Check what every dated action needs, and sync afterwards. ``life`` checks the rest."""
        person = self._signed_in()
        require_confirmed_clock(self._identity)
        number, digest = _number_and_digest(job)
        yield number, person, digest
        self._resources.sync_soon()

    def _record(self, number: str) -> Record:
        return Record(self._home.store, number)

    def _queue(self) -> list[Record]:
        newest_first = list(search.jobs(self._home.store, states=AWAITING))
        records = (self._record(row.number) for row in reversed(newest_first))
        return [record for record in records if is_readable(record)]

    def _turn_of(self, person: Person, record: Record) -> Verb | None:
        rules = life.offered(record)
        for action in SIGNING:
            if action in rules and person in life.who_may(self._home, record, rules[action]):
                return action
        return None
