"""Signing through the API, what it returns, its errors, its languages and its manual."""

import dataclasses
import importlib
import re
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from firmware_host import api
from firmware_host.api import FieldError, Lab, RefusedError, StorageError
from firmware_host.jobs import signing
from firmware_host.store.database import Store
from firmware_host.store.records import Record
from firmware_host.sync.scheduler import SyncScheduler
from procedures.core.text import InputError
from tests.firmware_host.api.labs import BELL_SHEET, damage, error_code_of, signed_in
from tests.helpers import EXAMPLES, ROOT, cli, raises_code
from tests.labs import add_staff

MANUAL = (ROOT / "docs/api.md").read_text()


def imported(lab):
    """Import the example syringe worksheet, and return the new job's number."""
    return lab.administrator().jobs.import_worksheet(BELL_SHEET)


def test_the_manuals_script_issues_a_certificate(tmp_path):
    script = EXAMPLES / "issue_certificate.py"
    assert f"```python\n{script.read_text()}```" in MANUAL
    command = [sys.executable, script, tmp_path / "lab", BELL_SHEET]
    number, state = subprocess.check_output(command, text=True).split()[-2:]
    assert state == "issued"
    [certificate] = (tmp_path / "lab/documents").glob(f"*/{number}/certificate.pdf")
    assert certificate.read_bytes().startswith(b"%PDF-")


@pytest.mark.parametrize("package", ["firmware_host.api", "procedures", "procedures.core", "hal"])
def test_every_public_name_exists_and_is_in_the_manual(package):
    module = importlib.import_module(package)
    for name in module.__all__:
        assert hasattr(__import__(package, fromlist=[name]), name)
        assert re.search(rf"`(\w+\.)?{name}\b", MANUAL), name


def test_the_queue_is_oldest_first_and_leaves_out_a_signers_own_work(lab):
    first = imported(lab)
    second = imported(lab)
    lab.administrator().people.change("校准员甲", roles=["calibrator", "checker"])
    checker = signed_in(lab, "checker")
    approver = signed_in(lab, "approver")
    assert [job.number for job in checker.jobs.waiting_for_me()] == [first, second]
    assert signed_in(lab, "calibrator").jobs.waiting_for_me() == ()
    assert [person.name for person in checker.jobs.signers_with_work()] == ["核验员乙"]
    checker.jobs.check(checker.jobs.review(first))
    assert [job.number for job in approver.jobs.waiting_for_me()] == [first]
    assert (approver.jobs.my_signing_action(first), approver.jobs.my_signing_action(second)) == (
        "approve",
        None,
    )


def test_only_what_was_reviewed_is_signed(lab):
    number = imported(lab)
    checker = signed_in(lab, "checker")
    assert error_code_of(checker.jobs.check, number) == "review-needed"
    assert error_code_of(signed_in(lab, "approver").jobs.approve, number) == "review-needed"
    stale = checker.jobs.review(number)
    signed_in(lab, "calibrator").jobs.correct(number, {"runs.1.volume_l": "2.98"}, "抄错")
    assert error_code_of(checker.jobs.check, stale) == "job-changed"
    fresh = checker.jobs.review(number)
    assert fresh.replaced_readings == 1
    assert [str(remark) for remark in fresh.remarks] == ["Corrected (校准员甲): 抄错"]
    checker.jobs.check(fresh)


def test_nothing_is_dated_until_the_clock_is_confirmed(home, no_network_time):
    add_staff(home)
    lab = Lab(home)
    number = imported(lab)
    calibrator, checker = (lab.sign_in(name, "123456") for name in ("校准员甲", "核验员乙"))
    review = checker.jobs.review(number)
    assert checker.clock.pending_confirmation() == "time"
    assert error_code_of(checker.jobs.check, review) == "clock-unconfirmed"
    assert error_code_of(calibrator.jobs.import_worksheet, BELL_SHEET) == "clock-unconfirmed"
    assert error_code_of(calibrator.measuring.resume, number) == "clock-unconfirmed"
    shown = checker.clock.snapshot()
    assert not checker.clock.confirm(shown._replace(began=shown.began - 3600))
    assert checker.clock.confirm(shown)
    checker.jobs.check(review)
    assert checker.jobs.get(number).state == "checked"


def test_a_shell_is_not_asked_about_the_clock(home, no_network_time):
    add_staff(home)
    number = imported(Lab(home))
    checked = cli("check", number, "--as", "核验员乙", home=home, input="123456")
    assert checked.stdout == f"{number}  To be approved\n"


def test_each_session_has_its_own_language(lab):
    chinese = lab.visitor("zh")
    english = lab.visitor("en")
    with pytest.raises(RefusedError) as caught:
        chinese.clients.retire("示例医院")
    assert chinese.explain(caught.value) == "请先用姓名和 PIN 码登录。"
    assert english.explain(caught.value) == "Sign in first, with a name and a PIN."
    assert error_code_of(lab.visitor, "fr") == "invalid-input"


def test_only_the_administrators_error_messages_name_commands(lab):
    with raises_code("unknown-job", ValueError) as caught:
        lab.visitor().jobs.review("X")
    assert lab.visitor().explain(caught.value) == "There is no job X."
    assert "calbench list" in lab.administrator().explain(caught.value)


def test_the_errors_of_libraries_get_a_code(lab, monkeypatch, tmp_path):
    administrator = lab.administrator()
    with pytest.raises(FieldError) as invalid:
        administrator.settings.change({("lab", "sign_out_minutes"): -1})
    assert (invalid.value.code, invalid.value.path) == ("invalid-field", "lab.sign_out_minutes")

    def fail_as_disk_full(*_arguments, **_options):
        error = sqlite3.OperationalError("database or disk is full")
        error.sqlite_errorcode = sqlite3.SQLITE_FULL
        raise error

    monkeypatch.setattr(Store, "append", fail_as_disk_full)
    with raises_code("disk-full", StorageError):
        administrator.clients.save("新客户", [])


def contents(value):
    """Yield a value and everything nested in it, through tuples and the API's dataclasses."""
    yield value
    if dataclasses.is_dataclass(value) and value.__module__.startswith("firmware_host.api"):
        for field in dataclasses.fields(value):
            yield from contents(getattr(value, field.name))
    elif isinstance(value, tuple):
        for item in value:
            yield from contents(item)


def test_what_is_returned_is_frozen_and_holds_no_row(lab):
    number = imported(lab)
    session = lab.administrator()
    returned = (
        session.search.jobs(),
        session.jobs.review(number),
        session.clients.find(),
        session.people.everyone(),
        session.standards.in_use(),
        session.standards.changes(),
        session.standards.jobs_using("B-01"),
        session.audit.changes(),
        session.status.notices(),
        session.share.choices(),
        session.instruments.connected(),
        session.signing_key.status(),
    )
    assert all(returned)
    for value in contents(returned):
        assert not isinstance(value, dict | list | set | Record | Store), value
        assert not dataclasses.is_dataclass(value) or value.__dataclass_params__.frozen, value


def test_any_thread_may_use_a_session_and_all_see_its_settings(lab):
    approver = signed_in(lab, "approver")
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        assert other.submit(approver.settings.current).result().lab.place != "二楼"
        one.submit(approver.settings.change, {("lab", "place"): "二楼"}).result()
        assert other.submit(approver.settings.current).result().lab.place == "二楼"
    assert approver.settings.current().lab.place == "二楼"


def test_an_error_keeps_its_kind_and_its_code_through_the_worker(lab):
    number = imported(lab)
    approver = signed_in(lab, "approver")
    lab.administrator().share.change("")
    lab.start_background_work()
    assert error_code_of(approver.jobs.approve, approver.jobs.review(number)) == "wrong-state"
    with raises_code("unknown-job", InputError):
        approver.documents.export("X", lab.folder / "exports")


def test_a_closed_lab_refuses_requests(lab):
    session = lab.visitor()
    lab.close()
    assert error_code_of(session.search.jobs) == "lab-closed"


def test_one_address_may_be_given_alone(lab):
    clients = lab.administrator().clients
    clients.save("新客户", "示例路 9 号")
    assert clients.addresses("新客户") == ("示例路 9 号",)


@pytest.mark.long
def test_a_long_queue_for_the_approver_hides_nothing_from_the_checker(lab):
    checker = signed_in(lab, "checker")
    for _ in range(100):
        signing.check(lab._shared.home, imported(lab), checker.person)
    newest = imported(lab)
    assert [job.number for job in checker.jobs.waiting_for_me()] == [newest]
    assert checker.person in checker.jobs.signers_with_work()


def test_a_job_with_no_result_has_no_documents(lab, tmp_path):
    number = imported(lab)
    visitor = lab.visitor()
    signed_in(lab, "checker").jobs.send_back(number, "重测")
    assert error_code_of(visitor.documents.export, number, tmp_path / "out") == "no-result"
    assert (
        error_code_of(visitor.documents.print, number, "certificate.pdf", "printer")
        == "wrong-state"
    )
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("table", "assignment"),
    [("observations", "details = '{'"), ("results", "forms = '{\"unknown\": 1}'")],
)
def test_damage_to_an_earlier_job_stops_no_other(lab, table, assignment):
    imported(lab)
    intact = imported(lab)
    number = imported(lab)
    damage(lab.folder, table, assignment, job_id=1)
    checker = signed_in(lab, "checker")
    review = checker.jobs.review(number)
    assert [job.number for job in review.earlier_jobs] == [intact]
    checker.jobs.check(review)

    damage(lab.folder, table, assignment, job_id=3)
    assert checker.measuring.defaults(review.record.procedure).last_job is None
    assert checker.measuring.earlier_jobs(review.record.procedure, "S-3001") == ()


@pytest.mark.parametrize(
    ("table", "assignment"),
    [
        ("headers", "header = '{}'"),
        ("observations", "details = '{'"),
        ("results", "forms = '{\"unknown\": 1}'"),
    ],
)
def test_a_damaged_job_does_not_hold_up_the_queue(lab, table, assignment):
    imported(lab)
    intact = imported(lab)
    damage(lab.folder, table, assignment, job_id=1)
    checker = signed_in(lab, "checker")
    assert [job.number for job in checker.jobs.waiting_for_me()] == [intact]
    assert checker.person in checker.jobs.signers_with_work()


def test_an_argument_out_of_range_is_bad_input(lab):
    visitor = lab.visitor()
    assert error_code_of(visitor.search.due, api.MAX_DAYS_AHEAD) is None
    assert error_code_of(visitor.search.due, api.MAX_DAYS_AHEAD + 1) == "invalid-input"
    assert error_code_of(visitor.documents.title, "unknown.pdf") == "invalid-input"


def test_a_new_share_is_not_saved_unless_something_will_mark_it(lab, tmp_path):
    share = lab.administrator().share
    address = share.address()
    assert error_code_of(share.change, str(tmp_path), is_new=True) == "no-background-work"
    assert share.address() == address


def test_background_work_is_started_once(lab, monkeypatch):
    started = []
    monkeypatch.setattr(SyncScheduler, "start", lambda courier: started.append(courier))
    lab.start_background_work()
    lab.start_background_work()
    assert len(started) == 1


def test_a_quick_sync_reports_its_last_step(lab, monkeypatch):
    for _ in range(3):
        imported(lab)
    monkeypatch.setattr(
        "firmware_host.sync.worker_tasks.time", SimpleNamespace(monotonic=lambda: 0)
    )
    monkeypatch.setattr(
        "firmware_host.system.worker.run", lambda task, progress, **_: task(progress)
    )
    reported = []
    lab.administrator().share.sync(progress=lambda *count: reported.append(count))
    assert reported[-1] == (3, 3)


def test_a_mistake_in_our_own_sql_is_not_called_damage():
    assert "Unexpected fault" in str(api.explain(sqlite3.ProgrammingError("another thread")))


def test_a_signer_in_a_shell_is_shown_the_count_of_replaced_readings(lab):
    number = imported(lab)
    signed_in(lab, "calibrator").jobs.correct(number, {"runs.1.volume_l": "2.99"}, "抄错")
    arguments = "check", number, "--as", "核验员乙", "--accept", "已核对"
    checked = cli(*arguments, home=lab.folder, input="222222")
    assert "retaken or corrected: 1" in checked.stderr
