"""Tests of a job that follows an adjustment, and of its reference to the earlier job."""

import re

import pytest

from firmware_host.documents import archive, issuing
from firmware_host.errors import RefusedError
from firmware_host.jobs import corrections, measuring, signing, workflow
from firmware_host.jobs.signing_review import SigningReview
from firmware_host.store import job_writes
from firmware_host.store.records import Origin, Record
from procedures.core.text import InputError
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.helpers import (
    APPROVER,
    BELL,
    CALIBRATOR,
    CHECKER,
    EXAMPLES,
    SIEVE,
    WEIGHED,
    change_standard,
    cli,
    cli_json,
    example_worksheet,
    import_adjusted,
    import_example,
    issue,
    page_texts,
    raises_code,
    register_standards_of,
    state,
    without_example_cautions,
    worksheet_with,
)

quick_documents = pytest.mark.usefixtures("quick_documents")


def change_first_reading(home, number):
    """Change the mean error from 0.86 % to (0.33 + 0.94 + 0.66) / 3 = 0.64 %."""
    corrections.correct_reading(home, number, CALIBRATOR, "runs.1.volume_l", "2.99", "抄错")


def reference_and_cautions(home, number):
    """Return the earlier job's (number, error) or None, and this job's caution codes."""
    shown = cli_json("show", number, home=home)
    before = shown["before_adjustment"]
    figures = (before["number"], before["volume"]["reported"]["error"]) if before else None
    return figures, without_example_cautions(caution["code"] for caution in shown["cautions"])


def checked_pair(home):
    """Return the numbers of two checked jobs, from before and after an adjustment."""
    register_standards_of(home, BELL)
    first = import_example(home, BELL)
    second = import_adjusted(home, first)
    signing.check(home, first, CHECKER)
    signing.check(home, second, CHECKER)
    return first, second


def test_the_documents_print_what_the_checker_saw_with_its_own_standards_and_conditions(home):
    content = worksheet_with(BELL, "standards.bell.serial", "OLD-7")
    content["environment"] |= {"place": "客户车间", "temperature_c": 17.5, "soak_h": 1}
    first = measuring.import_job(home, job_from_worksheet(content))
    second = import_adjusted(home, first)
    signing.check(home, first, CHECKER)
    signing.check(home, second, CHECKER)
    change_first_reading(home, first)
    corrections.correct_details(home, first, CALIBRATOR, {"place": "别处"}, "x")
    signing.check(home, first, CHECKER)
    issuing.approve(home, second, APPROVER)
    files = dict(archive.issued(home, Record(home.store, second)))
    for name in ("certificate.pdf", "record.pdf"):
        text = "".join(page_texts(files[name]))
        assert re.search(f"调整前（{first}.*0.860.200.54.*OLD-7.*客户车间.*17.5°C.*1h", text)
        assert "B-01" in text and "流量实验室" in text and text.count(f"已有修订，见{first}") == 2
        assert "0.64" not in text and "别处" not in text
    xml = files["certificate.xml"].decode()
    assert re.search("(?s)OLD-7.*客户车间.*>0.86<.*B-01", xml) and ">0.64<" not in xml


@quick_documents
@pytest.mark.parametrize("how", ["corrected", "amended"])
def test_a_change_to_the_earlier_job_is_reported_and_is_used_only_after_a_new_check(home, how):
    first, second = checked_pair(home)
    assert reference_and_cautions(home, second) == ((first, "0.86"), [])
    assert "as it is now" not in cli("show", second, home=home).stdout
    assert "check" not in workflow.available_actions(Record(home.store, second))
    seen = SigningReview.of(Record(home.store, second))
    newer = first
    if how == "amended":
        issuing.approve(home, first, APPROVER)
        newer = corrections.amend(home, first, CALIBRATOR, "x")
    change_first_reading(home, newer)
    issue(home, newer)
    assert reference_and_cautions(home, second) == ((first, "0.86"), ["earlier-job-changed"])
    shown = cli("show", second, home=home).stdout
    assert re.search(f"(?s)as quoted  {first}.*0.86.*is now  {newer}.*0.64.*see job {newer}", shown)
    assert "have since been" not in shown
    with raises_code("job-changed", RefusedError):
        issuing.approve(home, second, APPROVER, seen)
    assert "have since been" not in cli("show", issue(home, second), home=home).stdout
    assert reference_and_cautions(home, second) == ((newer, "0.64"), [])
    assert Record(home.store, second).cautions == {1: (), 2: (), 3: ()}


@quick_documents
@pytest.mark.parametrize("checked", [False, True])
def test_a_checker_signs_only_the_results_before_adjustment_that_were_shown(home, checked):
    first = import_example(home, BELL)
    second = import_adjusted(home, first)
    if checked:
        signing.check(home, second, CHECKER)
        change_first_reading(home, first)
    seen = SigningReview.of(Record(home.store, second))
    corrections.correct_reading(home, first, CALIBRATOR, "runs.2.volume_l", "2.99", "抄错")
    with raises_code("job-changed", RefusedError):
        signing.check(home, second, CHECKER, seen)


@quick_documents
def test_the_two_jobs_can_be_checked_in_either_order(home):
    first = import_example(home, BELL)
    second = import_adjusted(home, first)
    signing.check(home, second, CHECKER)
    with raises_code(
        "earlier-job-unchecked", RefusedError, match=f"{first}, must be checked first"
    ):
        issuing.approve(home, second, APPROVER)
    signing.check(home, first, CHECKER)
    issuing.approve(home, second, APPROVER)
    assert reference_and_cautions(home, second) == ((first, "0.86"), [])


@quick_documents
def test_figures_that_never_passed_their_own_check_are_not_issued(home):
    first = import_example(home, BELL)
    second = import_adjusted(home, first)
    signing.check(home, second, CHECKER)
    change_first_reading(home, first)
    signing.check(home, first, CHECKER)
    with raises_code(
        "earlier-job-changed", RefusedError, match=f"{first}, were changed.*checked again"
    ):
        issuing.approve(home, second, APPROVER)
    assert reference_and_cautions(home, issue(home, second)) == ((first, "0.64"), [])


@quick_documents
def test_signing_waits_for_an_earlier_job_that_was_sent_back(home):
    first, second = checked_pair(home)
    third = import_adjusted(home, first)
    signing.send_back(home, first, CHECKER, "x")
    assert reference_and_cautions(home, second) == ((first, "0.86"), [])
    assert reference_and_cautions(home, third) == (None, [])
    with raises_code("earlier-job-unchecked", RefusedError):
        issuing.approve(home, second, APPROVER)
    with raises_code(
        "earlier-job-unfinished",
        RefusedError,
        match=f"{first}, is “In progress”. Finish or abandon",
    ):
        signing.check(home, third, CHECKER)


@quick_documents
@pytest.mark.parametrize("checked", [False, True])
@pytest.mark.parametrize("fate", ["abandoned", "withdrawn"])
def test_an_abandoned_or_withdrawn_earlier_job_is_left_out(home, fate, checked):
    first = import_example(home, BELL)
    second = import_adjusted(home, first)
    if checked:
        signing.check(home, second, CHECKER)
    if fate == "abandoned":
        measuring.abandon(home, first, CALIBRATOR, "x")
    else:
        signing.withdraw(home, issue(home, first), APPROVER, "x")
    if not checked:
        signing.check(home, second, CHECKER)
    issuing.approve(home, second, APPROVER)
    assert reference_and_cautions(home, second) == (None, ["earlier-job-taken-back"])
    assert f"{first}, is “{fate.title()}”" in cli("show", second, home=home).stdout
    assert "quote this calibration" not in cli("show", first, home=home).stdout
    xml = dict(archive.issued(home, Record(home.store, second)))["certificate.xml"].decode()
    assert "No results before adjustment" in xml and ">0.86<" not in xml


@quick_documents
def test_an_issued_certificates_results_before_adjustment_never_change(demo_home):
    first, second = checked_pair(demo_home)
    issuing.approve(demo_home, first, APPROVER)
    issuing.approve(demo_home, second, APPROVER)
    newer = issue(demo_home, corrections.amend(demo_home, first, CALIBRATOR, "x"))
    import_adjusted(demo_home, newer)  # This job is not issued, so it is not listed below.
    third = issue(demo_home, import_adjusted(demo_home, newer))
    arguments = ("withdraw", newer, "--as", "批准人丙", "--reason", "x")
    assert (
        f"change with it: {second}, {third}\n"
        in cli(*arguments, home=demo_home, input="333333").stderr
    )
    assert reference_and_cautions(demo_home, second) == ((first, "0.86"), [])
    assert f"See job {newer}, which is “Withdrawn”" in cli("show", second, home=demo_home).stdout


@quick_documents
def test_a_reference_to_an_amendment_is_kept_after_the_next_amendment(home):
    first = issue(home, import_example(home, BELL))
    second = import_adjusted(home, first)
    newer = issue(home, corrections.amend(home, first, CALIBRATOR, "x"))
    issue(home, second)
    issue(home, corrections.amend(home, newer, CALIBRATOR, "x"))
    assert reference_and_cautions(home, second) == ((newer, "0.86"), [])


@quick_documents
@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("instrument.maker", "别家", "Manufacturer: 别家 there, and 示例仪器厂 here"),
        ("instrument.serial", "S-3002", "Serial number: S-3002 there"),
        ("instrument.model", "CS-1", "Model: CS-1 there"),
        ("instrument.nominal_l", 3.5, "Nominal volume (L): 3.5 there, and 3 here"),
        ("date", "2026-12-22", "dated 2026-12-22, so it was not before this one, dated 2026-12-21"),
    ],
)
def test_the_job_before_adjustment_must_be_earlier_and_on_the_same_instrument(
    home, path, value, message
):
    first = measuring.import_job(home, job_from_worksheet(worksheet_with(BELL, path, value)))
    arguments = ("import", EXAMPLES / f"{BELL}.toml", "--after", first)
    complaint = cli(*arguments, home=home, status=2).stderr
    assert message in complaint and first in complaint and len(cli_json("list", home=home)) == 1


@quick_documents
def test_another_kind_of_instrument_with_the_same_serial_and_model_is_refused(home):
    content = example_worksheet(SIEVE)
    content["instrument"] |= {"serial": "S-3001", "model": "3 L"}
    with pytest.raises(
        InputError, match="Instrument: 水泥细度负压筛析仪 there, and 气体活塞定标筒 here"
    ):
        import_adjusted(home, measuring.import_job(home, job_from_worksheet(content)))


@quick_documents
def test_the_same_instrument_is_accepted_when_written_another_way_or_repaired(home):
    content = worksheet_with(WEIGHED, "date", "2026-11-30")
    content["instrument"] |= {"serial": "ｓ-3001", "model": "3l", "maker": ""}
    first = measuring.import_job(home, job_from_worksheet(content))
    measuring.import_job(home, job_from_worksheet(content), first)
    second = import_adjusted(home, first)
    assert reference_and_cautions(home, second) == ((first, "0.67"), [])
    content["date"] = "2026-12-21"
    measuring.import_job(home, job_from_worksheet(content), second)
    regauged = job_from_worksheet(worksheet_with(SIEVE, "instrument.division_pa", 200))
    assert state(home, measuring.import_job(home, regauged, import_example(home))) == "measured"


@quick_documents
def test_a_job_with_no_valid_results_cannot_be_the_job_before_adjustment(home):
    first = issue(home, import_example(home, BELL))
    newer = issue(home, corrections.amend(home, first, CALIBRATOR, "x"))
    assert reference_and_cautions(home, import_adjusted(home, first)) == ((newer, "0.86"), [])
    signing.withdraw(home, newer, APPROVER, "x")
    with pytest.raises(InputError, match=f"{first} → {newer} is “Withdrawn”"):
        import_adjusted(home, first)
    with pytest.raises(InputError, match=f"Job {newer} is “Withdrawn”"):
        import_adjusted(home, newer)


@quick_documents
def test_a_correction_cannot_link_different_instruments_and_can_fix_a_wrong_link(home):
    def set_earlier_job(number):
        corrections.correct_details(home, second, CALIBRATOR, {"origin.follows": number}, "选错")

    first, second = checked_pair(home)
    corrections.correct_details(home, first, CALIBRATOR, {"instrument.serial": "S-9"}, "x")
    signing.check(home, first, CHECKER)
    for sign in (lambda: issuing.approve(home, second, APPROVER), lambda: issue(home, second)):
        with raises_code(
            "earlier-job-mismatch", RefusedError, match=r"S-9 there.*Correct the details"
        ):
            sign()
    corrections.correct_details(home, second, CALIBRATOR, {"place": "x"}, "x")
    assert Record(home.store, second).origin.follows == first
    for wrong, message in (
        (second, "is this job"),
        (import_example(home), "another"),
        ("B9", "no job"),
    ):
        with pytest.raises(InputError, match=message):
            set_earlier_job(wrong)
    right = import_example(home, BELL)
    set_earlier_job(f" {right} ")
    assert reference_and_cautions(home, second) == ((right, "0.86"), [])
    set_earlier_job("")
    assert reference_and_cautions(home, issue(home, second)) == (None, [])
    assert re.search(
        f"Job before adjustment +{first} +{right} +校准员甲.*选错",
        cli("show", second, home=home).stdout,
    )


@quick_documents
def test_signers_get_one_caution_about_a_retired_standard_of_the_earlier_job(demo_home):
    content = worksheet_with(BELL, "standards.bell.serial", "SIM-B01")
    first = measuring.import_job(demo_home, job_from_worksheet(content))
    change_standard(demo_home, "bell", retired=True)
    for second in (
        import_adjusted(demo_home, first),
        measuring.import_job(demo_home, job_from_worksheet(content), first),
    ):
        assert reference_and_cautions(demo_home, second) == ((first, "0.86"), ["standard-retired"])


@quick_documents
def test_a_standards_jobs_include_later_jobs_that_refer_to_them(home):
    first = measuring.import_job(
        home, job_from_worksheet(worksheet_with(BELL, "standards.bell.serial", "OLD-7"))
    )
    second = import_adjusted(home, first)
    import_adjusted(home, import_example(home, BELL))
    listed = cli_json("standards", "jobs", "OLD-7", home=home)
    assert [(job["number"], job["certificate"]) for job in listed] == [
        (second, "示例-2026-0103"),
        (first, "示例-2026-0103"),
    ]


@quick_documents
def test_signers_are_told_that_the_earlier_job_is_being_amended(home):
    first = issue(home, import_example(home, BELL))
    second = import_adjusted(home, first)
    amendment = corrections.amend(home, first, CALIBRATOR, "读数错")
    assert reference_and_cautions(home, second) == ((first, "0.86"), ["earlier-job-being-amended"])
    assert (
        f"{first}, is being amended by {amendment}: 读数错" in cli("show", second, home=home).stdout
    )
    signing.withdraw(home, first, APPROVER, "x")
    assert reference_and_cautions(home, second) == (None, ["earlier-job-taken-back"])


@quick_documents
@pytest.mark.parametrize("arguments", [["abandon"], ["correct", "--set", "place=x"]])
def test_a_change_to_the_earlier_job_after_the_issue_is_reported_on_both_jobs(demo_home, arguments):
    first, second = checked_pair(demo_home)
    issuing.approve(demo_home, second, APPROVER)
    assert "have since been" not in cli("show", second, home=demo_home).stdout
    done = cli(
        *arguments, first, "--as", "校准员甲", "--reason", "x", home=demo_home, input="111111"
    )
    assert f"do not change with it: {second}" in done.stderr
    if arguments[0] == "correct":
        signing.check(demo_home, first, CHECKER)
    assert f"See job {first}, which is" in cli("show", second, home=demo_home).stdout


@quick_documents
def test_two_jobs_cannot_each_come_before_the_other(home):
    def set_earlier_job(number, first):
        corrections.correct_details(home, number, CALIBRATOR, {"origin.follows": first}, "x")

    first = import_example(home, BELL)
    last = import_adjusted(home, import_adjusted(home, first))
    with pytest.raises(InputError, match=f"{last} is this job or came after it"):
        set_earlier_job(first, last)
    other = import_example(home, BELL)
    amendment = corrections.amend(home, issue(home, first), CALIBRATOR, "x")
    set_earlier_job(amendment, other)
    set_earlier_job(other, first)  # This is not a cycle until the amendment is issued.
    with raises_code("earlier-job-mismatch", RefusedError, match="came after it"):
        signing.check(home, amendment, CHECKER)


@quick_documents
def test_a_cycle_among_earlier_jobs_does_not_cause_an_endless_loop(home):
    first = import_example(home, BELL)
    second = import_adjusted(home, first)
    record = Record(home.store, first)
    # Write the cycle directly, because no command would allow it.
    job_writes.add_header(record, record.header, Origin(follows=second), "x")
    third = import_adjusted(home, second)
    signing.check(home, third, CHECKER)
    assert state(home, third) == "checked"
