"""Against a real Samba server on loopback, which these tests start."""

import getpass
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest
import smbclient

from firmware_host.store.outbox import Outbox
from firmware_host.sync import client
from firmware_host.sync.login import save_login
from tests.helpers import BELL, cli, imported, issue, need

PASSWORD = "s3cret-密码"
CONFIG = """[global]
interfaces = 127.0.0.1
bind interfaces only = yes
smb ports = {port}
disable netbios = yes
load printers = no
disable spoolss = yes
server role = standalone server
passdb backend = tdbsam:{root}/passdb.tdb
log file = {root}/log
private dir = {root}
lock directory = {root}
state directory = {root}
cache directory = {root}
pid directory = {root}
ncalrpc dir = {root}/rpc
[office]
path = {root}/files
read only = no
[locked]
path = {root}/files
read only = yes
"""


class Samba:
    def __init__(self, root):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.files, self.config = root / "files", root / "smb.conf"
        self.files.mkdir()
        self.config.write_text(CONFIG.format(port=self.port, root=root))
        self.user = getpass.getuser()
        add = ["pdbedit", "-s", self.config, "-t", "-a", "-u", self.user]
        subprocess.run(add, input=f"{PASSWORD}\n" * 2, text=True, check=True, capture_output=True)

    def url(self, share="office"):
        return f"smb://127.0.0.1:{self.port}/{share}/校准 记录"

    def start(self):
        command = ["smbd", "--foreground", "--no-process-group", "-s", self.config]
        self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)
        for _ in range(300):
            with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
                return
            time.sleep(0.05)
        raise AssertionError("smbd did not start")

    def signal(self, number):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, number)

    def stop(self):
        self.signal(signal.SIGKILL)
        self.process.wait()


@pytest.fixture
def samba(home, quick_documents):
    need(shutil.which("smbd") and os.geteuid() == 0, "Samba, and root to run it")
    with tempfile.TemporaryDirectory() as root:  # a short path, for its sockets
        server = Samba(Path(root))
        server.start()
        try:
            save_login(home.folder, server.user, PASSWORD)
            cli("sync", "--to", server.url(), "--init", home=home)
            server.number = issue(home, imported(home))
            yield server
        finally:
            server.stop()


def refused(home, url):
    complaint = cli("sync", "--to", url, home=home, status=1).stderr
    assert Outbox.at(home.store, url).count() == 1
    return complaint


def assert_recovers(home, samba):
    cli("sync", "--to", samba.url(), home=home)
    there = samba.files / "校准 记录/B1/2026" / samba.number
    for path in (home.folder / "documents/2026" / samba.number).iterdir():
        assert (there / path.name).read_bytes() == path.read_bytes()
    assert not list(samba.files.rglob("*.part"))


def test_stopped_then_restored_from(home, samba, tmp_path, monkeypatch):
    samba.stop()
    assert "cannot be reached" in refused(home, samba.url())
    samba.start()
    assert_recovers(home, samba)
    monkeypatch.setenv("CALBENCH_SHARE_USER", samba.user)
    monkeypatch.setenv("CALBENCH_SHARE_PASSWORD", PASSWORD)
    assert "intact" in cli("restore", "--from", samba.url(), home=tmp_path / "new").stdout


def test_read_only_and_a_wrong_password(home, samba):
    assert "permission is denied" in refused(home, samba.url("locked"))
    cli("share-login", samba.user, home=home, input="wrong-secret\n")
    complaint = refused(home, samba.url())
    assert "refused the user name or the password" in complaint
    assert "secret" not in complaint + (home.folder / "calbench.log").read_text()
    save_login(home.folder, samba.user, PASSWORD)
    (home.folder / "share-login.toml").chmod(0o644)
    assert "chmod 600" in refused(home, samba.url())
    (home.folder / "share-login.toml").chmod(0o600)
    assert_recovers(home, samba)


def test_frozen_in_mid_upload(home, samba, monkeypatch):
    monkeypatch.setattr(client, "STALL_S", 8)
    monkeypatch.setattr(
        "firmware_host.documents.pdf.render", lambda *_, **__: os.urandom(15_000_000)
    )
    samba.number = issue(home, imported(home, BELL))
    folder = samba.files / "校准 记录/B1/2026" / samba.number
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
            path, "r+b", share_access="r", username=samba.user, password=PASSWORD, port=samba.port
        ):
            cli("sync", "--to", samba.url(), home=home)
            assert (samba.files / "校准 记录/B1/2026" / samba.number / "result.json").exists()
    finally:
        smbclient.reset_connection_cache()
    assert_recovers(home, samba)
    assert (
        openpyxl.load_workbook(samba.files / "校准 记录/B1/index.xlsx").active["A2"].value
        == samba.number
    )
