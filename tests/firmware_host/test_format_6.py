"""A home and a share that release 2d61117 wrote still open whole."""

import json
import shutil

import pytest

from firmware_host.home import Home
from firmware_host.lab import people, recovery
from tests.helpers import ROOT, cli, cli_json

pytestmark = pytest.mark.usefixtures("quick_documents")
STATES = ["superseded", "issued", "checked", "checked", "measured", "abandoned", "open"]


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(ROOT / "tests/fixtures/home-format-6", tmp_path / "old")


def issued_files(folder):
    paths = [*folder.glob("documents/*/*/*"), *folder.glob("share/DEMO/2026/*/*")]
    return {path: path.read_bytes() for path in paths if "draft" not in path.name}


def test_every_job_says_what_it_said(old):
    assert [job["state"] for job in cli_json("list", home=old)] == STATES[::-1]
    results = list(old.glob("share/DEMO/2026/*/result.json"))
    assert len(results) == 6
    for path in results:
        released = json.loads(path.read_text())
        assert cli_json("show", released["number"], home=old) == released
        cli("show", released["number"], home=old)


def test_opening_and_syncing_change_no_record_and_no_file(old):
    before = issued_files(old)
    last_hash = json.loads((old / "share/DEMO/bench.json").read_text())["head"][1]
    verified = cli("verify", home=old).stdout
    assert "3 digital signatures are sound" in verified
    assert last_hash in verified
    cli("sync", "--all", home=old)
    assert issued_files(old) == before


def test_its_unfinished_work_can_be_issued(old):
    cli(
        "check",
        "DEMO-2026-0005",
        "--as",
        "核验员乙",
        "--accept",
        "核对过",
        home=old,
        input="222222",
    )
    for number in ("DEMO-2026-0004", "DEMO-2026-0005"):
        approved = cli("approve", number, "--as", "批准人丙", home=old, input="333333")
        assert approved.stdout == f"{number}  Issued\n"
    cli("verify", home=old)


def test_its_backup_is_restored_with_its_recovery_code(old, tmp_path):
    assert "intact" in cli("restore", "--from", old / "share", home=tmp_path / "new").stdout
    assert cli_json("list", home=tmp_path / "new") == cli_json("list", home=old)
    with Home(tmp_path / "new") as home:
        recovery.recover(home, "1234 5678 9012 3456 7890", "批准人丙", "654321")
        assert people.sign_in(home, "批准人丙", "654321").post == "技术负责人"
