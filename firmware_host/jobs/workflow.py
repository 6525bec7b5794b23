"""A job's workflow: which action leads from which state to which, who may take it, and when.

Every change to a job goes through ``action_transaction``, and the screen's keys come from
``available_actions``.
"""

import datetime
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, cast

from firmware_host.errors import RefusedError, error_context, join_lines
from firmware_host.home import Home
from firmware_host.jobs import adjustment, numbers, preconditions, queries
from firmware_host.jobs.preconditions import Condition
from firmware_host.jobs.signing_review import SigningReview
from firmware_host.lab import people
from firmware_host.lab.people import Person
from firmware_host.lab.permissions import APPROVER, CALIBRATOR, CHECKER, MEASURE, STAFF, WITHDRAW
from firmware_host.store import job_writes
from firmware_host.store.records import Record
from firmware_host.store.rows import STATE_NAMES, UNISSUED, Action, JobState
from procedures.core.fields import nonempty_line
from procedures.core.text import Text

WorkflowAction = Literal[
    "start", "measure", "revise", "finish", "correct", "check", "send-back", "approve",
    "amend", "supersede", "withdraw", "abandon", "repeat", "renumber",
]  # fmt: skip
Who = Person | str  # a bare name is looked up in the register of people
# Whoever measured may be named on paper and be unknown to the register. So for these actions only,
# a bare name is taken on trust. None of them signs, corrects or voids a certificate.
NAMED_ON_TRUST: tuple[WorkflowAction, ...] = ("measure", "revise", "finish", "abandon")
# What the person was shown: a signing review, its digest, or only how many signatures the job then
# had. None skips the check that the job is unchanged.
Seen = SigningReview | str | int | None


@dataclass(frozen=True)
class Rule:
    """One row of the workflow table: an action, its change of state, and who may take it when."""

    action: WorkflowAction
    before: tuple[JobState, ...]  # the states in which the action can be taken
    after: JobState | None  # the new state; None leaves the state as it is, and signs nothing
    roles: tuple[str, ...]  # the person needs any one of these
    conditions: tuple[Condition, ...] = ()  # each raises RefusedError if it is not met
    when: Callable[[Record], bool] = lambda record: True  # whether the rule applies to this job
    signed_as: Action | None = None  # the signature's name in the audit log, if it is not ``after``
    needs_reason: bool = False
    accepts_queries: bool = False  # if so, a reason is needed when the job has queries


def _is_being_measured(record: Record) -> bool:
    """Return whether the job is open for measuring: neither imported nor an amendment."""
    return record.is_being_measured


def _was_sent_back(record: Record) -> bool:
    """Return whether the job is open because a signer sent it back."""
    return record.sent_back


def _needs_another_check(record: Record) -> bool:
    """Return whether a checked job has new queries, or changed results before adjustment."""
    return adjustment.is_reference_outdated(record) or bool(queries.unaccepted(record))


def _has_a_taken_number(record: Record) -> bool:
    """Return whether the job's number is on another certificate or another bench's job."""
    return numbers.why_taken(record) is not None


# The preconditions for either signature, then those for checking and those for approving.
_TO_SIGN = (
    preconditions.undamaged,
    preconditions.not_own_work,
    preconditions.client_has_address,
    preconditions.not_dated_in_future,
    preconditions.original_not_void,
)
TO_CHECK = (*_TO_SIGN, preconditions.earlier_job_can_be_referenced)
TO_APPROVE = (
    preconditions.bench_may_issue,
    preconditions.number_is_free,
    *_TO_SIGN,
    preconditions.lab_is_named,
    preconditions.key_can_sign,
    preconditions.earlier_results_were_checked,
    preconditions.queries_were_accepted,
)

# fmt: off
RULES = (
    #    action       from                      to            who
    Rule("start",     (),                       "open",       MEASURE),
    Rule("measure",   ("open",),                None,         MEASURE, when=_is_being_measured),
    # Corrects a mistake while the job is still being measured.
    Rule("revise",    ("open",),                None,         CALIBRATOR, when=_is_being_measured,
         needs_reason=True),
    Rule("finish",    ("open",),                "measured",   CALIBRATOR),
    Rule("check",     ("measured",),            "checked",    CHECKER, TO_CHECK,
         accepts_queries=True),
    Rule("check",     ("checked",),             "checked",    CHECKER, TO_CHECK,
         when=_needs_another_check, accepts_queries=True),
    Rule("approve",   ("checked",),             "issued",     APPROVER, TO_APPROVE),
    Rule("send-back", ("measured",),            "open",       CHECKER,
         signed_as="returned", needs_reason=True),
    Rule("send-back", ("checked",),             "open",       APPROVER + CHECKER,
         signed_as="returned", needs_reason=True),
    Rule("correct",   ("measured", "checked"),  "measured",   CALIBRATOR,
         signed_as="corrected", needs_reason=True),
    Rule("correct",   ("open",),                "measured",   CALIBRATOR, when=_was_sent_back,
         signed_as="corrected", needs_reason=True),
    Rule("abandon",   UNISSUED,                 "abandoned",  CALIBRATOR, needs_reason=True),
    # Abandons the job, and starts a copy of it under a free number.
    Rule("renumber",  ("measured", "checked"),  None,         STAFF,
         (preconditions.undamaged,), when=_has_a_taken_number),
    # Amending starts a copy. Approving the copy supersedes the original.
    Rule("amend",     ("issued",),              None,         CALIBRATOR,
         (preconditions.undamaged, preconditions.no_other_amendment), needs_reason=True),
    Rule("supersede", ("issued",),              "superseded", APPROVER),
    Rule("withdraw",  ("issued",),              "withdrawn",  WITHDRAW, needs_reason=True),
    # Starts a new job after an adjustment. It will reference this job's results.
    Rule("repeat",    ("measured", "checked", "issued"), None, CALIBRATOR),
)
# fmt: on


def available_actions(record: Record) -> dict[WorkflowAction, Rule]:
    """Return the actions that the job's state allows, each with its rule.

    Roles and preconditions are not checked.
    """
    return {
        rule.action: rule for rule in RULES if record.state in rule.before and rule.when(record)
    }


def roles_for(action: WorkflowAction) -> tuple[str, ...]:
    """Return the roles that may take an action. The action must have exactly one rule."""
    [rule] = (rule for rule in RULES if rule.action == action)
    return rule.roles


def eligible_people(home: Home, record: Record, rule: Rule) -> list[Person]:
    """Return the people who may take a rule's action on a job.

    They have one of its roles for the job's procedure, and are not barred by having worked on the
    job themselves.
    """
    procedure = record.row.procedure
    with_role = [
        person for person in people.everyone(home) if person.has_role(rule.roles, procedure)
    ]
    if preconditions.not_own_work in rule.conditions:
        return [
            person
            for person in with_role
            if not preconditions.is_own_work(home, record, person.name)
        ]
    return with_role


def name_of(home: Home, who: Who) -> str:
    """Return a person's current name in the register. A bare name is returned as it is."""
    return who if isinstance(who, str) else people.refresh(home, who).name


def _acting_name(home: Home, record: Record, who: Who, rule: Rule) -> str:
    """Return the name to record for an action. Raise RefusedError if they have no role for it."""
    if isinstance(who, str) and rule.action in NAMED_ON_TRUST:
        return who
    return people.authorise(home, who, *rule.roles, procedure=record.row.procedure)


def clean_reason(text: str) -> str:
    """Return a typed reason as one tidy line. Raise InputError if it is empty or unusable."""
    with error_context(Text("Reason")):
        return nonempty_line(text)


def check_acceptable(found: queries.Queries) -> None:
    """Raise RefusedError if any of these queries must be corrected and cannot be accepted."""
    if unacceptable := [query.text for query in found if query.code in queries.MUST_BE_CORRECTED]:
        raise RefusedError(
            "This cannot be accepted:\n{queries}",
            code="query-not-acceptable",
            queries=join_lines(unacceptable),
        )


def acceptance_reason(record: Record, reason: str) -> str:
    """Return the checker's reason for accepting the job's queries, or "" if it has no queries.

    Raise RefusedError if there are queries and no reason, or if one of them cannot be accepted.
    """
    open_queries = queries.current(record)
    check_acceptable(open_queries)
    if open_queries and not reason.strip():
        raise RefusedError(
            "Job {number} has open queries. Have them corrected, or accept them with a "
            "reason [→ --accept]:\n{queries}",
            code="open-queries",
            number=record.number,
            queries=join_lines([query.text for query in open_queries]),
        )
    return clean_reason(reason) if open_queries else ""


def wrong_state_error(record: Record) -> RefusedError:
    """Return the error to raise when a job's state does not allow an action."""
    return RefusedError(
        "That cannot be done to job {number}: it is “{state}”.",
        code="wrong-state",
        number=record.number,
        state=STATE_NAMES[record.state],
    )


def job_changed_error(number: str) -> RefusedError:
    """Return the error to raise when a job is no longer as the person was shown it."""
    return RefusedError(
        "Job {number}, or something that it rests on, was changed elsewhere after it was "
        "shown. Nothing was saved. Look at it again.",
        code="job-changed",
        number=number,
    )


def _check_unchanged(record: Record, seen: Seen) -> None:
    """Raise RefusedError if the job has changed since the person was shown it."""
    if isinstance(seen, SigningReview):
        unchanged = seen.same_as(SigningReview.of(record))
    elif isinstance(seen, str):
        unchanged = seen == SigningReview.of(record).digest
    else:
        unchanged = seen in (None, len(record.signatures))
    if not unchanged:
        raise job_changed_error(record.number)


def check_allowed(
    home: Home, record: Record, action: WorkflowAction, who: Who | None = None, seen: Seen = None
) -> Rule:
    """Return the rule for an action on a job. Raise RefusedError if the action is not allowed.

    The job must be unchanged since it was ``seen``. With ``who`` as None, only the checks that
    apply to everyone are made, so that an action can be refused before a PIN is asked for.
    """
    _check_unchanged(record, seen)
    if action != "abandon":
        preconditions.not_issued_elsewhere(home, record, None)
    if (rule := available_actions(record).get(action)) is None:
        raise wrong_state_error(record)
    name = None if who is None else _acting_name(home, record, who, rule)
    if rule.conditions:
        home.reload_lab_settings()
    for condition in rule.conditions:
        condition(home, record, name)
    return rule


@contextmanager
def action_transaction(
    home: Home,
    number: str,
    action: WorkflowAction,
    who: Who,
    remark: str = "",
    seen: Seen = None,
    at: datetime.datetime | None = None,
) -> Iterator[Record]:
    """Take a workflow action in one transaction, yielding the job for the caller's writes.

    The rule is checked first, and the signature is added last if the rule changes the state. Nobody
    else can change the job in between. ``remark`` is the reason, where one is needed, and ``seen``
    is what the person was shown. ``at`` is the signature's time, if that is not now.
    """
    with home.store.transaction():
        record = Record(home.store, number)
        rule = check_allowed(home, record, action, who, seen)
        if rule.needs_reason:
            remark = clean_reason(remark)
        elif rule.accepts_queries:
            remark = acceptance_reason(record, remark)
        yield record
        if rule.after:
            signed_as = rule.signed_as or cast(Action, rule.after)
            job_writes.add_signature(
                record, signed_as, _acting_name(home, record, who, rule), remark, at
            )


def take_action(
    home: Home, number: str, action: WorkflowAction, who: Who, remark: str = "", seen: Seen = None
) -> None:
    """Take a workflow action that stores nothing but its signature, such as sending a job back."""
    with action_transaction(home, number, action, who, remark, seen):
        pass
