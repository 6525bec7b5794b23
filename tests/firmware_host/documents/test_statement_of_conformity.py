"""Tests of what the documents say of conformity and of the interval, and of changing a request."""

from xml.etree import ElementTree

import pytest

from firmware_host.api import Lab
from firmware_host.documents import dcc
from firmware_host.documents.content import Content
from firmware_host.jobs import amendment_changes, audit_trail, corrections, measuring, signing
from firmware_host.store.records import Record
from procedures import PROCEDURES
from procedures.core.conformity.report_tables import overall_text
from procedures.core.conformity.request import ConformityRequest
from procedures.core.text import InputError
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.helpers import (
    ALL_LIMITS,
    ATS,
    BELL,
    CALIBRATOR,
    CHECKER,
    MARKUP,
    SIEVE,
    WEIGHED,
    caution_codes,
    cli,
    cli_json,
    documents,
    evaluate,
    example_worksheet,
    import_adjusted,
    import_example,
    issue,
    issue_worksheet,
    missing_phrases,
    page_texts,
    raises_code,
    start_runner,
    state,
    without_example_cautions,
    work_until,
)

NS = {"": "https://ptb.de/dcc", "si": "https://ptb.de/si"}


def texts_of(home, number):
    """Return the text of each of a job's PDFs, with no white space."""
    files = documents(home, number)
    return {name[:-4]: "".join(page_texts(files[name])) for name in files if name.endswith("pdf")}


def imported(home, name, request):
    content = example_worksheet(name) | {"conformity": request}
    return measuring.import_job(home, job_from_worksheet(content))


def test_the_certificate_has_the_statement_and_only_the_record_has_the_probability(home):
    content = example_worksheet(SIEVE) | {"interval_months": 6}
    content["conformity"] = ALL_LIMITS | {"requirement": MARKUP}
    content["customer"]["wants_interval"] = True
    texts = texts_of(home, issue_worksheet(home, content))
    statement = (
        MARKUP,
        "JJF 1094",
        "−200 Pa 96 Pa ±250 Pa 待定",
        "≤ 250 Pa 合格",
        "总体结论",
        "6 个月",
    )
    assert missing_phrases(texts["certificate"], *statement) == []
    assert missing_phrases(texts["record"], *statement, "合格概率", "85.1 %") == []
    assert "合格概率" not in texts["certificate"] and "主要分量" not in texts["certificate"]
    assert "2027-06-21" in texts["label"]


def test_with_no_request_there_is_no_verdict_and_no_interval_for_the_client(home):
    number = issue_worksheet(home, example_worksheet(BELL) | {"interval_months": 6})
    texts = texts_of(home, number)
    assert not any(word in text for text in texts.values() for word in ("合格", "判定"))
    assert "复校" not in texts["certificate"] + texts["label"] and "6个月" in texts["record"]
    assert b"onformity" not in documents(home, number)["certificate.xml"]
    assert cli_json("show", number, home=home)["conformity"] is None


@pytest.mark.parametrize(
    ("rule", "limit", "in_xml"),
    [
        ("simple", 0.86, "pass"),
        ("simple", 0.5, "fail"),
        ("guard-band", 1, "conditionalPass"),
        ("guard-band", 0.5, "conditionalFail"),
        ("jjf1094", 0.5, None),
    ],
)
def test_the_xml_has_each_verdict_in_the_dccs_own_elements(home, rule, limit, in_xml):
    number = imported(home, BELL, ATS | {"rule": rule, "limits": {"volume_pct": limit}})
    content = Content(Record(home.store, number), home.settings.lab, None)
    root = ElementTree.fromstring(dcc.certificate_xml(content))
    overall, item = root.findall(".//*[@refType='basic_conformity']")
    for element in (overall, item):
        assert element.findtext("conformity", namespaces=NS) == in_xml
        assert element.findtext("reference", namespaces=NS) == "ATS/ERS"
        assert ("待定" in element.findtext("declaration/content", namespaces=NS)) == (not in_xml)
    lower = item.find(".//*[@refType='basic_toleranceLimitLower']")
    assert str(-limit) in [value.text for value in lower.iterfind(".//si:value", NS)]
    norm = root.findtext(".//*[@refType='basic_decisionRule']/norm", namespaces=NS)
    assert norm == ("JJF 1094" if rule == "jjf1094" else "ILAC G8")


def test_a_request_is_added_changed_and_removed_by_corrections_with_a_reason(home):
    number = import_example(home, BELL)

    def correct(changes, reason="客户来电"):
        corrections.correct(home, number, CALIBRATOR, changes, reason)
        conformity = cli_json("show", number, home=home)["conformity"]
        return conformity and conformity["verdict"]

    request = {"conformity.requirement": "合同", "conformity.rule": "simple"}
    with raises_code("conformity-limits", InputError):
        correct(request)
    assert correct(request | {"conformity.limits.volume_pct": "0.5"}) == "fail"
    signing.check(home, number, CHECKER)
    with pytest.raises(InputError):
        correct({"conformity.limits.volume_pct": "15"}, reason="")
    assert correct({"conformity.limits.volume_pct": "15"}) == "pass"
    assert state(home, number) == "measured"
    assert {"unusual-limit", "request-changed"} <= set(caution_codes(home, number))
    assert correct({"conformity": ""}) is None
    trail = audit_trail.header_corrections(Record(home.store, number)).rows
    assert ["0.5 %" in str(row[1]) for row in trail] == [False, True, False]
    assert {row[-1] for row in trail} == {"客户来电"}


@pytest.mark.parametrize(("limit", "codes"), [(0.5, []), (5, ["requirement-differs"])])
def test_a_known_requirement_with_other_limits_gets_a_caution(home, limit, codes):
    request = ATS | {"requirement": "ats/ers", "rule": "simple", "limits": {"volume_pct": limit}}
    assert without_example_cautions(caution_codes(home, imported(home, BELL, request))) == codes


@pytest.mark.parametrize(("step", "codes"), [("leak.start_l", []), (None, ["request-changed"])])
def test_only_a_request_that_changes_after_measuring_gets_a_caution(demo_home, world, step, codes):
    number = work_until(start_runner(demo_home, world, BELL), world, step).number
    changes = {"conformity": ConformityRequest(**ATS)}
    corrections.revise_details(demo_home, number, CALIBRATOR, changes, "客户来电")
    assert caution_codes(demo_home, number) == codes


def test_a_verdict_refers_to_the_jobs_deviations():
    content = example_worksheet(BELL) | {"conformity": ATS}
    for changes, is_mentioned in (({}, False), ({"leak": None}, True)):
        result = evaluate(content | changes)
        assert ("deviations" in str(overall_text(result.conformity, result))) == is_mentioned


def test_the_results_before_adjustment_are_printed_without_their_verdict(home):
    first = imported(home, BELL, ATS | {"rule": "simple"})
    signing.check(home, first, CHECKER)
    number = issue(home, import_adjusted(home, first))
    certificate = texts_of(home, number)["certificate"]
    assert "0.86" in certificate and "合格" not in certificate
    assert "合格" not in documents(home, number)["certificate.xml"].decode()


@pytest.mark.usefixtures("quick_documents")
def test_an_amendment_lists_a_changed_verdict_but_not_an_interval_that_is_not_printed(home):
    number = issue_worksheet(home, example_worksheet(BELL) | {"conformity": ATS})
    amendment = corrections.amend(home, number, CALIBRATOR, "规则有误")
    changes = {"conformity.rule": "simple", "interval_months": 6}
    corrections.correct(home, amendment, CALIBRATOR, changes, "规则有误")
    rows = [
        list(map(str, row)) for row in amendment_changes.changes(Record(home.store, amendment)).rows
    ]
    assert ["Volume at 3 L, error: Verdict", "Undecided", "Fail"] in rows
    assert not any("Interval" in label for label, _, _ in rows)


def test_the_labs_requirements_are_offered_logged_and_restored(home):
    session = Lab(home).administrator()
    kept = {"procedure": BELL} | ATS | {"requirement": "合同", "rule": "simple"}
    with pytest.raises(InputError, match="volume_pct"):
        session.settings.change({("conformity", "requirements"): [kept | {"procedure": SIEVE}]})
    with pytest.raises(InputError, match="twice"):
        session.settings.change({("conformity", "requirements"): [kept, kept]})
    session.settings.change({("conformity", "requirements"): [kept]})

    def offered(name):
        return session.measuring.requirements(PROCEDURES[name])

    assert [request.requirement for request in offered(WEIGHED)] == ["ATS/ERS", "合同"]
    assert offered(BELL)[0].model_dump() == ATS
    assert [request.limits for request in offered(SIEVE)] == [ALL_LIMITS["limits"]]
    assert "合同" in cli("changes", home=home).stdout
    for name in ("bench.toml", ".recorded-bench.toml"):
        (home.folder / name).unlink()
    cli("settings", "restore", home=home)
    assert "合同" in (home.folder / "bench.toml").read_text()


@pytest.mark.parametrize(
    ("limit_pct", "remark"),
    [(0.8, "! beyond ±0.8"), (1.3, "! near ±1.3"), (1.5, "±1.5")],
)
def test_the_mark_against_a_reference_limit_takes_u_into_account(limit_pct, remark):
    content = example_worksheet(BELL) | {"reference_limits": {"volume_pct": limit_pct}}
    result = PROCEDURES[BELL].result(job_from_worksheet(content))
    assert str(result.limit_remark(result.measurands[0])) == remark
    assert result.needs_attention(result.measurands[0]) == remark.startswith("!")
