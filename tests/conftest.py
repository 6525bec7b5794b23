import os
import subprocess
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest
from hypothesis import settings

from firmware_host.demo import lab
from firmware_host.home import Home
from firmware_host.inputs import fonts
from hal.sim.analyzer import AnalyzerTruth
from hal.sim.world import World
from tests.helpers import need
from tests.services import Services
from tui.language import set_language

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _isolated(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    for name in (
        "LANGUAGE",
        "CALBENCH_HOME",
        "CALBENCH_KIOSK",
        "CALBENCH_SHARE_USER",
        "CALBENCH_SHARE_PASSWORD",
    ):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("firmware_host.lab.pins.COST", (16, 1, 1))
    # No test may set this computer's clock or switch it off, or depend on its having network time.
    monkeypatch.setattr("firmware_host.system.commands.find", lambda program: None)
    monkeypatch.setattr("firmware_host.clock.synchronised", lambda: True)
    set_language("en")


@pytest.fixture
def world():
    with World(seed=1) as world:
        yield world


@pytest.fixture
def calm_world():
    """For typing at ✓ Steady. Its time runs so fast that wander could end that before the key."""
    with World(AnalyzerTruth(wander_pa=0, noise_pa=6), seed=1) as world:
        yield world


@pytest.fixture
def demo_home(tmp_path):
    with lab.open_home(tmp_path / "demo") as home:
        yield home


@pytest.fixture
def home(tmp_path):
    lab_settings = {("lab", "name"): "示例计量所", ("lab", "address"): "示例市计量路 8 号"}
    with Home.create(tmp_path / "home", lab_settings) as home:
        yield home


@pytest.fixture
def no_child(monkeypatch):
    """A child process would know nothing of what a test has patched."""

    def in_this_process(resources, task, progress, stores=False):
        return task(resources.home, progress)

    monkeypatch.setattr("firmware_host.api.resources.Resources.run_heavy", in_this_process)


@pytest.fixture
def quick_documents(monkeypatch, no_child):
    """For tests of what happens to documents, and not of what they say."""

    def render(template, data, **_):
        return f"{template} {data['number']} {data['marks']}".encode()

    monkeypatch.setattr("firmware_host.documents.pdf.render", render)


@pytest.fixture
def share(tmp_path):
    return tmp_path / "share"


@pytest.fixture
def mount():
    """Mounts a small disk on a folder. Calling what it gives back drops the mount."""
    need(os.geteuid() == 0, "root, to mount a disk")
    with ExitStack() as mounted:

        def on(folder, size="8m"):
            folder.mkdir(exist_ok=True)
            options = f"size={size},mode=777"
            subprocess.run(["mount", "-t", "tmpfs", "-o", options, "tmpfs", folder], check=True)
            drop = partial(subprocess.run, ["umount", "-l", folder], capture_output=True)
            mounted.callback(drop)
            return drop

        yield on


@pytest.fixture
def system_fonts():
    need({each.family for each in fonts.installed()} >= set(fonts.PREFERRED), "the bench's fonts")


@pytest.fixture
def no_fonts(monkeypatch):
    return lambda: monkeypatch.setattr(fonts, "installed", tuple)


@pytest.fixture
def services(monkeypatch, tmp_path):
    played = Services(tmp_path / "media")
    monkeypatch.setattr("firmware_host.system.commands.find", str)
    monkeypatch.setattr("firmware_host.system.commands._execute", played.execute)
    monkeypatch.setattr("firmware_host.system.sticks.MOUNTED_UNDER", (str(played.media),))
    monkeypatch.setattr("tui.screens.files.mounted", lambda: list(map(Path, played.mounted)))
    return played


@pytest.fixture
def no_network_time(monkeypatch):
    monkeypatch.setattr("firmware_host.clock.synchronised", lambda: False)
