"""Procedures, commands and large libraries are imported only when they are used."""

import subprocess
import sys
from dataclasses import replace

import pytest
from sqlite_utils import Database

from firmware_host.home import Home
from firmware_host.store import schema
from firmware_host.store.database import migration_names
from procedures import PROCEDURES
from procedures.core.text import InputError
from procedures.registry import Registry
from tests.helpers import BELL, SIEVE, import_example
from tui.commands.main import MODULES, calbench

# A program that starts the app, then prints the job list's row count and the loaded modules.
FIRST_SCREEN = """
import sys
import tui.commands.main, tui.commands.bench
from firmware_host.api import Lab
from tui.app.terminal_app import TerminalApp

class UpToTheList(TerminalApp):
    def _welcome(self, page):
        self.exit([page._list.row_count, *sys.modules])

with Lab.open(sys.argv[1]) as lab, lab.claim_bench():
    print(*UpToTheList(lab).run(headless=True))
"""


def test_the_first_screen_loads_no_procedure_and_no_large_library(home):
    import_example(home, SIEVE)
    command = [sys.executable, "-c", FIRST_SCREEN, home.folder]
    rows, *loaded = subprocess.check_output(command, text=True).split()
    assert rows == "1"
    unwanted = {
        "numpy",
        "sqlite_utils",
        "procedures.sieve",
        "procedures.syringe",
        "procedures.core.job",
    }
    unwanted |= {"tui.commands.signing", "firmware_host.api.jobs", "firmware_host.compat.app"}
    assert not unwanted & set(loaded)


def test_options_that_were_edited_by_hand_are_still_checked(home):
    path = home.folder / "bench.toml"
    text = path.read_text()
    for wrong in (text.replace("pct = 0.15", "pct = -1"), text + "[procedures.unknown]\n"):
        path.write_text(wrong)
        with pytest.raises(InputError, match=r"bench\.toml: procedures\."):
            Home(home.folder)


def test_the_store_knows_each_migration_without_importing_them():
    pending = schema.migrations.pending(Database(memory=True))
    assert migration_names() == {migration.name for migration in pending}


def test_each_command_is_in_the_module_that_the_table_names():
    for name, module in MODULES.items():
        assert calbench.commands[name] in sys.modules[f"tui.commands.{module}"].COMMANDS
    command_lists = (sys.modules[f"tui.commands.{module}"].COMMANDS for module in MODULES.values())
    assert {command.name for commands in command_lists for command in commands} == set(MODULES)


def test_another_package_adds_a_procedure_by_an_entry_point(tmp_path, monkeypatch):
    metadata = tmp_path / "timers-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: timers\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(
        "[calbench.procedures]\n"
        "bench-timer = docs.examples.bench_timer:TIMER\n"
        f"{SIEVE} = docs.examples.bench_timer:TIMER\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    registry = Registry()
    assert list(registry) == [*Registry()._entry_points, "bench-timer"]
    assert registry["bench-timer"].standards == ("timer",)
    assert registry[SIEVE].name == SIEVE


def test_the_registry_is_used_like_the_dictionary_that_it_replaced():
    registry = Registry()
    registry["copy"] = replace(PROCEDURES[BELL], name="copy")
    assert [str(registry.title(name)) for name in registry] == [
        str(procedure.title) for procedure in registry.values()
    ]
    del registry["copy"]
    assert registry.copy() == dict(PROCEDURES)
    assert registry.get("copy") is None
