"""A job's life: which action takes it from which state to which, who may, and on what conditions.

Every change to a job goes through ``taking``, and the screen's keys come from ``offered``.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, cast

from firmware_host.errors import RefusedError, lines
from firmware_host.home import Home
from firmware_host.inputs.text_files import blaming
from firmware_host.jobs import adjustment, conditions, queries
from firmware_host.jobs.briefing import Briefing
from firmware_host.jobs.conditions import Condition
from firmware_host.lab import people
from firmware_host.lab.people import Person
from firmware_host.lab.permissions import APPROVER, CALIBRATOR, CHECKER, MEASURE, WITHDRAW
from firmware_host.store import journal
from firmware_host.store.records import Action, Record
from firmware_host.store.rows import STATE_NAMES, JobState
from procedures.model import filled_line
from procedures.text import Text

Verb = Literal[
    "start", "measure", "revise", "finish", "correct", "check", "send-back", "approve",
    "amend", "supersede", "withdraw", "abandon", "repeat",
]  # fmt: skip
Who = Person | str  # a bare name is looked up in the register of people
# Whoever measured may be named on paper, and be unknown to the register. For these actions alone,
# a bare name is therefore taken on trust. None of them signs, corrects or voids a certificate.
NAMED_ON_TRUST: tuple[Verb, ...] = ("measure", "revise", "finish", "abandon")
# What the person was shown: a briefing, its digest, or only how many signatures the job then had.
Seen = Briefing | str | int | None


@dataclass(frozen=True)
class Rule:
    action: Verb
    before: tuple[JobState, ...]
    after: JobState | None  # None: the job stays as it is, and nothing is signed
    roles: tuple[str, ...]  # any one of them
    conditions: tuple[Condition, ...] = ()
    when: Callable[[Record], bool] = lambda record: True  # or the rule does not apply
    signed_as: Action | None = None  # in the ledger, where that is not the name of ``after``
    needs_reason: bool = False
    accepts_queries: bool = False  # it needs a reason if the job has any


def _on_the_bench(record: Record) -> bool:
    return record.on_the_bench


def _was_sent_back(record: Record) -> bool:
    return bool(record.signatures)


def _needs_another_check(record: Record) -> bool:
    return adjustment.outdated(record) or bool(queries.unaccepted(record))


UNISSUED: tuple[JobState, ...] = ("open", "measured", "checked")
_TO_SIGN = (
    conditions.undamaged,
    conditions.not_own_work,
    conditions.client_has_address,
    conditions.day_has_come,
    conditions.original_not_withdrawn,
)
TO_CHECK = (*_TO_SIGN, conditions.earlier_job_is_quotable)
TO_APPROVE = (
    *_TO_SIGN,
    conditions.lab_is_named,
    conditions.key_can_sign,
    conditions.quotation_was_checked,
    conditions.queries_were_accepted,
)

# fmt: off
RULES = (
    #    action       from                      to            who
    Rule("start",     (),                       "open",       MEASURE),
    Rule("measure",   ("open",),                None,         MEASURE, when=_on_the_bench),
    # Puts a slip right while the job is still being measured.
    Rule("revise",    ("open",),                None,         CALIBRATOR, when=_on_the_bench,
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
    # Amending starts a copy. Approving the copy supersedes the original.
    Rule("amend",     ("issued",),              None,         CALIBRATOR,
         (conditions.undamaged, conditions.no_other_amendment), needs_reason=True),
    Rule("supersede", ("issued",),              "superseded", APPROVER),
    Rule("withdraw",  ("issued",),              "withdrawn",  WITHDRAW, needs_reason=True),
    # Starts a job after an adjustment, which will quote this one.
    Rule("repeat",    ("measured", "checked", "issued"), None, CALIBRATOR),
)
# fmt: on


def offered(record: Record) -> dict[Verb, Rule]:
    return {
        each.action: each for each in RULES if record.state in each.before and each.when(record)
    }


def roles_for(action: Verb) -> tuple[str, ...]:
    """For an action that has one rule."""
    [rule] = (each for each in RULES if each.action == action)
    return rule.roles


def who_may(home: Home, record: Record, rule: Rule) -> list[Person]:
    """Those who have one of its roles, and are not barred by their own part in the job."""
    found = people.with_a_role(home, rule.roles)
    if conditions.not_own_work in rule.conditions:
        return [each for each in found if not conditions.is_own_work(home, record, each.name)]
    return found


def name_of(home: Home, who: Who) -> str:
    return who if isinstance(who, str) else people.as_of_now(home, who).name


def _acting_name(home: Home, who: Who, rule: Rule) -> str:
    """Return the name under which someone takes an action, or refuse if they lack its role."""
    if isinstance(who, str) and rule.action in NAMED_ON_TRUST:
        return who
    return people.entitled(home, who, *rule.roles)


def reason_from(text: str) -> str:
    with blaming(Text("Reason")):
        return filled_line(text)


def check_acceptable(found: queries.Queries) -> None:
    if wrong := [each.text for each in found if each.code in queries.MUST_BE_MENDED]:
        raise RefusedError(
            "This cannot be accepted:\n{queries}", code="query-not-acceptable", queries=lines(wrong)
        )


def acceptance(record: Record, reason: str) -> str:
    """The checker's reason for signing in spite of the job's queries; empty if it has none."""
    check_acceptable(found := queries.standing(record))
    if found and not reason.strip():
        raise RefusedError(
            "Job {number} has open queries. Have them corrected, or accept them with a "
            "reason [→ --accept]:\n{queries}",
            code="open-queries",
            number=record.number,
            queries=lines([each.text for each in found]),
        )
    return reason_from(reason) if found else ""


def wrong_state(record: Record) -> RefusedError:
    return RefusedError(
        "That cannot be done to job {number}: it is “{state}”.",
        code="wrong-state",
        number=record.number,
        state=STATE_NAMES[record.state],
    )


def _check_seen(record: Record, seen: Seen) -> None:
    if isinstance(seen, Briefing):
        unchanged = seen.same_as(Briefing.of(record))
    elif isinstance(seen, str):
        unchanged = seen == Briefing.of(record).digest
    else:
        unchanged = seen in (None, len(record.signatures))
    if not unchanged:
        raise RefusedError(
            "Job {number}, or something that it rests on, was changed elsewhere after it was "
            "shown. Nothing was saved. Look at it again.",
            code="job-changed",
            number=record.number,
        )


def allow(
    home: Home, record: Record, action: Verb, who: Who | None = None, seen: Seen = None
) -> Rule:
    """Refuses, or gives the rule. With nobody ``who``, it tells what no PIN would get past."""
    _check_seen(record, seen)
    if action != "abandon":
        conditions.not_issued_elsewhere(home, record, None)
    if (rule := offered(record).get(action)) is None:
        raise wrong_state(record)
    name = None if who is None else _acting_name(home, who, rule)
    if rule.conditions:
        home.reread_lab()
    for condition in rule.conditions:
        condition(home, record, name)
    return rule


@contextmanager
def taking(
    home: Home, number: str, action: Verb, who: Who, remark: str = "", seen: Seen = None
) -> Iterator[Record]:
    """One transaction, whoever else is at work: the rule, the caller's writes, the signature."""
    with home.store.transaction():
        record = Record(home.store, number)
        rule = allow(home, record, action, who, seen)
        if rule.needs_reason:
            remark = reason_from(remark)
        elif rule.accepts_queries:
            remark = acceptance(record, remark)
        yield record
        if rule.after:
            signed_as = rule.signed_as or cast(Action, rule.after)
            journal.add_signature(record, signed_as, _acting_name(home, who, rule), remark)


def take(
    home: Home, number: str, action: Verb, who: Who, remark: str = "", seen: Seen = None
) -> None:
    """An action that is nothing but its signature."""
    with taking(home, number, action, who, remark, seen):
        pass
