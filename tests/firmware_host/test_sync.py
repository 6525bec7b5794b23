import json
import os
import shutil
import sqlite3
import zipfile

import openpyxl
import pytest

from firmware_host.errors import RefusedError
from firmware_host.home import Home
from firmware_host.inputs.worksheets import job_of
from firmware_host.jobs import correcting, measuring
from firmware_host.lab import people
from firmware_host.store.journal import folder_name
from firmware_host.store.outbox import Outbox
from firmware_host.store.records import Record
from firmware_host.sync import client, worker
from firmware_host.sync.courier import next_pause_s
from firmware_host.sync.login import save_login
from firmware_host.sync.tally import Tally
from firmware_host.sync.targets import Folder
from tests.helpers import BELL, CALIBRATOR, changed, cli, cli_json, imported, issue

pytestmark = pytest.mark.usefixtures("quick_documents")


@pytest.fixture
def share(tmp_path):
    return tmp_path / "share"


def send(home, share, *options):
    """The worker's own work, in this process."""
    tally = Tally()
    worker.run(tally, "send", home.folder, str(share), "init", *options)
    return tally


def restore(folder, share, bench=""):
    tally = Tally()
    worker.run(tally, "restore", folder, str(share), bench)
    return tally


def contents(folder):
    return {
        str(path.relative_to(folder)): (path.read_bytes(), path.stat().st_mtime_ns)
        for path in folder.rglob("*")
        if path.is_file()
    }


def waiting(home, share):
    return Outbox.at(home.store, str(share)).count()


def test_an_unmarked_folder_is_refused_and_sending_twice_is_harmless(home, share):
    number = issue(home, imported(home))
    share.mkdir()
    assert "not marked" in cli("sync", "--to", share, home=home, status=1).stderr
    assert contents(share) == {} and waiting(home, share) == 1
    cli("sync", "--to", share, "--init", home=home)
    first = contents(share)
    names = ("record.pdf", "certificate.pdf", "certificate.xml", "result.json")
    assert set(first) == {
        "calbench-share.json",
        "B1/bench.json",
        "B1/index.xlsx",
        "B1/backup/00000001.zip",
        *(f"B1/2026/{number}/{name}" for name in names),
    }
    send(home, share, "all")
    assert contents(share) == first and waiting(home, share) == 0


def test_each_target_gets_everything_and_so_does_an_emptied_one(home, share, tmp_path):
    imported(home)
    assert send(home, tmp_path / "stick").done == send(home, share).done == 1
    shutil.rmtree(share / "B1")
    assert send(home, share).done == 1


def test_the_index_keeps_text_as_text(home, share):
    content = changed(BELL, "customer.name", '=HYPERLINK("x")')
    content["instrument"]["serial"] = "007215"
    measuring.import_job(home, job_of(content))
    send(home, share)
    row = list(openpyxl.load_workbook(share / "B1/index.xlsx").active.rows)[1]
    assert [(cell.value, cell.data_type) for cell in row[2:6]] == [
        (text, "s") for text in ("待核验", "定标筒（体积法）", '=HYPERLINK("x")', "007215")
    ]


@pytest.mark.parametrize(
    ("number", "name"), [("力学/26:1?", "力学_26_1_"), ("../1.", "_._1_"), ("COM1", "_COM1")]
)
def test_names_that_windows_accepts(number, name):
    assert folder_name(number) == name


def test_many_benches_and_one_id_each(home, share, tmp_path):
    imported(home), send(home, share)
    with Home.create(tmp_path / "other", {("bench", "id"): "b1"}) as other:
        imported(other)
        with pytest.raises(RefusedError, match="Another bench"):
            send(other, share)
        other.change_settings({("bench", "id"): "B2"})
        assert send(other, share).done == 1
    with pytest.raises(RefusedError, match="B1, B2"):
        restore(tmp_path / "new", share)


def test_a_cloned_card_cannot_write_over_the_originals_work(home, share, tmp_path):
    imported(home), send(home, share)
    restore(tmp_path / "clone", share)
    imported(home), send(home, share)
    with Home(tmp_path / "clone") as clone, pytest.raises(RefusedError, match="lacks"):
        imported(clone, BELL), send(clone, share)


def test_a_different_document_is_reported_and_holds_up_nothing_else(home, share):
    number = issue(home, imported(home))
    send(home, share)
    forged = share / f"B1/2026/{number}/certificate.pdf"
    forged.write_bytes(b"forged")
    issue(home, correcting.amend(home, number, CALIBRATOR, "有误"))
    imported(home, BELL)
    for done in (2, 0):
        tally = send(home, share)
        assert (tally.done, forged.read_bytes(), waiting(home, share)) == (done, b"forged", 1)
        assert "certificate.pdf on the share differs" in str(tally.problems[0])
    assert json.loads(forged.with_name("result.json").read_text())["state"] == "superseded"
    forged.unlink()
    assert send(home, share).problems == [] and waiting(home, share) == 0


def test_a_file_that_reads_back_wrong_never_appears(home, share, monkeypatch):
    number, real = imported(home), Folder.chunks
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

    imported(home)
    with monkeypatch.context() as patch:
        patch.setattr(Folder, "replace", as_on_windows)
        tally = send(home, share)
    assert (tally.done, tally.problems) == (1, []) and "open in Excel" in str(tally.warnings[0])
    assert send(home, share).warnings == [] and (share / "B1/index.xlsx").exists()


def test_a_frozen_mount_is_given_up_on(home, share, monkeypatch):
    share.mkdir()
    os.mkfifo(share / "calbench-share.json")  # opening it blocks for ever
    assert client.STALL_S < 20
    monkeypatch.setattr(client, "STALL_S", 2)
    assert "has not answered" in cli("sync", "--to", share, home=home, status=1).stderr
    assert "has not answered" in (home.folder / "calbench.log").read_text()


def test_back_off():
    assert [next_pause_s(n) for n in (0, 1, 2, 3, 7, 99)] == [600, 10, 20, 40, 600, 600]


def test_backups_follow_changes_keep_generations_and_hold_no_secret(home, share):
    people.add(home, "甲", ["checker"], "135790", "test")
    save_login(home.folder, "office", "hunter2-secret")
    with sqlite3.connect(home.folder / "pins.db") as pins:
        secrets = [
            b"hunter2-secret",
            b"135790",
            *pins.execute("SELECT salt, hash FROM pins").fetchone(),
        ]
    for n in range(7):
        home.change_settings({("lab", "place"): str(n)})
        send(home, share), send(home, share)
    assert sorted(path.stem for path in (share / "B1/backup").iterdir()) == [
        f"{n:08}" for n in range(3, 8)
    ]
    with zipfile.ZipFile(share / "B1/backup/00000007.zip") as packed:
        assert packed.namelist() == ["calbench.db", "bench.toml"]
        assert not any(
            secret in packed.read(name) for name in packed.namelist() for secret in secrets
        )


def test_a_new_card_comes_back_to_work(home, share, tmp_path):
    (tmp_path / "table.csv").write_text("volts,pascals")
    home.change_settings({("pressure", "table"): str(tmp_path / "table.csv")})
    people.add(home, "乙", ["checker"], "135790", "test")
    number, measured = issue(home, imported(home)), imported(home, BELL)
    send(home, share)
    assert "holds jobs" in cli("restore", "--from", share, home=home, status=1).stderr
    new = tmp_path / "new"
    cli("init", home=new)  # as the first start of a new card does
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


def test_no_number_on_the_share_is_used_again(home, share, tmp_path):
    first = imported(home)
    send(home, share)
    issue(home, first), imported(home), send(home, share)
    newest = share / "B1/backup/00000002.zip"
    newest.write_bytes(newest.read_bytes()[:-100])
    assert len(restore(tmp_path / "new", share).warnings) == 3
    before = contents(share / "B1/2026")
    with Home(tmp_path / "new") as new:
        assert imported(new) == "B1-2026-0003"
        with pytest.raises(RefusedError, match="issued before the restore"):
            issue(new, first)
        assert send(new, share).problems == []
    assert contents(share / "B1/2026").items() >= before.items()


def test_restore_names_a_document_that_the_share_has_lost(home, share, tmp_path):
    number = issue(home, imported(home))
    send(home, share)
    (share / f"B1/2026/{number}/record.pdf").unlink()
    assert "record.pdf" in str(restore(tmp_path / "new", share).problems[0])
    with Home(tmp_path / "new") as new:
        assert Record(new.store, number).state == "issued"
