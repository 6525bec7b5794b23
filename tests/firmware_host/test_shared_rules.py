"""Rules that several parts of the product rely on give the same answer in each of them."""

import datetime
import shutil
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from firmware_host.documents import dcc, issuing
from firmware_host.documents.content import Content
from firmware_host.errors import RefusedError
from firmware_host.jobs import (
    corrections,
    history,
    measuring,
    reading_sources,
    signing,
    signing_review,
)
from firmware_host.lab import instrument_bindings
from firmware_host.store import jobs, standards
from firmware_host.store.records import Record
from procedures import PROCEDURES
from procedures.core.standards import same_serial, serial_search_key
from procedures.core.text import InputError, Text
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.helpers import (
    APPROVER,
    BELL,
    CALIBRATOR,
    CHECKER,
    SIEVE,
    cli,
    cli_json,
    example_worksheet,
    import_example,
    issue,
    issue_worksheet,
    open_query_codes,
    raises_code,
    start_runner,
    state,
    work_until,
    worksheet_with,
)
from tests.labs import add_staff

pytestmark = pytest.mark.usefixtures("quick_documents")
SPELLINGS = ["B-01", "b01", "Ｂ－０１", "B 01", "b_01", "B.001", "B-1", "00B01"]


def register(home, serial, role="bell", name=BELL):
    """Register an example worksheet's standard under this serial number, and return its entry."""
    standard = getattr(job_from_worksheet(example_worksheet(name)).header.standards, role)
    entry = standards.RegisteredStandard(role, standard.model_copy(update={"serial": serial}))
    standards.save(home.store, entry)
    return entry


def with_bell(home, serial):
    """Import a job whose bell prover has this serial number, and return the job's number."""
    return measuring.import_job(
        home, job_from_worksheet(worksheet_with(BELL, "standards.bell.serial", serial))
    )


def jobs_using(home, serial):
    """Return the numbers of the jobs that used the standard with this serial number."""
    return [job["number"] for job in cli_json("standards", "jobs", serial, home=home)]


@pytest.mark.parametrize("other", ["B-02", "B-10", "B-010", "D-01", "B-O1", "01", ""])
def test_other_serial_numbers_differ(other):
    assert not same_serial("B-01", other)


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("JL-2024-007", "jl 2024/7", True),
        ("JL-2024-007", "JL2024007", True),
        ("JL-2024-7", "JL2024007", False),
        ("1-23", "123", True),
        ("1-23", "12-3", False),
    ],
)
def test_serial_numbers_with_several_groups_of_digits_match_alike_everywhere(
    home, one, other, same
):
    assert same_serial(one, other) is same_serial(other, one) is same
    first = calibrated(home, "2026-11-01", serial=one)
    second = calibrated(home, "2026-11-02", serial=other)
    expected = [second] if same else [second, first]
    assert due(home) == expected
    assert len(jobs.with_serial(home.store, other)) == (2 if same else 1)


def test_a_serial_number_of_only_punctuation_or_zeros_does_not_match_others():
    assert not same_serial("/", "-")
    assert not same_serial("000", "")
    assert same_serial("000", "0")


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_names_the_registered_standard(home, spelling):
    entry = register(home, "B-01")
    number = with_bell(home, spelling)
    assert open_query_codes(home, number) == []
    assert jobs_using(home, "B-01") == jobs_using(home, spelling) == [number]
    assert standards.in_use(home.store, "bell", spelling) == entry.standard
    assert signing_review.cautions(Record(home.store, number)) == ()
    standards.save(home.store, replace(entry, retired=True))
    [caution] = signing_review.cautions(Record(home.store, number))
    assert caution.code == "standard-retired"


def test_entries_that_are_separate_stay_separate(home):
    hyphenated = register(home, "B-01")
    plain = register(home, "B01")
    first, second, either = (with_bell(home, serial) for serial in ("B-01", "B01", "b 01"))
    assert jobs_using(home, "B-01") == [either, first]
    assert jobs_using(home, "B01") == [either, second]
    assert standards.in_use(home.store, "bell", "B-01") == hyphenated.standard
    with raises_code("ambiguous-standard", InputError):
        standards.in_use(home.store, "bell", "b 01")
    standards.save(home.store, replace(plain, retired=True))
    assert signing_review.cautions(Record(home.store, first)) == ()


def test_an_instrument_is_not_taken_for_a_standard_with_a_similar_serial_number(demo_home, world):
    runner = work_until(start_runner(demo_home, world), world, None)
    wired = runner.job.header.standards.pressure
    namesake = wired.model_copy(update={"serial": "SIMP01"})
    standards.save(demo_home.store, standards.RegisteredStandard("pressure", namesake))
    changes = {"standards.pressure": "SIMP01"}
    corrections.revise_details(demo_home, runner.number, CALIBRATOR, changes, "选错")
    header = Record(demo_home.store, runner.number).header
    assert reading_sources.instrument_access(
        demo_home, instrument_bindings.TRANSDUCER, header
    ).refusal
    assert "other-instrument" in open_query_codes(demo_home, runner.number)


def test_binding_stores_the_registers_spelling(demo_home):
    assert instrument_bindings.bind(demo_home, "relay", "sim t1", "shell").serial == "SIM-T01"


def test_an_instruments_history_and_its_adjustment_use_the_same_rule(home):
    first = issue_worksheet(home, worksheet_with(BELL, "instrument.serial", "Ｓ－０３００１"))
    second = measuring.import_job(
        home, job_from_worksheet(worksheet_with(BELL, "instrument.serial", "s3001")), first
    )
    third = import_example(home, BELL)
    assert [job.number for job in history.earlier_jobs(Record(home.store, third))] == [
        second,
        first,
    ]


@given(st.text("aB01 -_/%", min_size=1, max_size=6))
def test_the_quick_search_for_a_serial_number_misses_no_spelling(serial):
    """``jobs.with_serial`` relies on the key's characters being in the serial number, in order."""
    characters = iter(serial.lower())
    assert all(character in characters for character in serial_search_key(serial))


def calibrated(home, day, **instrument):
    """Issue a syringe's certificate for this day and these instrument details, and return its
    number.
    """
    content = worksheet_with(BELL, "date", datetime.date.fromisoformat(day))
    content["instrument"] |= instrument
    return issue_worksheet(home, content)


def due(home):
    """Return the numbers of the certificates that are due within ten years."""
    return [row["number"] for row in cli_json("due", "--days", 3660, home=home)]


def test_two_makers_instruments_with_one_serial_number_are_due_separately(home):
    first = calibrated(home, "2026-11-01", maker="甲厂")
    second = calibrated(home, "2026-11-02", maker="乙厂")
    assert due(home) == [second, first]
    again = calibrated(home, "2026-11-03", maker="甲 厂", serial="s3001")
    assert due(home) == [again, second]
    assert [row.number for row in jobs.with_serial(home.store, "S 3001")] == [again, second, first]


def test_a_job_with_no_maker_matches_only_one_makers_instrument(home):
    first = calibrated(home, "2026-11-01", maker="甲厂")
    calibrated(home, "2026-11-02", maker="乙厂")
    unnamed = calibrated(home, "2026-11-03", maker="")
    assert due(home) == [unnamed, first]


def test_nothing_is_exported_among_issued_documents(demo_home, tmp_path):
    first, second = (issue(demo_home, import_example(demo_home, name)) for name in (BELL, SIEVE))
    cli("sync", home=demo_home)
    cli("key", "create", home=demo_home)
    [kept] = demo_home.folder.glob(f"documents/*/{first}")
    [sent] = demo_home.folder.glob(f"share/DEMO/*/{first}")
    (tmp_path / "link").symlink_to(kept)
    other_home = shutil.copytree(demo_home.folder, tmp_path / "other", symlinks=True)
    theirs = other_home / kept.relative_to(demo_home.folder)
    for folder in (kept, kept / "new", kept / ".." / first, tmp_path / "link", sent, theirs):
        before = {path: path.read_bytes() for path in folder.glob("*.*")}
        for command in (
            ("export", second, "--to", folder),
            ("validate", "--pdf", folder / "certificate.pdf"),
            ("key", "export", folder / "lab.crt"),
            ("support", folder),
        ):
            assert "issued documents" in cli(*command, home=demo_home, status=1).stderr
        assert {path: path.read_bytes() for path in folder.glob("*.*")} == before
    assert (
        "issued documents" in cli("sync", "--to", kept, "--init", home=demo_home, status=1).stderr
    )
    cli("export", second, "--to", tmp_path / "documents/2026", home=demo_home)
    cli("export", second, "--to", demo_home.folder / "share/for clients", home=demo_home)


@pytest.mark.parametrize(
    ("name", "code"), [("nobody", "unknown-person"), (CALIBRATOR.name, "role-missing")]
)
def test_a_person_given_by_name_needs_the_role_to_sign(home, name, code):
    def assert_refused(action, *more):
        with raises_code(code, RefusedError):
            action(home, number, name, *more)

    add_staff(home)
    number = import_example(home, BELL)
    assert_refused(signing.check)
    assert_refused(signing.send_back, "重做")
    signing.check(home, number, CHECKER.name)
    assert_refused(issuing.approve)
    issuing.approve(home, number, APPROVER.name)
    assert_refused(signing.withdraw, "有误")
    assert state(home, number) == "issued"


def test_a_person_given_by_name_needs_the_role_to_correct_or_amend(home):
    add_staff(home)
    number = import_example(home, BELL)
    with pytest.raises(RefusedError):
        corrections.correct_reading(home, number, "nobody", "runs.1.volume_l", "2.98", "抄错")
    with pytest.raises(RefusedError):
        corrections.amend(home, issue(home, number), CHECKER.name, "有误")
    assert state(home, corrections.amend(home, number, CALIBRATOR.name, "有误")) == "measured"


def correct(home, number, *assignments):
    """Run ``calbench correct`` with these "key=value" assignments, and return its result."""
    options = [word for assignment in assignments for word in ("--set", assignment)]
    who = "--as", CALIBRATOR.name, "--reason", "核对"
    return cli("correct", number, *options, *who, home=home, input="123456")


@pytest.mark.parametrize(
    "assignments",
    [
        ["environment.temperature_c=23"],
        ["environment.temperature_c=２３.００ ℃"],
        ["customer.name=示例医院"],
        ["instrument.model=3 L", "environment.humidity_pct=54"],
    ],
)
def test_a_correction_to_the_same_value_changes_nothing(home, assignments):
    add_staff(home)
    number = import_example(home, BELL)
    signing.check(home, number, CHECKER)
    before = home.store.latest_entry()
    assert "Nothing was changed." in correct(home, number, *assignments).stderr
    assert (home.store.latest_entry(), state(home, number)) == (before, "checked")


def test_unchanged_values_beside_a_real_correction_are_not_stored(home):
    add_staff(home)
    number = import_example(home, BELL)
    before = len(Record(home.store, number).job.observations)
    assert not corrections.correct_reading(home, number, CALIBRATOR, "environment.soak_h", "5", "x")
    same = "environment.soak_h=5", "customer.name=示例医院"
    assert "Nothing was" not in correct(home, number, *same, "environment.humidity_pct=55").stderr
    [added] = Record(home.store, number).job.observations[before:]
    assert added.value == 55


@pytest.mark.parametrize(
    ("name", "ref_types"),
    [
        (SIEVE, {"calbench_forward", "calbench_reverse", "calbench_hysteresis"}),
        (BELL, {"calbench_meanVolume", "calbench_repeatability"}),
    ],
)
def test_the_xml_names_figures_whatever_their_labels_say(home, name, ref_types):
    record = Record(home.store, import_example(home, name))
    for measurand in record.outcome.result.measurands:
        for n, figure in enumerate(measurand.companions):
            vars(figure)["label"] = Text.load({"en": f"Reworded {n}", "zh": "改"})
    xml = etree.fromstring(dcc.certificate_xml(Content(record, home.settings.lab, None)))
    written = {element.get("refType") for element in xml.iter("{*}quantity")}
    assert {ref_type for ref_type in written if ref_type.startswith("calbench")} == ref_types


def test_the_standards_figure_is_named_at_a_point_that_was_off_and_read_one_way(home):
    point = {"point_pa": -2000, "forward": {"gauge_pa": -2450, "standard_pa": -2400}}
    point |= {"reverse_skipped": "无法回程", "repeatability_pa": 28.4}
    record = Record(
        home.store,
        measuring.import_job(home, job_from_worksheet(worksheet_with(SIEVE, "pressure.0", point))),
    )
    xml = etree.fromstring(dcc.certificate_xml(Content(record, home.settings.lab, None)))
    [figure] = xml.iterfind(".//*[@refType='calbench_forwardStandard']")
    assert figure.findtext(".//{*}value") == "-2400"


def test_a_procedure_that_gives_no_codes_keeps_its_released_names(home, monkeypatch):
    monkeypatch.setitem(PROCEDURES, BELL, replace(PROCEDURES[BELL], figure_codes=None))
    record = Record(home.store, import_example(home, BELL))
    assert b'"calbench_meanVolume"' in dcc.certificate_xml(Content(record, home.settings.lab, None))
