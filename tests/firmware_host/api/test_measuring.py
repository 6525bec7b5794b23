"""Measuring a job through the API, and the warnings before a correction."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from firmware_host.api import RegisteredStandard, StorageError
from firmware_host.demo.simulated_operator import SimulatedOperator, perform_steps
from firmware_host.home import Home
from firmware_host.store import standards
from procedures import PROCEDURES
from procedures.core.steps import CapturePressure, Confirm, Enter
from tests.firmware_host.api.labs import error_code_of, signed_in, start_job
from tests.helpers import ROOT, raises_code


@pytest.fixture
def calibrator(lab):
    """Yield the calibrator's session, with the bench claimed."""
    with lab.claim_bench():
        yield signed_in(lab, "calibrator")


def runner_at(calibrator, kind):
    """Return the runner of a new sieve analyzer job, at its first step of this kind.

    With the kind ``type(None)``, every step has been taken.
    """
    runner = calibrator.measuring.resume(start_job(calibrator))
    steps = perform_steps(
        runner, SimulatedOperator(calibrator.instruments.simulated_operator().world)
    )
    while not isinstance(runner.step, kind):
        next(steps)
    return runner


def test_the_manuals_example_starts_a_job(lab, capsys):
    section = (ROOT / "docs/api.md").read_text().partition("## Measuring")[2]
    example = section.partition("```python")[2].partition("```")[0]
    exec(
        example, {"lab": lab, "calibrator": signed_in(lab, "calibrator"), "PROCEDURES": PROCEDURES}
    )
    [job] = lab.visitor().search.jobs()
    assert (job.serial, job.state) == ("S-3002", "open")
    assert capsys.readouterr().out.strip()


def test_a_reading_must_be_a_number(calibrator):
    runner = runner_at(calibrator, CapturePressure)
    assert error_code_of(runner.typed_standard, runner.step, None) == "invalid-input"

    runner = runner_at(calibrator, Enter)
    assert error_code_of(runner.measure, True) == "invalid-input"
    assert error_code_of(runner.measure, 1) is None


def test_an_answer_of_the_wrong_kind_is_refused_and_stores_nothing(calibrator):
    runner = runner_at(calibrator, Confirm)
    stored = calibrator.jobs.get(runner.number).job
    assert error_code_of(runner.measure, 1.0) == "wrong-step"
    assert error_code_of(runner.pressure, -2000, -2000) == "wrong-step"
    assert error_code_of(runner.skip, "为什么") == "wrong-step"
    assert calibrator.jobs.get(runner.number).job == stored

    runner = runner_at(calibrator, CapturePressure)
    assert error_code_of(runner.confirm, True) == "wrong-step"
    assert error_code_of(runner.measure, -2000) == "wrong-step"


def test_no_answer_is_taken_after_the_last_step(calibrator):
    runner = runner_at(calibrator, type(None))
    assert error_code_of(runner.confirm, True) == "wrong-step"
    assert error_code_of(runner.skip) == "wrong-step"
    runner.finish()
    assert calibrator.jobs.get(runner.number).state == "measured"


def test_another_thread_can_take_the_next_step(calibrator):
    runner = runner_at(calibrator, Confirm)
    slot = runner.step.slot
    with ThreadPoolExecutor(1) as thread:
        thread.submit(runner.confirm, True).result()
    assert calibrator.jobs.get(runner.number).job.get(slot).value is True


@pytest.mark.parametrize("given", [None, "abc"])
def test_only_an_answer_or_a_number_is_stored(calibrator, given):
    assert error_code_of(runner_at(calibrator, Confirm).confirm, given) == "invalid-input"
    assert error_code_of(runner_at(calibrator, Enter).measure, given) == "invalid-input"
    runner = runner_at(calibrator, CapturePressure)
    assert error_code_of(runner.pressure, given, -2000) == "invalid-input"
    assert error_code_of(runner.pressure, -2000, given) == "invalid-input"


def test_an_unknown_detail_or_role_is_bad_input(calibrator):
    assert error_code_of(start_job, calibrator, recieved="2026-12-01") == "invalid-input"
    assert error_code_of(start_job, calibrator, standards={"ruler": "R-1"}) == "invalid-input"


def test_a_bench_that_cannot_be_locked_gives_an_error_with_a_code(lab):
    (lab.folder / ".bench.lock").mkdir()
    with raises_code("file-fault", StorageError), lab.claim_bench():
        pass


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({"place": "别处"}, []),
        ({"customer": {"name": "另一客户"}}, ["address-kept"]),
        ({"customer.name": "另一客户", "customer.address": "另一地址"}, []),
        ({"customer.name": "示例医院"}, []),  # the register has its address
        ({"customer.name": "示例水泥有限公司 "}, []),  # the same client
        ({"standards": {"pressure": {"serial": "另一台"}}}, ["standard-replaced"]),
        ({"standards.pressure": "另一台"}, []),  # it is not in the register, and will be refused
        ({"standards.pressure": "sim p1"}, []),  # another spelling of SIM-P01
        ({"pressure.-2000.forward.gauge_pa": "-2050"}, []),
        ({"pressure.-2000.forward.standard_pa": "-2050"}, ["capture-overridden"]),
    ],
)
def test_a_questionable_correction_gives_a_warning(calibrator, changes, codes):
    number = runner_at(calibrator, type(None)).number
    assert [
        warning.code for warning in calibrator.jobs.warnings_for_correction(number, changes)
    ] == codes


def test_a_change_to_a_standard_with_a_similar_serial_number_gives_a_warning(lab, calibrator):
    number = runner_at(calibrator, type(None)).number
    used = calibrator.jobs.get(number).header.standards.pressure
    with Home(lab.folder) as home:
        standards.save(
            home.store, RegisteredStandard("pressure", used.model_copy(update={"serial": "SIM-P1"}))
        )
    warnings = calibrator.jobs.warnings_for_correction(number, {"standards.pressure": "SIM-P1"})
    assert [warning.code for warning in warnings] == ["standard-replaced"]
