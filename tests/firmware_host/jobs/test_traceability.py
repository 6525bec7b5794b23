"""Tests that a certificate names only standards that were valid, and that they can be traced."""

import datetime

import pytest

from firmware_host.api import Lab
from firmware_host.documents import issuing
from firmware_host.errors import INPUT_ERRORS, RefusedError
from firmware_host.home import now
from firmware_host.jobs import corrections, measuring, signing
from firmware_host.store.records import Record
from procedures import PROCEDURES
from procedures.core.job import Job
from procedures.core.text import InputError
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.helpers import (
    APPROVER,
    BELL,
    CALIBRATOR,
    CHECKER,
    SIEVE,
    caution_codes,
    change_standard,
    cli_json,
    documents,
    evaluate,
    example_worksheet,
    import_example,
    open_query_codes,
    page_texts,
    raises_code,
    register_standard,
    start_runner,
    work_until,
    worksheet_with,
)

DAY = "2026-12-21"  # of the example worksheets


def import_with_timer(home, **fields):
    """Import the analyzer's worksheet with these fields of its time standard changed."""
    content = example_worksheet(SIEVE)
    content["standards"]["timer"] |= fields
    return measuring.import_job(home, job_from_worksheet(content))


def test_both_ends_of_a_certificates_validity_count():
    content = worksheet_with(SIEVE, "standards.timer.valid_from", DAY)
    content["standards"]["timer"]["valid_until"] = DAY
    assert evaluate(content).queries == ()
    with raises_code("standard-not-yet-valid", InputError):
        evaluate(worksheet_with(SIEVE, "standards.timer.valid_from", "2026-12-22"))
    with pytest.raises(INPUT_ERRORS, match="valid_from is after"):
        evaluate(worksheet_with(SIEVE, "standards.timer.valid_from", "2027-07-01"))


@pytest.mark.parametrize(("day_read", "expected"), [(20, ["standard-not-valid"]), (21, [])])
def test_in_a_job_of_two_days_a_certificate_must_predate_its_own_readings(day_read, expected):
    job = job_from_worksheet(worksheet_with(SIEVE, "standards.timer.valid_from", DAY))
    header = job.header.model_copy(update={"began": datetime.date(2026, 12, 20)})
    at = datetime.datetime(2026, 12, day_read, tzinfo=datetime.UTC)
    observations = tuple(reading.model_copy(update={"at": at}) for reading in job.observations)
    assert [
        query.code for query in PROCEDURES[SIEVE].queries(Job(header, observations))
    ] == expected


def test_a_job_from_an_earlier_day_can_go_on_with_a_renewed_standard(demo_home, world):
    number = work_until(start_runner(demo_home, world), world, "timer.1.measured_s").number
    yesterday = now().date() - datetime.timedelta(1)
    corrections.revise_details(demo_home, number, CALIBRATOR, {"date": yesterday}, "x")
    change_standard(demo_home, "timer", certificate="新-1", valid_from=now().date())
    corrections.revise_details(demo_home, number, CALIBRATOR, {"standards.timer": "SIM-T01"}, "x")
    assert Record(demo_home.store, number).header.standards.timer.certificate == "新-1"


@pytest.mark.parametrize(
    "entries",
    [
        [{"valid_until": "2026-12-20"}],
        [{"valid_from": "2026-12-22"}],
        [{"certificate": "旧-1", "valid_until": "2026-12-20"}],
        [{}, {"valid_until": "2026-12-20"}],
        [{}, {"certificate": "改-1", "valid_until": "2026-12-20"}],
        [{"valid_until": "2026-12-20"}, {"certificate": "新-1"}],
        [{"certificate": "旧-1", "valid_until": "2026-12-20"},
         {"certificate": "新-1", "valid_from": "2026-12-22"}],
    ],
)  # fmt: skip
def test_a_standard_that_the_register_has_as_not_valid_cannot_be_accepted(home, entries):
    for fields in entries:
        register_standard(home, "timer", **fields)
    number = import_example(home)
    assert "standard-not-valid" in open_query_codes(home, number)
    with raises_code("query-not-acceptable", RefusedError):
        signing.check(home, number, CHECKER, accept="ok")


@pytest.mark.parametrize(
    "entries",
    [
        [{"valid_from": DAY}],
        [{"certificate": "旧-1", "valid_until": "2026-06-30"}, {}],
        [{"valid_until": "2026-06-30"}, {}],
        [{"certificate": "新-1", "valid_from": "2026-12-22"}],
        [{}, {"valid_from": "2027-06-01", "valid_until": "2028-05-31"}],
    ],
)
def test_a_standard_that_was_or_may_have_been_valid_can_be_signed(home, entries):
    for fields in entries:
        register_standard(home, "timer", **fields)
    signing.check(home, number := import_example(home), CHECKER, accept="台账不全")
    assert Record(home.store, number).state == "checked"


def test_a_day_of_calibration_that_only_the_register_has_is_no_difference(home):
    register_standard(home, "pressure")
    register_standard(home, "timer")
    number = import_example(home)
    register_standard(home, "timer", valid_from="2026-07-01")
    assert open_query_codes(home, number) == caution_codes(home, number) == []
    assert open_query_codes(home, import_with_timer(home, valid_from="2026-01-07")) == ["register"]


def test_an_expiry_that_is_found_after_the_check_stops_the_approval(home):
    register_standard(home, "timer")
    signing.check(home, number := import_example(home), CHECKER)
    register_standard(home, "timer", valid_until="2026-06-30")
    with raises_code("queries-not-accepted", RefusedError):
        issuing.approve(home, number, APPROVER)


def test_a_correction_takes_the_certificate_that_was_valid_on_the_day(home):
    register_standard(home, "timer", mpe_s=0.2)
    register_standard(home, "timer", certificate="新-1", valid_from="2027-06-01")
    number = import_example(home)
    corrections.correct_details(home, number, CALIBRATOR, {"standards.timer": "T-01"}, "抄错")
    assert Record(home.store, number).header.standards.timer.mpe == 0.2
    assert open_query_codes(home, number) == []


@pytest.mark.parametrize(
    ("serial", "certificate", "may_be_it"),
    [
        ("SW-0LD-10", "别-2", True),
        ("sw old IO", "别-2", True),
        ("SW-OLD-l0", "别-2", True),
        ("借用-7", "证-1", True),
        ("SW-OLD-11", "别-2", False),
        ("SW-OLD-9", "证-2", False),
    ],
)
def test_a_mistyped_standard_is_queried_and_recalled(home, serial, certificate, may_be_it):
    register_standard(home, "pressure")
    register_standard(home, "timer", serial="SW-OLD-10", certificate="证-1")
    number = import_with_timer(home, serial=serial, certificate=certificate)
    recalled = cli_json("standards", "jobs", "SW-OLD-10", home=home)
    assert open_query_codes(home, number) == (["standard-look-alike"] if may_be_it else [])
    assert [job["number"] for job in recalled] == ([number] if may_be_it else [])
    assert caution_codes(home, number) == ["standard-unregistered"]


def test_two_registered_standards_are_never_taken_for_each_other(home):
    register_standard(home, "timer", serial="T-O1")
    register_standard(home, "timer")
    assert open_query_codes(home, import_example(home)) == []
    assert cli_json("standards", "jobs", "T-O1", home=home) == []


def test_a_number_that_identifies_nothing_is_no_likeness(home):
    register_standard(home, "timer", serial="T-09", certificate="自校")
    register_standard(home, "bell", BELL, serial="T-01")
    assert open_query_codes(home, import_with_timer(home, certificate="自校")) == []


def test_a_thermo_hygrometer_may_be_registered_in_one_role(home):
    room = {"name": "温湿度计", "serial": "W-5", "certificate": "证-5", "valid_until": "2027-06-30"}
    register_standard(home, "thermometer", "syringe-gravimetric", **room)
    content = worksheet_with(BELL, "standards.hygrometer", room | {"mpe_pct": 3})
    assert open_query_codes(home, measuring.import_job(home, job_from_worksheet(content))) == []


def test_a_renewal_that_keeps_the_old_day_of_calibration_gets_a_warning(home):
    register_standard(home, "timer", valid_from="2026-07-01")
    register = Lab(home).administrator().standards
    [old] = register.in_use()
    texts = {field.key: field.text for field in register.fields("timer", old)}
    assert register.warnings_for_save("timer", texts, old) == ()
    [warning] = register.warnings_for_save("timer", texts | {"certificate": "新-1"}, old)
    assert "day of calibration" in str(warning)


def test_the_documents_give_the_period_and_claim_no_more_than_the_certificates(home):
    made = documents(home, import_with_timer(home, valid_from="2026-07-01"))
    certificate = "".join(page_texts(made["certificate.pdf"]))
    assert "2026-07-01~2027-06-30" in certificate and "通过所列证书溯源" in certificate
    assert "calibrated on 2026-07-01" in made["certificate.xml"].decode()
    assert "国家计量基准" not in certificate + made["certificate.xml"].decode()


@pytest.mark.parametrize("certificate", ["JZ-2025-77", "jz 2025－77", "JZ-2O25-77号"])
def test_an_expired_certificate_cannot_be_cited_under_another_serial_number(home, certificate):
    register_standard(
        home, "timer", serial="MB-108", certificate="JZ-2025-77", valid_until="2026-06-30"
    )
    number = import_with_timer(home, serial="MB-180", certificate=certificate)
    assert open_query_codes(home, number) == ["standard-not-valid", "standard-look-alike"]


@pytest.mark.parametrize("certificate", ["无", "/", "送检中"])
def test_a_standard_with_no_certificate_number_is_queried(home, certificate):
    number = import_with_timer(home, certificate=certificate)
    assert open_query_codes(home, number) == ["standard-certificate"]
