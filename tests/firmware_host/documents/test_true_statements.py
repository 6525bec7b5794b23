"""Tests that the documents state the real coverage, and only what was observed."""

import re
import shutil

import openpyxl
import pytest

from firmware_host.api import Lab
from firmware_host.home import Home
from firmware_host.importers.worksheets import read_worksheet
from firmware_host.jobs import corrections, measuring
from firmware_host.jobs.audit_trail import observations
from firmware_host.store import job_writes
from firmware_host.store.records import Record
from hal.live import Measurement
from procedures.core.job import Job, Observation
from procedures.core.number_input import parse_reading
from procedures.core.worksheet_to_job import job_from_worksheet
from procedures.sieve import specification as sieve
from tests.helpers import (
    BELL,
    CALIBRATOR,
    EXAMPLES,
    ROOT,
    SIEVE,
    WEIGHED,
    cli,
    cli_json,
    documents,
    evaluate,
    example_worksheet,
    forms_of,
    import_adjusted,
    import_example,
    open_query_codes,
    page_texts,
    raises_code,
    start_runner,
    work_until,
    worksheet_with,
)
from tests.shares import flip_bit

SCATTERED_TIMER = worksheet_with(SIEVE, "timer.measured_s", [121.0, 121.9, 120.6])
SCATTERED_SYRINGE = worksheet_with(
    BELL, "runs", [{"volume_l": litres} for litres in (2.97, 2.985, 3)]
)


def certificate_and_xml(home, number):
    """Return the text of a job's certificate, without white space, and its XML."""
    made = documents(home, number)
    return "".join(page_texts(made["certificate.pdf"])), made["certificate.xml"].decode()


def probabilities(xml):
    return re.findall(r"coverageProbability(?:XMLList)?>([\d. ]+)</", xml)


def section(content, title):
    """Return the raw record's section with this title, or None."""
    return next((part for part in forms_of(content).record if str(part.title) == title), None)


def test_a_low_coverage_is_stated_for_that_result_alone(home):
    number = measuring.import_job(home, job_from_worksheet(SCATTERED_TIMER))
    text, xml = certificate_and_xml(home, number)
    assert "包含概率约为83%" in text and "其余结果的包含概率约为95%" in text
    assert text.count("95%") == 2  # once in each language
    assert probabilities(xml).count("0.83") == 2 and set(probabilities(xml)) == {"0.83", "0.95"}
    first, *_, timer = cli_json("show", number, home=home)["measurands"]
    assert (first["degrees_of_freedom"], round(timer["coverage_probability"], 2)) == (None, 0.83)


def test_a_certificate_with_only_a_low_coverage_never_says_95_percent(home):
    first = measuring.import_job(home, job_from_worksheet(SCATTERED_SYRINGE))
    text, xml = certificate_and_xml(home, first)
    assert "95%" not in text and set(probabilities(xml)) == {"0.83"}
    text, xml = certificate_and_xml(home, import_adjusted(home, first))
    assert re.search("调整前：[^。]*83%", text) and set(probabilities(xml)) == {"0.83", "0.95"}


def test_a_table_gives_each_points_own_probability(home):
    series_pa = [-6200, -6400, -5900, -6100, -6450, -5950]
    content = worksheet_with(SIEVE, "pressure.2.repeat_gauge_pa", series_pa)
    content["standards"]["pressure"]["mpe_pa"] = 5
    assert evaluate(content).measurands[2].has_low_coverage
    _, xml = certificate_and_xml(home, measuring.import_job(home, job_from_worksheet(content)))
    assert "0.95 0.95 0.9 0.95" in probabilities(xml)


def test_an_earlier_releases_unissued_result_is_printed_with_its_coverage(tmp_path):
    with Home(shutil.copytree(ROOT / "tests/fixtures/home-format-6", tmp_path / "old")) as home:
        assert not Record(home.store, "DEMO-2026-0005").outcome.is_complete
        assert "Degrees of" not in cli("show", "DEMO-2026-0005", home=home).stdout
        assert "有效自由度" in "".join(page_texts(documents(home, "DEMO-2026-0005")["record.pdf"]))


def test_a_worksheets_readings_are_printed_with_the_digits_that_were_typed(home, tmp_path):
    text = (EXAMPLES / f"{WEIGHED}.toml").read_text()
    for typed in ("20.8", "20.80", "21"):
        text = text.replace("water_c = 23.5", f"water_c = {typed}", 1)
    (tmp_path / "a.toml").write_text(text.replace("temperature_c = 23.5", "temperature_c = 21"))
    number = measuring.import_job(home, read_worksheet(tmp_path / "a.toml"))
    corrections.correct_reading(home, number, CALIBRATOR, "runs.1.mass_g", "2.9711 kg", "抄错")
    record = Record(home.store, number)
    values = [str(row[2]) for row in observations(record).rows]
    assert {"20.8 °C", "20.80 °C", "21 °C", "12.3450 L", "300 s", "2971.1 g"} <= set(values)
    [weighings] = [part for part in record.outcome.forms.record if str(part.title) == "Weighings"]
    assert [row[3] for row in weighings.rows] == ["20.8", "20.80", "21"]
    assert record.outcome.forms.environment[0].value == "21 °C"


@pytest.mark.parametrize(
    ("key", "typed", "printed"),
    [("timer.1.measured_s", "120.10", "120.10 s"), ("timer.1.measured_s", "2:00.1", "120.1 s")],
)
def test_a_reading_at_the_bench_keeps_its_typed_digits(demo_home, world, key, typed, printed):
    runner = work_until(start_runner(demo_home, world), world, key)
    runner.measure(parse_reading(typed, runner.step.quantity))
    assert observations(Record(demo_home.store, runner.number)).rows[-1][2] == printed


def test_a_weighing_shows_no_air_temperature_that_was_not_read():
    content = worksheet_with(WEIGHED, "runs.1.air_c", 23.1)
    weighings = section(content, "Weighings")
    assert [row[4] for row in weighings.rows] == ["—", "23.1", "—"]
    assert "the room's was used" in str(weighings.text)
    for run in content["runs"]:
        run["air_c"] = 23.1
    assert "room" not in str(section(content, "Weighings").text)


def test_the_raw_record_says_which_of_the_rooms_instruments_were_not_recorded():
    title = "Instruments for the room's conditions"
    content = example_worksheet(WEIGHED)
    assert "Thermometer, Hygrometer, Barometer" in str(section(example_worksheet(BELL), title).text)
    assert str(section(content, title).text) == "Not recorded: Hygrometer, Barometer."
    details = {"name": "表", "serial": "1", "certificate": "C", "valid_until": "2030-01-01"}
    content["standards"]["hygrometer"] = details | {"mpe_pct": 5}
    content["standards"]["barometer"] = details | {"mpe_hpa": 2}
    assert section(content, title) is None


def test_the_raw_record_gives_the_test_sieves_certificate_or_says_that_it_has_none():
    title = "The test sieve's certificate"
    content = worksheet_with(SIEVE, "checks.test_sieve_certificate", "筛-2026-7")
    assert section(content, title).text == "筛-2026-7"
    assert "not recorded" in str(section(example_worksheet(SIEVE), title).text)
    content["checks"]["test_sieve_certified"] = False
    with pytest.raises(ValueError, match="needs test_sieve_certified"):
        evaluate(content)


def test_raw_data_is_shown_and_exported_with_what_was_retaken(demo_home, world, tmp_path):
    runner = work_until(start_runner(demo_home, world), world, "pressure.-4000.forward.gauge_pa")
    runner.back()
    runner.pressure(-2050, Measurement(-2001, evidence={"frame": "=1+1\x03"}))
    *_, retaken, last = cli_json("evidence", runner.number, home=demo_home)
    stored = Record(demo_home.store, runner.number).evidence(retaken["number"] - 1)
    assert (retaken["current"], last["current"], retaken["evidence"]) == (False, True, stored)
    shown = cli("evidence", runner.number, home=demo_home).stdout
    assert f"({len(stored['codes'])} in all)" in shown and "=1+1\\x03" in shown
    path = cli("evidence", runner.number, "--to", tmp_path / "out", home=demo_home).stdout.strip()
    sheet = openpyxl.load_workbook(path).active
    _, *columns = sheet.iter_cols(min_row=2)
    codes = [column for column in columns if "ADC codes" in column[5].value][-1]
    assert [cell.value for cell in codes[6:] if cell.value is not None] == stored["codes"]
    assert (columns[-1][6].value, columns[-1][6].data_type) == ("=1+1\\x03", "s")
    assert "SIMULATED" in sheet["B1"].value and "Replaced" in codes[4].value


def test_a_job_from_paper_has_no_raw_data(home):
    assert "captured none" in cli("evidence", import_example(home), home=home).stdout


def test_the_zero_of_a_replaced_standard_is_neither_stated_nor_budgeted(demo_home, world):
    runner = work_until(start_runner(demo_home, world), world, None)
    standards = runner.job.header.standards
    other = standards.pressure.model_copy(update={"serial": "P-9"})
    header = runner.job.header.model_copy(
        update={"standards": standards.model_copy(update={"pressure": other})}
    )
    relabelled = Job(header, runner.job.observations)
    retyped = relabelled.plus(Observation(slot=sieve.forward(-2000).standard, value=-2000))
    assert sieve.captured_zero_pa(relabelled) == sieve.captured_zero_pa(runner.job) is not None
    assert (sieve.captured_zero_pa(retyped), sieve.zero_drift_pa(retyped)) == (None, None)


def test_the_raw_data_of_a_damaged_job_is_not_exported(home, tmp_path, tasks_in_process):
    number = import_example(home, BELL)
    flip_bit(home.store.path, "流量实验室")
    with raises_code("job-damaged"):
        Lab.open(home.folder).visitor().documents.export_evidence(number, tmp_path / "out")


@pytest.mark.parametrize(("old_u", "expected"), [("1.4", []), ("1.3", ["earlier-release"])])
def test_an_earlier_result_is_stopped_if_its_low_coverage_cannot_be_printed(home, old_u, expected):
    record = Record(home.store, measuring.import_job(home, job_from_worksheet(SCATTERED_TIMER)))
    result = record.procedure.result(record.job)
    *points, timer = result.measurands
    reported = timer.reported.model_copy(update={"expanded_uncertainty": old_u})
    old = timer.model_copy(update={"coverage_probability": None, "reported": reported})
    job_writes.add_result(record, result.model_copy(update={"measurands": (*points, old)}))
    assert open_query_codes(home, record.number) == expected
    assert expected or "83%" in certificate_and_xml(home, record.number)[0]
