"""Tests that homes in format 1, which release 4230d43 wrote, are migrated and still work."""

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
def old_home(tmp_path):
    """Return the folder of a copy of the format 1 home that has a job in every state."""
    return shutil.copytree(FIXTURES / "home-format-1-every-state", tmp_path / "old")


def pdfs_and_xml(folder):
    """Return the bytes of every PDF and XML file that is not a draft (草稿), by relative path."""
    issued = folder.rglob("[!草]*.[px][dm][fl]")
    return {path.relative_to(folder): path.read_bytes() for path in issued}


def approve(folder, n):
    """Approve the demo job with sequence number ``n``, from the command line."""
    return cli("approve", f"DEMO-2026-{n:04}", "--as", "批准人丙", home=folder, input="333333")


def test_every_job_keeps_its_json_and_every_document_keeps_its_bytes(old_home):
    documents = pdfs_and_xml(old_home)
    old_results = [
        json.loads(path.read_text()) for path in old_home.glob("share/DEMO/2026/*/result.json")
    ]
    assert [job["state"] for job in cli_json("list", home=old_home)] == STATES[::-1]
    assert len(old_results) == 8 and len(documents) == 12
    for result in old_results:
        assert cli_json("show", result["number"], home=old_home).items() >= result.items()
        cli("show", result["number"], home=old_home)
    cli("verify", home=old_home)
    cli("sync", home=old_home)
    assert pdfs_and_xml(old_home) == documents
    [notice] = old_home.glob("share/DEMO/2026/*/*.txt")
    assert notice.parent.name == "DEMO-2026-0001" and "DEMO-2026-0002" in notice.read_text()
    log = [(change["by"], change["text_en"]) for change in cli_json("changes", home=old_home)]
    assert log[1] == ("command line", "Roles checker → calibrator, checker") and log[-1][0] is None


def test_jobs_checked_under_the_old_release_are_issued_with_what_their_checker_saw(old_home):
    assert "have changed since" in approve(old_home, 4).stderr
    xml = (old_home / "documents/2026/DEMO-2026-0004/certificate.xml").read_text()
    assert ">0.86<" in xml and ">-1.6<" not in xml
    assert "is “Abandoned”" in approve(old_home, 6).stderr
    cli(
        "withdraw",
        "DEMO-2026-0002",
        "--as",
        "批准人丙",
        "--reason",
        "x",
        home=old_home,
        input="333333",
    )
    cli("verify", home=old_home)


def test_a_certificate_of_the_old_release_is_shown_with_what_it_printed(old_home):
    with sqlite3.connect(old_home / "calbench.db") as db:  # as the release would have issued it
        db.execute(
            "INSERT INTO signatures VALUES (99, 4, 'issued', '丙', '', '2026-12-21T12:00:00Z')"
        )
        db.execute("INSERT INTO chain (source, row, job, hash) VALUES ('signatures', 99, 4, '')")
    before = cli_json("show", "DEMO-2026-0004", home=old_home)["before_adjustment"]
    assert before["volume"]["reported"]["error"] == "-1.6"


def test_the_old_releases_backup_is_restored(old_home, tmp_path):
    assert "intact" in cli("restore", "--from", old_home / "share", home=tmp_path / "new").stdout
    assert cli_json("list", home=tmp_path / "new") == cli_json("list", home=old_home)


def test_several_programs_can_open_an_unmigrated_home_at_once(old_home):
    racing = [subprocess.Popen(command_line(old_home, "verify"), cwd=ROOT) for _ in range(3)]
    assert [process.wait() for process in racing] == [0, 0, 0]
    with sqlite3.connect(old_home / "calbench-before-format-10.db") as copy:
        assert copy.execute("SELECT name FROM _sqlite_migrations").fetchall() == [("format_1",)]


def test_the_earliest_format_1_home_still_works(tmp_path):
    folder = shutil.copytree(FIXTURES / "home-format-1", tmp_path / "old")
    listed = cli_json("list", home=folder)
    assert [job["state"] for job in listed] == [
        "open",
        "abandoned",
        "checked",
        "measured",
        "issued",
    ]
    for job in listed:
        cli("show", job["number"], home=folder)
    reported = cli_json("show", "DEMO-2026-0001", home=folder)["volume"]["reported"]
    assert reported == {"error": "0.86", "expanded_uncertainty": "0.54"}
    approve(folder, 3)
    cli("export", "DEMO-2026-0001", "--to", tmp_path / "out", home=folder)
    cli("verify", home=folder)
