"""Tests of who may be named as a calibrator, and of roles that are limited to some procedures."""

from dataclasses import replace

import pytest

from firmware_host.api import Lab
from firmware_host.errors import RefusedError
from firmware_host.jobs import measuring, signing
from firmware_host.lab import people
from firmware_host.store import remote_jobs
from firmware_host.store.records import Record
from procedures import PROCEDURES
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.helpers import (
    BELL,
    CHECKER,
    EXAMPLES,
    SIEVE,
    WEIGHED,
    cli,
    cli_json,
    documents,
    import_example,
    missing_phrases,
    open_query_codes,
    page_texts,
    raises_code,
    state,
    worksheet_with,
)
from tests.shares import restore, send


def import_by(home, name, day="2026-01-05"):
    """Import the syringe's worksheet with this calibrator and date, and return its number."""
    return measuring.import_job(
        home, job_from_worksheet(worksheet_with(BELL, "calibrator", name) | {"date": day})
    )


def limit(home, name, role, *procedures):
    options = [part for procedure in procedures for part in ("--procedure", procedure)]
    cli("people", "limit", name, "--role", role, *options, home=home)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("校准员甲", []),
        ("校准员 甲", []),
        ("核验员乙", ["calibrator"]),
        ("核验员已", ["calibrator"]),
    ],
)
def test_a_name_that_is_not_a_calibrators_is_queried(demo_home, name, expected):
    assert open_query_codes(demo_home, import_by(demo_home, name)) == expected


def test_a_lab_with_no_calibrator_on_record_gets_no_query(home):
    people.add(home, "核验员乙", ["checker"], "123456", "shell")
    assert open_query_codes(home, import_by(home, "校准员丁")) == []


def test_a_calibrator_who_is_renamed_or_leaves_after_the_import_still_counts(demo_home):
    people.add(demo_home, "校准员戊", ["calibrator"], "123456", "shell")
    number = import_by(demo_home, "校准员甲")
    people.rename(demo_home, "校准员甲", "校准员丁", "shell")
    people.change(demo_home, "校准员丁", "shell", roles=[])
    assert open_query_codes(demo_home, number) == []
    assert open_query_codes(demo_home, import_by(demo_home, "校准员丁")) == ["calibrator"]


def test_a_calibrator_who_left_after_the_day_of_calibration_still_counts(home):
    home.store.append(
        "people",
        name="校准员甲",
        roles="calibrator",
        changed_by="shell",
        at="2025-06-01T08:00:00+08:00",
    )
    people.change(home, "校准员甲", "shell", roles=[])
    people.add(home, "校准员丁", ["calibrator"], "123456", "shell")
    assert open_query_codes(home, import_by(home, "校准员甲")) == []


def test_a_limited_calibrator_can_neither_start_nor_be_named_for_another_procedure(demo_home):
    limit(demo_home, "校准员甲", "calibrator", SIEVE)
    calibrator = Lab(demo_home).sign_in("校准员甲", "111111")
    calibrator.measuring.ensure_may_start(PROCEDURES[SIEVE])
    with raises_code("role-limited", RefusedError):
        calibrator.measuring.start(PROCEDURES[BELL], {})
    with raises_code("role-limited", RefusedError):
        calibrator.jobs.import_worksheet(EXAMPLES / f"{BELL}.toml")
    assert open_query_codes(demo_home, import_example(demo_home, BELL)) == ["calibrator"]
    assert open_query_codes(demo_home, import_example(demo_home, SIEVE)) == []


def test_a_limited_checker_signs_only_those_procedures(demo_home):
    analyzer, syringe = import_example(demo_home, SIEVE), import_example(demo_home, BELL)
    checker = Lab(demo_home).sign_in("核验员乙", "222222")
    limit(demo_home, "核验员乙", "checker", SIEVE, WEIGHED)
    assert [job.number for job in checker.jobs.waiting_for_me()] == [analyzer]
    with raises_code("role-limited", RefusedError):
        checker.jobs.check(checker.jobs.review(syringe))
    with raises_code("role-limited", RefusedError):
        checker.jobs.who_may(syringe, "check")
    limit(demo_home, "核验员乙", "checker")
    checker.jobs.check(checker.jobs.review(syringe))
    assert state(demo_home, syringe) == "checked"


def test_only_an_approver_limits_a_role_that_the_person_has_to_known_procedures(demo_home):
    lab = Lab(demo_home)
    with raises_code("role-missing", RefusedError):
        lab.sign_in("核验员乙", "222222").people.limit_role("核验员乙", "checker", [SIEVE])
    with raises_code("role-missing", RefusedError):
        lab.administrator().people.limit_role("核验员乙", "approver", [SIEVE])
    with raises_code("invalid-input"):
        lab.administrator().people.limit_role("核验员乙", "checker", ["sieve"])


def test_a_limit_is_logged_listed_and_restored(home, share, tmp_path):
    people.add(home, "批准人丙", ["checker", "approver"], "123456", "shell")
    send(home, share)
    limit(home, "批准人丙", "checker", BELL)
    people.set_post(home, "批准人丙", "技术负责人", "shell")
    assert "checker only for: “Syringe, by bell prover”" in " ".join(
        cli("changes", home=home).stdout.split()
    )
    send(home, share)
    restore(tmp_path / "new", share)
    assert cli_json("people", "list", home=tmp_path / "new")[0]["limits"] == {"checker": [BELL]}


@pytest.mark.parametrize(
    ("options", "printed"),
    [
        (
            ("--as", "文员丁", "--paper-original", "第 3 册 12 页"),
            "导入人：文员丁。纸质原件：第 3 册 12 页",
        ),
        ((), "导入人：命令行用户（未留姓名）。纸质原件：记录本 7"),
    ],
)
def test_the_raw_record_names_the_importer_and_the_paper_original(home, tmp_path, options, printed):
    worksheet = tmp_path / "worksheet.toml"
    worksheet.write_text('paper_original = "记录本 7"\n' + (EXAMPLES / f"{BELL}.toml").read_text())
    number = cli("import", worksheet, *options, home=home).stdout.strip()
    assert not missing_phrases("".join(page_texts(documents(home, number)["record.pdf"])), printed)
    assert "Imported by" in cli("show", number, home=home).stdout


def test_each_of_several_calibrators_is_compared_with_the_staff(demo_home):
    people.change(demo_home, "批准人丙", "shell", roles=["calibrator", "approver"])
    assert open_query_codes(demo_home, import_by(demo_home, "校准员甲、批准人丙")) == []
    number = import_by(demo_home, "校准员甲、核验员乙")
    assert open_query_codes(demo_home, number) == ["calibrator"]
    with raises_code("own-work", RefusedError):
        signing.check(demo_home, number, CHECKER, accept="ok")


def test_a_limited_approver_cannot_withdraw_a_certificate_that_is_only_on_the_share(demo_home):
    row = Record(demo_home.store, import_example(demo_home, BELL)).row
    remote_jobs.save_jobs(
        demo_home.store, [replace(row, number="X-9", folder="X-9", state="issued")]
    )
    limit(demo_home, "批准人丙", "approver", SIEVE)
    with raises_code("role-limited", RefusedError):
        signing.withdraw(demo_home, "X-9", people.find(demo_home, "批准人丙"), "有误")
