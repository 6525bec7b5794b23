"""What a clerk does: finding jobs, handing certificates over, and reporting on a period."""

import datetime
import io
import zipfile
from urllib.parse import unquote

import openpyxl
import pytest

from firmware_host.api import Handover
from firmware_host.jobs import corrections, signing
from firmware_host.web import page_request
from firmware_host.web.urls import job_url
from tests.firmware_host.api.labs import error_code_of
from tests.helpers import APPROVER, BELL, CALIBRATOR, SIEVE, cli, example_worksheet, issue
from tests.labs import add_job

pytestmark = [pytest.mark.long, pytest.mark.usefixtures("quick_documents")]
TODAY = datetime.date.today()
HOSTILE = "=1+1<b>{{7*7}}</b>\"'&_x0041_"


def days_ago(days):
    return TODAY - datetime.timedelta(days)


def sheet_rows(response):
    sheet = openpyxl.load_workbook(io.BytesIO(response.content)).active
    assert sheet.auto_filter.ref == sheet.dimensions
    assert "f" not in {cell.data_type for row in sheet for cell in row}
    return list(sheet.values)[1:]


def test_each_filter_narrows_the_list(lab, demo_home, browser_of):
    first = issue(
        demo_home, add_job(demo_home, SIEVE, "北方水泥", "A-17", "2026-03-02", order="WT-7")
    )
    second = add_job(demo_home, BELL, "南方医院", "B-17", "2026-04-05", calibrator="外聘人员")
    lab.administrator().people.rename(CALIBRATOR.name, "校准员戊")
    clerk = browser_of("clerk")
    model = example_worksheet(SIEVE)["instrument"]["model"]
    for query, expected in (
        ({}, [second, first]),
        ({"text": "17"}, [second, first]),
        ({"text": "wt-7 北方"}, [first]),
        ({"text": "2026/4/5"}, [second]),
        ({"client": "nfyy"}, [second]),
        ({"client": "17"}, []),
        ({"order_number": "ＷＴ－７"}, [first]),
        ({"instrument": "b-1"}, [second]),
        ({"instrument": "筛析"}, [first]),
        ({"model": model.lower()}, [first]),
        ({"model": example_worksheet(BELL)["instrument"]["model"].replace(" ", "")}, [second]),
        ({"state": "measured"}, [second]),
        ({"state": "to-deliver", "client": "水泥"}, [first]),
        ({"calibrator": "校准员戊"}, [first]),
        ({"calibrator": "外聘人员"}, [second]),
        ({"procedure": BELL}, [second]),
        ({"first": "2026-04-05"}, [second]),
        ({"first": "2026年3月2日", "last": "2026.4.4"}, [first]),
        ({"text": 'a" OR (b* \0 NEAR'}, []),
    ):
        assert clerk.open("/jobs", **query).status_code == 200
        assert clerk.numbers == expected, query
    assert "No job matches" in clerk.text
    for day in ("3/2/2026", "0001-01-01"):
        clerk.open("/jobs", last=day)
        assert clerk.marked_field == "last"
    assert clerk.open("/jobs", state="lost").status_code == 400


def test_a_long_list_has_pages_that_keep_its_filter(demo_home, browser_of, monkeypatch):
    monkeypatch.setattr(page_request, "PAGE_SIZE", 2)
    numbers = [add_job(demo_home, BELL, client, "1", "2026-03-02") for client in "甲甲乙甲"]
    clerk = browser_of("clerk")
    clerk.open("/jobs", client="甲")
    assert clerk.numbers == [numbers[3], numbers[1]]
    clerk.open(clerk.tree.xpath("//a[@rel='next']/@href")[0])
    assert clerk.numbers == [numbers[0]] and not clerk.tree.xpath("//a[@rel='next']")


def test_two_clients_orders_with_one_number_stay_apart(demo_home, browser_of):
    first, second, other = (
        issue(demo_home, add_job(demo_home, BELL, client, serial, "2026-03-02", order="001"))
        for client, serial in (("甲", "1"), ("甲", "2"), ("乙", "3"))
    )
    clerk = browser_of("clerk")
    clerk.open("/orders")
    _others, own = clerk.tree.xpath("//td/a/@href")
    clerk.open(own)
    assert clerk.numbers == [first, second]
    for path, more in (("/handover", {}), ("/documents", {"as": "handover"})):
        assert clerk.open(path, job=[first, other], **more).status_code == 400


def test_a_delivery_is_recorded_once_and_can_be_cancelled(lab, demo_home, browser_of):
    first, second = (
        issue(demo_home, add_job(demo_home, BELL, "甲", serial, "2026-03-02", order="001"))
        for serial in "12"
    )
    clerk = browser_of("clerk")
    clerk.open("/order", number="001", client="甲")
    for typed, wrong_field in (
        ({"recipient": " "}, "recipient"),
        ({"recipient": "联系人", "day": str(days_ago(-1))}, "day"),
        ({"day": str(days_ago(1))}, "day"),  # That is before it was issued.
        ({"day": str(TODAY), "means": "telephone"}, "means"),
    ):
        clerk.send("delivery", **typed)
        assert clerk.marked_field == wrong_field
    fields = clerk.fields("delivery", job=first, means="post", remark="SF 123")
    for _ in range(2):
        clerk.client.post("/deliveries", data=fields)
    [entry] = lab.visitor().deliveries.of_job(first)
    assert (entry.day, entry.means, entry.recipient) == (str(TODAY), "post", "联系人")
    assert (entry.changed_by, entry.browser) == ("收发员丁", "办公室1")
    clerk.open("/")
    assert clerk.numbers == [second]
    clerk.open(job_url(first))
    stale = clerk.fields("cancel-1", reason="登记错了")
    clerk.send("cancel-1", reason="登记错了")
    assert (
        not clerk.has_form("cancel-1") and "SF 123" in clerk.texts("//p[@class='entry struck']")[0]
    )
    clerk.open("/")
    assert clerk.numbers == [second, first]
    clerk.client.post("/deliveries", data=fields | {"recipient": "对的人"})
    clerk.client.post("/deliveries/cancel", data=stale)  # from a tab that was left open
    clerk.open("/")
    assert clerk.numbers == [second]
    cli("verify", home=demo_home)


def test_only_valid_certificates_are_delivered_and_then_all_or_none(lab, demo_home):
    issued = issue(demo_home, add_job(demo_home, BELL, "甲", "1", "2026-03-02"))
    unsigned = add_job(demo_home, BELL, "甲", "2", "2026-03-02")
    deliveries = lab.sign_in("收发员丁", "444444").deliveries
    handover = Handover(str(TODAY), "collected", "联系人")
    assert (
        error_code_of(deliveries.record, [issued, unsigned], "delivered", handover) == "wrong-state"
    )
    assert error_code_of(deliveries.cancel, issued, 1, "错了") == "nothing-to-cancel"
    other = issue(demo_home, add_job(demo_home, BELL, "乙", "3", "2026-03-02"))
    assert (
        error_code_of(deliveries.record, [issued, other], "delivered", handover) == "invalid-input"
    )
    as_visitor = lab.visitor().deliveries.record
    assert error_code_of(as_visitor, [issued], "delivered", handover) == "sign-in-needed"


def test_a_withdrawal_is_listed_until_its_client_has_been_told(demo_home, browser_of):
    number = issue(demo_home, add_job(demo_home, BELL, "甲", "1", "2026-03-02"))
    signing.withdraw(demo_home, number, APPROVER, "标准器超差")
    clerk = browser_of("clerk")
    assert clerk.numbers == [number]
    clerk.open(job_url(number))
    clerk.send("delivery", recipient="联系人")
    assert "Told of the withdrawal" in clerk.text
    clerk.open("/")
    assert clerk.numbers == []


def test_a_void_certificate_is_marked_in_every_download_and_is_not_printed(demo_home, browser_of):
    void, valid = (issue(demo_home, add_job(demo_home, BELL, "甲", n, "2026-03-02")) for n in "12")
    unsigned = add_job(demo_home, BELL, "甲", "3", "2026-03-02")
    signing.withdraw(demo_home, void, APPROVER, "标准器超差")
    clerk = browser_of("clerk")
    one = clerk.open("/document", job=void, name="certificate.pdf")
    assert one.headers["content-disposition"].startswith("attachment")
    assert "VOID" in one.headers["content-disposition"]
    bundle = zipfile.ZipFile(
        io.BytesIO(clerk.open("/documents", job=[void, valid], **{"as": "zip"}).content)
    )
    assert f"{void}/!证书已撤回 WITHDRAWN.txt" in bundle.namelist()
    stored = demo_home.folder / f"documents/2026/{valid}/record.pdf"
    assert bundle.read(f"{valid}/record.pdf") == stored.read_bytes()
    for number, kind in ((void, "certificate.pdf"), (void, "handover"), (unsigned, "zip")):
        assert clerk.open("/documents", job=number, **{"as": kind}).status_code == 409
    assert clerk.open("/document", job=valid, name="../../calbench.db").status_code == 400
    assert clerk.open("/documents", job=list(range(101)), **{"as": "zip"}).status_code == 400


def test_the_due_list_has_each_instruments_latest_certificate_with_its_contact(
    lab, demo_home, browser_of
):
    def issued(serial, day):
        return issue(demo_home, add_job(demo_home, BELL, "甲", serial, day))

    issued("A-1", "2024-03-01")
    came_back, leap_day = issued("a 1", "2025-03-01"), issued("B", "2024-02-29")
    signing.withdraw(demo_home, issued("C", "2024-03-01"), APPROVER, "超差")
    clerk = browser_of("clerk")
    clerk.open("/client", name="甲")
    clerk.send("client", contact="联系人", phone="０１０－１２３")
    lab.administrator().clients.save("甲公司", [], was="甲")
    clerk.open("/due", first="2025-02-28", last="2026-03-01")
    assert clerk.numbers == [leap_day, came_back]
    rows = sheet_rows(clerk.open("/due.xlsx", first="2025-02-28", last="2025-02-28"))
    [(due, *client, _name, _model, serial, number, day, remark)] = rows
    assert (due, day) == (datetime.datetime(2025, 2, 28), datetime.datetime(2024, 2, 29))
    assert (client, serial, number) == (["甲公司", "联系人", "010-123"], "B", leap_day)
    assert remark == "SIMULATED"
    clerk.open("/due", first="2026-01-02", last="2026-01-01")
    assert clerk.marked_field == "last"


def test_statistics_count_certificates_and_the_days_from_receipt_to_issue(
    lab, demo_home, browser_of
):
    def issued(client, serial, received):
        return issue(
            demo_home, add_job(demo_home, BELL, client, serial, days_ago(1), received=received)
        )

    first, second = issued("甲", "1", days_ago(3)), issued("甲旧称", "2", days_ago(8))
    issued("乙", "3", None)
    amendment = corrections.amend(demo_home, first, CALIBRATOR, "型号有误")
    issue(demo_home, amendment)
    add_job(demo_home, BELL, "乙", "4", days_ago(1))
    clerk = browser_of("clerk")
    clerk.open("/statistics", by="client")
    signing.withdraw(demo_home, second, APPROVER, "超差")
    lab.administrator().clients.merge("甲旧称", "甲")
    clerk.open("/statistics", by="client")
    assert clerk.texts("//tbody/tr") == ["甲 21125.58", "乙 1000——"]
    totals = (3, 1, 1, 2, 5.5, 8)
    month = datetime.datetime(TODAY.year, TODAY.month, 1)
    for by, name in (
        ("month", month),
        ("calibrator", "校准员甲"),
        ("checker", "核验员乙"),
        ("approver", "批准人丙"),
        ("procedure", "Syringe, by bell prover"),
    ):
        [row] = sheet_rows(clerk.open("/statistics.xlsx", by=by))
        assert row[:7] == (name, *totals)
    clerk.open("/statistics", last=str(days_ago(1)))
    assert "Nothing was issued" in clerk.text


def test_users_text_stays_text_in_pages_file_names_and_spreadsheets(lab, demo_home, browser_of):
    lab.administrator().settings.change({("lab", "number_pattern"): '力/"<i>%#?-{sequence}'})
    number = issue(
        demo_home, add_job(demo_home, BELL, HOSTILE, HOSTILE, days_ago(360), order=HOSTILE)
    )
    clerk = browser_of("clerk")
    for path in ("/jobs", "/orders", "/due", "/statistics?by=client"):
        clerk.open(path)
        assert HOSTILE in clerk.text and "<b>{{" not in clerk.page.text
        for link in set(clerk.tree.xpath("//td//a/@href")):
            assert clerk.open(link).status_code == 200 and HOSTILE in clerk.text
    header = clerk.open("/document", job=number, name="record.pdf").headers["content-disposition"]
    assert header.isascii() and not set('/"<>') & set(unquote(header))
    [row] = sheet_rows(clerk.open("/due.xlsx"))
    assert openpyxl.utils.escape.unescape(row[1]) == HOSTILE


@pytest.mark.parametrize(
    ("name", "safe"),
    [
        ("../../a.pdf", "_.._a.pdf"),
        ("C:\\a\r\n.pdf", "C__a__.pdf"),
        ("..", "file"),
        ("证" * 99, "证" * 66),
    ],
)
def test_a_files_name_cannot_leave_its_folder(name, safe):
    assert page_request.safe_file_name(name) == safe


def test_a_renamed_client_and_a_respelt_order_number_stay_together(lab, demo_home, browser_of):
    old = issue(demo_home, add_job(demo_home, BELL, "旧名", "1", days_ago(360), order="WT-1"))
    lab.administrator().clients.save("新名", [], was="旧名")
    new = issue(demo_home, add_job(demo_home, BELL, "新名", "1", TODAY, order="ｗｔ－ 1"))
    clerk = browser_of("clerk")
    clerk.open("/orders")
    [link] = clerk.tree.xpath("//td/a/@href")
    for path, expected in ((link, [old, new]), ("/jobs?client=新名", [new, old]), ("/due", [])):
        clerk.open(path)
        assert clerk.numbers == expected


def test_a_certificate_that_is_being_amended_is_marked_and_not_ticked(demo_home, browser_of):
    number = issue(demo_home, add_job(demo_home, BELL, "甲", "1", "2026-03-02", order="1"))
    amendment = corrections.amend(demo_home, number, CALIBRATOR, "型号有误")
    clerk = browser_of("clerk")
    clerk.open("/order", number="1", client="甲")
    assert "Being amended" in clerk.text and "job" not in clerk.fields("delivery")
    clerk.open(job_url(number))
    assert f"Its amendment, {amendment}, is not yet issued" in clerk.text


def test_a_retired_clients_new_contact_is_logged_as_that(lab):
    session = lab.administrator()
    session.clients.retire("示例医院")
    session.clients.set_contact("示例医院", "联系人", "")
    assert session.translate(session.audit.changes()[0].what) == "Contact — → 联系人"
