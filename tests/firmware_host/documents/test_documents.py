"""Tests of the content and layout of the PDF certificate and the original record."""

import io
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader

from firmware_host.documents import template_data as pages_of
from firmware_host.documents.content import Content
from firmware_host.errors import RefusedError
from firmware_host.jobs import corrections, measuring
from firmware_host.store.records import Record
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.helpers import (
    BELL,
    CALIBRATOR,
    MARKUP,
    SIEVE,
    WEIGHED,
    awkward_worksheet,
    documents,
    import_example,
    issue,
    missing_phrases,
    need,
    page_texts,
    raises_code,
    start_runner,
    work_until,
    worksheet_with,
)


def test_the_certificate_holds_annex_c_and_annex_b(home):
    number = issue(
        home,
        measuring.import_job(
            home, job_from_worksheet(worksheet_with(SIEVE, "environment.soak_h", 1))
        ),
    )
    printed = page_texts(documents(home, number)["certificate.pdf"])
    text = "".join(printed)
    assert not missing_phrases(
        text,
        "校准证书",
        "示例计量所",
        "示例市计量路 8 号",
        "示例水泥有限公司物理检验室",
        "示例市示例路 1 号",
        "007215",
        "2026-12-21",
        "未进行抽样",
        "水泥细度负压筛析仪校准规范",
        "溯源",
        "示例-2026-0101",
        "2027-06-30",
        "21.5 °C",
        "等温时间为 1 h",
        "批准人丙",
        "核验员乙",
        "仅对被校对象有效",
        "不得部分复制",
        "−2000 −50 −100 50 74",
        "−4000 −80 −120 40 82",
        "−6000 −100 −200 100 96",
        "−8000 150 50 100 94",
        "120 0.12 0.31",
    )
    assert "以下空白" in printed[-1]
    assert not re.search("合格|(?i:pass|fail)|草稿|模拟|复校", text)
    for n, page in enumerate(printed, 1):
        assert not missing_phrases(
            page, number, f"第 {n} 页 共 {len(printed)} 页", f"Page {n} of {len(printed)}"
        )


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        (
            SIEVE,
            "记录编号 委托单位 器具名称 规格型号 制造厂商 出厂编号 校准依据 测量范围 "
            "证书编号 有效期至 校准地点 环境温度 相对湿度 外观 负压校准 校准值 正行程 "
            "反行程 示值误差 回程误差 时间控制误差校准 实测值 "
            "校准人员 核验人员 校准时间 119.88 23.1Pa",
        ),
        (
            WEIGHED,
            "申请单位地址 计量器具名称 器具编号 制造单位 大气压力 校准介质 一般检查 密封性 "
            "标称容积值 标准容积值 平均容积值 平均容积误差 重复性 标准不确定度 "
            "复校时间间隔建议 2.9788 2.9802 0.16 0.32 修正后容积 2.9819",
        ),
    ],
)
def test_the_record_follows_annex_a(home, name, fields):
    assert not missing_phrases(
        "".join(page_texts(documents(home, import_example(home, name))["record.pdf"])),
        *fields.split(),
    )


def test_drafts_and_simulations_are_marked_on_every_page(demo_home, world):
    runner = work_until(start_runner(demo_home, world, BELL), world, None)
    runner.finish()
    made = documents(demo_home, runner.number)
    for page in page_texts(made["record.pdf"]) + page_texts(made["certificate.pdf"]):
        assert not missing_phrases(page, "DRAFT", "草稿", "SIMULATED", "模拟")
    assert not missing_phrases(made["certificate.xml"].decode(), "DRAFT", "SIMULATED")


def test_the_certificate_is_a_reproducible_a4_pdf_a_with_embedded_fonts(home):
    number = import_example(home, BELL)
    first = documents(home, number)
    assert documents(home, number) == first
    reader = PdfReader(io.BytesIO(first["certificate.pdf"]))
    assert (reader.xmp_metadata.pdfaid_part, reader.xmp_metadata.pdfaid_conformance) == ("3", "B")
    assert [round(points / 72 * 25.4) for points in reader.pages[0].mediabox[2:]] == [210, 297]
    for font in reader.pages[0]["/Resources"]["/Font"].values():
        assert any(
            key.startswith("/FontFile") for key in font["/DescendantFonts"][0]["/FontDescriptor"]
        )


def test_long_names_wrap_ten_runs_fit_and_markup_stays_text(home, tmp_path):
    need(shutil.which("pdftotext"), "poppler-utils")
    made = documents(home, measuring.import_job(home, job_from_worksheet(awkward_worksheet())))
    for name in ("record.pdf", "certificate.pdf"):
        assert not missing_phrases(
            "".join(page_texts(made[name])),
            MARKUP,
            "很长的名称" * 40,
            "W8" * 100,
            "复校时间间隔建议",
        )
        boxes = subprocess.run(
            ["pdftotext", "-bbox", "-", "-"], input=made[name], capture_output=True
        ).stdout
        assert max(map(float, re.findall(rb'xMax="([\d.]+)"', boxes))) < (210 - 17) / 25.4 * 72
    assert MARKUP in "".join(ElementTree.fromstring(made["certificate.xml"]).itertext())


def test_a_corrected_value_is_struck_through_and_legible(home):
    number = import_example(home, BELL)
    corrections.correct_reading(home, number, CALIBRATOR, "runs.1.volume_l", "2975 mL", "抄错")
    record = Record(home.store, number)
    log = pages_of.record_data(Content(record, home.settings.lab, None))["trail"][0]
    assert [log.rows[n][2] for n in log.struck] == ["2.9705 L"]
    assert not missing_phrases(
        "".join(page_texts(documents(home, number)["record.pdf"])),
        "2.9705 L",
        "2.975 L",
        "更正：抄错",
    )


def test_an_amended_certificate_shows_results_before_and_after_adjustment(home):
    first = import_example(home, BELL)
    second = measuring.import_job(
        home,
        job_from_worksheet(worksheet_with(BELL, "runs", [{"volume_l": 3, "stroke_s": 15}] * 3)),
        first,
    )
    with raises_code("earlier-job-unchecked", RefusedError):
        issue(home, second)
    corrections.correct_reading(home, second, CALIBRATOR, "runs.1.stroke_s", "14", "抄错")
    issue(home, first)
    issue(home, second)
    third = issue(home, corrections.amend(home, second, CALIBRATOR, "名称有误"))
    text = "".join(page_texts(documents(home, third)["certificate.pdf"]))
    assert re.search(
        f"对证书{second}的更正.*名称有误.*调整前（{first}.*0.860.200.54.*调整后.*0.000.000.37", text
    )


def test_the_logo_and_the_number_pattern_are_settings(home):
    (home.folder / "l.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9"><circle r="9"/></svg>'
    )
    home.change_settings({("lab", "number_pattern"): "力学/{year}-{sequence:03}"})
    number = import_example(home, BELL)
    plain = documents(home, number)["certificate.pdf"]
    home.change_settings({("lab", "logo"): "l.svg"})
    assert number == "力学/2026-001" and documents(home, number)["certificate.pdf"] != plain
    (home.folder / "l.svg").write_text("no picture")
    with raises_code("picture-unusable", RefusedError, match=r"lab\.logo"):
        issue(home, number)
    assert Record(home.store, number).state == "checked"
