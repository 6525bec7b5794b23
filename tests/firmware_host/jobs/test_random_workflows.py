"""Random people take random workflow actions, and a model of the rules predicts each result."""

import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from firmware_host.documents import issuing, verify_records
from firmware_host.errors import RefusedError
from firmware_host.home import Home
from firmware_host.jobs import adjustment, corrections, measuring, signing
from firmware_host.jobs.signing_review import SigningReview
from firmware_host.lab import people
from firmware_host.store.records import Record
from procedures.core.text import InputError
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.firmware_host.jobs.test_workflow import ALLOWED, ROLES
from tests.helpers import BELL, worksheet_with

pytestmark = pytest.mark.long

STAFF = {"甲": {"calibrator"}, "乙": {"checker"}, "丙": {"approver"}, "丁": set(ROLES)}
# The actions that move a job forward from each state. "amend" is listed twice to make it likelier.
ONWARD = {
    "open": ["finish"],
    "measured": ["check"],
    "checked": ["approve"],
    "issued": ["amend", "withdraw", "amend"],
}
TAKEN_BACK = ("abandoned", "withdrawn")
ANYONE = st.sampled_from(list(STAFF))
ANY_INDEX = st.integers(0, 50)  # picks from a list, modulo its length


@dataclass(eq=False)
class Job:
    """The model's view of one job."""

    number: str
    workers: set  # everyone who measured or corrected it
    follows: "Job | None" = None  # the job before adjustment
    amends: "Job | None" = None
    replacement: "Job | None" = None
    state: str = "measured"
    volume_l: float = 2.9705  # of its first run
    edition: int = 0  # goes up with each new result
    checked_editions: set = field(default_factory=set)
    # The results before adjustment that its checker saw, as (job, edition, volume).
    reference: tuple | None = None
    documents: dict = field(default_factory=dict)

    @property
    def earlier(self):
        """The current version of the job before adjustment, or None if there is no valid one."""
        job = self.follows
        while job and job.replacement:
            job = job.replacement
        return job if job and job.state not in TAKEN_BACK else None


class Lab(RuleBasedStateMachine):
    """A state machine that applies each action to a real home folder and to the model."""

    reached = set()  # noqa: RUF012 - the states that were reached, over all runs

    def __init__(self):
        super().__init__()
        self.scratch = tempfile.TemporaryDirectory()
        self.home = Home.create(
            Path(self.scratch.name), {("lab", "name"): "所", ("lab", "address"): "路"}
        )
        self.roles = dict(STAFF)
        self.jobs = []
        for name, roles in (STAFF | {"所长": {"approver"}}).items():
            people.add(self.home, name, roles, "123456", "test")

    def teardown(self):
        self.home.store.close()
        self.scratch.cleanup()

    @initialize(first=st.integers(0, 3), second=st.integers(0, 3), pick=ANY_INDEX)
    def start_with_an_adjusted_instrument(self, first, second, pick):
        """Start with a job and the job after its adjustment, each moved on by some steps."""
        self.import_one("甲", None)
        self.import_one("甲", 0)
        self.advance(1, pick, first)
        self.advance(len(self.jobs) - 2, pick, second)

    @rule(name=ANYONE, after=st.none() | ANY_INDEX)
    def import_one(self, name, after):
        """Import a job. If ``after`` is not None, it picks the job before adjustment."""
        job = Job("", {name}, None if after is None else self.jobs[after % len(self.jobs)])
        sheet = job_from_worksheet(worksheet_with(BELL, "calibrator", name))
        first = job.follows.number if job.follows else None
        if first and (job.earlier is None or job.earlier.state == "open"):
            with pytest.raises(InputError):
                measuring.import_job(self.home, sheet, first)
        else:
            job.number = measuring.import_job(self.home, sheet, first)
            self.jobs.append(job)

    @rule(name=ANYONE, role=st.sampled_from(ROLES))
    def change_a_role(self, name, role):
        self.roles[name] = self.roles[name] ^ {role}
        people.change(self.home, name, "所长", roles=self.roles[name])

    @rule(
        which=ANY_INDEX, name=ANYONE, action=st.sampled_from(sorted(set().union(*ALLOWED.values())))
    )
    def take_any_action(self, which, name, action):
        self.attempt(self.jobs[which % len(self.jobs)], name, action)

    @rule(which=ANY_INDEX, pick=ANY_INDEX)
    def take_an_offered_action(self, which, pick):
        job = self.jobs[which % len(self.jobs)]
        if actions := list(ALLOWED[job.state]):
            self.attempt_as_allowed_person(job, actions[pick % len(actions)], pick)

    @rule(which=ANY_INDEX, pick=ANY_INDEX, steps=st.integers(1, 3))
    def advance(self, which, pick, steps):
        """Move a job forward through the workflow by some steps."""
        job = self.jobs[-1 - which % len(self.jobs)]
        for _ in range(steps):
            if job.state in ONWARD:
                actions = ONWARD[job.state]
                self.attempt_as_allowed_person(job, actions[pick % len(actions)], pick)

    def attempt_as_allowed_person(self, job, action, pick):
        """Attempt an action as someone who is allowed to take it, or as anyone if nobody is."""
        names = [name for name in STAFF if self.may(job, name, action)] or list(STAFF)
        self.attempt(job, names[pick % len(names)], action)

    def may(self, job, name, action):
        """Return whether the model allows this person to take this action on a job."""
        earlier = job.earlier
        allowed = ALLOWED[job.state]
        if (
            job.state == "checked"
            and earlier
            and earlier.state != "open"
            and job.reference[:2] != (earlier, earlier.edition)
        ):
            allowed = allowed | {"check": ({"checker"}, "checked")}
        if action not in allowed or not allowed[action][0] & self.roles[name]:
            return False
        if action == "amend":
            return not any(
                other.amends is job and other.state != "abandoned" for other in self.jobs
            )
        if action not in ("check", "approve"):
            return True
        if name in job.workers or (job.amends and job.amends.state == "withdrawn"):
            return False
        if action == "check" or not earlier:
            return not earlier or earlier.state != "open"
        if earlier.state not in ("checked", "issued"):
            return False
        referenced_job, edition, _ = job.reference
        return edition in referenced_job.checked_editions

    def attempt(self, job, name, action):
        """Take an action, assert that the model predicts whether it is refused, and update it."""
        who = self.home, job.number, people.find(self.home, name)
        seen = SigningReview.of(Record(self.home.store, job.number))
        volume_l = 3 + job.edition / 100
        act = {
            "finish": lambda: measuring.finish(*who, seen),
            "check": lambda: signing.check(*who, seen, accept="疑点不在模型中"),
            "approve": lambda: issuing.approve(*who, seen),
            "send-back": lambda: signing.send_back(*who, "x", seen),
            "correct": lambda: corrections.correct_reading(
                *who, "runs.1.volume_l", str(volume_l), "x", seen
            ),
            "abandon": lambda: measuring.abandon(*who, "x", seen),
            "amend": lambda: corrections.amend(*who, "x", seen),
            "withdraw": lambda: signing.withdraw(*who, "x", seen),
        }[action]
        if not self.may(job, name, action):
            head = self.home.store.latest_entry()
            with pytest.raises(RefusedError):
                act()
            assert self.home.store.latest_entry() == head
            return
        new_number = act()
        job.state = ALLOWED[job.state].get(action, (None, "checked"))[1]
        if action in ("finish", "correct"):
            job.edition += 1
            job.workers = job.workers | {name}
            if action == "correct":
                job.volume_l = volume_l
        elif action == "check":
            job.checked_editions.add(job.edition)
            earlier = job.earlier
            job.reference = (earlier, earlier.edition, earlier.volume_l) if earlier else None
        elif action == "approve":
            if not job.earlier:
                job.reference = None
            job.documents = self.files(job)
            if job.amends:
                job.amends.state = "superseded"
                job.amends.replacement = job
        elif action == "amend":
            self.jobs.append(
                Job(new_number, job.workers | {name}, job.follows, job, volume_l=job.volume_l)
            )

    def files(self, job):
        """Return the bytes of a job's issued documents, by file name."""
        return {
            path.name: path.read_bytes()
            for path in self.home.folder.glob(f"documents/*/{job.number}/*")
        }

    @invariant()
    def records_match_the_model(self):
        assert list(verify_records.problems(self.home)) == []
        assert [job.number[-4:] for job in self.jobs] == [
            f"{n + 1:04}" for n in range(len(self.jobs))
        ]
        for job in self.jobs:
            record = Record(self.home.store, job.number)
            self.reached.add(job.state)
            assert record.state == job.state and self.files(job) == job.documents
            was_issued = job.state in ("issued", "superseded", "withdrawn")
            assert len(job.documents) == (4 if was_issued else 0)
            if job.documents:
                actions = [signature.action for signature in record.signatures]
                assert actions[actions.index("issued") - 1] == "checked"
                assert record.outcome.figures["volume"]["standard_l"][0] == pytest.approx(
                    job.volume_l
                )
                before = adjustment.before_adjustment(record)
                assert bool(before) == bool(job.reference)
                if before:
                    self.reached.add("referencing")
                    assert before.number == job.reference[0].number
                    assert before.outcome.figures["volume"]["standard_l"][0] == pytest.approx(
                        job.reference[2]
                    )


def test_random_workflows_follow_the_model(quick_documents):
    options = settings(
        max_examples=20, stateful_step_count=20, suppress_health_check=list(HealthCheck)
    )
    run_state_machine_as_test(Lab, settings=options)
    assert Lab.reached == {*ALLOWED, "referencing"}
