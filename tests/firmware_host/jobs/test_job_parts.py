"""Tests of reading warnings, the runner, corrections, instrument history and the audit trail."""

import datetime
import re
import shutil
from types import SimpleNamespace

import pytest

from firmware_host import __version__
from firmware_host.errors import RefusedError
from firmware_host.home import now
from firmware_host.jobs import (
    audit_trail,
    corrections,
    history,
    json_report,
    measuring,
    reading_checks,
    signing,
)
from firmware_host.jobs.runner import Runner
from firmware_host.lab import people
from firmware_host.store.records import Origin, Record
from hal.bench import Bench
from hal.errors import DeviceError
from hal.live import Measurement
from hal.settings import Wiring
from procedures import PROCEDURES
from procedures.core import quantities
from procedures.core.standards import same_serial
from procedures.core.steps import Expected
from procedures.core.text import InputError, Text
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.helpers import (
    BELL,
    CALIBRATOR,
    CHECKER,
    SIEVE,
    WEIGHED,
    cli_json,
    example_worksheet,
    import_adjusted,
    import_example,
    issue,
    raises_code,
    register_standards_of,
    start_runner,
    work_until,
    worksheet_with,
)
from tui.language import translate

pytestmark = pytest.mark.usefixtures("quick_documents")
FIRST_POINT = "pressure.-2000.forward.gauge_pa"


def step_of(runner, key):
    """Return the step of the runner's plan that has this key."""
    return next(step for step in runner.plan if step.slot.key == key)


def translated(texts):
    """Return each message as translated text."""
    return [translate(text) for text in texts]


def test_serial_numbers_match_whatever_their_case_and_padding():
    for one, other in (("00b10", "B10"), ("B10", "00b10")):
        assert same_serial(one, other)
    for one, other in (("B10", "B1"), ("XB1", "B1"), ("B1", "XB1")):
        assert not same_serial(one, other)


def test_unlikely_pressure_readings_give_warnings(demo_home, world):
    runner = work_until(start_runner(demo_home, world), world, FIRST_POINT)
    job = runner.job
    step = runner.step
    assert (
        reading_checks.reading_warnings(job, step, -2100, Measurement(-2000, approach="falling"))
        == []
    )
    assert translated(reading_checks.reading_warnings(job, step, -21, -2010)) == [
        "-21 Pa is far from the standard's -2010 Pa."
    ]
    assert translated(reading_checks.reading_warnings(job, step, -4000, -4000)) == [
        "-4000 Pa is far from the expected -2000 Pa."
    ]
    wrong_side = Measurement(-2000, approach="rising")
    [warning] = reading_checks.reading_warnings(job, step, -2100, wrong_side)
    runner.pressure(-2100, wrong_side)
    assert runner.job.get(step.slot).warnings == (warning,) and "wrong side" in str(warning)


def test_an_unlikely_mass_or_another_balance_gives_a_warning(demo_home, world):
    runner = work_until(start_runner(demo_home, world, WEIGHED), world, "runs.1.mass_g")
    job = runner.job
    step = runner.step
    serial = runner.job.header.standards.balance.serial
    for sound in (2970.0, Measurement(2970), Measurement(2970, serial=f"0{serial}")):
        assert reading_checks.reading_warnings(job, step, sound) == []
    assert "2.97 g is far" in str(reading_checks.reading_warnings(job, step, 2.97)[0])
    other = Measurement(2970, serial="X9")
    [warning] = reading_checks.reading_warnings(job, step, other)
    assert str(warning) == f"The balance says that it is X9, but the standard is {serial}."
    runner.measure(other)
    assert runner.job.get(step.slot).warnings == (warning,)


def test_a_value_in_the_wrong_unit_gets_a_suggestion():
    assert reading_checks.values_in_other_units(-4.1, Expected(-4000, 500)) == [-4100]
    assert reading_checks.values_in_other_units(0.0155, Expected(15, 5)) == [15.5]
    assert reading_checks.values_in_other_units(2970.1, Expected(3, 0.3)) == [2.9701]
    assert (
        reading_checks.values_in_other_units(1, Expected(0, 2))
        == reading_checks.values_in_other_units(1, None)
        == []
    )
    assert reading_checks.values_in_other_units(77, Expected(3, 0.3)) == []


def test_going_back_retakes_a_step_and_can_be_cancelled(demo_home, world):
    runner = work_until(start_runner(demo_home, world), world, "environment.humidity_pct")
    soak, temperature, humidity = runner.plan[:3]
    for expected in (temperature, soak, soak):
        runner.back()
        assert (runner.step, runner.retaking) == (expected, True)
    for no_earlier_slot in (None, humidity.slot):
        runner.retake(no_earlier_slot)
        assert (runner.step, runner.retaking) == (humidity, False)


def test_ambient_readings_are_suggested_from_this_job_or_the_last_hour(
    demo_home, world, monkeypatch
):
    first = start_runner(demo_home, world)
    first.measure(3)
    assert first.suggestion(first.step) is None
    first.measure(19.5)
    first.measure(40)
    assert first.suggestion(first.step) is first.suggestion(None) is None
    assert first.suggestion(step_of(first, "environment.end.temperature_c")) == 19.5
    second = start_runner(demo_home, world)
    read_at = first.job.observations[2].at
    humidity = second.plan[2]
    assert second.suggestion(second.plan[1]) == 19.5
    for later_s, offered in ((3600, 40), (3601, None), (-3601, None)):
        later = read_at + datetime.timedelta(seconds=later_s)
        monkeypatch.setattr(history, "now", lambda later=later: later)
        assert second.suggestion(humidity) == offered
    monkeypatch.setattr(history, "now", now)
    second.measure(3)
    second.measure(25)
    assert (second.suggestion(second.plan[1]), second.suggestion(humidity)) == (None, 40)


def test_ambient_readings_of_another_place_or_a_worksheet_are_not_suggested(demo_home, world):
    def offered():
        record = Record(demo_home.store, start_runner(demo_home, world).number)
        return history.recent_room_reading(record, quantities.AIR_TEMPERATURE)

    measuring.import_job(
        demo_home, job_from_worksheet(worksheet_with(BELL, "environment.place", "本所力学实验室"))
    )
    assert offered() is None
    start_runner(demo_home, world).measure(20)
    demo_home.change_settings({("lab", "place"): "别处"})
    assert offered() is None


@pytest.mark.parametrize("zero", ["typed", "not reached"])
def test_no_pressure_is_captured_without_a_captured_zero(demo_home, world, zero):
    runner = work_until(start_runner(demo_home, world), world, "zero")
    if zero == "typed":
        runner.measure(0)
    with pytest.raises(DeviceError, match="not zeroed"):
        next(runner.watch(step_of(runner, FIRST_POINT)))
    logged = (demo_home.folder / "calbench.log").read_text()
    assert f"WARNING {runner.number} {FIRST_POINT}: The standard" in logged


def test_only_what_has_an_instrument_is_captured(demo_home, world):
    runner = start_runner(demo_home, world)
    bare = Runner(demo_home, Bench(Wiring()), runner.number, "校准员甲")
    keys = ("environment.temperature_c", "environment.soak_h", "checks.appearance", "zero")
    assert [runner.captures(step_of(runner, key)) for key in keys] == [True, False, False, True]
    assert not bare.captures(bare.step)


def test_two_runners_never_write_over_each_other(demo_home, world):
    one = start_runner(demo_home, world)
    other = Runner(demo_home, world.bench, one.number, "丁")
    other.measure(20)
    with raises_code("job-changed", RefusedError):
        one.measure(21)
    [kept] = Record(demo_home.store, one.number).job.observations
    assert (kept.value, kept.by, kept.source) == (20, "丁", "typed")


def test_a_clock_that_the_operator_corrected_does_not_expire_a_standard(
    demo_home, world, monkeypatch
):
    header = start_runner(demo_home, world).job.header
    header = header.model_copy(update={"date": header.date - datetime.timedelta(9)})
    wording = "甲 corrected the date to 2026-12-12; the times in this record are the clock's."
    format_1 = Text.load({"en": wording, "zh": ""})
    corrected = measuring.start(demo_home, header, Origin(clock=format_1))
    plain = measuring.start(demo_home, header, Origin(clock=None))
    monkeypatch.setattr("firmware_host.jobs.runner.now", lambda: now() + datetime.timedelta(999))
    Runner(demo_home, world.bench, corrected, "校准员甲").measure(20)
    with pytest.raises(InputError, match="expired"):
        Runner(demo_home, world.bench, plain, "校准员甲").measure(20)


def test_a_new_job_takes_the_labs_options_and_needs_free_disk_space(demo_home, world, monkeypatch):
    demo_home.change_settings({("procedures.syringe-volumetric", "designation"): "JJF 1"})
    header = start_runner(demo_home, world, BELL).job.header
    assert (header.options.designation, header.simulated) == ("JJF 1", True)
    number = import_example(demo_home)
    record = Record(demo_home.store, number)
    assert record.header.simulated and record.origin.imported
    assert {(observation.by, observation.at.date()) for observation in record.job.observations} == {
        ("校准员甲", now().date())
    }
    assert measuring.latest(demo_home, PROCEDURES[BELL]).header == header
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=20_000_000))
    import_example(demo_home)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=19_999_999))
    with raises_code("disk-full", RefusedError, match="nearly full"):
        import_example(demo_home)


def test_remarks_can_be_corrected_and_answers_cannot(home):
    content = example_worksheet(SIEVE)
    content["checks"] |= {"appearance": False, "remark": "表盖有裂纹"}
    content["pressure"][3] = {"point_pa": -8000, "skipped": "达不到"}
    number = measuring.import_job(home, job_from_worksheet(content))
    for key, value in (("checks.appearance", False), ("pressure.-8000.forward.gauge_pa", None)):
        corrections.correct_reading(home, number, CALIBRATOR, key, " 新说明", "写错")
        new = Record(home.store, number).job.observations[-1]
        assert audit_trail.observations(Record(home.store, number)).rows[-1][-1] == Text(
            "Correction: 新说明; 写错"
        )
        assert (new.slot.key, new.value, new.remark, new.at.date()) == (
            key,
            value,
            "新说明",
            now().date(),
        )
    for key in ("checks.test_sieve_certified", "nothing"):
        with pytest.raises(InputError, match=f"{key} is nothing.*show {number}"):
            corrections.correct_reading(home, number, CALIBRATOR, key, "1", "x")
    with pytest.raises(InputError, match=r"^Soak time: “x”"):
        corrections.correct_reading(home, number, CALIBRATOR, "environment.soak_h", "x", "x")


def test_correcting_a_fixed_unknown_or_unchanged_detail_is_refused(home):
    number = import_example(home)
    for key in ("procedure", "simulated", "calibrator", "customer", "nothing"):
        with pytest.raises(InputError, match=f"{key} is nothing.*show {number}"):
            corrections.correct_details(
                home, number, CALIBRATOR, {"origin.follows": "", key: "x"}, "x"
            )
    with raises_code("nothing-changed", InputError):
        corrections.correct_details(
            home, number, CALIBRATOR, {"customer.name": "示例水泥有限公司"}, "x"
        )


def test_an_instruments_history_lists_its_earlier_jobs_and_when_it_is_due(home):
    def visit(name=BELL, date="2026-01-05", **instrument):
        content = worksheet_with(name, "date", date)
        content["instrument"] |= {"serial": "S-3001"} | instrument
        return measuring.import_job(home, job_from_worksheet(content))

    def earlier(number):
        return [job.number for job in history.earlier_jobs(Record(home.store, number))]

    assert history.last_visit(home.store, PROCEDURES[BELL], "S-3001") is None
    measured = visit(WEIGHED)
    checked = visit()
    issued = issue(home, visit(date="2026-02-05"))
    signing.check(home, checked, CHECKER)
    visit(SIEVE, "2026-03-05")
    visit(maker="别家")
    visit(serial="S-9")
    measuring.abandon(home, visit(date="2026-04-05"), CALIBRATOR, "x")
    assert history.last_visit(home.store, PROCEDURES[BELL], "s-3001").number == issued
    assert earlier(issued) == [checked, measured]
    assert earlier(visit(date="2026-05-05")) == [issued, checked, measured]
    assert earlier(corrections.amend(home, issued, CALIBRATOR, "x")) == [checked, measured]
    days = (datetime.date(2027, 2, 5) - now().date()).days
    assert [len(history.due(home.store, within_days)) for within_days in (days - 1, days)] == [0, 1]


def test_the_audit_trail_lists_every_reading_correction_and_signature(home):
    register_standards_of(home, BELL)
    people.add(home, "校准员甲", ["calibrator"], "123456", "x")
    number = import_example(home, BELL)
    signing.check(home, number, CHECKER)
    corrections.correct_reading(home, number, CALIBRATOR, "environment.temperature_c", "22", "抄错")
    corrections.correct_details(
        home, number, CALIBRATOR, {"place": "别处", "received": "2026-12-01"}, "漏写"
    )
    signing.check(home, number, CHECKER)
    people.rename(home, "校准员甲", "校准员丁", "x")
    record = Record(home.store, number)
    sections = audit_trail.sections(record)
    log, details, signed = sections

    def rows(section):
        assert section.prose and all(len(row) == len(section.columns) for row in section.rows)
        lines = ("|".join(translated(row)) for row in section.rows)
        return [
            re.sub(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d [-+]\d\d:\d\d", "T", line) for line in lines
        ]

    assert [section.struck for section in sections] == [(0,), (), (1,)]
    assert [rows(log)[n] for n in (0, 1, -1)] == [
        "1|Air temperature|23.0 °C|typed|校准员甲|T|Replaced by no. 15.",
        "2|Relative humidity|54 %RH|typed|校准员甲|T|",
        "15|Air temperature|22 °C|typed|校准员甲|T|Correction: 抄错",
    ]
    assert rows(details) == [
        "Date of receipt|—|2026-12-01|校准员甲|T|漏写",
        "Place of calibration|流量实验室|别处|校准员甲|T|漏写",
    ]
    assert rows(signed) == [
        "Measuring finished|校准员甲|T|",
        "Checked|核验员乙|T|",
        "Corrected|校准员甲|T|抄错",
        "Corrected|校准员甲|T|漏写",
        "Checked|核验员乙|T|",
    ]
    *_, paper, renamed = translated(audit_trail.remarks(record))
    assert "on paper" in paper
    assert renamed == "The name 校准员甲 has been put right: it is 校准员丁."


def test_a_jobs_json_has_its_origin_signatures_documents_and_results(home):
    first = issue(home, import_example(home, BELL))
    shown = cli_json("show", import_adjusted(home, first), home=home)
    earlier = cli_json("show", first, home=home)
    assert (shown["origin"]["follows"], shown["replaced_by"]) == (first, None)
    assert shown["before_adjustment"]["header"] == earlier["header"]
    assert [signature["action"] for signature in earlier["signatures"]] == [
        "measured",
        "checked",
        "issued",
    ]
    assert set(earlier["documents"]) == {
        "record.pdf",
        "certificate.pdf",
        "certificate.xml",
        "label.pdf",
    }
    assert earlier["observations"][0]["value"] == 23
    computed = json_report.compute_as_json(job_from_worksheet(example_worksheet(BELL)))
    assert (computed["procedure"], computed["software"]) == (BELL, __version__)
    assert earlier.items() >= computed.items() and "header" in computed
    assert json_report.pretty({"名": 1}) == '{\n  "名": 1\n}\n'


def test_an_answer_keeps_its_remark_and_a_capture_its_uncertainty(demo_home, world):
    runner = work_until(start_runner(demo_home, world), world, "checks.appearance")
    runner.confirm(False, " 有裂纹 ")
    runner.confirm(True, "not asked for")
    work_until(runner, world, "zero").measure(Measurement(1.5, uncertainty=0.25))
    runner.skip("达不到")
    stored = Record(demo_home.store, runner.number).job.observations[3:]
    assert [observation.remark for observation in stored] == [
        "有裂纹",
        *[""] * (len(stored) - 2),
        "达不到",
    ]
    assert [(observation.value, observation.uncertainty) for observation in stored[-2:]] == [
        (1.5, 0.25),
        (None, None),
    ]


def test_the_relay_is_told_how_long_a_run_should_be(demo_home, world):
    bench = SimpleNamespace(
        relay=SimpleNamespace(time=lambda nominal_s: iter([nominal_s])), wiring=world.bench.wiring
    )
    runner = Runner(demo_home, bench, start_runner(demo_home, world).number, "校准员甲")
    assert list(runner.watch(step_of(runner, "timer.1.measured_s"))) == [120]
