"""Tests of the screens that preview an import, ask about its rows, and manage clients."""

import threading

import pytest

from firmware_host.importers.registers.parsed_file import Answers
from firmware_host.jobs import measuring
from firmware_host.lab import clients
from firmware_host.lab.imports import Importer
from firmware_host.store import customers
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.equipment_lists import GAUGE, in_use, write_csv
from tests.helpers import BELL, NEXT_YEAR, OFFICE, cli_json, import_example, worksheet_with
from tests.tui.driver import at_the_bench

pytestmark = pytest.mark.long

TO_STANDARDS = "m", "4", "222222", "enter"
TO_CLIENTS = "m", "5", "111111", "enter"
CLIENTS = "m", "g", "111111", "enter"


async def test_a_missing_value_is_supplied_and_nothing_is_stored_before(demo_home, tmp_path):
    row = GAUGE | {"最大允许误差": "U=4Pa", "有效期至": NEXT_YEAR}
    async with at_the_bench(demo_home) as me:
        await me.press("s", "111111", "enter", "i")
        await me.at("Only a checker", "222222", "enter", str(write_csv(tmp_path, [row])), "enter")
        await me.at("needs its coverage factor", "f10")
        await me.at("cannot be read: 1", "enter", "down", "2", "f10")
        await me.until(r"Accuracy: U = 4 Pa \(k = 2\)")
        assert "0041" not in in_use(demo_home)
        await me.press("f10")
        await me.until("(?s)0041.*1 read; 1 new")
    assert cli_json("changes", home=demo_home)[0]["by"] == "核验员乙"


async def test_a_column_and_a_purpose_are_reassigned(demo_home, tmp_path):
    row = GAUGE | {"名称": "校验仪", "测量范围": "", "有效期至": NEXT_YEAR, "铭牌": "A7"}
    async with at_the_bench(demo_home) as me:
        await me.press(*TO_STANDARDS, str(write_csv(tmp_path, [row])), "enter")
        await me.at("(?s)ignored: 铭牌.*Passed over", "c", *["down"] * 6, "enter", "5")
        await me.at("(?s)出厂编号 +ignored.*铭牌 +Serial", "escape")
        await me.at("校验仪 A7", "enter", "down", "right", "f10")
        await me.at("Used as: Pressure standard", "escape")
        await me.at("has not been saved", "/", "f10")
        await me.until("1 read; 1 new")
    assert in_use(demo_home)["A7"].mpe == 5


def test_a_field_moves_to_the_column_that_was_last_assigned_to_it():
    answers = Answers(columns={0: {1: ("serial",), 2: ()}})
    assert answers.with_column(0, 3, ("serial",)) == {0: {2: (), 3: ("serial",)}}


async def test_a_warning_is_asked_about_and_a_wrong_path_stays_to_be_corrected(demo_home, tmp_path):
    odd = {"名称": "卡尺\x1b[2J[b]", "测量范围": "1 mm"}
    path = write_csv(tmp_path, [GAUGE | {"有效期至": "2072-03-05"}, GAUGE | odd])
    async with at_the_bench(demo_home) as me:
        await me.press(*TO_STANDARDS, f"{path}x", "enter")
        await me.at("no such file", "backspace", "enter")
        await me.at(r"卡尺 \[2J\[b\]", "f10")
        await me.at("(?s)year right.*Look again", "/", "escape")
        await me.until("New job")
    assert "0041" not in in_use(demo_home)


async def test_the_screen_responds_during_an_import_and_can_stop_it(demo_home, monkeypatch):
    begun = threading.Event()
    go_on = threading.Event()
    carry_out = Importer.apply_plan

    def carry_out_slowly(register, store, plan, by, progress):
        def wait_then_report(done, total):
            begun.set()
            go_on.wait(30)
            progress(done, total)

        return carry_out(register, store, plan, by, wait_then_report)

    monkeypatch.setattr(Importer, "apply_plan", carry_out_slowly)
    latest_hash = demo_home.store.latest_entry()
    async with at_the_bench(demo_home, hasty=True) as me:
        await me.press(*TO_CLIENTS)
        await me.read_then_press("Where is it", str(OFFICE / "clients-name0.csv"), "enter")
        await me.at("Changed 2", "f10")
        await me.at("Storing", "f1")
        await me.at("Esc stops it", "escape", "escape")
        assert begun.wait(30) and me.app.screen.running
        go_on.set()
        await me.until("Stopped. Nothing was stored")
    assert demo_home.store.latest_entry() == latest_hash


async def test_a_long_list_shows_its_rows_with_warnings_first(demo_home, tmp_path):
    rows = [["客户名称", "地址"], *([f"Works {n}", "1"] for n in range(250)), ["??厂", "2"]]
    async with at_the_bench(demo_home) as me:
        await me.press(*TO_CLIENTS, str(write_csv(tmp_path, rows)), "enter")
        await me.at(r"(?s)\?\?厂.*Works 0", "n")
        await me.at("Works 199", "n", "enter", "喆厂", "f10")
        await me.at("New 251", "f10")
        await me.until("251 read")
    assert customers.addresses_of(demo_home.store, "喆厂") == ("2",)


async def test_clients_are_added_merged_retired_and_brought_back(demo_home):
    async with at_the_bench(demo_home) as me:
        await me.press(*CLIENTS, "n", "东院", "enter", "三号", "f10")
        await me.at("Saved", "m", "/", "yy", "enter", "enter")
        await me.at("Merge 东院 into 示例医院", "+")
        await me.at("(?s)示例路 2 号.*三号", "x", "+")
        assert [client.name for client in customers.find(demo_home.store)] == ["示例水泥有限公司"]
        await me.press("r", "enter", "escape", "enter", "down", "二号", "f10")
    assert customers.addresses_of(demo_home.store, "东院") == ("二号", "三号")
    assert cli_json("changes", home=demo_home)[0]["by"] == "校准员甲"


async def test_a_new_job_asks_which_address(demo_home):
    clients.edit(demo_home.store, "示例医院", "示例医院", ["东院", "西院"], "乙")
    async with at_the_bench(demo_home) as me:
        await me.press("n", "2", "111111", "enter", "9", "enter", "示例医院", "f10")
        await me.at("Which address", "2")
        await me.until("how many hours")
    assert customers.address_of(demo_home.store, "示例医院") == "西院"


async def test_a_known_instrument_brings_its_clients_present_name_and_address(demo_home):
    import_example(demo_home, BELL)
    clients.edit(demo_home.store, "示例医院", "人民医院", ["新址"], "乙")
    async with at_the_bench(demo_home) as me:
        await me.press("n", "2", "111111", "enter", "S-3001", "enter")
        await me.until("(?s)│ Client.*人民医院.*新址")


async def test_the_next_instrument_follows_an_edit_and_a_retired_client_is_warned_of(demo_home):
    import_example(demo_home, BELL)
    clients.edit(demo_home.store, "示例医院", "人民医院", ["新址"], "乙")
    clients.retire(demo_home.store, "人民医院", "乙")
    async with at_the_bench(demo_home) as me:
        await me.press("enter", "n", "111111", "enter")
        await me.at("(?s)│ Client.*人民医院.*新址", "9", "f10")
        await me.until("人民医院 has been retired")


async def test_part_of_a_name_and_another_clients_site_are_asked_about(demo_home):
    measuring.import_job(
        demo_home, job_from_worksheet(worksheet_with(BELL, "environment.place", "示例医院肺功能室"))
    )
    async with at_the_bench(demo_home) as me:
        await me.press("enter", "n", "111111", "enter", "9", "down", "水泥", "f10")
        await me.at("A new client: 水泥", "1")
        await me.until("place is still that of 示例医院")


async def test_an_unclear_correction_is_typed_in_the_preview(demo_home, tmp_path):
    row = GAUGE | {"有效期至": NEXT_YEAR, "修正值/修正因子": "1.004"}
    async with at_the_bench(demo_home) as me:
        await me.press(*TO_STANDARDS, str(write_csv(tmp_path, [row])), "enter")
        await me.at("may be a\\s+correction", "enter", "x1.004", "f10")
        await me.at(r"Corrections: \+0.4 %", "f10")
        await me.until("1 read; 1 new")
    assert in_use(demo_home)["0041"].relative_correction == 0.4
