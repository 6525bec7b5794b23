"""Queries about likely mistakes, from each way of entering a job and from the lab's records."""

import json
import random
import shutil

import pytest

from firmware_host.documents import archive, issuing
from firmware_host.errors import RefusedError
from firmware_host.home import Home, now
from firmware_host.jobs import corrections, measuring, queries, results, signing, workflow
from firmware_host.jobs.signing_review import SigningReview
from firmware_host.store import customers
from firmware_host.store.records import Record
from procedures.core.text import InputError
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.benchmarks import coverage
from tests.helpers import (
    APPROVER,
    BELL,
    CALIBRATOR,
    CHECKER,
    EXAMPLES,
    ROOT,
    SIEVE,
    WEIGHED,
    change_standard,
    cli,
    cli_json,
    example_worksheet,
    import_example,
    issue,
    open_query_codes,
    page_texts,
    raises_code,
    register_standard,
    set_procedure_options,
    state,
    worksheet_with,
)


def correct(home, number, **changes):
    """Correct a job's details and return its record. In a keyword, "__" means a dot."""
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    corrections.correct_details(home, number, CALIBRATOR, changes, "抄错")
    return Record(home.store, number)


def test_a_worksheets_mistake_is_queried_accepted_and_printed_only_on_the_record(
    demo_home, tmp_path
):
    file = tmp_path / "slip.toml"
    file.write_text((EXAMPLES / f"{SIEVE}.toml").read_text().replace("-7850", "-5850"))
    computed = cli("compute", file, "--json")
    [query] = json.loads(computed.stdout)["queries"]
    assert set(query) == {"code", "text", "text_en"} and query["text_en"] in computed.stderr
    stored = cli("import", file, home=demo_home)
    number = stored.stdout.strip()
    as_checker = {"home": demo_home, "input": "222222"}
    assert query["text_en"] in stored.stderr
    assert "Open queries" in cli("show", number, home=demo_home).stdout.split("\n")[1]
    for blank in ((), ("--accept", " ")):
        assert (
            "-5850"
            in cli("check", number, "--as", "核验员乙", *blank, **as_checker, status=1).stderr
        )
    archive.export(demo_home, number, tmp_path)
    assert "未处理的疑点" in "".join(page_texts((tmp_path / "record.pdf").read_bytes()))

    cli("check", number, "--as", "核验员乙", "--accept", "指针脱落", **as_checker)
    issuing.approve(demo_home, number, APPROVER)
    archive.export(demo_home, number, tmp_path)
    record = "".join(page_texts((tmp_path / "record.pdf").read_bytes()))
    certificate = "".join(page_texts((tmp_path / "certificate.pdf").read_bytes()))
    assert "指针脱落" in record and "相差超过" in record and "未处理" not in record
    assert "（P-01）不在台账中" in record
    for text in (certificate, (tmp_path / "certificate.xml").read_text()):
        assert "指针脱落" not in text and "相差超过" not in text
    shown = cli_json("show", number, home=demo_home)
    assert shown["queries"] == shown["accepted_queries"] == [query]


def test_a_correction_is_reviewed_and_voids_what_was_accepted(demo_home):
    number = import_example(demo_home, BELL)
    arguments = ("correct", number, "--as", "校准员甲", "--reason", "x", "--set")
    assert "k = 95" in cli(*arguments, "standards.bell.k=95", home=demo_home, input="111111").stderr
    signing.check(demo_home, number, CHECKER, accept="证书如此")
    assert open_query_codes(demo_home, number) == []
    correct(demo_home, number, place="别处", received="2026-12-22")
    assert open_query_codes(demo_home, number) == ["receipt-date", "coverage-factor"]
    correct(demo_home, number, standards__bell__k=2, received="")
    signing.check(demo_home, number, CHECKER, accept="nothing to accept")
    assert Record(demo_home.store, number).signatures[-1].remark == ""


def test_only_the_queries_that_were_shown_are_accepted(home):
    number = import_example(home)
    seen = SigningReview.of(Record(home.store, number))
    set_procedure_options(home, SIEVE, cmc={"pressure_pa": 200})
    with raises_code("job-changed", RefusedError):
        signing.check(home, number, CHECKER, seen, accept="x")


@pytest.mark.parametrize(
    ("entry", "contradicts"),
    [
        (
            {"mpe_pa": 60, "valid_until": "2027-01-01"},
            "40 Pa → 60 Pa; Valid until 2027-06-30 → 2027",
        ),
        ({"serial": "p01", "certificate": "别的"}, "Certificate number"),
        ({"correction_pa": 12}, "Corrections — → +12 Pa"),
        ({"range": "(-5~0) kPa"}, "Measuring range"),
        ({"temperature_coefficient_pct": 0.1}, "Temperature coefficient"),
        ({"name": "真空表", "range": "（-10～0）kPa"}, None),
        ({"range": "", "span_pa": None, "temperature_coefficient_pct": None}, None),
        ({"serial": "P-02", "certificate": "示例-2026-0100", "mpe_pa": 60}, None),
    ],
)
@pytest.mark.parametrize("registered_first", [True, False])
def test_a_worksheet_that_contradicts_the_register_is_queried(
    home, entry, contradicts, registered_first
):
    number = None if registered_first else import_example(home)
    register_standard(home, **entry)
    raised = queries.current(Record(home.store, number or import_example(home)))
    assert [query.code for query in raised] == (["register"] if contradicts else [])
    assert all(contradicts in str(query.text) for query in raised)


@pytest.mark.parametrize(
    ("known", "codes"), [("(-10~0) kPa", set()), ("(-5~0) kPa", {"standard-range"})]
)
def test_a_range_that_the_worksheet_leaves_out_is_the_registers(home, known, codes):
    register_standard(home, range=known)
    number = measuring.import_job(
        home, job_from_worksheet(worksheet_with(SIEVE, "standards.pressure.range", None))
    )
    assert set(open_query_codes(home, number)) == codes


def test_an_older_certificate_is_compared_with_its_own_entry(home):
    register_standard(home)
    register_standard(home, certificate="新", valid_until="2028-06-30", mpe_pa=20)
    assert open_query_codes(home, import_example(home)) == []


def test_a_standard_is_queried_only_if_it_was_retired_by_the_jobs_date(home):
    content = worksheet_with(BELL, "standards.bell.valid_until", "2099-01-01")
    register_standard(home, "bell", BELL, valid_until="2099-01-01")
    change_standard(home, "bell", retired=True)
    today, before = (
        job_from_worksheet(content | {"date": day}) for day in (now().date(), "2026-01-05")
    )
    assert open_query_codes(home, measuring.import_job(home, today)) == ["register"]
    assert open_query_codes(home, measuring.import_job(home, before)) == []


def test_a_contradiction_is_corrected_by_taking_the_registers_entry(home):
    register_standard(home, mpe_pa=60, correction_pa=10)
    number = import_example(home)
    with raises_code("unknown-standard", InputError, match="no standard P-9"):
        correct(home, number, standards__pressure="P-9")
    record = correct(home, number, standards__pressure="P-01")
    assert (
        open_query_codes(home, number) == [] and record.outcome.result.measurands[0].error == -110
    )


@pytest.mark.usefixtures("quick_documents")
def test_a_query_that_arises_after_the_check_needs_another_check(home):
    number = import_example(home)
    signing.check(home, number, CHECKER)
    register_standard(home, mpe_pa=60)
    with raises_code("queries-not-accepted", RefusedError):
        issuing.approve(home, number, APPROVER)
    signing.check(home, number, CHECKER, accept="台账有误")
    assert "check" not in workflow.available_actions(Record(home.store, number))
    issuing.approve(home, number, APPROVER)
    assert state(home, number) == "issued"


def reported_u(home, number):
    """Return the reported expanded uncertainty of a job's first measurand."""
    return Record(home.store, number).outcome.result.measurands[0].reported.expanded_uncertainty


def test_options_that_a_worksheet_leaves_out_come_from_the_labs_settings(home):
    set_procedure_options(home, WEIGHED, designation="JJF(京) 138-2024", cmc={"volume_pct": 0.6})
    set_procedure_options(home, WEIGHED, manual_operation_pct=0.2, buoyancy_correction=True)
    record = Record(home.store, import_example(home, WEIGHED))
    options = record.header.options
    assert (options.designation, options.manual_operation_pct) == ("JJF(京) 138-2024", 0.15)
    assert dict(record.outcome.result.measurands[0].reported) == {
        "error": "0.56",
        "expanded_uncertainty": "0.60",
    }
    assert len(record.header_rows) == 1
    for own_pct, expected in ((0.4, "0.60"), (0.7, "0.70")):
        content = example_worksheet(WEIGHED) | {
            "designation": "别的",
            "cmc": {"volume_pct": own_pct},
        }
        number = measuring.import_job(home, job_from_worksheet(content))
        assert reported_u(home, number) == expected
        assert Record(home.store, number).header.options.designation == "别的"


def test_no_job_reports_an_uncertainty_below_the_cmc(home):
    number = import_example(home, BELL)
    set_procedure_options(home, BELL, cmc={"volume_pct": 0.54})
    assert open_query_codes(home, number) == []
    set_procedure_options(home, BELL, cmc={"volume_pct": 0.8})
    assert open_query_codes(home, number) == ["below-cmc"]
    signing.send_back(home, number, CHECKER, "CMC")
    measuring.finish(home, number, CALIBRATOR)
    assert (open_query_codes(home, number), reported_u(home, number)) == ([], "0.80")
    correct(home, number, options__cmc__volume_pct=0.1)
    assert reported_u(home, number) == "0.80"


def test_a_job_is_queried_unless_it_uses_the_labs_pressure_points(home, tmp_path):
    set_procedure_options(
        home, SIEVE, designation="JJF(冀) 124-2015", points_pa=[-2000, -4000, -6000, -7000]
    )
    file = tmp_path / "hebei.toml"
    text = (EXAMPLES / f"{SIEVE}.toml").read_text()
    file.write_text(
        text.replace("-8000", "-7000").replace("-7850", "-7050").replace("-7950", "-7100")
    )
    shown = cli_json("show", cli("import", file, home=home).stdout.strip(), home=home)
    assert (shown["pressure"][3]["point_pa"], shown["deviations"], shown["queries"]) == (
        -7000,
        [],
        [],
    )
    assert open_query_codes(home, import_example(home)) == ["points"]


def test_a_corrected_client_does_not_take_anothers_address_into_the_register(
    demo_home, quick_documents
):
    number = import_example(demo_home, BELL)
    record = correct(demo_home, number, customer__name="示例水泥有限公司")
    assert record.header.customer.address == "示例市示例路 1 号"
    correct(demo_home, number, customer__name="新客户")
    correct(demo_home, number, place="别处")
    corrections.amend(demo_home, issue(demo_home, number), CALIBRATOR, "x")
    assert customers.address_of(demo_home.store, "新客户") == ""


@pytest.mark.parametrize("name", [SIEVE, BELL, WEIGHED])
def test_worn_instruments_raise_no_query(demo_home, name):
    rng = random.Random(11)
    raised = []
    for _ in range(3):
        assert coverage.calibrate_random_item(demo_home, rng, name, raised, wear=2)
    assert raised == []


@pytest.mark.usefixtures("quick_documents")
def test_mistakes_in_an_earlier_releases_unissued_jobs_are_queried(tmp_path):
    old = shutil.copytree(ROOT / "tests/fixtures/home-format-1-slips", tmp_path / "old")

    def codes(n):
        return {
            query["code"] for query in cli_json("show", f"DEMO-2026-{n:04}", home=old)["queries"]
        }

    def sign(verb, n, *more, status=0):
        """Run a command on job ``n`` as the person who has the role for it."""
        signers = {"approve": ("批准人丙", "333333"), "finish": ("校准员甲", "111111")}
        name, pin = signers.get(verb, ("核验员乙", "222222"))
        return cli(
            verb, f"DEMO-2026-{n:04}", "--as", name, *more, home=old, input=pin, status=status
        )

    assert [codes(n) for n in range(1, 7)] == [
        {"coverage-factor"}, {"earlier-release"}, {"date", "earlier-release"},
        set(), {"volume"}, set(),
    ]  # fmt: skip
    assert "checked again" in sign("approve", 1, status=1).stderr
    assert "cannot be accepted" in sign("check", 2, "--accept", "x", status=1).stderr
    sign("send-back", 2, "--reason", "重算")
    sign("finish", 2)
    assert codes(2) == set() and cli_json("show", "DEMO-2026-0002", home=old)["deviations"]
    assert "may not have been read" in str(cli_json("show", "DEMO-2026-0002", home=old)["remarks"])
    sign("check", 6)
    sign("approve", 6)
    assert "air buoyancy" in (old / "documents/2026/DEMO-2026-0006/certificate.xml").read_text()


def test_an_earlier_result_is_reworded_only_if_no_figure_changes(tmp_path):
    with Home(shutil.copytree(ROOT / "tests/fixtures/home-format-1-slips", tmp_path / "h")) as home:
        for n, reworded in ((2, False), (6, True)):
            record = Record(home.store, f"DEMO-2026-{n:04}")
            assert (results.for_documents(record, record.outcome) != record.outcome) == reworded


def test_an_unregistered_correction_and_a_date_ten_years_out_are_queried(home):
    register_standard(home)
    number = correct(home, import_example(home), standards__pressure__correction_pct=2).number
    assert open_query_codes(home, number) == ["register"]
    assert open_query_codes(
        home, correct(home, import_example(home, BELL), date="2016-12-21").number
    ) == ["date"]


def test_the_labs_limits_belong_to_the_labs_specification(home):
    set_procedure_options(home, SIEVE, designation="甲规范", reference_limits={"pressure_pa": 200})
    for own, limit_pa in (({}, 200), ({"designation": "乙规范"}, 250)):
        record = Record(
            home.store,
            measuring.import_job(home, job_from_worksheet(example_worksheet(SIEVE) | own)),
        )
        assert record.outcome.result.measurands[0].reference_limit == limit_pa
