"""A job after an adjustment, and the job that it quotes."""

import re

import pytest

from firmware_host.documents import archive, issuing
from firmware_host.errors import RefusedError
from firmware_host.inputs.worksheets import job_of
from firmware_host.jobs import correcting, life, measuring, signing
from firmware_host.jobs.briefing import Briefing
from firmware_host.store import journal
from firmware_host.store.records import Origin, Record
from procedures.text import InputError
from tests.helpers import (
    APPROVER,
    BELL,
    CALIBRATOR,
    CHECKER,
    EXAMPLES,
    SIEVE,
    WEIGHED,
    adjusted,
    change_standard,
    changed,
    cli,
    cli_json,
    imported,
    issue,
    pages,
    sheet,
    state,
)

quick = pytest.mark.usefixtures("quick_documents")


def spoil(home, number):
    """The mean error of 0.86 % becomes (−4.46 + 0.94 + 0.66) / 3 = −1.0 %."""
    correcting.correct_reading(home, number, CALIBRATOR, "runs.1.volume_l", "3.14", "抄错")


def quoted(home, number):
    shown = cli_json("show", number, home=home)
    before = shown["before_adjustment"]
    figures = before and (before["number"], before["volume"]["reported"]["error"])
    return figures, [each["code"] for each in shown["cautions"]]


def both_checked(home):
    first = imported(home, BELL)
    second = adjusted(home, first)
    signing.check(home, first, CHECKER), signing.check(home, second, CHECKER)
    return first, second


def test_the_documents_print_what_the_checker_saw_with_its_own_standards_and_conditions(home):
    content = changed(BELL, "standards.bell.serial", "OLD-7")
    content["environment"] |= {"place": "客户车间", "temperature_c": 17.5, "soak_h": 1}
    first = measuring.import_job(home, job_of(content))
    second = adjusted(home, first)
    signing.check(home, first, CHECKER), signing.check(home, second, CHECKER)
    spoil(home, first)
    correcting.correct_details(home, first, CALIBRATOR, {"place": "别处"}, "x")
    signing.check(home, first, CHECKER)
    issuing.approve(home, second, APPROVER)
    files = dict(archive.issued(home, Record(home.store, second)))
    for name in ("certificate.pdf", "record.pdf"):
        text = "".join(pages(files[name]))
        assert re.search(f"调整前（{first}.*0.860.200.54.*OLD-7.*客户车间.*17.5°C.*1h", text)
        assert "B-01" in text and "流量实验室" in text and text.count(f"已有修订，见{first}") == 2
        assert "-1.0" not in text and "别处" not in text
    xml = files["certificate.xml"].decode()
    assert re.search("(?s)OLD-7.*客户车间.*>0.86<.*B-01", xml) and ">-1.0<" not in xml


@quick
@pytest.mark.parametrize("how", ["corrected", "amended"])
def test_a_change_is_told_and_is_quoted_only_after_a_new_check(home, how):
    first, second = both_checked(home)
    assert quoted(home, second) == ((first, "0.86"), [])
    assert "as it is now" not in cli("show", second, home=home).stdout
    assert "check" not in life.offered(Record(home.store, second))
    seen, newer = Briefing.of(Record(home.store, second)), first
    if how == "amended":
        issuing.approve(home, first, APPROVER)
        newer = correcting.amend(home, first, CALIBRATOR, "x")
    spoil(home, newer), issue(home, newer)
    assert quoted(home, second) == ((first, "0.86"), ["earlier-job-changed"])
    shown = cli("show", second, home=home).stdout
    assert re.search(f"(?s)as quoted  {first}.*0.86.*is now  {newer}.*-1.0.*see job {newer}", shown)
    assert "have since been" not in shown
    with pytest.raises(RefusedError, match="changed elsewhere"):
        issuing.approve(home, second, APPROVER, seen)
    assert "have since been" not in cli("show", issue(home, second), home=home).stdout
    assert quoted(home, second) == ((newer, "-1.0"), [])
    assert Record(home.store, second).cautions == {1: (), 2: (), 3: ()}


@quick
@pytest.mark.parametrize("checked", [False, True])
def test_a_checker_signs_only_the_quotation_that_was_shown(home, checked):
    first = imported(home, BELL)
    second = adjusted(home, first)
    if checked:
        signing.check(home, second, CHECKER), spoil(home, first)
    seen = Briefing.of(Record(home.store, second))
    correcting.correct_reading(home, first, CALIBRATOR, "runs.2.volume_l", "2.99", "抄错")
    with pytest.raises(RefusedError, match="changed elsewhere"):
        signing.check(home, second, CHECKER, seen)


@quick
def test_the_two_jobs_can_be_checked_in_either_order(home):
    first = imported(home, BELL)
    second = adjusted(home, first)
    signing.check(home, second, CHECKER)
    with pytest.raises(RefusedError, match=f"{first}, must be checked first"):
        issuing.approve(home, second, APPROVER)
    signing.check(home, first, CHECKER), issuing.approve(home, second, APPROVER)
    assert quoted(home, second) == ((first, "0.86"), [])


@quick
def test_figures_that_never_passed_their_own_check_are_not_issued(home):
    first = imported(home, BELL)
    second = adjusted(home, first)
    signing.check(home, second, CHECKER), spoil(home, first), signing.check(home, first, CHECKER)
    with pytest.raises(RefusedError, match=f"{first}, were changed.*checked again"):
        issuing.approve(home, second, APPROVER)
    assert quoted(home, issue(home, second)) == ((first, "-1.0"), [])


@quick
def test_an_earlier_job_that_was_sent_back_is_waited_for(home):
    first, second = both_checked(home)
    third = adjusted(home, first)
    signing.send_back(home, first, CHECKER, "x")
    assert quoted(home, second) == ((first, "0.86"), []) and quoted(home, third) == (None, [])
    with pytest.raises(RefusedError, match="checked first"):
        issuing.approve(home, second, APPROVER)
    with pytest.raises(RefusedError, match=f"{first}, is “In progress”. Finish or abandon"):
        signing.check(home, third, CHECKER)


@quick
@pytest.mark.parametrize("checked", [False, True])
@pytest.mark.parametrize("fate", ["abandoned", "withdrawn"])
def test_an_earlier_job_that_is_taken_back_is_left_out(home, fate, checked):
    first = imported(home, BELL)
    second = adjusted(home, first)
    if checked:
        signing.check(home, second, CHECKER)
    if fate == "abandoned":
        measuring.abandon(home, first, CALIBRATOR, "x")
    else:
        signing.withdraw(home, issue(home, first), APPROVER, "x")
    if not checked:
        signing.check(home, second, CHECKER)
    issuing.approve(home, second, APPROVER)
    assert quoted(home, second) == (None, ["earlier-job-taken-back"])
    assert f"{first}, is “{fate.title()}”" in cli("show", second, home=home).stdout
    assert "quote this calibration" not in cli("show", first, home=home).stdout
    xml = dict(archive.issued(home, Record(home.store, second)))["certificate.xml"].decode()
    assert "No results before adjustment" in xml and ">0.86<" not in xml


@quick
def test_what_an_issued_certificate_quotes_never_changes(demo_home):
    first, second = both_checked(demo_home)
    issuing.approve(demo_home, first, APPROVER), issuing.approve(demo_home, second, APPROVER)
    newer = issue(demo_home, correcting.amend(demo_home, first, CALIBRATOR, "x"))
    adjusted(demo_home, newer)  # is no certificate yet
    third = issue(demo_home, adjusted(demo_home, newer))
    words = ("withdraw", newer, "--as", "批准人丙", "--reason", "x")
    assert (
        f"change with it: {second}, {third}\n" in cli(*words, home=demo_home, input="333333").stderr
    )
    assert quoted(demo_home, second) == ((first, "0.86"), [])
    assert f"See job {newer}, which is “Withdrawn”" in cli("show", second, home=demo_home).stdout


@quick
def test_a_quotation_of_an_amendment_outlasts_the_next_amendment(home):
    first = issue(home, imported(home, BELL))
    second = adjusted(home, first)
    newer = issue(home, correcting.amend(home, first, CALIBRATOR, "x"))
    issue(home, second), issue(home, correcting.amend(home, newer, CALIBRATOR, "x"))
    assert quoted(home, second) == ((newer, "0.86"), [])


@quick
@pytest.mark.parametrize(
    ("path", "value", "named"),
    [
        ("instrument.maker", "别家", "Manufacturer: 别家 there, and 示例仪器厂 here"),
        ("instrument.serial", "S-3002", "Serial number: S-3002 there"),
        ("instrument.model", "CS-1", "Model: CS-1 there"),
        ("instrument.nominal_l", 3.5, "Nominal volume (L): 3.5 there, and 3 here"),
        ("date", "2026-12-22", "dated 2026-12-22, so it was not before this one, dated 2026-12-21"),
    ],
)
def test_only_an_earlier_job_on_the_same_instrument_comes_before(home, path, value, named):
    first = measuring.import_job(home, job_of(changed(BELL, path, value)))
    words = ("import", EXAMPLES / f"{BELL}.toml", "--after", first)
    complaint = cli(*words, home=home, status=2).stderr
    assert named in complaint and first in complaint and len(cli_json("list", home=home)) == 1


@quick
def test_another_kind_of_instrument_with_the_same_plate(home):
    content = sheet(SIEVE)
    content["instrument"] |= {"serial": "S-3001", "model": "3 L"}
    with pytest.raises(
        InputError, match="Instrument: 水泥细度负压筛析仪 there, and 气体活塞定标筒 here"
    ):
        adjusted(home, measuring.import_job(home, job_of(content)))


@quick
def test_the_same_instrument_written_another_way_or_repaired(home):
    content = changed(WEIGHED, "date", "2026-11-30")
    content["instrument"] |= {"serial": "ｓ-3001", "model": "3l", "maker": ""}
    first = measuring.import_job(home, job_of(content))
    measuring.import_job(home, job_of(content), first)
    second = adjusted(home, first)
    assert quoted(home, second) == ((first, "0.67"), [])
    content["date"] = "2026-12-21"
    measuring.import_job(home, job_of(content), second)
    regauged = job_of(changed(SIEVE, "instrument.division_pa", 200))
    assert state(home, measuring.import_job(home, regauged, imported(home))) == "measured"


@quick
def test_a_job_with_no_valid_results_does_not_come_before(home):
    first = issue(home, imported(home, BELL))
    newer = issue(home, correcting.amend(home, first, CALIBRATOR, "x"))
    assert quoted(home, adjusted(home, first)) == ((newer, "0.86"), [])
    signing.withdraw(home, newer, APPROVER, "x")
    with pytest.raises(InputError, match=f"{first} → {newer} is “Withdrawn”"):
        adjusted(home, first)
    with pytest.raises(InputError, match=f"Job {newer} is “Withdrawn”"):
        adjusted(home, newer)


@quick
def test_a_correction_cannot_pair_two_instruments_and_a_wrong_pair_can_be_parted(home):
    def follows(number):
        correcting.correct_details(home, second, CALIBRATOR, {"origin.follows": number}, "选错")

    first, second = both_checked(home)
    correcting.correct_details(home, first, CALIBRATOR, {"instrument.serial": "S-9"}, "x")
    signing.check(home, first, CHECKER)
    for sign in (lambda: issuing.approve(home, second, APPROVER), lambda: issue(home, second)):
        with pytest.raises(RefusedError, match=r"S-9 there.*Correct the details"):
            sign()
    correcting.correct_details(home, second, CALIBRATOR, {"place": "x"}, "x")
    assert Record(home.store, second).origin.follows == first
    for wrong, named in ((second, "is this job"), (imported(home), "another"), ("B9", "no job")):
        with pytest.raises(InputError, match=named):
            follows(wrong)
    follows(f" {(right := imported(home, BELL))} ")
    assert quoted(home, second) == ((right, "0.86"), [])
    follows("")
    assert quoted(home, issue(home, second)) == (None, [])
    assert re.search(
        f"Job before adjustment +{first} +{right} +校准员甲.*选错",
        cli("show", second, home=home).stdout,
    )


@quick
def test_signers_are_told_once_of_a_standard_that_the_quotation_rests_on(demo_home):
    content = changed(BELL, "standards.bell.serial", "SIM-B01")
    first = measuring.import_job(demo_home, job_of(content))
    change_standard(demo_home, "bell", retired=True)
    for second in (
        adjusted(demo_home, first),
        measuring.import_job(demo_home, job_of(content), first),
    ):
        assert quoted(demo_home, second) == ((first, "0.86"), ["standard-retired"])


@quick
def test_a_standards_jobs_include_those_that_quote_them(home):
    first = measuring.import_job(home, job_of(changed(BELL, "standards.bell.serial", "OLD-7")))
    second, _ = adjusted(home, first), adjusted(home, imported(home, BELL))
    listed = cli_json("standards", "jobs", "OLD-7", home=home)
    assert [(each["number"], each["certificate"]) for each in listed] == [
        (second, "示例-2026-0103"),
        (first, "示例-2026-0103"),
    ]


@quick
def test_signers_are_told_that_the_earlier_job_is_being_amended(home):
    first = issue(home, imported(home, BELL))
    second, amendment = adjusted(home, first), correcting.amend(home, first, CALIBRATOR, "读数错")
    assert quoted(home, second) == ((first, "0.86"), ["earlier-job-being-amended"])
    assert (
        f"{first}, is being amended by {amendment}: 读数错" in cli("show", second, home=home).stdout
    )
    signing.withdraw(home, first, APPROVER, "x")
    assert quoted(home, second) == (None, ["earlier-job-taken-back"])


@quick
@pytest.mark.parametrize("words", [["abandon"], ["correct", "--set", "place=x"]])
def test_both_sides_are_told_when_a_quoted_job_changes_after_the_issue(demo_home, words):
    first, second = both_checked(demo_home)
    issuing.approve(demo_home, second, APPROVER)
    assert "have since been" not in cli("show", second, home=demo_home).stdout
    done = cli(*words, first, "--as", "校准员甲", "--reason", "x", home=demo_home, input="111111")
    assert f"do not change with it: {second}" in done.stderr
    if words[0] == "correct":
        signing.check(demo_home, first, CHECKER)
    assert f"See job {first}, which is" in cli("show", second, home=demo_home).stdout


@quick
def test_two_jobs_are_never_each_before_the_other(home):
    def follows(number, first):
        correcting.correct_details(home, number, CALIBRATOR, {"origin.follows": first}, "x")

    first = imported(home, BELL)
    last = adjusted(home, adjusted(home, first))
    with pytest.raises(InputError, match=f"{last} is this job or came after it"):
        follows(first, last)
    other, amendment = (
        imported(home, BELL),
        correcting.amend(home, issue(home, first), CALIBRATOR, "x"),
    )
    follows(amendment, other), follows(other, first)  # no circle, until the amendment is issued
    with pytest.raises(RefusedError, match="came after it"):
        signing.check(home, amendment, CHECKER)


@quick
def test_a_circle_among_other_jobs_is_not_walked_for_ever(home):
    first = imported(home, BELL)
    second, record = adjusted(home, first), Record(home.store, first)
    journal.add_header(record, record.header, Origin(follows=second), "x")  # as no door allows
    third = adjusted(home, second)
    signing.check(home, third, CHECKER)
    assert state(home, third) == "checked"
