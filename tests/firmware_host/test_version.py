"""Every document names the software that made it."""

import re
import shutil
import subprocess
import sys

from lxml import etree

from firmware_host.version import PACKAGES, build_id
from tests.helpers import BELL, EXAMPLES, ROOT, cli, cli_json, documents, import_example, page_texts


def test_the_build_changes_with_the_source_and_needs_no_git(tmp_path):
    def build_of_the_copy():
        command = [sys.executable, "-m", "tui", "--version"]
        printed = subprocess.check_output(command, cwd=tmp_path, text=True)
        return re.fullmatch(r"calbench, version 2\.0\.0 \(build ([0-9a-f]{12})\)\n", printed)[1]

    for package in PACKAGES:
        shutil.copytree(ROOT / package, tmp_path / package)
    builds = [build_of_the_copy()]
    assert builds == [build_id()]
    for name in ("procedures/core/rounding.py", "firmware_host/documents/templates/record.typ"):
        with (tmp_path / name).open("a") as file:
            file.write("\n")
        builds.append(build_of_the_copy())
    assert len(set(builds)) == 3


def software_in(xml, parent):
    """Return the words of the software element under this parent in an XML certificate."""
    [software] = etree.fromstring(xml).iterfind(f".//{{*}}{parent}/{{*}}software")
    return "".join(software.itertext()).split()


def test_the_record_the_json_and_the_xml_give_the_version_and_the_build(home):
    number = import_example(home, BELL)
    for output in (
        cli_json("show", number, home=home),
        cli_json("compute", EXAMPLES / f"{BELL}.toml"),
        cli_json("validate"),
    ):
        assert (output["software"], output["build"]) == ("2.0.0", build_id())
    files = documents(home, number)
    assert f"calbench2.0.0(build{build_id()})" in "".join(page_texts(files["record.pdf"]))
    for parent in ("dccSoftware", "usedSoftware"):
        named = software_in(files["certificate.xml"], parent)
        assert named == ["calbench", "v2.0.0", "build", build_id()]


def test_the_validation_report_gives_the_version_and_the_build(tmp_path):
    assert build_id() in cli("validate", "--pdf", tmp_path / "report.pdf").stdout
    assert f"2.0.0(build{build_id()})" in page_texts((tmp_path / "report.pdf").read_bytes())[0]


def test_an_earlier_releases_result_keeps_its_version_beside_ours(tmp_path):
    old = shutil.copytree(ROOT / "tests/fixtures/home-format-6", tmp_path / "old")
    cli("export", "DEMO-2026-0005", "--to", tmp_path / "out", home=old)
    record = "".join(page_texts((tmp_path / "out/record.pdf").read_bytes()))
    assert "Workedoutbycalbench1.0.0." in record
    assert f"madebycalbench2.0.0(build{build_id()})" in record
    xml = (tmp_path / "out/certificate.xml").read_bytes()
    assert software_in(xml, "usedSoftware") == ["calbench", "v1.0.0"]
    assert software_in(xml, "dccSoftware")[1] == "v2.0.0"
