"""Random people take random actions. A plain model of the rules says what must happen."""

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

from firmware_host.documents import integrity, issuing
from firmware_host.errors import RefusedError
from firmware_host.home import Home
from firmware_host.inputs.worksheets import job_of
from firmware_host.jobs import adjustment, correcting, measuring, signing
from firmware_host.jobs.briefing import Briefing
from firmware_host.lab import people
from firmware_host.store.records import Record
from procedures.text import InputError
from tests.firmware_host.test_life import ALLOWED, ROLES
from tests.helpers import BELL, changed

pytestmark = pytest.mark.long

STAFF = {"甲": {"calibrator"}, "乙": {"checker"}, "丙": {"approver"}, "丁": set(ROLES)}
ONWARD = {
    "open": ["finish"],
    "measured": ["check"],
    "checked": ["approve"],
    "issued": ["amend", "withdraw", "amend"],
}
TAKEN_BACK = ("abandoned", "withdrawn")
ANYONE, ANY = st.sampled_from(list(STAFF)), st.integers(0, 50)


@dataclass(eq=False)
class Job:
    number: str
    workers: set
    follows: "Job | None" = None
    amends: "Job | None" = None
    replacement: "Job | None" = None
    state: str = "measured"
    volume_l: float = 2.9705  # of its first run
    edition: int = 0  # counts its results
    passed: set = field(default_factory=set)  # the editions that were checked
    quotes: tuple | None = None  # the job, edition and volume that its checker saw
    documents: dict = field(default_factory=dict)

    @property
    def earlier(self):
        job = self.follows
        while job and job.replacement:
            job = job.replacement
        return job if job and job.state not in TAKEN_BACK else None


class Lab(RuleBasedStateMachine):
    reached = set()  # noqa: RUF012 - over all runs

    def __init__(self):
        super().__init__()
        self.scratch = tempfile.TemporaryDirectory()
        self.home = Home.create(
            Path(self.scratch.name), {("lab", "name"): "所", ("lab", "address"): "路"}
        )
        self.roles, self.jobs = dict(STAFF), []
        for name, roles in (STAFF | {"所长": {"approver"}}).items():
            people.add(self.home, name, roles, "123456", "test")

    def teardown(self):
        self.home.store.close()
        self.scratch.cleanup()

    @initialize(first=st.integers(0, 3), second=st.integers(0, 3), pick=ANY)
    def an_adjusted_instrument(self, first, second, pick):
        self.import_one("甲", None), self.import_one("甲", 0)
        self.get_on_with_it(1, pick, first), self.get_on_with_it(len(self.jobs) - 2, pick, second)

    @rule(name=ANYONE, after=st.none() | ANY)
    def import_one(self, name, after):
        job = Job("", {name}, None if after is None else self.jobs[after % len(self.jobs)])
        sheet, first = job_of(changed(BELL, "calibrator", name)), job.follows and job.follows.number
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

    @rule(which=ANY, name=ANYONE, action=st.sampled_from(sorted(set().union(*ALLOWED.values()))))
    def anything(self, which, name, action):
        self.attempt(self.jobs[which % len(self.jobs)], name, action)

    @rule(which=ANY, pick=ANY)
    def something_that_is_offered(self, which, pick):
        job = self.jobs[which % len(self.jobs)]
        if actions := list(ALLOWED[job.state]):
            self.by_someone_who_may(job, actions[pick % len(actions)], pick)

    @rule(which=ANY, pick=ANY, steps=st.integers(1, 3))
    def get_on_with_it(self, which, pick, steps):
        job = self.jobs[-1 - which % len(self.jobs)]
        for _ in range(steps):
            if job.state in ONWARD:
                actions = ONWARD[job.state]
                self.by_someone_who_may(job, actions[pick % len(actions)], pick)

    def by_someone_who_may(self, job, action, pick):
        names = [name for name in STAFF if self.may(job, name, action)] or list(STAFF)
        self.attempt(job, names[pick % len(names)], action)

    def may(self, job, name, action):
        earlier, allowed = job.earlier, ALLOWED[job.state]
        if (
            job.state == "checked"
            and earlier
            and earlier.state != "open"
            and job.quotes[:2] != (earlier, earlier.edition)
        ):
            allowed = allowed | {"check": ({"checker"}, "checked")}
        if action not in allowed or not allowed[action][0] & self.roles[name]:
            return False
        if action == "amend":
            return not any(each.amends is job and each.state != "abandoned" for each in self.jobs)
        if action not in ("check", "approve"):
            return True
        if name in job.workers or (job.amends and job.amends.state == "withdrawn"):
            return False
        if action == "check" or not earlier:
            return not earlier or earlier.state != "open"
        return earlier.state in ("checked", "issued") and job.quotes[1] in job.quotes[0].passed

    def attempt(self, job, name, action):
        who = self.home, job.number, people.find(self.home, name)
        seen, volume_l = Briefing.of(Record(self.home.store, job.number)), 3 + job.edition / 100
        act = {
            "finish": lambda: measuring.finish(*who, seen),
            "check": lambda: signing.check(*who, seen),
            "approve": lambda: issuing.approve(*who, seen),
            "send-back": lambda: signing.send_back(*who, "x", seen),
            "correct": lambda: correcting.correct_reading(
                *who, "runs.1.volume_l", str(volume_l), "x", seen
            ),
            "abandon": lambda: measuring.abandon(*who, "x", seen),
            "amend": lambda: correcting.amend(*who, "x", seen),
            "withdraw": lambda: signing.withdraw(*who, "x", seen),
        }[action]
        if not self.may(job, name, action):
            head = self.home.store.head()
            with pytest.raises(RefusedError):
                act()
            assert self.home.store.head() == head
            return
        new_number = act()
        job.state = ALLOWED[job.state].get(action, (None, "checked"))[1]
        if action in ("finish", "correct"):
            job.edition, job.workers = job.edition + 1, job.workers | {name}
            job.volume_l = volume_l if action == "correct" else job.volume_l
        elif action == "check":
            job.passed.add(job.edition)
            job.quotes = job.earlier and (job.earlier, job.earlier.edition, job.earlier.volume_l)
        elif action == "approve":
            job.quotes, job.documents = job.earlier and job.quotes, self.files(job)
            if job.amends:
                job.amends.state, job.amends.replacement = "superseded", job
        elif action == "amend":
            self.jobs.append(
                Job(new_number, job.workers | {name}, job.follows, job, volume_l=job.volume_l)
            )

    def files(self, job):
        return {
            path.name: path.read_bytes()
            for path in self.home.folder.glob(f"documents/*/{job.number}/*")
        }

    @invariant()
    def the_promises_hold(self):
        assert list(integrity.problems(self.home)) == []
        assert [job.number[-4:] for job in self.jobs] == [
            f"{n + 1:04}" for n in range(len(self.jobs))
        ]
        for job in self.jobs:
            record = Record(self.home.store, job.number)
            self.reached.add(job.state)
            assert record.state == job.state and self.files(job) == job.documents
            assert len(job.documents) == 4 * (job.state in ("issued", "superseded", "withdrawn"))
            if job.documents:
                actions = [each.action for each in record.signatures]
                assert actions[actions.index("issued") - 1] == "checked"
                assert record.outcome.figures["volume"]["standard_l"][0] == pytest.approx(
                    job.volume_l
                )
                before = adjustment.before_adjustment(record)
                assert bool(before) == bool(job.quotes)
                if before:
                    self.reached.add("quoting")
                    assert before.number == job.quotes[0].number
                    assert before.outcome.figures["volume"]["standard_l"][0] == pytest.approx(
                        job.quotes[2]
                    )


def test_random_lives(quick_documents):
    options = settings(
        max_examples=20, stateful_step_count=20, suppress_health_check=list(HealthCheck)
    )
    run_state_machine_as_test(Lab, settings=options)
    assert Lab.reached == {*ALLOWED, "quoting"}
