"""A program written against a release still finds what it used."""

import importlib
import json

import pytest

from tests.helpers import ROOT
from tests.released import parameters

RELEASED = json.loads((ROOT / "tests/fixtures/names-4230d43.json").read_text())


def takes_what_it_took(now, then):
    """The old parameters in their places, none newly required, and any new one optional."""
    kept = [each for each in now if each in then or each.rstrip("=") in then]
    by_position = [each.rstrip("=") for each in then if "POSITIONAL" in each]
    return (
        len(kept) == len(then)
        and [each.rstrip("=") for each in now[: len(by_position)]] == by_position
        and all(each.endswith("=") or ":VAR_" in each for each in now if each not in kept)
    )


def test_a_changed_signature_is_noticed():
    then = parameters(lambda a, b=1: 0)
    assert takes_what_it_took(parameters(lambda a=0, b=1, c=2, *, d=3: 0), then)
    for broken in (lambda a: 0, lambda a, b: 0, lambda a, c=2, b=1: 0, lambda a, b=1, *, c: 0):
        assert not takes_what_it_took(parameters(broken), then)


@pytest.mark.parametrize("module", RELEASED)
def test_each_name_still_imports_and_takes_what_it_took(module):
    imported = importlib.import_module(module)
    for path, then in RELEASED[module].items():
        holder, _, name = path.rpartition(".")
        holder = getattr(imported, holder) if holder else imported
        fields = [key for each in getattr(holder, "__mro__", ()) for key in _annotated(each)]
        assert hasattr(holder, name) or name in fields, path
        if then is not None:
            assert takes_what_it_took(parameters(getattr(holder, name)), then), path


def _annotated(kind):
    return vars(kind).get("__annotations__", ())
