"""Tests of the job workflow, against the rules as the manual states them."""

import datetime
import re

import pytest

from firmware_host.documents import issuing
from firmware_host.errors import RefusedError
from firmware_host.home import now
from firmware_host.jobs import corrections, measuring, signing, workflow
from firmware_host.jobs.runner import Runner
from firmware_host.jobs.signing_review import SigningReview
from firmware_host.lab import people
from firmware_host.lab.people import Person
from firmware_host.store import job_writes, jobs
from firmware_host.store.records import Record
from procedures.core.text import InputError
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.helpers import (
    APPROVER,
    BELL,
    CALIBRATOR,
    CHECKER,
    ROOT,
    SIEVE,
    WEIGHED,
    change_standard,
    cli,
    cli_json,
    import_example,
    issue,
    raises_code,
    register_standards_of,
    start_runner,
    state,
    work_until,
    worksheet_with,
)

pytestmark = pytest.mark.usefixtures("quick_documents")
ROLES = ("calibrator", "checker", "approver")
# Each action takes the home, the job's number and the person, and optionally ``seen``.
ACTIONS = {
    "finish": lambda *arguments, **seen: measuring.finish(*arguments, **seen),
    "check": lambda *arguments, **seen: signing.check(*arguments, **seen),
    "approve": lambda *arguments, **seen: issuing.approve(*arguments, **seen),
    "send-back": lambda *arguments, **seen: signing.send_back(*arguments, "why", **seen),
    "correct": lambda *arguments, **seen: corrections.correct_reading(
        *arguments, "runs.1.volume_l", "3", "why", **seen
    ),
    "correct details": lambda *arguments, **seen: corrections.correct_details(
        *arguments, {"place": "here"}, "why", **seen
    ),
    "abandon": lambda *arguments, **seen: measuring.abandon(*arguments, "why", **seen),
    "amend": lambda *arguments, **seen: corrections.amend(*arguments, "why", **seen),
    "withdraw": lambda *arguments, **seen: signing.withdraw(*arguments, "why", **seen),
}
# From each state: the action, who may take it, and the state after. Nothing else is allowed.
ALLOWED = {
    "open": {
        "finish": ({"calibrator"}, "measured"),
        "correct": ({"calibrator"}, "measured"),
        "abandon": ({"calibrator"}, "abandoned"),
    },
    "measured": {
        "check": ({"checker"}, "checked"),
        "send-back": ({"checker"}, "open"),
        "correct": ({"calibrator"}, "measured"),
        "abandon": ({"calibrator"}, "abandoned"),
    },
    "checked": {
        "approve": ({"approver"}, "issued"),
        "send-back": ({"checker", "approver"}, "open"),
        "correct": ({"calibrator"}, "measured"),
        "abandon": ({"calibrator"}, "abandoned"),
    },
    "issued": {"amend": ({"calibrator"}, "issued"), "withdraw": ({"approver"}, "withdrawn")},
    "superseded": {},
    "withdrawn": {},
    "abandoned": {},
}


def job_in_state(home, wanted):
    """Import a job, bring it to the wanted state, and return its number."""
    number = import_example(home, BELL)
    if wanted == "abandoned":
        measuring.abandon(home, number, CALIBRATOR, "x")
    elif wanted == "open":
        signing.send_back(home, number, CHECKER, "x")
    elif wanted == "checked":
        signing.check(home, number, CHECKER)
    elif wanted != "measured":
        issue(home, number)
    if wanted == "withdrawn":
        signing.withdraw(home, number, APPROVER, "x")
    elif wanted == "superseded":
        issue(home, corrections.amend(home, number, CALIBRATOR, "x"))
    assert state(home, number) == wanted
    return number


@pytest.mark.parametrize("before", ALLOWED)
def test_every_action_by_every_role_in_every_state(home, before):
    number = job_in_state(home, before)
    for name, act in ACTIONS.items():
        allowed_roles, after = ALLOWED[before].get(name.split()[0], (set(), None))
        for role in ROLES:
            head = home.store.latest_entry()
            if role in allowed_roles:
                act(home, number, Person("丁", (role,)))
                assert state(home, number) == after
                if name != "amend":
                    signed = Record(home.store, number).signatures[-1]
                    reason = "" if name in ("finish", "check", "approve") else "why"
                    signed_as = {"send-back": "returned", "correct": "corrected"}.get(
                        name.split()[0], after
                    )
                    assert (signed.action, signed.person, signed.remark) == (
                        signed_as,
                        "丁",
                        reason,
                    )
                number = job_in_state(home, before)
            else:
                if allowed_roles:
                    refusal = raises_code("role-missing", RefusedError)
                else:
                    refusal = raises_code("wrong-state", RefusedError, match=f"job {number}: it is")
                with refusal:
                    act(home, number, Person("丁", (role,)))
                assert home.store.latest_entry() == head


def test_the_manual_prints_the_same_workflow_table():
    printed = re.findall(
        r"(?m)^\| `([a-z-]+)` \| (.*?) \| (.*?) \| (.*?) \|", (ROOT / "docs/records.md").read_text()
    )
    assert printed == [
        (rule.action, ", ".join(rule.before) or "—", rule.after or "—", ", ".join(rule.roles))
        for rule in workflow.RULES
    ]


@pytest.mark.parametrize(
    ("before", "name"),
    [
        (before, name)
        for before in ALLOWED
        for name in ACTIONS
        if name.split()[0] in ALLOWED[before]
    ],
)
def test_nothing_is_done_to_a_job_that_is_not_as_it_was_shown(home, before, name):
    number = job_in_state(home, before)
    person = Person("丁", ROLES)
    seen = SigningReview.of(Record(home.store, number))
    for stale in (
        seen.signatures - 1,
        SigningReview.of(Record(home.store, job_in_state(home, before))),
    ):
        with raises_code("job-changed", RefusedError, match=f"{number}.*changed elsewhere"):
            ACTIONS[name](home, number, person, seen=stale)
    ACTIONS[name](home, number, person, seen=seen)


@pytest.mark.parametrize("blank", ["", " "])
@pytest.mark.parametrize(
    ("before", "act"),
    [
        ("measured", signing.send_back),
        ("checked", signing.send_back),
        ("measured", measuring.abandon),
        ("issued", signing.withdraw),
        ("issued", corrections.amend),
    ],
)
def test_a_reason_is_needed(home, before, act, blank):
    number = job_in_state(home, before)
    with pytest.raises(InputError, match="Reason: must not be empty"):
        act(home, number, Person("丁", ROLES), blank)


def while_the_pin_is_asked_for(monkeypatch, meanwhile, pin):
    """Make the PIN prompt call ``meanwhile``, and then answer with ``pin``."""

    def ask_pin(name):
        meanwhile()
        return pin

    monkeypatch.setattr("tui.commands.signing.ask_pin", ask_pin)


@pytest.mark.parametrize(
    ("command", "name", "pin"), [("check", "核验员乙", "222222"), ("approve", "批准人丙", "333333")]
)
def test_a_command_shows_the_job_and_signs_only_that(demo_home, monkeypatch, command, name, pin):
    before = "measured" if command == "check" else "checked"
    number = job_in_state(demo_home, before)

    def meanwhile():
        corrections.correct_reading(
            demo_home, number, CALIBRATOR, "runs.1.volume_l", "2.99", "抄错"
        )
        if command == "approve":
            signing.check(demo_home, number, CHECKER)

    with monkeypatch.context() as patch:
        while_the_pin_is_asked_for(patch, meanwhile, pin)
        refused = cli(command, number, "--as", name, home=demo_home, status=1)
    assert re.search(
        "(?s)示例医院.*S-3001.*0.86.*示例路 2 号.*B-01.*changed elsewhere", refused.stderr
    )
    assert state(demo_home, number) == before
    signed = cli(command, number, "--as", name, home=demo_home, input=pin)
    assert "0.64" in signed.stderr and "抄错" in signed.stderr
    assert signed.stdout.split()[0] == number and signed.stdout.count("\n") == 1


def test_a_role_that_is_removed_after_signing_in_cannot_be_used(demo_home, world):
    checker = people.find(demo_home, CHECKER.name)
    calibrator = people.find(demo_home, CALIBRATOR.name)
    runner = Runner(demo_home, world.bench, start_runner(demo_home, world).number, calibrator)
    for person in (checker, calibrator):
        people.change(demo_home, person.name, "批准人丙", roles=[])
    with raises_code("role-missing", RefusedError, match="role “checker”"):
        signing.check(demo_home, import_example(demo_home), checker)
    for attempt in (lambda: runner.measure(20), runner.finish):
        with raises_code("role-missing", RefusedError, match="role “calibrator”"):
            attempt()


def test_a_worksheet_job_takes_no_readings_and_an_unfinished_job_no_corrections(demo_home, world):
    with pytest.raises(RefusedError):
        runner = Runner(demo_home, world.bench, job_in_state(demo_home, "open"), CALIBRATOR)
        runner.retake(runner.plan[0].slot)
        runner.measure(20)
    number = work_until(start_runner(demo_home, world, BELL), world, None).number
    with raises_code("wrong-state", RefusedError, match="In progress"):
        corrections.correct_details(demo_home, number, CALIBRATOR, {"place": "x"}, "x")


@pytest.mark.parametrize("part", ["began", "took a reading", "finished", "corrected", "amended"])
def test_nobody_checks_or_approves_work_that_they_had_a_part_in(demo_home, world, part):
    def by(what):
        """Return who does this part of the work. Only the part under test has its own person."""
        if what != part:
            return Person("戊", ROLES)
        return Person("校准员甲" if what == "began" else "丁", ROLES)

    runner = work_until(start_runner(demo_home, world, BELL), world, None)
    number = runner.number
    again = Runner(demo_home, None, runner.number, by("took a reading"))
    again.back()
    again.measure(100.5)
    measuring.finish(demo_home, number, by("finished"))
    corrections.correct_details(demo_home, number, by("corrected"), {"place": "x"}, "x")
    number = corrections.amend(demo_home, issue(demo_home, number), by("amended"), "x")
    with raises_code("own-work", RefusedError, match=f"{by(part).name} measured or corrected"):
        signing.check(demo_home, number, by(part))
    signing.check(demo_home, number, CHECKER)
    with raises_code("own-work", RefusedError):
        issuing.approve(demo_home, number, by(part))
    issuing.approve(demo_home, number, Person(CHECKER.name, ROLES))


def test_signing_obeys_the_settings_as_they_are_now(home):
    path = home.folder / "bench.toml"
    myself = Person("校准员甲", ROLES)
    home.change_settings({("lab", "allow_self_signing"): True})
    path.write_text(path.read_text().replace("signing = true", "signing = false"))
    with raises_code("own-work", RefusedError):
        signing.check(home, import_example(home), myself)


def test_a_job_cannot_be_signed_before_its_calibration_date(home):
    tomorrow = now().date() + datetime.timedelta(1)
    content = worksheet_with(BELL, "date", tomorrow)
    content["standards"]["bell"]["valid_until"] = tomorrow
    number = measuring.import_job(home, job_from_worksheet(content))
    with raises_code(
        "job-dated-in-future",
        RefusedError,
        match=f"{now().date()}, before the day of calibration, {tomorrow}",
    ):
        signing.check(home, number, CHECKER)


def test_a_send_back_voids_the_check(home):
    number = job_in_state(home, "checked")
    signing.send_back(home, number, APPROVER, "x")
    measuring.finish(home, number, CALIBRATOR)
    assert Record(home.store, number).signature("checked") is None
    with raises_code("wrong-state", RefusedError, match="To be checked"):
        issuing.approve(home, number, APPROVER)


def test_numbers_start_again_each_year_if_the_pattern_has_the_year(home):
    def numbers(*years):
        sheets = (worksheet_with(BELL, "date", f"{year}-03-01") for year in years)
        return [measuring.import_job(home, job_from_worksheet(content)) for content in sheets]

    assert numbers(2024, 2024, 2025, 2024) == [
        "B1-2024-0001",
        "B1-2024-0002",
        "B1-2025-0001",
        "B1-2024-0003",
    ]
    home.change_settings({("lab", "number_pattern"): "N{sequence}"})
    assert numbers(2025, 2026) == ["N4", "N5"]


def test_an_amendment_keeps_every_reading_with_its_evidence(demo_home, world):
    runner = work_until(start_runner(demo_home, world, WEIGHED), world, None)
    runner.finish()
    old = Record(demo_home.store, issue(demo_home, runner.number))
    new = Record(demo_home.store, corrections.amend(demo_home, old.number, CALIBRATOR, " 有误 "))
    positions = range(len(old.job.observations))
    old_evidence = [old.evidence(position) for position in positions]
    new_evidence = [new.evidence(position) for position in positions]
    assert old_evidence == new_evidence and sum(map(bool, new_evidence)) >= 6
    assert (new.job, new.origin.reason) == (old.job, "有误")


def test_the_public_transaction_requires_one_of_the_given_states(home):
    number = import_example(home)
    with workflow.changing(home, number, "open", "measured") as record:
        assert record.number == number and home.store.db.conn.in_transaction
    with (
        raises_code("wrong-state", RefusedError, match="To be checked"),
        workflow.changing(home, number, "open"),
    ):
        pass


def cautions(home, number):
    """Return the codes of a job's cautions."""
    return [caution["code"] for caution in cli_json("show", number, home=home)["cautions"]]


@pytest.mark.parametrize(
    ("change", "code", "pattern"),
    [
        ({"retired": True}, "standard-retired", r"SIM-B01\) was retired on 20\d\d-\d\d-\d\d\."),
        ({"certificate": "新"}, "standard-replaced", r"Certificate number 示例-\d+-0003 → 新\."),
        ({"expanded_uncertainty": 0.4}, "standard-replaced", r"0\.2 % → 0\.4 %"),
    ],
)
def test_signers_are_told_what_became_of_a_standard(demo_home, world, change, code, pattern):
    runner = work_until(start_runner(demo_home, world, BELL), world, None)
    number = runner.number
    runner.finish()
    change_standard(demo_home, "timer", retired=True)  # not one of this job's
    assert cautions(demo_home, number) == []
    seen = SigningReview.of(Record(demo_home.store, number))
    change_standard(demo_home, "bell", **change)
    with raises_code("job-changed", RefusedError):
        signing.check(demo_home, number, CHECKER, seen)
    for command, name, pin in (("check", "核验员乙", "222222"), ("approve", "批准人丙", "333333")):
        assert re.search(
            pattern, cli(command, number, "--as", name, home=demo_home, input=pin).stderr
        )
    assert cautions(demo_home, number) == [code]
    change_standard(demo_home, "bell", retired=code != "standard-retired", k=3.0)
    assert cautions(demo_home, number) == [code]  # the approver could not know of that one
    shown = cli("show", number, home=demo_home).stdout
    assert re.search("signers were told.*Checked +核验员乙.*Issued +批准人丙", shown, re.S)
    assert cautions(demo_home, corrections.amend(demo_home, number, CALIBRATOR, "x"))


def test_a_worksheets_standard_is_looked_up_by_its_serial_number(demo_home):
    register_standards_of(demo_home, SIEVE)
    content = worksheet_with(BELL, "standards.bell.serial", "sim-b01")
    number = measuring.import_job(demo_home, job_from_worksheet(content))
    assert (
        cautions(demo_home, number) == cautions(demo_home, import_example(demo_home, SIEVE)) == []
    )
    signing.check(demo_home, number, CHECKER, accept="台账未更新")
    issuing.approve(demo_home, number, APPROVER)
    change_standard(demo_home, "bell", k=3.0)
    amendment = corrections.amend(demo_home, number, CALIBRATOR, "x")
    assert cautions(demo_home, amendment) == ["standard-replaced"]
    measuring.abandon(demo_home, amendment, CALIBRATOR, "x")
    assert cautions(demo_home, amendment) == []


def test_a_standard_that_is_back_as_it_was_raises_no_caution(demo_home, world):
    number = start_runner(demo_home, world, BELL).number
    change_standard(demo_home, "bell", retired=True)
    change_standard(demo_home, "bell")
    assert cautions(demo_home, number) == []


def test_an_impossible_action_is_refused_before_anyone_is_asked_for_a_pin(home):
    number = issue(home, import_example(home))
    assert workflow.check_allowed(
        home, Record(home.store, import_example(home)), "check"
    ).roles == ("checker",)
    amendment = corrections.amend(home, number, CALIBRATOR, "有误")
    with raises_code(
        "already-being-amended",
        RefusedError,
        match=f"{number} is already being amended by {amendment}",
    ):
        workflow.check_allowed(home, Record(home.store, number), "amend")
    assert (
        f"replaces certificate {number}. Reason: 有误" in cli("show", amendment, home=home).stdout
    )
    assert workflow.roles_for("start") == ("calibrator",)


def test_a_number_that_the_share_has_as_issued_is_not_issued_again(home):
    number = job_in_state(home, "checked")
    jobs.reserve(home.store, number)
    with raises_code(
        "issued-elsewhere", RefusedError, match=f"{number} was issued before the restore"
    ):
        issuing.approve(home, number, APPROVER)


@pytest.mark.parametrize("problem", ["address", "day", "withdrawn"])
@pytest.mark.parametrize("action", ["check", "approve"])
def test_checking_and_approving_have_the_same_preconditions(home, monkeypatch, action, problem):
    original = issue(home, import_example(home))
    number = corrections.amend(home, original, CALIBRATOR, "x")
    if problem == "address":
        corrections.correct_details(home, number, CALIBRATOR, {"customer.address": ""}, "x")
    if action == "approve":
        job_writes.add_signature(Record(home.store, number), "checked", "核验员乙")
    if problem == "day":
        monkeypatch.setattr(
            "firmware_host.jobs.preconditions.now", lambda: datetime.datetime(2020, 1, 1)
        )
    elif problem == "withdrawn":
        signing.withdraw(home, original, APPROVER, "x")
    codes = {
        "address": "client-address-missing",
        "day": "job-dated-in-future",
        "withdrawn": "original-withdrawn",
    }
    with raises_code(codes[problem], RefusedError):
        ACTIONS[action](home, number, Person("丁", ROLES))
