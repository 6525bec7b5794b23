"""What waits for a person, a job's page, and checking, approving, sending back and withdrawing."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import cast

from pydantic import TypeAdapter
from starlette.responses import Response

from firmware_host import api
from firmware_host.api import (
    JobFilter,
    Notice,
    Review,
    Session,
    WorkflowAction,
    field_context,
    permissions,
)
from firmware_host.web.page_request import PageRequest, done, field_error, redirect
from firmware_host.web.routing import route
from firmware_host.web.tasks import NextPage, Task
from firmware_host.web.urls import job_url
from procedures.core.fields import nonempty_line
from procedures.core.text import InputError, Text

MAX_BATCH = 50
PAUSE_S = 0.005  # between a batch's signatures, so that a reading at the bench gets its turn
MAX_LISTED = 20  # jobs in each of the first page's lists, other than those to sign
# What a signer can do here, and the notice that says that it was done.
DONE: dict[WorkflowAction, Text] = {
    "check": api.SIGNATURE_NAMES["checked"],
    "approve": api.SIGNATURE_NAMES["issued"],
    "send-back": api.SIGNATURE_NAMES["returned"],
    "withdraw": api.SIGNATURE_NAMES["withdrawn"],
}


@dataclass(frozen=True)
class ShownJob:
    """A job's review, and what the person who is looking at it can do."""

    review: Review
    actions: tuple[WorkflowAction, ...]  # those of ``DONE`` that they can take now
    obstacles: tuple[api.Message, ...]  # why they cannot take others, although they have the role

    @classmethod
    def of(cls, session: Session, number: str) -> "ShownJob":
        """Review a job, and ask the API which of the signers' actions this person may take."""
        review = session.jobs.review(number)
        actions, obstacles = [], []
        for action in DONE:
            if action in review.actions and session.may(review.actions[action]):
                try:
                    session.jobs.ensure_allowed(number, action)
                    actions.append(action)
                except api.RefusedError as refusal:
                    obstacles.append(refusal)
        return cls(review, tuple(actions), tuple(dict.fromkeys(obstacles)))

    @property
    def needs_a_second_look(self) -> bool:
        """Whether a batch leaves it unsigned unless its signer chooses otherwise."""
        return bool(self.review.queries or self.review.cautions)

    @property
    def signing_action(self) -> WorkflowAction | None:
        """Whether they can "check" or "approve" it. A job that needs another check gets that."""
        return next((action for action in self.actions if action in ("check", "approve")), None)


@route("GET", "/")
def show_waiting(request: PageRequest) -> Response:
    """List the jobs that this person can sign, and those that have to go to their clients."""
    session = request.session
    search = session.search
    return request.render(
        "waiting.html",
        to_sign=search.numbered(job.number for job in session.jobs.waiting_for_me()),
        lists={
            stage: search.filtered(JobFilter(state=stage), MAX_LISTED + 1)
            for stage in ("sent-back", "to-tell", "to-deliver")
            if stage == "sent-back" or session.may(permissions.RECORD_DELIVERY)
        },
        max_batch=MAX_BATCH,
        max_listed=MAX_LISTED,
    )


@route("POST", "/clock", permissions.SET_CLOCK)
def confirm_clock(request: PageRequest) -> NextPage:
    """Confirm that the bench's clock, as it was shown, is right."""
    shown = TypeAdapter(api.ClockState).validate_json(request.text("snapshot"))
    if not request.session.clock.confirm(shown):
        raise api.RefusedError("The clock has changed. Look at it again.", code="clock-changed")
    return NextPage(request.back, done(Text("The date and the time were confirmed")))


@route("GET", "/jobs/{number:path}")
def show_job(request: PageRequest) -> Response:
    """Show all of one job, with the forms for what this person can do to it."""
    session = request.session
    number = request.http.path_params["number"]
    job = ShownJob.of(session, number)
    return request.render(
        "job.html",
        job=job,
        client=session.clients.get(job.review.record.header.customer.name),
        documents=session.documents.issued_names(number),
        deliveries=session.deliveries.of_job(number),
    )


@route("GET", "/batch", permissions.SIGN)
def show_batch(request: PageRequest) -> Response:
    """Show several jobs in full on one page, to be signed with one PIN."""
    numbers = list(dict.fromkeys(request.texts("job")))
    if not 1 <= len(numbers) <= MAX_BATCH:
        raise InputError("Choose 1 to {count} jobs.", count=MAX_BATCH)
    jobs = [ShownJob.of(request.session, number) for number in numbers]
    if not any(job.signing_action for job in jobs):  # as when Back is pressed after signing
        return redirect("/")
    return request.render("batch.html", jobs=jobs)


@dataclass(frozen=True)
class Decision:
    """What a signer has decided to do to one job, as they were shown it."""

    review: Review
    action: WorkflowAction
    reason: str


@route("POST", "/sign", permissions.SIGN)
def sign(request: PageRequest) -> NextPage | Task:
    """Carry out a signer's decisions about one job or a batch, if their PIN is right.

    Every decision is checked before the PIN is, so that a slip in the form signs nothing.
    """
    shown = dict(zip(request.texts("job"), request.texts("digest"), strict=False))
    chosen = {
        number: digest for number, digest in shown.items() if request.text(f"do-{digest}") in DONE
    }
    if not 1 <= len(chosen) <= MAX_BATCH:
        raise InputError("Choose 1 to {count} jobs.", count=MAX_BATCH)
    decisions = [_read_decision(request, number, digest) for number, digest in chosen.items()]
    session = request.confirm_pin()
    next_url = job_url(next(iter(chosen))) if request.text("form") != "batch" else "/"
    if any(decision.action == "approve" for decision in decisions):
        return Task(
            Text("Issuing the documents"),
            lambda task: NextPage(next_url, _carry_out_all(session, decisions, task.report)),
        )
    return NextPage(next_url, _carry_out_all(session, decisions, lambda done, total: None))


def _read_decision(request: PageRequest, number: str, digest: str) -> Decision:
    """Return the form's decision about a job, or raise an error if it could not be carried out.

    A job's fields are named by its digest, so nothing that was typed survives a change to the job.
    """
    jobs = request.session.jobs
    action = cast(WorkflowAction, request.text(f"do-{digest}"))
    review = jobs.review_as_shown(number, digest)
    jobs.ensure_allowed(number, action)
    reason = request.text(f"reason-{digest}")
    if action in ("send-back", "withdraw") or (action == "check" and review.queries):
        with field_context(f"reason-{digest}", Text("Reason")):
            reason = api.check_printable(nonempty_line(reason))
    elif reason.strip():  # The signer probably meant to send it back.
        message = Text("Choose “Send back”, or clear this reason to sign the job.")
        raise field_error(f"reason-{digest}", message)
    if action in ("check", "approve") and review.cautions and not request.text(f"read-{digest}"):
        raise field_error(f"read-{digest}", Text("Tick this to sign in spite of the cautions."))
    return Decision(review, action, reason)


def _carry_out(session: Session, decision: Decision) -> Notice:
    """Check, send back or withdraw one job, and return a notice of what happened."""
    jobs = session.jobs
    act = {"check": jobs.check, "send-back": jobs.send_back, "withdraw": jobs.withdraw}
    time.sleep(PAUSE_S)
    try:
        act[decision.action](decision.review, decision.reason)
    except api.EXPECTED_ERRORS as error:
        return _notice(decision.review.number, decision.action, api.explain(error))
    return _notice(decision.review.number, decision.action, None)


def _carry_out_all(
    session: Session, decisions: Sequence[Decision], progress: api.Progress
) -> tuple[Notice, ...]:
    """Carry out decisions, the approvals last, and return a notice about each."""
    notices = [_carry_out(session, item) for item in decisions if item.action != "approve"]
    if reviews := [item.review for item in decisions if item.action == "approve"]:
        refusals: Mapping[str, api.Message]
        try:
            refusals = session.jobs.approve_all(reviews, progress)
        except api.EXPECTED_ERRORS as error:  # The work broke off, perhaps part of the way through.
            jobs = session.search.numbered(review.number for review in reviews)
            refusals = {job.number: api.explain(error) for job in jobs if not job.issued}
        notices += (_notice(job.number, "approve", refusals.get(job.number)) for job in reviews)
    return tuple(notices)


def _notice(number: str, action: WorkflowAction, refusal: api.Message | None) -> Notice:
    """Return the notice that an action on a job was done, or why it was refused."""
    text = Text("{what}: {message}", what=number, message=refusal or DONE[action])
    return Notice("failed" if refusal else "ok", text)
