"""Sending jobs to a share: its addresses, its failures, and several benches on one share."""

import errno
import json
import os
import shutil
from contextlib import suppress
from pathlib import Path
from unittest.mock import Mock

import openpyxl
import pytest

from firmware_host.errors import RefusedError
from firmware_host.files import exclusive_lock
from firmware_host.home import Home, now
from firmware_host.importers.share_address import normalize_share_address
from firmware_host.jobs import corrections, measuring, signing
from firmware_host.store.job_writes import folder_name
from firmware_host.store.outbox import Outbox
from firmware_host.sync import client, worker
from firmware_host.sync.progress import SyncProgress
from firmware_host.sync.scheduler import next_pause_s
from firmware_host.sync.transport.targets import Folder
from procedures.core.text import InputError
from procedures.core.worksheet_to_job import job_from_worksheet
from tests.helpers import (
    APPROVER,
    BELL,
    CALIBRATOR,
    caution_codes,
    cli,
    cli_json,
    import_example,
    issue,
    raises_code,
    without_example_cautions,
    worksheet_with,
)
from tests.shares import contents, doctor_share_check, restore, send, set_backup_day, sync_messages

pytestmark = pytest.mark.usefixtures("quick_documents")


def waiting(home, share):
    """Return the number of jobs that are waiting to be sent to a share."""
    return Outbox.for_address(home.store, str(share)).count()


def test_an_unmarked_folder_is_refused_and_sending_twice_is_harmless(home, share):
    number = issue(home, import_example(home))
    share.mkdir()
    assert "not marked" in cli("sync", "--to", share, home=home, status=1).stderr
    assert contents(share) == {} and waiting(home, share) == 1
    cli("sync", "--to", share, "--init", home=home)
    first = contents(share)
    names = ("record.pdf", "certificate.pdf", "certificate.xml", "label.pdf", "result.json")
    assert set(first) == {
        "calbench-share.json",
        "B1/bench.json",
        "B1/index.xlsx",
        f"B1/backup/00000001-{now().date()}.zip",
        *(f"B1/2026/{number}/{name}" for name in names),
    }
    send(home, share, "all")
    assert contents(share) == first and waiting(home, share) == 0


def test_each_target_gets_everything_and_so_does_an_emptied_one(home, share, tmp_path):
    import_example(home)
    assert send(home, tmp_path / "stick").done == send(home, share).done == 1
    shutil.rmtree(share / "B1")
    assert send(home, share).done == 1


def test_the_index_keeps_text_as_text(home, share):
    content = worksheet_with(BELL, "customer.name", '=HYPERLINK("<&x")')
    content["instrument"]["serial"] = "007215"
    measuring.import_job(home, job_from_worksheet(content))
    send(home, share)
    row = list(openpyxl.load_workbook(share / "B1/index.xlsx").active.rows)[1]
    assert [(cell.value, cell.data_type) for cell in row[2:6]] == [
        (text, "s") for text in ("待核验", "定标筒（体积法）", '=HYPERLINK("<&x")', "007215")
    ]


@pytest.mark.parametrize(
    ("number", "name"), [("力学/26:1?", "力学_26_1_"), ("../1.", "_._1_"), ("COM1", "_COM1")]
)
def test_a_job_number_becomes_a_folder_name_that_windows_accepts(number, name):
    assert folder_name(number) == name


def test_benches_on_one_share_need_different_ids(home, share, tmp_path):
    import_example(home)
    send(home, share)
    with Home.create(tmp_path / "other", {("bench", "id"): "b1"}) as other:
        import_example(other)
        with pytest.raises(RefusedError, match="Another bench"):
            send(other, share)
        other.change_settings({("bench", "id"): "B2"})
        assert send(other, share).done == 1
    with raises_code("bench-not-chosen", RefusedError, match="B1, B2"):
        restore(tmp_path / "new", share)


def test_a_cloned_card_cannot_write_over_the_originals_work(home, share, tmp_path):
    import_example(home)
    send(home, share)
    restore(tmp_path / "clone", share)
    import_example(home)
    send(home, share)
    with Home(tmp_path / "clone") as clone:
        with pytest.raises(RefusedError, match=r"lacks.*--take-over"):
            send(clone, share)
        # It skips the original's number, although it is locked out.
        assert import_example(clone, BELL) == "B1-2026-0003"


def test_a_different_document_is_reported_and_holds_up_nothing_else(home, share):
    number = issue(home, import_example(home))
    send(home, share)
    forged = share / f"B1/2026/{number}/certificate.pdf"
    forged.write_bytes(b"forged")
    issue(home, corrections.amend(home, number, CALIBRATOR, "有误"))
    import_example(home, BELL)
    for done in (2, 0):
        progress = send(home, share)
        assert (progress.done, forged.read_bytes(), waiting(home, share)) == (done, b"forged", 1)
        assert "certificate.pdf on the share differs" in str(progress.problems[0])
    assert json.loads(forged.with_name("result.json").read_text())["state"] == "superseded"
    with raises_code("jobs-held-back", RefusedError, match=f"could not be sent: {number}"):
        worker.run(SyncProgress(), "probe", home.folder, str(share))
    forged.unlink()
    assert send(home, share).problems == [] and waiting(home, share) == 0


def test_a_file_that_reads_back_wrong_never_appears(home, share, monkeypatch):
    number = import_example(home)
    real = Folder.chunks
    monkeypatch.setattr(
        Folder, "chunks", lambda self, name: [b"?"] if "result" in name else real(self, name)
    )
    assert "read back differently" in str(send(home, share).problems[0])
    assert contents(share / "B1/2026" / number) == {} and waiting(home, share) == 1


def test_a_locked_index_is_a_warning_and_is_tried_again(home, share, monkeypatch):
    real = Folder.replace

    def as_on_windows(self, source, name):
        if name.endswith(".xlsx"):
            raise PermissionError(13, "in use")
        real(self, source, name)

    import_example(home)
    with monkeypatch.context() as patch:
        patch.setattr(Folder, "replace", as_on_windows)
        progress = send(home, share)
    assert (progress.done, progress.problems) == (1, [])
    assert "open in Excel" in str(progress.warnings[0])
    assert send(home, share).warnings == [] and (share / "B1/index.xlsx").exists()


def test_a_frozen_mount_is_given_up_on(home, share, monkeypatch):
    share.mkdir()
    os.mkfifo(share / "calbench-share.json")  # opening it blocks for ever
    assert client.STALL_S < 20
    monkeypatch.setattr(client, "STALL_S", 2)
    assert "has not answered" in cli("sync", "--to", share, home=home, status=1).stderr
    assert "has not answered" in (home.folder / "calbench.log").read_text()


def test_the_pause_doubles_after_each_failure_up_to_a_limit():
    assert [next_pause_s(n) for n in (0, 1, 2, 3, 7, 99)] == [600, 10, 20, 40, 600, 600]


def test_the_slow_start_of_a_worker_is_no_stall(home, share, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import time; time.sleep(1.5)")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(client, "START_S", 0.5)
    [problem] = client.sync(home.folder, str(share), init=True).problems
    assert "the bench itself is too busy" in str(problem)
    monkeypatch.setattr(client, "START_S", 60)
    monkeypatch.setattr(client, "STALL_S", 1.4)
    assert client.sync(home.folder, str(share), init=True).problems == ()


def test_the_timer_leaves_it_to_a_sync_that_is_running(demo_home, monkeypatch):
    monkeypatch.setattr(
        client, "exclusive_lock", lambda path, busy, wait_s: exclusive_lock(path, busy)
    )
    with exclusive_lock(demo_home.folder / ".sync.lock", None):
        assert cli("sync", "--if-set-up", home=demo_home).output == ""
        assert "Another sync" in cli("sync", home=demo_home, status=1).stderr


@pytest.mark.parametrize(
    ("typed", "address"),
    [
        *(
            (typed, "smb://nas/share/校准 记录")
            for typed in (
                r"\\nas\share\校准 记录",
                r' "\\nas\share\校准 记录\" ',
                r"\nas\share\校准 记录",  # what TOML leaves of it in double quotes
                "\u202a" + r"\\?\UNC\nas\share\校准 记录",
                r"smb:\\nas\share\校准 记录",
                r"SMB://nas\share\校准 记录",
                "smb：／／nas／share／校准 记录",
                "//nas/share/校准 记录/",
                "file://nas/share/校准 记录",
                "cifs://nas/share/校准 记录",
            )
        ),
        ("192.168.1.5/share", "smb://192.168.1.5/share"),
        (r"192.168.1.5:4450\记录（一）", "smb://192.168.1.5:4450/记录（一）"),
        ("nas.local/share", "smb://nas.local/share"),
        (r"\\nas\a@b\100%20", "smb://nas/a%40b/100%2520"),
        *((typed, typed) for typed in ("", "share", "/mnt/nas", "//tmp/x", "~/x", "old.d/share")),
        *((typed, typed) for typed in ("smb://[fe80::1]:445/a/b%20c", "/home/Z:\\校准记录")),
    ],
)
def test_windows_spellings_of_a_share_are_understood(typed, address):
    assert normalize_share_address(typed) == address


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        *(
            (typed, r"Z: is a drive.*\\\\server")
            for typed in (r"Z:\校准记录", "z:", "Ｚ：/记录", '"Z:/x"')
        ),
        ("file:///Z:/x", "is a drive"),
        ("\\192.168.1.5\records", "single quotes"),
        (r"smb:\\me:secret@nas\share", "must not hold a login"),
        *(
            (typed, "must be a folder, or")
            for typed in (r"\\nas", "192.168.1.5", r"nas\share", "nas:/export", "http://nas/x")
        ),
    ],
)
def test_what_would_become_a_folder_on_the_card_is_refused(typed, cause):
    with pytest.raises(InputError, match=cause):
        normalize_share_address(typed)


def test_a_home_with_a_drive_letter_opens_and_sends_nothing(home):
    home.change_settings({("share", "target"): r"Z:\校准记录"})
    cli("list", home=home)
    assert "net use" in cli("sync", "--init", home=home, status=2).stderr
    assert doctor_share_check(home)[0] == "failed" and not list(home.folder.glob("Z*"))


def test_a_folder_on_the_card_works_and_says_so(home, share):
    home.change_settings({("share", "target"): str(share)})
    assert "off the card" in cli("sync", "--init", home=home).stderr
    before = contents(share)
    status, message = doctor_share_check(home)
    assert status == "warning" and "off the card" in message and contents(share) == before


def test_a_dropped_mount_is_never_marked(home, share, mount):
    drop = mount(share)
    import_example(home)
    assert not send(home, share).on_the_card
    drop()
    for options in ((), ("replaced",), ("take-over",)):
        with pytest.raises(RefusedError, match="not mounted") as refusal:
            send(home, share, *options)
        assert "--init" not in str(refusal.value) and not list(share.iterdir())
    mount(share)  # the next stick, in the same place
    assert send(home, share).done == 1


def test_a_replaced_share_is_used_only_with_the_replaced_option(home, share):
    import_example(home)
    send(home, share)
    shutil.rmtree(share)
    share.mkdir()
    complaint = cli("sync", "--to", share, "--init", home=home, status=1).stderr
    assert "--replaced" in complaint and "--init" not in complaint and not list(share.iterdir())
    assert "1 jobs sent" in cli("sync", "--to", share, "--replaced", home=home).stdout


def test_a_full_share_is_given_the_notices_first(home, share, mount):
    mount(share, "400k")
    number = issue(home, import_example(home))
    send(home, share)
    (share / "film").write_bytes(bytes(shutil.disk_usage(share).free - 16_000))
    issue(home, import_example(home))
    signing.withdraw(home, number, APPROVER, "x")
    with suppress(RefusedError):
        send(home, share)
    assert list(share.glob(f"B1/2026/{number}/!*")) and waiting(home, share) == 2


def test_a_dead_mount_is_not_taken_for_a_replaced_one(home, share, monkeypatch):
    target = Folder(str(share), lambda: None)
    monkeypatch.setattr(Path, "stat", Mock(side_effect=OSError(errno.EHOSTDOWN, "Host is down")))
    try:
        with raises_code("share-unreachable", RefusedError, match="Host is down"):
            target.names("")
    finally:
        monkeypatch.undo()


def test_a_mount_that_drops_in_mid_sync_takes_nothing(home, share, monkeypatch):
    send(home, share)
    import_example(home)
    import_example(home)
    real = Outbox.record_attempt

    def then_it_drops(*given, **named):
        real(*given, **named)
        shutil.rmtree(share)
        share.mkdir()

    monkeypatch.setattr(Outbox, "record_attempt", then_it_drops)
    with pytest.raises(RefusedError, match="not mounted"):
        send(home, share)
    assert not list(share.iterdir()) and waiting(home, share) == 1


def test_a_full_mount_is_reported_and_jobs_get_its_space_before_backups(
    home, share, mount, monkeypatch
):
    mount(share, "600k")
    measuring.import_job(home, job_from_worksheet(worksheet_with(BELL, "customer.name", "甲")))
    # Only one backup of this size fits.
    (home.folder / "table.csv").write_bytes(os.urandom(350_000))
    home.change_settings({("pressure", "table"): "table.csv"})
    send(home, share)
    # A partial backup, as the release with format 1 left them.
    (share / "B1/backup/~00000002.zip.part").write_bytes(bytes(200_000))
    set_backup_day(monkeypatch, 1)
    issue(home, import_example(home))
    # No backup may even be packed.
    monkeypatch.setattr("firmware_host.sync.backup.snapshots.pack", None)
    progress = send(home, share)
    assert sync_messages(progress).startswith(f"The share {share} is full") and progress.done == 1
    assert not list(share.rglob("*.part"))
    monkeypatch.setattr("firmware_host.sync.sending.upload.PROBE_BYTES", 1)
    with raises_code("share-full", RefusedError):
        worker.run(SyncProgress(), "probe", home.folder, str(share))
    restore(share.with_name("new"), share)
    assert cli_json("list", home=share.with_name("new")) == cli_json("list", home=home)


@pytest.fixture
def second_bench(home, tmp_path):
    """Yield a second bench, and give both benches a number pattern without {bench} in it."""
    same = {("lab", "number_pattern"): "力{year}-{sequence:03}"}
    home.change_settings(same)
    lab = {("lab", "name"): "所", ("lab", "address"): "路", ("bench", "id"): "B2"}
    with Home.create(tmp_path / "second", same | lab) as second_bench:
        yield second_bench


def test_two_benches_that_number_alike_are_warned_and_skip_each_others_numbers(
    home, second_bench, share
):
    first = import_example(home)
    assert sync_messages(send(home, share)) == ""
    progress = send(second_bench, share)
    assert not progress.problems and "Bench B1 numbers its jobs as this one does" in sync_messages(
        progress
    )
    assert (first, import_example(second_bench)) == ("力2026-001", "力2026-002")


def test_a_number_that_two_benches_have_used_is_noticed(home, second_bench, share):
    number = issue(home, import_example(home))
    assert import_example(second_bench, BELL) == number
    send(home, share)
    progress = send(second_bench, share)
    assert progress.done == 1 and f"same numbers as this one: {number}" in str(progress.problems[0])
    assert without_example_cautions(caution_codes(second_bench, number)) == ["number-in-use"]
    progress = send(home, share)
    assert (
        not progress.problems
        and f"Bench B2 has used the same numbers as this one: {number}" in sync_messages(progress)
    )
    measuring.abandon(second_bench, number, CALIBRATOR, "重号")
    assert number not in sync_messages(send(second_bench, share)) + sync_messages(send(home, share))


def test_a_bench_with_a_new_id_does_not_report_its_own_numbers_as_duplicates(home, share):
    import_example(home)
    send(home, share)
    home.change_settings({("bench", "id"): "B2"})
    assert sync_messages(send(home, share)) == ""
