"""Tests that instrument bindings make the standard on the certificate the one that measured."""

import hashlib

import pytest

from firmware_host.demo import sample_lab
from firmware_host.importers.registers.standard_fields import standard_from_form
from firmware_host.instruments import open_bench
from firmware_host.jobs import audit_trail, corrections, measuring
from firmware_host.jobs.runner import Runner
from firmware_host.lab import imports, instrument_bindings
from firmware_host.lab.imports import import_standards
from firmware_host.store import standards
from firmware_host.store.records import Record
from firmware_host.store.standards import in_use
from hal.errors import DeviceError
from hal.live import Measurement, first_measurement
from procedures import PROCEDURES
from procedures.core.text import InputError
from tests.helpers import (  # fmt: skip
    BELL,
    CALIBRATOR,
    EXAMPLES,
    SIEVE,
    WEIGHED,
    change_standard,
    cli,
    cli_json,
    open_query_codes,
    start_runner,
    work_until,
)

TRUE_TABLE = "volts,pascals\n4.5,0\n0.5,-10000\n"
SKEWED_TABLE = "volts,pascals\n4.5,0\n0.5,-10200\n"
FIRST_POINT = "pressure.-2000.forward.gauge_pa"


@pytest.fixture
def home(home):
    """Return a real (not demo) home with a transducer and its table, for use with the simulator."""
    (home.folder / "t.csv").write_text(TRUE_TABLE)
    home.change_settings({("pressure", "enabled"): True, ("pressure", "table"): "t.csv"})
    imports.import_standards(home.store, EXAMPLES / "standards.csv")
    for entry in standards.current(home.store):
        change_standard(home, entry.role, valid_until=entry.standard.valid_until.replace(year=2099))
    return home


def start_job(home, world, name=SIEVE, **serials):
    """Start a job and return its runner. ``serials`` chooses a standard's serial number by role."""
    procedure = PROCEDURES[name]
    used = {
        entry.role: entry.standard
        for entry in reversed(standards.current(home.store))
        if entry.standard.serial == serials.get(entry.role, entry.standard.serial)
        and entry.role in (*procedure.standards, *serials)
    }
    fields = {"date": sample_lab.now().date(), "calibrator": "甲", "place": "所", "standards": used}
    header = measuring.new_header(home, procedure, sample_lab.sample_details(procedure) | fields)
    return Runner(home, world.bench, measuring.start(home, header), "甲")


def test_the_stored_table_is_used_for_measuring_and_its_hash_is_in_the_job(home, world):
    assert instrument_bindings.instruments_to_bind(home) == {"pressure": None}
    checks = cli_json("doctor", home=home, status=1)["checks"]
    [check] = [check for check in checks if check["name"] == "bindings"]
    assert check["status"] == "warning"
    (home.folder / "t.csv").write_text(SKEWED_TABLE)
    cli("standards", "bind", "pressure", "0041", "--as", "乙", home=home)
    (home.folder / "t.csv").unlink()
    assert instrument_bindings.instruments_to_bind(home) == {}
    runner = work_until(start_job(home, world), world, None)
    assert runner.job.get(runner.plan[-5].slot) and runner.result().queries == ()
    standard = runner.job.observations[runner.job.positions["pressure.-8000.forward.standard_pa"]]
    digest = hashlib.sha256(SKEWED_TABLE.encode()).hexdigest()
    assert standard.value == pytest.approx(-8160, abs=60) and standard.captor.table == digest
    assert digest in str(list(audit_trail.remarks(Record(home.store, runner.number))))
    assert any(
        change["by"] == "乙" and digest[:16] in change["text_en"]
        for change in cli_json("changes", home=home)
    )


@pytest.mark.parametrize(
    ("spoil", "why"),
    [
        (lambda home: (home.folder / "t.csv").write_text(SKEWED_TABLE), "table file have changed"),
        (lambda home: home.change_settings({("pressure", "signal"): "current"}), "settings or"),
        (lambda home: change_standard(home, "pressure", certificate="新"), "and not to 新"),
    ],
)
def test_nothing_is_captured_through_a_table_that_may_not_be_the_certificates(
    home, world, spoil, why
):
    instrument_bindings.bind(home, "pressure", "0041", "乙")
    spoil(home)
    assert why in str(instrument_bindings.instruments_to_bind(home)["pressure"])
    runner = work_until(start_job(home, world), world, "zero")
    assert not runner.captures(runner.step)
    with pytest.raises(DeviceError, match=why):
        next(runner.watch(runner.step))


def test_a_job_goes_on_using_the_table_of_its_own_certificate(home, world, tmp_path):
    instrument_bindings.bind(home, "pressure", "0041", "乙")
    number = work_until(start_job(home, world), world, FIRST_POINT).number
    (tmp_path / "new.csv").write_text(SKEWED_TABLE)
    change_standard(home, "pressure", certificate="新")
    cli("standards", "bind", "pressure", "0041", "--table", tmp_path / "new.csv", home=home)
    result = work_until(Runner(home, world.bench, number, "甲"), world, None).result()
    true_pa = world.analyzer.truth.gauge_error_pa(-8000, falling=True)
    assert result.pressure[3].forward_error_pa == pytest.approx(true_pa, abs=60)
    assert result.queries == ()


def test_a_table_that_is_corrected_during_a_job_needs_a_new_zero_and_is_queried(
    home, world, tmp_path
):
    instrument_bindings.bind(home, "pressure", "0041", "乙")
    number = work_until(start_job(home, world), world, FIRST_POINT).number
    (tmp_path / "new.csv").write_text(SKEWED_TABLE)
    instrument_bindings.bind(
        home, "pressure", "0041", "乙", instrument_bindings.read_table(tmp_path / "new.csv")
    )
    runner = Runner(home, world.bench, number, "甲")
    with pytest.raises(DeviceError, match="take the zero again"):
        next(runner.watch(runner.step))
    assert open_query_codes(home, number) == ["transducer-table"]


@pytest.mark.parametrize("bound", [True, False])
@pytest.mark.parametrize(
    ("name", "role", "instrument", "key"),
    [
        (SIEVE, "pressure", "pressure", "zero"),
        (SIEVE, "timer", "relay", "timer.1.measured_s"),
        (WEIGHED, "balance", "balance", "runs.1.mass_g"),
        (WEIGHED, "thermometer", "water_c", "runs.1.water_c"),
        (BELL, "thermometer", "temperature_c", "environment.temperature_c"),
    ],
)
def test_readings_are_captured_only_from_the_standard_that_is_bound(
    home, world, name, role, instrument, key, bound
):
    [wired] = instrument_bindings.candidates(home.store, instrument)
    change_standard(home, role, serial="dial")
    if bound:
        instrument_bindings.bind(home, instrument, wired, "乙")
    for serial, captured in (("dial", False), (wired, bound)):
        runner = start_job(home, world, name, **{role: serial})
        [step] = [step for step in runner.plan if step.slot.key == key]
        assert runner.captures(step) == captured
        assert bool(runner.sources.why_typed(step)) == (not captured)


def test_a_separate_air_sensor_does_not_get_the_water_thermometers_correction(demo_home, world):
    instrument_bindings.bind(demo_home, "temperature_c", "", "乙")
    change_standard(demo_home, "thermometer", correction=0.3)
    result = work_until(start_runner(demo_home, world, WEIGHED), world, None).result()
    weighing = result.volume.weighings[0]
    assert (weighing.air_c, weighing.water_c) == pytest.approx((21.5, 21.6), abs=0.02)
    assert result.queries == ()


def test_captured_readings_under_another_standards_name_are_queried(demo_home, world):
    runner = work_until(start_runner(demo_home, world), world, None)
    runner.finish()
    change_standard(demo_home, "timer", serial="秒表")
    corrections.correct_details(
        demo_home, runner.number, CALIBRATOR, {"standards.timer": "秒表"}, "x"
    )
    assert open_query_codes(demo_home, runner.number) == ["other-instrument"]
    runner = work_until(start_runner(demo_home, world, WEIGHED), world, "runs.1.mass_g")
    runner.measure(Measurement(2970, serial="B999"))
    assert open_query_codes(demo_home, runner.number) == ["other-instrument"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("stroke", "0042"), "must be one of"),
        (("relay", "0041"), "no standard 0041"),
        (("relay", "0042", "--table", EXAMPLES / "transducer.csv"), "Only a pressure transducer"),
    ],
)
def test_an_impossible_binding_is_refused(home, arguments, message):
    assert message in cli("standards", "bind", *arguments, home=home, status=2).stderr


def test_retiring_a_standard_needs_a_new_binding_and_renewing_it_does_not(demo_home):
    change_standard(demo_home, "pressure", certificate="新")
    assert instrument_bindings.instruments_to_bind(demo_home) == {}
    change_standard(demo_home, "timer", retired=True)
    change_standard(demo_home, "timer", serial="T2")
    assert list(instrument_bindings.instruments_to_bind(demo_home)) == ["relay"]


STANDARD_FIELDS = {
    "name": "表",
    "serial": "1",
    "certificate": "C",
    "valid_until": "2030-1-1",
    "mpe": "1",
}


@pytest.mark.parametrize(
    ("role", "typed", "understood"),
    [
        ("pressure", "＋５", "+5 Pa"),
        ("pressure", "-0.01 kPa", "-10 Pa"),
        ("pressure", "－0。2％", "-0.2 %"),
        ("pressure", "-2kPa：5；-4000：−8；", "-4000: -8 Pa; -2000: +5 Pa"),
        ("bell", "1: 0.1%; 3: -0.2 %", "1: +0.1 %; 3: -0.2 %"),
        ("bell", "+2 mL", "+0.002 L"),
        ("hygrometer", "2%", "+2 %RH"),
        ("barometer", "0.1 kPa", "+1 hPa"),
        ("timer", "/", ""),
        ("timer", "0", ""),
    ],
)
def test_typed_corrections_are_read_in_any_spelling(role, typed, understood):
    standard = standard_from_form(role, STANDARD_FIELDS | {"corrections": typed})
    assert standard.corrections_text == understood
    assert standard_from_form(role, STANDARD_FIELDS | {"corrections": understood}) == standard


@pytest.mark.parametrize(
    ("role", "typed"),
    [
        ("bell", "0.2"),
        ("pressure", "1; 2"),
        ("pressure", "-1: 1%; -2: 1"),
        ("timer", "见证书"),
        ("timer", ";"),
    ],
)
def test_unclear_corrections_are_refused(role, typed):
    with pytest.raises(InputError, match=r"^Corrections: "):
        standard_from_form(role, STANDARD_FIELDS | {"corrections": typed})


def test_an_import_keeps_a_certificates_corrections_and_reports_an_unfit_standard(
    demo_home, tmp_path
):
    text = (EXAMPLES / "standards.csv").read_text()
    file = tmp_path / "s.csv"

    def load(text):
        file.write_text(text)
        stderr = cli("standards", "import", file, home=demo_home).stderr
        return stderr, instrument_bindings.candidates(demo_home.store, "pressure")[
            "0041"
        ].correction

    assert load(text.replace("0.2%,2,,", "0.2%,2,1 mm,")) == ("", None)
    entry = instrument_bindings.candidates(demo_home.store, "pressure")["0041"].model_copy(
        update={"correction": 9}
    )
    standards.save(demo_home.store, standards.RegisteredStandard("pressure", entry))
    stderr, correction = load(text.replace("±25 Pa", "±100 Pa"))
    assert "does not meet" in stderr and correction == 9
    stderr, correction = load(text.replace("示例-2026-0201,2027", "新,2028"))
    assert "has none now" in stderr and correction is None


@pytest.mark.parametrize(
    ("cell", "read"),
    [("-0.01", "-10 Pa"), ("见证书", ""), ("0:1 Pa;-8000:2 Pa", "-8000: +2 Pa; 0: +1 Pa")],
)
def test_corrections_are_imported_from_their_column(home, tmp_path, cell, read):
    head, row = (EXAMPLES / "standards.csv").read_text().splitlines()[:2]
    (tmp_path / "s.csv").write_text(f"{head},修正值(kPa)\n{row},{cell}\n")
    import_standards(home.store, tmp_path / "s.csv")
    assert in_use(home.store, "pressure", "0041").corrections_text == read


def test_a_table_has_at_most_200_rows(tmp_path):
    (tmp_path / "t.csv").write_text(
        "volts,pascals\n" + "".join(f"{n / 50},{-50 * n}\n" for n in range(201))
    )
    with pytest.raises(InputError, match="more than 200"):
        instrument_bindings.read_table(tmp_path / "t.csv")


def test_readings_outside_a_job_use_the_stored_table_too(home, world):
    (home.folder / "t.csv").write_text(SKEWED_TABLE)
    instrument_bindings.bind(home, "pressure", "0041", "乙")
    (home.folder / "t.csv").unlink()
    world.analyzer.turn_to(-8000)
    with open_bench(home) as (bench, _):
        bench.clock = world.clock
        bench._open_bus = lambda _: world.adc
        offset_pa = world.analyzer.truth.transducer_offset_pa
        measurement = first_measurement(bench.transducer.read())
    assert measurement.value == pytest.approx(1.02 * (-8000 + offset_pa), abs=60)
