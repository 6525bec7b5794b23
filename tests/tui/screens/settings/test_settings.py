"""Tests of the settings screens, where an approver sets the bench up with no shell or restart."""

import re
import tomllib
from pathlib import Path

import pytest

from firmware_host.home import Home
from firmware_host.lab import people
from firmware_host.settings import load_settings, with_value
from firmware_host.sync import client
from firmware_host.sync.progress import SyncReport
from firmware_host.sync.transport.login import read_login
from procedures.core.text import Text
from tests.helpers import SIEVE, cli_json, import_example, start_runner
from tests.tui.driver import at_the_bench
from tui.screens.settings.change_text import all_settings_groups

pytestmark = [pytest.mark.long, pytest.mark.usefixtures("quick_documents")]


async def open_setting(me, line):
    """Open the line of the settings whose title starts with ``line``, signing in if needed."""
    if "At present" not in me.sees:
        await me.press("m", "b", "333333", "enter")
    await me.send_keys("ctrl+home")
    while not str(me.app.screen._list.selected.title).startswith(line):
        await me.press("down")
    await me.press("enter")


async def fill_and_submit(me, **values):
    """Set fields of the open form and submit it. In a name, ``__`` stands for a dot."""
    for key, value in values.items():
        me.app.screen.inputs[key.replace("__", ".")].value = value
    await me.press("f10")


def settings_comments(home):
    return re.findall("(?m)#.*", (home.folder / "bench.toml").read_text())


def saved_settings(home):
    return load_settings(home.folder / "bench.toml")


async def test_a_figure_is_checked_shown_saved_and_used_at_once(demo_home, world):
    before = settings_comments(demo_home)
    async with at_the_bench(demo_home, world) as me:
        await open_setting(me, "Sieve analyzer")
        await fill_and_submit(me, cmc__pressure_pa="-5")
        assert me.app.screen.focused is me.app.screen.inputs["cmc.pressure_pa"]
        await fill_and_submit(me, cmc__pressure_pa="0.12 kPa", points_pa="2000、４000，6000")
        await me.at("None → 120", "/")
        assert "cmc" not in saved_settings(demo_home).procedures[SIEVE]
        await me.press("f10", "+")
        await me.at("Saved, and in effect", "escape", "m", "9")
        await me.until(r"批准人丙  Sieve analyzer[\s│]+CMC, or least U, Vacuum \(Pa\): None → 120")
    options = start_runner(demo_home, world).job.header.options
    assert (options.cmc.pressure_pa, options.points_pa) == (120, (-2000, -4000, -6000))
    assert settings_comments(demo_home) == before


async def test_a_figure_in_another_unit_is_asked_about(demo_home):
    async with at_the_bench(demo_home) as me:
        await open_setting(me, "Sieve analyzer")
        await fill_and_submit(me, cmc__pressure_pa="0.12")
        await me.until("0.12 is unusual")


async def test_the_language_and_the_labs_name_change_at_once(demo_home):
    async with at_the_bench(demo_home) as me:
        await open_setting(me, "The lab and")
        await fill_and_submit(me, bench__id="../x")
        assert me.app.screen.focused is me.app.screen.inputs["bench.id"]
        await fill_and_submit(me, bench__id="DEMO", lab__name='新"所" # [b]', language="zh")
        await me.press("+", "escape")
        await me.until(r'(?s)新"所" # \[b\].*新建任务')
    assert saved_settings(demo_home).lab.name == '新"所" # [b]'


@pytest.fixture
def bench_home(home):
    """A real bench's home folder, with one person who has every role."""
    people.add(home, "批准人丙", list(people.ROLES), "333333", "test")
    return home


async def test_a_balance_is_tried_live_before_it_is_saved(bench_home, world, monkeypatch):
    port = world.bench.wiring.balance.port
    monkeypatch.setattr("tui.screens.settings.instruments._ports", lambda: [(port, "adapter")])
    world.clock.speed = 1
    async with at_the_bench(bench_home) as me:
        await me.press("3")
        await open_setting(me, "Balance")
        await fill_and_submit(me, enabled="yes", port=port)
        await me.at("412.37 g", "/")
        assert (
            not saved_settings(bench_home).balance.enabled
            and not me.app.bench.wiring.balance.enabled
        )
        await me.press("f10")
        await me.at("412.37 g", "+")
        await me.at("Saved, and in effect", "escape", "i")
        await me.until("412.37 g")
    assert saved_settings(bench_home).balance.port == port
    assert cli_json("changes", home=bench_home)[0]["by"] == "批准人丙"


async def test_a_missing_instrument_is_reported_and_a_pin_clash_is_refused(bench_home):
    async with at_the_bench(bench_home) as me:
        await me.press("3")
        await open_setting(me, "Stroke switches")
        await fill_and_submit(me, enabled="yes", start_pin="5", end_pin="5")
        assert "Live test" not in me.sees and "! " in me.sees
        await fill_and_submit(me, end_pin="6")
        await me.until("(?s)Live test.*✗")


async def test_an_approver_who_has_lost_the_role_saves_nothing(demo_home):
    people.add(demo_home, "丁", ["approver"], "123456", "x")
    async with at_the_bench(demo_home) as me:
        await open_setting(me, "The lab and")
        await fill_and_submit(me, lab__name="别的所")
        people.change(demo_home, "批准人丙", "丁", roles=[])
        await me.press("+")
        await me.until("does not have the role")
    assert saved_settings(demo_home).lab.name != "别的所"


async def test_a_new_folder_is_chosen_from_a_list_and_sent_to_at_once(
    bench_home, tmp_path, monkeypatch
):
    (tmp_path / "user/共享").mkdir(parents=True)
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "user")
    import_example(bench_home)
    old = tmp_path / "old"
    old.mkdir()
    bench_home.change_settings({("share", "target"): str(old)})
    client.sync(bench_home.folder, str(old), init=True)
    async with at_the_bench(bench_home) as me:
        await me.press("3")
        await open_setting(me, "Share")
        await fill_and_submit(me, kind="folder")
        await me.at("Where is it", "user's", "enter", "共", "enter")
        await me.at("Use this folder", "enter")
        await me.at("No bench has used this place", "+")
        await me.until("all sent", 40)
    assert list((tmp_path / "user/共享/B1").glob("*/*/result.json"))


async def test_a_login_is_tried_before_it_is_kept(demo_home, monkeypatch):
    tried = []

    def try_out(_folder, address, login):
        tried.append((address, login))
        return SyncReport(problems=[] if login[1] == "对" else [Text("refused")])

    monkeypatch.setattr(client, "probe_unsaved", try_out)
    monkeypatch.setattr(client, "sync", lambda *_, **__: SyncReport())
    async with at_the_bench(demo_home) as me:
        await open_setting(me, "Share")
        await fill_and_submit(me, kind="server", target="nas", user="office", password="错")
        await me.until("must be like")
        await fill_and_submit(me, target=r"\\nas\校准")
        await me.at("✗ refused", "/")
        assert not saved_settings(demo_home).share.target.startswith("smb")
        await fill_and_submit(me, password="对")
        await me.at("→ smb://nas/校准", "+")
        await me.until("Share  smb://nas/校准")
    assert read_login(demo_home.folder) == tried[-1][1] == ("office", "对")
    assert "对" not in saved_settings(demo_home).model_dump_json()


async def test_the_first_start_walks_through_the_settings(tmp_path):
    with Home.create(tmp_path / "h", {}) as home:
        async with at_the_bench(home) as me:
            await me.at("Welcome", "某计量所", "enter", "某路", "enter", "enter")
            await me.at("The first person", "甲", "enter", "123456", "enter", "123456", "enter")
            await me.at("this recovery code", "/")
            await me.at("office's share now", "+")
            await me.at("Share +- None", "escape")
            await me.at("Is an instrument connected", "+")
            await me.at("(?s)Pressure transducer.*Balance", "escape")
            await me.at("procedures' figures", "+")
            await me.at("Sieve analyzer", "escape")
            await me.until("needs the lab's standards")


def test_a_sheet_that_is_saved_untouched_changes_nothing(demo_home):
    for sheet in all_settings_groups(demo_home.settings):
        assert sheet.changes(sheet.texts) == {}


async def test_a_stated_repeatability_is_shown_first_and_other_rows_keep_their_comments(demo_home):
    path = demo_home.folder / "bench.toml"
    path.write_text(path.read_text().replace("s_pa = 33.3 },", "s_pa = 33.3 },  # 我测的"))
    before = settings_comments(demo_home)
    async with at_the_bench(demo_home) as me:
        await open_setting(me, "Stated")
        await me.press("f10")
        await fill_and_submit(me, **{"-2000": "31", "-8000": ""})
        await me.at("(?s)-2000 Pa: 28.4 → 31.*-8000 Pa: 40.8 → None", "+", "escape", "m", "9")
        await me.until(r"Stated repeatability[\s│]+Dial 500 Pa  -2000 Pa: 28.4 → 31")
    rows = saved_settings(demo_home).procedures[SIEVE]["repeatability"]
    assert [row["s_pa"] for row in rows] == [31, 33.3, 39.4]
    assert "# 我测的" in before and settings_comments(demo_home) == before


@pytest.mark.parametrize(
    "text",
    [
        "[a]\nrows = [{ n = 1 }, { n = 2, m = 1 }]\n",
        "[[a.rows]]\nn = 1\n[[a.rows]]\nn = 2\nm = 1\n",
    ],
)
@pytest.mark.parametrize("numbers", [[1], [3], [1, 2], [4, 1, 3], []])
def test_rows_are_edited_in_either_toml_syntax(text, numbers):
    edited = tomllib.loads(with_value(text, "a", "rows", [{"n": n} for n in numbers]))
    assert sorted(edited["a"]["rows"], key=str) == [{"n": n} for n in sorted(numbers)]
