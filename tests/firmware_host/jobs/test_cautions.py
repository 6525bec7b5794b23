"""Tests of the cautions about copied readings, and about the accreditation mark."""

import pytest

from firmware_host.jobs import corrections, measuring
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.helpers import (
    BELL,
    CALIBRATOR,
    SIEVE,
    WEIGHED,
    caution_codes,
    example_worksheet,
    import_example,
    issue,
    open_query_codes,
    register_standards_of,
    set_procedure_options,
    worksheet_with,
)
from tests.labs import set_lab_settings

COPIED = "identical-to-another-job"


def import_content(home, content):
    return measuring.import_job(home, job_from_worksheet(content))


@pytest.mark.parametrize(
    ("name", "path", "value", "is_cautioned"),
    [
        (BELL, "instrument.serial", "S-9", True),
        (BELL, "runs.0.stroke_s", 12, True),
        (BELL, "leak", None, True),
        (BELL, "runs.0.volume_l", 2.9706, False),
        (WEIGHED, "instrument.serial", "S-9", True),
        (SIEVE, "timer.measured_s", [120.1, 120.2, 120.15], True),
        (SIEVE, "pressure.0.forward.gauge_pa", -2000, True),
    ],
)
def test_readings_that_an_earlier_job_has_are_a_caution(home, name, path, value, is_cautioned):
    first = import_example(home, name)
    second = import_content(home, worksheet_with(name, path, value))
    assert (COPIED in caution_codes(home, second)) == is_cautioned
    assert COPIED not in caution_codes(home, first) and open_query_codes(home, second) == []


def test_a_few_runs_may_match_by_chance(home):
    content = worksheet_with(SIEVE, "timer.measured_s", [120.1, 120.2, 120.15])
    import_content(home, content)
    content["pressure"][0]["forward"]["gauge_pa"] = -2000
    assert COPIED not in caution_codes(home, import_content(home, content))


def test_a_reading_that_was_since_corrected_is_not_compared(home):
    first = import_example(home, BELL)
    corrections.correct_reading(home, first, CALIBRATOR, "runs.1.volume_l", "2.975", "抄错")
    assert COPIED not in caution_codes(home, import_example(home, BELL))


def test_an_amendment_and_a_second_import_after_abandoning_are_no_copies(home, quick_documents):
    measuring.abandon(home, import_example(home), CALIBRATOR, "抄错")
    second = issue(home, import_example(home))
    amendment = corrections.amend(home, second, CALIBRATOR, "地址有误")
    assert COPIED not in caution_codes(home, second) + caution_codes(home, amendment)


@pytest.mark.parametrize(
    ("name", "own_caution"),
    [(SIEVE, ["borrowed-repeatability"]), (BELL, []), (WEIGHED, ["no-method-uncertainty"])],
)
def test_borrowed_figures_are_a_caution_only_under_the_mark(home, name, own_caution):
    register_standards_of(home, name)
    number = import_example(home, name)
    set_lab_settings(home, accredited=[name])
    assert caution_codes(home, number) == []
    set_lab_settings(home, accreditation="CNAS L0000")
    assert caution_codes(home, number) == [*own_caution, "draft-specification", "no-cmc"]
    set_lab_settings(home, accredited=[other for other in (SIEVE, BELL) if other != name])
    assert caution_codes(home, number) == []


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        (SIEVE, {"cmc": {"pressure_pa": 60, "timer_s": 0.3}}, []),
        (SIEVE, {"cmc": {"pressure_pa": 60}}, ["no-cmc"]),
        (WEIGHED, {"cmc": {"volume_pct": 0.3}, "method_pct": 0.2}, []),
    ],
)
def test_a_lab_with_its_own_figures_gets_no_caution(home, name, options, expected):
    register_standards_of(home, name)
    set_lab_settings(home, accredited=[name], accreditation="CNAS L0000")
    set_procedure_options(home, name, designation="JJF(京) 138-2024", **options)
    content = example_worksheet(name)
    for row in content.get("pressure", ()):
        row["repeatability_pa"] = 31
    assert caution_codes(home, import_content(home, content)) == expected
