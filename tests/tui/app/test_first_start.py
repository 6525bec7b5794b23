"""Tests of the first start, and of starting and finding jobs."""

import datetime
import os

import pytest

from firmware_host.home import Home
from firmware_host.jobs import measuring
from firmware_host.store.records import Record
from firmware_host.sync import client
from firmware_host.system import clock
from procedures import PROCEDURES
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.helpers import (
    BELL,
    EXAMPLES,
    NEXT_YEAR,
    SIEVE,
    import_example,
    start_runner,
    work_until,
    worksheet_with,
)
from tests.tui.driver import at_the_bench

TODAY = datetime.date.today()


def newest_job(home, name=SIEVE):
    return measuring.latest(home, PROCEDURES[name])


async def test_the_first_start_leads_to_a_typed_job(tmp_path, monkeypatch):
    monkeypatch.setattr(clock, "is_synchronised", lambda: False)
    with Home.create(tmp_path / "h", {}) as home:
        async with at_the_bench(home) as me:
            await me.at("Welcome", "某计量所", "enter", "某路", "enter", "enter")
            await me.at("The first person", "甲", "enter", "123456", "enter", "123456", "enter")
            await me.at("this recovery code", "/")
            await me.at("office's share now", "///")
            await me.at("needs the lab's standards", "3", "n", "2")
            await me.at("Is it .* now", "+")
            await me.at(
                "Bell prover",
                "钟罩",
                "enter",
                "07",
                *["enter"] * 4,
                "0.2%",
                *["enter"] * 5,
                "C-1",
                "enter",
                "2020.1.1",
                "enter",
                NEXT_YEAR.replace("-", "."),
                "enter",
            )
            await me.at("needs its coverage factor", "down", "2", "f10")
            await me.at("Serial number", "001", "enter", "😀", "enter")
            await me.at("U\\+1F600", "backspace", "[red]医院", "f10")
            await me.at("how many hours", "5", "enter")
            await me.at("Air temperature: ▏", "21。5", "enter", "140", "enter")
            await me.at(
                "140 %RH cannot be right",
                "50",
                "enter",
                "1007 hPa",
                "enter",
                "+/",
                "无",
                "enter",
                "+",
                "0",
                "enter",
            )
            await me.at("Push the piston", "15", "enter", "2970.5 mL", "enter")
            await me.at("Run 2", "escape")
            await me.until(r"In progress +\[red\]医院")
        record = newest_job(home, BELL)
        values = [
            answer.value for answer in record.job.current_observations if answer.slot.quantity
        ]
        assert values == [5, 21.5, 50, 100.7, None, 0, 15, 2.9705]
        assert "甲 confirmed the date" in str(record.origin.clock)
        assert (record.header.standards.bell.serial, record.header.simulated) == ("07", False)


async def test_a_returning_serial_number_fills_in_the_rest(demo_home):
    content = worksheet_with(SIEVE, "instrument.gauge", "digital")
    content["instrument"]["division_pa"] = 10
    imported_header = Record(
        demo_home.store, measuring.import_job(demo_home, job_from_worksheet(content))
    ).header
    async with at_the_bench(demo_home) as me:
        await me.press("+", "1", "111111", "enter", "007215", "enter")
        await me.at("Is the maker right", "enter", "enter")
        await me.until("how many hours")
    header = newest_job(demo_home).header
    assert (header.instrument, header.customer) == (
        imported_header.instrument,
        imported_header.customer,
    )
    assert header.standards.pressure.serial == "SIM-P01"


@pytest.mark.parametrize("typed", ["slsn", "水泥"])
async def test_a_client_is_found_by_initials_or_any_part_of_the_name(demo_home, typed):
    async with at_the_bench(demo_home) as me:
        await me.press("n", "1", "111111", "enter", "9", "enter", typed)
        await me.at("示例水泥有限公司", "enter", "enter", "escape")
        await me.at("has not been saved", "/", "f10")
        await me.until("how many hours")
    assert dict(newest_job(demo_home).header.customer) == {
        "name": "示例水泥有限公司",
        "address": "示例市示例路 1 号",
        "wants_interval": False,
    }


async def test_the_next_instrument_keeps_the_client_and_the_model(demo_home):
    import_example(demo_home)
    async with at_the_bench(demo_home) as me:
        await me.press("enter", "n", "111111", "enter", "8", "enter", "enter")
        await me.until("how many hours")
    header = newest_job(demo_home).header
    assert (header.instrument.serial, header.instrument.model, header.customer.name) == (
        "8",
        "FSY-150",
        "示例水泥有限公司",
    )


@pytest.mark.long
async def test_the_previous_jobs_room_conditions_are_offered(demo_home, world):
    work_until(start_runner(demo_home, world), world, None).finish()
    async with at_the_bench(demo_home) as me:
        await me.press("enter", "n", "111111", "enter", "8", "enter", "enter")
        await me.at("how many hours", "3", "enter")
        await me.at("Enter Still 21.5 °C", "enter")
        await me.at("Enter Still 48 %RH", "55", "enter")
    observations = newest_job(demo_home).job.observations
    assert [observation.value for observation in observations] == [3, 21.5, 55]


async def test_the_list_is_searched_and_an_equipment_list_is_imported(demo_home):
    import_example(demo_home)
    import_example(demo_home, BELL)
    async with at_the_bench(demo_home) as me:
        await me.press("/", "s-30")
        assert "示例医院" in me.sees and "示例水泥" not in me.sees
        await me.press(
            "escape", "m", "4", "222222", "enter", str(EXAMPLES / "standards.csv"), "enter"
        )
        await me.at("New 5", "f10")
        await me.until("(?s)示例水泥.*5 read; 5 new")


@pytest.mark.long
async def test_a_frozen_share_is_explained_and_blocks_nothing(demo_home, monkeypatch):
    monkeypatch.setattr(client, "STALL_S", 1.5)
    marker = demo_home.folder / "share/calbench-share.json"
    marker.unlink()
    os.mkfifo(marker)
    import_example(demo_home)
    async with at_the_bench(demo_home) as me:
        await me.at("Share: 1 waiting", "m", "7")
        await me.at(r"(?s)✗ Share: 1 waiting.*not\s+answered", "m", "7")
        await me.pilot.press("q")
    assert me.app.return_code == 0
