"""Checking a certificate, and uploading and releasing a method, with real documents."""

import io

import pytest
from pypdf import PdfReader

from firmware_host import api
from firmware_host.documents.content import Content
from firmware_host.jobs import signing
from firmware_host.store.records import Record
from tests.helpers import APPROVER, BELL, documents, issue, page_texts
from tests.labs import add_job


def qr_text(home, number):
    record = Record(home.store, number)
    return Content(record, home.settings.lab, record.signatures[-1]).qr_text


@pytest.mark.usefixtures("quick_documents")
@pytest.mark.parametrize("link", ["", "https://lab.example/c?n={number}&s={serial}&d={date}"])
def test_a_certificate_is_checked_by_its_number_or_its_qr_text(home, link):
    lab = api.Lab(home)
    lab.administrator().settings.change(
        {("lab", "qr_link"): link, ("lab", "number_pattern"): "力（{year}）/B{sequence}"}
    )
    number, void = (issue(home, add_job(home, BELL, "甲", n, "2026-03-02")) for n in ("A 1/2", "2"))
    unsigned = add_job(home, BELL, "甲", "3", "2026-03-02")
    signing.withdraw(home, void, APPROVER, "超差")
    scanned = qr_text(home, number)
    lab.administrator().settings.change({("lab", "qr_link"): "https://new.example/{number}"})
    full_width = "".join(chr(ord(c) + 0xFEE0) if "!" <= c <= "~" else c for c in scanned)
    for text, code in (
        (number, "valid"),
        (" 力(2026)/b1\r\n", "valid"),
        (scanned, "valid"),
        (scanned.replace("\n", ""), "valid"),
        (full_width.replace("．", "。"), "valid"),
        (scanned.replace("2026-03-02", "2026-03-03"), "details-differ"),
        (
            scanned.replace("A", "X", 1) if not link else scanned.replace("s=A", "s=X"),
            "details-differ",
        ),
        (f"https://forged.example/{number}", "foreign-link"),
        (f"证书编号：{number}", "valid"),
        (scanned.replace("S/N", "S、N"), "valid"),
        (void, "certificate-void"),
        (unsigned, "not-issued"),
        ("力（2026）/B", "unknown-job"),
    ):
        verdict = lab.visitor().documents.check_text(text)
        assert (verdict.code, verdict.valid) == (code, code == "valid"), text


@pytest.mark.long
def test_an_uploaded_file_is_checked_and_many_are_joined_for_printing(lab, demo_home, browser_of):
    lab.administrator().signing_key.create()
    numbers = [
        issue(demo_home, add_job(demo_home, BELL, "甲", n, "2026-03-02", order="WT-7"))
        for n in "12"
    ]
    certificate = documents(demo_home, numbers[0])["certificate.pdf"]
    assert "WT-7" in page_texts(certificate)[0]
    clerk = browser_of("clerk")
    clerk.open("/check")
    clerk.send("file", file=("证书 (1).pdf", certificate))
    assert "exactly as it was issued" in clerk.texts("//*[@class='notice verdict ok']")[0]
    clerk.send("file", file=("a.pdf", certificate + b"\n% a note"))
    assert "something was added" in clerk.texts("//*[@class='notice verdict failed']")[0]
    clerk.send("file", file=("照片.jpg", b"not a document"))
    assert clerk.marked_field == "file" and clerk.texts("//p[@class='error']")[0].startswith(
        "照片.jpg"
    )

    pages = page_texts(certificate)
    assert len(pages) % 2
    joined = clerk.open("/documents", job=numbers, two_sided=1, **{"as": "certificate.pdf"}).content
    assert page_texts(joined)[: len(pages) + 1] == [*pages, ""]
    assert numbers[1] in page_texts(joined)[len(pages) + 1]
    assert not PdfReader(io.BytesIO(joined)).get_fields()
    [sheet] = page_texts(clerk.open("/documents", job=numbers, **{"as": "handover"}).content)
    assert all(text in sheet for text in ("证书交接单", "WT-7", "领取人", "模拟数据", *numbers))


@pytest.mark.usefixtures("quick_documents")
def test_a_method_is_downloaded_edited_uploaded_and_released(lab, browser_of):
    clerk, approver = browser_of("clerk"), browser_of("approver")
    original = clerk.open("/method.toml", name="pressure-gauge").content.decode()
    edited = f"# 第二版\n{original}".replace("\n", "\r\n").encode("gb18030")
    for visitor in (clerk, approver):
        visitor.open("/methods")
        visitor.send("upload", file=("方法.txt", edited))
        assert "+# 第二版" in visitor.text
    assert not clerk.has_form("release")
    assert clerk.open(approver.page.url).status_code == 400
    approver.send("release", pin="000000")
    assert approver.marked_field == "pin"
    approver.send("release", pin=approver.pin, shown="0" * 64)
    assert [method.revision for method in lab.visitor().methods.released()] == [1]
    approver.send("release", pin=approver.pin)
    assert [method.revision for method in lab.visitor().methods.released()] == [2]
    assert lab.visitor().audit.changes()[0].browser == "办公室2"
    assert b"SAMPLE" in clerk.open("/method.pdf", name="pressure-gauge").content


def test_a_methods_errors_are_shown_beside_the_file_without_its_folder(browser_of):
    clerk = browser_of("clerk")
    clerk.open("/methods")
    clerk.send(
        "upload",
        file=(
            "../坏.toml",
            api.starter_method("electronic-balance").replace("[tests", "[tets").encode(),
        ),
    )
    [error] = clerk.texts("//p[@class='error']")
    assert clerk.marked_field == "file" and error.startswith("_坏.toml: ") and "tets" in error
    clerk.send("upload")
    assert clerk.marked_field == "file"
