"""Tests that a home and a share in format 6, which release 2d61117 wrote, still work."""

import json
import shutil

import pytest

from firmware_host.api import JobFilter, Lab
from firmware_host.home import Home
from firmware_host.lab import people, recovery_code
from tests.helpers import ROOT, cli, cli_json

pytestmark = pytest.mark.usefixtures("quick_documents")
STATES = ["superseded", "issued", "checked", "checked", "measured", "abandoned", "open"]


@pytest.fixture
def old_home(tmp_path):
    """Return the folder of a copy of the format 6 home."""
    return shutil.copytree(ROOT / "tests/fixtures/home-format-6", tmp_path / "old")


def issued_files(folder):
    """Return the bytes of the issued jobs' files in the home and on its share, by path."""
    paths = [*folder.glob("documents/*/*/*"), *folder.glob("share/DEMO/2026/*/*")]
    issued = (path for path in paths if path.with_name("certificate.pdf").exists())
    return {path: path.read_bytes() for path in issued}


def test_every_job_shows_the_same_json_as_it_did(old_home):
    assert [job["state"] for job in cli_json("list", home=old_home)] == STATES[::-1]
    results = list(old_home.glob("share/DEMO/2026/*/result.json"))
    assert len(results) == 6
    for path in results:
        released = json.loads(path.read_text())
        shown = cli_json("show", released["number"], home=old_home)
        if not released["documents"]:  # A job that is still to be signed gets today's cautions.
            assert all(caution in shown["cautions"] for caution in released["cautions"])
            shown["cautions"] = released["cautions"]
        assert shown == released
        cli("show", released["number"], home=old_home)


def test_opening_and_syncing_change_no_record_and_no_file(old_home):
    before = issued_files(old_home)
    last_hash = json.loads((old_home / "share/DEMO/bench.json").read_text())["head"][1]
    verified = cli("verify", home=old_home).stdout
    assert "3 digital signatures are sound" in verified
    assert last_hash in verified
    cli("sync", "--all", home=old_home)
    assert issued_files(old_home) == before


def test_its_unfinished_work_can_be_issued(old_home):
    cli(
        "check",
        "DEMO-2026-0005",
        "--as",
        "核验员乙",
        "--accept",
        "核对过",
        home=old_home,
        input="222222",
    )
    for number in ("DEMO-2026-0004", "DEMO-2026-0005"):
        approved = cli("approve", number, "--as", "批准人丙", home=old_home, input="333333")
        assert approved.stdout == f"{number}  Issued\n"
    cli("verify", home=old_home)


def test_its_backup_is_restored_with_its_recovery_code(old_home, tmp_path):
    assert "intact" in cli("restore", "--from", old_home / "share", home=tmp_path / "new").stdout
    assert cli_json("list", home=tmp_path / "new") == cli_json("list", home=old_home)
    with Home(tmp_path / "new") as home:
        recovery_code.recover(home, "1234 5678 9012 3456 7890", "批准人丙", "654321")
        assert people.sign_in(home, "批准人丙", "654321").post == "技术负责人"


def test_the_office_finds_its_jobs_by_the_details_that_the_migration_copied(old_home):
    with Lab.open(old_home) as lab:
        visitor = lab.visitor()
        for summary in visitor.search.jobs():
            header = visitor.jobs.get(summary.number).header
            wanted = JobFilter(
                text=summary.number[-4:],
                client=header.customer.name[-2:],
                instrument=header.instrument.name[:1],
                model=header.instrument.model,
                calibrator=header.calibrator,
            )
            assert summary.number in [job.number for job in visitor.search.filtered(wanted, 10)]


def test_its_certificates_are_not_listed_as_undelivered_but_a_new_withdrawal_is(old_home):
    with Lab.open(old_home) as lab:
        search = lab.visitor().search
        assert search.filtered(JobFilter(state="to-deliver"), 10) == ()
        [issued] = search.filtered(JobFilter(state="issued"), 10)
        lab.sign_in("批准人丙", "333333").jobs.withdraw(issued.number, "超差")
        assert len(search.filtered(JobFilter(state="to-tell"), 10)) == 1
