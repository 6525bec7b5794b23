"""Tests of an instrument's history, its drift, and the interval until its next calibration."""

import datetime
import re
from xml.etree import ElementTree

import numpy
import pytest
from dateutil.relativedelta import relativedelta
from hypothesis import given
from hypothesis import strategies as st

from firmware_host.api import Lab, history_chart
from firmware_host.documents import charts, verify_records
from firmware_host.documents.charts import Chart, Point
from firmware_host.jobs import corrections, drift, history, measuring, signing
from firmware_host.store.records import Record
from procedures import PROCEDURES
from procedures.core.interval import due_date
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.helpers import (
    ALL_LIMITS,
    APPROVER,
    BELL,
    CALIBRATOR,
    CHECKER,
    SIEVE,
    WEIGHED,
    caution_codes,
    cli,
    cli_json,
    example_worksheet,
    issue,
    missing_phrases,
    page_texts,
)
from tests.method_files import gauge_worksheet, import_method_job, release

KEY = "pressure.-6000"
TODAY = datetime.date.today()


def days_ago(days):
    return TODAY - datetime.timedelta(days)


def add(home, content, day, follows=None):
    """Import a worksheet's content as of a day, and return the job's number."""
    for standard in content["standards"].values():
        standard["valid_until"] = "2099-01-01"
    job = job_from_worksheet(content | {"date": day, "received": None})
    return measuring.import_job(home, job, follows)


def analyzer(error_pa, **changes):
    """Return the analyzer's worksheet, with this error at -6000 Pa."""
    content = example_worksheet(SIEVE) | changes
    readings = {"gauge_pa": -6000 + error_pa, "standard_pa": -6000}
    content["pressure"][2] = {"point_pa": -6000, "forward": readings, "reverse": readings}
    return content


def syringe(nominal_l, name=BELL, **changes):
    content = example_worksheet(name) | changes
    content["instrument"] = example_worksheet(BELL)["instrument"] | {"nominal_l": nominal_l}
    if name == BELL:
        for run in content["runs"]:
            run["volume_l"] *= nominal_l / 3
    return content


def yearly(home, *errors_pa, **last_changes):
    """Add a job for each error, 365 days apart and ending today. All but the last are issued."""
    *earlier, last = errors_pa
    numbers = [
        issue(home, add(home, analyzer(error_pa), days_ago(365 * (len(earlier) - n))))
        for n, error_pa in enumerate(earlier)
    ]
    return [*numbers, add(home, analyzer(last, **last_changes), TODAY)]


def drift_of(home, number, key=KEY):
    return next(item for item in cli_json("drift", number, home=home) if item["key"] == key)


def numbers_in_line(home, number, key=KEY):
    return [result["number"] for result in drift_of(home, number, key)["results"]]


@pytest.mark.usefixtures("quick_documents")
class TestDrift:
    def test_the_line_agrees_with_numpy_and_the_signers_get_a_caution(self, home):
        numbers = yearly(home, -100, -200, -250)
        found = drift_of(home, numbers[-1])
        assert [(result["number"], result["error"]) for result in found["results"]] == list(
            zip(numbers, (-100, -200, -250), strict=True)
        )
        per_day, today_pa = numpy.polyfit([-730, -365, 0], [-100, -200, -250], 1)
        assert found["per_year"] == pytest.approx(per_day * 365.25)
        assert found["reaches_limit"] == str(days_ago(-round((-250 - today_pa) / per_day)))
        assert caution_codes(home, numbers[-1]).count("drift") == 1
        level = drift_of(home, numbers[-1], "timer")
        assert (level["per_year"], level["reaches_limit"]) == (0, None)
        before = drift_of(home, numbers[1])
        assert (len(before["results"]), before["per_year"]) == (2, None)

    @pytest.mark.parametrize(
        ("changes", "days_left", "is_cautioned"),
        [
            ({}, 730, False),
            ({"interval_months": 25}, 730, True),
            ({"conformity": ALL_LIMITS | {"limits": {"pressure_pa": 175}}}, 182, True),
            ({"conformity": ALL_LIMITS | {"limits": {"timer_s": 1}}}, 730, False),
        ],
    )
    def test_the_caution_follows_the_limit_and_the_interval(
        self, home, changes, days_left, is_cautioned
    ):
        *_, last = yearly(home, 50, 100, 150, **changes)
        reached = datetime.date.fromisoformat(drift_of(home, last)["reaches_limit"])
        assert (reached - TODAY).days == pytest.approx(days_left, abs=1)
        assert ("drift" in caution_codes(home, last)) == is_cautioned

    def test_only_valid_certificates_count(self, home):
        first, withdrawn, amended, unissued = yearly(home, -50, -100, -150, -200)
        signing.withdraw(home, withdrawn, APPROVER, "有误")
        amendment = corrections.amend(home, amended, CALIBRATOR, "有误")
        last = add(home, analyzer(-250), TODAY)
        assert numbers_in_line(home, last) == [first, amended, last]
        corrections.correct(home, amendment, CALIBRATOR, {"date": str(days_ago(300))}, "有误")
        assert numbers_in_line(home, amendment) == [first, amendment]
        issue(home, amendment)
        assert numbers_in_line(home, last) == [first, amendment, last]
        assert numbers_in_line(home, unissued) == [first, amendment, unissued]
        assert numbers_in_line(home, withdrawn) == [first]
        assert drift.of_job(Record(home.store, first)).latest_certificate == amendment

    def test_an_adjustment_starts_the_line_afresh_and_is_marked(self, home):
        *old, as_found = yearly(home, -100, -200, -250)
        signing.check(home, as_found, CHECKER)
        as_left = issue(home, add(home, analyzer(0), TODAY, follows=as_found))
        assert numbers_in_line(home, as_left) == [as_left]
        assert "drift" not in caution_codes(home, as_left)
        found = drift.of_job(Record(home.store, as_left))
        item = found.measurands[2]
        marked = [(result.number, result.follows_adjustment) for result in item.results]
        assert marked == [*((number, False) for number in (*old, as_found)), (as_left, True)]
        svg = history_chart(found, item)
        assert (svg.count('fill="white"'), svg.count('stroke-dasharray="2 3"')) == (3, 1)
        # The instrument stays adjusted, whatever becomes of that certificate.
        signing.withdraw(home, as_left, APPROVER, "有误")
        later = add(home, analyzer(-50), TODAY)
        assert numbers_in_line(home, later) == [later]

    @pytest.mark.parametrize("case", ["abandoned", "no maker", "entered first"])
    def test_an_adjustment_counts_however_its_job_was_entered(self, home, case):
        issue(home, add(home, analyzer(-200), days_ago(730)))
        content, day = analyzer(0), days_ago(365)
        if case == "entered first":
            adjusted = add(home, content, day)
            as_found = issue(home, add(home, analyzer(-250), day))
            corrections.correct(home, adjusted, CALIBRATOR, {"origin.follows": as_found}, "漏填")
        else:
            as_found = issue(home, add(home, analyzer(-250), day))
            if case == "no maker":
                content["instrument"]["maker"] = ""
            adjusted = add(home, content, day, follows=as_found)
        if case == "abandoned":
            measuring.abandon(home, adjusted, CALIBRATOR, "客户取回")
        else:
            issue(home, adjusted)
        last = add(home, analyzer(-50), TODAY)
        assert numbers_in_line(home, last) == ([last] if case == "abandoned" else [adjusted, last])

    def test_a_line_that_is_beyond_its_limit_says_so(self, home):
        *_, last = yearly(home, -450, -400, -350)
        assert "already beyond the limit of ±250 Pa" in cli("drift", last, home=home).stdout

    def test_results_of_a_few_days_give_no_caution(self, home):
        for days, error_pa in ((29, 0), (10, -50)):
            issue(home, add(home, analyzer(error_pa), days_ago(days)))
        assert "drift" not in caution_codes(home, add(home, analyzer(-100), TODAY))

    def test_results_of_one_day_give_no_line(self, home):
        numbers = [issue(home, add(home, analyzer(error), TODAY)) for error in (0, -50, -100)]
        assert drift_of(home, numbers[-1])["per_year"] is None

    def test_a_damaged_earlier_job_does_not_stop_the_signing(self, home):
        first, second, last = yearly(home, -100, -200, -250)
        home.store.execute("DROP TRIGGER results_no_update")
        home.store.execute("UPDATE results SET result = '{' WHERE id = 1")
        assert numbers_in_line(home, last) == [second, last]
        assert first not in (
            job.number for job in Lab(home).visitor().jobs.review(last).earlier_jobs
        )


@pytest.mark.usefixtures("quick_documents")
class TestLikeWithLike:
    def test_two_sizes_with_one_serial_number_are_two_instruments(self, home):
        large = issue(home, add(home, syringe(3), days_ago(400)))
        small = issue(home, add(home, syringe(0.5), days_ago(390)))
        assert [job.number for job in history.due(home.store, 0)] == [small, large]
        listed = history.due_between(home.store, days_ago(100), TODAY)
        assert [job.number for job in listed] == [large, small]
        offered = history.latest_job_per_instrument(home.store, PROCEDURES[BELL], "S-3001")
        assert [job.number for job in offered] == [small, large]
        weighed = add(home, syringe(3, WEIGHED), TODAY)
        assert [job.number for job in history.earlier_jobs(Record(home.store, weighed))] == [large]
        assert numbers_in_line(home, weighed, "volume") == [large, weighed]

    def test_two_ranges_of_a_methods_instrument_are_two_instruments(self, home):
        release(home)
        first = issue(home, import_method_job(home))
        content = gauge_worksheet()
        content["instrument"]["accuracy_class"] = 2.5
        other = issue(home, import_method_job(home, content=content))
        assert {job.number for job in history.due(home.store, 400)} == {first, other}
        assert history.earlier_jobs(Record(home.store, other)) == []

    def test_another_timer_setting_or_a_pressure_off_its_point_is_not_compared(self, home):
        content = analyzer(-100, timer={"set_s": 60, "measured_s": [59.1, 59.2, 59.3]})
        content["pressure"][2]["forward"] |= {"gauge_pa": -5700, "standard_pa": -5600}
        first = issue(home, add(home, content, days_ago(365)))
        last = add(home, analyzer(-100), TODAY)
        lengths = [len(item["results"]) for item in cli_json("drift", last, home=home)]
        assert lengths == [2, 2, 1, 2, 1]
        day = Record(home.store, first).header.date
        assert re.search(rf"{day} +\S+ +\S+ +— +\S+ +—", cli("show", last, home=home).stdout)

    def test_another_gauge_starts_the_line_afresh(self, home):
        issue(home, add(home, analyzer(-100), days_ago(365)))
        content = analyzer(-100)
        content["instrument"]["division_pa"] = 200
        last = add(home, content, TODAY)
        assert numbers_in_line(home, last) == [last]

    def test_with_no_maker_two_clients_instruments_are_kept_apart(self, home):
        def add_for(client):
            content = syringe(3, customer={"name": client, "address": "示例路"})
            content["instrument"]["maker"] = ""
            return issue(home, add(home, content, TODAY))

        first, _, last = map(add_for, ("甲医院", "乙医院", "甲医院"))
        assert numbers_in_line(home, last, "volume") == [first, last]


@given(st.dates(datetime.date(2000, 1, 1), datetime.date(2100, 1, 1)), st.integers(1, 120))
def test_the_due_date_agrees_with_dateutil(day, months):
    assert due_date(day, months) == day + relativedelta(months=months)


@pytest.mark.usefixtures("quick_documents")
def test_the_due_lists_follow_a_jobs_interval_and_its_correction(home):
    day = datetime.date(2026, 8, 31)
    number = add(home, syringe(3, interval_months=18), day)
    corrections.correct(home, number, CALIBRATOR, {"interval_months": "6"}, "客户要求")
    issue(home, number)
    assert [job["due"] for job in cli_json("due", "--days", 3000, home=home)] == ["2027-02-28"]
    february = datetime.date(2027, 2, 1), datetime.date(2027, 2, 28)
    assert [job.number for job in history.due_between(home.store, *february)] == [number]
    assert not list(verify_records.problems(home))
    home.store.execute("UPDATE jobs SET interval_ends = '2030-01-01'")
    assert "interval_ends" in str(next(verify_records.problems(home)))


@pytest.mark.usefixtures("quick_documents")
def test_amending_a_job_before_an_adjustment_does_not_make_it_the_latest(home):
    first = issue(home, add(home, syringe(3), TODAY))
    second = issue(home, add(home, syringe(3), TODAY, follows=first))
    last = issue(home, add(home, syringe(3, interval_months=3), TODAY, follows=second))
    for number in (first, second):
        issue(home, corrections.amend(home, number, CALIBRATOR, "有误"))
        assert [job.number for job in history.due(home.store, 900)] == [last]


def test_a_line_that_meets_its_limit_after_9999_never_does():
    assert drift.Trend(1e-6, TODAY, 0).day_of(250) is None


@given(
    st.lists(
        st.builds(
            Point,
            st.dates(datetime.date(2000, 1, 1), datetime.date(2999, 12, 31)),
            st.integers(-(10**6), 10**6).map(lambda n: n / 1000),
            st.sampled_from([0, 0.001, 50]),
        ),
        min_size=1,
        max_size=5,
    )
)
def test_every_point_of_a_chart_is_inside_its_axes_and_in_order(points):
    svg = ElementTree.fromstring(charts.as_svg(Chart(points)))
    heights = [float(circle.get("cy")) for circle in svg.iterfind("{*}circle")]
    assert all(charts.TOP <= height <= charts.BOTTOM for height in heights)
    by_value = [
        height for _, height in sorted(zip((p.value for p in points), heights, strict=True))
    ]
    assert by_value == sorted(heights, reverse=True)


@pytest.mark.long
def test_the_demos_history_is_simulated_and_can_be_printed(demo_home, tmp_path):
    lab = Lab(demo_home)
    lab.add_sample_history()
    lab.add_sample_history()
    listed = cli_json("list", home=demo_home)
    assert [(job["state"], job["simulated"]) for job in listed] == [("issued", True)] * 3
    cli("drift", listed[0]["number"], "--pdf", tmp_path / "history.pdf", home=demo_home)
    text = "".join(page_texts((tmp_path / "history.pdf").read_bytes()))
    wanted = "SIMULATED", "not a calibration certificate", "from 3 results", listed[2]["number"]
    assert missing_phrases(text, *wanted) == []
