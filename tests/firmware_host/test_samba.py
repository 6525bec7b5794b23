"""Against a real Samba server on loopback, as an ordinary account."""

import os
import re
import shutil
import signal
import tempfile
import threading
from contextlib import ExitStack
from pathlib import Path

import openpyxl
import pytest
import smbclient

from firmware_host.errors import RefusedError
from firmware_host.home import Home
from firmware_host.store.outbox import Outbox
from firmware_host.sync import client
from firmware_host.sync.login import save_login
from firmware_host.sync.standing import Standing
from tests.helpers import BELL, cli, cli_json, imported, issue, need
from tests.shares import PASSWORD, USER, Samba, backups, doctors_word, on_day, restore, said, send

pytestmark = pytest.mark.long

NAS = "create mask = 0664\ndirectory mask = 0775"
GUESTS = "map to guest = bad user\nguest ok = yes"


@pytest.fixture
def server(home):
    """Starts one with the given settings, as the home's share."""
    need(shutil.which("smbd") and os.geteuid() == 0, "Samba, and root to run it")
    with ExitStack() as stack:

        def start(settings=NAS, prepare=lambda samba: None):
            root = stack.enter_context(tempfile.TemporaryDirectory())  # short, for its sockets
            samba = Samba(Path(root), settings)
            if undo := prepare(samba):
                stack.callback(undo)
            samba.start()
            stack.callback(samba.stop)
            stack.callback(smbclient.reset_connection_cache, fail_on_error=False)
            save_login(home.folder, USER, PASSWORD)
            home.change_settings({("share", "target"): samba.url()})
            return samba

        yield start


@pytest.fixture
def samba(home, server):
    samba = server()
    send(home, samba.url())
    smbclient.reset_connection_cache()
    samba.number = issue(home, imported(home))
    return samba


def refused(home, url):
    complaint = cli("sync", "--to", url, home=home, status=1).stderr
    assert Outbox.at(home.store, url).count() == 1
    return re.sub(r"(?m)^Sending \d+/\d+\n", "", complaint)  # a slow one shows its progress


def logging_in(home, url, *options):
    """Afresh, as each worker does."""
    smbclient.reset_connection_cache(fail_on_error=False)
    with pytest.raises(RefusedError) as refusal:
        send(home, url, *options)
    return str(refusal.value)


def assert_recovers(home, samba):
    smbclient.reset_connection_cache(fail_on_error=False)
    assert said(send(home, samba.url())) == ""
    there = samba.folder / "B1/2026" / samba.number
    for path in (home.folder / "documents/2026" / samba.number).iterdir():
        assert (there / path.name).read_bytes() == path.read_bytes()
    assert not list(samba.files.rglob("~*"))


@pytest.mark.parametrize(
    "settings",
    [
        NAS,
        "map archive = no",
        f"{NAS}\n{GUESTS}",
        f"{NAS}\nserver max protocol = SMB2_02\nserver signing = mandatory",
        f"{NAS}\nserver smb encrypt = required",
        f"{NAS}\nmsdfs root = yes",
    ],
    ids=["create mask", "map archive", "guest", "SMB2", "encrypted", "DFS"],
)
def test_a_share_as_its_vendor_ships_it(home, server, tmp_path, monkeypatch, settings):
    samba, login = server(settings), ("guest", "") if GUESTS in settings else (USER, PASSWORD)
    save_login(home.folder, *login)
    samba.number = imported(home)
    assert said(send(home, samba.url())) == ""
    issue(home, samba.number), on_day(monkeypatch, 1)
    assert_recovers(home, samba)
    assert (samba.folder / "B1/bench.json").stat().st_uid != 0
    (samba.folder / "#recycle").mkdir(0o700)
    (samba.folder / "B1/2026/@eaDir").mkdir(0o700)
    save_login(tmp_path / "new", *login)
    assert said(restore(tmp_path / "new", samba.url())) == ""
    assert "intact" in cli("verify", home=tmp_path / "new").stdout
    with Home(tmp_path / "new") as new:
        assert send(new, samba.url()).problems == []


def test_stopped_then_restored_from(home, samba, tmp_path, monkeypatch):
    samba.stop()
    assert "cannot be reached" in refused(home, samba.url())
    samba.start()
    cli("sync", "--if-set-up", home=home)
    assert doctors_word(home) == ("ok", samba.url()) and not list(samba.files.rglob("~*"))
    monkeypatch.setenv("CALBENCH_SHARE_USER", USER)
    monkeypatch.setenv("CALBENCH_SHARE_PASSWORD", PASSWORD)
    as_in_windows = samba.url().removeprefix("smb:").replace("/", "\\")
    assert "intact" in cli("restore", "--from", as_in_windows, home=tmp_path / "new").stdout


def test_doctor_writes_where_a_sync_does(home, samba):
    (samba.folder / "B1/backup").chmod(0o555)
    status, message = doctors_word(home)
    assert status == "failed" and re.search("backup.*permission is denied", message)


def test_read_only_a_wrong_name_and_an_open_login_file(home, samba):
    assert "permission is denied" in refused(home, samba.url("locked"))
    assert "has no share called ofice" in logging_in(home, samba.url("ofice"))
    (home.folder / "share-login.toml").chmod(0o644)
    assert "chmod 600" in logging_in(home, samba.url())
    (home.folder / "share-login.toml").chmod(0o600)
    assert_recovers(home, samba)


def test_an_old_password_does_not_lock_the_account(home, samba):
    def guesses():
        return int(re.search(r"Bad password count *: (\d+)", samba.pdbedit("-v", "-u", USER))[1])

    samba.pdbedit("-P", "bad lockout attempt", "-C", "5")
    cli("share-login", USER, home=home, input="wrong-secret\n")
    complaint = cli("sync", "--if-set-up", home=home, status=1).stderr
    assert "refused the user name or the password" in complaint
    for _ in range(6):
        assert "does not try again by itself" in logging_in(home, samba.url(), "unattended")
    assert guesses() == 1
    for _ in range(6):  # nor can a person, by trying again and again
        save_login(home.folder, USER, "wrong-secret")
        assert "refused the user name" in logging_in(home, samba.url())
    assert guesses() == 3
    kept = (home.folder / name for name in ("calbench.log", ".refused.json", ".last-sync.json"))
    assert "secret" not in complaint + "".join(path.read_text() for path in kept)
    save_login(home.folder, USER, PASSWORD)
    assert send(home, samba.url(), "unattended").done == 1


def test_each_state_of_an_account_is_named(home, server):
    samba = server()
    for change, undo, words in (
        (["-c", "[L]"], ["-c", "[]"], "daemon is locked"),
        (["-c", "[D]"], ["-c", "[]"], "daemon is disabled"),
        (["--kickoff-time", "1000"], ["--kickoff-time", "never"], "daemon has expired"),
    ):
        samba.pdbedit("-u", USER, *change)
        assert words in logging_in(home, samba.url())
        samba.pdbedit("-u", USER, *undo)
        assert words in logging_in(home, samba.url(), "unattended")
    save_login(home.folder, USER, PASSWORD)  # which is a person's word too
    assert said(send(home, samba.url(), "unattended")) == ""


@pytest.mark.parametrize(
    ("settings", "user", "words"),
    [
        ("server min protocol = NT1\nserver max protocol = NT1", USER, "speaks only SMB1"),
        (GUESTS, "unknown", "enter the user guest"),
        (f"{GUESTS}\nserver signing = mandatory", "guest", "a guest cannot"),
        ("valid users = root", USER, "daemon may not use"),
    ],
)
def test_a_server_that_will_not_have_us_says_why(home, server, settings, user, words):
    samba = server(settings)
    save_login(home.folder, user, "" if user == "guest" else PASSWORD)
    assert words in logging_in(home, samba.url())


def test_a_full_share_is_named_and_left_clean(home, server, mount):
    samba = server(prepare=lambda samba: mount(samba.files, "1m"))
    send(home, samba.url())
    (filler := samba.files / "film.mp4").write_bytes(
        bytes(shutil.disk_usage(samba.files).free - 60_000)
    )
    samba.number = issue(home, imported(home))
    assert re.fullmatch("calbench: The share .* is full[^\n]*\n", refused(home, samba.url()))
    assert not list(samba.files.rglob("~*")) and "is full" in doctors_word(home)[1]
    filler.unlink()
    assert_recovers(home, samba)


def test_frozen_in_mid_upload(home, samba, monkeypatch):
    monkeypatch.setattr(client, "STALL_S", 4)
    monkeypatch.setattr(
        "firmware_host.documents.pdf.render", lambda *_, **__: os.urandom(15_000_000)
    )
    samba.number = issue(home, imported(home, BELL))
    folder = samba.folder / "B1/2026" / samba.number
    over = threading.Event()

    def freeze():
        while not over.wait(0.002):
            if (folder / "~certificate.pdf.part").exists():
                samba.signal(signal.SIGSTOP)
                return

    threading.Thread(target=freeze).start()
    try:
        assert "has not answered" in refused(home, samba.url())
    finally:
        over.set()
    assert not (folder / "certificate.pdf").exists()
    samba.signal(signal.SIGCONT)
    monkeypatch.undo()
    assert_recovers(home, samba)


def test_an_index_open_in_excel_holds_up_no_record(home, samba):
    path = "\\\\127.0.0.1\\office\\校准 记录\\B1\\index.xlsx"
    try:
        with smbclient.open_file(
            path, "r+b", share_access="r", username=USER, password=PASSWORD, port=samba.port
        ):
            assert "open in Excel" in cli("sync", home=home).stderr
            assert not Standing.of(home).all_sent and not list(samba.files.rglob("~*"))
            assert (samba.folder / "B1/2026" / samba.number / "result.json").exists()
    finally:
        smbclient.reset_connection_cache()
    assert_recovers(home, samba)
    assert openpyxl.load_workbook(samba.folder / "B1/index.xlsx").active["A2"].value == samba.number


def test_a_backup_that_cannot_be_read_is_passed_over(home, samba, tmp_path, monkeypatch):
    on_day(monkeypatch, 1), send(home, samba.url())
    backups(samba.folder)[-1].chmod(0)
    save_login(tmp_path / "new", USER, PASSWORD)
    assert "2027-01-02.zip on the share is damaged" in said(restore(tmp_path / "new", samba.url()))
    assert cli_json("list", home=tmp_path / "new") == cli_json("list", home=home)


def test_a_year_that_cannot_be_listed_is_not_taken_for_empty(home, samba, tmp_path):
    send(home, samba.url())
    (samba.folder / "B1/2026").chmod(0o311)
    save_login(tmp_path / "new", USER, PASSWORD)
    with pytest.raises(PermissionError):
        restore(tmp_path / "new", samba.url())
