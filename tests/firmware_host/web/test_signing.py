"""Checking, approving, sending back and withdrawing in a browser."""

from functools import partial

import pytest

from firmware_host.jobs import corrections, measuring, signing
from firmware_host.store.records import Record
from firmware_host.web import site as site_module
from firmware_host.web.urls import job_url
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.firmware_host.api.labs import error_code_of
from tests.helpers import (
    BELL,
    CALIBRATOR,
    CHECKER,
    WEIGHED,
    cli,
    cli_json,
    import_example,
    issue,
    register_standards_of,
    state,
    worksheet_with,
)

pytestmark = [pytest.mark.long, pytest.mark.usefixtures("quick_documents")]


def import_with_a_query(home):
    """Import a syringe's job whose second run has a typing slip."""
    content = worksheet_with(BELL, "runs.1.volume_l", 2.0)
    return measuring.import_job(home, job_from_worksheet(content))


def test_a_job_is_checked_and_issued_and_the_audit_log_names_each_browser(demo_home, browser_of):
    number = import_example(demo_home)
    for role, form in (("checker", "check"), ("approver", "approve")):
        signer = browser_of(role)
        assert signer.numbers == [number]
        signer.open(job_url(number))
        signer.send(form, pin=signer.pin, read="1")
        assert not signer.has_form(form)
    signatures = cli_json("show", number, home=demo_home)["signatures"]
    assert [signature.get("browser") for signature in signatures] == [None, "办公室1", "办公室2"]
    assert state(demo_home, number) == "issued" and "批准人丙 (browser: 办公室2)" in signer.text
    cli("verify", home=demo_home)


def test_a_jobs_page_shows_queries_and_cautions_first_and_then_everything_else(
    demo_home, browser_of
):
    number = import_with_a_query(demo_home)
    corrections.correct(demo_home, number, CALIBRATOR, {"instrument.model": "M-9"}, "抄错了")
    checker = browser_of("checker")
    checker.open(job_url(number))
    parts = [
        "Open queries",
        "Cautions",
        "抄错了",
        "Limit",
        "Uncertainty budget",
        "All observations",
    ]
    positions = [checker.text.index(part) for part in (*parts, "Corrections to the details")]
    assert positions == sorted(positions)
    readings = checker.tree.xpath("//h3[contains(., 'All observations')]/following::tbody[1]/tr")
    assert len(readings) == len(Record(demo_home.store, number).job.observations)
    [draft] = checker.tree.xpath("//a[. = 'Draft certificate']/@href")
    assert b"DRAFT" in checker.open(draft).content.upper()


def test_nothing_is_signed_without_the_reason_the_tick_and_the_pin(demo_home, browser_of):
    number = import_with_a_query(demo_home)
    checker = browser_of("checker")
    checker.open(job_url(number))
    for typed, wrong_field in (
        ({"pin": checker.pin, "reason": " "}, "reason"),
        ({"pin": checker.pin, "reason": "已核对原件"}, "read"),
        ({"pin": "333333", "read": "1"}, "pin"),  # That is the approver's.
    ):
        checker.send("check", **typed)
        assert (checker.marked_field, state(demo_home, number)) == (wrong_field, "measured")
    checker.send("check", pin=checker.pin)  # The reason and the tick are still in the form.
    assert Record(demo_home.store, number).signature("checked").remark == "已核对原件"


def test_a_job_that_changed_after_it_was_shown_is_not_signed(demo_home, browser_of):
    number = import_example(demo_home)
    checker = browser_of("checker")
    checker.open(job_url(number))
    corrections.correct(demo_home, number, CALIBRATOR, {"instrument.model": "M-9"}, "抄错了")
    checker.send("check", pin=checker.pin, read="1")
    assert state(demo_home, number) == "measured" and "was changed elsewhere" in checker.text
    assert not [name for name in checker.fields("check") if name.startswith("read-")]


def test_a_batch_signs_sends_back_and_leaves_with_one_pin(demo_home, browser_of):
    numbers = [import_example(demo_home, name) for name in ("sieve-analyzer", BELL, WEIGHED)]
    checker = browser_of("checker")
    checker.open("/batch", job=numbers)
    digests = checker.fields("batch")["digest"]
    # Each has a caution, so none is signed unless the checker says so.
    assert [checker.fields("batch")[f"do-{digest}"] for digest in digests] == [["leave"]] * 3
    decisions = {f"do-{digests[0]}": "check", f"do-{digests[1]}": "send-back"}
    checker.send("batch", pin=checker.pin, read="1", **decisions)
    assert checker.marked_field == "reason"
    assert {state(demo_home, number) for number in numbers} == {"measured"}
    checker.send("batch", pin=checker.pin, **{f"reason-{digests[1]}": "请重测"})
    assert [state(demo_home, number) for number in numbers] == ["checked", "open", "measured"]
    checker.open("/jobs", state="sent-back")
    assert checker.numbers == [numbers[1]] and checker.texts("//td/span")[0] == "Sent back"
    assert "已退回" in cli("--lang", "zh", "list", home=demo_home).stdout


def test_one_refusal_in_a_batch_of_approvals_does_not_stop_the_rest(lab, demo_home):
    numbers = [import_example(demo_home, name) for name in (BELL, WEIGHED)]
    for number in numbers:
        signing.check(demo_home, number, CHECKER)
    jobs = lab.sign_in("批准人丙", "333333").jobs
    reviews = [jobs.review(number) for number in numbers]
    signing.send_back(demo_home, numbers[0], CHECKER, "再看看")
    assert list(jobs.approve_all(reviews)) == [numbers[0]]
    assert [state(demo_home, number) for number in numbers] == ["open", "issued"]


def test_long_work_shows_progress_and_its_result_is_only_its_owners(
    demo_home, browser_of, monkeypatch
):
    monkeypatch.setattr(site_module, "TASK_WAIT_S", 0)
    number = import_example(demo_home)
    signing.check(demo_home, number, CHECKER)
    approver, clerk = browser_of("approver"), browser_of("clerk")
    approver.open("/batch", job=number)
    fields = approver.fields("batch", do="approve", read="1", pin=approver.pin)
    with demo_home.store.transaction():  # The approval has to wait for this.
        progress = approver.client.post("/sign", data=fields)
    assert "<progress" in progress.text and progress.headers["refresh"] == "1"
    assert clerk.open(progress.url).status_code == 404
    approver.open(progress.url)
    assert f"{number}: Issued" in approver.text


def test_nobody_signs_their_own_work_and_the_page_says_why(lab, demo_home, browser_of):
    number = import_example(demo_home)
    checker = browser_of("checker")
    checker.open(job_url(number))
    fields = checker.fields("check", read="1", pin="111111")
    lab.administrator().people.change(CALIBRATOR.name, roles=["calibrator", "checker"])
    calibrator = browser_of("calibrator")
    calibrator.open(job_url(number))
    assert not calibrator.has_form("check") and "Why you cannot sign it" in calibrator.text
    calibrator.client.post("/sign", data=fields | {"token": calibrator.fields("sign-out")["token"]})
    assert state(demo_home, number) == "measured"


def test_only_an_approver_withdraws(demo_home, browser_of):
    number = issue(demo_home, import_example(demo_home))
    checker, approver = browser_of("checker"), browser_of("approver")
    for signer in (checker, approver):
        signer.open(job_url(number))
    assert not checker.has_form("withdraw")
    token = checker.fields("sign-out")["token"]
    fields = approver.fields("withdraw", reason="标准器超差", pin=checker.pin, token=token)
    checker.client.post("/sign", data=fields)
    assert state(demo_home, number) == "issued"
    approver.send("withdraw", reason="标准器超差", pin=approver.pin)
    assert state(demo_home, number) == "withdrawn" and "no longer valid" in approver.text


def test_a_clock_with_no_network_time_is_confirmed_from_the_office(
    lab, demo_home, browser_of, monkeypatch
):
    number = import_example(demo_home)
    monkeypatch.setattr("firmware_host.system.clock._why_unreliable", lambda home: "no network")
    checker = browser_of("checker")
    checker.open(job_url(number))
    checker.send("check", pin=checker.pin, read="1")
    assert state(demo_home, number) == "measured"
    approver = lab.sign_in("批准人丙", "333333")
    for call in (
        partial(approver.jobs.approve_all, []),
        partial(approver.deliveries.cancel, number, 1, "错"),
    ):
        assert error_code_of(call) == "clock-unconfirmed"
    checker.send("clock", snapshot='["another boot", 0, 0]')
    checker.send("clock")
    assert not checker.has_form("clock") and lab.visitor().audit.changes()[0].browser == "办公室1"
    checker.send("check", pin=checker.pin, read="1")
    assert state(demo_home, number) == "checked"


def test_a_damaged_document_is_named_on_its_jobs_page_and_is_not_sent(demo_home, browser_of):
    number = issue(demo_home, import_example(demo_home))
    next(demo_home.folder.glob("documents/*/*/certificate.pdf")).write_bytes(b"altered")
    clerk = browser_of("clerk")
    clerk.open(job_url(number))
    assert "was altered after it was issued" in clerk.text
    assert clerk.open("/document", job=number, name="certificate.pdf").status_code == 409


def import_without_cautions(home, *procedures):
    for name in procedures:
        register_standards_of(home, name)
    return [import_example(home, name) for name in procedures]


def test_a_job_that_changes_while_a_batch_is_refused_is_left_unsigned(demo_home, browser_of):
    kept, changed = import_without_cautions(demo_home, BELL, WEIGHED)
    checker = browser_of("checker")
    checker.open("/batch", job=[kept, changed])
    digest = checker.fields("batch")["digest"][1]
    assert checker.fields("batch")[f"do-{digest}"] == ["check"]
    corrections.correct(demo_home, changed, CALIBRATOR, {"instrument.model": "M-9"}, "抄错了")
    checker.send("batch", pin="000000", **{f"do-{digest}": "leave"})
    assert "This job has changed" in checker.text
    checker.send("batch", pin=checker.pin)
    assert [state(demo_home, number) for number in (kept, changed)] == ["checked", "measured"]


def test_a_job_with_a_reason_to_send_it_back_is_not_signed_by_default(demo_home, browser_of):
    [number] = import_without_cautions(demo_home, BELL)
    checker = browser_of("checker")
    checker.open("/batch", job=number)
    checker.send("batch", pin=checker.pin, reason="编号有误")
    assert (checker.marked_field, state(demo_home, number)) == ("reason", "measured")
    assert checker.open("/batch", job=list(range(51))).status_code == 400


def test_a_mixed_batch_says_truly_what_was_done_when_the_bench_is_busy_or_fails(
    demo_home, browser_of, monkeypatch
):
    numbers = import_without_cautions(demo_home, BELL, WEIGHED)
    for number in numbers:
        signing.check(demo_home, number, CHECKER)
    approver = browser_of("approver")
    approver.open("/batch", job=numbers)
    digest = approver.fields("batch")["digest"][0]
    with monkeypatch.context() as patch:
        patch.setattr(site_module, "MAX_WAITING_TASKS", 0)
        approver.send(
            "batch", pin=approver.pin, **{f"do-{digest}": "send-back", f"reason-{digest}": "再看"}
        )
    assert "busy" in approver.text and {state(demo_home, number) for number in numbers} == {
        "checked"
    }

    def hang(_digests, _person, _home, progress):
        while True:
            progress(0, 1)

    monkeypatch.setattr("firmware_host.api.jobs._approve_all", hang)
    monkeypatch.setattr("firmware_host.web.tasks.STALL_S", 0)
    approver.send("batch", pin=approver.pin)
    assert approver.texts("//ul[@class='notice ok']/li") == [f"{numbers[0]}: Sent back"]
    assert approver.texts("//ul[@class='notice failed']/li")[0].startswith(f"{numbers[1]}: Stopped")
