"""What the office adds to the records reaches the documents, the share's index and the backup."""

import datetime

import openpyxl
import pytest
from lxml import etree

from firmware_host.api import Handover, JobFilter, Lab
from firmware_host.jobs import corrections
from tests.helpers import BELL, CALIBRATOR, cli, cli_json, documents, issue
from tests.labs import add_job
from tests.shares import restore, send

pytestmark = pytest.mark.usefixtures("quick_documents")
TODAY = datetime.date.today()


def test_an_order_number_is_corrected_and_is_in_the_json_and_the_xml(home):
    number = add_job(home, BELL, "甲", "1", "2026-03-02", order="WT-7")
    corrections.correct(home, number, CALIBRATOR, {"order": "WT-8"}, "抄错了")
    assert cli_json("show", number, home=home)["order"] == "WT-8"
    assert [order.number for order in Lab(home).visitor().search.orders("", 10)] == ["WT-8"]
    xml = etree.fromstring(documents(home, number)["certificate.xml"])
    assert xml.findtext(".//{*}coreData//*[@refType='calbench_orderNo']/{*}value") == "WT-8"


def test_the_index_has_real_dates_a_filter_and_the_offices_columns(home, share):
    issue(home, add_job(home, BELL, "甲", "1", "2024-02-29", order="007"))
    add_job(home, BELL, "甲", "2", "2026-03-02")
    send(home, share)
    sheet = openpyxl.load_workbook(share / "B1/index.xlsx").active
    _headings, unsigned, issued = sheet.values
    midnight = datetime.datetime.combine(TODAY, datetime.time())
    assert sheet.auto_filter.ref == "A1:L3" and issued[1] == datetime.datetime(2024, 2, 29)
    assert issued[8:] == ("校准员甲", "007", midnight, datetime.datetime(2025, 2, 28))
    assert unsigned[8:] == ("校准员甲", None, None, None)


def test_deliveries_and_contacts_are_restored_from_increments_but_browsers_are_not(
    home, share, tmp_path
):
    send(home, share)
    number = issue(home, add_job(home, BELL, "甲", "1", "2026-03-02", order="WT-7"))
    administrator = Lab(home).administrator()
    administrator.deliveries.record([number], "delivered", Handover(str(TODAY), "post", "联系人"))
    administrator.clients.set_contact("甲", "联系人", "010-1")
    administrator.office.pair(administrator.office.make_pairing_code(), "前台")
    send(home, share)
    restore(tmp_path / "new", share)
    cli("verify", home=tmp_path / "new")
    with Lab.open(tmp_path / "new") as restored:
        visitor = restored.visitor()
        [job] = visitor.search.filtered(JobFilter(order_number="WT-7"), 10)
        assert (job.delivered, visitor.clients.get("甲").phone) == (str(TODAY), "010-1")
        assert visitor.office.browsers() == ()


def test_a_restore_switches_the_office_pages_off(home, share, tmp_path):
    send(home, share)
    with Lab.create(tmp_path / "new", {}) as lab:
        lab.administrator().office.switch(on=True)
    restore(tmp_path / "new", share)
    with Lab.open(tmp_path / "new") as restored:
        assert not restored.visitor().office.is_switched_on()


def test_a_contact_outlives_an_edit_an_import_and_a_merge(home, tmp_path):
    clients = Lab(home).administrator().clients
    clients.save("甲", ["一号"], contact=("联系人", "010-1"))
    clients.save("甲", ["二号"], was="甲")
    (tmp_path / "list.csv").write_text("客户名称,地址\n甲,三号\n乙,四号\n")
    cli("customers", "import", tmp_path / "list.csv", home=home)
    clients.merge("甲", "乙")
    [client] = cli_json("customers", "list", home=home)
    assert (client["name"], client["contact"], client["phone"]) == ("乙", "联系人", "010-1")


def test_a_client_list_fills_in_contacts_but_replaces_none(home, tmp_path):
    clients = Lab(home).administrator().clients
    clients.save("甲", ["一号"], contact=("原联系人", ""))
    rows = "甲,一号,联系人1,010-1\n乙,二号,联系人2,０１０－２\n丙,三号,联系人3,1.38E+10\n"
    (tmp_path / "list.csv").write_text(f"客户名称,地址,联系人,联系电话\n{rows}")
    assert "1.38E+10" in cli("customers", "import", tmp_path / "list.csv", home=home).stderr
    (tmp_path / "log.csv").write_text("委托单位,地址,生产单位,电话\n丁,四号,某厂,010-4\n")
    cli("customers", "import", tmp_path / "log.csv", home=home)
    assert [(clients.get(name).contact, clients.get(name).phone) for name in "甲乙丙丁"] == [
        ("原联系人", ""),
        ("联系人2", "010-2"),
        ("联系人3", ""),
        ("", ""),
    ]
