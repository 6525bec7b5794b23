"""Tests of choosing files from a list, and that the screen responds while a disk stalls."""

import os
import shutil
import threading

import pytest

from firmware_host.lab import people
from firmware_host.store import jobs
from tests.helpers import BELL, EXAMPLES, import_example, issue
from tests.tui.driver import at_the_bench
from tui.widgets import file_chooser

pytestmark = pytest.mark.usefixtures("quick_documents")
TO_WORKSHEETS = "m", "3", "111111", "enter"


@pytest.fixture
def stick(tmp_path, monkeypatch):
    """A folder that the app takes for a mounted USB stick."""
    folder = tmp_path / "media/U 盘"
    folder.mkdir(parents=True)
    table = tmp_path / "mounts"
    table.write_text("/dev/sda1 " + str(folder).replace(" ", r"\040") + " vfat rw 0 0\n")
    monkeypatch.setattr(file_chooser, "MOUNTS", table)
    monkeypatch.setattr(file_chooser, "MOUNT_PREFIXES", (str(folder.parent),))
    return folder


async def test_a_worksheet_is_taken_from_a_stick_by_arrows_alone(demo_home, stick):
    (stick / "[b]记录").mkdir()
    (stick / "~$锁.toml").touch()
    shutil.copy(
        EXAMPLES / f"{BELL}.toml", stick / os.fsdecode("[b]记录/".encode() + b"\xb6\xa8.toml")
    )
    async with at_the_bench(demo_home) as me:
        await me.press(*TO_WORKSHEETS)
        await me.at("USB stick or disk: U 盘", "enter")
        assert "锁" not in me.sees
        await me.at(r"\[b\]记录/", "enter")
        await me.at(r"\.toml", "enter")
        await me.until("To be checked")


async def test_documents_are_exported_to_a_stick_and_never_over_the_benchs_own(demo_home, stick):
    number = issue(demo_home, import_example(demo_home, BELL))
    async with at_the_bench(demo_home) as me:
        await me.press("enter", "e", "enter", "enter")
        await me.at(r"Documents:\s+/", "e", str(demo_home.folder / "documents"), "enter", "enter")
        await me.until("Choose another folder")
    assert (stick / number / "certificate.pdf").exists()


async def test_reading_a_file_that_stalls_is_cancelled_with_esc(demo_home, stick, monkeypatch):
    os.mkfifo(stick / "stalled.toml")
    monkeypatch.setattr("firmware_host.api.jobs.read_worksheet", lambda path, _: path.read_text())
    async with at_the_bench(demo_home, hasty=True) as me:
        await me.press(*TO_WORKSHEETS)
        await me.read_then_press("U 盘", "enter")
        await me.read_then_press("stalled.toml", "enter")
        await me.at("Reading the file", "escape", "escape")
        assert len(me.app.screen_stack) == 1
    os.close(os.open(stick / "stalled.toml", os.O_WRONLY))
    assert jobs.newest(demo_home.store) is None


async def test_a_folder_that_stalls_does_not_block_the_keys(demo_home, stick, monkeypatch):
    released = threading.Event()

    def stall_until_released(_folder):
        released.wait()
        return []

    monkeypatch.setattr(file_chooser, "_list_folder", stall_until_released)
    async with at_the_bench(demo_home) as me:
        await me.press(*TO_WORKSHEETS, "enter")
        await me.at("slow to answer", "escape")
        assert len(me.app.screen_stack) == 1
    released.set()


async def test_a_pin_is_checked_off_the_screens_thread(demo_home, monkeypatch):
    threads = []
    sign_in = people.sign_in

    def sign_in_and_record_thread(*arguments):
        threads.append(threading.current_thread())
        return sign_in(*arguments)

    monkeypatch.setattr(people, "sign_in", sign_in_and_record_thread)
    async with at_the_bench(demo_home) as me:
        await me.press(*TO_WORKSHEETS)
    assert threads and threading.current_thread() not in threads


async def test_a_screen_that_has_closed_is_not_drawn(demo_home, monkeypatch):
    async with at_the_bench(demo_home) as me:
        await me.press("m")
        menu = me.app.screen
        waiting = []
        monkeypatch.setattr(menu, "call_after_refresh", waiting.append)
        menu.on_resize()
        await me.press("escape")
        assert not waiting[0]()
