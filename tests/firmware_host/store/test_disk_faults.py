"""Tests of bad disks, damaged or newer databases, migration, and many programs at once."""

import json
import shlex
import shutil
import sqlite3
import subprocess
import time

import pytest
from sqlite_utils import Migrations

from firmware_host import errors
from firmware_host.home import Home
from firmware_host.store import schema
from tests.helpers import (
    EXAMPLES,
    ROOT,
    SIEVE,
    cli,
    command_line,
    import_example,
    need,
    start_runner,
    work_until,
)

WORKSHEET = EXAMPLES / f"{SIEVE}.toml"


@pytest.mark.parametrize(
    ("fault", "repair", "message"),
    [
        ("cat /dev/zero > disk/fill", "rm disk/fill", "full"),
        ("head -c 28M /dev/zero > disk/fill", "rm disk/fill", "nearly full"),
        ("mount -o remount,ro disk", "mount -o remount,rw disk", "read-only"),
    ],
)
@pytest.mark.long
def test_a_full_or_read_only_disk_is_reported_and_loses_nothing(
    home, tmp_path, fault, repair, message
):
    private = ["unshare", "--map-root-user", "--mount"]
    need(
        shutil.which("unshare") and not subprocess.run([*private, "true"]).returncode,
        "a mount namespace",
    )
    import_example(home)
    home.store.close()
    calbench = shlex.join(command_line(tmp_path / "disk/home"))
    script = f"""mkdir disk; mount -t tmpfs -o size=32m none disk && cp -r home disk/ || exit
        {fault} ; {calbench} import {shlex.quote(str(WORKSHEET))}; [ $? = 1 ] || exit 9
        {repair} && {calbench} verify >&2 && {calbench} list --json"""
    done = subprocess.run(
        [*private, "sh", "-c", script],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        env={"PYTHONPATH": str(ROOT), "PATH": "/usr/bin:/bin"},
    )
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    assert message in done.stderr.split("calbench:")[1]
    assert len(json.loads(done.stdout)) == 1


def test_a_reading_that_the_disk_has_no_room_for_is_not_treated_as_stored(demo_home, world):
    runner = work_until(start_runner(demo_home, world), world, "timer.1.measured_s")
    demo_home.store.db.execute("PRAGMA max_page_count = 1")
    with pytest.raises(sqlite3.Error) as caught:
        for _ in range(100):
            before = runner.job
            runner.retake(runner.plan[0].slot)
            runner.measure(20)
    assert errors.explain(caught.value) == errors.DISK_FULL and runner.job is before
    assert demo_home.store.db["observations"].count == len(before.observations)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"junk" * 2000,
        lambda data: data[: len(data) // 2],
        lambda data: data[:8192] + bytes(len(data) - 8192),
        lambda data: b"",
        None,
    ],
)
def test_a_damaged_database_is_reported_and_left_unchanged(home, damage):
    import_example(home)
    home.store.close()
    path = home.folder / "calbench.db"
    if damage:
        broken = damage(path.read_bytes())
        path.write_bytes(broken)
    else:
        path.unlink()
    for arguments in (["list"], ["verify"], ["import", WORKSHEET]):
        complaint = cli(*arguments, home=home, status=1).stderr
        assert "The database is damaged" in complaint and "calbench restore" in complaint
    if damage:
        assert path.read_bytes() == broken
    else:
        assert not path.exists()


def test_a_migration_is_backed_up_and_an_older_release_then_refuses(home, monkeypatch):
    import_example(home)
    home.store.close()
    newer = Migrations("calbench")
    newer()(schema.format_1)
    newer()(schema.format_2)
    newer()(schema.format_3)
    newer()(schema.format_4)
    newer()(schema.format_5)
    newer()(schema.format_6)
    newer()(schema.format_7)
    newer()(schema.format_8)
    newer()(schema.format_9)
    newer()(schema.format_10)
    newer(name="format_11")(lambda db: db.execute("ALTER TABLE observations ADD note TEXT"))
    with monkeypatch.context() as patch:
        patch.setattr("firmware_host.store.schema.migrations", newer)
        patch.setattr("firmware_host.store.database.FORMAT", 11)
        cli("verify", home=home)
    with sqlite3.connect(home.folder / "calbench-before-format-11.db") as copy:
        assert copy.execute("SELECT count(*) FROM jobs, _sqlite_migrations").fetchone() == (10,)
    before = (home.folder / "calbench.db").read_bytes()
    assert "newer calbench" in cli("import", WORKSHEET, home=home, status=1).stderr
    assert (home.folder / "calbench.db").read_bytes() == before


@pytest.mark.long
def test_measuring_importing_and_syncing_can_run_at_once(demo_home, world):
    others = [
        subprocess.Popen(
            command_line(demo_home.folder, *words),
            cwd=ROOT,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )
        for words in (["import", WORKSHEET], ["sync"], ["import", WORKSHEET], ["sync"], ["verify"])
    ]
    count = 2
    with demo_home.lock_bench():
        while any(process.poll() is None for process in others):
            work_until(start_runner(demo_home, world), world, None).finish()
            count += 1
            time.sleep(0.1)
    for process in others:
        complaint = process.communicate()[1]
        assert process.returncode == 0 or "Another sync" in complaint, complaint
    cli("sync", home=demo_home)
    cli("verify", home=demo_home)
    assert len(list(demo_home.folder.glob("share/DEMO/*/*/result.json"))) == count


def test_crashes_are_logged_and_the_log_rotates(home):
    with Home(home.folder):
        for _ in range(12):
            try:
                raise ZeroDivisionError("x" * 500_000)
            except ZeroDivisionError as error:
                errors.explain(error)
    assert len(list(home.folder.glob("calbench.log*"))) == 5
    assert "Traceback" in (home.folder / "calbench.log").read_text()
