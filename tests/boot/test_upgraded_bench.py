"""Tests of a bench with jobs that was upgraded from release 4230d43, and of its failure modes.

upgrade.sh has already tested a failed upgrade, and going back.
"""

import datetime
import json
import re
import zipfile
from contextlib import suppress
from urllib.parse import quote
from zoneinfo import ZoneInfo

import pytest
from PIL import Image

from tests.boot import sticks
from tests.boot.machine import wait_for
from tests.helpers import cli, cli_json

pytestmark = pytest.mark.boot
IMAGE = "upgraded"
HOME = "/var/lib/calbench/home"
# Each person's PIN, followed by Enter.
CALIBRATOR = "111111\n"
APPROVER = "333333\n"


@pytest.fixture(scope="module")
def stick(bench):
    """An empty USB stick."""
    return sticks.from_windows(bench.folder / "backups.img", "BACKUP", {})


def is_contained_in(old, new):
    """Return whether JSON value ``new`` equals ``old``, apart from keys that were added."""
    if isinstance(old, dict):
        return all(key in new and is_contained_in(old[key], new[key]) for key in old)
    if isinstance(old, list):
        return len(old) == len(new) and all(map(is_contained_in, old, new))
    return old == new


def test_its_jobs_are_all_there(bench, me):
    me.until("0002(?s:.*)0001")
    before = json.loads(bench.shell("cat /root/before/list.json"))
    assert len(before) == 2 and is_contained_in(
        before, json.loads(bench.shell("calbench list --json"))
    )
    bench.shell(f"calbench verify; cd {HOME}; sha256sum --check /root/before/documents")


def test_the_time_zone_is_asked_for_after_the_first_pin(bench, me):
    me.at("还没有恢复码", "m")
    me.at("忘记 PIN 码", "j")
    me.at("生成新的恢复码", "2")
    me.at(r"PIN 码 \*", APPROVER)
    me.at("1  北京时间", "1")
    me.at("现在是", "+")


def test_the_only_approver_resets_a_forgotten_pin_with_the_recovery_code(bench, me):
    code = me.at(r"(\d{4} ){4}\d{4}(?=(?s:.*)已抄好)", "+")[0].replace(" ", "")
    me.at("照着纸上", code, "\n")
    me.at("恢复码已生效", "m")
    me.at("忘记 PIN 码", "j")
    me.at("批准人忘记了", "1")
    me.at("再输一次", code, "\n", "777777\n777777\n")
    me.at("已抄好", "/")
    me.until("用恢复码为 批准人丙 重设了")


def test_the_clock_can_be_set_back(bench, me):
    me.at("新建任务", "m")
    me.at("本机", "i")
    me.at("北京时间", "1")
    me.at(r"PIN 码 \*", CALIBRATOR)
    me.at("1  保持不变", "1")
    me.at("现在是", "/")
    earlier = datetime.datetime.now(ZoneInfo("Asia/Shanghai")) - datetime.timedelta(minutes=30)
    me.at("现在的时间", f"{earlier:%Y%m%d}\n{earlier:%H%M}\n")
    # The example jobs have a fixed date, so this question may come.
    if me.until("已保存|比最近一项任务")[0] != "已保存":
        me.at("比最近一项任务", "+")
    me.until("已保存")
    bench.until("systemctl is-active --quiet systemd-timesyncd")
    assert abs(int(bench.shell("date +%s")) - earlier.timestamp()) < 600


def test_it_joins_a_wifi_network_and_shows_its_address(bench, me):
    me.until("没有无线网卡")
    bench.shell("/usr/local/test/office wifi")
    me.at("未加入无线网络", "6")
    me.at(r"PIN 码 \*", CALIBRATOR)
    me.at("1  -计量:室", "1")
    me.at("连接可能需要", "87654321\n")
    me.at("未能加入", "12 ab\\34 \n")
    me.until("192.0.2.50")
    profiles = bench.shell("cat /etc/NetworkManager/system-connections/*")
    assert profiles.count("psk=") == 1 and "autoconnect=false" not in profiles


def test_a_backup_on_a_stick_restores_elsewhere(bench, me, stick, tmp_path):
    bench.plug_in(stick)
    me.at("BACKUP", "2")
    me.at(r"PIN 码 \*", CALIBRATOR)
    me.until("已存入 U 盘(?s:.*)可以拔出")
    cli("restore", "--from", sticks.on_an_office_computer(stick), home=tmp_path)
    assert len(cli_json("list", home=tmp_path)) == 2


def test_a_file_for_support_names_no_client(bench, me, stick):
    me.at("本机", "8")
    me.at("U 盘或磁盘：BACKUP", "\n")
    me.at("就用这个文件夹", "\n")
    me.until("已保存为(?s:.*)可以拔出")
    bench.pull_out(stick)
    [path] = sticks.on_an_office_computer(stick).glob("calbench-support-*.zip")
    with zipfile.ZipFile(path) as packed:
        text = "".join(packed.read(name).decode() for name in packed.namelist())
    assert "Debian" in text and "✓ Disk" in text and "示例水泥" not in text


def test_a_stick_that_cannot_be_read_is_named_and_exfat_is_read(bench, me):
    blank = sticks.blank(bench.folder / "blank.img")
    bench.plug_in(blank)
    exfat = sticks.exfat(bench.folder / "exfat.img", "大容量")
    bench.plug_in(exfat)
    me.at("本机", "8")
    me.at("U 盘或磁盘：大容量(?s:.*)无法读取", "esc")
    bench.until("! grep -q /media/calbench/ /proc/mounts")
    bench.pull_out(blank)
    bench.pull_out(exfat)


def test_the_office_pages_are_switched_on_used_and_switched_off(bench, me):
    assert bench.shell("systemctl is-active calbench-office || true") == "inactive"
    me.at("本机", "esc")
    me.at("新建任务", "m")
    me.at("本机", "b")
    me.at(r"PIN 码 \*", "777777\n")
    me.at("当前设置", *["down"] * 16)
    me.at("办公网页 +- 已关闭", "\n")
    me.at("还没有配对的浏览器", "s")
    address = me.until(r"✓ 已开启(?s:.*)(https://192\.0\.2\.50:8443)")[1]
    shown = "".join(me.sees.split())
    bench.picture("office")
    me.press("p")
    code = me.at(r"配对码：(\d{4} \d{4})", "esc")[1]
    output = bench.shell(f"/usr/local/test/browser {address} '{code}' {quote('批准人丙')} 777777")
    fingerprint, *numbers = output.split()
    assert fingerprint in shown and [number[-4:] for number in numbers] == ["0002", "0001"]
    me.at("desk +批准人丙", "s")
    me.at("要关闭办公网页吗", "+")
    bench.until("[ $(systemctl is-active calbench-office) = inactive ]")


def test_outside_the_kiosk_its_user_cannot_change_the_zone_power_or_wifi(bench):
    for command in ("timedatectl set-timezone UTC", "systemctl poweroff", "nmcli radio wifi off"):
        output = bench.shell(f"! runuser -u calbench -- {command} 2>&1")
        assert re.search("(?i)authenticat|authoriz|denied", output), output


def test_going_back_is_refused_once_it_would_lose_a_record(bench):
    current = bench.shell("readlink /opt/calbench/current")
    assert "Nothing was changed" in bench.shell("! /opt/calbench/current/go-back.sh 2>&1")
    assert bench.shell("readlink /opt/calbench/current") == current


def test_stopping_the_service_leaves_no_process_behind(bench):
    bench.until("pgrep -u calbench -x sakura")
    bench.shell("systemctl stop calbench")
    bench.until("! pgrep -u calbench -f 'dbus-daemon|cage|sakura|fcitx5|bin/calbench$'")


def test_a_crash_in_native_code_is_reported_in_chinese(bench, me, stick):
    crash = "import ctypes, sys; sys.argv[1:] or ctypes.string_at(0)"
    bench.shell(f"cd /opt/calbench/current/lib/*/site-packages; echo '{crash}' >>tui/__init__.py")
    bench.shell("systemctl start calbench")
    bench.plug_in(stick)
    me.press_until("校准台无法启动(?s:.*)Segmentation fault(?s:.*)关机", "1", "请稍候|可以拔出")
    me.until("可以拔出")
    bench.pull_out(stick)
    *_, path = sorted(sticks.on_an_office_computer(stick).glob("calbench-support-*.zip"))
    with zipfile.ZipFile(path) as packed:
        assert packed.read("failed-starts.log").count(b"screen ended with status 139") == 3
    bench.shell("sed -i '$d' /opt/calbench/current/lib/*/site-packages/tui/__init__.py")


def test_a_ruined_database_is_restored_from_the_trouble_page(bench, me, stick):
    bench.shell(f"cd {HOME}; rm -f calbench.db-*; head -c 9000 /dev/urandom >calbench.db")
    bench.plug_in(stick)
    me.press_until("恢复本校准台", "2", "备份在哪里|请稍候")
    me.at("备份在哪里", "2")
    me.at("要把校准台 B1 恢复", "+")
    me.at("B1 已恢复(?s:.*)可以拔出", "\n")
    me.until("不能签发证书(?s:.*)0002(?s:.*)0001")
    bench.pull_out(stick)
    assert bench.shell(f"stat -c %s {HOME}/before-restore/calbench.db") == "9000"


def test_the_crash_log_survives_a_restart_and_a_dead_display_is_reported(bench, me):
    boot = bench.shell("cat /proc/sys/kernel/random/boot_id")
    bench.shell("ln -s /bin/false /usr/local/test/cage")
    me.at("q 关机", "q")
    me.at("要关机吗", "*")
    me.at("▶ 重启", "\n")
    console = bench.folder / "console.log"
    wait_for(lambda: b"Restarting system" in console.read_bytes(), "it did not restart")

    def banner_is_drawn():
        colours = Image.open(bench.picture("no-cage")).convert("RGB").getcolors(2**24)
        return sum(count for count, (r, g, b) in colours if r > 150 and g < 50 and b < 50) > 2000

    wait_for(banner_is_drawn, "nothing is said on the display")
    assert bench.shell("cat /proc/sys/kernel/random/boot_id") != boot
    assert "Segmentation fault" in bench.shell(f"cat {HOME}/failed-starts.log")
    assert "Segmentation fault" in bench.shell("journalctl -b -1 -t calbench")

    def try_to_shut_down():  # The trouble screen discards keys that come before it is fully drawn.
        with suppress(OSError, StopIteration):
            me.press("0")
        return not bench.is_on

    wait_for(try_to_shut_down, "it is still on")
