"""Tests of the wheels that a Pi installs, on an emulated Cortex-A72 as in a Pi 4."""

import json
import subprocess

import pytest
from pypdf import PdfReader

from firmware_host.demo import sample_lab
from tests.helpers import BELL, EXAMPLES, ROOT, SIEVE, WEIGHED, cli, cli_json

pytestmark = pytest.mark.arm


@pytest.fixture
def python(tmp_path):
    """A function that runs the emulated ARM Python with some arguments, and returns its output."""

    def run(*arguments):
        command = [ROOT / "build/arm/python", *arguments]
        process = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, timeout=1500
        )
        assert process.returncode == 0, process.stdout + process.stderr
        return process.stdout

    return run


def is_same_result(theirs, ours):
    """Return whether two JSON values are equal, except in the last bits of a float."""
    if isinstance(ours, dict):
        return theirs.keys() == ours.keys() and all(
            is_same_result(theirs[key], ours[key]) for key in ours
        )
    if isinstance(ours, list):
        return len(theirs) == len(ours) and all(map(is_same_result, theirs, ours))
    return theirs == (pytest.approx(ours, rel=1e-9, abs=1e-12) if isinstance(ours, float) else ours)


def test_the_unattended_demo_issues_signed_certificates(python, tmp_path):
    calbench = "-m", "tui", "--home", "home"
    with sample_lab.open_home(tmp_path / "home"):
        python(*calbench, "key", "create")
    python(*calbench, "demo", "--auto")
    certificates = list((tmp_path / "home/share").rglob("certificate.pdf"))
    assert len(certificates) == 3
    for path in certificates:
        assert path.parent.name in PdfReader(path).pages[0].extract_text()
    assert "9 digital signatures are sound" in cli("verify", home=tmp_path / "home").output


def test_the_specifications_examples_come_out_as_printed(python):
    assert python("-c", "import platform; print(platform.machine())") == "aarch64\n"
    assert is_same_result(
        json.loads(python("-m", "tui", "validate", "--json")), cli_json("validate")
    )


@pytest.mark.parametrize("name", [SIEVE, BELL, WEIGHED])
def test_a_worksheet_gives_the_same_result_as_here(python, name):
    arguments = "compute", EXAMPLES / f"{name}.toml"
    assert is_same_result(
        json.loads(python("-m", "tui", *arguments, "--json")), cli_json(*arguments)
    )
