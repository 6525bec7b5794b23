"""The wheels that a Pi gets, on an emulated Cortex-A72 as in a Pi 4."""

import json
import subprocess

import pytest
from pypdf import PdfReader

from firmware_host.demo import lab
from tests.helpers import BELL, EXAMPLES, ROOT, SIEVE, WEIGHED, cli, cli_json

pytestmark = pytest.mark.arm


@pytest.fixture
def python(tmp_path):
    def run(*words):
        command = [ROOT / "build/arm/python", *words]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=1500)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def alike(theirs, ours):
    """Every word and printed figure is the same. An unrounded one may differ in its last bits."""
    if isinstance(ours, dict):
        return theirs.keys() == ours.keys() and all(alike(theirs[key], ours[key]) for key in ours)
    if isinstance(ours, list):
        return len(theirs) == len(ours) and all(map(alike, theirs, ours))
    return theirs == (pytest.approx(ours, rel=1e-9, abs=1e-12) if isinstance(ours, float) else ours)


def test_the_unattended_demo_issues_signed_certificates(python, tmp_path):
    calbench = "-m", "tui", "--home", "home"
    with lab.open_home(tmp_path / "home"):
        python(*calbench, "key", "create")
    python(*calbench, "demo", "--auto")
    certificates = list((tmp_path / "home/share").rglob("certificate.pdf"))
    assert len(certificates) == 3
    for each in certificates:
        assert each.parent.name in PdfReader(each).pages[0].extract_text()
    assert "9 digital signatures are sound" in cli("verify", home=tmp_path / "home").output


def test_the_specifications_examples_come_out_as_printed(python):
    assert python("-c", "import platform; print(platform.machine())") == "aarch64\n"
    assert alike(json.loads(python("-m", "tui", "validate", "--json")), cli_json("validate"))


@pytest.mark.parametrize("name", [SIEVE, BELL, WEIGHED])
def test_a_worksheet_gives_the_same_result_as_here(python, name):
    words = "compute", EXAMPLES / f"{name}.toml"
    assert alike(json.loads(python("-m", "tui", *words, "--json")), cli_json(*words))
