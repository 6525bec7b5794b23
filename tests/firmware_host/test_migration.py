"""Homes that release 4230d43 wrote."""

import json
import shutil
import sqlite3
import subprocess

import pytest

from tests.helpers import ROOT, cli, cli_json, command_line

pytestmark = pytest.mark.usefixtures("quick_documents")
FIXTURES = ROOT / "tests/fixtures"
STATES = [
    "superseded",
    "issued",
    "checked",
    "checked",
    "abandoned",
    "checked",
    "open",
    "measured",
    "open",
]


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(FIXTURES / "home-format-1-every-state", tmp_path / "old")


def pdfs_and_xml(folder):
    issued = folder.rglob("[!草]*.[px][dm][fl]")
    return {path.relative_to(folder): path.read_bytes() for path in issued}


def approve(folder, n):
    return cli("approve", f"DEMO-2026-{n:04}", "--as", "批准人丙", home=folder, input="333333")


def test_every_job_says_what_it_said_and_every_document_keeps_its_bytes(old):
    documents = pdfs_and_xml(old)
    said = [json.loads(path.read_text()) for path in old.glob("share/DEMO/2026/*/result.json")]
    assert [each["state"] for each in cli_json("list", home=old)] == STATES[::-1]
    assert len(said) == 8 and len(documents) == 12
    for each in said:
        assert cli_json("show", each["number"], home=old).items() >= each.items()
        cli("show", each["number"], home=old)
    cli("verify", home=old), cli("sync", home=old)
    assert pdfs_and_xml(old) == documents
    [notice] = old.glob("share/DEMO/2026/*/*.txt")
    assert notice.parent.name == "DEMO-2026-0001" and "DEMO-2026-0002" in notice.read_text()
    log = [(each["by"], each["text_en"]) for each in cli_json("changes", home=old)]
    assert log[1] == ("command line", "Roles checker → calibrator, checker") and log[-1][0] is None


def test_jobs_checked_under_the_release_are_issued_with_what_their_checker_saw(old):
    assert "have changed since" in approve(old, 4).stderr
    xml = (old / "documents/2026/DEMO-2026-0004/certificate.xml").read_text()
    assert ">0.86<" in xml and ">-1.6<" not in xml
    assert "is “Abandoned”" in approve(old, 6).stderr
    cli("withdraw", "DEMO-2026-0002", "--as", "批准人丙", "--reason", "x", home=old, input="333333")
    cli("verify", home=old)


def test_a_certificate_of_the_release_is_shown_with_what_it_printed(old):
    with sqlite3.connect(old / "calbench.db") as db:  # as the release would have issued it
        db.execute(
            "INSERT INTO signatures VALUES (99, 4, 'issued', '丙', '', '2026-12-21T12:00:00Z')"
        )
        db.execute("INSERT INTO chain (source, row, job, hash) VALUES ('signatures', 99, 4, '')")
    before = cli_json("show", "DEMO-2026-0004", home=old)["before_adjustment"]
    assert before["volume"]["reported"]["error"] == "-1.6"


def test_the_releases_backup_is_restored(old, tmp_path):
    assert "intact" in cli("restore", "--from", old / "share", home=tmp_path / "new").stdout
    assert cli_json("list", home=tmp_path / "new") == cli_json("list", home=old)


def test_the_screen_and_the_timer_may_both_be_first(old):
    racing = [subprocess.Popen(command_line(old, "verify"), cwd=ROOT) for _ in range(3)]
    assert [each.wait() for each in racing] == [0, 0, 0]
    with sqlite3.connect(old / "calbench-before-format-6.db") as copy:
        assert copy.execute("SELECT name FROM _sqlite_migrations").fetchall() == [("format_1",)]


def test_the_first_home_of_format_1(tmp_path):
    folder = shutil.copytree(FIXTURES / "home-format-1", tmp_path / "old")
    listed = cli_json("list", home=folder)
    assert [each["state"] for each in listed] == [
        "open",
        "abandoned",
        "checked",
        "measured",
        "issued",
    ]
    for each in listed:
        cli("show", each["number"], home=folder)
    reported = cli_json("show", "DEMO-2026-0001", home=folder)["volume"]["reported"]
    assert reported == {"error": "0.86", "expanded_uncertainty": "0.54"}
    approve(folder, 3)
    cli("export", "DEMO-2026-0001", "--to", tmp_path / "out", home=folder)
    cli("verify", home=folder)
