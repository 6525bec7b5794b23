"""Tests that the wording and figures of certificates, amendments and notices do not mislead."""

import html
import re
import shutil

import pytest

from firmware_host.documents import issuing
from firmware_host.documents.content import Content
from firmware_host.documents.typography import typeset
from firmware_host.home import Home
from firmware_host.jobs import amendment_changes, audit_trail, corrections, measuring
from firmware_host.lab import people
from firmware_host.store.records import Outcome, Record
from procedures.core.rounding import aligned
from procedures.core.text import InputError
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.helpers import (
    APPROVER,
    BELL,
    CALIBRATOR,
    ROOT,
    SIEVE,
    WEIGHED,
    cli,
    cli_json,
    documents,
    ended_early_worksheet,
    example_worksheet,
    forms_of,
    import_adjusted,
    import_example,
    issue,
    issue_worksheet,
    missing_phrases,
    page_texts,
    register_standards_of,
    set_procedure_options,
    start_runner,
    work_until,
    worksheet_with,
)
from tests.labs import add_staff, picture, run_tool, set_lab_settings
from tui.language import translate


def text_of(home, number, name="certificate.pdf"):
    """Return the text of one of a job's PDFs, without white space."""
    return "".join(page_texts(documents(home, number)[name]))


def test_the_coverage_the_signs_and_the_rounding_are_stated(home):
    sieve, syringe = (text_of(home, import_example(home, name)) for name in (SIEVE, BELL))
    for text in sieve, syringe:
        assert not missing_phrases(text, "k = 2 得到，包含概率约为 95 %", "未修约的数据计算")
    assert not missing_phrases(
        sieve, "负压表示值 − 标准器示值", "设定值 − 实测值", "为负表示实际运行时间长于"
    )
    assert not missing_phrases(
        syringe, "2.9743 0.86", "误差为正表示定标筒实际排出的容积小于标称容积"
    )
    assert "容积" not in sieve and "负压" not in syringe and "CMC" not in syringe
    set_procedure_options(home, BELL, cmc={"volume_pct": 0.9})
    raised = text_of(home, import_example(home, BELL))
    assert not missing_phrases(raised, "k = 2，包含概率约为 95 %", "CMC）时，取 CMC")
    assert "2得到" not in raised


def changes(home, number):
    """Return each change that an amendment lists, as "what|before|after"."""
    return [
        "|".join(map(translate, row))
        for row in amendment_changes.changes(Record(home.store, number)).rows
    ]


def test_an_amendment_says_what_it_replaces_and_lists_each_change(home):
    add_staff(home)
    old = issue_worksheet(home, example_worksheet(SIEVE))
    new = corrections.amend(home, old, CALIBRATOR, "有误")
    assert "均无更改" in text_of(home, new)
    details = {
        "instrument.serial": "007216",
        "standards.timer.certificate": "示例-9",
        "received": "2026-12-20",
    }
    corrections.correct_details(home, new, CALIBRATOR, details, "有误")
    for key, value in (("pressure.-2000.forward.gauge_pa", "-2070"), ("environment.soak_h", "1")):
        corrections.correct_reading(home, new, CALIBRATOR, key, value, "抄错")
    set_lab_settings(home, address="示例市计量路 9 号")
    people.rename(home, "校准员甲", "校准员丁", "shell")
    expected = [
        "Serial number|007215|007216",
        "Date of receipt|—|2026-12-20",
        "Time standard: Certificate number|示例-2026-0102|示例-9",
        "Calibrated by|校准员甲|校准员丁",
        "Reading: Soak time|2.5 h|1 h",
        "Reading: -2000 forward|-2050 Pa|-2070 Pa",
        "Vacuum at -2000 Pa: Forward|-50 Pa|-70 Pa",
        "Vacuum at -2000 Pa: Hysteresis|50 Pa|30 Pa",
        "Laboratory's address|示例市计量路 8 号|示例市计量路 9 号",
        "Deviations from the specification|—|The instrument soaked for 1 h, less than 2 h.",
    ]
    assert changes(home, new) == expected
    assert "Hysteresis" in cli("show", new, home=home).stdout.partition("Changes from")[2]
    made = documents(home, issue(home, new))
    cover, second, *_ = page_texts(made["certificate.pdf"])
    assert f"替代{old}，原件作废" in cover and not missing_phrases(
        second, "007215 007216", "−50 Pa −70 Pa"
    )
    assert "Serial number 007215 → 007216" in made["certificate.xml"].decode()
    set_lab_settings(home, phone="1")
    assert changes(home, new) == expected


def test_an_amendment_lists_a_change_in_the_results_before_adjustment(home, quick_documents):
    first = issue(home, import_example(home, BELL))
    second = issue(home, import_adjusted(home, first))
    amended = corrections.amend(home, first, CALIBRATOR, "有误")
    corrections.correct_reading(home, amended, CALIBRATOR, "runs.1.volume_l", "2.9735", "抄错")
    issue(home, amended)
    listed = changes(home, corrections.amend(home, second, CALIBRATOR, "有误"))
    assert listed[0] == f"Job before adjustment|{first}|{amended}"
    assert "Before adjustment: Volume at 3 L: Mean volume|2.9743 L|2.9753 L" in listed


def test_a_weighed_certificate_mentions_the_bell_only_if_it_lists_it(home, demo_home, world):
    unnamed = text_of(home, import_example(home, WEIGHED))
    assert "钟罩" not in unnamed and not missing_phrases(
        unnamed, "300 s 内未发现泄漏", "设备未作记录"
    )
    runner = work_until(start_runner(demo_home, world, WEIGHED), world, None)
    runner.finish()
    assert not missing_phrases(text_of(demo_home, runner.number), "钟罩示值", "SIM-B01")


@pytest.mark.parametrize(
    ("more", "expected"),
    [({}, "Leak: 2 mL/min in 300 s"), ({"leak_limit_ml_min": 3}, "No leak found: 2 mL")],
)
def test_a_leak_result_does_not_mention_a_bell_that_is_not_listed(more, expected):
    text = str(forms_of(worksheet_with(WEIGHED, "leak.end_l", 12.355) | more).certificate[1].text)
    assert expected in text and "bell" not in text


def test_a_job_with_no_measurement_gets_a_notice(home):
    content = ended_early_worksheet()
    content["customer"]["wants_interval"] = True
    number = measuring.import_job(home, job_from_worksheet(content))
    assert "notice of findings" in cli("show", number, home=home).stdout
    made = documents(home, issue(home, number))
    text = "".join(page_texts(made["certificate.pdf"]))
    assert not missing_phrases(text, "检查情况通知书", "筒体开裂", "不能作为已校准的证明")
    assert not re.search("(?i)证书|certificate|不确定度|溯源|复校|B-01", text)
    assert "label.pdf" not in made
    assert b"calbench_noticeOfFindings" in made["certificate.xml"]
    assert cli_json("due", "--days", 3000, home=home) == []
    earlier = issue_worksheet(home, example_worksheet(BELL) | {"date": "2026-12-20"})
    assert [job["number"] for job in cli_json("due", "--days", 3000, home=home)] == [earlier]


def test_a_notice_lists_only_the_standards_that_were_used(home):
    leaking = example_worksheet(BELL) | {"runs": []}
    leaking["leak"] |= {"end_l": leaking["leak"]["start_l"] + 0.1, "ended": True}
    assert not missing_phrases(
        text_of(home, issue_worksheet(home, leaking)), "检查情况通知书", "B-01", "溯源"
    )
    cracked = worksheet_with(SIEVE, "checks", {"appearance": False, "ended": True})
    del cracked["pressure"], cracked["timer"]
    assert "P-01" not in text_of(home, issue_worksheet(home, cracked))


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("At -2000, -4000 Pa", "At −2000, −4000 Pa"),
        ("(-10kPa~-0.5) °C, then -3.", "(−10kPa~−0.5) °C, then −3."),
        ("负压：-8000 正行程", "负压：−8000 正行程"),
        *(
            (text, text)
            for text in (
                "2026-12-21",
                "示例-2026",
                "S -007",
                "(一)-12",
                "A -3B",
                "B -1-2",
                "0-220 g",
            )
        ),
        ("U = 2 (k = 2), uc, M/ρ", "<U> = 2 (<k> = 2), <uc>, <M>/<ρ>"),
        *((text, text) for text in ("U形管 U-1 CPU Unit 3 k", "M-01 No.U")),
    ],
)
def test_minus_signs_and_symbols_are_typeset_and_names_are_not(typed, expected):
    assert re.sub("\x01(.*?)\x01", r"<\1>", typeset(typed, "en").replace("\x02", "")) == expected


def test_the_page_has_italics_and_a_subscript_and_a_name_stays_as_typed(home, tmp_path):
    content = worksheet_with(BELL, "instrument.model", "U -12 k = 2")
    made = documents(home, issue_worksheet(home, content))["certificate.pdf"]
    (tmp_path / "c.pdf").write_bytes(made)
    assert "U-12k=2" in page_texts(made)[0]
    xml = html.unescape(run_tool("pdftohtml", "-xml", "-stdout", "-i", tmp_path / "c.pdf").decode())
    cover, _, results = xml.split("<page ")[1:]
    assert "<i>" not in cover and set(re.findall(r"<i>\s*(.*?)\s*</i>", results)) == {"U", "k"}
    sizes = dict(re.findall(r'fontspec id="(\d+)" size="(\d+)"', xml))
    big, small = re.search(
        r'font="(\d+)"><i>\s*U</i></text>\s*<[^>]*font="(\d+)">r', results
    ).groups()
    assert int(sizes[small]) < int(sizes[big])


def test_zeros_are_kept_and_a_small_syringe_is_in_millilitres(home):
    content = worksheet_with(
        BELL, "runs", [{"volume_l": volume_l} for volume_l in (0.0991, 0.0993, 0.0992)]
    )
    content["instrument"] |= {"nominal_l": 0.1, "model": ""}
    number = issue_worksheet(home, content)
    text = text_of(home, number)
    record = text_of(home, number, "record.pdf")
    assert not missing_phrases(text, "23.0 °C", "标称容积值（mL）", "100 99.20 0.81")
    assert (
        not missing_phrases(record, "容积 100 mL", "99.10", "99.1 mL")
        and "0.1L" not in text + record
    )
    assert aligned([-2000, -1991.4, 0.25]) == ["-2000.00", "-1991.40", "0.25"]


def test_the_record_holds_no_internal_key(home):
    number = import_example(home)
    details = {
        "customer.wants_interval": "true",
        "instrument.gauge": "digital",
        "standards.pressure.mpe_pa": "30",
        "options.timer_set_s": "121",
        "options.cmc": {"pressure_pa": 99},
    }
    corrections.correct_details(home, number, CALIBRATOR, details, "有误")
    rows = audit_trail.header_corrections(Record(home.store, number)).rows
    assert ["|".join(map(translate, row[:3])) for row in rows] == [
        "Client wants an interval|No|Yes",
        "Gauge|Dial|Digital",
        "Set value|120 s|121 s",
        "The laboratory's CMC|—|99 Pa",
        "Pressure standard: Maximum permissible error|40 Pa|30 Pa",
    ]
    assert not re.search(r"[a-z]_[a-z]|True|False", text_of(home, number, "record.pdf"))


@pytest.mark.parametrize("name", [SIEVE, BELL, WEIGHED])
def test_a_routine_record_fits_in_three_pages(demo_home, home, world, name):
    register_standards_of(home, name)
    runner = work_until(start_runner(demo_home, world, name), world, None)
    runner.finish()
    for job_home, number in ((demo_home, runner.number), (home, import_example(home, name))):
        assert len(page_texts(documents(job_home, issue(job_home, number))["record.pdf"])) <= 3


def test_a_job_checked_under_an_old_release_is_issued_in_the_current_wording(tmp_path):
    with Home(shutil.copytree(ROOT / "tests/fixtures/home-format-1", tmp_path / "h")) as home:
        issuing.approve(home, "DEMO-2026-0003", APPROVER)
        assert not missing_phrases(text_of(home, "DEMO-2026-0003"), "包含概率", "误差为", "修约")
        # The original certificate printed "23 °C".
        new = corrections.amend(home, "DEMO-2026-0001", CALIBRATOR, "重出")
        assert changes(home, new) == [] and "23.0°C" in text_of(home, new)
        set_lab_settings(home, address="新址", phone="1")
        assert changes(home, new) == [
            "Laboratory's address|示例市计量路 8 号|新址",
            "Telephone|—|1",
        ]


def test_a_deviation_in_an_old_releases_wording_does_not_block_the_issue(home, monkeypatch):
    with monkeypatch.context() as as_released:
        as_released.setattr(
            "procedures.core.conditions.aligned", lambda values, _: [f"{v:g}" for v in values]
        )
        number = measuring.import_job(
            home, job_from_worksheet(worksheet_with(SIEVE, "environment.temperature_c", 35))
        )
    monkeypatch.setattr("firmware_host.store.records.Outcome.was_checked_for_queries", False)
    assert not missing_phrases(text_of(home, issue(home, number)), "环境温度为 35.0 °C")


def test_an_amendment_lists_a_new_finding_and_a_lost_accreditation(home, quick_documents):
    mark = str(picture(home.folder / "m.png"))
    set_lab_settings(
        home, accreditation="L1", accreditation_mark=mark, accredited=[BELL], declarations=["甲"]
    )
    content = example_worksheet(BELL)
    new = corrections.amend(home, issue_worksheet(home, content), CALIBRATOR, "有误")
    end_l = str(content["leak"]["start_l"] + 0.005)
    corrections.correct_reading(home, new, CALIBRATOR, "leak.end_l", end_l, "抄错")
    set_lab_settings(home, accredited=[], declarations=[])
    reading, tightness, *rest = changes(home, new)
    assert "Leak check, end" in reading
    assert re.match(r"Tightness\|.*not change.*\|Leak: ", tightness)
    assert rest == ["Accreditation number|L1|—", "Accreditation mark|Yes|No", "Declarations|甲|—"]


def test_a_point_that_was_off_keeps_its_name_among_the_changes(home, quick_documents):
    new = corrections.amend(
        home, issue_worksheet(home, example_worksheet(SIEVE)), CALIBRATOR, "有误"
    )
    corrections.correct_reading(
        home, new, CALIBRATOR, "pressure.-4000.forward.standard_pa", "-4387", "抄错"
    )
    assert "Point -4000 Pa: Forward|-80 Pa|287 Pa" in changes(home, new)


def test_an_answer_or_a_number_is_refused_where_only_a_remark_can_be_corrected(home):
    number = measuring.import_job(home, job_from_worksheet(ended_early_worksheet()))
    with pytest.raises(InputError, match="only the remark"):
        corrections.correct_reading(home, number, CALIBRATOR, "checks.appearance", "True", "误")
    content = worksheet_with(SIEVE, "pressure.3", {"point_pa": -8000, "skipped": "达不到"})
    number = measuring.import_job(home, job_from_worksheet(content))
    key = "pressure.-8000.forward.gauge_pa"
    with pytest.raises(InputError, match="only the remark"):
        corrections.correct_reading(home, number, CALIBRATOR, key, "-8000", "误")


def test_several_corrections_at_once_are_all_made_or_none(home):
    add_staff(home)
    number = import_example(home, BELL)

    def correct(last, status):
        sets = ("--set", "customer.name=甲", "--set", "customer.address=乙", "--set", last)
        cli(
            "correct",
            number,
            *sets,
            "--as",
            "校准员甲",
            "--reason",
            "误",
            home=home,
            input="123456",
            status=status,
        )
        shown = cli_json("show", number, home=home)
        return (
            shown["customer"],
            shown["header"]["customer"]["address"],
            shown["volume"]["standard_l"][0],
        )

    assert correct("runs.1.volume_l=x", 2) == ("示例医院", "示例市示例路 2 号", 2.9705)
    assert correct("runs.1.volume_l=2.975", 0) == ("甲", "乙", 2.975)


def test_the_same_wording_is_no_change_even_if_only_one_job_stored_it(
    home, monkeypatch, quick_documents
):
    content = example_worksheet(BELL)
    content["leak"]["end_l"] += 0.001
    old = issue_worksheet(home, content)
    new = corrections.amend(home, old, CALIBRATOR, "重出")
    reviewed = iter([False, True])
    monkeypatch.setattr(Outcome, "was_checked_for_queries", property(lambda _: next(reviewed)))
    assert changes(home, new) == []


def test_a_notice_is_never_called_a_calibration(home, tmp_path):
    notice = issue_worksheet(home, ended_early_worksheet())
    assert f"检查情况通知书{notice}之后" in text_of(home, import_adjusted(home, notice))
    (tmp_path / "n.pdf").write_bytes(documents(home, notice)["certificate.pdf"])
    assert "no proof of calibration" in cli("verify", tmp_path / "n.pdf", home=home).stdout
    assert Content(Record(home.store, notice), home.settings.lab, None).qr_text.startswith(
        "NOT CALIB"
    )
