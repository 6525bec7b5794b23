"""A program written against a release still finds what it used."""

import importlib
import inspect
import json
import subprocess
import sys
from unittest import mock

import pytest

from firmware_host.compat.table import MOVED
from firmware_host.sync.progress import SyncProgress
from firmware_host.system import clock
from tests.helpers import BELL, EXAMPLES, ROOT
from tests.released import parameters

RELEASES = {
    commit: json.loads((ROOT / f"tests/fixtures/names-{commit}.json").read_text())
    for commit in ("4230d43", "2d61117")
}


def is_compatible(current, released):
    """Return whether the current parameters accept every call that the released ones did.

    The old parameters must keep their places, none may become required, and any new one must be
    optional.
    """
    kept = [param for param in current if param in released or param.rstrip("=") in released]
    by_position = [param.rstrip("=") for param in released if "POSITIONAL" in param]
    return (
        len(kept) == len(released)
        and [param.rstrip("=") for param in current[: len(by_position)]] == by_position
        and all(param.endswith("=") or ":VAR_" in param for param in current if param not in kept)
    )


def test_a_changed_signature_is_noticed():
    released = parameters(lambda a, b=1: 0)
    assert is_compatible(parameters(lambda a=0, b=1, c=2, *, d=3: 0), released)
    for broken in (lambda a: 0, lambda a, b: 0, lambda a, c=2, b=1: 0, lambda a, b=1, *, c: 0):
        assert not is_compatible(parameters(broken), released)


@pytest.mark.parametrize(
    ("commit", "module"), [(commit, module) for commit in RELEASES for module in RELEASES[commit]]
)
def test_each_name_still_imports_and_has_compatible_parameters(commit, module):
    imported = importlib.import_module(module)
    for path, released in RELEASES[commit][module].items():
        holder, _, name = path.rpartition(".")
        holder = getattr(imported, holder) if holder else imported
        fields = [key for base in getattr(holder, "__mro__", ()) for key in _annotated(base)]
        assert hasattr(holder, name) or name in fields, path
        if released is not None:
            assert is_compatible(parameters(getattr(holder, name)), released), path


def _annotated(kind):
    """Return the names that a class itself annotates, such as its fields."""
    return vars(kind).get("__annotations__", ())


def test_an_old_program_runs_in_a_fresh_interpreter(tmp_path):
    program = f"""
import json, pathlib
import firmware_host.pins, firmware_host.lab.pins
from firmware_host import changes, jobs, signing, verification
from firmware_host.home import Home
from firmware_host.inputs.worksheets import read_worksheet
from firmware_host.jobs import *
from firmware_host.people import Person
from firmware_host.store import search
from firmware_host.store.records import Record

assert firmware_host.pins is firmware_host.lab.pins
home = Home.create(pathlib.Path("home"), {{("lab", "name"): "所", ("lab", "address"): "路"}})
number = import_job(home, read_worksheet(pathlib.Path("{EXAMPLES / BELL}.toml")))
signing.check(home, number, Person("乙", ("checker",)), 1)
signing.approve(home, number, Person("丙", ("approver",)), seen=2)
jobs.abandon(home, changes.amend(home, number, Person("甲", ("calibrator",)), "x"), "甲", "x")
assert not list(verification.problems(home))
assert Record(home.store, number).documents[0]["name"] == "record.pdf"
rows = list(search.jobs(home.store))
assert json.loads(json.dumps(rows)) == rows
print([row["state"] for row in rows])
"""
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
    assert printed == "['abandoned', 'issued']\n"


def test_no_old_name_is_used_again_for_something_else():
    """The new meaning would hide the old one, or the other way round."""
    for old in MOVED:
        module_name, _, path = old.partition(":")
        if not path:
            assert not (ROOT / f"{old.replace('.', '/')}.py").exists(), old
            continue
        module = importlib.import_module(module_name)
        class_name, _, name = path.rpartition(".")
        if class_name:
            source = inspect.getsource(getattr(module, class_name))
            assert f"    def {name}(" not in source, old
        elif name in vars(module):
            assert vars(module)[name] is vars(module)["__getattr__"](name), old


def test_an_old_submodule_does_not_hide_a_new_package_of_the_same_name():
    old_package = importlib.import_module("firmware_host.inputs")
    new_package = importlib.import_module("firmware_host.importers")
    assert old_package.tables.__name__ == "firmware_host.importers.tables.detection"
    assert new_package.tables.__name__ == "firmware_host.importers.tables"


def test_patching_an_old_name_changes_what_our_code_uses():
    original = clock.is_synchronised
    with mock.patch("firmware_host.clock.synchronised") as patched:
        assert clock.is_synchronised is patched
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("firmware_host.clock.synchronised", bool)
            assert clock.is_synchronised is bool
        assert clock.is_synchronised is patched
        clock.synchronised = bool
        clock.synchronised = patched
    assert clock.is_synchronised is original


def test_a_subclass_that_overrides_an_old_method_is_called_by_the_new_name():
    seen = []

    class Watching(SyncProgress):
        def fail(self, error):
            seen.append(error)
            super().fail(error)

    progress = Watching()
    error = OSError("gone")
    progress.record_error(error)
    assert seen == [error]
    assert len(progress.problems) == 1
