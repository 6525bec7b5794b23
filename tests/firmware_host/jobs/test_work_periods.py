"""Warnings about readings, gaps between work periods, and readings that belong together."""

import datetime

import pytest

from firmware_host.documents import archive
from firmware_host.home import now
from firmware_host.jobs import corrections, dating, measuring, reading_checks
from firmware_host.jobs.runner import Runner
from firmware_host.store.records import Origin, Record
from firmware_host.system import clock
from procedures import PROCEDURES
from procedures.core.text import InputError, Text
from procedures.sieve import specification as sieve
from procedures.syringe import specification as syringe
from procedures.syringe.specification import Run
from tests.helpers import (
    BELL,
    CALIBRATOR,
    SIEVE,
    WEIGHED,
    open_query_codes,
    page_texts,
    start_runner,
    work_until,
)

DAY = datetime.timedelta(1)
UNSET = Text("The clock has not been set from the network.")


@pytest.fixture
def later(monkeypatch):
    """Return a function that sets the runner's clock ahead of the real one by a timedelta."""

    def move(by):
        monkeypatch.setattr("firmware_host.jobs.runner.now", lambda: now() + by)

    return move


def resumed(runner):
    """Return a new runner for the same job, as if it had been left and opened again."""
    return Runner(runner.home, runner.bench, runner.number, runner.operator)


def finished(runner, world):
    """Take the remaining steps, finish the job, and return its record."""
    work_until(runner, world, None).finish()
    return Record(runner.home.store, runner.number)


@pytest.mark.parametrize(
    ("name", "key", "usual", "unusual", "message"),
    [
        (SIEVE, "environment.soak_h", (2,), (0.5,), "less than 2 h"),
        (SIEVE, "environment.temperature_c", (30,), (35,), "outside 10 to 30"),
        (SIEVE, "environment.end.humidity_pct", (85,), (90,), "outside 0 to 85"),
        (SIEVE, "checks.test_sieve_certified", (True,), (False,), "no valid certificate"),
        (SIEVE, "pressure.-8000.forward.gauge_pa", (-8200, -8000), (-7000, -7000), "was -7000 Pa"),
        (SIEVE, "timer.2.measured_s", (125,), (2,), "more than 20 %"),
        (BELL, "runs.1.stroke_s", (10,), (8,), "outside 10 to 20"),
        (BELL, "runs.1.end_l", (15.3,), (12,), "more than 20 %"),
        (WEIGHED, "runs.2.air_c", (22,), (24,), "Each kelvin"),
    ],
)
def test_an_unusual_reading_gives_a_warning_as_it_is_entered(
    demo_home, world, name, key, usual, unusual, message
):
    runner = work_until(start_runner(demo_home, world, name), world, key)
    assert reading_checks.review_warnings(runner.job, runner.step, *usual) == []
    assert message in str(reading_checks.review_warnings(runner.job, runner.step, *unusual))


@pytest.mark.parametrize(
    ("name", "role", "change", "code"),
    [
        (SIEVE, "pressure", {"mpe": 100}, "standard-accuracy"),
        (SIEVE, "pressure", {"range": "(-5~0) kPa"}, "standard-range"),
        (BELL, "bell", {"expanded_uncertainty": 0.5}, "standard-accuracy"),
        (WEIGHED, "balance", {"range": "220 g"}, "standard-range"),
        (WEIGHED, "balance", {"division_g": 0.1}, "standard-accuracy"),
    ],
)
def test_an_unfit_standard_is_reported_before_any_reading(
    demo_home, world, name, role, change, code
):
    header = start_runner(demo_home, world, name).job.header
    assert PROCEDURES[name].concerns_before_start(header) == ()
    unfit = {role: header.standards.need(role).model_copy(update=change)}
    header = header.model_copy(update={"standards": header.standards.model_copy(update=unfit)})
    assert [statement.code for statement in PROCEDURES[name].concerns_before_start(header)] == [
        code
    ]


@pytest.mark.parametrize("left_open", [False, True])
def test_a_syringe_left_to_soak_has_the_next_days_date_and_room(demo_home, world, later, left_open):
    runner = start_runner(demo_home, world, BELL)
    runner.measure(0.5)
    runner.measure(8)
    runner.measure(30)
    runner.measure(99)
    later(DAY)
    if left_open:
        runner.confirm(True)
    else:
        runner = resumed(runner)
    assert runner.step.slot.key == "environment.soak_h"
    record = finished(runner, world)
    assert record.row.date == record.header.days == str(now().date() + DAY)
    assert record.outcome.forms.environment[0].value == "21.5 °C"
    assert record.outcome.result.deviations == record.outcome.result.queries == ()


@pytest.mark.parametrize(("minutes", "key"), [(59, "zero"), (61, "environment.soak_h")])
def test_a_gap_is_over_an_hour(demo_home, world, later, minutes, key):
    runner = work_until(start_runner(demo_home, world), world, "zero")
    later(datetime.timedelta(minutes=minutes))
    assert resumed(runner).step.slot.key == key
    assert Record(demo_home.store, runner.number).job == runner.job  # Resuming stores nothing.


def test_a_gap_among_the_strokes_restarts_the_run_and_gives_a_range_of_dates(
    demo_home, world, later, tmp_path
):
    runner = work_until(start_runner(demo_home, world, BELL), world, "runs.2.end_l")
    later(DAY)
    runner = resumed(runner)
    assert "after the gap" in str(runner.step.instruction)
    runner.measure(25)
    assert runner.job.get(Run(1).bell_end) and not runner.job.get(Run(2).bell_start)
    record = finished(runner, world)
    assert record.outcome.forms.environment[0].value == "(21.5 ~ 25.0) °C"
    archive.export(demo_home, runner.number, tmp_path)
    first = now().date()
    last = now().date() + DAY
    assert f"{first}~{last}" in page_texts((tmp_path / "certificate.pdf").read_bytes())[0]
    xml = (tmp_path / "certificate.xml").read_text()
    assert f"beginPerformanceDate>{first}<" in xml and f"endPerformanceDate>{last}<" in xml


def test_room_conditions_read_the_next_morning_do_not_count(demo_home, world, later):
    runner = work_until(start_runner(demo_home, world), world, "environment.end.temperature_c")
    later(DAY)
    runner = resumed(runner)
    runner.measure(5)
    record = finished(runner, world)
    assert (record.header.days, record.outcome.result.deviations) == (str(now().date()), ())


def test_a_clock_that_is_known_to_be_wrong_dates_nothing(demo_home, world, later):
    header = start_runner(demo_home, world, BELL).job.header
    header = header.model_copy(update={"date": header.date - 3 * DAY})
    number = measuring.start(
        demo_home, header, Origin(clock=clock.describe_confirmation(UNSET, "甲", header.date))
    )
    record = finished(Runner(demo_home, world.bench, number, "校准员甲"), world)
    assert (record.header.date, open_query_codes(demo_home, number)) == (header.date, [])


@pytest.mark.parametrize(
    ("template", "overruled"),
    [
        ("The day was really {day}.", True),
        ("The clock showed {day} 23:59:00 +08:00, and that was confirmed.", False),
        ("It is behind a record of 2099-01-01, and was confirmed.", False),
    ],
)
def test_a_note_on_the_clock_is_understood_however_it_is_worded(
    demo_home, world, template, overruled
):
    header = start_runner(demo_home, world, BELL).job.header
    header = header.model_copy(update={"date": header.date - DAY})
    note = Text.load({"en": template.format(day=header.date), "zh": ""})
    number = measuring.start(demo_home, header, Origin(clock=note))
    assert dating.clock_was_wrong(Record(demo_home.store, number)) is overruled


def opened_before_midnight(home, world):
    """Return the runner of a job whose form was opened yesterday and started today.

    The operator confirmed the date before opening the form.
    """
    header = start_runner(home, world, BELL).job.header.model_copy(
        update={"date": now().date() - DAY}
    )
    number = measuring.start(
        home, header, Origin(clock=clock.describe_confirmation(UNSET, "甲", now().date()))
    )
    return Runner(home, world.bench, number, "校准员甲")


def test_a_confirmed_clock_dates_a_job_whose_form_was_open_over_midnight(demo_home, world):
    assert finished(opened_before_midnight(demo_home, world), world).header.date == now().date()


def test_standards_still_expire_for_a_job_whose_form_was_open_over_midnight(
    demo_home, world, later
):
    runner = opened_before_midnight(demo_home, world)
    later(3650 * DAY)
    with pytest.raises(InputError, match=r"(?s)expired.*renew it"):
        finished(runner, world)


def test_a_date_that_is_not_the_measurements_is_queried(demo_home, world, later):
    runner = start_runner(demo_home, world, BELL)
    later(-3 * DAY)  # a power cut
    assert finished(runner, world).header.date == now().date()
    assert open_query_codes(demo_home, runner.number) == ["date"]
    corrections.correct_details(
        demo_home, runner.number, CALIBRATOR, {"date": now().date() - 3 * DAY}, "x"
    )
    assert open_query_codes(demo_home, runner.number) == []


@pytest.mark.parametrize(
    ("name", "slot"),
    [
        *((BELL, slot) for slot in (Run(2).bell_start, Run(2).stroke, Run(2).bell_end)),
        *((WEIGHED, slot) for slot in (Run(2).mass, Run(2).water, Run(2).air)),
        *((BELL, slot) for slot in (syringe.LEAK_START, syringe.LEAK_HOLD, syringe.LEAK_END)),
    ],
    ids=lambda value: getattr(value, "key", value),
)
def test_retaking_one_reading_of_a_stroke_voids_the_others(demo_home, world, name, slot):
    runner = work_until(start_runner(demo_home, world, name), world, None)
    before = runner.job
    prefix = slot.key.rpartition(".")[0] + "."
    runner.retake(slot)
    runner.measure(before.need(slot))
    old = {key for key, n in runner.job.positions.items() if n < len(before.observations)}
    assert not any(
        key.startswith(prefix) and before.observations[before.positions[key]].slot.quantity
        for key in old
    )
    assert old >= {key for key in before.positions if not key.startswith(prefix)}
    assert finished(runner, world).outcome.result.queries == ()


def test_a_leak_check_is_repeated_after_tightening(demo_home, world):
    runner = work_until(start_runner(demo_home, world, BELL), world, "leak.end_l")
    runner.measure(runner.job.need(syringe.LEAK_START) - 0.01)
    assert "2 mL/min" in str(runner.step.instruction)
    runner.retake(runner.step.redo_from)
    result = finished(runner, world).outcome.result
    assert (result.findings, [note.code for note in result.notes]) == ((), ["leak-check-repeated"])


def test_with_no_bell_the_outlet_is_blocked_and_no_bell_is_listed(demo_home, world):
    bell = start_runner(demo_home, world, BELL).job.header.standards.bell
    header = start_runner(demo_home, world, WEIGHED).job.header
    header = header.model_copy(
        update={"standards": header.standards.model_copy(update={"bell": bell})}
    )
    with_bell, without = (
        Runner(demo_home, world.bench, measuring.start(demo_home, header), "校准员甲")
        for _ in range(2)
    )
    work_until(without, world, "leak.start_l").skip("无钟罩")
    without.confirm(True)
    record = finished(without, world)
    assert "outlet blocked" in str(record.outcome.result.deviations[0].text)
    assert (record.standards.bell, finished(with_bell, world).standards.bell) == (None, bell)


@pytest.mark.parametrize("gauge", ["dial", "digital"])
def test_a_repeat_series_is_proposed_for_a_gauge_with_no_repeatability_figure(
    demo_home, world, gauge
):
    header = start_runner(demo_home, world).job.header
    header = header.model_copy(
        update={"instrument": header.instrument.model_copy(update={"gauge": gauge})}
    )
    runner = Runner(demo_home, world.bench, measuring.start(demo_home, header), "校准员甲")
    step = work_until(runner, world, sieve.REPEATS.key).step
    assert (
        step.default
        == bool(reading_checks.review_warnings(runner.job, step, False))
        == (gauge == "digital")
    )


def test_a_standard_that_expires_after_the_last_stroke_stops_nothing(demo_home, world, later):
    runner = work_until(start_runner(demo_home, world, BELL), world, "more.4")
    later(400 * DAY)
    runner = work_until(resumed(runner), world, "more.4")
    runner.retake(Run(1).bell_start)
    with pytest.raises(InputError, match="expired"):
        runner.measure(1)
    assert finished(resumed(runner), world).header.date == now().date()


def test_a_gap_within_a_cycle_is_on_the_certificate(demo_home, world, later):
    runner = work_until(start_runner(demo_home, world), world, "pressure.-4000.reverse.gauge_pa")
    later(DAY)
    section = finished(resumed(runner), world).outcome.forms.certificate[-1]
    assert "At -2000, -4000 Pa, a gap" in str(section.text)


def test_a_typed_zero_is_not_taken_off_and_says_so(demo_home, world):
    runner = work_until(start_runner(demo_home, world), world, "zero")
    assert not reading_checks.review_warnings(runner.job, runner.step, 8)
    assert reading_checks.review_warnings(runner.job, runner.step, -30)


def test_no_gap_is_marked_if_only_room_conditions_are_left_or_retaken(demo_home, world, later):
    runner = work_until(start_runner(demo_home, world), world, "environment.end.temperature_c")
    later(DAY)
    runner = resumed(runner)
    assert runner.gap is None
    runner.retake(runner.plan[1].slot)
    assert not runner.detect_gap()


def test_a_job_that_an_earlier_release_left_open_is_dated_when_it_is_finished(
    demo_home, world, later, monkeypatch
):
    runner = start_runner(demo_home, world, BELL)
    later(DAY)
    with monkeypatch.context() as patch:
        patch.setattr("firmware_host.jobs.dating.redate", lambda record, job, person: job.header)
        work_until(runner, world, None)
    assert finished(runner, world).header.date == now().date() + DAY
