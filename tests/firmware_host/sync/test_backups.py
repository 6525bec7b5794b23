"""Tests of incremental backups, snapshots, damage to either, and restoring from them."""

import hashlib
import shutil
import sqlite3
import zipfile

import openpyxl
import pytest

from firmware_host.documents import issuing, verify_records
from firmware_host.errors import RefusedError
from firmware_host.home import Home
from firmware_host.jobs import corrections, measuring, signing, workflow
from firmware_host.lab import people
from firmware_host.store import customers, search
from firmware_host.store.database import LEDGER
from firmware_host.store.records import Record
from firmware_host.sync import integrity_check
from firmware_host.sync.transport.login import save_login
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.helpers import (
    APPROVER,
    BELL,
    CALIBRATOR,
    CHECKER,
    ROOT,
    cli,
    cli_json,
    import_example,
    issue,
    raises_code,
    start_runner,
    without_example_cautions,
    work_until,
    worksheet_with,
)
from tests.shares import backups, contents, flip_bit, restore, send, set_backup_day, sync_messages

pytestmark = pytest.mark.usefixtures("quick_documents")


def all_rows(home):
    """Return the rows of the job list and of the whole audit log, by table."""
    tables = ("jobs", "chain", *LEDGER)
    return {table: list(home.store.rows(f"SELECT * FROM {table}")) for table in tables}


def assert_restores_everything(home, share, folder):
    """Restore into the folder, assert that it equals the home, and return the progress."""
    progress = restore(folder, share)
    with Home(folder) as new:
        assert all_rows(new) == all_rows(home) and not list(verify_records.problems(new))
    return progress


def job_with_mark(home, mark):
    """Import a job whose maker is ``mark``, a word that is then in one row of the audit log."""
    return measuring.import_job(
        home, job_from_worksheet(worksheet_with(BELL, "instrument.maker", mark))
    )


def repack(path, change):
    """Apply ``change`` to each file in a zip archive.

    The archive's checksums stay right, so only the hash chain can reveal the change.
    """
    with zipfile.ZipFile(path) as packed:
        files = {name: change(packed.read(name)) for name in packed.namelist()}
    with zipfile.ZipFile(path, "w") as packed:
        for name, data in files.items():
            packed.writestr(name, data)


def test_incremental_backups_restore_every_row_with_its_evidence(demo_home, world, tmp_path):
    home = demo_home
    share = demo_home.folder / "share"
    runner = work_until(start_runner(home, world), world, "pressure.-4000.forward.gauge_pa")
    send(home, share)
    work_until(runner, world, None).finish()
    send(home, share)
    amendment = corrections.amend(home, issue(home, runner.number), CALIBRATOR, "有误")
    corrections.correct_details(home, amendment, CALIBRATOR, {"customer.name": "新华水泥"}, "有误")
    issue(home, amendment)
    send(home, share)
    start_runner(home, world)
    home.change_settings({("lab", "place"): "现场"})
    send(home, share)
    assert len(list(share.glob("DEMO/backup/*-rows.zip"))) == 3
    assert sync_messages(assert_restores_everything(home, share, tmp_path / "new")) == ""
    with Home(tmp_path / "new") as new:
        assert new.settings.lab.place == "现场" and new.settings.share.target == str(share)
        assert [job.number for job in search.jobs(new.store, "xhsn")] == [amendment]
        assert send(new, tmp_path / "stick").done == 2


def test_a_new_client_sends_only_one_small_increment(home, share):
    for _ in range(10):
        import_example(home)
    send(home, share)
    before = contents(share)
    customers.remember(home.store, "新客户", "某路 1 号")
    send(home, share)
    sent = {name: data for name, (data, _) in contents(share).items() - before.items()}
    assert set(sent) == {"B1/bench.json", "B1/backup/00000002-rows.zip"}
    assert sum(map(len, sent.values())) < 1500


def test_daily_and_monthly_snapshots_are_kept(home, share, tmp_path, monkeypatch):
    for day in (*range(0, 420, 21), *range(420, 429)):
        set_backup_day(monkeypatch, day)
        customers.remember(home.store, f"Client {day}", "x")
        send(home, share)
    set_backup_day(monkeypatch, 429)
    send(home, share)  # nothing has changed
    snapshots = [path for path in backups(share) if "rows" not in path.name]
    days = [path.stem[9:] for path in snapshots]
    months = [f"2023-{n:02}" for n in range(4, 13)] + ["2024-01", "2024-02"]
    assert [day_text[:7] for day_text in days[:-7]] == months
    assert days[-7:] == [f"2024-02-{n}" for n in (27, 28, 29)] + [
        f"2024-03-0{n}" for n in range(1, 5)
    ]
    for path in snapshots[-6:]:  # the oldest daily one and the increments are enough
        path.write_bytes(b"lost")
    assert len(assert_restores_everything(home, share, tmp_path / "new").warnings) == 6


def test_no_backup_holds_a_secret(home, share):
    send(home, share)
    people.add(home, "甲", ["checker"], "135790", "test")
    save_login(home.folder, "office", "hunter2-secret")
    with sqlite3.connect(home.folder / "pins.db") as pins:
        secrets = [
            b"hunter2-secret",
            b"135790",
            *pins.execute("SELECT salt, hash FROM pins").fetchone(),
        ]
    send(home, share)
    send(home, share.with_name("stick"))
    for path in backups(share) + backups(share.with_name("stick")):
        with zipfile.ZipFile(path) as packed:
            assert {*packed.namelist()} <= {"calbench.db", "bench.toml", "about.json", "rows.jsonl"}
            assert not any(
                secret in packed.read(name) for name in packed.namelist() for secret in secrets
            )


def test_a_backup_that_the_share_has_lost_is_sent_again(home, share, tmp_path):
    send(home, share)
    import_example(home)
    send(home, share)
    import_example(home)
    send(home, share)
    backups(share)[1].unlink()
    send(home, share)
    assert_restores_everything(home, share, tmp_path / "one")
    backups(share)[-1].write_bytes(b"rotten")
    assert "on the share is damaged" in sync_messages(send(home, share, "all"))
    assert_restores_everything(home, share, tmp_path / "two")


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.long
def test_a_damaged_database_is_reported_and_never_backed_up(
    home, share, tmp_path, monkeypatch, large
):
    """A large audit log is not checked at every sync, so the snapshot's own check must find it."""
    monkeypatch.setattr(integrity_check, "ALWAYS_CHECK_UP_TO_ENTRIES", 0 if large else 1000)
    monkeypatch.setattr(integrity_check, "EVERY_S", 10**10)
    old = issue(home, job_with_mark(home, "MAKER-0"))
    send(home, share)
    good = contents(share)
    flip_bit(home.folder / "calbench.db", "MAKER-0")
    for day in range(9):
        set_backup_day(monkeypatch, day)
        import_example(home)
        options = ["all"] if day == 8 else []
        progress = send(home, share, *options)
        assert f"{old} headers #1 was altered" in str(progress.problems[0])
        assert "records on this bench are damaged" in str(integrity_check.known_damage(home.folder))
    for name in (f"B1/2026/{old}/result.json", f"B1/backup/{backups(share)[0].name}"):
        assert contents(share)[name] == good[name]
    assert ["rows" in path.name for path in backups(share)] == [False] + [True] * 9
    assert sync_messages(restore(tmp_path / "new", share)) == ""
    with Home(tmp_path / "new") as new:
        assert new.store.latest_entry() == home.store.latest_entry() and not list(
            verify_records.problems(new)
        )
        assert Record(new.store, old).header.instrument.maker == "MAKER-0"


def test_a_large_audit_log_is_checked_every_two_hours(home, monkeypatch):
    monkeypatch.setattr(integrity_check, "ALWAYS_CHECK_UP_TO_ENTRIES", 0)
    job_with_mark(home, "MAKER-0")
    damage_found = []
    for seconds in (0, 7100, 7300, 7400):
        monkeypatch.setattr("time.time", lambda seconds=seconds: seconds)
        with Home(home.folder) as opened:
            damage_found.append(bool(integrity_check.check_if_due(opened.store)))
        if not seconds:
            flip_bit(home.folder / "calbench.db", "MAKER-0")
    assert damage_found == [False, False, True, True]


def test_a_row_that_is_damaged_before_the_sync_is_not_sent(home, share, tmp_path, monkeypatch):
    monkeypatch.setattr(integrity_check, "ALWAYS_CHECK_UP_TO_ENTRIES", 0)
    monkeypatch.setattr(integrity_check, "EVERY_S", 10**10)
    first = import_example(home)
    send(home, share)
    second = job_with_mark(home, "MAKER-0")
    flip_bit(home.folder / "calbench.db", "MAKER-0")
    assert "records on this bench are damaged" in sync_messages(send(home, share))
    assert b"MAKER-" not in zipfile.ZipFile(backups(share)[-1]).read("rows.jsonl")
    assert not (share / "B1/2026" / second).exists()
    assert f"Work on {second} could not be recovered" in sync_messages(
        restore(tmp_path / "new", share)
    )
    with Home(tmp_path / "new") as new:
        assert [job.number for job in search.jobs(new.store)] == [first]
        assert import_example(new) == "B1-2026-0003"
    flip_bit(home.folder / "calbench.db", "MAKER-1")  # Flipping the same bit again repairs the row.
    assert (
        sync_messages(send(home, share)) == "" and integrity_check.known_damage(home.folder) is None
    )
    assert "could not" not in sync_messages(restore(tmp_path / "newer", share))


def test_a_damaged_list_of_jobs_reaches_neither_the_index_nor_a_restore(home, share, tmp_path):
    send(home, share)
    number = import_example(home)
    home.store.db.execute("UPDATE jobs SET serial = 'wrong'")
    assert "jobs.serial was altered" in sync_messages(send(home, share))
    _, row = openpyxl.load_workbook(share / "B1/index.xlsx").active.values
    assert "wrong" not in row and row[0] == number and "损坏" in row[7]
    restore(tmp_path / "new", share)
    assert cli_json("show", number, home=tmp_path / "new")["serial"] != "wrong"


def test_restore_skips_an_altered_snapshot_or_increment(home, share, tmp_path, monkeypatch):
    job_with_mark(home, "MAKER-0")
    send(home, share)
    set_backup_day(monkeypatch, 1)
    job_with_mark(home, "MAKER-2")
    send(home, share)
    _, rows, snapshot = backups(share)
    repack(snapshot, lambda data: data.replace(b"MAKER-0", b"MAKER-1"))
    assert f"{snapshot.name} on the share is damaged" in sync_messages(
        assert_restores_everything(home, share, tmp_path / "a")
    )
    repack(rows, lambda data: data.replace(b"MAKER-2", b"MAKER-3"))
    messages = sync_messages(restore(tmp_path / "b", share))
    assert f"{rows.name} on the share is damaged" in messages
    assert "could not be recovered" in messages
    assert len(cli_json("list", home=tmp_path / "b")) == 1 and cli("verify", home=tmp_path / "b")


def test_an_increment_cannot_inject_sql(home, share, tmp_path):
    send(home, share)
    import_example(home)
    send(home, share)
    repack(backups(share)[1], lambda data: data.replace(b'"sequence":', b'"x) --":'))
    assert "rows.zip on the share is damaged" in sync_messages(restore(tmp_path / "new", share))


def test_a_backup_from_a_newer_release_is_not_taken_for_damage(home, share, tmp_path):
    send(home, share)
    import_example(home)
    send(home, share)
    repack(backups(share)[1], lambda data: data.replace(b'{"format":', b'{"format":9'))
    with raises_code("newer-format", RefusedError):
        restore(tmp_path / "new", share)
    repack(backups(share)[0], lambda data: data.replace(b"format_2", b"format_0"))
    backups(share)[1].unlink()
    with raises_code("newer-format", RefusedError):
        restore(tmp_path / "new", share)


def test_if_no_backup_is_sound_the_newest_is_restored_and_named(home, share, tmp_path):
    job_with_mark(home, "MAKER-0")
    send(home, share)
    import_example(home)
    send(home, share)
    repack(backups(share)[0], lambda data: data.replace(b"MAKER-0", b"MAKER-1"))
    assert "No backup is sound" in str(restore(tmp_path / "new", share).problems[0])
    assert len(cli_json("list", home=tmp_path / "new")) == 2


def test_a_damaged_format_1_home_keeps_its_old_backup_and_its_new_work(tmp_path):
    old = shutil.copytree(ROOT / "tests/fixtures/home-format-1-every-state", tmp_path / "old")
    with sqlite3.connect(old / "calbench.db") as db:
        db.executescript("DROP TRIGGER people_no_update; UPDATE people SET at = 'x' WHERE id = 1")
    with Home(old) as home:
        number = issue(home, import_example(home))
        assert "damaged" in sync_messages(send(home, old / "share"))
    assert sync_messages(restore(tmp_path / "new", old / "share")) == ""
    assert cli_json("show", number, home=tmp_path / "new")["state"] == "issued"
    cli("verify", home=tmp_path / "new")


@pytest.mark.parametrize("fate", ["lost", "altered"])
def test_restore_names_a_document_that_is_not_as_it_was_issued(home, share, tmp_path, fate):
    number = issue(home, import_example(home))
    send(home, share)
    path = share / f"B1/2026/{number}/record.pdf"
    if fate == "lost":
        path.unlink()
    else:
        path.write_bytes(path.read_bytes() + b" ")
    assert "record.pdf" in str(restore(tmp_path / "new", share).problems[0])
    kept = {path.name for path in (tmp_path / "new/documents/2026" / number).iterdir()}
    assert kept == {"certificate.pdf", "certificate.xml", "label.pdf"}


def test_a_new_sd_card_is_usable_after_a_restore(home, share, tmp_path):
    (tmp_path / "table.csv").write_text("volts,pascals")
    home.change_settings({("pressure", "table"): str(tmp_path / "table.csv")})
    people.add(home, "乙", ["checker"], "135790", "test")
    number = issue(home, import_example(home))
    measured = import_example(home, BELL)
    send(home, share)
    assert "holds jobs" in cli("restore", "--from", share, home=home, status=1).stderr
    new = tmp_path / "new"
    cli("init", home=new)  # A new SD card does this when it first starts.
    assert "intact" in cli("restore", "--from", share, home=new).stdout
    assert cli_json("show", number, home=new) == cli_json("show", number, home=home)
    assert (new / "table.csv").exists()
    assert (
        "no PIN"
        in cli("check", measured, "--as", "乙", home=new, input="135790\n", status=1).stderr
    )
    cli("people", "pin", "乙", home=new, input="246802\n")
    cli("check", measured, "--as", "乙", home=new, input="246802\n")
    assert "Nothing is waiting" in cli("sync", home=new).stdout


def test_a_snapshot_with_an_empty_database_counts_as_damaged(home, share, tmp_path, monkeypatch):
    import_example(home)
    send(home, share)
    set_backup_day(monkeypatch, 1)
    import_example(home)
    send(home, share)
    repack(backups(share)[-1], lambda data: b"" if data.startswith(b"SQLite") else data)
    assert "is damaged" in sync_messages(assert_restores_everything(home, share, tmp_path / "new"))


def test_a_documents_path_cannot_lead_out_of_the_home(home, share, tmp_path):
    import_example(home)
    send(home, share)
    (share / "outside").write_bytes(b"x")
    path = "documents/../outside"
    sha256 = hashlib.sha256(b"x").hexdigest()
    home.store.append("documents", job=1, name="x", path=path, sha256=sha256)
    send(home, share)
    assert "missing or altered" in sync_messages(restore(tmp_path / "new", share))
    assert not (tmp_path / "new/outside").exists()


@pytest.mark.parametrize("action", ["check", "approve", "amend", "quote"])
def test_nothing_is_issued_from_a_damaged_job(home, action):
    number = job_with_mark(home, "MAKER-0")
    if action != "check":
        signing.check(home, number, CHECKER)
    if action == "amend":
        issuing.approve(home, number, APPROVER)
    if action == "quote":
        number = measuring.import_job(
            home, job_from_worksheet(worksheet_with(BELL, "instrument.maker", "")), number
        )
    flip_bit(home.folder / "calbench.db", "MAKER-0")
    with Home(home.folder) as opened, raises_code("job-damaged", RefusedError):
        workflow.check_allowed(
            opened, Record(opened.store, number), action.replace("quote", "check")
        )


def test_a_withdrawal_that_was_damaged_before_it_was_sent_still_holds(home, share, tmp_path):
    number = issue(home, import_example(home))
    checked = import_example(home)
    signing.check(home, checked, CHECKER)
    send(home, share)
    corrections.correct_details(home, checked, CALIBRATOR, {"place": "x"}, "REASON-0")
    signing.withdraw(home, number, APPROVER, "REASON-0")
    flip_bit(home.folder / "calbench.db", "REASON-0")
    send(home, share)
    assert "job is damaged" in cli("export", checked, "--to", tmp_path, home=home, status=1).stderr
    new = tmp_path / "new"
    assert f"{number} could not be recovered. It was “Withdrawn”" in sync_messages(
        restore(new, share)
    )
    assert cli_json("show", number, home=new)["state"] == "withdrawn"
    cautions = cli_json("show", checked, home=new)["cautions"]
    assert without_example_cautions(caution["code"] for caution in cautions) == ["disputed"]


def test_an_unknown_job_state_is_reported_as_damage(home):
    import_example(home)
    home.store.db.execute("UPDATE jobs SET state = 'measurec'")
    assert "is damaged" in cli("list", home=home, status=1).stderr


def test_doctor_checks_a_large_audit_log_even_when_no_check_is_due(home, monkeypatch):
    monkeypatch.setattr(integrity_check, "ALWAYS_CHECK_UP_TO_ENTRIES", 0)
    monkeypatch.setattr(integrity_check, "EVERY_S", 10**10)
    job_with_mark(home, "MAKER-0")
    integrity_check.check_if_due(home.store)
    flip_bit(home.folder / "calbench.db", "MAKER-0")
    assert "records on this bench are damaged" in cli("doctor", home=home, status=1).stdout
